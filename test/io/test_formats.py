"""SU2 and Abaqus files, and the answer to other formats."""
import math
import subprocess

import meshio
import numpy as np
import pytest
from meshio._cli import main as meshio_command
from program import ROOT, answer, gmsh, run_case
from test_gmsh import SHAPES, SQUARE
from test_gmsh_variants import CUBE, save_as
from test_pyramids import PIPE

QUIET = "<output vtu='false' report='false'/>"

# A quarter of a steel pipe, with prisms or hexahedra or tetrahedra in three dimensions.
RING = """Point(1) = {0.05, 0, 0}; Point(2) = {0.08, 0, 0}; Line(1) = {1, 2}; Transfinite Curve{1} = 5;
    s[] = Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 2}{Curve{1}; Layers{6}; %s};"""
FLAT = 'Physical Curve("bore") = {Abs(s[3])}; Physical Curve("skin") = {Abs(s[2])}; Physical Surface("steel") = {s[1]};\n'
SOLID = """v[] = Extrude{0, 0, 1}{Surface{s[1]}; Layers{1}; %s};
    Physical Surface("bore") = {v[5]}; Physical Surface("skin") = {v[3]}; Physical Volume("steel") = {v[1]};\n"""
PIPES = {"triangle": (2, RING % "" + FLAT), "quadrilateral": (2, RING % "Recombine;" + FLAT),
         "tetrahedron": (3, RING % "" + SOLID % ""), "prism": (3, RING % "" + SOLID % "Recombine;"),
         "hexahedron": (3, RING % "Recombine;" + SOLID % "Recombine;")}
HEAT = f"""<mesh file='mesh.msh'/><field degree='2'/><operator type='poisson' diffusion='45'/>
    <boundary on='bore' type='dirichlet' value='400'/><boundary on='skin' type='dirichlet' value='300'/><boundary type='neumann'/>
    <functional name='loss' value='45 * dot(grad(u), grad(u)) / 100'/><functional name='bore' on='bore' value='1'/>{QUIET}"""


@pytest.mark.parametrize("shape", PIPES)
def test_three_formats_give_one_answer(tmp_path, shape):
    """Each is read as mesh.msh, so only the content tells the format."""
    dim, script = PIPES[shape]
    orders = {"linear": "", "complete": f"Mesh.ElementOrder = 2; Mesh {dim};", "incomplete": f"Mesh.SecondOrderIncomplete = 1; Mesh {dim};"}
    endings = ("msh", "su2", "inp")
    save_as(tmp_path, script, dim, {f"{order}.{ending}": steps * (ending == "msh") for order, steps in orders.items() for ending in endings})
    exact = {"loss": math.pi / 2 * 45 * 100 / math.log(1.6), "bore": math.pi / 40}
    for order in orders:
        results = []
        for ending in endings:
            (tmp_path / f"{order}.{ending}").replace(tmp_path / "mesh.msh")
            results.append(run_case(tmp_path, HEAT)["values"])
        assert results[1] == pytest.approx(results[0], rel=1e-10) and results[2] == pytest.approx(results[0], rel=1e-10)
        assert results[0] == pytest.approx(exact, rel=2e-2 if order == "linear" else 3e-4)


def test_gmshs_pyramids_are_read_from_su2_and_missed_in_abaqus(tmp_path):
    save_as(tmp_path, PIPE, 3, {"a.inp": "", "a.msh": "", "a.su2": "", "b.msh": "Mesh.ElementOrder = 2; Mesh 3;", "b.su2": "",
                                "c.msh": "Mesh.SecondOrderIncomplete = 1; Mesh 3;", "c.su2": ""})
    for stem in "abc":
        msh, su2 = (answer("mesh", tmp_path / f"{stem}.{ending}") for ending in ("msh", "su2"))
        assert su2["types"] == msh["types"] and su2["measure"] == pytest.approx(msh["measure"], rel=1e-12)
    if "C3D5" not in (tmp_path / "a.inp").read_text():
        assert "a hole in the shape of a pyramid" in answer("mesh", tmp_path / "a.inp", status=2)["error"]


@pytest.mark.parametrize("shape, order", [("triangle", 2), ("quadrilateral", 1), ("tetrahedron", 2), ("prism", 1), ("hexahedron", 1)])
def test_files_of_meshio(tmp_path, shape, order):
    dim, script = SHAPES[shape]
    source = meshio.read(gmsh(tmp_path, script + "\n", dim, "-order", str(order)))
    cells = source.cells[-1]
    for ending in ("inp", "su2") if order == 1 else ("inp",):
        meshio.write(tmp_path / f"a.{ending}", meshio.Mesh(source.points[:, :dim], [cells], cell_sets={"body": [range(len(cells.data))]}))
        mesh = answer("mesh", tmp_path / f"a.{ending}")
        assert (mesh["measure"], mesh["regions"][0]["name"]) == (pytest.approx(1), "body" if ending == "inp" else "")


def integrals(folder, text, *wanted):
    (folder / "a.inp").write_text(text)
    functionals = "".join(f"<functional name='f{i}' {where} value='{value}'/>" for i, (where, value) in enumerate(wanted))
    values = run_case(folder, f"<mesh file='a.inp'/><field/><operator type='poisson'/><boundary type='dirichlet' value='0'/>{functionals}{QUIET}")["values"]
    return [values[f"f{i}"] for i in range(len(wanted))]


@pytest.mark.parametrize("kind, corners, edges, faces", [
    ("CPE6", "124", "12 23 31", "12 23 31"), ("DC2D8", "1234", "12 23 34 41", "12 23 34 41"),
    ("C3D10M", "1245", "12 23 31 14 24 34", "123 142 243 341"), ("C3D5", "12345", "", "1234 152 253 354 451"),
    ("DC3D15", "124568", "12 23 31 45 56 64 14 25 36", "123 465 1254 2365 3146"),
    ("C3D20R", "12345678", "12 23 34 41 56 67 78 85 15 26 37 48", "1234 5876 1562 2673 3784 4851"),
    ("C3D20", "12335677", "12 23 34 41 56 67 78 85 15 26 37 48", "1234 5876 1562 2673")])
def test_nodes_and_faces_are_numbered_as_in_abaqus(tmp_path, kind, corners, edges, faces):
    """Each face is given by its number and by its nodes, and the two must have the same moment."""
    points = [CUBE[int(corner) - 1] for corner in corners]
    points += [tuple((a + b) / 2 for a, b in zip(points[int(i) - 1], points[int(j) - 1])) for i, j in edges.split()]
    labels = [points.index(point) + 1 for point in points]
    text = "*Node\n" + "".join(f"{i}, {x}, {y}, {z}\n" for i, (x, y, z) in enumerate(points, 1))
    text += f"*Element, type={kind}\n7, " + ",\n".join(map(str, labels)) + "\n"
    for number, face in enumerate(faces.split(), 1):
        middles = [len(corners) + i for i, edge in enumerate(edges.split()) if set(edge) <= set(face)]
        text += f"*Surface, name=s{number}\n7, S{number}\n*Nset, nset=n{number}\n"
        text += ", ".join(str(labels[i]) for i in [int(corner) - 1 for corner in face] + middles) + "\n"
    values = integrals(tmp_path, text, *[(f"on='{way}{number + 1}'", "1 + x + 3.7 * y") for number in range(len(faces.split())) for way in "sn"])
    assert values[::2] == pytest.approx(values[1::2]) and answer("mesh", tmp_path / "a.inp")["non_affine_cells"] == 0


ASSEMBLY = (ROOT / "test/fuzz/seeds/abaqus/assembly.inp").read_text(encoding="utf-8")


def test_an_assembly_places_its_instances(tmp_path):
    """B is moved and then turned, so it covers 9 < x < 10, 0 < y < 2."""
    wanted = {("region='B.Set-1'", "x"): 19, ("region='B.tip'", "y"): 1.5, ("region='tip'", 1): 2, ("region='Set-1'", "x"): 0.5,
              ("region='mixed'", "x"): 11, ("on='root'", "x + y"): 9.5, ("on='held'", "x + y"): 9.5, ("on='Far end'", "x"): 11.5,
              ("on='skin'", 1): 6}
    assert integrals(tmp_path, ASSEMBLY, *wanted) == pytest.approx(list(wanted.values()))


def test_gmshs_sets_of_nodes_and_its_quadratic_lines(tmp_path):
    gmsh(tmp_path, 'Point(1) = {0, 0, 0}; Point(2) = {0, 3, 0}; Line(1) = {1, 2}; Physical Curve("rod") = {1}; Physical Point("tip") = {2};'
                   "Mesh.SaveGroupsOfNodes = 1;\n", 1, "-format", "inp", "-order", "2")
    assert integrals(tmp_path, (tmp_path / "mesh.msh").read_text(), ("on='tip'", "x"), ("region='rod'", "x")) == pytest.approx([3, 4.5])


SU2 = (ROOT / "test/fuzz/seeds/su2/square.su2").read_text(encoding="utf-8")


@pytest.mark.parametrize("text", [SU2, ASSEMBLY.replace("root", "entrée")], ids=["su2", "abaqus"])
def test_line_ends_and_encodings_are_ordinary(tmp_path, text):
    for data in (text.replace("\n", "\r\n").encode("utf-8-sig"), text.replace("\n", "\r").encode("cp1252"), text.encode("utf-16")):
        (tmp_path / "a").write_bytes(data)
        assert any("entrée" in group["name"] for group in answer("mesh", tmp_path / "a")["boundaries"])


@pytest.mark.parametrize("text, old, new, message", [
    (SU2, "NELEM= 2", "NELEM= 2000000000000", "a:6: in NELEM: the section ends after 2 of the 2000000000000"),
    (SU2, "NPOIN= 4", "NPOIN= 3", "a:10: in NPOIN: expected a keyword"),
    (SU2, "1 1 2", "1,5 1 2", "a:9: in NPOIN: expected a number, but found '1,5', with a decimal comma"),
    (SU2, "1 1 2", "1 1 0.5 2", "a:9: in NPOIN: expected a whole number"),
    (SU2, "1 1 2", "1 inf 2", "a:9: in NPOIN: the number inf is not finite"),
    (SU2, "5 0 1 2 0", "5 0 1 4 0", "a:4: the element has point 4, but the points run from 0 to 3"),
    (SU2, "5 0 1 2 0", "10 0 1 2 3", "a:4: in NELEM: a tetrahedron is no cell"),
    (SU2, "5 0 1 2 0", "7 0 1 2 0", "a:4: in NELEM: element type 7"),
    (SU2, "1 1 2", "1 1\0", "a:9: the text has a zero byte"),
    (SU2, SU2, "", "the file is empty"),
    (SU2, "NMARK= 1", "NMARK= 2", "promises 2 markers, but the file has 1"),
    (SU2, "% A square.", "NZONE= 2", "a:1: in NZONE: the file has several zones"),
    (SU2, "3 3 0", "3 3 1", "is not a face of any cell"),
    (ASSEMBLY, "CPS4R", "U1", "a:12: in *Element: element type U1 is not supported"),
    (ASSEMBLY, "CPS4R", "CPS3", "a:14: in *Element: an element of type CPS3 has 3 nodes, but this one has 4"),
    (ASSEMBLY, "1, 1, 2, 5, 4", "1, 1, 2, 5, 44", "a:14: the element has node 44"),
    (ASSEMBLY, "1, 1, 2, 5, 4", "3, 1, 2, 5, 4", "a:15: in *Element: there are two elements with the label 3"),
    (ASSEMBLY, "2.,           1.", "2,5, 1,5", "a:11: in *Node: the node has more than three coordinates"),
    (ASSEMBLY, "tip\n 3,", "tip\n 2,", "a:23: the set 'tip' has element 2, which the file lacks"),
    (ASSEMBLY, "A.tip", "A.top", "a:49: in *Elset: 'A.top' is neither a label nor an earlier set"),
    (ASSEMBLY, "A.3, S2", "A.3, S5", "a:50: the surface has face 5 of a quadrilateral"),
    (ASSEMBLY, "thin PLATE", "plate", "a:34: in *Instance: there is no part 'plate'"),
    (ASSEMBLY, "*End Assembly", "*Tie, name=glue", "a:57: in *Tie: tied surfaces are not supported"),
    (ASSEMBLY, "*End Assembly", "*Include, input=more.inp", "a:57: in *Include: other files are not read"),
    (ASSEMBLY, "*elset, ELSET=tip", "*NGEN", "a:22: in *NGEN: keywords that make or move nodes"),
    (ASSEMBLY, "*Node\n      1", "*Node, system=C\n      1", "a:5: in *Node: only rectangular"),
    (ASSEMBLY, ASSEMBLY[ASSEMBLY.index("*End Part"):], "", "the file ends before *END PART"),
], ids=lambda value: "" if not value.isprintable() else value[:24])
def test_a_fault_is_named_with_its_place(tmp_path, text, old, new, message):
    (tmp_path / "a").write_text(text.replace(old, new), encoding="utf-8")
    assert message in answer("mesh", tmp_path / "a", status=2)["error"]


def follow_advice(path):
    """Runs the command in the refusal, and describes the mesh that it makes."""
    command = answer("mesh", path.name, status=2, cwd=path.parent)["error"].rsplit(": ", 1)[1]
    if command.startswith("meshio"):
        *words, source, target = command.replace("'", "").split()[1:]
        meshio_command([*words, str(path.parent / source), str(path.parent / target)])
    else:
        subprocess.run(command, shell=True, check=True, cwd=path.parent, capture_output=True)
    return answer("mesh", path.parent / command.split()[-1].strip("'"))


@pytest.mark.parametrize("name, writer", [("a.vtk", "vtk"), ("a.vtu", "vtu"), ("a.msh", "ansys"), ("a.dat", "tecplot")])
def test_meshios_command_converts_the_file(tmp_path, name, writer):
    meshio.write(tmp_path / name, meshio.Mesh(np.array(CUBE, float), [("hexahedron", [list(range(8))])]), writer)
    assert follow_advice(tmp_path / name)["measure"] == pytest.approx(1)


def test_gmshs_command_converts_the_file(tmp_path):
    names = ["a.unv", "b.mesh", "c.bdf", "d.msh1", "e.stl"]
    save_as(tmp_path, SHAPES["tetrahedron"][1], 3, dict.fromkeys(names, ""))
    assert [follow_advice(tmp_path / name)["measure"] for name in names] == pytest.approx([1] * len(names))


def test_a_script_is_to_be_meshed(tmp_path):
    (tmp_path / "a.geo").write_text(SQUARE)
    assert follow_advice(tmp_path / "a.geo")["measure"] == pytest.approx(1)
