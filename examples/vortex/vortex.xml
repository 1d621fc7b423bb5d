<?xml version="1.0" encoding="UTF-8"?>
<!-- The vortex drifts unchanged. At the sides of the box it has decayed to 1e-11. -->
<case name="Isentropic vortex">
  <let name="r" value="[x - t, y - t / 2]"/>
  <let name="swirl" value="5 / (2 * pi) * exp((1 - dot(r, r)) / 2)"/>
  <let name="w" value="[1, 0.5] + swirl * [-r[1], r[0]]"/>
  <let name="rho" value="(1 - swirl^2 / 7)^2.5"/>
  <let name="solution" value="[rho, rho * w[0], rho * w[1], rho^1.4 / 0.4 + rho * dot(w, w) / 2]"/>

  <mesh cell="quadrilateral" lower="[-7.5, -7.5]" upper="[8.5, 8.5]" cells="24" periodic="x, y"/>
  <field name="u" size="4" degree="3"/>

  <operator type="euler" numerical-flux="hlle"/>
  <initial value="solution"/>
  <time end="1" cfl="0.8"/>

  <exact value="solution"/>
  <functional name="mass" value="u[0]"/>
</case>
