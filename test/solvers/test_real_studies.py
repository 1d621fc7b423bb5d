"""Sweeps, eigenvalues, derivatives and designs in SI units, on meshes from Gmsh. Each has a closed form."""
from math import cosh, log, pi, sqrt, tanh

import pytest
from engineering import mesh, solve
from pytest import approx

FILE = "<mesh file='mesh.msh'/>"
DISK = "Disk(1) = {0, 0, 0, %g}; Mesh.MeshSizeMax = %g;"
STRIP = "Rectangle(1) = {0, 0, 0, %g, %g}; Mesh.MeshSizeMax = %g;"
RING = """Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 2};
    BooleanDifference{Surface{2}; Delete;}{Surface{1}; Delete;} Mesh.MeshSizeMax = 0.3;
    Physical Surface(1) = {2}; Physical Curve("inner") = Curve In BoundingBox{-1.1, -1.1, -1, 1.1, 1.1, 1};"""
J0, J1 = 2.404825558, 3.831705970  # the first zeros of Bessel's functions


def real_parts(result):
    assert all(imaginary == 0 for _, imaginary in result["eigenvalues"])
    return [real for real, _ in result["eigenvalues"]]


def test_a_drumskin_rings_at_the_zeros_of_bessels_functions(tmp_path):
    mesh(tmp_path, DISK % (0.33, 0.06), order=3)
    result = solve(tmp_path, FILE + """
        <field degree='3'/><storage value='0.26 * u' order='2'/><operator type='poisson' diffusion='3600'/>
        <boundary type='dirichlet' value='0'/><eigen count='3'/>""")
    assert real_parts(result) == approx([3600 / 0.26 * (j / 0.33)**2 for j in (J0, J1, J1)], rel=1e-5)


def test_a_waveguide_cuts_off_at_its_known_wavenumbers(tmp_path):
    a, b = 22.86e-3, 10.16e-3
    mesh(tmp_path, STRIP % (a, b, 2.5e-3))
    result = solve(tmp_path, FILE + """
        <field size='2' degree='3'/><operator type='maxwell'/><boundary type='dirichlet' value='0'/>
        <eigen count='3' near='9e4'/>""")
    assert real_parts(result) == approx([(pi / b)**2, (2 * pi / a)**2, (pi / a)**2 + (pi / b)**2], rel=1e-5)


def test_a_closed_room_has_a_constant_mode_and_then_its_resonances(tmp_path):
    mesh(tmp_path, "Box(1) = {0, 0, 0, 5, 4, 2.6}; Mesh.MeshSizeMax = 2; Mesh.MeshSizeMin = 2;", dim=3)
    result = solve(tmp_path, FILE + """
        <field name='p' degree='3'/><storage value='p / 343^2' order='2'/><operator type='poisson'/>
        <boundary type='neumann'/><eigen count='4'/>""")
    waves = [0, 1 / 25, 1 / 16, 1 / 25 + 1 / 16]
    assert real_parts(result) == approx([(343 * pi)**2 * square for square in waves], rel=1e-4)


def test_a_free_glockenspiel_bar_has_three_rigid_modes_and_then_bends(tmp_path):
    mesh(tmp_path, STRIP % (0.2, 2e-3, 2e-3))
    result = solve(tmp_path, FILE + """
        <field size='2' degree='3'/><storage value='7850 * u' order='2'/>
        <operator type='elastic' young='2.1e11' poisson='0.3' plane='stress'/><boundary type='neumann'/><eigen count='4'/>""")
    assert real_parts(result) == approx([0, 0, 0, (4.730041 / 0.2)**4 * 2.1e11 * 2e-3**2 / 12 / 7850], rel=2e-3)


def test_a_silo_of_grain_ignites_where_frank_kamenetskii_found(tmp_path):
    """At the fold, heat R^2 / (k scale) is 2 and the centre is scale ln 4 above the wall."""
    mesh(tmp_path, DISK % (3, 0.8), order=3)
    result = solve(tmp_path, FILE + """
        <let name='heat' value='0'/><field name='T' degree='3'/><initial value='293'/><storage value='1.3e6 * T'/>
        <operator type='poisson' diffusion='0.15'/><source value='heat * exp((T - 293) / 9)'/>
        <boundary type='dirichlet' value='293'/><probe name='centre' at='[0, 0]' value='T'/>
        <sweep let='heat' from='0' to='0.4' steps='25' method='arclength'/><eigen count='2'/>""")
    (fold,) = result["folds"]
    assert fold["parameter"] == approx(2 * 0.15 * 9 / 3**2, rel=1e-4)
    assert fold["values"]["centre"] == approx(293 + 9 * log(4), abs=0.01)
    assert result["bifurcations"] == [] and not result["points"][-1]["stable"]
    assert all(point["stable"] == (point["values"]["centre"] < fold["values"]["centre"]) for point in result["points"])


def test_a_brusselator_in_a_dish_starts_to_oscillate(tmp_path):
    """With the feeds a and b, the uniform state loses stability at b = 1 + a^2, with the frequency a."""
    mesh(tmp_path, DISK % (2e-3, 1e-3), order=2)
    result = solve(tmp_path, FILE + """
        <let name='b' value='3'/><let name='rate' value='0.05'/><field size='2' degree='2' parts='scalar, scalar'/>
        <operator type='poisson' diffusion='1e-6'/><boundary type='neumann'/><initial value='[2, 1.5]'/>
        <source value='rate * [2 - (b + 1) * u[0] + u[0]^2 * u[1], b * u[0] - u[0]^2 * u[1]]'/>
        <sweep let='b' values='[3, 4.4, 5.3]'/><eigen count='4'/>""")
    (hopf,) = result["bifurcations"]
    assert (hopf["type"], hopf["parameter"], hopf["angular_frequency"]) == ("hopf", approx(5), approx(0.1))


def test_plankton_lives_only_above_a_critical_growth_rate(tmp_path):
    """Near it the centre has (1 - critical / growth) times the capacity, times 1.383 from Bessel's function."""
    mesh(tmp_path, DISK % (5e3, 1.5e3), order=3)
    result = solve(tmp_path, FILE + """
        <let name='growth' value='1e-6'/><field degree='3'/><operator type='poisson' diffusion='10'/>
        <source value='growth * u * (1 - u / 2e-3)'/><boundary type='dirichlet' value='0'/>
        <probe name='centre' at='[0, 0]' value='u'/>
        <sweep let='growth' from='2.2e-6' to='2.4e-6' steps='8' branches='1'/><eigen count='2'/>""")
    critical = 10 * (J0 / 5e3)**2
    assert [each["parameter"] for each in result["bifurcations"]] == [approx(critical, rel=1e-5)]
    crossing = [point for point in result["points"] if point["branch"]]
    assert {point["stable"] for point in crossing} == {True, False}
    for point in crossing:
        assert point["stable"] == (point["values"]["centre"] > 0)
        assert point["values"]["centre"] == approx(2e-3 * 1.383 * (1 - critical / point["parameter"]), rel=0.02, abs=1e-8)


def test_a_steel_rule_buckles_at_eulers_load_and_follows_the_elastica(tmp_path):
    length, thickness = 0.3, 3e-3
    mesh(tmp_path, STRIP % (thickness, length, 1) + """Transfinite Curve{1, 3} = 2; Transfinite Curve{2, 4} = 11;
        Transfinite Surface{1}; Recombine Surface{1};""")
    result = solve(tmp_path, FILE + """
        <let name='load' value='0'/><field size='2' degree='3'/><storage value='7850 * u' order='2'/>
        <operator type='hyperelastic' material='saint-venant-kirchhoff' young='2.1e11' poisson='0'/>
        <boundary where='normal[1] &lt; -0.9' type='dirichlet' value='0'/>
        <boundary where='normal[1] > 0.9' type='neumann' value='[0, -load / 3e-3]'/><boundary type='neumann'/>
        <probe name='sway' at='[1.5e-3, 0.3]' value='u[0]'/>
        <sweep let='load' from='0' to='14000' steps='12' branches='1'/><eigen count='2'/>""")
    euler = pi**2 * 2.1e11 * thickness**3 / 12 / (2 * length)**2
    assert [each["parameter"] for each in result["bifurcations"]] == [approx(euler, rel=1e-3)]
    for branch in (1, 2):
        last = [point for point in result["points"] if point["branch"] == branch][-1]
        assert last["stable"] and abs(last["values"]["sway"]) > 0.02 * length
        k2 = (last["values"]["sway"] / length * pi / 4)**2 * last["parameter"] / euler  # sin^2 of half the tip's angle
        assert last["parameter"] / euler == approx((1 + k2 / 4 + 9 * k2**2 / 64 + 25 * k2**3 / 256)**2, rel=1e-3)


def test_a_fins_loss_is_swept_over_the_film_coefficient(tmp_path):
    mesh(tmp_path, STRIP % (0.05, 0.02, 5e-3))
    result = solve(tmp_path, FILE + """
        <let name='film' value='5'/><field name='T' degree='3'/><operator type='poisson' diffusion='200 * 1e-3'/>
        <source value='-2 * film * (T - 295)'/><boundary where='x &lt; 1e-9' type='dirichlet' value='355'/>
        <boundary type='neumann'/><functional name='loss' value='2 * film * (T - 295)'/>
        <probe name='tip' at='[0.05, 0.01]' value='T'/><sweep let='film' values='[5, 25, 250]'/>""")
    for point in result["points"]:
        m = sqrt(2 * point["parameter"] / 0.2)
        assert point["values"] == approx({"loss": 0.2 * m * 0.02 * 60 * tanh(0.05 * m), "tip": 295 + 60 / cosh(0.05 * m)})


LAGGING = """
    <let name='k' value='0.16'/><let name='film' value='10'/><let name='outer' value='4e-3'/>
    <mesh file='mesh.msh' degree='3' mapping='[x, y] / hypot(x, y) * 2e-3 * (outer / 2e-3)^(hypot(x, y) - 1)'/>
    <field name='T' degree='3'/><operator type='poisson' diffusion='k'/>
    <boundary on='inner' type='dirichlet' value='40'/><boundary type='robin' coefficient='film' value='0'/>
    <functional name='loss' type='force' on='inner' direction='-1'/>"""


def test_the_loss_from_a_cable_by_its_sheaths_conductivity_film_and_radius(tmp_path):
    mesh(tmp_path, RING, order=3)
    result = solve(tmp_path, LAGGING + "<sensitivity of='loss' by='k, film, outer'/>")
    resistance = log(2) / 0.16 + 1 / 0.04
    slopes = {"k": -log(2) / 0.16**2, "film": -1 / 0.4, "outer": 1 / (0.16 * 4e-3) - 1 / (10 * 4e-3**2)}
    assert result["values"]["loss"] == approx(80 * pi / resistance, rel=1e-4)
    assert result["sensitivities"]["loss"] == approx({by: -80 * pi / resistance**2 * slopes[by] for by in slopes}, rel=1e-4)


def test_a_cable_is_cooled_best_at_the_critical_radius_of_its_sheath(tmp_path):
    mesh(tmp_path, RING, order=3)
    result = solve(tmp_path, LAGGING + "<optimise minimise='-loss' by='outer' lower='2.5e-3' upper='0.05'/>")
    assert result["optimum"]["outer"] == approx(0.16 / 10, rel=1e-3)


def test_two_gauges_give_both_elastic_constants(tmp_path):
    mesh(tmp_path, STRIP % (0.1, 0.02, 0.01))
    result = solve(tmp_path, FILE + """
        <let name='young' value='2e11'/><let name='nu' value='0.2'/><field size='2' degree='2'/>
        <operator type='elastic' young='young' poisson='nu' plane='stress'/>
        <boundary where='min(normal[0], normal[1]) &lt; -0.9' type='symmetry'/>
        <boundary where='normal[0] > 0.9' type='neumann' value='[1.4e8, 0]'/><boundary type='neumann'/>
        <probe name='corner' at='[0.1, 0.02]' value='u'/>
        <optimise minimise='(corner[0] - 2e-4)^2 + (corner[1] + 1.32e-5)^2' by='young, nu' lower='[1e9, 0]' upper='[1e12, 0.49]'/>""")
    assert result["optimum"] == approx({"young": 7e10, "nu": 0.33}, rel=1e-5)


@pytest.mark.parametrize("linear", ["umfpack", "gmres"])
def test_the_discharge_of_an_oil_film_by_its_viscosity_and_slope(tmp_path, linear):
    mesh(tmp_path, STRIP % (4e-3, 1e-3, 4e-4))
    result = solve(tmp_path, FILE + f"""
        <let name='nu' value='1e-4'/><let name='slope' value='{pi / 6}'/><solver linear='{linear}'/>
        <field name='w' size='2' degree='2'/><field name='p'/><operator field='w' type='incompressible' viscosity='nu'/>
        <source field='w' value='[9.81 * sin(slope), 0]'/>
        <boundary field='w' where='normal[1] &lt; -0.9' type='dirichlet' value='0'/><boundary field='w' type='neumann'/>
        <functional name='discharge' where='normal[0] > 0.9' value='w[0]'/><sensitivity of='discharge' by='nu, slope'/>""")
    discharge = 9.81 * 0.5 * 1e-9 / 3e-4
    assert result["sensitivities"]["discharge"] == approx({"nu": -discharge / 1e-4, "slope": discharge * sqrt(3)}, rel=1e-6)
