"""Runs the program and Gmsh, for the tests that need real files."""
import json
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("DGFEM_BUILD", "build")


def call(*arguments, **options):
    return subprocess.run([BUILD / "dgfem", *map(str, arguments)], capture_output=True, encoding="utf-8",
                          errors="replace", timeout=300, **options)


def answer(*arguments, status=0, **options):
    done = call(*arguments, "--json", **options)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def mpirun(ranks):
    return ["env", f"DGFEM_BUILD={BUILD}", "MPIEXEC_TIMEOUT=200", ROOT / "test" / "support" / "mpirun", str(ranks)]


def answer_on_ranks(ranks, *arguments):
    done = subprocess.run([*mpirun(ranks), BUILD / "mpi" / "dgfem", *arguments, "--json"], capture_output=True, text=True,
                          timeout=300)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def found(name, file="found"):
    """What scripts/find-libraries found, such as `libs`."""
    return dict(line.split("=", 1) for line in (BUILD / file).read_text().splitlines())[name]


def sets(*settings):
    return [word for setting in settings for word in ("--set", setting)]


def example(name):
    return next((ROOT / "examples").glob(f"*/{name}.xml"))


def write_case(folder, elements, name="case.xml"):
    path = folder / name
    path.write_text(f"<case>\n{elements}\n</case>\n", encoding="utf-8")
    return path


def run_case(folder, elements, *settings, status=0):
    return answer("run", write_case(folder, elements), "--output", folder, *sets(*settings), status=status)


def gmsh(folder, script, dim, *flags):
    (folder / "mesh.geo").write_text(script, encoding="utf-8")
    subprocess.run(["gmsh", f"-{dim}", "-v", "1", *flags, folder / "mesh.geo", "-o", folder / "mesh.msh"], check=True)
    return folder / "mesh.msh"
