"""The schema, the list, the starter case and the manual page keep in step with the program."""
import re
import subprocess
from xml.etree import ElementTree

import pytest
from program import ROOT, answer, call, sets, write_case

SCHEMA = ROOT / "share" / "dgfem.xsd"


def is_valid(path):
    return subprocess.run(["xmllint", "--noout", "--nonet", "--schema", SCHEMA, path], capture_output=True).returncode == 0


def test_the_schema_is_the_registrys():
    assert call("schema").stdout == SCHEMA.read_text(), "run: build/dgfem schema > share/dgfem.xsd"


def test_the_schema_passes_the_examples_and_not_a_misspelling(tmp_path):
    cases = [path for path in ROOT.glob("examples/*/*.xml") if path.stem != "shallow_water"]
    assert len(cases) > 15 and [path for path in cases if not is_valid(path)] == []
    assert not is_valid(write_case(tmp_path, '<operator type="poison"/>'))
    assert not is_valid(write_case(tmp_path, '<mesh cels="2"/>'))


def test_the_list_and_the_reference_describe_all_that_the_schema_has():
    names = {node.get("name") for node in ElementTree.parse(SCHEMA).iter() if node.tag.endswith(("}attribute", "}element"))}
    listing, reference = call("list").stdout, (ROOT / "docs" / "cases.md").read_text()
    assert len(names) > 50 and {name for name in names if not re.search(rf"^ +{name}  +\S", listing, re.M)} == set()
    assert {name for name in re.findall(r"^ +([a-z][\w-]*)  ", listing, re.M) if f"`{name}`" not in reference} == set()


@pytest.mark.parametrize("settings", [[], ["adapt.goal=heat", "adapt.levels=2"], ["time.end=0.02", "time.method=imex"]])
def test_the_starter_case_runs_as_its_comments_say(tmp_path, settings):
    answer("new", cwd=tmp_path)
    assert is_valid(tmp_path / "case.xml")
    assert answer("run", "case.xml", *sets(*settings), cwd=tmp_path)["values"]["heat"] > 0


def test_new_replaces_nothing(tmp_path):
    path = write_case(tmp_path, "<!-- mine -->")
    assert call("new", path).returncode == 2 and "mine" in path.read_text()


def test_the_manual_page_has_every_command_and_option():
    page = subprocess.run(["groff", "-man", "-Tascii", "-P-cbou", "-ww", ROOT / "share" / "dgfem.1"], capture_output=True, text=True)
    words = re.findall(r"^  ([a-z-]+)", call("--help").stdout, re.M)
    assert page.stderr == "" and len(words) > 14 and [word for word in words if word not in page.stdout] == []
