<?xml version="1.0" encoding="UTF-8"?>
<!-- examples/vortex, with Euler's flux typed out. -->
<case name="Isentropic vortex, typed">
  <let name="r" value="[x - t, y - t / 2]"/>
  <let name="swirl" value="5 / (2 * pi) * exp((1 - dot(r, r)) / 2)"/>
  <let name="w" value="[1, 0.5] + swirl * [-r[1], r[0]]"/>
  <let name="rho" value="(1 - swirl^2 / 7)^2.5"/>
  <let name="solution" value="[rho, rho * w[0], rho * w[1], rho^1.4 / 0.4 + rho * dot(w, w) / 2]"/>

  <mesh cell="quadrilateral" lower="[-7.5, -7.5]" upper="[8.5, 8.5]" cells="24" periodic="x, y"/>
  <field name="u" size="4" degree="3"/>

  <let name="momentum" value="[u[1], u[2]]"/>
  <let name="velocity" value="momentum / u[0]"/>
  <let name="pressure" value="0.4 * (u[3] - dot(momentum, velocity) / 2)"/>
  <let name="sound" value="sqrt(1.4 * pressure / u[0])"/>
  <operator type="hyperbolic" numerical-flux="lax-friedrichs"
            flux="[momentum, u[1] * velocity + [pressure, 0], u[2] * velocity + [0, pressure], (u[3] + pressure) * velocity]"
            wave-speeds="[dot(velocity, normal) - sound, dot(velocity, normal) + sound]"/>
  <initial value="solution"/>
  <time end="1" cfl="0.8"/>

  <exact value="solution"/>
  <functional name="mass" value="u[0]"/>
</case>
