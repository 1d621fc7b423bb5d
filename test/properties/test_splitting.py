"""A system has the same answer as one field and as several."""
from xml.etree import ElementTree

import pytest
from cases import assert_same, cases_of, widths
from frames import identity, lets, listed
from problems import PROBLEMS, element

SHAPED_AS_THE_FIELD = ("flux", "value")


def split(case, sizes):
    """u becomes a let, and each element is repeated for each new field with its rows of the data."""
    degree = case.problem.fields[0].degree + case.added_degree
    rows = iter(identity(sum(sizes)))
    fields, entries, selectors = "", [], {}
    for i, size in enumerate(sizes):
        fields += element("field", name=f"u{i}", size=size, degree=degree)
        entries += [f"u{i}[{k}]" for k in range(size)] if size > 1 else [f"u{i}"]
        selectors[f"u{i}"] = listed([next(rows) for _ in range(size)] if size > 1 else next(rows))
    elements = ""
    for old in ElementTree.fromstring(f"<case>{case.problem.elements}</case>"):
        if old.tag == "let":
            elements += element("let", **old.attrib)
            continue
        for name, selector in selectors.items():
            own = {key: f"dot({selector}, {value})" if key in SHAPED_AS_THE_FIELD and value != "0" else value
                   for key, value in old.items()}
            elements += element(old.tag, field=name, **own)
    return case.but(elements, fields=fields + lets(u=listed(entries)))


@pytest.mark.parametrize("case", cases_of(problem for problem in PROBLEMS if problem.can_split), ids=str)
def test_several_fields(tmp_path, case):
    """A field for each component, except that the shock sensor measures a vector as a whole."""
    sizes = widths(case.problem.fields[0], case.mesh.dim)
    assert_same(tmp_path, case, split(case, sizes if "shocks" in case.method else [1] * sum(sizes)))
