<?xml version="1.0" encoding="UTF-8"?>
<case name="A rubber block under its weight and a shear">
  <let name="nu" value="0.4999"/>

  <mesh cell="triangle" cells="16"/>
  <field name="u" size="2" degree="2"/>

  <operator type="elastic" young="2e6" poisson="nu" plane="strain"/>
  <source value="[0, -1e4]"/>
  <boundary on="ymin" type="dirichlet" value="0"/>
  <boundary on="ymax" type="neumann" value="[1e4, 0]"/>
  <boundary type="neumann"/>

  <probe name="corner" at="[1, 1]" value="u[0]"/>
</case>
