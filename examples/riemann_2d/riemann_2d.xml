<?xml version="1.0" encoding="UTF-8"?>
<!-- Configuration 3 of Lax and Liu: four shocks meet. -->
<case name="2D Riemann problem">
  <!-- density, velocity and pressure -->
  <let name="q" value="if(y > 0.5, if(x > 0.5, [1.5, 0, 0, 1.5], [0.5323, 1.206, 0, 0.3]),
                                   if(x > 0.5, [0.5323, 0, 1.206, 0.3], [0.138, 1.206, 1.206, 0.029]))"/>
  <let name="cells" value="64"/>

  <mesh cell="quadrilateral" cells="cells"/>
  <field name="u" size="4" degree="2"/>

  <operator type="euler" numerical-flux="hlle"/>
  <boundary type="neumann"/>
  <initial value="q[0] * [1, q[1], q[2], q[3] / (0.4 * q[0]) + (q[1]^2 + q[2]^2) / 2]"/>
  <time end="0.3" shock-capturing="true"/>
</case>
