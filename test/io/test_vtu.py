"""VTK and meshio read back what we write."""
import meshio
import numpy as np
import pytest
from program import run_case
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

DIMS = {"line": 1, "triangle": 2, "quadrilateral": 2, "tetrahedron": 3, "hexahedron": 3, "prism": 3, "pyramid": 3}
IDENTITY = "<operator type='poisson' diffusion='0'/><source value='s - u'/><boundary type='neumann'/>"


def read(path):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


@pytest.mark.parametrize("degree", [1, 2, 3, 5, 8])
@pytest.mark.parametrize("cell", DIMS)
def test_vtk_interpolates_the_solution_inside_each_cell(tmp_path, cell, degree):
    dim = DIMS[cell]
    linear = " + ".join(["x", "2 * y", "3 * z"][:dim])
    run_case(tmp_path, f"<let name='s' value='(({linear}) / 6)^{degree}'/><mesh cell='{cell}' cells='1'/>"
                       f"<field degree='{degree}'/>{IDENTITY}")
    grid = read(tmp_path / "case.vtu")
    values = vtk_to_numpy(grid.GetPointData().GetArray("u"))
    for number in range(grid.GetNumberOfCells()):
        piece = grid.GetCell(number)
        ids = [piece.GetPointId(i) for i in range(piece.GetNumberOfPoints())]
        x, weights = [0.0] * 3, [0.0] * len(ids)
        piece.EvaluateLocation(reference(0), [0.17, 0.29, 0.11], x, weights)
        assert np.dot(weights, values[ids]) == pytest.approx((np.dot(x, [1, 2, 3]) / 6) ** degree, abs=1e-12)
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    measures = vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray(["Length", "Area", "Volume"][dim - 1]))
    if degree == 1 or cell == "pyramid":
        assert measures.min() > 0 and measures.sum() == pytest.approx(1)
    assert 13 not in vtk_to_numpy(grid.GetCellTypesArray()), "the orientation of VTK_WEDGE depends on the reader's version"


def test_meshio_sees_curved_cells_and_a_jump(tmp_path):
    run_case(tmp_path, "<let name='s' value='if(x &lt; 0.5, [y, 1], [y, 2])'/><field size='2' degree='2'/>"
                       f"<mesh cell='quadrilateral' cells='2' mapping='[x, y + x^2]'/>{IDENTITY}")
    mesh = meshio.read(tmp_path / "case.vtu")
    x, y, _ = mesh.points.T
    assert len(x) == 36 and np.allclose(np.round(4 * (y - x**2)), 4 * (y - x**2), atol=1e-13)
    assert np.allclose(mesh.point_data["u"][:, 0], y, atol=1e-13) and not mesh.point_data["u"][:, 2].any()
    assert set(np.round(mesh.point_data["u"][np.isclose(x, 0.5), 1], 12)) == {1, 2}


@pytest.mark.parametrize("variables", ["conserved", "entropy"])
def test_a_gas_gives_its_primitive_variables(tmp_path, variables):
    run_case(tmp_path, "<let name='s' value='[2, 0.6, 0.8, 5.25]'/><mesh cell='triangle' cells='1'/><field size='4'/>"
                       f"<operator type='euler' variables='{variables}'/><boundary type='dirichlet' value='s'/><initial value='s'/>")
    data = meshio.read(tmp_path / "case.vtu").point_data
    expected = {"u": [2, 0.6, 0.8, 5.25], "density": 2, "velocity": [0.3, 0.4, 0], "pressure": 2, "mach": 0.5 / 1.4**0.5}
    assert all(np.allclose(data[name], value, atol=1e-12) for name, value in expected.items())


def test_a_solid_gives_its_cauchy_stress(tmp_path):
    run_case(tmp_path, "<mesh cell='tetrahedron' cells='1'/><field size='3'/><boundary type='dirichlet' value='[x, 0, 0]'/>"
                       "<operator type='hyperelastic' material='neo-hookean' mu='2' lambda='0'/>")
    data = meshio.read(tmp_path / "case.vtu").point_data
    assert np.allclose(data["stress"], [3] + [0] * 8, atol=1e-10) and np.allclose(data["von_mises"], 3)
