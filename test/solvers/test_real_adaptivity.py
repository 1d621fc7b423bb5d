"""Degrees, thin cells and meshes that follow a march, in SI units and on meshes from Gmsh. Each has a closed form."""
import csv
from math import erfc, exp, log, pi, sqrt, tanh

import meshio
import pytest
from engineering import QUIET, mesh, refusal, solve
from program import answer, answer_on_ranks, run_case, sets, write_case
from pytest import approx

FILE = "<mesh file='mesh.msh'/>"
STRIP = "Rectangle(1) = {0, 0, 0, %g, %g}; Mesh.MeshSizeMax = %g; Mesh.MeshSizeMin = Mesh.MeshSizeMax;"
QUADS = "Mesh.RecombineAll = 1;"
BLOCK = "Transfinite Curve{:} = 3; Transfinite Surface{1}; Recombine Surface{1};"


def within_its_bar(result, name, exact):
    assert abs(result["values"][name] - exact) <= 3 * result["error_bars"][name]
    return result["error_bars"][name] / abs(exact)


def drift(folder, name):
    with open(folder / "case.csv", encoding="utf-8") as file:
        values = [float(row[name]) for row in csv.DictReader(file)]
    return (max(values) - min(values)) / abs(values[0])


# ---- Steady ----

SHAFT = FILE + """<field degree='2'/><operator type='poisson'/><source value='2'/><boundary type='dirichlet' value='0'/>
    <functional name='stiffness' value='2 * u'/>"""


def test_the_torsion_constant_of_a_square_shaft(tmp_path):
    mesh(tmp_path, STRIP % (0.04, 0.04, 0.02))
    result = solve(tmp_path, SHAFT + "<adapt goal='stiffness' refine='hp' tolerance='1e-15'/>")
    exact = 0.04**4 * (1 / 3 - 64 / pi**5 * sum(tanh(n * pi / 2) / n**5 for n in range(1, 999, 2)))
    assert within_its_bar(result, "stiffness", exact) < 3e-9 and result["dofs"] < 3000


def test_the_gap_of_a_guard_electrode_is_a_singularity(tmp_path):
    """Where the condition changes, the potential is sqrt(r) sin(angle / 2)."""
    mesh(tmp_path, """Rectangle(1) = {0, 0, 0, 1e-3, 1e-3}; Rectangle(2) = {-1e-3, 0, 0, 1e-3, 1e-3}; Coherence;
        Mesh.MeshSizeMin = 5e-4;""" + QUADS)
    result = solve(tmp_path, FILE + """
        <let name='exact' value='100 * sqrt((hypot(x, y) - x) / 2)'/><field name='V' degree='2'/><operator type='poisson'/>
        <boundary where='y &lt; 1e-9 and x &lt; 0' type='neumann'/><boundary type='dirichlet' value='exact'/>
        <probe name='near' at='[-3.1e-4, 2.3e-4]' value='V'/><adapt goal='near' refine='hp' tolerance='1e-6'/>""")
    assert within_its_bar(result, "near", 100 * sqrt((sqrt(3.1**2 + 2.3**2) + 3.1) * 1e-4 / 2)) < 1e-6


@pytest.mark.parametrize("linear", ["auto", "gmres"])
@pytest.mark.parametrize("recombine", [BLOCK, ""], ids=["hexahedra", "prisms"])
def test_oxygen_reaches_only_the_skin_of_a_tissue(tmp_path, recombine, linear):
    mesh(tmp_path, "Rectangle(1) = {0, 0, 0, 0.01, 0.01}; Mesh.MeshSizeMin = 0.01;" + recombine +
         "Extrude{0, 0, 0.02}{Surface{1}; Layers{2}; Recombine;}", dim=3)
    result = solve(tmp_path, FILE + f"""
        <field degree='2'/><operator type='poisson' diffusion='2e-9'/><source value='-0.2 * u'/><solver linear='{linear}'/>
        <boundary where='z &lt; 1e-9' type='dirichlet' value='0.2'/><boundary type='neumann'/>
        <functional name='uptake' value='0.2 * u'/><adapt goal='uptake' anisotropic='true' tolerance='4e-14'/>""")
    assert within_its_bar(result, "uptake", 0.2 * 1e-4 * sqrt(2e-9 * 0.2)) < 1e-4 and result["dofs"] < 6000


@pytest.mark.parametrize("linear", ["umfpack", "gmres", "matrix-free"])
def test_layers_that_cross_in_the_corner_of_a_magnetic_duct(tmp_path, linear):
    """The exact flow is a product of Hartmann profiles, so the thin cells of two walls cross on their faces."""
    mesh(tmp_path, "Rectangle(1) = {0, 0, 0, 0.1, 0.1};" + BLOCK + "Extrude{0, 0, 0.1}{Surface{1}; Layers{1}; Recombine;}", dim=3)
    result = solve(tmp_path, FILE + f"""
        <let name='flow' value='(1 - exp(-x / 4e-3)) * (1 - exp(-z / 8e-3))'/><field degree='2'/><solver linear='{linear}'/>
        <operator type='poisson'/><source manufactured='true'/><exact value='flow'/><boundary type='dirichlet' value='flow'/>
        <functional name='mean' type='mean' value='u'/>
        <adapt goal='mean' anisotropic='true' max-dofs='4000'/>""")
    assert within_its_bar(result, "mean", 0.96 * (1 - 0.08 * (1 - exp(-12.5)))) < 2e-4


def test_a_thick_pipe_has_two_goals_and_needs_only_degrees(tmp_path):
    mesh(tmp_path, """Disk(1) = {0, 0, 0, 0.1}; Disk(2) = {0, 0, 0, 0.05}; BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}
        Mesh.MeshSizeMax = 0.03;""", order=5)
    result = solve(tmp_path, FILE + """
        <solver linear='gmres'/><field size='2' degree='2'/><operator type='elastic' young='2e11' poisson='0.3' plane='stress'/>
        <boundary where='hypot(x, y) &lt; 0.07' type='neumann' value='-5e7 * normal'/><boundary type='neumann'/>
        <functional name='bore' type='mean' where='hypot(x, y) &lt; 0.07' value='-dot(u, normal)'/>
        <functional name='skin' type='mean' where='hypot(x, y) > 0.07' value='dot(u, normal)'/>
        <adapt goal='bore, skin' refine='p' tolerance='1e-11'/>""")
    assert result["cells"] == result["levels"][0]["cells"]
    within_its_bar(result, "bore", 5e7 / 3 / 2e11 * (0.7 * 0.05 + 1.3 * 0.2))
    within_its_bar(result, "skin", 5e7 / 3 / 2e11 * 0.2)


def test_blood_by_a_wall_keeps_its_pair_of_degrees(tmp_path):
    """Suction leaves the layer 1 - exp(-y v / viscosity)."""
    mesh(tmp_path, "Rectangle(1) = {0, 0, 0, 0.01, 0.01};" + BLOCK)
    result = solve(tmp_path, FILE + """
        <let name='flow' value='[0.01 * (1 - exp(-y / 1e-3)), -4e-3]'/><field name='w' size='2' degree='2'/><field name='p'/>
        <operator field='w' type='incompressible' viscosity='4e-6'/><boundary field='w' type='dirichlet' value='flow'/>
        <functional name='shear' field='w' type='force' where='y &lt; 1e-9' direction='[x * (0.01 - x) * 6e4, 0]'/>
        <adapt goal='shear' refine='hp' anisotropic='true' max-dofs='1500'/>""")
    assert abs(result["values"]["shear"]) == approx(4e-6 * 10 * 0.01, rel=1e-5)


def test_a_laser_spot_that_the_quadrature_misses_does_not_end_the_loop(tmp_path):
    mesh(tmp_path, STRIP % (0.1, 0.1, 0.05))
    spot = FILE + QUIET + """<field/><operator type='poisson'/><boundary type='robin' coefficient='10' value='0'/>
        <source value='exp(-((x - 0.031)^2 + (y - 0.043)^2) / 5e-4^2) / (pi * 5e-4^2)'/>
        <functional name='loss' where='1' value='10 * u'/>"""
    assert run_case(tmp_path, spot + "<adapt goal='loss' tolerance='1e-4'/>")["values"]["loss"] == approx(1, abs=1e-3)
    assert any("contradict" in notice for notice in run_case(tmp_path, spot + "<adapt goal='loss' levels='2'/>")["notices"])


def test_a_goal_that_is_zero_ends_the_loop_all_the_same(tmp_path):
    result = solve(tmp_path, """<mesh cell='quadrilateral' lower='[-1, -1]' cells='2'/><field/><operator type='poisson'/>
        <source value='1'/><boundary type='dirichlet' value='0'/><functional name='moment' value='x * u'/>
        <adapt goal='moment' tolerance='1e-8' fraction='1'/>""")
    assert len(result["levels"]) <= 5 and abs(result["values"]["moment"]) < 1e-12


def test_children_follow_the_mapping(tmp_path):
    result = run_case(tmp_path, QUIET + """
        <mesh cell='quadrilateral' cells='[1, 2]' mapping='0.01 * (1 + x) * [cos(pi / 2 * y), sin(pi / 2 * y)]' degree='2'/>
        <field degree='2'/><operator type='poisson'/><boundary on='xmin, xmax' type='dirichlet' value='if(hypot(x, y) &lt; 0.015, 1, 0)'/>
        <boundary type='neumann'/><functional name='flow' type='force' on='xmax' direction='1'/>
        <adapt goal='flow' fraction='1' levels='4'/>""")
    errors = [abs(level["values"]["flow"] * log(2) / (pi / 2) - 1) for level in result["levels"]]
    assert errors[-1] < 1e-6 < errors[0] / 100


def test_the_degrees_reach_the_files_and_a_resumed_run(tmp_path):
    mesh(tmp_path, STRIP % (0.04, 0.04, 0.02))
    case = write_case(tmp_path, SHAFT + "<adapt goal='stiffness' refine='hp' levels='5'/><output checkpoint='true'/>")
    first = answer("run", case, "--output", tmp_path)
    degrees = meshio.read(tmp_path / "case.vtu").cell_data["degree"][0].ravel()
    assert len(set(degrees)) > 1 and sum((p + 1) * (p + 2) // 2 for p in degrees) == first["dofs"]
    assert "<figcaption>degree<" in (tmp_path / "case.html").read_text()
    again = answer("run", case, "--output", tmp_path, "--resume", *sets("adapt.levels=1"))
    assert (again["dofs"], again["values"]) == (first["dofs"], approx(first["values"], rel=1e-10))


# ---- In time ----

DYE = FILE + QUIET + """
    <let name='dye' value='exp(-((x - 3 * cos(t))^2 + (y - 3 * sin(t))^2) / 0.25)'/><field degree='3'/>
    <operator type='advection' velocity='[-y, x]'/><boundary type='dirichlet' value='0'/><initial value='dye'/><exact value='dye'/>
    <functional name='mass' value='u'/><time end='1' cfl='0.7'/><adapt every='0.05' levels='3'/>"""
TANK = "Disk(1) = {0, 0, 0, 8}; Mesh.MeshSizeMax = 2;"


@pytest.mark.parametrize("cells", [QUADS, ""], ids=["quadrilaterals", "triangles"])
def test_dye_goes_round_a_tank(tmp_path, cells):
    mesh(tmp_path, TANK + cells, order=2)
    result = run_case(tmp_path, DYE)
    assert result["errors"]["l2"] < 3e-3 and result["cells"] < 500 and drift(tmp_path, "mass") < 1e-8


def test_a_march_resumes_on_its_own_mesh_and_coarsens_again(tmp_path):
    mesh(tmp_path, TANK)
    case = write_case(tmp_path, DYE)
    whole = answer("run", case, "--output", tmp_path / "whole", *sets("output.every=0.1"))
    answer("run", case, "--output", tmp_path, *sets("time.end=0.5", "output.every=0.1"))
    resumed = answer("run", case, "--output", tmp_path, "--resume", *sets("output.every=0.1"))
    assert (resumed["cells"], resumed["errors"]) == (whole["cells"], approx(whole["errors"], rel=1e-6))
    mesh(tmp_path, TANK.replace("= 2", "= 2.5"))
    assert "not refined from" in answer("run", case, "--output", tmp_path, "--resume", *sets("time.end=2"), status=2)["error"]


def test_a_warm_spot_in_ice_keeps_its_enthalpy(tmp_path):
    mesh(tmp_path, STRIP % (0.02, 0.02, 0.007) + QUADS)
    result = run_case(tmp_path, FILE + QUIET + """
        <let name='enthalpy' value='2e6 * T + 3e8 * (1 + tanh(T / 4)) / 2'/><field name='T' degree='2'/>
        <storage value='enthalpy'/><operator type='poisson' diffusion='2'/><boundary type='neumann'/>
        <initial value='-10 + 30 * exp(-(x^2 + y^2) / 4e-3^2)'/><functional name='heat' value='enthalpy + 2e7'/>
        <quadrature degree='7'/><time end='400' step='20' method='implicit' order='2'/><adapt every='40' levels='3' tolerance='0.01'/>""")
    assert drift(tmp_path, "heat") < 1e-9
    assert result["cells"] < run_case(tmp_path, (tmp_path / "case.xml").read_text()[7:-8], "time.end=20")["cells"]


def test_a_pulse_on_a_cable_splits_as_dalembert_found(tmp_path):
    result = run_case(tmp_path, QUIET + """
        <let name='shape' value='0.005 * (exp(-(x - 50 - 200 * t)^2) + exp(-(x - 50 + 200 * t)^2))'/>
        <mesh cell='line' upper='100' cells='25'/><field degree='3'/><storage value='0.5 * u' order='2'/>
        <operator type='poisson' diffusion='2e4'/><boundary type='neumann'/><initial value='shape'/><exact value='shape'/>
        <time end='0.1'/><adapt every='0.002' levels='4' tolerance='1e-4'/>""")
    assert result["errors"]["l2"] < 2e-5 and result["cells"] < 100


def test_an_expression_says_where_salt_needs_fine_cells(tmp_path):
    mesh(tmp_path, STRIP % (1, 0.1, 0.1))
    result = run_case(tmp_path, FILE + QUIET + """
        <field degree='2'/><operator type='advection' velocity='[1e-5, 0]'/><operator type='poisson' diffusion='1e-8'/>
        <initial value='erfc((x - 0.2) / 0.02) / 2'/><boundary type='dirichlet' value='if(x &lt; 0.1, 1, 0)' where='abs(normal[0]) > 0.9'/>
        <boundary type='neumann'/><probe name='front' at='[0.52, 0.05]'/><probe name='behind' at='[0.2, 0.05]' value='u'/>
        <time end='3e4' step='500' method='implicit' order='3'/><adapt every='1e3' levels='4' indicator='norm(grad(u))'/>""")
    assert result["values"]["front"] == approx(erfc(0.02 / sqrt(4e-4 + 4e-8 * 3e4)) / 2, rel=5e-3) and result["cells"] < 640


def test_a_blast_in_a_closed_vessel_stays_positive_and_keeps_its_mass(tmp_path):
    mesh(tmp_path, "Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.4;" + QUADS, order=2)
    run_case(tmp_path, FILE + QUIET + """
        <field size='4' degree='2'/><operator type='euler'/><boundary type='slip-wall'/>
        <initial value='if(hypot(x - 0.5, y) &lt; 0.2, [10, 0, 0, 2.5e7], [1e-2, 0, 0, 2.5e2])'/>
        <functional name='mass' value='u[0]'/><functional name='energy' value='u[3]'/>
        <time end='1.5e-4' shock-capturing='true'/><adapt every='1e-5' levels='3' tolerance='0.02'/>""")
    assert drift(tmp_path, "mass") < 1e-13 and drift(tmp_path, "energy") < 1e-13


@pytest.mark.parametrize("cell", ["tetrahedron", "hexahedron", "prism", "pyramid"])
def test_cells_of_each_type_merge_again_without_loss(tmp_path, cell):
    """Nothing moves, and the fine cells follow the time."""
    result = run_case(tmp_path, QUIET + f"""
        <mesh cell='{cell}' cells='[3, 1, 1]'/><field/><operator type='advection' velocity='[0, 0, 0]'/>
        <boundary type='neumann'/><initial value='1 + x + 2 * y - z'/><exact value='1 + x + 2 * y - z'/>
        <time end='5' step='1'/><adapt every='1' indicator='t &lt; 2 and abs(x - t) &lt; 0.3'/>""")
    assert result["errors"]["l2"] < 1e-13 and result["cells"] == answer("check", tmp_path / "case.xml")["cells"]


@pytest.mark.parametrize("elements, words", [
    ("<time end='1'/><adapt/>", "every"),
    ("<adapt every='1'/>", "needs a <time>"),
    ("<time end='1'/><adapt every='0.1' refine='hp'/>", "steady"),
    ("<time end='1'/><adapt every='0.1' indicator='grad(u)'/>", "indicator"),
    ("<time end='1'/><adapt every='0.1'/><show name='a' value='u' average-from='0'/>", "averaged"),
])
def test_refusals(tmp_path, elements, words):
    assert words in refusal(tmp_path, "<mesh cell='triangle' cells='2'/><field/><operator type='poisson'/>"
                                      "<boundary type='neumann'/>" + elements)


@pytest.mark.parametrize("script, elements", [
    (TANK + QUADS, DYE),
    (STRIP % (0.04, 0.03, 0.007) + QUADS, SHAFT + "<adapt goal='stiffness' refine='hp' anisotropic='true' levels='7'/>"),
], ids=["march", "hp"])
def test_three_ranks_agree_with_one(tmp_path, script, elements):
    mesh(tmp_path, script, order=2)
    alone = run_case(tmp_path, elements)
    shared = answer_on_ranks(3, "run", tmp_path / "case.xml", "--output", tmp_path / "shared")
    assert (shared["dofs"], shared["values"]) == (approx(alone["dofs"], rel=0.02), approx(alone["values"], rel=1e-7))
