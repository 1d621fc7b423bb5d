"""Shocks, the files of a march, and restarts."""
import csv
import random
import resource
import signal
import subprocess
import time
from xml.etree import ElementTree

import meshio
import pytest
from program import BUILD, answer, call, example, run_case, sets


def frames(index):
    return [(float(entry.get("timestep")), index.parent / entry.get("file")) for entry in ElementTree.parse(index).iter("DataSet")]


def assert_positive(index):
    for _, path in frames(index):
        data = meshio.read(path).point_data
        assert data["density"].min() > 0 and data["pressure"].min() > 0


def test_sod_meets_its_plateaus_and_keeps_its_mass(tmp_path):
    values = answer("run", example("sod"), "--output", tmp_path)["values"]
    assert values["left_of_contact"] == pytest.approx(0.42631943, rel=0.01)
    assert values["right_of_contact"] == pytest.approx(0.26557371, rel=0.01)
    with open(tmp_path / "sod.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 100 and [float(rows[i]["t"]) for i in (0, -1)] == [0, 0.2]
    assert max(abs(float(row["mass"]) - 0.5625) for row in rows) < 1e-13
    assert [t for t, _ in frames(tmp_path / "sod.pvd")] == pytest.approx([0.02 * i for i in range(11)])
    density = meshio.read(frames(tmp_path / "sod.pvd")[-1][1]).point_data["density"]
    assert 0.12 < density.min() and density.max() < 1.01


@pytest.mark.parametrize("degree", [1, 2, 4])
@pytest.mark.parametrize("state, end", [
    ("[7, if(x < 0.5, -7, 7), 4]", 0.3),  # two rarefactions that just reach a vacuum
    ("[1, 0, if(x < 0.503, 2500, 0.025)]", 0.012),  # a pressure ratio of 1e5, within a cell
])
def test_extreme_tubes_stay_positive(tmp_path, degree, state, end):
    answer("run", example("sod"), "--output", tmp_path, *sets(f"state={state}", f"time.end={end}", f"field.degree={degree}", "mesh.cells=100"))
    assert_positive(tmp_path / "sod.pvd")


@pytest.mark.parametrize("cell", ["quadrilateral", "triangle"])
def test_a_2d_riemann_problem_stays_positive(tmp_path, cell):
    result = answer("run", example("riemann_2d"), "--output", tmp_path, *sets("cells=16", f"mesh.cell={cell}"))
    assert result["time"] == 0.3
    assert_positive(tmp_path / "riemann_2d.pvd")


def test_the_vortex_converges(tmp_path):
    runs = answer("converge", example("vortex"), "--levels", 2, "--degrees", "1,2", "--output", tmp_path, *sets("mesh.cells=32", "time.end=0.5"))["runs"]
    assert runs[1]["orders"]["l2"] > 1.8 and runs[3]["orders"]["l2"] > 2.7


def test_a_transonic_airfoil_starts_from_the_free_stream(tmp_path):
    result = answer("run", example("transonic"), "--output", tmp_path, *sets("adapt.levels=1"))
    assert "pseudo-time" in result["notices"][0]
    assert result["values"]["mach_before_shock"] > 1.2 and result["values"]["mach_after_shock"] < 0.9


LONG = ["run", example("sod"), *sets("time.step=5e-5", "output.checkpoint-every=0.002")]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    answer(*LONG, "--output", folder)
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".html"}  # It has timings.


def start(folder):
    """A run that has just written a checkpoint."""
    checkpoint = folder / "sod.checkpoint"
    before = checkpoint.read_bytes() if checkpoint.exists() else b""
    child = subprocess.Popen([BUILD / "dgfem", *LONG, "--output", folder, "--resume"], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    while child.poll() is None and (not checkpoint.exists() or checkpoint.read_bytes() == before):
        time.sleep(0.001)
    return child


def test_a_run_killed_again_and_again_ends_as_the_unbroken_one(tmp_path, unbroken):
    generator = random.Random(1)
    for _ in range(12):
        child = start(tmp_path)
        time.sleep(generator.uniform(0, 0.03))
        child.kill()
        child.communicate()
    answer(*LONG, "--output", tmp_path, "--resume")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.suffix not in (".part", ".html")} == unbroken


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_writes_a_checkpoint(tmp_path, unbroken, number):
    child = start(tmp_path)
    child.send_signal(number)
    assert "--resume goes on from there" in child.communicate()[1] and child.returncode == 1
    assert 0 < answer(*LONG, "--output", tmp_path, "--resume")["time_steps"] < 4000
    assert (tmp_path / "sod.checkpoint").read_bytes() == unbroken["sod.checkpoint"]


def test_a_full_disk_loses_no_earlier_file(tmp_path):
    arguments = ["run", example("sod"), "--output", tmp_path, "--resume", *sets("output.vtu=false", "output.history-every=1")]
    answer(*arguments, *sets("time.end=0.01"))
    before = (tmp_path / "sod.checkpoint").read_bytes()
    full = call(*arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000)))
    assert full.returncode == 1 and "sod.checkpoint: cannot write" in full.stderr
    assert (tmp_path / "sod.checkpoint").read_bytes() == before and not list(tmp_path.glob("*.part"))
    assert answer(*arguments)["time"] == 0.2


def test_a_checkpoint_is_a_first_guess_at_another_degree(tmp_path):
    arguments = ["run", example("quasilinear"), "--output", tmp_path]
    cold = answer(*arguments, *sets("field.degree=4"))
    answer(*arguments, *sets("output.checkpoint=true"))
    case = example("quasilinear").read_text().replace("</case>", "<initial checkpoint='quasilinear.checkpoint'/></case>")
    (tmp_path / "warm.xml").write_text(case)
    warm = answer("run", tmp_path / "warm.xml", "--output", tmp_path, *sets("field.degree=4"))
    assert warm["newton_steps"] < cold["newton_steps"] - 1 and warm["errors"] == pytest.approx(cold["errors"], rel=1e-4)
    assert "another mesh" in answer(*arguments, "--resume", *sets("mesh.cells=3"), status=2)["error"]


def test_a_level_that_fails_leaves_the_earlier_ones(tmp_path):
    """The source is NaN in a sliver that only the points of the fourth mesh reach."""
    result = run_case(tmp_path, "<mesh cell='line' cells='1'/><field/><operator type='poisson'/><source value='sqrt(x - 0.04)'/>"
                                "<boundary type='dirichlet' value='0'/><adapt fraction='1'/>", status=1)
    assert "on level 3" in result["error"] and "NaN" in result["error"] and len(result["levels"]) == 3
    assert len(meshio.read(tmp_path / "case_level02.vtu").points) == 8 and not (tmp_path / "case.vtu").exists()


WAVE = """<let name="a" value="1"/><mesh cell="line" cells="8" periodic="x"/><field degree="2"/><operator type="advection" velocity="1"/>
          <initial value="a * (2 + sin(2 * pi * x))"/><functional name="mass" value="u"/><time end="0.1" step="0.01"/><output every="0.05"/>"""


def test_a_fresh_march_sets_an_old_checkpoint_aside(tmp_path):
    run_case(tmp_path, WAVE)
    old = (tmp_path / "case.checkpoint").read_bytes()
    run_case(tmp_path, WAVE + '<source value="sqrt(0.02 - t)"/>', "a=100", status=1)
    (tmp_path / "case.xml").write_text(f"<case>{WAVE}</case>")
    assert answer("run", "case.xml", "--resume", *sets("a=100"), cwd=tmp_path)["values"]["mass"] == pytest.approx(200)
    assert (tmp_path / "case.checkpoint.old").read_bytes() == old


def test_resuming_loses_nothing(tmp_path):
    run_case(tmp_path, WAVE)
    resume = ["run", "case.xml", "--resume"]
    assert "other fields" in answer(*resume, *sets("field.degree=0"), cwd=tmp_path, status=2)["error"]
    assert "other columns" in answer(*resume, *sets("mass.name=energy"), cwd=tmp_path, status=2)["error"]
    first = (tmp_path / "case_0000.vtu").read_bytes()
    (tmp_path / "case.pvd").unlink()
    for end in (0.15, 0.2):
        answer(*resume, *sets(f"time.end={end}"), cwd=tmp_path)
    assert (tmp_path / "case_0000.vtu").read_bytes() == first
    assert 'timestep="0.2" file="case_0004.vtu"' in (tmp_path / "case.pvd").read_text()


def test_entropy_variables_resume_only_with_their_gamma(tmp_path):
    arguments = ["run", example("navier_stokes_entropy"), "--output", tmp_path, "--resume", *sets("mesh.cells=4", "output.checkpoint=true")]
    assert answer(*arguments)["newton_steps"] > answer(*arguments)["newton_steps"]
    assert "1.4, not 1.3" in answer(*arguments, *sets("navier-stokes.gamma=1.3"), status=2)["error"]


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_error_control_does_not_step_over_a_pulse(tmp_path, order):
    result = run_case(tmp_path, f"""<mesh cell="line" cells="2"/><field/><operator type="poisson"/><boundary type="neumann"/>
        <source value="if(abs(t - 35) &lt; 5, 0.1, 0)"/><initial value="20"/><functional name="heat" value="u"/>
        <time end="1000" method="implicit" order="{order}"/>""")
    assert result["values"]["heat"] == pytest.approx(21, abs=0.01)


def test_a_dam_breaks_onto_a_nearly_dry_bed(tmp_path):
    """Ritter's depth at the dam is 4/9."""
    result = run_case(tmp_path, """<mesh cell="line" lower="-5" upper="5" cells="100"/><field size="2" degree="2"/>
        <operator type="hyperbolic" flux="[u[1], u[1]^2 / u[0] + 9.81 * u[0]^2 / 2]" positive="u[0]"/><boundary type="neumann"/>
        <initial value="[if(x &lt; 0, 1, 0.001), 0]"/><time end="0.5" shock-capturing="true"/><probe name="h" at="0.001" value="u[0]"/>""")
    assert result["values"]["h"] == pytest.approx(4 / 9, rel=0.02)
