"""The program under mpirun, against the plain build."""
import csv
import json
import os
import signal
import subprocess
import time
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from program import BUILD, answer, call, example, found, gmsh, mpirun, sets, write_case
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader

QUIET = ["output.vtu=false", "output.report=false"]


def command(ranks, *arguments):
    return [*mpirun(ranks), BUILD / "mpi" / "dgfem", *map(str, arguments)]


def launch(ranks, *arguments, status=0):
    done = subprocess.run(command(ranks, *arguments), capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done


def run(ranks, case, folder, *settings, options=()):
    """With 0 ranks it is the plain build."""
    arguments = ["run", case, "--output", folder, *sets("output.name=u", "output.checkpoint=true", *settings), *options]
    return json.loads(launch(ranks, *arguments, "--json").stdout) if ranks else answer(*arguments)


def coefficients(folder, result):
    return np.frombuffer((folder / "u.checkpoint").read_bytes()[-4 - 8 * result["dofs"]:-4])


def compare(ranks, case, folder, *settings, tolerance=1e-10, options=()):
    plain = run(0, case, folder / "plain", *QUIET, *settings)
    shared = run(ranks, case, folder, *QUIET, *settings, options=options)
    assert (shared["ranks"], shared["cells"], shared["dofs"]) == (ranks, plain["cells"], plain["dofs"])
    expected = coefficients(folder / "plain", plain)
    assert abs(coefficients(folder, shared) - expected).max() <= tolerance * abs(expected).max()
    for key in "errors", "values":
        assert shared[key] == pytest.approx(plain[key], rel=1e-6, abs=1e-11)
    return plain, shared


def test_ranks_compile_into_one_cold_cache_at_once(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    compare(3, example("vortex"), tmp_path, "mesh.cells=12", "time.end=0.1", tolerance=1e-13, options=["--compile", "always"])
    assert {path.suffix for path in (tmp_path / "dgfem").iterdir()} == {".so"}
    monkeypatch.setenv("DGFEM_CC", "false")
    assert json.loads(launch(3, "bench", example("vortex"), *sets("mesh.cells=12"), "--json").stdout)["compiled_share"] == 1


@pytest.mark.parametrize("name, ranks, settings", [
    ("advection_diffusion", 1, []),
    ("advection_diffusion", 2, []),
    ("advection_diffusion", 3, ["mesh.cells=1"]),
    ("navier_stokes", 3, []),
    ("navier_stokes_entropy", 2, ["mesh.cells=8"]),
    ("euler", 3, ["solver.linear=gmres"]),
    ("maxwell", 2, ["mesh.cells=16"]),
    ("poisson_3d", 3, ["mesh.cells=3", "mesh.refine=1", "field.degree=2", "solver.linear=gmres"]),
    ("poisson_3d", 3, ["mesh.cell=hexahedron", "mesh.cells=1", "solver.linear=gmres"]),
    ("cantilever", 3, ["mesh.cells=[2,2,6]"]),
    ("vortex", 3, ["mesh.cells=8"]),
    ("vortex", 3, ["mesh.cells=1", "time.method=implicit"]),
    ("sod", 2, ["mesh.cells=50"]),
])
def test_the_examples_give_the_results_of_one_process(tmp_path, name, ranks, settings):
    compare(ranks, example(name), tmp_path, *settings)


HALVES = "<region name='a' where='x &lt; 0.5'/><region name='b'/>"
MODELS = {
    "a field on a few cells": "<mesh cell='triangle' cells='[12, 4]'/><region name='a' where='x &lt; 0.25'/>"
    "<field degree='2' region='a'/><operator type='poisson'/><source at='[0.1, 0.5]' value='1'/>"
    "<boundary type='dirichlet' value='y^3'/><functional name='peak' type='max' value='u'/><solver linear='%s'/>",
    "an interface": "<mesh cell='triangle' cells='6' axis='y'/>" + HALVES + "<field degree='2'/><operator type='poisson'/>"
    "<interface between='a, b' flux='u^3 - across(u)'/><source value='1'/><boundary type='dirichlet' value='y'/>"
    "<functional name='step' between='a, b' value='u - across(u)'/><solver linear='%s'/>",
    "a ringing solid": "<mesh cell='quadrilateral' cells='3'/><field size='2' degree='2'/><storage value='2 * u' order='2'/>"
    "<operator type='elastic' young='1' poisson='0.3'/><boundary type='dirichlet' value='0'/><initial rate='[x, y^2]'/>"
    "<time end='0.2' step='0.05' method='implicit'/><functional name='J' value='von_mises'/><solver linear='%s'/>",
    "a flow beside a solid": "<mesh cell='triangle' cells='4'/>" + HALVES + "<field name='w' size='2' degree='2' region='a'/>"
    "<field name='p' region='a'/><field name='T'/><operator field='w' type='incompressible' viscosity='1'/>"
    "<boundary field='w' type='dirichlet' value='0'/><source field='w' value='[0, T]'/><storage field='T' value='T + T^3'/>"
    "<operator field='T' type='poisson'/><boundary field='T' type='dirichlet' value='x'/><time end='0.1' step='0.05'/>"
    "<functional name='J' value='w[1]^2'/><solver linear='%s'/>",
}


@pytest.mark.parametrize("linear", ["auto", "gmres"])
@pytest.mark.parametrize("name", MODELS)
def test_storage_regions_and_interfaces_give_the_results_of_one_process(tmp_path, name, linear):
    compare(3, write_case(tmp_path, MODELS[name] % linear), tmp_path, tolerance=1e-8)


def test_a_rank_may_have_no_unknowns(tmp_path):
    compare(3, write_case(tmp_path, "<mesh cell='triangle' cells='[4, 2]'/>" + HALVES + "<field degree='2' region='a'/>"
                                    "<operator type='poisson'/><boundary type='dirichlet' value='y^3'/>"), tmp_path)


def test_an_adaptive_run_makes_the_same_meshes_and_shares_them_evenly(tmp_path):
    case = write_case(tmp_path, "<mesh cell='quadrilateral' cells='[5, 4]'/><field/><operator type='poisson'/>"
                                "<source value='exp(-30 * ((x - 0.23)^2 + 2 * (y - 0.31)^2))'/><boundary type='dirichlet' value='0'/>"
                                "<functional name='J' value='u * exp(-9 * x - y)'/><solver linear='gmres' tolerance='1e-12'/>"
                                "<adapt goal='J' marking='bulk' max-dofs='900'/>")
    plain, shared = compare(3, case, tmp_path, "output.vtu=true")
    assert [level["cells"] for level in shared["levels"]] == [level["cells"] for level in plain["levels"]]
    assert shared["levels"][-1]["estimate"] == pytest.approx(plain["levels"][-1]["estimate"], rel=1e-4)
    sizes = [len(meshio.read(tmp_path / "u_pieces" / f"{rank}.vtu").cells[0]) for rank in range(3)]
    assert sum(sizes) == shared["cells"] and max(sizes) < 1 + 1.05 * shared["cells"] / 3


def test_iterations_hardly_grow_with_the_ranks(tmp_path):
    two, many = (run(ranks, example("navier_stokes"), tmp_path, *QUIET, "mesh.cells=24")["linear_iterations"] for ranks in (2, 6))
    assert 0 < many < 1.5 * two


def test_vtk_reads_the_pieces_as_the_whole(tmp_path):
    """The solid gives its outputs on one rank only."""
    gmsh(tmp_path, 'SetFactory("OpenCASCADE");\nRectangle(1) = {0, 0, 0, 1, 1};\nRectangle(2) = {1, 0, 0, 5, 1};\nCoherence;\n'
                   'Physical Surface("end") = {1};\nPhysical Surface("rest") = {2};\nMesh.MeshSizeMax = 0.4;\n', 2)
    case = write_case(tmp_path, "<mesh file='mesh.msh'/><field size='2' degree='2'/><boundary type='dirichlet' value='[x * y / 50, 0]'/>"
                                "<operator type='hyperelastic' material='neo-hookean' mu='1' lambda='1' region='end'/>"
                                "<operator type='poisson' region='rest'/>")
    run(0, case, tmp_path)
    whole = meshio.read(tmp_path / "u.vtu")
    assert run(3, case, tmp_path)["files"] == [str(tmp_path / f"u.{ending}") for ending in ("pvtu", "checkpoint", "html")]
    assert "<img" in (tmp_path / "u.html").read_text()
    reader = vtkXMLPUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / "u.pvtu"))
    reader.Update()
    grid = reader.GetOutput()
    assert grid.GetNumberOfCells() == len(whole.cells[0]) and {"u", "stress"} <= set(whole.point_data)
    for name, values in whole.point_data.items():
        assert np.allclose(np.sort(vtk_to_numpy(grid.GetPointData().GetArray(name)), axis=0), np.sort(values, axis=0), atol=1e-10)


def test_a_run_leaves_no_stale_form_of_its_result(tmp_path):
    for ranks, names in (0, ["u.vtu"]), (3, ["0.vtu", "1.vtu", "2.vtu", "u.pvtu"]), (2, ["0.vtu", "1.vtu", "u.pvtu"]), (0, ["u.vtu"]):
        run(ranks, example("poisson"), tmp_path, "mesh.cells=3")
        assert sorted(path.name for path in tmp_path.rglob("*vtu")) == names


def test_a_free_constant_does_not_stall_the_multigrid(tmp_path):
    case = write_case(tmp_path, "<mesh cell='quadrilateral' cells='16'/><field/><operator type='poisson'/><solver linear='gmres'/>"
                                "<source value='cos(pi * x)'/><boundary type='neumann'/><functional name='J' value='u * cos(pi * x)'/>")
    result = run(2, case, tmp_path, *QUIET)
    assert result["values"]["J"] == pytest.approx(0.5 / np.pi**2, rel=1e-2) and result["linear_iterations"] < 100


def test_a_linear_solver_that_does_nothing_is_no_convergence(tmp_path):
    done = launch(2, "run", example("poisson"), "--output", tmp_path, *sets("solver.continuation=false", "solver.max-steps=9"), "-ksp_atol", "1e10", status=1)
    assert "the solve failed" in done.stderr


def test_a_march_resumes_on_any_number_of_ranks(tmp_path):
    case = write_case(tmp_path, "<mesh cell='triangle' cells='4' periodic='x, y'/><field degree='2'/><probe name='p' at='[0.5, 0.5]'/>"
                                "<operator type='advection' velocity='[1, 2]'/><initial value='sin(2 * pi * (x + y))'/>"
                                "<time end='0.04' step='0.005'/><output every='0.01' history-every='0.01'/>")
    unbroken = run(0, case, tmp_path / "plain")
    for ranks, end in (2, 0.01), (0, 0.02), (3, 0.04):
        result = run(ranks, case, tmp_path, f"time.end={end}", options=["--resume"])
    assert result["time_steps"] == 4
    assert np.allclose(coefficients(tmp_path, result), coefficients(tmp_path / "plain", unbroken), rtol=0, atol=1e-13)
    frames = [entry.get("file") for entry in ElementTree.parse(tmp_path / "u.pvd").iter("DataSet")]
    assert frames == ["u_0000.pvtu", "u_0001.pvtu", "u_0002.vtu", "u_0003.pvtu", "u_0004.pvtu"]
    assert all((tmp_path / name).exists() for name in frames)
    histories = [[[float(x) for x in row] for row in list(csv.reader(open(folder / "u.csv")))[1:]] for folder in (tmp_path, tmp_path / "plain")]
    assert np.allclose(*histories, rtol=0, atol=1e-12)


def test_a_signal_to_one_rank_stops_all_at_a_checkpoint(tmp_path):
    """The run would take hours, and its first frame shows that it has begun. Only the signal can cause a checkpoint."""
    noting_pid = ["sh", "-c", 'echo $$ >"$0/rank${OMPI_COMM_WORLD_RANK:-$PMI_RANK}" && exec "$@"', tmp_path]
    arguments = ["run", example("vortex"), "--output", tmp_path, *sets("time.end=1e6", "output.every=1e6", "mesh.cells=8")]
    with subprocess.Popen([*mpirun(2), *noting_pid, BUILD / "mpi" / "dgfem", *arguments],
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as child:
        while not (tmp_path / "vortex.pvd").exists() and child.poll() is None:
            time.sleep(0.05)
        assert not (tmp_path / "vortex.checkpoint").exists()
        os.kill(int((tmp_path / "rank1").read_text()), signal.SIGTERM)
        assert child.communicate()[1].count("--resume goes on from there") == 1 and child.returncode == 1
    assert (tmp_path / "vortex.checkpoint").exists()


def test_a_piece_that_cannot_be_written_fails_all_and_keeps_the_old_ones(tmp_path):
    run(2, example("poisson"), tmp_path)
    before = (tmp_path / "u_pieces" / "0.vtu").read_bytes()
    (tmp_path / "u_pieces" / "1.vtu.part").mkdir()
    done = launch(2, "run", example("poisson"), "--output", tmp_path, *sets("output.name=u", "mesh.cells=3"), status=1)
    assert done.stderr.count("dgfem:") == 1 and "u_pieces/1.vtu: cannot write" in done.stderr
    assert (tmp_path / "u_pieces" / "0.vtu").read_bytes() == before


def test_bad_input_gives_one_message_and_one_object(tmp_path):
    done = launch(3, "run", example("poisson"), "--json", "--output", tmp_path, *sets("mesh.mapping=[x, y * if(x > 0.9, -1, 1)]"), status=2)
    assert done.stderr.count("dgfem:") == 1 and "tangled" in json.loads(done.stdout)["error"]


def test_petsc_takes_its_usual_options(tmp_path):
    arguments = ["run", example("poisson"), "--output", tmp_path, *sets(*QUIET)]
    method, name = ("hypre", "BoomerAMG") if found("has_hypre", "found-mpi") == "1" else ("gamg", "type: gamg")
    done = launch(2, *arguments, "-ksp_type", "bcgs", "-ksp_view", "-pc_type", method, "-ksp_typo", "-1")
    assert "type: bcgs" in done.stdout and name in done.stdout and done.stderr.count("did not use -ksp_typo") == 1
    plain = call(*arguments, "-ksp_view")
    assert plain.returncode == 2 and "make MPI=1" in plain.stderr


def test_the_other_commands(tmp_path):
    assert json.loads(launch(2, "check", example("navier_stokes"), "--json", *sets("mesh.cells=3")).stdout)["passed"]
    arguments = ["converge", example("poisson"), "--levels", 2, "--output", tmp_path, *sets("mesh.cells=3")]
    assert launch(3, *arguments).stdout == call(*arguments).stdout


def test_the_plain_build_calls_no_mpi():
    """SUNDIALS 7 may link it all the same."""
    names = subprocess.run(["nm", "-u", BUILD / "dgfem"], capture_output=True, text=True, check=True).stdout
    assert "MPI_" not in names and "Petsc" not in names
    if "-lsundials_core" not in found("libs"):
        assert "mpi" not in subprocess.run(["ldd", BUILD / "dgfem"], capture_output=True, text=True, check=True).stdout
