<?xml version="1.0" encoding="UTF-8"?>
<case name="NACA0012, inviscid, Mach 0.8, 1.25 degrees">
  <let name="angle" value="1.25 * pi / 180"/>
  <let name="speed" value="0.8 * sqrt(1.4)"/>
  <let name="stream" value="[1, speed * cos(angle), speed * sin(angle), 1 / 0.4 + speed^2 / 2]"/>
  <let name="w" value="[u[1], u[2]] / u[0]"/>
  <let name="mach" value="norm(w) / sqrt(0.56 * (u[3] / u[0] - dot(w, w) / 2))"/>

  <mesh file="naca0012.msh"/>
  <field name="u" size="4" degree="2"/>

  <operator type="euler" numerical-flux="roe"/>
  <boundary on="airfoil" type="slip-wall"/>
  <boundary on="far" type="far-field" value="stream"/>
  <initial value="stream"/>
  <solver shock-capturing="true"/>

  <functional name="drag" type="force" on="airfoil" direction="[cos(angle), sin(angle)]" scale="2 / speed^2"/>
  <functional name="lift" type="force" on="airfoil" direction="[-sin(angle), cos(angle)]" scale="2 / speed^2"/>
  <probe name="mach_before_shock" at="[0.55, 0.1]" value="mach"/>
  <probe name="mach_after_shock" at="[0.72, 0.1]" value="mach"/>
  <adapt goal="drag" fraction="0.1" levels="3"/>
</case>
