"""Engineering problems in SI units, on meshes from Gmsh. Each has a closed form, and gets no notice."""
from math import expm1, log, pi

import pytest
from program import gmsh, run_case


def solve(folder, script, elements, dim=2, order=2):
    gmsh(folder, f'SetFactory("OpenCASCADE");\n{script}\n', dim, "-order", str(order))
    result = run_case(folder, "<mesh file='mesh.msh'/><output vtu='false' report='false'/>" + elements)
    assert result["notices"] == []
    return result["values"]


def test_a_quarter_of_a_lagged_steam_pipe_loses_heat_through_four_resistances(tmp_path):
    values = solve(tmp_path, """
        Disk(1) = {0, 0, 0, 0.05}; Disk(2) = {0, 0, 0, 0.055}; Disk(3) = {0, 0, 0, 0.105};
        Rectangle(4) = {0, 0, 0, 0.2, 0.2};
        BooleanDifference(5) = {Surface{3}; Delete;}{Surface{2};};
        BooleanDifference(6) = {Surface{2}; Delete;}{Surface{1}; Delete;};
        BooleanIntersection(7) = {Surface{5}; Delete;}{Surface{4};};
        BooleanIntersection(8) = {Surface{6}; Delete;}{Surface{4}; Delete;};
        Coherence;
        Physical Surface("wool") = {7}; Physical Surface("steel") = {8};
        Mesh.MeshSizeMax = 0.01;""", """
        <let name="k" region="steel" value="45"/>
        <let name="k" region="wool" value="0.04"/>
        <field name="T" degree="2"/>
        <operator type="poisson" diffusion="k"/>
        <boundary where="x &lt;= 0 or y &lt;= 0" type="symmetry"/>
        <boundary where="hypot(x, y) > 0.1" type="robin" coefficient="10" value="10 * 293"/>
        <boundary type="robin" coefficient="5000" value="5000 * 453"/>
        <functional name="loss" where="dot(normal, [x, y]) > 0.1" value="10 * (T - 293)" scale="4"/>""")
    resistance = 1 / (5000 * 0.05) + log(55 / 50) / 45 + log(105 / 55) / 0.04 + 1 / (10 * 0.105)
    assert values["loss"] == pytest.approx(2 * pi * 160 / resistance, rel=2e-5)


def test_a_bimetal_strip_with_no_support_bends_as_timoshenko_found(tmp_path):
    values = solve(tmp_path, """
        Rectangle(1) = {0, 0, 0, 0.04, 5e-4}; Rectangle(2) = {0, 5e-4, 0, 0.04, 5e-4};
        Coherence;
        Mesh.MeshSizeMax = 1e-3;""", """
        <let name="E" value="if(y &lt; 5e-4, 100e9, 140e9)"/>
        <let name="expansion" value="50 * if(y &lt; 5e-4, 19e-6, 1.2e-6)"/>
        <field size="2" degree="2"/>
        <operator type="elliptic"
                  flux="E / 2.6 * (grad(u) + transpose(grad(u))) + E * (0.3 / 0.91 * div(u) - expansion / 0.7) * I"/>
        <boundary type="neumann"/>
        <probe name="brass" at="[0.0203, 0]" value="grad(u)[0, 0]"/>
        <probe name="invar" at="[0.0203, 1e-3]" value="grad(u)[0, 0]"/>""", order=1)
    curvature = 24 * 50 * (19e-6 - 1.2e-6) / (1e-3 * (14 + 1.4 + 1 / 1.4))
    assert (values["brass"] - values["invar"]) / 1e-3 == pytest.approx(curvature, rel=1e-9)


def test_water_rises_through_a_quarter_of_a_capillary_at_poiseuilles_rate(tmp_path):
    """The pressure gradient exceeds the weight by 0.5 m/s^2."""
    values = solve(tmp_path, "Cylinder(1) = {0, 0, 0, 0, 0, 1e-3, 5e-4, Pi / 2}; Mesh.MeshSizeMax = 3e-4;", """
        <field name="w" size="3" degree="2"/>
        <field name="p"/>
        <operator field="w" type="incompressible" viscosity="1e-6"/>
        <source field="w" value="[0, 0, -9.81]"/>
        <boundary field="w" where="z &lt;= 0" type="neumann" value="-(9.81 + 0.5) * 1e-3 * normal"/>
        <boundary field="w" where="z >= 1e-3" type="neumann"/>
        <boundary field="w" where="x &lt;= 0 or y &lt;= 0" type="symmetry"/>
        <boundary field="w" type="dirichlet" value="0"/>
        <functional name="outflow" where="z >= 1e-3" value="w[2]" scale="4"/>""", dim=3)
    assert values["outflow"] == pytest.approx(pi * 5e-4**4 * 0.5 / 8e-6, rel=2e-4, abs=0)


def test_a_sealed_centrifuge_thins_its_gas_on_the_axis(tmp_path):
    values = solve(tmp_path, "Disk(1) = {0, 0, 0, 0.05}; Mesh.MeshSizeMax = 0.02;", """
        <let name="w" value="3000 * [-y, x]"/>
        <let name="RT" value="287 * 300"/>
        <field size="4" degree="3"/>
        <operator type="navier-stokes" viscosity="1.8e-5" numerical-flux="roe"/>
        <boundary type="isothermal-wall" temperature="RT" velocity="w"/>
        <initial value="1e-3 * [1, w[0], w[1], 2.5 * RT + dot(w, w) / 2]"/>
        <probe name="density" at="[0, 0]" value="u[0]"/>""", order=3)
    k = (3000 * 0.05)**2 / (2 * 287 * 300)
    assert values["density"] == pytest.approx(1e-3 * k / expm1(k), rel=2e-6)
