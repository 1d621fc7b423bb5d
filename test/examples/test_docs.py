"""The manual's examples, and its links."""
import os
import re
import subprocess

import pytest
from program import BUILD, ROOT, found

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    """The language and the text of each block, and the file that the sentence before it names."""
    for match in re.finditer(r"(?:\sas\s+`(\S+)`:\n\n)?^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S):
        yield match[2], match[3], match[1]


def follow(page, folder):
    (folder / "dgfem.pc").write_text(f"Name: dgfem\nDescription: this build\nVersion: 0\nCflags: -I{ROOT}/include\n"
                                     f"Libs: {BUILD}/libdgfem.a -fopenmp {found('libs')}\n")
    environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "PKG_CONFIG_PATH": str(folder)}
    output = ""
    for language, text, name in blocks(page):
        if language != "sh":
            (folder / name).write_text(text)
            continue
        done = subprocess.run(["bash", "-e", "-c", text], cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, text + done.stderr
        output += done.stdout
    return output


def test_the_tutorial(tmp_path):
    output = follow(ROOT / "docs" / "tutorial.md", tmp_path)
    assert float(re.search(r"^  loss +(\S+)", output, re.M)[1]) == pytest.approx(9.0647, rel=1e-3)
    orders = re.findall(r"^ +(\d) +256 +\d+ +\S+ +(\S+) +\S+ +(\S+)$", output, re.M)
    assert len(orders) == 3 and all(float(l2) > int(p) + 0.8 and float(h1) > int(p) - 0.2 for p, l2, h1 in orders)
    assert len(re.findall(r"^wind=.*heat \d", output, re.M)) == 3


def test_writing_an_operator(tmp_path):
    words = follow(ROOT / "docs" / "operators.md", tmp_path).split()
    assert float(words[2]) < 1e-5 and float(words[words.index("tip") + 1]) == pytest.approx(1, abs=1e-11)


def test_the_readme_shows_example_1_as_it_is():
    shown = {language: text for language, text, _ in blocks(PAGES[0])}
    folder = ROOT / "examples" / "advection_diffusion"
    assert shown["xml"] == (folder / "advection_diffusion.xml").read_text() and shown["c"] == (folder / "main.c").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_names_exist(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text().lower()), path
    code = "".join(path.read_text() for path in [*ROOT.glob("include/dgfem/*.h"), *ROOT.glob("src/**/*.h")])
    assert {name for name in re.findall(r"`(dg_\w+)", page.read_text()) if not name.startswith("dg_x_") and name not in code} == set()
