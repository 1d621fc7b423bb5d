<?xml version="1.0" encoding="UTF-8"?>
<!-- Cahn and Hilliard's equation: an even mixture with a little noise separates into the phases c = -1 and 1.
     The mass stays as it was, and the free energy falls from 1/4, to 0.17 at the end. -->
<case name="Spinodal decomposition">
  <let name="width" value="0.02"/>

  <mesh cell="quadrilateral" cells="24" periodic="x, y"/>
  <field name="c" degree="2"/>
  <field name="mu" degree="2"/>

  <operator field="c" type="elliptic" flux="grad(mu)"/>
  <initial field="c" value="0.1 * (random() - 0.5)"/>

  <!-- The chemical potential is mu = c^3 - c - width^2 div grad c, with no time derivative. -->
  <storage field="mu" value="0"/>
  <operator field="mu" type="elliptic" flux="-width^2 * grad(c)"/>
  <source field="mu" value="c^3 - c - mu"/>

  <time end="0.02" method="implicit" order="2" tolerance="1e-2"/>

  <functional name="mass" value="c"/>
  <functional name="free_energy" value="(c^2 - 1)^2 / 4 + width^2 / 2 * dot(grad(c), grad(c))"/>
</case>
