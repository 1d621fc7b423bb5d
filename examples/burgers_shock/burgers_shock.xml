<?xml version="1.0" encoding="UTF-8"?>
<!-- y is time. A step from 1 down to 0 moves at half the speed of its top. -->
<case name="Space-time Burgers with a shock">
  <let name="solution" value="if(x &lt; 0.25 + y / 2, 1, 0)"/>

  <mesh cell="triangle" cells="8"/>
  <field name="u" degree="1"/>

  <operator type="spacetime-burgers"/>
  <boundary on="ymax" type="neumann"/>
  <boundary type="dirichlet" value="solution"/>
  <initial value="0.5"/>

  <exact value="solution"/>
  <adapt fraction="0.15" levels="6"/>
</case>
