"""What is conserved balances."""
import re

import pytest
from cases import assert_same, cases_of, one_of_each, widths
from frames import Frame, identity, lets, listed
from meshes import box, joined, moved
from problems import PROBLEMS, boundary, element

# k^2 u is a source that Maxwell's operator holds itself.
CONSERVATIVE = [problem for problem in PROBLEMS if problem.name != "maxwell"]


def directions(case):
    size = sum(widths(case.problem.fields[0], case.mesh.dim))
    return [listed(row) for row in identity(size)] if size > 1 else ["1"]


@pytest.mark.parametrize("case", cases_of(CONSERVATIVE, ["steady", "steady-shocks"]), ids=str)
def test_what_leaves_is_what_the_sources_give(tmp_path, case):
    sources = re.findall(r'<source value="(.*?)"', case.problem.elements)
    degree = case.problem.fields[0].degree + case.added_degree
    extra = element("quadrature", degree=2 * degree + 3)  # that of functionals
    for i, direction in enumerate(directions(case)):
        given = " + ".join(f"inner({direction}, {source})" for source in sources) or 0
        extra += element("functional", name=f"given{i}", value=given)
        extra += element("functional", name=f"leaves{i}", type="force", field="u", direction=direction)
    values = case.but(extra=extra, points=()).solve(tmp_path)
    for i in range(len(directions(case))):
        assert values[f"leaves{i}"] == pytest.approx(values[f"given{i}"], abs=1e-11)


def scalar_components(case):
    unknown, first = case.problem.fields[0], 0
    for unit, width in zip(unknown.units, widths(unknown, case.mesh.dim)):
        if not unit.startswith("["):
            yield directions(case)[first]
        first += width


def closed_cases():
    for case in one_of_each(cases_of(CONSERVATIVE, ["explicit", "cfl", "implicit", "imex", "shocks"]), "closed"):
        if "<initial" in case.problem.elements and list(scalar_components(case)):
            walls = ["slip-wall", "adiabatic-wall"] if len(case.problem.fields[0].units) == 3 else []
            wall = case.random("wall").choice(["symmetry", *walls])
            yield pytest.param(case, wall, id=f"{case}-{wall}")


@pytest.mark.parametrize("case, wall", closed_cases())
def test_a_closed_domain_keeps_its_scalars(tmp_path, case, wall):
    start = re.search(r'<initial value="(.*?)"', case.problem.elements)[1]
    extra = "".join(element("functional", name=f"gain{i}", value=f"inner({direction}, u - ({start}))")
                    for i, direction in enumerate(scalar_components(case)))
    closed = re.sub(r"<(boundary|source) .*\n", "", case.problem.elements) + boundary(wall)
    values = case.but(closed, extra=extra + element("quadrature", degree=9), points=()).solve(tmp_path)
    assert values == pytest.approx(dict.fromkeys(values, 0), abs=1e-11)


@pytest.mark.parametrize("case", cases_of(PROBLEMS, ["steady"]), ids=str)
def test_a_piece_is_not_moved_by_another_that_it_does_not_touch(tmp_path, case):
    """Each piece has its own free constants, such as the mass of a gas or the level of a pressure."""
    other = moved(box(case.cell_type, case.random("other")), lambda x, *rest: (x + 2, *rest))
    both = case.but(mesh=joined(other, case.mesh), frame=Frame(has_second_box=True),
                    coefficient=lets(k="1 + X / 4 + if(x > 1.5, 1, 0)"))
    assert_same(tmp_path, case, both)
