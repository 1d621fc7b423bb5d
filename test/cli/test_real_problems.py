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
        <solver linear="umfpack"/>
        <probe name="density" at="[0, 0]" value="u[0]"/>""", order=3)
    k = (3000 * 0.05)**2 / (2 * 287 * 300)
    assert values["density"] == pytest.approx(1e-3 * k / expm1(k), rel=2e-6)


def test_ultrasound_passes_from_water_into_steel_by_their_impedances(tmp_path):
    values = solve(tmp_path, """Rectangle(1) = {0, 0, 0, 0.02, 0.002}; Rectangle(2) = {0.02, 0, 0, 0.03, 0.002};
        BooleanFragments{Surface{1, 2}; Delete;}{} Mesh.MeshSizeMax = 0.002;""", """
        <let name="rho" value="if(x > 0.02, 7850, 1000)"/>
        <let name="c" value="if(x > 0.02, 5900, 1480)"/>
        <let name="pulse" value="1e3 * exp(-((x - 0.011) / 0.002)^2)"/>
        <field name="strain" degree="4"/>
        <field name="momentum" size="2" degree="4"/>
        <operator field="strain" type="hyperbolic" flux="momentum / rho" wave-speeds="[-c, c]"/>
        <operator field="momentum" type="hyperbolic" flux="rho * c^2 * strain * I" wave-speeds="[-c, c]"/>
        <boundary field="strain" type="symmetry"/>
        <boundary field="momentum" type="symmetry"/>
        <initial field="strain" value="pulse / (rho * c^2)"/>
        <initial field="momentum" value="[pulse / c, 0]"/>
        <time end="0.009 / 1480 + 0.008 / 5900" cfl="0.8"/>
        <probe name="peak" at="[0.028, 0.001]" value="rho * c^2 * strain"/>""", order=1)
    assert values["peak"] == pytest.approx(2e3 * 7850 * 5900 / (7850 * 5900 + 1000 * 1480), rel=2e-3)


def test_a_satellite_ball_finds_its_temperature_by_radiation_alone(tmp_path):
    values = solve(tmp_path, "Sphere(1) = {0, 0, 0, 0.1}; Mesh.MeshSizeMax = 0.07;", """
        <field name="T" degree="2"/>
        <operator type="poisson" diffusion="15"/>
        <source value="2e4"/>
        <boundary type="neumann" value="-0.8 * 5.67e-8 * T^4"/>
        <probe name="centre" at="[0, 0, 0]"/>""", dim=3)
    assert values["centre"] == pytest.approx((2e4 * 0.1 / 3 / (0.8 * 5.67e-8))**0.25 + 2e4 * 0.01 / 90, rel=3e-4)


def test_a_shaft_in_oil_that_thins_outwards_needs_its_torque(tmp_path):
    """With nu = a / r the angular velocity falls as 1 / r."""
    values = solve(tmp_path, """Disk(1) = {0, 0, 0, 0.04}; Disk(2) = {0, 0, 0, 0.02};
        BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;} Mesh.MeshSizeMax = 0.008;""", """
        <let name="r" value="hypot(x, y)"/>
        <field name="w" size="2" degree="3"/>
        <field name="p" degree="2"/>
        <operator field="w" type="incompressible" viscosity="2e-6 / r"/>
        <boundary field="w" where="r > 0.03" type="dirichlet" value="0"/>
        <boundary field="w" type="dirichlet" value="5 * [-y, x]"/>
        <functional name="torque" type="force" field="w" where="r &lt; 0.03" direction="[-y, x]"/>""", order=3)
    assert values["torque"] == pytest.approx(-2 * pi * 2e-6 * 5 / (1 / 0.02 - 1 / 0.04), rel=1e-4, abs=0)


def test_a_sector_of_a_gun_barrel_on_rollers_swells_as_lame_found(tmp_path):
    values = solve(tmp_path, """Point(1) = {0.05, 0, 0}; Point(2) = {0.1, 0, 0}; Line(1) = {1, 2};
        Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 5}{Curve{1};} Mesh.MeshSizeMax = 0.012;""", """
        <let name="outwards" value="dot(normal, [x, y]) / hypot(x, y)"/>
        <field size="2" degree="3"/>
        <operator type="elliptic" flux="80e9 * (grad(u) + transpose(grad(u))) + 120e9 * div(u) * I"/>
        <boundary where="outwards &lt; -0.5" type="neumann" value="-3e8 * normal"/>
        <boundary where="outwards > 0.5" type="neumann"/>
        <boundary type="dirichlet" along="normal" value="0"/>
        <probe name="swell" at="[0.075, 0]" value="u[0]"/>""", order=3)
    assert values["swell"] == pytest.approx(1e8 * (0.075 / 400e9 + 0.01 / 0.075 / 160e9), rel=2e-5, abs=0)


def test_groundwater_seeps_through_a_dam_to_a_dry_toe_at_dupuits_rate(tmp_path):
    """The transmissivity K h vanishes at the toe. The coordinates are those of a survey."""
    values = solve(tmp_path, "Rectangle(1) = {500000, 4100000, 0, 40, 5}; Mesh.MeshSizeMax = 1;", """
        <field name="h" degree="2"/>
        <operator type="poisson" diffusion="1e-6 * h"/>
        <boundary where="x == 500000" type="dirichlet" value="12"/>
        <boundary where="x >= 500040" type="dirichlet" value="0"/>
        <boundary type="symmetry"/>
        <initial value="6"/>
        <functional name="seepage" type="force" where="x >= 500040" direction="1"/>""", order=1)
    assert values["seepage"] == pytest.approx(5 * 1e-6 * 12**2 / 80, rel=2e-3, abs=0)


def test_current_between_two_electrodes_needs_no_ground(tmp_path):
    """A copper bar with a film of 1e-10 of its conductivity, fed by the current alone."""
    values = solve(tmp_path, """Box(1) = {0, 0, 0, 0.01, 0.01, 0.01}; Box(2) = {0.01, 0, 0, 0.002, 0.01, 0.01};
        Box(3) = {0.012, 0, 0, 0.01, 0.01, 0.01}; BooleanFragments{Volume{1, 2, 3}; Delete;}{} Mesh.MeshSizeMin = 0.01;""", """
        <field name="V"/>
        <operator type="poisson" diffusion="if(x > 0.01 and x &lt; 0.012, 6e-3, 6e7)"/>
        <boundary type="neumann" value="30 * normal[0]"/>
        <probe name="left" at="[0, 0.005, 0.005]"/>
        <probe name="right" at="[0.022, 0.005, 0.005]"/>""", dim=3, order=1)
    assert values["right"] - values["left"] == pytest.approx(30 * (0.002 / 6e-3 + 0.02 / 6e7), rel=1e-6)
