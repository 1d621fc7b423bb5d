<?xml version="1.0" encoding="UTF-8"?>
<!-- Flow coupled to heat. De Vahl Davis's benchmark gives a Nusselt number of 2.243 at Ra = 1e4. -->
<case name="Natural convection in a cavity">
  <let name="rayleigh" value="1e4"/>
  <let name="prandtl" value="0.71"/>

  <mesh cell="quadrilateral" cells="8" mapping="[1 - cos(pi * x), 1 - cos(pi * y)] / 4 + [x, y] / 2" degree="1"/>
  <field name="w" size="2" degree="3"/>
  <field name="p" degree="2"/>
  <field name="T" degree="3"/>

  <operator field="w" type="incompressible" pressure="p" viscosity="prandtl"/>
  <source field="w" value="[0, rayleigh * prandtl * T]"/>
  <boundary field="w" type="dirichlet" value="0"/>

  <operator field="T" type="advection" velocity="w"/>
  <operator field="T" type="poisson"/>
  <boundary field="T" on="xmin, xmax" type="dirichlet" value="0.5 - x"/>
  <boundary field="T" type="neumann"/>
  <initial field="T" value="0.5 - x"/>

  <functional name="nusselt" value="w[0] * T - grad(T)[0]"/>
</case>
