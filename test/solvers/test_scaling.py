"""Iterations must not grow with the mesh, for any physics, on one rank or on several."""
import json
import subprocess

import pytest
from program import BUILD, ROOT, answer, example, mpirun, sets

QUIET = sets("output.vtu=false", "output.report=false", "solver.linear=gmres")
CASES = ROOT / "bench" / "cases"
PHYSICS = {
    "a viscous gas": (example("navier_stokes"), ["field.degree=2"], 20, 1.15),
    "a gas in entropy variables": (example("navier_stokes_entropy"), ["field.degree=2"], 20, 1.35),
    "a lid-driven cube": (CASES / "lid_cube.xml", [], 3, 1.25),
    "eddy currents": (CASES / "eddy_currents.xml", [], 3, 1.25),
    "rubber": (CASES / "rubber.xml", [], 12, 1.3),
}


@pytest.mark.parametrize("name", PHYSICS)
def test_iterations_hardly_grow(tmp_path, name):
    case, settings, cells, growth = PHYSICS[name]
    coarse, fine = (answer("run", case, "--output", tmp_path, *QUIET, *sets(*settings, f"mesh.cells={n}")) for n in (cells, 2 * cells))
    assert fine["notices"] == coarse["notices"] and fine["linear_iterations"] < growth * coarse["linear_iterations"]


@pytest.mark.parametrize("name", PHYSICS)
def test_three_ranks_take_about_as_many(tmp_path, name):
    case, settings, cells, _ = PHYSICS[name]
    arguments = ["run", case, "--output", tmp_path, *QUIET, *sets(*settings, f"mesh.cells={cells}")]
    alone = answer(*arguments)
    done = subprocess.run([*mpirun(3), BUILD / "mpi" / "dgfem", *arguments, "--json"], capture_output=True, text=True, check=True)
    shared = json.loads(done.stdout)
    assert shared["linear_iterations"] < 1.7 * alone["linear_iterations"]
    assert {**shared["errors"], **shared["values"]} == pytest.approx({**alone["errors"], **alone["values"]}, rel=1e-6)
