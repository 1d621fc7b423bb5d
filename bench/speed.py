"""The benchmarks of docs/performance.md. Arguments pick some by name. Run them on a quiet machine."""
import sys
from dataclasses import dataclass
from typing import Callable, Iterator

from harness import BUILD, ROOT, Result, answer, case_path, dgfem, main, mpirun, require, table


@dataclass
class Problem:
    case: str
    cell: str
    degree: int
    cells: int
    peer_solver: str  # the fastest of the peer's
    floors: tuple[float, ...]  # the least speed-ups of the residual, the Jacobian and the solve

    @property
    def title(self) -> str:
        return f"{self.case}, {self.cell}, p = {self.degree}"

    def settings(self, cells: int = 0) -> list[str]:
        return [f"mesh.cell={self.cell}", f"field.degree={self.degree}", f"mesh.cells={cells or self.cells}",
                f"quadrature.degree={2 * self.degree + 1}"]

    def ours(self, verb: str, threads: int = 1, cells: int = 0, ranks: int = 0) -> Result:
        return dgfem(verb, self.case, *self.settings(cells), threads=threads, ranks=ranks)

    def costs(self, threads: int = 1) -> Result:
        return {**self.ours("bench", threads), **self.ours("run", threads)}

    def peers(self, ranks: int = 0) -> Result:
        shape = "simplex" if self.cell in ("triangle", "tetrahedron") else "tensor"
        return answer([*(mpirun(ranks) if ranks else []), sys.executable, ROOT / "bench" / "fenics_peer.py", self.case,
                       "--cell", shape, "--degree", self.degree, "--cells", self.cells, "--linear", self.peer_solver,
                       "--time"], threads=1)


PROBLEMS = [
    Problem("navier_stokes", "triangle", 2, 64, "mumps", (2, 6, 3)),
    Problem("advection_diffusion", "triangle", 3, 128, "mumps", (2, 4, 5)),
    Problem("poisson_3d", "hexahedron", 2, 16, "ilu", (3, 6, 8)),
    Problem("neo_hookean", "tetrahedron", 1, 12, "ilu", (1, 1.5, 4)),
]
EULER = Problem("euler", "quadrilateral", 3, 64, "mumps", (3,))
COSTS = {"residual_s": (1e3, "{:.1f} ms"), "jacobian_s": (1e3, "{:.0f} ms"), "solve_s": (1, "{:.2f} s"),
         "peak_mb": (1, "{:.0f} MB")}


def best_of(rounds: int, *rivals: Callable[[], Result]) -> list[Result]:
    """Runs the rivals in turn, and keeps each one's least times: a shared machine has slow spells."""
    results = zip(*([rival() for rival in rivals] for _ in range(rounds)))
    return [{key: min(run[key] for run in runs) if key.endswith(("_s", "_per_node")) else value
             for key, value in runs[0].items()} for runs in results]


def peer_row(problem: Problem) -> list[str]:
    theirs, ours = best_of(2, problem.peers, problem.costs)
    for key, floor in [*zip(COSTS, problem.floors), ("peak_mb", 2)]:
        require(theirs[key] >= floor * ours[key], f"{problem.title}: {key} is not {floor} times better")
    require(ours["errors"]["l2"] <= 1.01 * theirs["l2"], f"{problem.title}: the error is above the peer's")
    return [problem.title, f"{ours['dofs']:,}", *(f"{form.format(ours[key] * scale)} ({theirs[key] / ours[key]:.1f}x)"
                                                  for key, (scale, form) in COSTS.items())]


def peer() -> None:
    table("Against FEniCSx", ["Problem", "Unknowns", "Residual", "Jacobian", "Solve", "Memory"],
          map(peer_row, [*PROBLEMS, EULER]))


def thread_row(problem: Problem) -> list[str]:
    one, two = best_of(4, problem.costs, lambda: problem.costs(threads=2))
    gains = [one[key] / two[key] for key in ("residual_s", "jacobian_s", "solve_s")]
    require(min(gains[:2]) >= 1.6, f"{problem.title}: two threads assemble {gains[:2]} times as fast")
    return [problem.title, *(f"{gain:.2f}" for gain in gains)]


def threads() -> None:
    table("Speed-up on two threads", ["Problem", "Residual", "Jacobian", "Solve"], map(thread_row, PROBLEMS))


def growth_row(problem: Problem, cells: int) -> list[str]:
    small, large = best_of(2, lambda: problem.ours("run"), lambda: problem.ours("run", cells=cells))
    size, time, memory = (large[key] / small[key] for key in ("dofs", "solve_s", "peak_mb"))
    require(time <= 1.5 * size and memory <= 1.1 * size, f"{problem.title} grows by {time} and {memory}")
    return [problem.title, f"{large['dofs']:,} ({size:.1f}x)", f"{large['solve_s']:.3g} s ({time:.1f}x)",
            f"{large['peak_mb']:.0f} MB ({memory:.1f}x)"]


def growth() -> None:
    table("Ten times the unknowns", ["Problem", "Unknowns", "Solve", "Memory"], map(growth_row, PROBLEMS[2:], (35, 26)))


def stage_row(title: str, case: str, cells: int, aim: float) -> list[str]:
    [result] = best_of(5, lambda: dgfem("bench", case, f"mesh.cells={cells}", "field.degree=3", threads=1))
    require(result["stage_ns_per_node"] <= aim, f"{title}: a stage takes over {aim} ns a node")
    return [title, f"{result['dofs']:,}", f"{result['stage_ns_per_node']:.0f}"]


def stages() -> None:
    table("One explicit stage of Euler at p = 3", ["Problem", "Unknowns", "ns a node"],
          (stage_row(*row) for row in [("2D vortex", "vortex", 64, 65), ("3D Taylor-Green", "taylor_green", 8, 100)]))


def kernel_rows() -> Iterator[list[str]]:
    for problem in PROBLEMS:
        k = answer([BUILD / "bench" / "kernels", case_path(problem.case), *problem.settings()], threads=1)
        pairs = [("contract_gflops", "peak_gflops"), ("jacobian_gbs", "write_gbs"), ("product_gbs", "read_gbs"),
                 ("ilu_gbs", "read_gbs")]
        yield [problem.title, f"{k['matrix_mb']:.0f} MB", *(f"{k[ours]:.1f} of {k[peak]:.0f}" for ours, peak in pairs)]


def kernels() -> None:
    table("Kernels and the machine's limits", ["Problem", "Matrix", "Basis, GFLOP/s", "Jacobian, GB/s written",
                                               "Product, GB/s", "ILU, GB/s"], kernel_rows())


def probes() -> None:
    [result] = best_of(3, lambda: answer([BUILD / "bench" / "probes"], threads=1))
    times = [result["together_s"], result["singly_s"]]
    require(max(times) < 1, "100,000 probes take over a second")
    table("100,000 probes on 131,072 triangles", ["In one call", "One by one"], [[f"{time:.2f} s" for time in times]])


def airfoil() -> None:
    result = dgfem("run", "naca0012", threads=2)
    require(result["solve_s"] < 30, "the airfoil takes over 30 s")
    table("The airfoil, on two threads", ["Unknowns", "Seconds"], [[f"{result['dofs']:,}", f"{result['solve_s']:.1f}"]])


def buckling() -> None:
    """The paper's largest problem, each mesh starting from the last. It needs 20 GB."""
    result = dgfem("run", "buckling", "adapt.fraction=1", "adapt.levels=4", threads=2)
    require(result["peak_mb"] < 20e9 / 2**20, "buckling takes over 20 GB")
    table("Buckling, on two threads", ["Unknowns", "Energy", "Newton steps", "Seconds", "Memory"],
          [[f"{result['dofs']:,}", f"{result['values']['energy']:.6g}", result["levels"][-1]["newton_steps"],
            f"{result['solve_s']:.0f}", f"{result['peak_mb']:.0f} MB"]])


if __name__ == "__main__":
    main([peer, threads, growth, stages, kernels, probes, airfoil], on_request=[buckling])
