"""Cases that solve, but not as their author means, get a notice; sound ones get none."""
import pytest
from program import run_case

BOX = "<mesh cell='quadrilateral' cells='4'/>"
STOKES = (BOX + "<field name='w' size='2' degree='2'/><field name='p'/>"
          "<operator field='w' type='incompressible' viscosity='1' convection='false'/>"
          "<boundary field='w' on='xmin' type='dirichlet' value='%s'/><boundary field='w' type='dirichlet' value='0'/>")
NEUMANN = BOX + "<field/><operator type='poisson'/><source value='%s'/><boundary type='neumann'/>"
FIXED = BOX + "<field degree='%d'/><operator type='%s'/><boundary type='dirichlet' value='%s'/>"


@pytest.mark.parametrize("elements, words", [
    (STOKES % "[y * (1 - y), 0]", "mass is not conserved"), (STOKES % "[0, y * (1 - y)]", None),
    (NEUMANN % "cos(pi * x)", "nothing fixes the constant"), (NEUMANN % "1 - u", None),
    (FIXED % (0, "poisson", "x"), "degree 0"), (FIXED % (0, "advection' velocity='[1, 1]", "x"), None),
    (FIXED % (1, "poisson", "x + t"), "t is 0"), (FIXED % (1, "poisson", "x"), None),
])
def test_notices(tmp_path, elements, words):
    notices = run_case(tmp_path, elements)["notices"]
    assert len(notices) == bool(words) and all(words in notice for notice in notices)
