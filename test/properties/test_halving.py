"""Half of a symmetric problem, with `symmetry` on the cut, has the answer of the whole."""
import re

import pytest
from cases import assert_same, cases_of, one_of_each
from meshes import SHAPES, doubled
from problems import FLOWS, GASES, PROBLEMS, boundary


def has_a_vector_that_diffuses(problem):
    has_vector = any(unit.startswith("[") for unit in problem.fields[0].units)
    return has_vector and re.search('"(elliptic|hyperelastic|incompressible|navier-stokes)"', problem.elements)


SYMMETRIC = [problem for problem in PROBLEMS if problem.can_rotate]
PENALISED = [problem for problem in SYMMETRIC if has_a_vector_that_diffuses(problem)]
EXACT = [problem for problem in SYMMETRIC if problem not in PENALISED]
NOT_LINES = [name for name in SHAPES if name != "line"]


def assert_half_is_whole(folder, case, allowance=0.0):
    cut = boundary("symmetry", on="ymin", field="u")
    half = case.but(case.problem.elements.replace("<boundary", cut + "<boundary", 1))
    assert_same(folder, case.but(mesh=doubled(case.mesh)), half, allowance)


@pytest.mark.parametrize("case", one_of_each(cases_of(EXACT, types=NOT_LINES), "halved"), ids=str)
def test_the_half_is_the_same_discrete_problem(tmp_path, case):
    assert_half_is_whole(tmp_path, case)


@pytest.mark.parametrize("case", cases_of(PENALISED, ["steady"], types=["triangle", "quadrilateral"]), ids=str)
def test_the_half_agrees_to_discretisation_error(tmp_path, case):
    """The whole penalises the jump in a normal part, which is twice the value that the half penalises."""
    allowance = 3e-3 if case.problem in FLOWS else 1e-4 if case.problem in GASES else 1e-5
    assert_half_is_whole(tmp_path, case.but(added_degree=1), allowance)
