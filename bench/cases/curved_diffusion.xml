<?xml version="1.0" encoding="UTF-8"?>
<case name="Nonlinear diffusion on curved hexahedra">
  <let name="solution" value="sin(pi * x) * sin(pi * y) * sin(pi * z)"/>

  <mesh cell="hexahedron" cells="20" mapping="[x, y, z] + 0.05 * [sin(pi * y), sin(pi * z), sin(pi * x)]"/>
  <field name="u" degree="4"/>

  <operator type="poisson" diffusion="1 + u^2"/>
  <source manufactured="true"/>
  <boundary type="dirichlet" value="solution"/>

  <exact value="solution"/>
</case>
