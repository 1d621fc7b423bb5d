<case>
  <mesh cell="triangle" cells="2" periodic="y" mapping="[x, y + x * (1 - x) / 2]"/>
  <field name="w" size="2" degree="2"/>
  <field name="T" degree="0"/>
  <source field="w" value="[1, 0]"/>
  <boundary field="w" type="neumann"/>
  <boundary field="T" type="neumann"/>
  <initial field="w" value="[x, 2 * y]"/>
  <time end="0.25" step="0.25"/>
</case>
