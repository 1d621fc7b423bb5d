"""Elastic solids in SI units. Each has a closed form."""
from math import log, pi, sin, sqrt

import pytest
from engineering import QUIET, mesh, refusal, solve
from program import run_case
from pytest import approx

SHELL = """Disk(1) = {0, 0, 0, %g}; Disk(2) = {0, 0, 0, %g}; Rectangle(3) = {0, 0, 0, 1, 1};
    BooleanDifference(4) = {Surface{2}; Delete;}{Surface{1}; Delete;};
    BooleanIntersection{Surface{4}; Delete;}{Surface{3}; Delete;} Mesh.MeshSizeMax = %g;"""


@pytest.mark.parametrize("axis, equator", [("x", "x"), ("y", "y")])
@pytest.mark.parametrize("operator", ["type='elastic'", "type='elastic' scheme='br2'",
                                      "type='hyperelastic' material='saint-venant-kirchhoff'"])
def test_a_spherical_vessel_swells_as_lame_found(tmp_path, axis, equator, operator):
    mesh(tmp_path, SHELL % (0.2, 0.3, 0.04), order=3)
    values = solve(tmp_path, f"""
        <let name="r" value="hypot(x, y)"/>
        <mesh file="mesh.msh" axis="{axis}"/>
        <field size="2" degree="3"/>
        <operator {operator} young="200e9" poisson="0.3"/>
        <boundary where="{equator} &lt; 1e-9" type="symmetry"/>
        <boundary where="r &lt; 0.201" type="neumann" value="-1e6 * normal"/>
        <boundary type="neumann"/>
        <functional name="bore" type="mean" where="r &lt; 0.201" value="dot(u, [x, y]) / r"/>
        <probe name="hoop" at="[0.15, 0.2]" value="hoop_stress"/>
        <probe name="mises" at="[0.15, 0.2]" value="von_mises"/>
        <probe name="pole" at="{'[0.25, 0]' if axis == 'x' else '[0, 0.25]'}" value="hoop_stress"/>""")["values"]
    a = 1e6 * 8 / 19
    assert values["bore"] == approx(0.2 * a * (0.4 + 1.3 * 27 / 16) / 200e9, rel=1e-5)
    assert values["hoop"] == approx(a * (1 + 1.2**3 / 2), rel=1e-3)
    assert values["pole"] == approx(a * (1 + 1.2**3 / 2), rel=3e-3)
    assert values["mises"] == approx(a * 1.5 * 1.2**3, rel=1e-3)


def test_a_spinning_flywheel_is_stressed_most_at_its_centre(tmp_path):
    """Chree's solution for a disc of finite thickness, on its middle plane."""
    values = solve(tmp_path, """
        <mesh cell="quadrilateral" upper="[0.3, 0.01]" cells="[10, 1]" axis="y"/>
        <field size="2" degree="3"/>
        <operator type="elastic" young="200e9" poisson="0.3"/>
        <source value="[7850 * 1e6 * x, 0]"/>
        <boundary on="ymin" type="symmetry"/>
        <boundary type="neumann"/>
        <probe name="radial" at="[0, 0]" value="stress[0, 0]"/>
        <probe name="hoop" at="[0, 0]" value="hoop_stress"/>""")["values"]
    stress = 7850e6 * (3.3 / 8 * 0.09 + 0.39 / 4.2 * 1e-4)
    assert values["radial"] == approx(stress, rel=1e-6)
    assert values["hoop"] == approx(stress, rel=1e-6)


def test_a_fuel_pellet_is_stretched_at_its_skin_by_its_own_heat(tmp_path):
    values = solve(tmp_path, """
        <mesh cell="triangle" upper="[0.005, 0.002]" cells="[2, 1]" axis="y"/>
        <field name="T" degree="2"/>
        <field name="u" size="2" degree="3"/>
        <operator field="T" type="poisson" diffusion="3"/>
        <source field="T" value="4.8e7"/>
        <boundary field="T" on="xmax" type="dirichlet" value="700"/>
        <boundary field="T" type="neumann"/>
        <operator field="u" type="elastic" young="200e9" poisson="0.3" free-strain="1e-5 * (T - 700)"/>
        <boundary field="u" on="xmax" type="neumann"/>
        <boundary field="u" type="symmetry"/>
        <probe name="hoop" at="[0.005, 0.001]" value="hoop_stress"/>
        <functional name="thrust" field="u" type="force" on="ymax" direction="[0, 1]"/>""")["values"]
    assert values["hoop"] == approx(2e6 * 50 / 0.7, rel=1e-8)
    assert values["thrust"] == approx(2e6 * 50 * pi * 25e-6, rel=1e-8)


def test_a_rubber_ball_needs_the_pressure_of_its_stretch(tmp_path):
    """The closed form is for an incompressible rubber; this one has mu / lambda = 1e-3."""
    mesh(tmp_path, SHELL % (0.05, 0.06, 0.008), order=3)
    values = solve(tmp_path, """
        <let name="r" value="hypot(x, y)"/>
        <mesh file="mesh.msh" axis="y"/>
        <field size="2" degree="3"/>
        <operator type="hyperelastic" material="neo-hookean" mu="4e5" lambda="4e8"/>
        <boundary where="y &lt; 1e-9" type="symmetry"/>
        <boundary where="r &lt; 0.0501" type="dirichlet" value="0.3 * [x, y]"/>
        <boundary type="neumann"/>
        <initial value="(cbrt(1 + (1.3^3 - 1) * (0.05 / r)^3) - 1) * [x, y]"/>
        <functional name="lift" type="force" where="r &lt; 0.0501" direction="[0, 1]"/>""")["values"]
    outer = (1 + (1.3**3 - 1) / 1.2**3)**(1 / 3)
    pressure = 8e5 * (1 / outer + 0.25 / outer**4 - 1 / 1.3 - 0.25 / 1.3**4)
    assert values["lift"] == approx(-pressure * pi * 0.065**2, rel=1e-3)


def test_an_energy_written_out_sees_the_hoop_stretch(tmp_path):
    values = solve(tmp_path, """
        <mesh cell="triangle" upper="[0.01, 0.02]" cells="2" axis="y"/>
        <field size="2" degree="2"/>
        <operator type="hyperelastic" energy="2e5 * inner(F, F) - 4e5 * log(det(F)) + 1e6 * log(det(F))^2"/>
        <boundary type="dirichlet" value="0.1 * [x, y]"/>
        <functional name="pull" type="force" on="ymax" direction="[0, -1]"/>
        <functional name="volume" type="mean" value="det(F)"/>""")["values"]
    assert values["pull"] == approx((4e5 * (1.1 - 1 / 1.1) + 6e6 * log(1.1) / 1.1) * pi * 1e-4, rel=1e-9)
    assert values["volume"] == approx(1.331, rel=1e-9)


def test_a_steel_shell_breathes_at_its_frequency(tmp_path):
    """Thin-shell theory, which errs by the square of thickness over radius."""
    mesh(tmp_path, SHELL % (0.495, 0.505, 0.1), order=4)
    values = solve(tmp_path, """
        <mesh file="mesh.msh" axis="y"/>
        <field size="2" degree="3"/>
        <storage value="7850 * u" order="2"/>
        <operator type="elastic" young="200e9" poisson="0.3"/>
        <boundary where="y &lt; 1e-9" type="symmetry"/>
        <boundary type="neumann"/>
        <initial rate="[x, y] / hypot(x, y)"/>
        <time end="1.2e-4" step="4e-6" method="implicit"/>
        <functional name="swell" type="mean" value="dot(u, [x, y]) / hypot(x, y)"/>""")["values"]
    frequency = sqrt(400e9 / (7850 * 0.7)) / 0.5
    assert values["swell"] == approx(sin(frequency * 1.2e-4) / frequency, rel=4e-4)


@pytest.mark.parametrize("plane, factor", [("stress", 1), ("strain", 1.3)])
def test_brass_on_steel_curls_as_timoshenko_found(tmp_path, plane, factor):
    mesh(tmp_path, """Rectangle(1) = {0, 0, 0, 0.02, 5e-4}; Rectangle(2) = {0, 5e-4, 0, 0.02, 5e-4}; Coherence;
        Physical Surface("brass") = {1}; Physical Surface("steel") = {2}; Mesh.MeshSizeMax = 1e-3;""")
    values = solve(tmp_path, f"""
        <mesh file="mesh.msh"/>
        <field size="2" degree="2"/>
        <operator region="brass" type="elastic" young="100e9" poisson="0.3" plane="{plane}" free-strain="19e-4"/>
        <operator region="steel" type="elastic" young="200e9" poisson="0.3" plane="{plane}" free-strain="12e-4"/>
        <boundary where="x &lt;= 0" type="symmetry"/>
        <boundary type="neumann"/>
        <probe name="brass" at="[0.0053, 0]" value="grad(u)[0, 0]"/>
        <probe name="steel" at="[0.0053, 1e-3]" value="grad(u)[0, 0]"/>
        <functional name="pull" region="brass" type="mean" value="stress[0, 0]"/>
        <functional name="push" region="steel" type="mean" value="stress[0, 0]"/>""")["values"]
    assert values["brass"] - values["steel"] == approx(factor * 24 * 7e-4 / 16.5, rel=1e-8)
    assert values["pull"] == approx(-values["push"], rel=1e-4)


@pytest.mark.parametrize("plane, mises", [("stress", 1), ("strain", sqrt(1 - 0.33 + 0.33**2))])
def test_a_hole_in_a_sheet_triples_the_stress(tmp_path, plane, mises):
    mesh(tmp_path, SHELL % (0.01, 0.03, 0.006) + "Mesh.MeshSizeFromCurvature = 40;", order=3)
    values = solve(tmp_path, f"""
        <let name="s" value="1e-4 / (x^2 + y^2)"/>
        <let name="a" value="2 * atan2(y, x)"/>
        <let name="radial" value="5e7 * (1 - s + (1 - 4 * s + 3 * s^2) * cos(a))"/>
        <let name="shear" value="-5e7 * (1 + 2 * s - 3 * s^2) * sin(a)"/>
        <mesh file="mesh.msh"/>
        <field size="2" degree="4"/>
        <operator type="elastic" young="70e9" poisson="0.33" plane="{plane}"/>
        <boundary where="x &lt; 1e-9 or y &lt; 1e-9" type="symmetry"/>
        <boundary where="s > 0.9" type="neumann"/>
        <boundary type="neumann" value="radial * normal + shear * [-normal[1], normal[0]]"/>
        <functional name="peak" type="max" value="von_mises"/>""")["values"]
    assert values["peak"] == approx(3e8 * mises, rel=1e-3)


def test_a_glued_joint_adds_its_compliance(tmp_path):
    values = solve(tmp_path, """
        <mesh cell="triangle" upper="[0.2, 0.02]" cells="[4, 1]"/>
        <region name="left" where="x &lt; 0.1"/>
        <region name="right"/>
        <field size="2"/>
        <operator type="elastic" young="70e9" poisson="0.33" plane="stress"/>
        <interface between="left, right" flux="3e9 / 2e-4 * (u - across(u))"/>
        <boundary on="xmin, ymin" type="symmetry"/>
        <boundary on="xmax" type="neumann" value="[1e7, 0]"/>
        <boundary type="neumann"/>
        <probe name="tip" at="[0.2, 0.01]" value="u[0]"/>
        <functional name="beyond" type="mean" between="left, right" value="across(von_mises)"/>""")["values"]
    assert values["tip"] == approx(1e7 * (0.2 / 70e9 + 2e-4 / 3e9), rel=1e-9, abs=0)
    assert values["beyond"] == approx(1e7, rel=1e-9)


def test_a_point_load_bends_a_cantilever_and_its_root_takes_all_of_it(tmp_path):
    values = solve(tmp_path, """
        <mesh cell="hexahedron" upper="[1, 0.02, 0.02]" cells="[5, 1, 1]"/>
        <field size="3" degree="3"/>
        <operator type="elastic" young="200e9" poisson="0"/>
        <source at="[1, 0.01, 0.02]" value="[0, 0, -100]"/>
        <boundary on="xmin" type="dirichlet" value="0"/>
        <boundary type="neumann"/>
        <probe name="sag" at="[0.5, 0.01, 0.01]" value="-u[2]"/>
        <functional name="root" type="force" on="xmin" direction="[0, 0, -1]"/>""")["values"]
    assert values["sag"] == approx(100 * 0.25 * 2.5 / (6 * 200e9 * 0.02**4 / 12) + 50 * 1.2 / (100e9 * 4e-4), rel=2e-6)
    assert values["root"] == approx(100, rel=1e-9)


@pytest.mark.parametrize("box, strains", [
    ("cell='line'", {"stress": 1, "strain": 0.7 / (1.3 * 0.4)}),
    ("cell='triangle'", {"stress": 1 / 0.91, "strain": 0.7 / (1.3 * 0.4)})])
def test_plane_stress_and_plane_strain_have_their_moduli(tmp_path, box, strains):
    size, value, entry = (1, "1e-3 * x", "stress") if "line" in box else (2, "[1e-3 * x, 0]", "stress[0, 0]")
    for plane, factor in strains.items():
        values = solve(tmp_path, f"""<mesh {box} cells="2"/><field size="{size}"/>
            <operator type="elastic" young="1e9" poisson="0.3" plane="{plane}"/>
            <boundary type="dirichlet" value="{value}"/>
            <functional name="stress" type="mean" value="{entry}"/>""")["values"]
        assert values["stress"] == approx(1e6 * factor, rel=1e-10)


BLOCK = """<mesh cell="quadrilateral" cells="4"/><field size="2"/>
    <operator type="elastic" young="1e6" poisson="0.3"/>
    <boundary on="xmin" type="dirichlet" value="0"/><boundary type="neumann"/><source value="[0, -1e4]"/>"""


def test_rubber_on_bilinear_cells_is_said_to_lock(tmp_path):
    assert "lock" in " ".join(run_case(tmp_path, QUIET + BLOCK, "elastic.poisson=0.4999")["notices"])


@pytest.mark.parametrize("settings, words", [
    (["elastic.poisson=0.5"], ["poisson"]),
    (["elastic.poisson=30"], ["poisson"]),
    (["elastic.young=-1e6"], ["young"]),
    (["elastic.plane=stress", "mesh.axis=y"], ["plane"]),
    (["elastic.free-strain=[1, 2]"], ["free-strain"])], ids=str)
def test_a_mistake_in_a_solid_is_named(tmp_path, settings, words):
    message = refusal(tmp_path, BLOCK, *settings)
    assert all(word in message for word in words), message
