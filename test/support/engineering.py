"""Runs problems that are stated on a Gmsh script or a box, without pictures."""
from program import gmsh, run_case

QUIET = "<output vtu='false' report='false'/>"


def mesh(folder, script, dim=2, order=1):
    gmsh(folder, f'SetFactory("OpenCASCADE");\n{script}\n', dim, "-order", str(order))


def solve(folder, elements, *settings):
    """The result of a sound case, which must get no notice."""
    result = run_case(folder, QUIET + elements, *settings)
    assert result["notices"] == [], result["notices"]
    return result


def refusal(folder, elements, *settings):
    return run_case(folder, QUIET + elements, *settings, status=2)["error"]
