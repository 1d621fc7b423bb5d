"""Meshes that Gmsh itself writes, whole and damaged."""
import math
import random

import pytest
from program import answer, call, gmsh, run_case

SQUARE = """
Point(1) = {0, 0, 0, 0.4}; Point(2) = {1, 0, 0, 0.4}; Point(3) = {1, 1, 0, 0.4}; Point(4) = {0, 1, 0, 0.4};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1};
"""
REGULAR = SQUARE + "Transfinite Curve{1:4} = 3; Transfinite Surface{1};"
EXTRUDE = "Extrude {0.2, 0, 1} { Surface{1}; Layers{1}; %s }"
SHAPES = {
    "triangle": (2, SQUARE),
    "quadrilateral": (2, REGULAR + "Recombine Surface{1};"),
    "tetrahedron": (3, REGULAR + EXTRUDE % ""),
    "prism": (3, REGULAR + EXTRUDE % "Recombine;"),
    "hexahedron": (3, REGULAR + "Recombine Surface{1};" + EXTRUDE % "Recombine;"),
}
FORMATS = [("-format", "msh22"), ("-format", "msh22", "-bin"), ("-format", "msh41"), ("-format", "msh41", "-bin")]

# Two regions, the second clockwise, with a tagged face between them and a side in two groups.
LAYERS = SQUARE + """
Point(5) = {3, 0, 0, 0.7}; Point(6) = {3, 1, 0, 0.7}; Line(5) = {2, 5}; Line(6) = {5, 6}; Line(7) = {6, 3};
Curve Loop(2) = {2, -7, -6, -5}; Plane Surface(2) = {2}; Recombine Surface{2};
Physical Surface("stainless steel", 7) = {1}; Physical Surface("béton", 90) = {2};
Physical Curve("hot", 11) = {4}; Physical Curve("ends", 12) = {4, 6}; Physical Curve("joint", 13) = {2};
Mesh.FirstNodeTag = 500;
"""


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5, 6, -2])
@pytest.mark.parametrize("shape", SHAPES)
def test_nodes_are_read_in_gmshs_order(tmp_path, shape, order):
    """The cells are straight, so one node out of place would bend or tangle them."""
    dim, script = SHAPES[shape]
    path = gmsh(tmp_path, f"{script}Mesh.ElementOrder = {abs(order)}; Mesh.SecondOrderIncomplete = {int(order < 0)};\n", dim, "-bin")
    mesh = answer("mesh", path)
    assert (mesh["dim"], mesh["degree"], mesh["types"][0]["name"]) == (dim, abs(order), shape)
    assert mesh["measure"] == pytest.approx(1, abs=1e-10)
    slope = run_case(tmp_path, "<mesh file='mesh.msh'/><field/><operator type='poisson'/><exact value='x - 2 * y'/>"
                               "<boundary type='dirichlet' value='x - 2 * y'/><output vtu='false'/>")
    assert slope["errors"]["h1"] < 1e-9


def test_a_curved_disk_keeps_its_shape_under_refinement(tmp_path):
    gmsh(tmp_path, 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMin = 0.5; Mesh.ElementOrder = 5;\n', 2)
    case = ("<mesh file='mesh.msh'/><field degree='5'/><operator type='poisson'/><source value='4'/><boundary type='dirichlet' value='0'/>"
            "<functional name='area' value='1'/><functional name='rim' type='boundary' value='1'/><probe name='top' at='[0, 0]'/>")
    for refine in (0, 1):
        values = run_case(tmp_path, case, f"mesh.refine={refine}")["values"]
        assert values == pytest.approx({"area": math.pi, "rim": 2 * math.pi, "top": 1}, abs=1e-6)


@pytest.mark.parametrize("refine", [0, 1])
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("dim, body", [(2, "Disk(1) = {0, 0, 0, 1, 0.7};"), (3, "Sphere(1) = {0, 0, 0, 1};")])
def test_probes_on_the_true_wall_read_the_value_on_the_faces(tmp_path, dim, body, order, refine):
    gmsh(tmp_path, f'SetFactory("OpenCASCADE"); {body} Mesh.MeshSizeMin = 0.3; Mesh.MeshSizeMax = 0.3; Mesh.ElementOrder = {order};\n', dim)
    place = "[cos({0}), 0.7 * sin({0})]" if dim == 2 else "[cos({0}), sin({0}) * cos(7 * {0}), sin({0}) * sin(7 * {0})]"
    probes = "".join(f"<probe name='p{i}' at='{place.format(i)}' value='x'/>" for i in range(40))
    values = run_case(tmp_path, f"<mesh file='mesh.msh' refine='{refine}'/><field degree='0'/><operator type='poisson'/>"
                                f"<boundary type='dirichlet' value='0'/>{probes}<output vtu='false'/>")["values"]
    assert values == pytest.approx({f"p{i}": math.cos(i) for i in range(40)}, abs=0.04 if order == 1 else 1e-3)


@pytest.mark.parametrize("flags", FORMATS)
@pytest.mark.parametrize("operators", [
    "<operator type='poisson' region='stainless steel'/><operator type='poisson' diffusion='4' region='90'/>",
    "<let name='k' value='4' region='béton'/><let name='k' value='1'/><operator type='poisson' diffusion='k'/>"])
def test_regions_and_groups_in_every_format(tmp_path, flags, operators):
    gmsh(tmp_path, LAYERS, 2, *flags)
    result = run_case(tmp_path, f"<mesh file='mesh.msh' refine='1'/><field/>{operators}<exact value='max(3 - 2 * x, 1.5 - x / 2)'/>"
                                "<boundary on='hot' type='dirichlet' value='3'/><boundary on='12' type='dirichlet' value='0'/>"
                                "<boundary type='neumann'/><functional name='ends' on='ends' value='1'/>"
                                "<functional name='concrete' region='béton' value='1'/>")
    assert result["errors"]["h1"] < 1e-10
    assert result["values"] == pytest.approx({"ends": 2, "concrete": 2})


def measures(tmp_path, attribute, words):
    functionals = "".join(f"<functional name='of_{word}' {attribute}='{word}' value='1'/>" for word in words)
    values = run_case(tmp_path, "<mesh file='mesh.msh'/><field/><operator type='poisson'/>"
                                f"<boundary type='dirichlet' value='0'/>{functionals}")["values"]
    return [values[f"of_{word}"] for word in words]


@pytest.mark.parametrize("flags", FORMATS)
def test_a_group_may_hold_reversed_copies(tmp_path, flags):
    gmsh(tmp_path, LAYERS + 'Physical Curve("back", 14) = {-4, 5}; Physical Surface("all", 8) = {-1, -2};\n', 2, *flags)
    assert measures(tmp_path, "on", ["hot", "ends", "back"]) == pytest.approx([1, 2, 3])
    assert measures(tmp_path, "region", ["7", "90", "all"]) == pytest.approx([1, 2, 3])


@pytest.mark.parametrize("flags", FORMATS)
def test_a_name_wins_over_a_number(tmp_path, flags):
    gmsh(tmp_path, LAYERS + 'Physical Curve("11", 20) = {5}; Physical Curve("20", 21) = {1, 5, 6};'
                            'Physical Surface("7", 30) = {2}; Physical Surface("90", 31) = {1, 2};\n', 2, *flags)
    assert measures(tmp_path, "on", ["11", "20", "21", "12", "011"]) == pytest.approx([2, 4, 4, 2, 1])
    assert measures(tmp_path, "region", ["7", "90", "30", "07"]) == pytest.approx([2, 3, 2, 1])


def test_flux_passes_between_the_operators_of_two_regions(tmp_path):
    gmsh(tmp_path, LAYERS, 2)
    result = run_case(tmp_path, "<mesh file='mesh.msh'/><field/><exact value='1 + y'/><boundary type='dirichlet' value='1 + y'/>"
                                "<operator type='advection' velocity='[1, 0]' region='7' numerical-flux='hlle'/>"
                                "<operator type='hyperbolic' flux='[u, 0]' region='90'/>")
    assert result["errors"]["h1"] < 1e-10


@pytest.mark.parametrize("flags", FORMATS)
@pytest.mark.parametrize("periodic", ["file", "x, y"])
def test_translations_join_the_sides(tmp_path, flags, periodic):
    gmsh(tmp_path, SQUARE + "Periodic Curve{2} = {4} Translate{1, 0, 0}; Periodic Curve{3} = {1} Translate{0, 1, 0};\n", 2, *flags)
    result = run_case(tmp_path, f"<mesh file='mesh.msh' periodic='{periodic}' refine='1'/><field degree='5'/><operator type='poisson'/>"
                                "<source value='-u'/><source manufactured='true'/><exact value='sin(2 * pi * (x + y) + 1)'/>")
    assert result["errors"]["l2"] < 1e-4


def test_unmatched_sides_are_refused(tmp_path):
    case = "<mesh file='mesh.msh' periodic='file'/><field/><operator type='poisson'/><boundary type='neumann'/>"
    gmsh(tmp_path, SQUARE + "Transfinite Curve{2} = 6;\n", 2)
    assert "translation (1, 0)" in run_case(tmp_path, case, "mesh.periodic=x", status=2)["error"]


TINY = """$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
4
9 0 0 1e-17
2 1 0 0
5 1 1 0
4 0 1 0
$EndNodes
$Elements
1
31 3 0 9 2 5 4
$EndElements
"""


@pytest.mark.parametrize("left, width", [(0, 1), (1e10, 0.7)])
def test_a_translation_is_found_from_nodes_far_from_the_origin(tmp_path, left, width):
    corners = [(left, 0), (left + width, 0), (left + 0.1 + width, 1), (left + 0.1, 1)]
    corners[2] = (math.nextafter(corners[2][0], math.inf), 1)
    nodes = "".join(f"{tag} {x!r} {y} 0\n" for tag, (x, y) in zip((9, 2, 5, 4), corners))
    text = TINY.replace(TINY[TINY.index("9 0 0"):TINY.index("$EndNodes")], nodes)
    (tmp_path / "a.msh").write_text(text + "$Periodic\n1\n1 2 4\n2\n2 9\n5 4\n$EndPeriodic\n")
    result = run_case(tmp_path, "<mesh file='a.msh' periodic='file'/><field/><operator type='poisson'/>"
                                "<boundary type='dirichlet' value='y'/><functional name='walls' type='boundary' value='1'/>")
    assert result["values"]["walls"] == pytest.approx(2 * width, abs=1e-5)


def test_line_ends_marks_and_unknown_sections_are_ordinary(tmp_path):
    text = "$Comments\n$Nodes\n$EndComments\n" + TINY + "$Mine\n1 2\n$EndMine"
    for data in (text.replace("\n", "\r\n").encode("utf-8-sig"), text.replace("\n", "\r").encode(), text.encode("utf-16")):
        (tmp_path / "a.msh").write_bytes(data)
        assert answer("mesh", tmp_path / "a.msh")["measure"] == pytest.approx(1)


@pytest.mark.parametrize("old, new, message", [
    ("$Nodes\n4", "$Nodes\n4000000000000", "a.msh:10: in $Nodes: the section ends before"),
    ("$Nodes\n4", "$Nodes\n3", "a.msh:9: in $Nodes: expected $EndNodes"),
    ("$Nodes\n4", "$Nodes\n-4", "a.msh:5: in $Nodes: the number -4 is out of range"),
    ("2 1 0 0", "2 0,5 0 0", "a.msh:7: in $Nodes: expected a number, but found '0,5', with a decimal comma"),
    ("2 1 0 0", "9 1 0 0", "two nodes with the tag 9"),
    ("2 1 0 0", "2 nan 0 0", "not finite"),
    ("5 1 1 0", "5 1 1 0.5", "z varies"),
    ("9 2 5 4", "9 2 5 77", "element 31 has node 77"),
    ("9 2 5 4", "9 2 4 5", "quadrilateral 31 near (0.5, 0.5) is tangled"),
    ("31 3 0", "31 34 0", "a.msh:13: in $Elements: element type 34 is not supported"),
    ("2.2 0 8", "3 0 8", "version 3 is not supported"),
    (TINY, "hello", "not a Gmsh mesh"),
])
def test_a_fault_is_named_with_its_place(tmp_path, old, new, message):
    (tmp_path / "a.msh").write_text(TINY.replace(old, new))
    assert message in answer("mesh", tmp_path / "a.msh", status=2)["error"]


@pytest.mark.parametrize("flags", FORMATS)
def test_truncated_and_scrambled_files_never_crash(tmp_path, flags):
    whole, generator = gmsh(tmp_path, LAYERS, 2, *flags).read_bytes(), random.Random(1)
    for _ in range(8):
        place = generator.randrange(len(whole) - 4)
        (tmp_path / "a.msh").write_bytes(whole[:place])
        cut = call("mesh", tmp_path / "a.msh")
        assert cut.returncode == 2 and "a.msh" in cut.stderr
        (tmp_path / "a.msh").write_bytes(whole[:place] + generator.randbytes(2) + whole[place + 2:])
        assert call("mesh", tmp_path / "a.msh").returncode in (0, 2)
