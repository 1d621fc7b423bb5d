"""The examples against independent figures. reference.tsv is from bench/fenics_peer.py."""
import csv
import math
import subprocess
from pathlib import Path

import pytest
from program import BUILD, ROOT, answer, example, sets

with open(Path(__file__).parent / "reference.tsv", encoding="utf-8") as file:
    REFERENCE = list(csv.DictReader(file, delimiter="\t"))


def run(name, folder, *settings):
    return answer("run", example(name), "--output", folder, *sets("output.vtu=false", "output.report=false", *settings))


def printed_by(program, *arguments):
    return subprocess.run([BUILD / "examples" / program, *arguments], cwd=ROOT, check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: "{case} {settings} p={degree} n={cells}".format(**row))
def test_errors_match_fenicsx(tmp_path, row):
    result = run(row["case"], tmp_path, f"field.degree={row['degree']}", f"mesh.cells={row['cells']}",
                 f"quadrature.degree={2 * int(row['degree']) + 4}", *row["settings"].split()[row["settings"] == "-":])
    errors = result["errors"]
    assert result["dofs"] == int(row["dofs"])
    assert errors["l2"] == pytest.approx(float(row["l2"]), rel=0.02)
    assert errors.get("hcurl", errors["h1"]) == pytest.approx(float(row["h1_or_hcurl"]), rel=0.02)


@pytest.mark.parametrize("name, known", [
    ("cantilever", {"tip": (1.98836e-3, 2e-5), "energy": (9.93887, 2e-5)}),
    ("buckling", {"energy": (2.0105e6, 5e-4)}),
    ("cylinder", {"drag": (5.5795, 2e-5), "lift": (0.010619, 5e-4)}),
    ("heated_cavity", {"nusselt": (2.243, 1e-3)}),
])
def test_known_values(tmp_path, name, known):
    values = run(name, tmp_path, *["degree=4"] * (name == "cylinder"))["values"]
    for key, (value, tolerance) in known.items():
        assert values[key] == pytest.approx(value, rel=tolerance)


def test_example_1_in_c_is_its_case_file(tmp_path):
    error = float(printed_by("advection_diffusion").split()[-1])
    assert error == pytest.approx(run("advection_diffusion", tmp_path)["errors"]["l2"], rel=1e-4)


def test_shallow_water_follows_bernoulli():
    assert float(printed_by("shallow_water").split()[-1]) < 1e-4


def test_ringleb_converges():
    rows = [[float(word) for word in line.split()] for line in printed_by("ringleb", "3", "2").splitlines()[1:]]
    for coarse, fine in zip(rows[::2], rows[1::2]):
        assert math.log2(coarse[2] / fine[2]) > coarse[0] + 0.8 and math.log2(coarse[3] / fine[3]) > coarse[0] - 0.2
