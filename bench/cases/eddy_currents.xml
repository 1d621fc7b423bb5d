<?xml version="1.0" encoding="UTF-8"?>
<case name="Definite Maxwell">
  <let name="solution" value="[sin(pi * y), sin(pi * z), sin(pi * x)]"/>

  <mesh cell="hexahedron" cells="4"/>
  <field name="u" size="3" degree="2"/>

  <operator type="maxwell"/>
  <source value="(1 + pi^2) * solution - u"/>
  <boundary type="dirichlet" value="solution"/>

  <exact value="solution"/>
</case>
