"""Tables, stored solutions and noise in case files."""
import json
import math
import subprocess

import pytest
from program import BUILD, gmsh, mpirun, run_case, write_case

DISC = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 0.05}; MeshSize{:} = %g; Mesh.MeshSizeMax = %g;'
LINE = '<mesh cell="line" cells="8"/><field degree="2"/><operator type="poisson"/><boundary type="dirichlet" value="x"/>'
TABLE = '<table name="k" file="k.csv"/>'

# With k = 10 + (T - 300) / 50, the integral of k dT from the wall is q (R^2 - r^2) / 4.
ROD = """<table name="k" file="steel.csv" interpolation="smooth"/><mesh file="mesh.msh"/><field name="T" degree="3"/>
<operator type="poisson" diffusion="k(T)"/><source value="8e6"/><boundary type="dirichlet" value="300"/>
<functional name="loss" type="boundary" value="-k(T) * dot(grad(T), normal)"/>
<probe name="core" at="[0, 0]"/><output checkpoint="true" name="rod"/>"""
CORE = 300 + 50 * (math.sqrt(100 + 5000 / 25) - 10)


def write_steel(folder, top):
    rows = "".join(f"{T};{10 + (T - 300) / 50:.2f}\r\n".replace(".", ",") for T in range(top, 299, -25))
    (folder / "steel.csv").write_text("Stahl\r\nT [K];λ\r\n" + rows, encoding="utf-16")


def on_ranks(folder, elements, status=0):
    done = subprocess.run([*mpirun(3), BUILD / "mpi" / "dgfem", "run", write_case(folder, elements), "--output", folder,
                           "--json"], capture_output=True, text=True, timeout=200)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def notices(folder, elements):
    (folder / "k.csv").write_text("1,1\n2,3\n")
    return run_case(folder, TABLE + elements)["notices"]


@pytest.mark.parametrize("run", [run_case, on_ranks])
def test_a_heated_rod_and_its_temperature_as_data(tmp_path, run):
    gmsh(tmp_path, DISC % (0.01, 0.01), 2, "-order", "3")
    write_steel(tmp_path, 700)
    result = run(tmp_path, ROD)  # Newton's method starts from 0 K.
    assert result["values"]["core"] == pytest.approx(CORE, rel=1e-5) and not result["notices"]

    gmsh(tmp_path, DISC % (0.007, 0.007), 2, "-order", "2")
    values = run(tmp_path, """<table name="k" file="steel.csv"/><let name="T" checkpoint="rod.checkpoint"/>
        <mesh file="mesh.msh"/><field/><operator type="poisson"/><boundary type="dirichlet" value="T"/>
        <functional name="loss" type="boundary" value="-k(T) * dot(grad(T), normal)"/>
        <functional name="heat" value="-div(k(T) * grad(T))"/><probe name="wall" at="[0, 0]"/>""")["values"]
    power = 8e6 * math.pi * 0.05**2
    assert values["loss"] == pytest.approx(result["values"]["loss"], rel=2e-4)
    assert values["loss"] == pytest.approx(power, rel=5e-3) and values["heat"] == pytest.approx(power, rel=2e-2)
    assert values["wall"] == pytest.approx(300, abs=0.02)

    write_steel(tmp_path, 500)
    notice, = run(tmp_path, ROD)["notices"]
    assert "case.xml:2: <table>: the table k" in notice and "argument 1 is given from 300 to 500, but goes up to 68" in notice
    (tmp_path / "steel.csv").write_text("1,2\n1,3\n")
    assert "steel.csv:2: line 1 has" in run(tmp_path, ROD, status=2)["error"]


@pytest.mark.parametrize("run", [run_case, on_ranks])
@pytest.mark.parametrize("refine", [0, 3])
def test_points_between_facets_and_their_wall_are_taken(tmp_path, run, refine):
    gmsh(tmp_path, DISC % (0.03, 0.03), 2)
    rest = '<field/><operator type="poisson"/><boundary type="dirichlet" value="%s"/>'
    run_case(tmp_path, f'<mesh file="mesh.msh" refine="{refine}"/>{rest % "x"}<output checkpoint="true" name="old"/>')
    gmsh(tmp_path, DISC % (0.004, 0.004), 2)
    case = '<let name="old" checkpoint="old.checkpoint"/><mesh file="mesh.msh" %s/><exact value="x"/>' + rest % "old"
    assert run(tmp_path, case % "")["errors"]["l2"] < 1e-4
    message = run(tmp_path, case % 'mapping="1.15 * [x, y]"', status=2)["error"]
    assert "case.xml:2: checkpoint" in message and "the point (" in message


def test_a_stored_solution_on_a_part_of_the_mesh(tmp_path):
    square = '<mesh cell="quadrilateral" cells="4" upper="[%g, 1]"/><field/><operator type="poisson"/><boundary type="dirichlet" value="x"/>'
    run_case(tmp_path, square % 1 + '<output checkpoint="true" name="old"/>')
    old = '<let name="old" checkpoint="old.checkpoint" %s/>'
    guarded = '<functional name="J" value="if(x &lt; 1, old, 0) + if(x > 1, 0, old * grad(old)[0])"/>'
    assert run_case(tmp_path, old % "" + square % 2 + guarded)["values"]["J"] == pytest.approx(1, abs=1e-12)
    assert "absent" in run_case(tmp_path, old % "" + square % 1, "old.checkpoint=absent", status=2)["error"]
    for attributes, mesh, cause in [("", square % 1.05, "outside the mesh"), ("", LINE, "in 2D, and this mesh in 1D"),
                                    ('field="v"', square % 1, "no field 'v'"), ('value="1"', square % 1, "not both")]:
        assert cause in run_case(tmp_path, old % attributes + mesh + '<functional name="J" value="old"/>', status=2)["error"]


@pytest.mark.parametrize("elements, excursion", [
    (LINE + '<source value="k(1 + u) / 9 + k(1.5 + x / 2) / 9"/>', None),
    (LINE + '<source value="if(u > 0.5, k(2 * u), 1) / 9 + if(x &lt; 0.5, 1, k(2 * x)) / 9"/>', None),
    (LINE + '<let name="unused" value="k(9)"/><functional name="J" on="xmax" value="k(x)"/>', None),
    (LINE + '<functional name="J" type="boundary" value="k(3 * x)"/>', "down to 0 and up to 3."),
    (LINE + '<source value="k(7)"/>', "up to 7."),
    (LINE + '<solver max-steps="10 * k(5)"/>', "up to 5."),
    (LINE + '<source value="k(1 + 2 * sin(pi * t))"/><time end="1" method="implicit" step="0.05"/>', "up to 3."),
    (LINE + '<initial value="k(x)"/><time end="0.1" method="implicit" step="0.05"/>', "down to 0.00"),
])
def test_the_notice_on_the_range(tmp_path, elements, excursion):
    found = [notice for notice in notices(tmp_path, elements) if "the table" in notice]
    assert len(found) == bool(excursion) and all(excursion in notice for notice in found)


def test_a_manufactured_source_differentiates_a_table(tmp_path):
    (tmp_path / "k.csv").write_text("".join(f"{u},{y},{2 + u * u + u * y}\n" for u in (0, 0.4, 1, 2) for y in (-1, 2)))
    result = run_case(tmp_path, """<table name="k" file="k.csv" interpolation="smooth"/><mesh cell="triangle" cells="2"/>
        <field degree="2"/><operator type="poisson" diffusion="k(u, y)"/><source manufactured="true"/>
        <exact value="1 + x * y / 2"/><boundary type="dirichlet" value="1 + x * y / 2"/><quadrature degree="9"/>""")
    assert result["errors"]["l2"] < 1e-11 and not result["notices"]


@pytest.mark.parametrize("value, cause", [
    ("k", "k is a table"), ("k(1, 2)", "k takes 1 argument, not 2"), ("k([x, x])", "look up a table at a vector"),
    ("random(0.5)", "a seed must be"), ("random(x)", "a seed must be"), ("random(1, 2)", "random takes"),
])
def test_misuse(tmp_path, value, cause):
    (tmp_path / "k.csv").write_text("1,1\n2,3\n")
    assert cause in run_case(tmp_path, f'{TABLE}{LINE}<source value="{value}"/>', status=2)["error"]


def test_noise_is_uniform_and_independent(tmp_path):
    means = {"r": 1 / 2, "r * r": 1 / 3, "random() * random()": 1 / 4, "r * random()": 1 / 4, "random(1) * random(2)": 1 / 4,
             "random(7) * random(7)": 1 / 3, "r * random(0)": 1 / 4, "r * x": 1 / 4, "r >= 0 and r &lt; 1": 1}
    case = """<let name="r" value="random()"/><mesh cell="quadrilateral" cells="100" periodic="x, y"/><field degree="0"/>
        <operator type="advection" velocity="[1, 0]"/><source value="r - u"/><output vtu="false" report="false"/>"""
    case += "".join(f'<functional name="J{i}" value="{value}"/>' for i, value in enumerate(means))
    values = run_case(tmp_path, case)["values"]
    assert list(values.values()) == pytest.approx(list(means.values()), abs=0.01)
    assert on_ranks(tmp_path, case)["values"] == pytest.approx(values, rel=1e-12)
