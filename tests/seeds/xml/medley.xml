<scene version="3.0.0">
<integrator type="path"><integer name="max_depth" value="5"/></integrator>
<sensor type="thinlens"><float name="fov" value="40"/><float name="aperture_radius" value="0.1"/><float name="focus_distance" value="5"/>
  <transform name="to_world"><lookat origin="0 1 6" target="0 0 0" up="0 1 0"/></transform>
  <sampler type="independent"><integer name="sample_count" value="4"/></sampler>
  <film type="hdrfilm"><integer name="width" value="8"/><integer name="height" value="6"/><integer name="crop_width" value="4"/><rfilter type="gaussian"><float name="stddev" value="0.5"/></rfilter></film>
</sensor>
<texture type="bitmap" id="photo"><string name="filename" value="sky.pfm"/><transform name="to_uv"><scale value="2"/></transform></texture>
<bsdf type="roughconductor" id="gold"><string name="material" value="Au"/><float name="alpha" value="0.2"/></bsdf>
<bsdf type="blendbsdf" id="both"><float name="weight" value="0.5"/><ref id="gold"/>
  <bsdf type="twosided"><bsdf type="roughplastic"><ref name="diffuse_reflectance" id="photo"/><float name="int_ior" value="1.4"/></bsdf></bsdf>
</bsdf>
<shape type="shapegroup" id="pair"><shape type="cube"><ref id="both"/></shape><shape type="disk"/></shape>
<shape type="instance"><ref id="pair"/><transform name="to_world"><rotate y="1" angle="30"/><translate x="-1"/><matrix value="1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1"/></transform></shape>
<shape type="sphere"><point name="center" x="1" y="0" z="1"/><float name="radius" value="1"/><bsdf type="roughdielectric"><float name="alpha" value="0.1"/></bsdf></shape>
<shape type="cylinder"><point name="p1" value="0, 2, 0"/><emitter type="area"><spectrum name="radiance" value="400:1, 700:2"/></emitter></shape>
<shape type="ply"><string name="filename" value="mesh.ply"/><boolean name="face_normals" value="true"/>
  <bsdf type="mask"><texture type="checkerboard" name="opacity"/><bsdf type="principled"><float name="metallic" value="0.5"/></bsdf></bsdf>
</shape>
<shape type="obj"><string name="filename" value="mesh.obj"/><bsdf type="bumpmap"><ref id="photo"/><bsdf type="diffuse"><rgb name="reflectance" value="0.2, 0.4, 0.6"/></bsdf></bsdf></shape>
<emitter type="envmap"><string name="filename" value="sky.pfm"/><float name="scale" value="2"/></emitter>
<emitter type="spot"><spectrum type="blackbody" name="intensity"><float name="temperature" value="3000"/></spectrum><float name="cutoff_angle" value="20"/></emitter>
</scene>
