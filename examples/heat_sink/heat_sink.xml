<?xml version="1.0" encoding="UTF-8"?>
<!-- Water flows at 4 mm/s over four aluminium fins, in SI units. A chip puts 200 W into the base for each
     metre of depth, and the water carries all of it out: it leaves 2.99 K warmer. T is the rise. -->
<case name="Water-cooled heat sink">
  <let name="mm" value="1e-3"/>
  <let name="capacity" value="4.18e6"/>
  <let name="fin" value="x > 4 * mm and x &lt; 14 * mm and fmod(x - mm, 3 * mm) &lt; mm and y &lt; 2 * mm"/>

  <mesh cell="quadrilateral" lower="[0, -1] * mm" upper="[22, 4] * mm" cells="[44, 10]"/>
  <region name="metal" where="fin or y &lt; 0 and abs(x - 9 * mm) &lt; 5 * mm"/>
  <region name="plastic" where="y &lt; 0"/>
  <region name="water"/>
  <let name="k" region="metal" value="200"/>
  <let name="k" region="plastic" value="0.2"/>
  <let name="k" region="water" value="0.6"/>
  <field name="w" size="2" degree="3" region="water"/>
  <field name="p" degree="2" region="water"/>
  <field name="T" degree="3"/>

  <operator field="w" type="incompressible" pressure="p" viscosity="1e-6"/>
  <boundary field="w" on="xmin" type="dirichlet" value="[0.024 * y * (4 * mm - y) / (4 * mm)^2, 0]"/>
  <boundary field="w" on="xmax" type="neumann"/>
  <boundary field="w" type="dirichlet" value="0"/>

  <operator field="T" type="advection" velocity="capacity * w" region="water"/>
  <operator field="T" type="poisson" diffusion="k"/>
  <boundary field="T" on="xmin" where="y > 0" type="dirichlet" value="0"/>
  <boundary field="T" on="ymin" where="abs(x - 9 * mm) &lt; 5 * mm" type="neumann" value="200 / (10 * mm)"/>
  <boundary field="T" type="neumann"/>

  <functional name="carried_out" on="xmax" value="capacity * w[0] * T"/>
  <functional name="hottest" type="max" value="T"/>
</case>
