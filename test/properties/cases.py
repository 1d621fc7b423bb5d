"""Makes a case of a problem, a mesh, a frame and a method, and compares the answers of two.

Each problem is tried with each of its methods on one type of cell. DGFEM_PROPERTY_SEED draws other types, meshes
and frames: the seeds 0 to 5 together try every type.
"""
import itertools
import json
import os
from dataclasses import dataclass, field, replace
from random import Random

import meshes
from frames import Frame, identity, lets, listed
from problems import Problem, element
from program import call, write_case

SEED = int(os.environ.get("DGFEM_PROPERTY_SEED", "0"))


@dataclass(frozen=True)
class Method:
    element: str
    tolerance: float  # between two runs of the same discrete problem


METHODS = {
    "steady": Method("", 1e-10),
    "explicit": Method(element("time", end="0.002 * T", max_step="0.001 * T", tolerance="1e-8"), 1e-7),
    "cfl": Method(element("time", end="0.03 * T", cfl="0.5"), 1e-11),
    "implicit": Method(element("time", end="0.01 * T", method="implicit", order="2", step="0.005 * T"), 1e-8),
    "imex": Method(element("time", end="0.01 * T", method="imex", order="3", step="0.005 * T"), 1e-8),
    "steady-shocks": Method(element("solver", shock_capturing="true"), 1e-10),
    "shocks": Method(element("time", end="0.03 * T", shock_capturing="true"), 1e-10),
}
SOLVED = {}  # Several properties start from the same case.
POINTS = [(0.13, 0.31, 0.77), (0.43, 0.83, 0.19), (0.59, 0.11, 0.41), (0.91, 0.63, 0.53)]


def shapes(dim):
    """Smooth data, and what builds a state (scalar, vector) or (scalar, vector, scalar) from its parts."""
    wave, gas = identity(dim + 1), identity(dim + 2)
    return lets(D="0.1 * L^2 / T", hill="1 + 0.4 * X * (1 - Y^2) + 0.2 * X^2 + 0.1 * Z",
                wind="ex + 0.4 * Y * ey + 0.2 * ez",
                wave_first=listed(wave[0]), in_wave=listed(row[1:] for row in wave),
                gas_first=listed(gas[0]), in_gas=listed(row[1:-1] for row in gas), gas_last=listed(gas[-1]))


def widths(unknown, dim):
    return [dim if unit.startswith("[") else 1 for unit in unknown.units]


def readings(unknown, dim):
    """The components of a field without units, and along the frame's axes."""
    size = sum(widths(unknown, dim))
    entries = iter([f"{unknown.name}[{i}]" for i in range(size)] if size > 1 else [unknown.name])
    for unit in unknown.units:
        if unit.startswith("["):
            vector = listed([next(entries) for _ in range(dim)])
            yield from (f"dot({vector}, e{axis}) / ({unit[1:-1]})" for axis in "xyz"[:dim])
        else:
            yield f"{next(entries)} / ({unit})"


@dataclass(frozen=True)
class Case:
    problem: Problem
    method: str
    cell_type: str
    mesh: meshes.Mesh
    frame: Frame = field(default_factory=Frame)
    coefficient: str = lets(k="1 + X / 4")
    mesh_options: dict = field(default_factory=dict)
    fields: str = ""  # in place of the problem's own
    added_degree: int = 0
    extra: str = ""
    points: tuple = tuple(POINTS)

    def __str__(self):
        return f"{self.problem.name}-{self.method}-{self.cell_type}"

    def random(self, purpose):
        return Random(f"{SEED} {self} {purpose}")

    def but(self, elements=None, **changes):
        problem = self.problem if elements is None else replace(self.problem, elements=elements)
        return replace(self, problem=problem, **changes)

    def text(self):
        dim = self.mesh.dim
        fields, probes = "", ""
        for unknown in self.problem.fields:
            parts = ", ".join("vector" if unit.startswith("[") else "scalar" for unit in unknown.units)
            fields += element("field", name=unknown.name, size=sum(widths(unknown, dim)), parts=parts,
                              degree=unknown.degree + self.added_degree)
            for i, point in enumerate(self.points):
                probes += element("probe", name=f"{unknown.name}_at{i}", at=listed(self.frame.place(point[:dim])),
                                  value=listed(readings(unknown, dim)))
        no_stops = {} if "steady" in self.method else {"every": "T", "history_every": "T"}
        output = element("output", vtu="false", report="false", checkpoint="false", **no_stops)
        return (self.frame.lets(dim) + shapes(dim) + element("mesh", file="mesh.msh", **self.mesh_options)
                + self.coefficient + (self.fields or fields) + self.problem.elements + METHODS[self.method].element
                + self.extra + probes + output)

    def solve(self, folder):
        """The values of its probes and functionals. The files stay in a new subfolder, to be run again."""
        mesh, text = self.mesh.gmsh_text(self.frame.place), self.text()
        folder = folder / str(len(list(folder.iterdir())))
        folder.mkdir()
        (folder / "mesh.msh").write_text(mesh, encoding="utf-8")
        path = write_case(folder, text)
        if (mesh, text) not in SOLVED:
            done = call("run", path, "--output", folder, "--threads", 1, "--json")
            assert done.returncode == 0, f"{path}: {done.stderr}"
            SOLVED[mesh, text] = json.loads(done.stdout)["values"]
        return SOLVED[mesh, text]


def cases_of(problems, methods=tuple(METHODS), types=tuple(meshes.SHAPES)):
    for problem in problems:
        suitable = [name for name in types if len(meshes.SHAPES[name].boxes) in problem.dims]
        first = Random(problem.name).randrange(len(suitable)) + SEED
        for i, method in enumerate(problem.methods):
            if method in methods:
                cell_type = suitable[(first + i) % len(suitable)]
                mesh = meshes.box(cell_type, Random(f"{SEED} {cell_type}"))
                yield Case(problem, method, cell_type, mesh, added_degree=-(mesh.dim == 3 and problem.is_costly))


def one_of_each(cases, purpose):
    """One method for each problem, where all would take too long."""
    for name, group in itertools.groupby(cases, lambda case: case.problem.name):
        yield Random(f"{SEED} {name} {purpose}").choice(list(group))


def assert_same(folder, case, other, allowance=0.0):
    """To the method's tolerance plus the allowance, both relative to the largest reading."""
    tolerance = METHODS[case.method].tolerance + allowance
    expected, got = case.solve(folder), other.solve(folder)
    difference = max(abs(got[name] - expected[name]) for name in expected) / max(map(abs, expected.values()))
    assert difference <= tolerance, f"the cases in {folder} differ by {difference:.1e}"
