"""Steady runs that fail, recover or are stopped."""
import json
import signal
import subprocess

import pytest
from program import BUILD, answer, run_case, write_case

NOZZLE = """<let name='stream' value='[1.4, 1.4 * mach, 0, 2.5 + 0.7 * mach^2]'/>
    <mesh cell='quadrilateral' cells='[%d, %d]' mapping='[3 * x, y + (1 - y) * 0.2 * exp(-40 * (x - 0.5)^2)]'/>
    <field size='4' degree='2'/><operator type='euler'/><initial value='stream'/>
    <boundary on='ymin, ymax' type='slip-wall'/><boundary type='far-field' value='stream'/>
    <functional name='mass' value='u[0]'/>"""


def test_a_hopeless_solve_ends_early_with_one_message_and_its_last_iterate(tmp_path):
    result = run_case(tmp_path, "<let name='mach' value='6'/>" + NOZZLE % (12, 4), status=1)
    assert result["newton_steps"] < 250 and result["error"].count("the solve failed") == 1
    assert all(part in result["error"] for part in ("in the cell at (", "try shock capturing", "case_unconverged.vtu"))
    assert {path.name for path in tmp_path.iterdir()} == {"case.xml", "case_unconverged.vtu"}


def test_a_run_that_recovers_raises_no_alarm_and_clears_an_old_iterate(tmp_path):
    (tmp_path / "case_unconverged.vtu").write_text("old")
    result = run_case(tmp_path, "<let name='mach' value='3'/><solver shock-capturing='true'/>" + NOZZLE % (12, 4))
    assert result["notices"] == ["the first guess is far from the solution; turning to pseudo-time stepping from lower degrees"]
    assert not (tmp_path / "case_unconverged.vtu").exists()


def test_a_stopped_run_leaves_a_checkpoint_to_resume_from(tmp_path):
    case = write_case(tmp_path, "<let name='mach' value='3'/><solver shock-capturing='true'/><output report='false'/>" + NOZZLE % (24, 8))
    child = subprocess.Popen([BUILD / "dgfem", "run", case, "--output", tmp_path, "--json"], stdout=subprocess.PIPE,
                             stderr=subprocess.PIPE, text=True)
    assert "turning to" in child.stderr.readline()
    child.send_signal(signal.SIGTERM)
    assert "--resume goes on" in json.loads(child.communicate()[0])["error"] and child.returncode == 1
    assert (tmp_path / "case_unconverged.checkpoint").exists() and not (tmp_path / "case.vtu").exists()
    resumed, whole = (answer("run", case, "--output", tmp_path, *flags) for flags in (["--resume"], []))
    assert resumed["values"] == pytest.approx(whole["values"], rel=1e-9)
    assert not (tmp_path / "case_unconverged.checkpoint").exists()
