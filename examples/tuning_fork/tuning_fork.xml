<?xml version="1.0" encoding="UTF-8"?>
<case name="A tuning fork's modes">
  <!-- In the second mode the prongs move against each other and the hand feels little: that is the note. -->
  <mesh file="tuning_fork.msh"/>
  <field name="u" size="2" degree="3"/>

  <storage value="7850 * u" order="2"/>
  <operator type="elastic" young="210e9" poisson="0.3" plane="stress"/>
  <boundary on="hand" type="dirichlet" value="0"/>
  <boundary type="neumann"/>

  <eigen count="4"/>
</case>
