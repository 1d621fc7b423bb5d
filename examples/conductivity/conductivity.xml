<?xml version="1.0" encoding="UTF-8"?>
<case name="A conductivity fitted to thermocouples">
  <!-- A firebrick wall passes 5 kW/m^2. Its conductivity is k + slope (T - 300 K). The readings are not from a
       laboratory: they are the exact solution for k = 1.2 and slope = 8e-4, rounded to 0.1 K. -->
  <let name="k" value="2"/>
  <let name="slope" value="0"/>

  <mesh cell="line" upper="0.2" cells="8"/>
  <field name="T" degree="3"/>

  <operator type="poisson" diffusion="k + slope * (T - 300)"/>
  <boundary on="xmin" type="dirichlet" value="300"/>
  <boundary on="xmax" type="neumann" value="5000"/>
  <initial value="300"/>

  <probe name="T1" at="0.04" value="T"/>
  <probe name="T2" at="0.09" value="T"/>
  <probe name="T3" at="0.14" value="T"/>
  <probe name="T4" at="0.19" value="T"/>
  <let name="readings" value="[458.3, 637.1, 800.0, 950.6]"/>
  <optimise minimise="norm([T1, T2, T3, T4] - readings)^2" by="k, slope" lower="[0.1, 0]" upper="[10, 0.01]"/>
</case>
