<?xml version="1.0" encoding="UTF-8"?>
<case name="A re-entrant corner, by hp">
  <mesh file="l_shape.msh"/>
  <field name="u" degree="2"/>

  <operator type="poisson"/>
  <source value="1"/>
  <boundary type="dirichlet" value="0"/>

  <functional name="energy" value="u"/>
  <adapt goal="energy" refine="hp" max-dofs="10000"/>
</case>
