"""Case files as editors save them, and the limits."""
import resource

import pytest
from program import answer, call, example, gmsh, sets, write_case

CLEAN = """<?xml version="1.0" encoding="UTF-8"?>
<case name="Température à l’intérieur">
  <let name="débit" value="1.5"/>
  <mesh cell="triangle" cells="4"/>
  <field name="u" degree="2"/>
  <operator type="poisson" diffusion="1 + u^2" scheme="nipg"/>
  <source value="débit * sin(x)"/>
  <boundary on="xmin, ymin" type="dirichlet" value="-0.25"/>
  <boundary type="neumann"/>
  <functional name="chaleur échangée" value="u"/>
</case>
"""
BARE = CLEAN.split("\n", 1)[1]
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("UTF-8", "UTF-16").encode("utf-16"),
    "UTF-16 that claims UTF-8": CLEAN.encode("utf-16"),
    "UTF-16, big-endian, no mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.replace("UTF-8", "windows-1252").encode("cp1252"),
    "Windows-1252 that claims UTF-8": CLEAN.encode("cp1252"),
    "Windows-1252, undeclared": BARE.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "comments": CLEAN.replace("  <", "<!-- <mesh/> --><").encode(),
    "spaces": ("\n  " + CLEAN.split("\n")[0] + BARE.replace('="', ' = " ').replace('"/>', '\t " />')).encode(),
    "letter case": CLEAN.replace("<mesh cell=\"triangle", "<Mesh CELL=\"Triangle").replace("nipg", "NIPG")
                        .replace("dirichlet", "Dirichlet").replace("xmin", "XMin").replace("sin(", "Sin(").encode(),
    "typographic minus": CLEAN.replace("-0.25", "−0.25").encode(),
}


def values(folder, content):
    folder = folder / "mes cas d’été"
    folder.mkdir(exist_ok=True)
    (folder / "cas n° 1.xml").write_bytes(content)
    return answer("run", folder / "cas n° 1.xml", "--output", folder / "résultats 1")["values"]


@pytest.mark.parametrize("name", SAVED)
def test_a_saved_file_gives_the_same_result(tmp_path, name):
    assert values(tmp_path, SAVED[name]) == pytest.approx(values(tmp_path, CLEAN.encode()), rel=1e-12)


def test_a_mesh_may_have_accents_and_spaces(tmp_path):
    gmsh(tmp_path, 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 2, 1}; Physical Surface("tôle") = {1};'
                   'Physical Curve("entrée d air") = {2, 4};\n', 2).rename(tmp_path / "pièce 1.msh")
    path = write_case(tmp_path, """<mesh file="pièce 1.msh"/><field degree="2"/><operator type="poisson"/><source value="3"/>
        <boundary on="entrée d air" type="dirichlet" value="0"/><boundary type="neumann"/><functional name="J" value="u" region="tôle"/>""")
    assert answer("run", path, "--output", tmp_path)["values"]["J"] == pytest.approx(2)


def test_letter_case_tells_two_groups_apart(tmp_path):
    gmsh(tmp_path, 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 2, 1}; Physical Surface(1) = {1};'
                   'Physical Curve("wall") = {1}; Physical Curve("Wall") = {2};\n', 2)
    path = write_case(tmp_path, poisson(mesh='file="mesh.msh"') + '<functional name="J" value="1" on="Wall"/>')
    assert answer("run", path, "--output", tmp_path)["values"]["J"] == pytest.approx(1)


@pytest.mark.parametrize("old, new, words", [
    ('"1.5"', '"1,5"', ["case.xml:3", "decimal comma"]),
    ('"1.5"', "“1.5”", ["case.xml:3", "typographic quot"]),
    ("diffusion", "difusion", ["case.xml:6", "did you mean 'diffusion'"]),
    ("débit * sin", "débit * sqrtt", ["case.xml:7", "column 9", "did you mean 'sqrt'"]),
])
def test_a_slip_is_refused_by_name(tmp_path, old, new, words):
    (tmp_path / "case.xml").write_text(CLEAN.replace(old, new), encoding="utf-8")
    done = call("check", tmp_path / "case.xml")
    assert done.returncode == 2 and all(word in done.stderr for word in words), done.stderr


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))


def lets(count, value):
    return '<let name="a0" value="x"/>' + "".join(
        f'<let name="a{i + 1}" value="{value.replace("a", f"a{i}")}"/>' for i in range(count))


def poisson(more="", source="1", mesh='cell="triangle" cells="2"', field=""):
    return f"""{more}<mesh {mesh}/><field {field}/><operator type="poisson"/><source value="{source}"/>
               <boundary type="dirichlet" value="0"/>"""


BEYOND = {
    "file size": (poisson(f"<!--{' ' * 5_000_000}-->"), "limit"),
    "elements": (poisson('<source value="1"/>' * 20_000), "10000"),
    "nesting": (poisson(source="(" * 100_000 + "1" + ")" * 100_000), "200"),
    "a long sum": (poisson(source="+".join(["x"] * 100_000)), "2000"),
    "a chain of lets": (poisson(lets(5000, "sin(a)"), "a5000"), "2000"),
    "derivatives": (poisson(lets(40, "div(x * grd(a))").replace("grd", "grad"), "a40"), "4"),
    "degree": (poisson(field='degree="11"'), "10"),
    "components": (poisson(field='size="1000000"'), "1000"),
    "cells": (poisson(mesh='cell="hexahedron" cells="100000"'), "limit"),
    "refinement": (poisson(mesh='cell="triangle" cells="2" refine="20"'), "limit"),
    "memory": (poisson(mesh='cell="hexahedron" cells="64"', field='degree="4"'), "GB of memory"),
}


@pytest.mark.parametrize("name", BEYOND)
def test_past_a_limit_the_refusal_names_it(tmp_path, name):
    elements, word = BEYOND[name]
    done = call("run", write_case(tmp_path, elements), "--output", tmp_path, preexec_fn=cap_memory)
    assert done.returncode == 2 and "case.xml" in done.stderr and word in done.stderr, done.stderr[:500]


def test_lets_that_double_are_shared_and_not_expanded(tmp_path):
    path = write_case(tmp_path, poisson(lets(200, "(a + a) / 2"), "0") + '<functional name="J" value="a200"/>')
    assert answer("run", path, "--output", tmp_path, preexec_fn=cap_memory)["values"]["J"] == pytest.approx(0.5)


def test_a_real_problem_runs_under_the_cap(tmp_path):
    result = answer("run", example("poisson"), "--output", tmp_path, *sets("mesh.cells=64"), preexec_fn=cap_memory)
    assert result["errors"]["l2"] < 1e-6
