<?xml version="1.0" encoding="UTF-8"?>
<!-- Ice just below 0 C melts from two walls at 40 C, by conduction alone and in SI units. Far from the
     corner, Neumann's solution has the front at 6.10 mm after 300 s. -->
<case name="Ice melting in a corner">
  <!-- The latent heat is spread over about one degree, and the front comes out 2% farther. -->
  <let name="liquid" value="(1 + tanh(T / 0.25)) / 2"/>
  <let name="enthalpy" value="(2.1e6 + 2.1e6 * liquid) * T + 3.34e8 * liquid"/>

  <mesh cell="quadrilateral" upper="[0.016, 0.016]" cells="20"/>
  <field name="T" degree="2"/>

  <storage value="enthalpy"/>
  <operator type="poisson" diffusion="2.2 - 1.6 * liquid"/>
  <boundary on="xmin, ymin" type="dirichlet" value="40"/>
  <boundary type="symmetry"/>
  <initial value="-1"/>
  <time end="300" method="implicit" order="2" tolerance="1e-2"/>

  <functional name="front" on="xmax" value="liquid"/>
  <probe name="water" at="[0.016, 0.003]"/>
  <show name="liquid_fraction" value="liquid"/>
</case>
