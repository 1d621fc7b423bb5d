<?xml version="1.0" encoding="UTF-8"?>
<case name="Ignition and extinction in a catalyst pellet">
  <!-- Frank-Kamenetskii's problem, with Arrhenius's law in full. The temperature is in units of R T^2 / E. -->
  <let name="heat" value="0"/>
  <let name="epsilon" value="0.2"/>

  <mesh cell="quadrilateral" lower="[-1, -1]" cells="6"/>
  <field name="T" degree="3"/>

  <operator type="poisson"/>
  <source value="heat * exp(T / (1 + epsilon * T))"/>
  <boundary type="dirichlet" value="0"/>

  <probe name="centre" at="[0, 0]" value="T"/>
  <sweep let="heat" from="0" to="3" method="arclength"/>
  <eigen count="2"/>
</case>
