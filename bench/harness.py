"""What the studies and the benchmarks share: running a program for its JSON, and printing tables."""
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Callable, Iterable, Sequence

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("DGFEM_BUILD", ROOT / "build"))
CACHE = (BUILD / "bench" / "cache").resolve()  # of compiled kernels, apart from the user's
Result = dict[str, Any]

misses: list[str] = []


def answer(command: Sequence[object], threads: int = 0) -> Result:
    """The JSON object that a command prints, with the peak memory of its largest process as peak_mb."""
    limits = {"OMP_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": "1"} if threads else {}
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        child = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err, env={**os.environ, **limits})
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if child.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{err.read()}")
        text = out.read()
    return {**json.loads(text[text.index("{"):]), "peak_mb": usage.ru_maxrss / 1024}


def mpirun(ranks: int) -> list[object]:
    """The launcher of the build's own MPI. MPICH ignores Open MPI's variables."""
    found = dict(line.split("=", 1) for line in (BUILD / "found-mpi").read_text().splitlines())
    return ["env", "OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1", "OMPI_MCA_rmaps_base_oversubscribe=1",
            "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe", os.environ.get("MPIEXEC", found["mpiexec"]), "-n", ranks]


def on_ranks(ranks: int) -> list[object]:
    """What starts the program on so many ranks, or with 0 the plain build."""
    CACHE.mkdir(parents=True, exist_ok=True)
    program = [*mpirun(ranks), BUILD / "mpi" / "dgfem"] if ranks else [BUILD / "dgfem"]
    return ["env", f"XDG_CACHE_HOME={CACHE}", *program]


def case_path(name: str) -> Path:
    return next(path for folder in ("examples", "bench") for path in (ROOT / folder).glob(f"*/{name}.xml"))


def dgfem(verb: str, case: str, *settings: str, options: Sequence[object] = (), threads: int = 0,
          ranks: int = 0) -> Result:
    """Runs an example or a case of bench/cases, by the name of its file, and writes no results."""
    sets = [word for setting in ("output.vtu=false", "output.report=false", *settings) for word in ("--set", setting)]
    with tempfile.TemporaryDirectory() as scratch:
        return answer([*on_ranks(ranks), verb, case_path(case), "--json", "--output", scratch,
                       *options, *sets], threads)


def table(title: str, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown, a row at a time, as the docs have it."""
    print(f"\n### {title}\n\n| {' | '.join(heading)} |\n|{'---|' * len(heading)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def require(holds: bool, what: str) -> None:
    if not holds:
        misses.append(what)


def main(studies: Sequence[Callable[[], None]], on_request: Sequence[Callable[[], None]] = ()) -> None:
    """Runs the studies named on the command line, or all the usual ones, and fails if a requirement was missed."""
    by_name = {study.__name__: study for study in [*studies, *on_request]}
    for name in sys.argv[1:] or [study.__name__ for study in studies]:
        if name not in by_name:
            sys.exit(f"unknown study '{name}'; expected one of: {', '.join(by_name)}")
        by_name[name]()
    for miss in misses:
        print(f"MISSED: {miss}", file=sys.stderr)
    sys.exit(bool(misses))
