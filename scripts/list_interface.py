"""Prints the interface of a source tree, one fact a line, for test/released/interface.txt."""
import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

SCHEMA = "{http://www.w3.org/2001/XMLSchema}"


def declarations(node: dict[str, Any]) -> Iterator[str]:
    name, inner = node.get("name", ""), node.get("inner", [])
    if node["kind"] == "FunctionDecl" and name.startswith("dg_"):
        yield f"function {name}: {node['type']['qualType']}"
    elif node["kind"] == "RecordDecl" and name.startswith("dg_"):
        members = [member for member in inner if member["kind"] == "FieldDecl"]
        for place, member in enumerate(members):
            if member.get("name", "reserved") != "reserved":
                yield f"member {place} of {name}: {member['name']}, {member['type']['qualType']}"
    elif node["kind"] == "EnumDecl" and name.startswith("dg_"):
        for place, constant in enumerate(inner):
            yield f"constant {place} of {name}: {constant.get('name')}"


def c_interface(root: Path) -> Iterator[str]:
    command = ["clang", "-fsyntax-only", "-Xclang", "-ast-dump=json", "-Iinclude", "-xc", "include/dgfem/dgfem.h"]
    tree = json.loads(subprocess.run(command, cwd=root, capture_output=True, check=True).stdout)
    for node in tree["inner"]:
        yield from declarations(node)


def case_words(root: Path) -> Iterator[str]:
    for kind in ElementTree.parse(root / "share/dgfem.xsd").getroot():
        for word in kind.iter():
            if word.tag == SCHEMA + "attribute":
                yield f"attribute of {kind.get('name')}: {word.get('name')}"
            elif word.tag == SCHEMA + "enumeration":
                yield f"type: {word.get('value')}"


def interface(root: Path) -> list[str]:
    return list(dict.fromkeys([*c_interface(root), *case_words(root)]))


if __name__ == "__main__":
    print("\n".join(interface(Path(sys.argv[1] if len(sys.argv) > 1 else "."))))
