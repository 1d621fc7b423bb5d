<?xml version="1.0" encoding="UTF-8"?>
<!-- examples/taylor_green, with Euler's flux typed out. -->
<case name="Inviscid Taylor-Green vortex, Mach 0.1, typed">
  <let name="w" value="[sin(x) * cos(y) * cos(z), -cos(x) * sin(y) * cos(z), 0]"/>
  <let name="p" value="100 / 1.4 + (cos(2 * x) + cos(2 * y)) * (cos(2 * z) + 2) / 16"/>

  <mesh cell="hexahedron" upper="2 * pi * [1, 1, 1]" cells="8" periodic="x, y, z"/>
  <field name="u" size="5" degree="3"/>

  <let name="momentum" value="[u[1], u[2], u[3]]"/>
  <let name="velocity" value="momentum / u[0]"/>
  <let name="pressure" value="0.4 * (u[4] - dot(momentum, velocity) / 2)"/>
  <let name="sound" value="sqrt(1.4 * pressure / u[0])"/>
  <operator type="hyperbolic" numerical-flux="lax-friedrichs"
            flux="[momentum, u[1] * velocity + [pressure, 0, 0], u[2] * velocity + [0, pressure, 0],
                   u[3] * velocity + [0, 0, pressure], (u[4] + pressure) * velocity]"
            wave-speeds="[dot(velocity, normal) - sound, dot(velocity, normal) + sound]"/>
  <initial value="[1, w[0], w[1], w[2], p / 0.4 + dot(w, w) / 2]"/>
  <time end="1" cfl="0.8"/>

  <functional name="kinetic_energy" value="(u[1]^2 + u[2]^2 + u[3]^2) / (2 * u[0])" scale="(2 * pi)^-3"/>
</case>
