<?xml version="1.0" encoding="UTF-8"?>
<!-- The probe is the least velocity on the vertical centre line, which Ku, Hirsh and Taylor (1987) put near -0.215. -->
<case name="The lid-driven cube at Re 100">
  <let name="reynolds" value="100"/>

  <mesh cell="hexahedron" cells="6"/>
  <field name="w" size="3" degree="2"/>
  <field name="p" degree="1"/>

  <operator field="w" type="incompressible" viscosity="1 / reynolds"/>
  <boundary field="w" on="zmax" type="dirichlet" value="[1, 0, 0]"/>
  <boundary field="w" type="dirichlet" value="0"/>

  <probe name="return_flow" at="[0.501, 0.501, 0.47]" value="w[0]"/>
</case>
