<?xml version="1.0" encoding="UTF-8"?>
<case name="Linear advection">
  <let name="b" value="[1 + y, 1 - x / 2]"/>
  <let name="solution" value="sin(3 * x - 2 * y)"/>

  <mesh cell="triangle" lower="[0, 0]" upper="[1, 1]" cells="8"/>
  <field name="u" degree="2"/>

  <operator type="advection" velocity="b"/>
  <source value="div(b * solution)"/>
  <boundary where="dot(b, normal) &lt; 0" type="dirichlet" value="solution"/>
  <boundary type="neumann"/>

  <exact value="solution"/>
</case>
