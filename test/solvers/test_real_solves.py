"""Engineering problems in SI units, on meshes from Gmsh, by GMRES or from a cold start. Each has a closed form."""
from math import exp, pi, radians, sin, sqrt, tan, tanh

import pytest
from engineering import QUIET, mesh, solve
from program import run_case

FILE = "<mesh file='mesh.msh'/>"
GMRES = "<solver linear='gmres'/>"
RING = """Disk(1) = {0, 0, 0, %g}; Disk(2) = {0, 0, 0, %g};
    BooleanDifference{Surface{2}; Delete;}{Surface{1}; Delete;} Mesh.MeshSizeMax = %g;"""


def flow(dim, viscosity):
    return (f"{FILE}{GMRES}<field name='w' size='{dim}' degree='2'/><field name='p'/>"
            f"<operator field='w' type='incompressible' viscosity='{viscosity}'/>")


def iterations_per_step(result):
    return result["linear_iterations"] / result["newton_steps"]


def from_cold(folder, elements, method):
    result = run_case(folder, FILE + QUIET + elements)
    assert result["notices"] in ([], [f"the first guess is far from the solution; turning to {method}"])
    return result


def test_water_in_a_capillary_follows_poiseuille(tmp_path):
    mesh(tmp_path, "Cylinder(1) = {0, 0, 0, 0, 0, 3e-3, 5e-4}; Mesh.MeshSizeMax = 2.5e-4;", dim=3, order=2)
    result = solve(tmp_path, flow(3, 1e-6) + """
        <boundary field='w' where='normal[2] &lt; -0.9' type='neumann' value='-2e-3 * normal'/>
        <boundary field='w' where='normal[2] > 0.9' type='neumann'/>
        <boundary field='w' type='dirichlet' value='0'/>
        <functional name='discharge' where='normal[2] > 0.9' value='w[2]'/>""")
    assert result["values"]["discharge"] == pytest.approx(pi * 5e-4**4 * 2e-3 / (8e-6 * 3e-3), rel=2e-3)
    assert iterations_per_step(result) < 45


def test_oil_between_a_shaft_and_its_sleeve_follows_couette(tmp_path):
    mesh(tmp_path, RING % (0.02, 0.03, 0.002), order=2)
    result = solve(tmp_path, flow(2, 1e-4) + """
        <boundary field='w' type='dirichlet' value='if(hypot(x, y) &lt; 0.025, 50 * [-y, x], [0, 0])'/>
        <probe name='speed' at='[0.025, 0]' value='w[1]'/>""")
    assert result["values"]["speed"] == pytest.approx(50 * 0.02**2 * (0.03**2 / 0.025 - 0.025) / (0.03**2 - 0.02**2), rel=1e-3)
    assert iterations_per_step(result) < 25


def test_air_in_double_glazing_rises_along_the_warm_pane(tmp_path):
    mesh(tmp_path, "Rectangle(1) = {0, 0, 0, 0.01, 0.2}; Mesh.MeshSizeMax = 1.5e-3;")
    result = solve(tmp_path, flow(2, 1.5e-5) + """
        <field name='T' degree='2'/><initial field='T' value='288'/>
        <source field='w' value='[0, 9.81 * (T - 288) / 288]'/><boundary field='w' type='dirichlet' value='0'/>
        <operator field='T' type='advection' velocity='w'/><operator field='T' type='poisson' diffusion='2.1e-5'/>
        <boundary field='T' where='abs(normal[0]) > 0.9' type='dirichlet' value='293 - 1000 * x'/>
        <boundary field='T' type='neumann'/>
        <probe name='rise' at='[0.002, 0.1]' value='w[1]'/>""")
    assert result["values"]["rise"] == pytest.approx(9.81 * 10 / 288 * 1e-4 / (12 * 1.5e-5) * 0.2 * 0.8 * 0.6, rel=5e-3)
    assert iterations_per_step(result) < 85


def test_water_starts_to_move_in_a_slit(tmp_path):
    mesh(tmp_path, "Rectangle(1) = {0, -1e-3, 0, 6e-3, 2e-3}; Mesh.MeshSizeMax = 2.5e-4;")
    result = solve(tmp_path, flow(2, 1e-6) + """
        <source field='w' value='[0.01, 0]'/>
        <boundary field='w' where='abs(normal[0]) > 0.9' type='neumann'/><boundary field='w' type='dirichlet' value='0'/>
        <time end='0.4' step='0.05' method='implicit' order='3'/><probe name='centre' at='[3e-3, 1e-9]' value='w[0]'/>""")
    lag = sum(32 * (-1)**k / (pi * (2 * k + 1))**3 * exp(-0.1 * (pi * (2 * k + 1))**2) for k in range(5))
    assert result["values"]["centre"] == pytest.approx(5e-3 * (1 - lag), rel=1e-4)
    assert result["linear_iterations"] < 2300


def test_a_field_decays_into_a_film_of_niobium_by_londons_law(tmp_path):
    mesh(tmp_path, "Box(1) = {-1, 0, 0, 2, 1, 1}; Mesh.MeshSizeMax = 0.25; Mesh.ScalingFactor = 1e-7;", dim=3)
    result = solve(tmp_path, FILE + GMRES + """
        <let name='depth' value='4e-8'/><field name='B' size='3' degree='2'/>
        <operator type='maxwell'/><source value='-B / depth^2'/>
        <boundary type='dirichlet' value='[0, 0, 0.05 * cosh(x / depth) / cosh(2.5)]'/>
        <functional name='mean' type='mean' value='B[2]'/>""")
    assert result["values"]["mean"] == pytest.approx(0.05 * tanh(2.5) / 2.5, rel=1e-3)
    assert result["linear_iterations"] < 45


def test_a_rubber_hose_swells_as_lame_found(tmp_path):
    mesh(tmp_path, RING % (0.01, 0.016, 0.0012), order=3)
    result = solve(tmp_path, FILE + GMRES + """
        <field size='2' degree='3'/><operator type='elastic' young='5e6' poisson='0.4999' plane='strain'/>
        <boundary where='hypot(x, y) &lt; 0.013' type='neumann' value='-1e5 * normal'/><boundary type='neumann'/>
        <functional name='swell' type='mean' where='hypot(x, y) &lt; 0.013' value='-dot(u, normal)'/>""")
    swell = 1.4999 * 1e5 * 0.01 / 5e6 * (2e-4 * 0.01**2 + 0.016**2) / (0.016**2 - 0.01**2)
    assert result["values"]["swell"] == pytest.approx(swell, rel=1e-3)


def test_air_expands_along_a_microchannel_at_the_walls_temperature(tmp_path):
    mesh(tmp_path, "Rectangle(1) = {0, 0, 0, 20, 1}; Mesh.MeshSizeMax = 0.2; Mesh.ScalingFactor = 1e-6;")
    flux = (1.05e5**2 - 1e5**2) * 1e-6**2 / (24 * 1.8e-5 * 287 * 300 * 2e-5)  # of mass, on average
    result = solve(tmp_path, FILE + GMRES + f"""
        <let name='inlet' value='[1.05e5 / (287 * 300), 6 * {flux} * y / 1e-6 * (1 - y / 1e-6), 0, 1.05e5 / 0.4]'/>
        <field size='4' degree='2'/><operator type='navier-stokes' viscosity='1.8e-5'/><initial value='inlet'/>
        <boundary where='normal[0] &lt; -0.9' type='subsonic-inflow' value='inlet'/>
        <boundary where='normal[0] > 0.9' type='subsonic-outflow' pressure='1e5'/>
        <boundary type='isothermal-wall' temperature='287 * 300'/>
        <probe name='p' at='[1e-5, 5e-7]' value='0.4 * (u[3] - u[1]^2 / (2 * u[0]))'/>""")
    assert result["values"]["p"] - 1e5 == pytest.approx(sqrt((1.05e5**2 + 1e5**2) / 2) - 1e5, rel=3e-3)
    assert iterations_per_step(result) < 20


def test_air_at_mach_2_meets_a_ramp_with_an_oblique_shock(tmp_path):
    angle = radians(40)  # of the shock, from which the ramp's follows
    normal = (2 * sin(angle))**2
    slope = 2 / tan(angle) * (normal - 1) / (4 * (2.4 - 2 * sin(angle)**2) + 2)
    mesh(tmp_path, f"""
        Point(1) = {{-0.1, 0, 0}}; Point(2) = {{0, 0, 0}}; Point(3) = {{0.4, {0.4 * slope}, 0}};
        Point(4) = {{0.4, 0.4, 0}}; Point(5) = {{-0.1, 0.4, 0}};
        Line(1) = {{1, 2}}; Line(2) = {{2, 3}}; Line(3) = {{3, 4}}; Line(4) = {{4, 5}}; Line(5) = {{5, 1}};
        Curve Loop(1) = {{1:5}}; Plane Surface(1) = {{1}}; Mesh.MeshSizeMax = 0.03;""")
    result = from_cold(tmp_path, """
        <let name='speed' value='2 * sqrt(1.4 * 26500 / 0.41)'/>
        <let name='stream' value='[0.41, 0.41 * speed, 0, 26500 / 0.4 + 0.205 * speed^2]'/>
        <field size='4' degree='2'/><operator type='euler'/><solver shock-capturing='true'/><initial value='stream'/>
        <boundary where='normal[1] &lt; -0.5' type='slip-wall'/><boundary type='far-field' value='stream'/>
        <functional name='p' type='mean' where='normal[1] &lt; -0.5 and x > 0.2'
                    value='0.4 * (u[3] - (u[1]^2 + u[2]^2) / (2 * u[0]))'/>""", "pseudo-time stepping from lower degrees")
    assert result["values"]["p"] == pytest.approx(26500 * (1 + 2.8 / 2.4 * (normal - 1)), rel=3e-3)
    assert result["newton_steps"] < 50


def test_a_probe_at_mach_4_reads_rayleighs_pitot_pressure(tmp_path):
    mesh(tmp_path, """
        Disk(1) = {0, 0, 0, 0.01}; Disk(2) = {0, 0, 0, 0.035, 0.02}; Rotate {{0, 0, 1}, {0, 0, 0}, Pi / 2} {Surface{2};}
        Rectangle(3) = {-1, -1, 0, 1, 2};
        BooleanDifference(4) = {Surface{2}; Delete;}{Surface{1}; Delete;};
        BooleanIntersection{Surface{4}; Delete;}{Surface{3}; Delete;}
        Mesh.MeshSizeMax = 1.5e-3; Mesh.RecombineAll = 1;""", order=2)
    result = from_cold(tmp_path, """
        <let name='speed' value='4 * sqrt(1.4 * 5500 / 0.088)'/>
        <let name='stream' value='[0.088, 0.088 * speed, 0, 5500 / 0.4 + 0.044 * speed^2]'/>
        <field size='4' degree='2'/><operator type='euler'/><solver shock-capturing='true'/><initial value='stream'/>
        <boundary where='x > -1e-9' type='neumann'/><boundary where='hypot(x, y) &lt; 0.011' type='slip-wall'/>
        <boundary type='far-field' value='stream'/>
        <probe name='p' at='[-0.010001, 0]' value='0.4 * (u[3] - (u[1]^2 + u[2]^2) / (2 * u[0]))'/>""",
                       "pseudo-time stepping from lower degrees")
    pitot = 5500 * (1.2 * 16)**3.5 / (2.8 / 2.4 * 16 - 0.4 / 2.4)**2.5
    assert result["values"]["p"] == pytest.approx(pitot, rel=2e-2) and result["newton_steps"] < 100


@pytest.mark.parametrize("index, consistency, floor", [(1.8, 0.4, 0), (1 / 3, 1.5e8, 1e-16)], ids=["starch", "ice"])
def test_a_power_law_fluid_starts_from_rest_in_a_round_channel(tmp_path, index, consistency, floor):
    radius, force = (0.02, 5e4) if index > 1 else (300, 900)
    mesh(tmp_path, f"Disk(1) = {{0, 0, 0, {radius}}}; Mesh.MeshSizeMax = {radius / 6};", order=2)
    result = from_cold(tmp_path, f"""
        <field degree='2'/><source value='{force}'/><boundary type='dirichlet' value='0'/>
        <operator type='elliptic' flux='{consistency} * ({floor}^2 + dot(grad(u), grad(u)))^({index - 1} / 2) * grad(u)'/>
        <functional name='mean' type='mean' value='u'/>""", "linear diffusion")
    mean = index / (3 * index + 1) * radius * (force * radius / (2 * consistency))**(1 / index)
    assert result["values"]["mean"] == pytest.approx(mean, rel=1e-3)


def test_rain_fills_a_dry_aquifer_to_dupuits_mound(tmp_path):
    mesh(tmp_path, "Disk(1) = {0, 0, 0, 500}; Mesh.MeshSizeMax = 60;", order=2)
    result = from_cold(tmp_path, """
        <field name='h' degree='2'/><operator type='poisson' diffusion='1e-4 * h'/><source value='1e-8'/>
        <boundary type='dirichlet' value='2'/><probe name='top' at='[0, 0]'/>""", "linear diffusion")
    assert result["values"]["top"] == pytest.approx(sqrt(4 + 1e-8 * 500**2 / 2e-4), rel=1e-4)
