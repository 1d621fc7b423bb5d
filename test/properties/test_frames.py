"""The answer does not depend on units, on where the mesh lies, or on how it is numbered."""
import re

import pytest
from cases import assert_same, cases_of, one_of_each
from frames import Frame, far_away, mirrored, other_units, rotated
from meshes import renumbered
from problems import PROBLEMS, SHOCKS, element

CASES = list(cases_of(PROBLEMS))
ROTATABLE = [case for case in CASES if case.problem.can_rotate]


def in_frame(case, draw):
    return case.but(frame=draw(case.random(draw.__name__), case.mesh.dim))


@pytest.mark.parametrize("case", CASES, ids=str)
def test_other_units(tmp_path, case):
    assert_same(tmp_path, case, in_frame(case, other_units))


@pytest.mark.parametrize("unit", [1e-24, 1e24])
@pytest.mark.parametrize("case", [case for case in CASES if "<initial" not in case.problem.elements
                                  and "U" in case.problem.fields[0].units], ids=str)
def test_extreme_units_from_a_zero_state(tmp_path, case, unit):
    """Such a state tells the solver nothing of the size of the answer."""
    assert_same(tmp_path, case, case.but(frame=Frame(units={**case.frame.units, "U": unit, "V": unit})))


@pytest.mark.parametrize("case", one_of_each(ROTATABLE, "rotated"), ids=str)
def test_rotated_or_mirrored(tmp_path, case):
    draw = case.random("hand").choice([rotated, mirrored]) if case.mesh.dim > 1 else mirrored
    assert_same(tmp_path, case, in_frame(case, draw))


@pytest.mark.parametrize("case", one_of_each(CASES, "far"), ids=str)
def test_far_from_the_origin(tmp_path, case):
    """The nodes are rounded by 1e-10, which is 1e-9 of a cell."""
    assert_same(tmp_path, case, in_frame(case, far_away), 3e-8)


def assert_numbering_is_free(folder, case, allowance=0.0):
    assert_same(folder, case, case.but(mesh=renumbered(case.mesh, case.random("order"))), allowance)


@pytest.mark.parametrize("case", one_of_each(CASES, "renumbered"), ids=str)
def test_renumbered(tmp_path, case):
    """Rules on simplices are not symmetric, so their error depends on the order of the corners. A finer rule removes
    it, but only slowly at a shock, or where an upwind flux has a kink across a triangular face."""
    if case.cell_type not in ("triangle", "tetrahedron", "prism"):
        return assert_numbering_is_free(tmp_path, case)
    has_kinks = case.mesh.dim == 3 and re.search("advection|burgers|hyperbolic|euler|stokes|incompressible",
                                                 case.problem.elements)
    allowance = 2e-3 if "shocks" in case.method else 1e-4 if has_kinks else 1e-9
    assert_numbering_is_free(tmp_path, case.but(extra=element("quadrature", degree=11)), allowance)


@pytest.mark.parametrize("case", cases_of(SHOCKS, types=["quadrilateral"]), ids=str)
def test_shocks_renumbered_under_a_symmetric_rule(tmp_path, case):
    assert_numbering_is_free(tmp_path, case)
