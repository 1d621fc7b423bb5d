"""A coefficient that jumps at faces may be given by `if`, by lets by region, or by an operator for each region."""
import re

import pytest
from cases import assert_same, cases_of, one_of_each
from frames import lets, listed, rotated
from problems import FLOWS, PROBLEMS, SCALAR, Problem, boundary, element, operator

# How far the mesh is pushed along X, and with it the interface at X = 1/2.
INTERFACES = {"flat": "0", "oblique": "0.1 * Y", "curved": "0.3 * Y * (1 - Y)"}


def with_interfaces(cases):
    for i, case in enumerate(cases):
        interface = list(INTERFACES)[i % len(INTERFACES)] if case.mesh.dim > 1 else "flat"
        yield pytest.param(case, interface, id=f"{case}-{interface}")


def by_region(case, interface):
    position = listed("xyz"[:case.mesh.dim])
    mapping = {} if interface == "flat" else {"mapping": f"{position} + ({INTERFACES[interface]}) * ex"}
    return case.but(mesh_options=mapping, frame=rotated(case.random("frame"), case.mesh.dim) if mapping else case.frame,
                    coefficient=element("let", name="k", region="near", value=1)
                    + element("let", name="k", region="far", value=case.problem.contrast))


def by_if(case, interface):
    return case.but(coefficient=lets(k=f"if(X - {INTERFACES[interface]} > 0.5, {case.problem.contrast}, 1)"))


def by_operators(case):
    def for_each_region(match):
        return "".join(re.sub(r"\bk\b", str(k), match[0]).replace("/>", f' region="{region}"/>')
                       for region, k in (("near", 1), ("far", case.problem.contrast)))

    return case.but(re.sub(r"<operator .*\bk\b.*\n", for_each_region, case.problem.elements))


def rounding(case):
    """A step in time multiplies the rounding of the stiffer side by the contrast."""
    return 0 if case.method == "steady" else 1e-13 * case.problem.contrast


JUMPING = [problem for problem in PROBLEMS if problem.contrast]
CASES = [*one_of_each(cases_of(JUMPING, ["steady", "implicit"]), "coefficients"), *cases_of(JUMPING, ["imex"])]


@pytest.mark.parametrize("case, interface", with_interfaces(CASES))
def test_by_if(tmp_path, case, interface):
    case = by_region(case, interface)
    assert_same(tmp_path, case, by_if(case, interface), rounding(case))


@pytest.mark.parametrize("case, interface", with_interfaces(case for case in CASES if case.problem not in FLOWS))
def test_by_an_operator_for_each_region(tmp_path, case, interface):
    """Incompressible flow refuses a region."""
    case = by_region(case, interface)
    assert_same(tmp_path, case, by_operators(case), rounding(case))


def layers(name, operators, exact, contrast):
    error = element("functional", name="error", value=f"abs(u - {exact})")
    return Problem(name, SCALAR, operators + boundary("dirichlet", value=exact) + error, ("steady",), contrast=contrast)


# The three ways could agree and all be wrong. These have the same flux on both sides, and lie in the space.
LAYERS = [
    layers("conduction", operator("poisson", diffusion="k"), "(X - 0.5) / k", 1e6),
    *(layers(flux, operator("advection", velocity="k * ex", numerical_flux=flux), "1 / k", 3)
      for flux in ["lax-friedrichs", "hlle"]),
]


@pytest.mark.parametrize("given", [lambda case: case, lambda case: by_if(case, "flat"), by_operators],
                         ids=["lets", "if", "operators"])
@pytest.mark.parametrize("case", cases_of(LAYERS), ids=str)
def test_layers_are_exact(tmp_path, case, given):
    assert given(by_region(case, "flat")).solve(tmp_path)["error"] < 1e-11
