"""Fails if an include runs the wrong way between folders."""
import re
import sys
from pathlib import Path

# A folder may include itself and those of lower layers.
LAYERS = [["core"], ["core/kernels", "core/ranks"], ["core/dual", "core/mesh"], ["core/compiler", "core/space"],
          ["core/assembly"],
          ["core/data", "core/matrix_free"], ["fluxes"],
          ["bcs"], ["operators", "io", "solvers"], ["io/draft", "io/report", "solvers/linear"],
          ["io/gmsh", "io/su2", "io/abaqus"], ["io/formats"], ["solvers/linear/direct", "solvers/linear/smoother"],
          ["solvers/linear/multigrid"], ["solvers/linear/matrix_free"],
          ["solvers/linear/krylov"], ["mpi", "serial"], ["mpi/petsc"], ["solvers/nonlinear"],
          ["solvers/time", "solvers/eigen", "review"], ["solvers/adaptive", "solvers/studies"],
          ["case/expression"], ["case/read"], ["case/build"], ["case/run"],
          ["case/studies"], ["case"], ["cli"]]
RANKS = {folder: rank for rank, folders in enumerate(LAYERS) for folder in folders}
SOURCE = Path(__file__).resolve().parent.parent / "src"


def folder_of(header: str) -> str:
    """A public header belongs to the folder that implements it."""
    if not header.startswith("dgfem/"):
        return str(Path(header).parent)
    functions = re.findall(r"^\w[\w *]*?\b(dg_\w+)\(", (SOURCE.parent / "include" / header).read_text(), re.M)
    owners = [str(path.parent.relative_to(SOURCE)) for path in SOURCE.rglob("*.c") for name in functions[:3]
              if re.search(rf"^\w[\w *]*?\b{name}\(", path.read_text(), re.M)]
    return min(owners, key=RANKS.__getitem__, default="core")


def main() -> None:
    folders: dict[str, str] = {}
    faults = []
    for path in sorted(SOURCE.rglob("*.[ch]")):
        own = str(path.parent.relative_to(SOURCE))
        for header in re.findall(r'^#include "(.*)"', path.read_text(), re.M):
            other = folders.get(header) or folders.setdefault(header, folder_of(header))
            if other != own and RANKS[other] >= RANKS[own]:
                faults.append(f"{path.relative_to(SOURCE.parent)}: {own} must not include {header}, of {other}")
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
