<?xml version="1.0" encoding="UTF-8"?>
<case name="The best shape for a cooling fin">
  <!-- The half of an aluminium fin, of a given area. Its thickness falls linearly to `tip` times that at the root.
       Thin-fin theory gives the best rectangle 1.26 (h^2 k A)^(1/3) watts a metre and kelvin, and a triangle 1.42. -->
  <let name="length" value="0.05"/>
  <let name="tip" value="1"/>
  <let name="area" value="2e-4"/>
  <let name="root" value="2 * area / (length * (1 + tip))"/>

  <mesh cell="quadrilateral" cells="[12, 1]" mapping="[length * x, root / 2 * (1 + (tip - 1) * x) * y]" degree="1"/>
  <field name="T" degree="3"/>

  <operator type="poisson" diffusion="200"/>
  <boundary on="xmin" type="dirichlet" value="1"/>
  <boundary on="ymin" type="symmetry"/>
  <boundary type="robin" coefficient="100" value="0"/>

  <functional name="loss" on="ymax, xmax" value="2 * 100 * T"/>
  <optimise minimise="-loss" by="length, tip" lower="[0.01, 0.01]" upper="[0.3, 1]"/>
</case>
