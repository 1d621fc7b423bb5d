"""The less usual MSH files: versions, partitions, incomplete and collapsed cells, planes and rotations."""
import math
import re
import struct
import subprocess

import meshio
import numpy as np
import pytest
from program import answer, gmsh, run_case
from test_gmsh import LAYERS, SHAPES, measures
from test_pyramids import PIPE

LINEAR = ("<mesh file='mesh.msh'/><field degree='{}'/><operator type='poisson'/><exact value='x - 2 * y'/>"
          "<boundary type='dirichlet' value='x - 2 * y'/><output vtu='false' report='false'/>")


def save_as(folder, script, dim, files):
    """Meshes once, and writes each file after its own commands."""
    saves = "".join(f'{commands} Save "{name}";\n' for name, commands in files.items())
    (folder / "mesh.geo").write_text(f"{script}\nMesh {dim};\n{saves}", encoding="utf-8")
    subprocess.run(["gmsh", "-v", "1", "mesh.geo", "-parse_and_exit"], check=True, cwd=folder)


def groups(mesh):
    return {kind: sorted((group["name"], group["count"]) for group in mesh[kind]) for kind in ("regions", "boundaries", "interior_tags")}


@pytest.mark.parametrize("option", ["Mesh.SaveParametric = 1;", "PartitionMesh 3;", "Mesh.PartitionCreateGhostCells = 1; PartitionMesh 3;"])
def test_every_form_of_a_file_has_the_same_groups(tmp_path, option):
    """The boundary 7 has the number of a region, which Gmsh gives to the interfaces inside that."""
    forms = {f"{version}_{binary}.msh": f"Mesh.MshFileVersion = {version}; Mesh.Binary = {binary};"
             for version, binary in [(4.0, 0), (4.1, 0), (4.1, 1), (2.2, 0), (2.2, 1)]}
    save_as(tmp_path, LAYERS + 'Physical Curve("floor", 7) = {1};', 2, {"plain.msh": "", "first.msh": option, **forms})
    plain = groups(answer("mesh", tmp_path / "plain.msh"))
    assert (tmp_path / "first.msh").read_bytes() != (tmp_path / "plain.msh").read_bytes()
    for name in forms:
        mesh = answer("mesh", tmp_path / name)
        assert groups(mesh) == plain and mesh["measure"] == pytest.approx(3)


def test_one_file_of_a_split_mesh_is_refused(tmp_path):
    gmsh(tmp_path, LAYERS, 2, "-part", "2", "-part_split", "-part_ghosts")
    assert "only partition 2 of 2" in answer("mesh", tmp_path / "mesh_2.msh", status=2)["error"]


def test_binary_40_with_a_link(tmp_path):
    """Gmsh no longer writes this form."""
    meshio.gmsh.write(tmp_path / "mesh.msh", meshio.Mesh(np.array(CUBE[:4], float), [("quad", np.array([range(4)], np.int32))]), "4.0", binary=True)
    link = struct.pack("=4iq16dq4i", 1, 1, 2, 4, -1, *(np.eye(4) + np.eye(4, k=3)).flat, 2, 2, 1, 3, 4)
    with open(tmp_path / "mesh.msh", "ab") as file:
        file.write(b"$Periodic\n" + link + b"\n$EndPeriodic\n")
    assert walls(tmp_path) == pytest.approx(2)


@pytest.mark.parametrize("shape", SHAPES)
def test_straight_incomplete_cells_stay_straight(tmp_path, shape):
    dim, script = SHAPES[shape]
    orders = range(3, 11 if dim == 2 else 6)
    save_as(tmp_path, script.replace("Curve{1:4} = 3", "Curve{1:4} = 2") + "Mesh.SecondOrderIncomplete = 1; Mesh.Binary = 1;", dim,
            {f"{order}.msh": f"Mesh.ElementOrder = {order}; Mesh {dim};" for order in orders})
    for order in orders:
        mesh = answer("mesh", tmp_path / f"{order}.msh")
        assert (mesh["degree"], mesh["measure"]) == (order, pytest.approx(1, abs=1e-10))


@pytest.mark.parametrize("order, error", [(2, 2e-4), (3, 3e-5)])
def test_curved_incomplete_cells_agree_on_their_faces(tmp_path, order, error):
    """A gap between neighbours would spoil the linear solution. There are cells of all four kinds."""
    script = PIPE + """
        Point(99) = {1, 0, 5}; Point(100) = {2, 0, 5}; Line(100) = {99, 100}; Transfinite Curve{100} = 2;
        t[] = Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 2}{Curve{100}; Layers{3};};
        Extrude{0, 0, 0.5}{Surface{t[1]}; Layers{2}; Recombine;} Mesh.SecondOrderIncomplete = 1;\n"""
    mesh = answer("mesh", gmsh(tmp_path, script, 3, "-order", str(order)))
    assert len(mesh["types"]) == 4 and mesh["measure"] == pytest.approx(2.1 * 3 * math.pi / 4, rel=error)
    assert run_case(tmp_path, LINEAR.format(order))["errors"]["h1"] < 1e-9


def write_msh(folder, points, elements, tail=""):
    """Each element is a type, a group and its nodes from 1."""
    nodes = "".join(f"{i} {x} {y} {z}\n" for i, (x, y, z) in enumerate(points, 1))
    rows = "".join(f"{i} {kind} 2 {group} {group} {' '.join(map(str, tags))}\n" for i, (kind, group, tags) in enumerate(elements, 1))
    (folder / "mesh.msh").write_text(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{len(points)}\n{nodes}$EndNodes\n"
                                     f"$Elements\n{len(elements)}\n{rows}$EndElements\n{tail}")
    return folder / "mesh.msh"


CUBE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


@pytest.mark.parametrize("kind, nodes, name, measure", [
    (3, "1233", "triangle", 1 / 2), (3, "1231", "triangle", 1 / 2), (5, "12335677", "prism", 1 / 2), (5, "12345665", "prism", 1 / 2),
    (5, "12341265", "prism", 1 / 2), (5, "12345555", "pyramid", 1 / 3), (5, "12335555", "tetrahedron", 1 / 6),
    (6, "123167", "pyramid", 1 / 3), (6, "123555", "tetrahedron", 1 / 6), (6, "123127", "tetrahedron", 1 / 6), (7, "12335", "tetrahedron", 1 / 6)])
def test_a_collapsed_cell_is_the_simpler_one(tmp_path, kind, nodes, name, measure):
    mesh = answer("mesh", write_msh(tmp_path, CUBE, [(kind, 1, nodes)]))
    assert (mesh["types"][0]["name"], mesh["measure"]) == (name, pytest.approx(measure))


@pytest.mark.parametrize("kind, nodes", [(3, "1213"), (3, "1122"), (2, "122"), (5, "12345677"), (5, "12341234"), (6, "123566"), (4, "1233")])
def test_what_is_no_cell_is_refused(tmp_path, kind, nodes):
    assert "1 has one node at two corners, and what is left is no" in answer("mesh", write_msh(tmp_path, CUBE, [(kind, 1, nodes)]), status=2)["error"]


def test_collapsed_faces_keep_their_groups(tmp_path):
    write_msh(tmp_path, CUBE, [(5, 1, "12335677"), (6, 1, "134578"), (3, 2, "1233"), (2, 2, "134"), (3, 2, "3377"), (3, 3, "5778")])
    assert measures(tmp_path, "on", ["2", "3", "0"]) == pytest.approx([1, 0.5, 4.5])


def test_a_collapsed_quadratic_hexahedron_keeps_its_curves(tmp_path):
    """The middle of one face moves out by 1/8, which adds 4/9 of that to the volume."""
    corners = np.array(CUBE, float)[[0, 1, 2, 2, 4, 5, 6, 6]]
    parts = "0 1 2 3 4 5 6 7 01 03 04 12 15 23 26 37 45 47 56 67 0123 0145 0347 1256 2367 4567 01234567".split()
    points = [tuple(corners[list(map(int, part))].mean(axis=0) - (0, 0.125 * (part == "0145"), 0)) for part in parts]
    mesh = answer("mesh", write_msh(tmp_path, points, [(12, 1, [points.index(point) + 1 for point in points])]))
    assert (mesh["types"][0]["name"], mesh["measure"]) == ("prism", pytest.approx(0.5 + 0.125 * 4 / 9))


@pytest.mark.parametrize("place", [lambda a, b: (a, 7, b), lambda a, b: (-3, a, b), lambda a, b: (a, b, 2)])
def test_a_flat_mesh_keeps_its_two_coordinates_in_order(tmp_path, place):
    write_msh(tmp_path, [place(a, b) for a, b in [(0, 0), (2, 0), (2, 6), (0, 6)]], [(3, 1, "1234")])
    values = run_case(tmp_path, LINEAR.format(1) + "<functional name='a' value='x / 12'/><functional name='b' value='y / 12'/>")["values"]
    assert values == pytest.approx({"a": 1, "b": 3})


def test_a_line_may_run_along_any_axis_but_not_aslant(tmp_path):
    assert answer("mesh", write_msh(tmp_path, [(1, 2, 0), (1, 2, 5)], [(1, 1, "12")]))["measure"] == pytest.approx(5)
    assert "parallel to a coordinate axis" in answer("mesh", write_msh(tmp_path, [(1, 0, 0), (1, 2, 5)], [(1, 1, "12")]), status=2)["error"]


def walls(folder, status=0):
    result = run_case(folder, LINEAR.format(1) + "<functional name='walls' type='boundary' value='1'/>", "mesh.periodic=file", status=status)
    return result["error"] if status else result["values"]["walls"]


def sector(degrees):
    """Of the ring 1 < r < 2 about (3, 1), with its two cuts periodic."""
    return f"""SetFactory("OpenCASCADE"); angle = {degrees} * Pi / 180;
        Point(1) = {{4, 1, 0}}; Point(2) = {{5, 1, 0}}; Line(1) = {{1, 2}};
        s[] = Extrude{{{{0, 0, 1}}, {{3, 1, 0}}, angle}}{{Curve{{1}};}}; Mesh.MeshSizeMax = 0.4; Mesh.ElementOrder = 4;
        Periodic Curve{{s[0]}} = {{1}} Rotate{{{{0, 0, 1}}, {{3, 1, 0}}, angle}};\n"""


# Couette flow between cylinders: each component is harmonic, and neither is periodic by itself.
COUETTE = """<mesh file='mesh.msh' periodic='file'/><field size='{0}' degree='4'/><operator type='poisson'/>
    <let name='r2' value='(x - 3)^2 + (y - 1)^2'/><let name='v' value='[1 - y, x - 3{1}] * (4 / r2 - 1) / 3'/>
    <boundary type='dirichlet' value='v'/><exact value='v'/><functional name='walls' type='boundary' value='1'/>
    <output vtu='false' report='false'/>"""


@pytest.mark.parametrize("degrees, has_matrix", [(60, True), (60, False), (180, True), (270, True)])
def test_a_rotation_turns_a_vector_field(tmp_path, degrees, has_matrix):
    path = gmsh(tmp_path, sector(degrees), 2, "-format", "msh22")
    if not has_matrix:
        path.write_text(re.sub(r"^Affine .*\n", "", path.read_text(), flags=re.M))
    result = run_case(tmp_path, COUETTE.format(2, ""))
    assert result["errors"]["l2"] < 2e-5 * math.sqrt(degrees / 60)  # the norm grows as the root of the area
    assert result["values"]["walls"] == pytest.approx(3 * math.radians(degrees))


def test_a_rotation_in_space_is_found_from_the_nodes(tmp_path):
    script = """Point(1) = {4, 1, 0}; Point(2) = {5, 1, 0}; Line(1) = {1, 2}; Transfinite Curve{1} = 4;
        s[] = Extrude{0, 0, 0.3}{Curve{1}; Layers{1}; Recombine;};
        v[] = Extrude{{0, 0, 1}, {3, 1, 0}, Pi / 6}{Surface{s[1]}; Layers{2}; Recombine;};
        Mesh.ElementOrder = 4;\n"""
    path = gmsh(tmp_path, script, 3, "-format", "msh22")
    nodes = np.array(re.findall(r"^(\d+) (\S+) (\S+) (\S+)$", path.read_text().split("$Elements")[0], re.M), float)
    places = {(round(math.degrees(math.atan2(y - 1, x - 3)), 4) + 0, round(math.hypot(x - 3, y - 1), 4), round(z, 4)): int(tag) for tag, x, y, z in nodes}
    pairs = [f"{places[30, r, z]} {tag}\n" for (angle, r, z), tag in places.items() if angle == 0 and r > 0]
    path.write_text(f"{path.read_text()}$Periodic\n1\n2 1 2\n{len(pairs)}\n{''.join(pairs)}$EndPeriodic\n")
    result = run_case(tmp_path, COUETTE.format(3, ", 0"))
    assert result["errors"]["l2"] < 2e-5 and result["values"]["walls"] == pytest.approx((0.9 + 3) * math.pi / 6)


def test_a_link_turns_with_the_plane_of_its_mesh(tmp_path):
    gmsh(tmp_path, """Point(1) = {0, 2, 0}; Point(2) = {1, 2, 0}; Point(3) = {0, 2, 1}; Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {1, 3};
        Curve Loop(1) = {1, 2, -3}; Plane Surface(1) = {1}; Periodic Curve{3} = {1} Rotate{{0, 1, 0}, {0, 0, 0}, -Pi / 2};\n""", 2)
    assert walls(tmp_path) == pytest.approx(math.sqrt(2))


@pytest.mark.parametrize("pairs", ["3\n1 1\n5 2\n6 3\n", "0\n"])
def test_no_face_of_a_link_is_left_unjoined(tmp_path, pairs):
    points = [(0, 0, 0), (1, 0, 0), (2, 0, 0), (2, 2, 0), (0, 1, 0), (0, 2.1, 0)]
    elements = [(2, 1, "125"), (3, 1, "2365"), (2, 1, "346"), (1, 7, "12"), (1, 7, "23"), (1, 8, "15"), (1, 8, "56")]
    write_msh(tmp_path, points, elements, f"$Periodic\n1\n1 8 7\nAffine 0 -1 0 0 1 0 0 0 0 0 1 0 0 0 0 1\n{pairs}$EndPeriodic\n")
    assert "the face at (1.5, 0) is on a side of $Periodic, but has no partner" in walls(tmp_path, status=2)
