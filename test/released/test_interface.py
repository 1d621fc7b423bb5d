"""What was released stays: interface.txt is the output of scripts/list_interface.py at the last release."""
import re
import subprocess
import sys
from pathlib import Path

from program import BUILD, ROOT

RELEASED = (Path(__file__).parent / "interface.txt").read_text().splitlines()


def test_functions_members_constants_and_words_keep_their_types_and_places():
    today = subprocess.run([sys.executable, "-B", ROOT / "scripts/list_interface.py", ROOT], capture_output=True, text=True,
                           check=True).stdout.splitlines()
    assert len(RELEASED) > 600 and sorted(set(RELEASED) - set(today)) == []


def test_the_library_defines_each_function():
    symbols = subprocess.run(["nm", "--defined-only", BUILD / "libdgfem.a"], capture_output=True, text=True, check=True).stdout
    headers = "".join(path.read_text() for path in (ROOT / "include/dgfem").glob("*.h"))
    defined = set(re.findall(r" T (\w+)", symbols)) | set(re.findall(r"static inline [^(]*?(\w+)\(", headers))
    assert set(re.findall(r"^function (\w+):", "\n".join(RELEASED), re.M)) - defined == set()
