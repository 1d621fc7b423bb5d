"""Cases that solve, but not as their author means, get one notice. Sound ones beside them get none."""
import pytest
from program import gmsh, run_case

BOX = "<mesh cell='quadrilateral' cells='4'/>"
FILE = "<mesh file='mesh.msh'/>"
POISSON = "<field degree='2'/><operator type='poisson'/>"
HELD = "<boundary type='dirichlet' value='0'/>"
INSULATED = "<boundary type='neumann'/>"
STOKES = (BOX + "<field name='w' size='2' degree='2'/><field name='p'/>"
          "<operator field='w' type='incompressible' viscosity='1' convection='false'/>"
          "<boundary field='w' on='xmin' type='dirichlet' value='%s'/><boundary field='w' type='dirichlet' value='0'/>")
NEUMANN = BOX + POISSON + "<source value='%s'/>" + INSULATED
FIXED = BOX + "<field degree='%d'/><operator type='%s'/><boundary type='dirichlet' value='%s'/>"


def run(folder, elements, words=None):
    """The values of a run whose one notice has these words, or that has none."""
    result = run_case(folder, elements + "<output vtu='false' report='false'/>")
    assert len(result["notices"]) == bool(words) and all(words in notice for notice in result["notices"]), result["notices"]
    return result.get("values")


@pytest.mark.parametrize("elements, words", [
    (FIXED % (0, "poisson", "x"), "degree 0"), (FIXED % (0, "advection' velocity='[1, 1]", "x"), None),
    (FIXED % (1, "poisson", "x + t"), "t is 0"), (FIXED % (1, "poisson", "x"), None),
])
def test_a_case_that_lacks_gradients_or_time(tmp_path, elements, words):
    run(tmp_path, elements, words)


@pytest.mark.parametrize("elements", [
    STOKES % "[0, y * (1 - y)]", NEUMANN % "cos(pi * x)", NEUMANN % "1 - u",
    BOX + POISSON + "<source value='1e3'/><boundary type='neumann' value='-5.67e-8 * u^4'/>",
    BOX + "<field size='4' degree='2'/><operator type='navier-stokes' viscosity='0.1'/><initial value='[1, 0, 0, 2.5]'/>"
          "<boundary type='isothermal-wall' temperature='1.2'/>",
])
def test_what_is_left_free_needs_no_notice(tmp_path, elements):
    run(tmp_path, elements)


@pytest.mark.parametrize("elements", [
    BOX + "<field degree='2'/><operator type='poisson' diffusion='u'/><initial value='1'/>"
          "<boundary on='xmin, xmax' type='dirichlet' value='1 - x'/><boundary type='symmetry'/>",
    BOX + "<field size='2'/><operator type='hyperelastic' material='neo-hookean' young='1e6' poisson='0.3'/>"
          "<boundary type='dirichlet' along='normal' value='0.01'/>",
    BOX + "<field/><operator type='poisson' diffusion='if(x &lt; 0.5, 1, 1e12)'/>"
          "<boundary type='dirichlet' value='if(y >= 1, 1, 0)'/>",
    BOX + "<field name='p'/><field name='v' size='2'/><initial field='p' value='cos(pi * x)'/><time end='0.1' cfl='0.7'/>"
          "<operator field='p' type='hyperbolic' flux='v'/><operator field='v' type='hyperbolic' flux='p * I'/>"
          "<boundary field='p' type='symmetry'/><boundary field='v' type='symmetry'/>",
    "<mesh cell='line' cells='21'/><field size='3' degree='2'/><operator type='euler'/><boundary type='symmetry'/>"
    "<initial value='if(x &lt; 0.5, [1, 0, 2.5], [0.125, 0, 0.25])'/><time end='0.1' shock-capturing='true'/>",
])
def test_what_the_scheme_handles_needs_no_notice(tmp_path, elements):
    run(tmp_path, elements)


@pytest.mark.parametrize("elements, imbalance", [(STOKES % "[y * (1 - y), 0]", "0.166667"), (NEUMANN % "x", "0.5")])
def test_an_imbalance_is_an_error(tmp_path, elements, imbalance):
    message = run_case(tmp_path, elements, status=1)["error"]
    assert "do not balance" in message and f"{imbalance}," in message


# A spot of 1 kW on a plate of 0.1 m, at a point that is no node.
SPOT = ("<mesh cell='%s' upper='0.1' cells='%d'/><let name='s' value='%g'/>"
        "<let name='spot' value='1000 * exp(-((x - 0.043)^2 + (y - 0.056)^2) / s^2) / (pi * s^2)'/>" + POISSON)
POWER = "<functional name='power' type='force' direction='1'/>"


@pytest.mark.parametrize("cell, use", [
    ("triangle", "<source value='spot'/>" + HELD),
    ("triangle", "<source value='spot * (1 - 1e-12 * u)'/>" + HELD),
    ("hexahedron", "<boundary on='zmax' type='neumann' value='spot'/>" + HELD),
    ("triangle", HELD + "<initial value='spot'/><time end='1e-6' step='1e-6' method='implicit'/>"),
])
def test_data_narrower_than_the_quadrature(tmp_path, cell, use):
    run(tmp_path, SPOT % (cell, 4, 0.002) + use, "quadrature")
    run(tmp_path, SPOT % (cell, 4, 0.04) + use)


def test_the_remedies_for_narrow_data_work(tmp_path):
    for cells, more in (16, ""), (4, "<quadrature degree='25'/>"):
        values = run(tmp_path, SPOT % ("triangle", cells, 0.006) + "<source value='spot'/>" + HELD + POWER + more)
        assert values["power"] == pytest.approx(1000, rel=1e-3)


@pytest.mark.parametrize("source, words", [
    ("if(hypot(x - 0.41, y - 0.58) &lt; 0.06, 1, 0)", "quadrature"), ("if(hypot(x - 0.41, y - 0.58) &lt; 1e-4, 1, 0)", "quadrature"),
    ("if(x &lt; 0.25, 1, 0)", None), ("abs(x - 0.3)", None), ("sqrt(x)", None), ("0", None),
])
def test_sources_that_are_not_smooth(tmp_path, source, words):
    run(tmp_path, BOX + POISSON + f"<source value='{source}'/>" + HELD, words)


@pytest.mark.parametrize("datum, words", [
    ("if(x &lt; 0.5, 1, 2)", "jump"), ("sign(y - 0.4)", "jump"), ("1e-12 * floor(2 * x)", "jump"),
    ("abs(x - 0.5)", None), ("if(x &lt; 0.5, x, 0.5)", None), ("if(x &lt; 2, x, 7)", None), ("tanh(3 * x - 1)", None),
])
def test_the_derivative_of_data_that_jump(tmp_path, datum, words):
    run(tmp_path, BOX + POISSON + f"<let name='m' value='{datum}'/><source value='div([m, m])'/>" + HELD, words)


def test_the_derivative_of_data_that_differ_by_region(tmp_path):
    gmsh(tmp_path, HALVES + "Coherence;" + REGIONS, 2)
    lets = "<let name='m' region='left' value='x'/><let name='m' region='right' value='%s'/>"
    rest = POISSON + "<source value='grad(m)[0]'/>" + HELD
    run(tmp_path, FILE + lets % "2 * x" + rest, "jump")
    run(tmp_path, FILE + lets % "x^2" + rest)


def test_a_jump_in_a_flux_is_sound(tmp_path):
    values = run(tmp_path, "<mesh cell='line' cells='4'/><field/>"
                 "<operator type='elliptic' flux='grad(u) - [if(x &lt; 0.5, 1, 0)]'/>" + HELD + "<probe name='u' at='0.5'/>")
    assert values["u"] == pytest.approx(0.25, rel=1e-12)


@pytest.mark.parametrize("contrast", [1e3, 1e6, 1e9, 1e12, 1e14, 1e16])
@pytest.mark.parametrize("solver", ["umfpack", "gmres"])
def test_a_floating_conductor_is_right_or_said_not_to_be(tmp_path, contrast, solver):
    result = run_case(tmp_path, f"""
        <mesh cell='tetrahedron' cells='[4, 2, 2]'/><field/><solver linear='{solver}'/>
        <operator type='poisson' diffusion='if(abs(x - 0.5) &lt; 0.25, {contrast}, 1) * 1e-10'/>
        <boundary on='xmin, xmax' type='dirichlet' value='x'/>{INSULATED}<probe name='u' at='[0.5, 0.3, 0.3]'/>""")
    error = abs(result["values"]["u"] - 0.5)
    is_said = any("rounding" in notice for notice in result["notices"])
    assert is_said or error < 1e-4
    assert contrast > 1e9 or result["notices"] == []


# Gresho's steady vortex, smoothed: the pressure balances w = U r exp((1 - r^2) / 2).
VORTEX = """
    <mesh cell='quadrilateral' lower='-4' upper='4' cells='8' periodic='x, y'/>
    <let name='U' value='340 * %g'/><let name='g' value='exp((1 - x^2 - y^2) / 2)'/><let name='w' value='U * g * [-y, x]'/>
    <field size='4' degree='%d'/><operator type='euler' numerical-flux='%s'/>
    <initial value='[1.2, 1.2 * w[0], 1.2 * w[1], 2.5 * (1e5 - 0.6 * (U * g)^2) + 0.6 * dot(w, w)]'/>
    <time end='0.5 / U' cfl='0.7'/><functional name='energy' value='(u[1]^2 + u[2]^2) / (1.2^2 * U^2 * pi * exp(1))'/>"""


def test_a_mach_number_too_low_for_the_flux_and_degree(tmp_path):
    assert run(tmp_path, VORTEX % (0.01, 1, "lax-friedrichs"), "Mach")["energy"] < 0.85
    assert run(tmp_path, VORTEX % (0.05, 4, "roe"))["energy"] == pytest.approx(1, abs=1e-3)


def test_a_gas_at_rest_is_not_a_slow_flow(tmp_path):
    run(tmp_path, """
        <mesh cell='triangle' upper='[1e-4, 2e-5]' cells='[6, 1]'/><field size='4' degree='3'/>
        <operator type='navier-stokes' viscosity='1.8e-5'/><initial value='[1.2, 0, 0, 2.5e5]'/>
        <boundary on='xmin, xmax' type='isothermal-wall' temperature='287 * (300 + 3e6 * x)'/>
        <boundary type='adiabatic-wall'/>""")


@pytest.mark.parametrize("flux", ["roe", "hllc"])
def test_a_slow_flow_that_is_kept_exactly_is_not_too_slow(tmp_path, flux):
    run(tmp_path, f"""
        <mesh cell='prism' cells='2' mapping='[0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y, z]' degree='1'/>
        <let name='s' value='if(0.8 * x + 0.6 * y > 0.5, [0.4, -12, 16, 8, 250580], [1.2, 0, 0, -12, 250060])'/>
        <field size='5' degree='2'/><operator type='euler' numerical-flux='{flux}'/>
        <boundary type='dirichlet' value='s'/><initial value='s'/><time end='0.002' cfl='0.5'/>""")


def test_quiet_sound_is_not_a_slow_flow(tmp_path):
    run(tmp_path, BOX + "<field size='4' degree='2'/><operator type='euler'/><boundary type='symmetry'/>"
        "<let name='a' value='1e-4 * cos(pi * x) * cos(pi * y)'/><initial value='[1 + a, 0, 0, 2.5 + 3.5 * a]'/>"
        "<time end='0.3' cfl='0.7'/>")


@pytest.mark.parametrize("conditions, words", [
    ("<boundary where='x &lt; 0.1' type='neumann'/><boundary on='xmin' type='robin' coefficient='1'/>", "no effect"),
    ("<boundary on='xmin' type='neumann'/><boundary where='x &lt; 0.3' type='robin' coefficient='1'/>", None),
    ("<boundary on='xmin, xmax, ymin, ymax' type='robin' coefficient='1'/>", None),
])
def test_a_condition_that_gets_no_face(tmp_path, conditions, words):
    run(tmp_path, BOX + POISSON + "<source value='1'/>" + conditions + HELD, words)


def test_a_value_that_no_operator_uses(tmp_path):
    """The field m only follows u, so a value on the boundary cannot hold it."""
    elements = (BOX + "<field name='u'/><field name='m'/><operator field='u' type='poisson'/>"
                "<boundary field='u' type='dirichlet' value='x'/><source field='m' value='u - m'/>")
    run(tmp_path, elements + "<boundary field='m' type='dirichlet' value='5'/>", "no effect")
    run(tmp_path, elements + "<boundary field='m' type='neumann'/>")


HALVES = 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1}; Mesh.MeshSizeMax = 0.5;\n'
REGIONS = 'Physical Surface("left") = {1}; Physical Surface("right") = {2};\n'
ENDS = "<boundary where='x &lt;= 0 or x >= 2' type='dirichlet' value='x'/>"


def test_a_group_that_is_partly_interior_counts_whole(tmp_path):
    """It encloses the first of two cubes."""
    gmsh(tmp_path, 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 1, 1, 1}; Coherence;\n'
         'Physical Surface("plate") = Surface In BoundingBox{-1, -1, -1, 1.1, 2, 2}; Physical Volume(1) = {1, 2};\n'
         "Mesh.MeshSizeMin = 1;\n", 3)
    values = run(tmp_path, FILE + "<field/><operator type='poisson'/><boundary on='plate' type='dirichlet' value='1'/>" + HELD
                 + "<functional name='area' on='plate' value='1'/><probe name='u' at='[0.9, 0.5, 0.5]'/>")
    assert values == pytest.approx({"area": 6, "u": 1})


def test_parts_that_touch_but_share_no_nodes(tmp_path):
    elements = FILE + POISSON + ENDS + "%s" + INSULATED + "<probe name='u' at='[0.7, 0.4]'/>"
    gmsh(tmp_path, HALVES + "MeshSize{PointsOf{Surface{2};}} = 0.3;\n", 2)
    run(tmp_path, elements % "", "touch")
    run(tmp_path, elements % "<boundary where='x == 1' type='neumann'/>")
    gmsh(tmp_path, HALVES + "Coherence;\n", 2)
    assert run(tmp_path, elements % "")["u"] == pytest.approx(0.7, rel=1e-12)
    gmsh(tmp_path, HALVES + "Translate{0.01, 0, 0}{Surface{2};}\n", 2)
    assert run(tmp_path, elements % "")["u"] == pytest.approx(0, abs=1e-12)
