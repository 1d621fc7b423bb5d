"""Meshes in which Gmsh joins hexahedra to tetrahedra by pyramids."""
from math import log2, pi

import numpy as np
import pytest
from program import answer, gmsh, run_case
from test_vtu import read
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

# A quarter of a pipe's wall. Its lower half has hexahedra, whose faces are no parallelograms.
PIPE = """
    Point(1) = {1, 0, 0}; Point(2) = {2, 0, 0}; Line(1) = {1, 2}; Transfinite Curve{1} = 2;
    s[] = Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 2}{Curve{1}; Layers{3}; Recombine;};
    a[] = Extrude{0, 0, 0.7}{Surface{s[1]}; Layers{1}; Recombine;};
    Extrude{0, 0, 0.9}{Surface{a[0]};}
    Mesh.MeshSizeMin = 1;"""
SMOOTH = """<mesh file='mesh.msh'/><let name='s' value='sin(x - 0.4 * y) * exp(z / 2)'/><exact value='s'/><field/>
    <operator type='poisson'/><operator type='advection' velocity='[1, 2, -1]'/><source manufactured='true'/>
    <boundary type='dirichlet' value='s'/><output report='false'/>"""


@pytest.mark.parametrize("order, error", [(2, 2e-4), (3, 3e-5), (4, 1e-7)])
def test_curved_pyramids_have_their_nodes_in_gmshs_order(tmp_path, order, error):
    mesh = answer("mesh", gmsh(tmp_path, PIPE, 3, "-order", str(order)))
    assert {kind["name"] for kind in mesh["types"]} == {"tetrahedron", "hexahedron", "pyramid"}
    assert mesh["measure"] == pytest.approx(1.6 * 3 * pi / 4, rel=error)
    assert run_case(tmp_path, SMOOTH, "s=x + 2 * y - z", f"field.degree={order}", "output.vtu=false")["errors"]["h1"] < 1e-9


@pytest.mark.parametrize("degree, order", [(1, 1), (2, 1), (2, 2), (3, 1)])
def test_a_mixed_mesh_converges_at_full_order(tmp_path, degree, order):
    """On meshes this coarse the orders are still rising."""
    gmsh(tmp_path, PIPE, 3, "-order", str(order))
    first = 1 if degree < 3 else 0
    coarse, fine = (run_case(tmp_path, SMOOTH, f"field.degree={degree}", f"mesh.refine={level}", "output.vtu=false")["errors"]
                    for level in (first, first + 1))
    assert log2(coarse["l2"] / fine["l2"]) > degree + 0.7 and log2(coarse["h1"] / fine["h1"]) > degree - 0.2


@pytest.mark.parametrize("degree", [1, 2])
def test_vtk_finds_positive_volumes_after_refinement(tmp_path, degree):
    measure = answer("mesh", gmsh(tmp_path, PIPE, 3))["measure"]
    run_case(tmp_path, SMOOTH, f"field.degree={degree}", "mesh.refine=1")
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(read(tmp_path / "case.vtu"))
    sizes.Update()
    volumes = vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Volume"))
    assert volumes.min() > 0 and np.sum(volumes) == pytest.approx(measure)


def test_adaptivity_splits_pyramids_and_estimates_its_error(tmp_path):
    gmsh(tmp_path, PIPE, 3)
    case = SMOOTH + "<functional name='J' value='(u - s) * x'/><adapt goal='J' levels='3'/>"
    last = run_case(tmp_path, case, "output.vtu=false")["levels"][-1]
    assert last["estimate"] == pytest.approx(-last["values"]["J"], rel=0.1)
