<?xml version="1.0" encoding="UTF-8"?>
<!-- A steel cylinder of radii a = 0.2 m and b = 0.25 m with hemispherical heads, at p = 20 MPa. Far from
     the heads, Lame's hoop stress at the bore is p (b^2 + a^2) / (b^2 - a^2) = 91.11 MPa. -->
<case name="Pressure vessel">
  <let name="pressure" value="20e6"/>

  <mesh file="pressure_vessel.msh" axis="y"/>
  <field name="u" size="2" degree="3"/>

  <operator type="elastic" young="200e9" poisson="0.3"/>
  <boundary on="inside" type="neumann" value="-pressure * normal"/>
  <boundary on="outside" type="neumann"/>
  <boundary on="middle" type="symmetry"/>

  <probe name="hoop_inside" at="[0.2, 0]" value="hoop_stress"/>
  <probe name="hoop_outside" at="[0.25, 0]" value="hoop_stress"/>
  <functional name="axial" type="mean" on="middle" value="stress[1, 1]"/>
  <functional name="peak" type="max" value="von_mises"/>
  <line name="bore" on="inside" value="hoop_stress"/>
</case>
