<?xml version="1.0" encoding="UTF-8"?>
<!-- Schaefer and Turek's benchmark 2D-1: drag 5.5795, lift 0.010619, pressure drop 0.11752.
     The pressure at a point of the wall needs degree 4 to come within 1%. -->
<case name="Steady flow past a cylinder, Re 20">
  <let name="degree" value="3"/>
  <let name="coefficient" value="2 / (0.2^2 * 0.1)"/>

  <mesh file="cylinder.msh"/>
  <field name="w" size="2" degree="degree"/>
  <field name="p" degree="degree - 1"/>

  <operator type="incompressible" field="w" pressure="p" viscosity="1e-3"/>
  <boundary field="w" on="inlet" type="dirichlet" value="[1.2 * y * (0.41 - y) / 0.41^2, 0]"/>
  <boundary field="w" on="outlet" type="neumann"/>
  <boundary field="w" type="dirichlet" value="0"/>

  <functional name="drag" type="force" field="w" on="cylinder" direction="[1, 0]" scale="coefficient"/>
  <functional name="lift" type="force" field="w" on="cylinder" direction="[0, 1]" scale="coefficient"/>
  <probe name="p_front" at="[0.15, 0.2]" value="p"/>
  <probe name="p_back" at="[0.25, 0.2]" value="p"/>
</case>
