<?xml version="1.0" encoding="utf-8"?>
<scene version="0.6.0">
<default name="size" value="2"/><!-- a comment -->
<bsdf type="phong" id="a"><srgb name="diffuseReflectance" value="#80a0ff"/></bsdf><alias id="a" as="b"/>
<shape type="sphere"><float name="radius" value="$size"/><ref id="b"/></shape>
<emitter type="directional"><vector name="direction" x="0" y="-1" z="0"/></emitter>
</scene>
