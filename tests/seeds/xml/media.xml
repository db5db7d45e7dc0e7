<scene version="3.0.0">
  <integrator type="volpath"><integer name="max_depth" value="12"/></integrator>
  <medium type="homogeneous" id="air"><float name="sigma_t" value="0.1"/><phase type="hg"><float name="g" value="0.4"/></phase></medium>
  <sensor type="perspective"><ref id="air"/><transform name="to_world"><lookat origin="0, 0, -4" target="0, 0, 0"/></transform></sensor>
  <emitter type="point"><point name="position" x="1" y="2" z="-1"/><rgb name="intensity" value="9"/></emitter>
  <shape type="sphere">
    <bsdf type="dielectric"/><ref id="air" name="exterior"/>
    <medium type="heterogeneous" name="interior">
      <rgb name="albedo" value="0.9, 0.7, 0.5"/><float name="scale" value="3"/><phase type="rayleigh"/>
      <volume type="constvolume" name="sigma_t"><float name="value" value="2"/><transform name="to_world"><scale value="2"/></transform></volume>
    </medium>
  </shape>
</scene>
