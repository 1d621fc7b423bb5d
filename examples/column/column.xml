<?xml version="1.0" encoding="UTF-8"?>
<case name="A steel column buckles">
  <!-- It is clamped at its foot and free at its head. Euler's load is pi^2 E I / (2 L)^2 = 3,454 N. -->
  <let name="load" value="0"/>

  <mesh cell="hexahedron" upper="[0.01, 0.02, 0.5]" cells="[1, 1, 12]"/>
  <field name="u" size="3" degree="2"/>

  <storage value="7850 * u" order="2"/>
  <operator type="hyperelastic" material="saint-venant-kirchhoff" young="210e9" poisson="0.3"/>
  <boundary on="zmin" type="dirichlet" value="0"/>
  <boundary on="zmax" type="neumann" value="[0, 0, -load / (0.01 * 0.02)]"/>
  <boundary type="neumann"/>

  <probe name="sway" at="[0.005, 0.01, 0.5]" value="u[0]"/>
  <sweep let="load" from="3000" to="3700" steps="10" branches="1"/>
  <eigen count="2"/>
</case>
