"""The matrix-free solver on hexahedra from Gmsh, whose faces meet in every orientation."""
import pytest
from program import gmsh, run_case

ROD = """SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 0, 0, 0.1, 0.05};
    Mesh.MeshSizeMin = 0.06; Mesh.SubdivisionAlgorithm = 2;
"""

# A steel rod that is heated from within. The temperature is quadratic, and so in the space.
HEATED = """<mesh file='mesh.msh'/><field degree='2'/><let name='T' value='300 + 2e5 * (0.05^2 - x^2 - y^2) / (4 * 15)'/>
    <operator type='poisson' diffusion='15'/><source value='2e5'/><boundary type='dirichlet' value='T'/><exact value='T'/>
    <output vtu='false' report='false'/>"""


@pytest.mark.parametrize("solver", ["matrix-free", "auto"])
def test_a_heated_rod_has_its_exact_temperature(tmp_path, solver):
    gmsh(tmp_path, ROD, 3)
    result = run_case(tmp_path, HEATED, f"solver.linear={solver}")
    assert result["errors"]["l2"] < 1e-11
    assert result["newton_steps"] <= 3 and result["linear_iterations"] <= 40  # An inexact Jacobian would take more steps.
