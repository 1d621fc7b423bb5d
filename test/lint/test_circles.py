"""The check of `make lint` finds what it is for."""
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).resolve().parents[2] / "scripts/check_circles.py"


def function(name, body=""):
    return f"int dg_{name}(int a,\n    int b)\n{{\n    {body}\n}}\n"


@pytest.mark.parametrize("files, fault", [
    ({"a.c": function("a", "dg_b(1, 2);"), "b.c": function("b", '/* dg_a */ puts("dg_a");')}, None),
    ({"a.c": function("a", "dg_b(1, 2);"), "b.c": function("b", "dg_c(1, 2);"), "c.c": function("c", "f(dg_a);")}, "a circle of calls"),
    ({"a.c": "const int dg_table[] = {0};\n" + function("a", "dg_b(1, 2);"), "b.c": function("b", "dg_table[0];")}, "a circle of calls"),
    ({"a.h": '#include "in/b.h"\n', "in/b.h": '#include "a.h"\n'}, "a circle of includes"),
    ({"a.c": "", "in/a.c": ""}, "a.c, in/a.c"),
])
def test_circles_and_namesakes(tmp_path, files, fault):
    (tmp_path / "in").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    done = subprocess.run([sys.executable, SCRIPT, tmp_path], capture_output=True, text=True)
    assert (done.returncode, fault in done.stderr) == (1, True) if fault else done.returncode == 0
