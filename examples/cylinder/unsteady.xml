<?xml version="1.0" encoding="UTF-8"?>
<!-- Schaefer and Turek's benchmark 2D-3. By V. John (2004) the greatest drag is 2.95092, at t = 3.936, and
     the greatest lift 0.47795, at t = 5.693. -->
<case name="A surge past a cylinder, up to Re 100">
  <let name="degree" value="3"/>
  <let name="coefficient" value="2 / (1^2 * 0.1)"/>

  <mesh file="cylinder.msh"/>
  <field name="w" size="2" degree="degree"/>
  <field name="p" degree="degree - 1"/>

  <operator type="incompressible" field="w" pressure="p" viscosity="1e-3"/>
  <boundary field="w" on="inlet" type="dirichlet" value="[6 * sin(pi * t / 8) * y * (0.41 - y) / 0.41^2, 0]"/>
  <boundary field="w" on="outlet" type="neumann"/>
  <boundary field="w" type="dirichlet" value="0"/>
  <time end="8" tolerance="1e-4"/>

  <functional name="drag" type="force" field="w" on="cylinder" direction="[1, 0]" scale="coefficient"/>
  <functional name="lift" type="force" field="w" on="cylinder" direction="[0, 1]" scale="coefficient"/>
</case>
