<?xml version="1.0" encoding="UTF-8"?>
<case name="Quasi-linear Poisson">
  <let name="solution" value="1 + sin(pi * x) * cos(2 * y)"/>

  <mesh cell="triangle" lower="[0, 0]" upper="[1, 1]" cells="8"/>
  <field name="u" degree="2"/>

  <operator type="poisson" diffusion="1 + u"/>
  <source manufactured="true"/>
  <boundary on="xmax, ymax" type="neumann" value="(1 + solution) * dot(grad(solution), normal)"/>
  <boundary type="dirichlet" value="solution"/>

  <exact value="solution"/>
</case>
