<?xml version="1.0" encoding="UTF-8"?>
<case name="NACA0012, Mach 0.5, Re 5000, 2 degrees">
  <let name="angle" value="2 * pi / 180"/>
  <let name="stream_mach" value="0.5"/>
  <let name="speed" value="stream_mach * sqrt(1.4)"/>
  <let name="stream" value="[1, speed * cos(angle), speed * sin(angle), 1 / 0.4 + speed^2 / 2]"/>

  <mesh file="naca0012.msh"/>
  <field name="u" size="4" degree="3"/>

  <operator type="navier-stokes" viscosity="speed / 5000" numerical-flux="roe"/>
  <boundary on="airfoil" type="adiabatic-wall"/>
  <boundary on="far" type="far-field" value="stream"/>
  <initial value="stream"/>

  <functional name="drag" type="force" on="airfoil" direction="[cos(angle), sin(angle)]" scale="2 / speed^2"/>
  <functional name="lift" type="force" on="airfoil" direction="[-sin(angle), cos(angle)]" scale="2 / speed^2"/>
  <solver tolerance="1e-7"/>
  <adapt goal="drag" fraction="0.08" max-dofs="80000"/>
</case>
