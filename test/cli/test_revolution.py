"""Bodies of revolution for heat, water and gas, in SI units. Each has a closed form."""
from math import exp, log, pi, sqrt

import pytest
from engineering import mesh, refusal, solve
from program import answer, write_case
from pytest import approx

HALF_DISC = """Disk(1) = {0, 0, 0, 0.02}; Rectangle(2) = {%s, 0, 0.1, 0.1};
    BooleanIntersection{Surface{1}; Delete;}{Surface{2}; Delete;} Mesh.MeshSizeMax = 0.008;"""


@pytest.mark.parametrize("axis, corner", [("x", "-0.05, 0"), ("y", "0, -0.05")])
@pytest.mark.parametrize("scheme", ["sipg", "br2"])
def test_a_ball_that_heats_itself_is_hottest_at_its_centre(tmp_path, axis, corner, scheme):
    mesh(tmp_path, HALF_DISC % corner, order=3)
    values = solve(tmp_path, f"""
        <mesh file="mesh.msh" axis="{axis}"/>
        <field name="T" degree="3"/>
        <operator type="poisson" diffusion="20" scheme="{scheme}"/>
        <source value="6e6"/>
        <boundary type="robin" coefficient="1000" value="1000 * 300"/>
        <functional name="hottest" type="max" value="T - 300"/>
        <functional name="mean" type="mean" value="T - 300"/>
        <functional name="area" type="boundary" value="1"/>
        <functional name="loss" type="force" where="1" direction="1"/>""")["values"]
    assert values["hottest"] == approx(60, rel=2e-6)
    assert values["mean"] == approx(48, rel=2e-6)
    assert values["area"] == approx(4 * pi * 4e-4, rel=2e-6)
    assert values["loss"] == approx(8e6 * pi * 8e-6, rel=3e-6)


@pytest.mark.parametrize("time", ["", "method='explicit'", "method='explicit' cfl='0.9'"])
def test_a_quenched_ball_cools_in_its_first_mode(tmp_path, time):
    mesh(tmp_path, HALF_DISC % "0, 0" + "Mesh.MeshSizeMin = 0.012; Mesh.MeshSizeMax = 0.012;", order=3)
    values = solve(tmp_path, f"""
        <let name="s" value="pi * hypot(x, y) / 0.02"/>
        <mesh file="mesh.msh" axis="y"/>
        <field name="T" degree="3"/>
        <storage value="3.6e6 * T"/>
        <operator type="poisson" diffusion="36"/>
        <boundary where="y &lt;= 0" type="symmetry"/>
        <boundary type="dirichlet" value="0"/>
        <initial value="500 * sin(s) / s"/>
        <time end="0.1" {time}/>
        <functional name="mean" type="mean" value="T"/>""")["values"]
    assert values["mean"] == approx(1500 / pi**2 * exp(-1e-6 * (pi / 0.02)**2), rel=2e-4)


def test_a_heater_on_the_axis_warms_a_ball_as_one_over_the_distance(tmp_path):
    mesh(tmp_path, HALF_DISC % "0, -0.05" + "Mesh.MeshSizeMax = 0.004;", order=2)
    values = solve(tmp_path, """
        <mesh file="mesh.msh" axis="y"/>
        <field name="T" degree="3"/>
        <operator type="poisson" diffusion="0.5"/>
        <source at="[0, 0]" value="2"/>
        <boundary type="dirichlet" value="0"/>
        <probe name="rise" at="[0.009, 0.012]"/>
        <functional name="loss" type="force" where="1" direction="1"/>""")["values"]
    assert values["rise"] == approx((1 / 0.015 - 1 / 0.02) / pi, rel=4e-4)
    assert values["loss"] == approx(2, rel=1e-9)


def test_a_ring_heater_gives_its_whole_power(tmp_path):
    values = solve(tmp_path, """
        <mesh cell="quadrilateral" upper="[0.1, 0.1]" cells="3" axis="y"/>
        <field name="T"/>
        <operator type="poisson"/>
        <source at="[0.04, 0.05]" value="7"/>
        <boundary type="dirichlet" value="0"/>
        <functional name="loss" type="force" where="1" direction="1"/>""")["values"]
    assert values["loss"] == approx(7, rel=1e-9)


def test_a_shrunk_sleeve_adds_its_contact_resistance(tmp_path):
    values = solve(tmp_path, """
        <mesh cell="quadrilateral" lower="[0.01, 0]" upper="[0.03, 0.5]" cells="[6, 1]" axis="y"/>
        <region name="tube" where="x &lt; 0.02"/>
        <region name="sleeve"/>
        <field name="T" degree="3"/>
        <operator type="poisson" diffusion="50"/>
        <interface between="tube, sleeve" flux="2000 * (T - across(T))"/>
        <boundary on="xmin" type="dirichlet" value="400"/>
        <boundary on="xmax" type="dirichlet" value="300"/>
        <boundary type="neumann"/>
        <functional name="flow" between="tube, sleeve" value="2000 * (T - across(T))"/>""")["values"]
    assert values["flow"] == approx(100 * pi / (log(3) / 50 + 1 / 40), rel=1e-6)


@pytest.mark.parametrize("quadrature", ["", "<quadrature degree='8'/>"])
def test_water_in_a_capillary_drags_on_its_wall_as_hagen_found(tmp_path, quadrature):
    mesh(tmp_path, "Rectangle(1) = {0, 0, 0, 4e-3, 5e-4}; Mesh.MeshSizeMax = 4e-4;")
    values = solve(tmp_path, f"""
        <mesh file="mesh.msh" axis="x"/>
        <field name="w" size="2" degree="2"/>
        <field name="p"/>
        <operator field="w" type="incompressible" viscosity="1e-6"/>
        {quadrature}
        <boundary field="w" type="dirichlet" value="[0.2 * (1 - (y / 5e-4)^2), 0]"/>
        <probe name="gradient" at="[1e-3, 1e-4]" value="-grad(p)[0]"/>
        <functional name="drag" field="w" type="force" where="y >= 5e-4" direction="[1, 0]"/>""")["values"]
    assert values["gradient"] == approx(3.2, rel=1e-8)
    assert values["drag"] == approx(3.2 * 4e-3 * pi * 25e-8, rel=1e-8, abs=0)


def test_a_bead_in_glycerine_feels_stokes_drag(tmp_path):
    mesh(tmp_path, """Disk(1) = {0, 0, 0, 1e-3}; Rectangle(2) = {-4e-3, 0, 0, 8e-3, 4e-3};
        BooleanDifference{Surface{2}; Delete;}{Surface{1}; Delete;}
        Mesh.MeshSizeMax = 1.2e-3; Mesh.MeshSizeFromCurvature = 16;""", order=3)
    values = solve(tmp_path, """
        <let name="s" value="1e-3 / hypot(x, y)"/>
        <let name="n" value="[x, y] / hypot(x, y)"/>
        <let name="W" value="0.01 * ((1 - 0.75 * s - s^3 / 4) * [1, 0] - 0.75 * (s - s^3) * n[0] * n)"/>
        <mesh file="mesh.msh" axis="x"/>
        <field name="w" size="2" degree="3"/>
        <field name="p" degree="2"/>
        <operator field="w" type="incompressible" viscosity="1.1e-3" convection="false"/>
        <boundary field="w" type="dirichlet" value="W"/>
        <functional name="drag" field="w" type="force" where="s > 0.9" direction="[1, 0]" scale="1260"/>
        <functional name="swelling" type="mean" value="div(w)"/>""", "mesh.refine=1")["values"]
    assert values["drag"] == approx(6 * pi * 1260 * 1.1e-8, rel=2e-5)
    assert values["drag_pressure"] == approx(2 * pi * 1260 * 1.1e-8, rel=2e-2)
    assert values["swelling"] == approx(0, abs=1e-6)


def test_a_jet_on_a_plate_without_friction_has_bernoullis_pressure(tmp_path):
    mesh(tmp_path, "Rectangle(1) = {0, 0, 0, 0.01, 0.01}; Mesh.MeshSizeMax = 0.004;")
    values = solve(tmp_path, """
        <mesh file="mesh.msh" axis="y"/>
        <field name="w" size="2" degree="3"/>
        <field name="p" degree="2"/>
        <operator field="w" type="incompressible" viscosity="1e-5"/>
        <boundary field="w" where="y &lt;= 0" type="symmetry"/>
        <boundary field="w" type="dirichlet" value="10 * [x, -2 * y]"/>
        <probe name="centre" at="[0, 0]" value="p"/>
        <probe name="off" at="[0.008, 0.003]" value="p"/>
        <functional name="swelling" type="mean" value="div(w)"/>""")["values"]
    assert values["centre"] - values["off"] == approx(0.005, rel=1e-8)
    assert values["swelling"] == approx(0, abs=1e-8)


AIR = "[1.2, 120, 0, 2.5e5 + 6e3]"


@pytest.mark.parametrize("operator", ["type='euler'", "type='euler' variables='entropy'",
                                      "type='navier-stokes' viscosity='1.8e-5'"])
def test_a_uniform_wind_along_the_axis_stays_uniform_on_curved_cells(tmp_path, operator):
    mesh(tmp_path, HALF_DISC % "-0.05, 0", order=2)
    values = solve(tmp_path, f"""
        <mesh file="mesh.msh" axis="x"/>
        <field size="4" degree="2"/>
        <operator {operator} numerical-flux="roe"/>
        <boundary type="far-field" value="{AIR}"/>
        <initial value="{AIR}"/>
        <time end="2e-5" method="explicit"/>
        <functional name="radial" type="mean" value="abs(u[2])"/>""")["values"]
    assert values["radial"] == approx(0, abs=1e-5)


def test_air_at_mach_two_speeds_up_in_a_cone_by_its_area(tmp_path):
    """The flow is that of a point source, between spheres of the radii 0.1 and 0.15."""
    mesh(tmp_path, """Point(1) = {0, 0, 0}; Point(2) = {0.1, 0, 0}; Point(3) = {0.15, 0, 0};
        Line(1) = {2, 3}; Extrude{{0, 0, 1}, {0, 0, 0}, 0.3}{Curve{1};}
        Physical Surface("air") = {1}; Mesh.MeshSizeMax = 0.015;""", order=3)
    values = solve(tmp_path, """
        <let name="r" value="hypot(x, y)"/>
        <let name="inflow" value="[1.4, 840 * x / r, 840 * y / r, 2.25e5 + 2.52e5]"/>
        <mesh file="mesh.msh" axis="x"/>
        <field size="4" degree="3"/>
        <operator type="euler" numerical-flux="roe"/>
        <boundary where="r &lt; 0.1001" type="dirichlet" value="inflow"/>
        <boundary where="r > 0.1499" type="neumann"/>
        <boundary type="slip-wall"/>
        <initial value="inflow"/>
        <functional name="density" type="mean" where="r > 0.1499" value="u[0]"/>""")["values"]
    density = 0.5
    for _ in range(50):
        density = 840 / 2.25 / sqrt(600**2 + 5 * 300**2 * (1 - (density / 1.4)**0.4))
    assert values["density"] == approx(density, rel=1e-6)


def test_air_driven_along_a_pipe_warms_by_its_friction(tmp_path):
    """On the axis, p / rho rises by Pr (gamma - 1) / gamma of a quarter of the speed squared."""
    values = solve(tmp_path, """
        <mesh cell="quadrilateral" upper="[1e-4, 1e-4]" cells="[1, 3]" periodic="x" axis="x"/>
        <field size="4" degree="4"/>
        <let name="push" value="4 * 1.8e-5 * 100 / 1e-8"/>
        <operator type="navier-stokes" viscosity="1.8e-5" numerical-flux="roe"/>
        <source value="push * [0, 1, 0, u[1] / u[0]]"/>
        <boundary type="isothermal-wall" temperature="86100"/>
        <initial value="[1.2, 0, 0, 1.2 * 2.5 * 86100]"/>
        <probe name="speed" at="[5e-5, 0]" value="u[1] / u[0]"/>
        <probe name="warming" at="[5e-5, 0]" value="0.4 * (u[3] / u[0] - (u[1] / u[0])^2 / 2) - 86100"/>
        <functional name="density" type="mean" value="u[0]"/>""")["values"]
    assert values["speed"] == approx(100, rel=1e-5)
    assert values["warming"] == approx(0.72 * 0.4 / 1.4 * 2500, rel=1e-5)
    assert values["density"] == approx(1.2, rel=1e-9)


def test_the_hoop_stresses_of_a_viscous_gas_match_a_manufactured_solution(tmp_path):
    """The density has no diffusion, so the order is p + 1/2, as it is in the plane."""
    case = write_case(tmp_path, """
        <let name="U" value="[1 + 0.2 * y^2 + 0.1 * x, 0.3 * cos(y + x * y^2 - y), 0.2 * y * (1 + x), 3 + x * y^2]"/>
        <mesh cell="triangle" cells="2" axis="x"/>
        <field size="4" degree="2"/>
        <operator type="navier-stokes" viscosity="0.1"/>
        <source manufactured="true"/>
        <exact value="U"/>
        <initial value="U"/>
        <boundary type="dirichlet" value="U"/>""")
    assert answer("check", case)["passed"]
    assert answer("converge", case, "--output", tmp_path)["runs"][-1]["orders"]["l2"] == approx(2.5, abs=0.2)


@pytest.mark.parametrize("box, words", [
    ("cell='triangle' lower='[-1, 0]' axis='y'", ["axis"]),
    ("cell='tetrahedron' axis='y'", ["axis"]),
    ("cell='triangle' axis='z'", ["axis"]),
    ("cell='triangle' axis='y' periodic='x'", ["axis"])])
def test_a_mesh_that_cannot_revolve_is_refused(tmp_path, box, words):
    message = refusal(tmp_path, f"""<mesh {box} cells="3"/><field/><operator type="poisson"/>
        <boundary type="dirichlet" value="x"/>""")
    assert all(word in message for word in words), message
