"""Fails if files of src/ include or call each other in a circle, or if two of them share a name."""
import re
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent / "src"
COMMENT_OR_STRING = re.compile(r'/\*.*?\*/|"(?:\\.|[^"\\\n])*"|\'(?:\\.|[^\'\\])\'', re.S)
DEFINITION = re.compile(r"^(?!static|typedef|extern)\w[\w *]*?\b(dg_\w+)(?:\([^;{}]*\)\n\{|(?:\[\w*\])* =)", re.M)

Graph = dict[Path, set[Path]]


def includes(files: list[Path], source: Path) -> Graph:
    return {path: {source / header for header in re.findall(r'^#include "(.*)"', path.read_text(), re.M)} for path in files}


def calls(files: list[Path]) -> Graph:
    """A file uses another if it names one of its functions or objects."""
    code = {path: COMMENT_OR_STRING.sub("", path.read_text()) for path in files if path.suffix == ".c"}
    owners = defaultdict(set)
    for path, text in code.items():
        for name in DEFINITION.findall(text):
            owners[name].add(path)
    return {path: {owner for name in set(re.findall(r"\bdg_\w+", text)) if path not in owners[name] for owner in owners[name]}
            for path, text in code.items()}


def faults_in(source: Path) -> list[str]:
    files = sorted(source.rglob("*.[ch]"))
    faults = []
    for kind, graph in ("includes", includes(files, source)), ("calls", calls(files)):
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as circle:
            faults.append(f"a circle of {kind}: " + " -> ".join(str(path.relative_to(source)) for path in circle.args[1][::-1]))
    namesakes = defaultdict(list)
    for path in files:
        namesakes[path.name].append(str(path.relative_to(source)))
    return faults + [f"one name for several files: {', '.join(paths)}" for paths in namesakes.values() if len(paths) > 1]


if __name__ == "__main__":
    sys.exit("\n".join(faults_in(Path(sys.argv[1]) if len(sys.argv) > 1 else SOURCE)) or None)
