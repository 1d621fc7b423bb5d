"""The benchmarks of docs/parallel.md. Arguments pick some by name. Run them on a quiet machine."""
from dataclasses import replace
from functools import partial
from typing import Iterator

from harness import dgfem, main, require, table
from speed import EULER, PROBLEMS, Problem, best_of

# Without a matrix this Poisson problem is too small to share. So it is stored, as the other three are.
NAVIER_STOKES, POISSON = PROBLEMS[0], replace(PROBLEMS[2], solver="gmres")
STORED = [NAVIER_STOKES, PROBLEMS[1], POISSON, PROBLEMS[3]]


def speed_row(problem: Problem) -> list[str]:
    one, two = best_of(7, *(partial(problem.ours, "run", ranks=ranks) for ranks in (1, 2)))
    [peer] = best_of(2, partial(problem.peers, ranks=2))
    gain, share = one["solve_s"] / two["solve_s"], two["peak_mb"] / one["peak_mb"]
    if problem in (NAVIER_STOKES, POISSON):
        require(gain >= 1.5, f"{problem.title}: two ranks are {gain:.2f} times as fast as one")
        require(share <= 0.65, f"{problem.title}: each of two ranks takes {share:.0%} of the memory")
    require(two["solve_s"] < peer["solve_s"], f"{problem.title}: the peer is faster on two ranks")
    return [problem.title, f"{two['dofs']:,}", f"{one['solve_s']:.2f} s, {one['peak_mb']:.0f} MB",
            f"{two['solve_s']:.2f} s ({gain:.2f}x), {two['peak_mb']:.0f} MB ({share:.0%})",
            f"{peer['solve_s']:.1f} s ({peer['solve_s'] / two['solve_s']:.1f}x)"]


def two_ranks() -> None:
    table("Two ranks", ["Problem", "Unknowns", "1 rank", "2 ranks", "FEniCSx on 2 ranks"], map(speed_row, STORED))


def iteration_rows(counts: tuple[int, ...]) -> Iterator[list[str]]:
    for problem in [*STORED, EULER]:
        iterations = [problem.ours("run", ranks=ranks)["linear_iterations"] for ranks in counts]
        require(iterations[-1] < 1.5 * iterations[1], f"{problem.title}: the iterations are {iterations}")
        yield [problem.title, *map(str, iterations)]


def iterations() -> None:
    counts = (1, 2, 4, 8, 16)
    table("Krylov iterations in a whole solve", ["Problem", "1 rank", *map(str, counts[1:])], iteration_rows(counts))


def large() -> None:
    """What the estimate for a billion unknowns starts from."""
    rows = [(problem.title, problem.ours("run", cells=cells, ranks=2))
            for problem in (POISSON, replace(POISSON, solver="matrix-free")) for cells in (32, 48)]
    march = dgfem("run", "taylor_green", "mesh.cells=18", "field.degree=3", "time.end=0.2", "output.checkpoint=false",
                  threads=1, ranks=2)
    table("Larger problems on two ranks", ["Problem", "Unknowns", "Iterations", "Solve", "Memory of a rank"],
          [[title, f"{run['dofs']:,}", run["linear_iterations"], f"{run['solve_s']:.1f} s", f"{run['peak_mb']:.0f} MB"]
           for title, run in rows])
    table("An explicit march on two ranks", ["Problem", "Unknowns", "One stage", "Memory of a rank"],
          [["3D Taylor-Green, p = 3", f"{march['dofs']:,}", f"{1e3 * march['solve_s'] / march['residuals']:.0f} ms",
            f"{march['peak_mb']:.0f} MB"]])


if __name__ == "__main__":
    main([two_ranks, iterations, large])
