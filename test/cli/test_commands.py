import os
import pty
import subprocess

import pytest
from program import BUILD, answer, call, example, run_case, sets, write_case

POISSON = example("poisson")


def test_run_prints_one_object_and_writes_where_it_is_told(tmp_path):
    result = answer("run", POISSON, f"--output={tmp_path}/new/folder", "--threads", 1, *sets("mesh.cells=2"))
    assert (result["converged"], result["cells"], result["dofs"], result["newton_steps"]) == (True, 8, 48, 1)
    assert set(result["errors"]) == {"l2", "h1"} and result["values"] == {} and result["solve_s"] > 0
    assert str(tmp_path / "new/folder/poisson.vtu") in result["files"] and all(map(os.path.exists, result["files"]))


def test_converge_gives_orders(tmp_path):
    runs = answer("converge", POISSON, "--degrees", "1,3", "--levels", 2, "--output", tmp_path, *sets("mesh.cells=8"))["runs"]
    assert [(run["degree"], run["cells"]) for run in runs] == [(1, 128), (1, 512), (3, 128), (3, 512)]
    assert runs[0]["orders"]["l2"] is None and runs[3]["orders"] == pytest.approx({"l2": 4, "h1": 3}, abs=0.05)


def test_tables_are_aligned(tmp_path):
    lines = call("converge", POISSON, "--levels", 2, "--output", tmp_path, *sets("mesh.cells=2")).stdout.splitlines()[:3]
    assert len({len(line) for line in lines}) == 1 and lines[0].split()[:3] == ["degree", "cells", "unknowns"]


def test_check_passes_a_right_jacobian_and_fails_a_wrong_one(tmp_path):
    assert answer("check", example("navier_stokes_entropy"), *sets("mesh.cells=8"))["jacobian_error"] < 1e-7
    stairs = write_case(tmp_path, "<mesh cell='line' cells='9'/><field/><operator type='poisson' diffusion='0'/>"
                                  "<source value='floor(1e12 * u)'/><boundary type='neumann'/>")
    assert answer("check", stairs, status=1)["passed"] is False


def test_bench_and_mesh_have_their_keys():
    bench = answer("bench", POISSON, *sets("mesh.cells=2"))
    assert bench["dofs"] == 48 and 0 < bench["residual_s"] and 0 < bench["jacobian_s"]
    assert {"name": "xmin", "tag": 1, "count": 16} in answer("mesh", POISSON)["boundaries"]


def test_a_failed_solve_exits_1_and_writes_no_result(tmp_path):
    result = run_case(tmp_path, "<mesh cell='line' cells='4'/><field/><operator type='poisson'/><source value='9 * exp(u)'/>"
                                "<boundary type='dirichlet' value='0'/><functional name='J' value='u'/>", status=1)
    assert result["converged"] is False and "values" not in result and "the solve failed" in result["error"]
    assert {path.name for path in tmp_path.iterdir()} == {"case.xml", "case_unconverged.vtu"}


@pytest.mark.parametrize("arguments, message", [
    (["rnu", POISSON], "did you mean 'run'?"),
    (["run"], "run needs a case file"),
    (["run", POISSON, "--treads", "2"], "did you mean '--threads'?"),
    (["run", POISSON, "--threads", "two"], "not a whole number"),
    (["run", POISSON, "--set"], "--set needs a value"),
    (["run", POISSON, POISSON], "does not expect"),
    (["run", "absent.xml"], "absent.xml: cannot read"),
    (["run", POISSON.parent], "cannot read"),
])
def test_bad_usage_exits_2(arguments, message):
    done = call(*arguments)
    assert done.returncode == 2 and message in done.stderr and not done.stdout


def test_progress_shows_only_on_a_terminal(tmp_path):
    arguments = ["run", example("burgers"), "--output", tmp_path]
    assert call(*arguments).stderr == ""
    screen, terminal = pty.openpty()
    subprocess.run([BUILD / "dgfem", *arguments], stdout=subprocess.DEVNULL, stderr=terminal, check=True)
    assert b"Newton step 1" in os.read(screen, 4096)
