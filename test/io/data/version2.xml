<!-- The source of version2.checkpoint. The ring u moves at the speed x, so u = x t. -->
<case>
  <mesh cell="triangle" cells="2" axis="y"/>
  <region name="ring" where="x > 0.5"/>
  <field name="u" region="ring"/>
  <field name="T" degree="0"/>
  <storage field="u" value="3 * u" order="2"/>
  <operator field="u" type="advection" velocity="[0, 0]"/>
  <operator field="T" type="advection" velocity="[0, 0]"/>
  <boundary field="u" type="dirichlet" value="0"/>
  <boundary field="T" type="dirichlet" value="0"/>
  <initial field="u" rate="x"/>
  <initial field="T" value="2"/>
  <time end="0.25" step="0.25"/>
</case>
