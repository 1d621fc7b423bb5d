<?xml version="1.0" encoding="UTF-8"?>
<!-- Until the vortices break down, the kinetic energy stays near 1/8. -->
<case name="Inviscid Taylor-Green vortex, Mach 0.1">
  <let name="w" value="[sin(x) * cos(y) * cos(z), -cos(x) * sin(y) * cos(z), 0]"/>
  <let name="p" value="100 / 1.4 + (cos(2 * x) + cos(2 * y)) * (cos(2 * z) + 2) / 16"/>

  <mesh cell="hexahedron" upper="2 * pi * [1, 1, 1]" cells="8" periodic="x, y, z"/>
  <field name="u" size="5" degree="3"/>

  <operator type="euler"/>
  <initial value="[1, w[0], w[1], w[2], p / 0.4 + dot(w, w) / 2]"/>
  <time end="1" cfl="0.8"/>

  <functional name="kinetic_energy" value="(u[1]^2 + u[2]^2 + u[3]^2) / (2 * u[0])" scale="(2 * pi)^-3"/>
</case>
