<?xml version="1.0" encoding="UTF-8"?>
<case name="Double Mach reflection">
  <!-- Woodward and Colella's problem: a shock at Mach 10 meets a wall at 60 degrees. The mesh follows the waves. -->
  <let name="behind" value="[8, 66 * sin(pi / 3), -66 * cos(pi / 3), 563.5]"/>
  <let name="ahead" value="[1.4, 0, 0, 2.5]"/>
  <let name="shock" value="if(x &lt; 1 / 6 + (y + 20 * t) / sqrt(3), behind, ahead)"/>

  <mesh cell="quadrilateral" upper="[4, 1]" cells="[24, 6]"/>
  <field name="u" size="4" degree="2"/>

  <operator type="euler" numerical-flux="hlle"/>
  <boundary on="ymin" where="x > 1 / 6" type="slip-wall"/>
  <boundary type="dirichlet" value="shock"/>
  <initial value="shock"/>

  <time end="0.2" shock-capturing="true"/>
  <adapt every="0.001" levels="4" tolerance="0.01"/>
  <functional name="mass" value="u[0]"/>
  <line name="wall" value="u[0]" from="[0, 0.01]" to="[3, 0.01]" points="601"/>
  <line name="above" value="u[0]" from="[0, 0.3]" to="[3, 0.3]" points="601"/>
  <output window="[[0, 0], [3, 1]]"/>
</case>
