"""What surrounds the studies: their files, failed points, resuming, refusals and ranks."""
import csv
import signal
import subprocess
import time
from math import cosh, pi

import meshio
import numpy
import pytest
from engineering import QUIET, refusal
from program import BUILD, answer, answer_on_ranks, run_case, sets, write_case
from pytest import approx

BRATU = """<let name='heat' value='1'/><mesh cell='line' cells='12'/><field degree='4'/><operator type='poisson'/>
    <source value='heat * exp(u)'/><boundary type='dirichlet' value='0'/><probe name='peak' at='0.5' value='u'/>"""
FOLD = 3.513830719
ROD = """<let name='k' value='2'/><let name='length' value='3'/><let name='gap' value='0.4'/>
    <mesh cell='line' cells='6' mapping='length * x' degree='1'/><field degree='2'/><operator type='poisson' diffusion='k'/>
    <source value='1'/><boundary type='dirichlet' value='0'/><functional name='total' value='u'/>"""
PITCHFORK = """<let name='r' value='5'/><mesh cell='line' cells='12'/><field degree='3'/><operator type='poisson'/>
    <source value='r * u - u^3'/><boundary type='dirichlet' value='0'/><probe name='peak' at='0.5' value='u'/>
    <sweep let='r' from='5' to='14' steps='6' branches='1'/><eigen count='2'/>"""


def rows(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def heat_for(peak):
    """Bratu's solution is 2 log(cosh(a) / cosh(a (2 x - 1))), for the heat 8 a^2 / cosh(a)^2."""
    a = numpy.arccosh(numpy.exp(peak / 2))
    return 8 * a**2 / cosh(a)**2


def test_a_point_that_fails_costs_only_itself(tmp_path):
    result = run_case(tmp_path, BRATU + "<sweep let='heat' values='[1, 5, 3]'/>")
    assert [point["converged"] for point in result["points"]] == [True, False, True]
    assert [heat_for(result["points"][i]["values"]["peak"]) for i in (0, 2)] == approx([1, 3])
    assert any("heat = 5" in notice for notice in result["notices"])
    assert [float(row["heat"]) for row in rows(tmp_path / "case.csv")] == [1, 5, 3]
    assert meshio.read(tmp_path / "case_point002.vtu").point_data["u"].max() == approx(result["points"][2]["values"]["peak"])


def test_a_sweep_without_a_solved_point_fails(tmp_path):
    assert "no point" in run_case(tmp_path, BRATU + "<sweep let='heat' values='[5, 6]'/>", status=1)["error"]


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.parametrize("method", ["natural", "arclength"])
def test_a_sweep_that_is_stopped_resumes(tmp_path, how, method):
    case = write_case(tmp_path, QUIET + BRATU + f"""<eigen count='1'/>
        <sweep let='heat' from='0' to='{3.5 if method == "natural" else 4}' steps='150' method='{method}'/>""")
    whole = answer("run", case, "--output", tmp_path / "whole")
    journal = tmp_path / "case.sweep"
    with subprocess.Popen([BUILD / "dgfem", "run", case, "--output", tmp_path], stdout=subprocess.DEVNULL,
                          stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (journal.exists() and journal.stat().st_size > 1000):
            time.sleep(0.002)
        process.send_signal(how)
    resumed = answer("run", case, "--output", tmp_path, "--resume")
    assert resumed["newton_steps"] < whole["newton_steps"]
    for key in ("points", "folds"):
        assert [(each["parameter"], each["values"]["peak"]) for each in resumed[key]] == [
            approx((each["parameter"], each["values"]["peak"])) for each in whole[key]]
    assert "case.sweep" in answer("run", case, "--output", tmp_path, "--resume", *sets("sweep.from=0.5"), status=2)["error"]


def test_modes_are_written_for_a_real_reader(tmp_path):
    result = run_case(tmp_path, BRATU + "<eigen count='2'/>", "heat=0")
    for number, row in enumerate(rows(tmp_path / "case_eigenvalues.csv"), 1):
        mode = meshio.read(tmp_path / f"case_mode{number}.vtu")
        shape, exact = mode.point_data["u"].ravel(), numpy.sin(number * pi * mode.points[:, 0])
        assert shape == approx(exact * (shape @ exact) / (exact @ exact), abs=1e-5)
        assert approx((number * pi)**2) in [float(cell) for cell in row.values() if cell]
    assert len(result["eigenvalues"]) == 2


def test_check_compares_the_derivatives_with_differences(tmp_path):
    result = answer("check", write_case(tmp_path, ROD + "<sensitivity of='total' by='k, length'/>"))
    assert result["passed"] and 0 < result["gradient_error"] < 1e-6


def test_a_trial_that_fails_shortens_the_step(tmp_path):
    """The wanted peak lies just before the fold, beyond which there is no solution."""
    result = run_case(tmp_path, QUIET + BRATU + "<optimise minimise='(peak - 1.1)^2' by='heat' upper='50'/>")
    assert result["optimum"]["heat"] == approx(heat_for(1.1)) and heat_for(1.1) < FOLD


@pytest.mark.parametrize("elements, words", [
    ("<sensitivity of='total' by='k'/><time end='1'/>", "time"),
    ("<sensitivity of='total' by='kappa'/>", "kappa"),
    ("<functional name='top' type='max' value='u'/><sensitivity of='top' by='k'/>", "top"),
    ("<source value='if(x &lt; gap, 1, 0)'/><sensitivity of='total' by='gap'/>", "gap"),
    ("<optimise minimise='total' by='k' lower='3' upper='1'/>", "bound"),
    ("<sweep let='k' from='1' to='2' branches='1'/>", "eigen"),
])
def test_refusals_name_their_cause(tmp_path, elements, words):
    assert words in refusal(tmp_path, ROD + elements)


def leaves(tree):
    if isinstance(tree, (dict, list)):
        return [leaf for branch in (tree.values() if isinstance(tree, dict) else tree) for leaf in leaves(branch)]
    return [tree]


@pytest.mark.parametrize("elements, keys", [
    (PITCHFORK, ["bifurcations", "values"]),
    (BRATU + "<sweep let='heat' from='0' to='4' steps='15' method='arclength'/>", ["folds"]),
    (BRATU + "<operator type='advection' velocity='[3]'/><eigen count='3' near='[40, 10]'/>", ["eigenvalues"]),
    (ROD + "<optimise minimise='(total - 0.9)^2' by='length' lower='1'/><sensitivity of='total' by='k, length'/>",
     ["optimum", "sensitivities"]),
], ids=["branches", "fold", "complex shift", "design"])
def test_three_ranks_agree_with_one(tmp_path, elements, keys):
    alone = run_case(tmp_path, elements)
    shared = answer_on_ranks(3, "run", tmp_path / "case.xml", "--output", tmp_path / "shared")
    for key in keys:
        assert alone[key] and leaves(shared[key]) == approx(leaves(alone[key]), rel=1e-5, abs=1e-5)
