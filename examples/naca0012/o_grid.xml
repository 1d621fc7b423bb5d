<?xml version="1.0" encoding="UTF-8"?>
<case name="NACA0012 on an O-grid, adapted in degree and direction">
  <let name="angle" value="2 * pi / 180"/>
  <let name="speed" value="0.5 * sqrt(1.4)"/>
  <let name="stream" value="[1, speed * cos(angle), speed * sin(angle), 1 / 0.4 + speed^2 / 2]"/>

  <!-- x runs from the tail round the nose and back, and y from the wall out through ellipses to 50 chords. -->
  <let name="wall" value="[x^2, 0.6 * (0.2969 * x + x * abs(x) * (-0.126 - 0.3516 * x^2 + 0.2843 * x^4 - 0.1036 * x^6))]"/>
  <let name="turn" value="pi * (1 - x)"/>
  <let name="r" value="1.5 * (200 / 1.5)^(0.92 * y^2 + 0.08 * y)"/>
  <let name="ellipse" value="[(r + 1 / r) * cos(turn), (r - 1 / r) * sin(turn)] / 4 + [0.5, 0]"/>
  <let name="innermost" value="[(1.5 + 1 / 1.5) * cos(turn), (1.5 - 1 / 1.5) * sin(turn)] / 4 + [0.5, 0]"/>
  <mesh cell="quadrilateral" lower="[-1, 0]" cells="[20, 14]" periodic="x" degree="4"
        mapping="ellipse + (1 - y^4) * (wall - innermost)"/>
  <field name="u" size="4" degree="2"/>

  <operator type="navier-stokes" viscosity="speed / 5000" numerical-flux="roe" penalty="30"/>
  <boundary on="ymin" type="adiabatic-wall"/>
  <boundary on="ymax" type="far-field" value="stream"/>
  <initial value="stream"/>

  <functional name="drag" type="force" on="ymin" direction="[cos(angle), sin(angle)]" scale="2 / speed^2"/>
  <solver tolerance="1e-7"/>
  <adapt goal="drag" refine="hp" anisotropic="true" max-dofs="35000"/>
  <output window="[[-0.3, -0.5], [1.5, 0.5]]"/>
</case>
