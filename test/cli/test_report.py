"""The HTML pages as Chromium builds them, and the user's text in every format."""
import base64
import csv
import os
import re
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

import meshio
import pytest
import vtk
from program import answer, example, run_case, sets, write_case
from vtk.util.numpy_support import vtk_to_numpy

HOSTILE = """</title></pre><script>document.title='run'</script> "a", b & 'c' \\ é"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.elements, self.text = [], ""
        flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--dump-dom",
                 f"--user-data-dir={path.parent / 'profile'}"] + ["--no-sandbox"] * (os.geteuid() == 0)
        self.feed(subprocess.run(["chromium", *flags, path.as_uri()], capture_output=True, encoding="utf-8",
                                 check=True, timeout=120).stdout)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def all(self, tag):
        return [attributes for name, attributes in self.elements if name == tag]


def pixels(folder, image):
    (folder / "picture.png").write_bytes(base64.b64decode(image["src"].removeprefix("data:image/png;base64,")))
    reader = vtk.vtkPNGReader()
    reader.SetFileName(str(folder / "picture.png"))
    reader.Update()
    width, height, _ = reader.GetOutput().GetDimensions()
    return vtk_to_numpy(reader.GetOutput().GetPointData().GetScalars()).reshape(height, width, -1).astype(int)


@pytest.mark.parametrize("name, settings, words, pictures", [
    ("poisson", ["mesh.cells=4", "adapt.levels=2"], ["Adaptivity", "Newton's method", "L2 error"], 2),
    ("poisson_3d", ["mesh.cells=2"], ["Newton's method"], 2),
    ("sod", ["mesh.cells=20"], ["History", "density", "left_of_contact"], 0),
])
def test_a_report_stands_alone(tmp_path, name, settings, words, pictures):
    answer("run", example(name), "--output", tmp_path, *sets(*settings))
    page = Page(tmp_path / f"{name}.html")
    assert all(word in page.text for word in [*words, "<operator"])
    assert len(page.all("img")) >= pictures and page.all("svg")
    links = [value for _, attributes in page.elements for key, value in attributes.items() if key in ("src", "href")]
    assert all(link.startswith("data:") for link in links)


def test_a_picture_shows_the_field_the_right_way_up(tmp_path):
    run_case(tmp_path, """<mesh cell="triangle" cells="4"/><field/><operator type="poisson"/>
                          <boundary type="dirichlet" value="x + 2 * y"/>""")
    picture = pixels(tmp_path, Page(tmp_path / "case.html").all("img")[-1])
    height, width, _ = picture.shape
    green = [picture[height * up // 4, width * right // 4, 1] for up in (1, 3) for right in (1, 3)]
    assert green == sorted(set(green))


def test_converge_plots_its_slopes(tmp_path):
    study = answer("converge", example("poisson"), "--output", tmp_path, "--degrees", "1,2", *sets("mesh.cells=4"))
    slopes = re.findall(r"slope (\d\.\d\d)", Page(tmp_path / os.path.basename(study["file"])).text)
    assert [float(slope) for slope in slopes] == pytest.approx([2, 3, 1, 2], abs=0.15)


def test_text_stays_text(tmp_path):
    path = write_case(tmp_path, f"""<mesh cell="line" cells="4"/><field name="Größe"/><operator type="poisson"/>
        <boundary type="dirichlet" value="1"/><initial value="1"/><time end="1" step="0.5" method="implicit"/>
        <functional name={quoteattr(HOSTILE)} value="Größe"/><!-- </pre><script>alert(1)</script> -->""", 'a "&" <b>.xml')
    result = answer("run", path, "--output", tmp_path, *sets(f"case.name={HOSTILE}"))
    assert result["values"] == {HOSTILE: pytest.approx(1)}
    with open(path.with_suffix(".csv"), encoding="utf-8", newline="") as table:
        assert next(csv.reader(table))[1:] == [HOSTILE]
    frames = [frame.get("file") for frame in ElementTree.parse(path.with_suffix(".pvd")).iter("DataSet")]
    assert "Größe" in meshio.read(tmp_path / frames[-1]).point_data
    page = Page(path.with_suffix(".html"))
    assert page.text.count(HOSTILE) >= 3 and not page.all("script")
