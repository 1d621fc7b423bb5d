"""Engineering problems in SI units, on quadrilaterals from Gmsh, compiled and without a matrix. Each has a closed form."""
from math import cos, cosh, exp, log, pi, sin, sqrt

import pytest
from engineering import QUIET, mesh
from program import answer, write_case

QUADRILATERALS = "Mesh.RecombineAll = 1; Mesh.SubdivisionAlgorithm = 1; Mesh.MeshSizeMax = %g;"
RING = "Disk(1) = {0, 0, 0, 0.02}; Disk(2) = {0, 0, 0, 0.05}; BooleanDifference{Surface{2}; Delete;}{Surface{1}; Delete;}" + QUADRILATERALS % 0.012
DISC = "Disk(1) = {0, 0, 0, 0.05};" + QUADRILATERALS % 0.02
STRIP = "Rectangle(1) = {0, 0, 0, 0.1, 0.02};" + QUADRILATERALS % 0.01
BORE, RIM = "where='hypot(x, y) &lt; 0.03'", "where='hypot(x, y) > 0.04'"
ROOT, ENDS = "where='normal[0] &lt; -0.9'", "where='abs(normal[0]) > 0.9'"
FREE = "<solver linear='matrix-free'/><field degree='4'/>"

PROBLEMS = {
    "lagging whose conductivity rises": (RING, FREE + f"""<operator type='poisson' diffusion='1e-4 * u'/><initial value='300'/>
        <boundary {BORE} type='dirichlet' value='600'/><boundary type='dirichlet' value='300'/><probe name='J' at='[0.03, 0]'/>""",
        sqrt(600**2 - (600**2 - 300**2) * log(1.5) / log(2.5))),
    "a coaxial cable's capacitance": (RING, FREE + f"""<operator type='poisson' diffusion='2e-11'/>
        <boundary {BORE} type='dirichlet' value='1'/><boundary type='dirichlet' value='0'/>
        <functional name='J' value='2e-11 * dot(grad(u), grad(u))'/>""", 2 * pi * 2e-11 / log(2.5)),
    "a cooled fuel rod": (DISC, FREE + """<operator type='poisson' diffusion='3'/><source value='2e6'/>
        <boundary type='robin' coefficient='900' value='900 * 550'/><probe name='J' at='[0, 0]'/>""",
        550 + 2e6 * 0.05 / 1800 + 2e6 * 0.05**2 / 12),
    "a shaft in torsion": (DISC, FREE + """<operator type='poisson' diffusion='1 / 8e10'/><source value='0.02'/>
        <boundary type='dirichlet' value='0'/><functional name='J' value='2 * u'/>""", 8e8 * pi * 0.05**4 / 2),
    "a fin": (STRIP, FREE + f"""<operator type='poisson' diffusion='200'/><source value='-5e4 * (u - 290)'/>
        <boundary {ROOT} type='dirichlet' value='370'/><boundary type='neumann'/><probe name='J' at='[0.1, 0.01]'/>""",
        290 + 80 / cosh(0.1 * sqrt(250))),
    "a steel tube under pressure": (RING, f"""<solver linear='matrix-free'/><field size='2' degree='4'/>
        <operator type='elastic' young='2e11' poisson='0.3' plane='strain'/><boundary {BORE} type='neumann' value='-5e7 * normal'/>
        <boundary {RIM} type='neumann'/><functional name='J' type='mean' {BORE} value='-dot(u, normal)'/>""",
        1.3 * 5e7 * 0.02 / 2e11 * (0.4 * 0.02**2 + 0.05**2) / (0.05**2 - 0.02**2)),
    "salt carried through a filter": (STRIP, FREE + f"""<operator type='poisson' diffusion='2e-9'/><operator type='advection' velocity='[6e-8, 0]'/>
        <boundary {ENDS} type='dirichlet' value='350 * x'/><boundary type='neumann'/><probe name='J' at='[0.05, 0.01]'/>""",
        35 * (exp(1.5) - 1) / (exp(3) - 1)),
    "a bar that cools": (STRIP, FREE + f"""<storage value='3.6e6 * u'/><operator type='poisson' diffusion='45'/>
        <initial value='500 * sin(10 * pi * x)'/><boundary {ENDS} type='dirichlet' value='0'/><boundary type='neumann'/>
        <time end='60' step='3' method='implicit' order='4'/><probe name='J' at='[0.05, 0.01]'/>""",
        500 * exp(-45 / 3.6e6 * 100 * pi**2 * 60)),
    "sound in a closed pipe": (STRIP, """<field size='3' degree='3' parts='scalar, vector'/><boundary type='symmetry'/>
        <operator type='hyperbolic' flux='[[1.42e5 * u[1], 1.42e5 * u[2]], [u[0] / 1.2, 0], [0, u[0] / 1.2]]'/>
        <initial value='[20 * cos(10 * pi * x), 0, 0]'/><time end='5e-5' cfl='0.5'/><probe name='J' at='[0, 0.01]' value='u[0]'/>""",
        20 * cos(10 * pi * sqrt(1.42e5 / 1.2) * 5e-5)),
    "a warm patch in a stream of air": (STRIP, """<let name='rho' value='1.2 - 0.1 * sin(40 * (x - 50 * t))'/>
        <let name='air' value='[rho, 50 * rho, 0, 2.5e5 + 1250 * rho]'/><field size='4' degree='3'/><operator type='euler' numerical-flux='hllc'/>
        <initial value='air'/><boundary type='far-field' value='air'/><time end='4e-5' cfl='0.7'/>
        <probe name='J' at='[0.05, 0.01]' value='u[0]'/>""", 1.2 - 0.1 * sin(40 * 0.048)),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_fast_paths_give_the_known_answer(tmp_path, name):
    shape, elements, known = PROBLEMS[name]
    mesh(tmp_path, shape, order=3 if "Disk" in shape else 1)
    result = answer("run", write_case(tmp_path, "<mesh file='mesh.msh'/>" + QUIET + elements), "--output", tmp_path, "--compile", "always")
    assert result["notices"] == [] and result["values"]["J"] == pytest.approx(known, rel=2e-6, abs=0)
