"""Every public name is documented in full, and every example in a docstring runs.

`python tests/test_docstrings.py` lists what is lacking.
"""

import ast
import dataclasses
import doctest
import importlib
import inspect
import json
import re
import typing
from functools import cached_property
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import lpgraph as lp

PACKAGE = Path(lp.__file__).parent
SOURCES = sorted(path for path in PACKAGE.rglob("*.py") if path.name != "_modidx.py")
PUBLIC = {
    f"{module.__name__}.{name}": item
    for module in (lp, lp.datasets, lp.simulate, lp.ksample)
    for name in module.__all__
    if not inspect.ismodule(item := getattr(module, name))
}
# These move data about, and implement no published method.
NO_REFERENCES = {"stack", "read_table", "write_table", "load", "subsample", "Scenario"}


def sections(item):
    """A numpydoc docstring as {heading: text}, with the summary under ""."""
    parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(item.__doc__ or ""))
    return dict(zip(["", *parts[1::2]], parts[::2], strict=True))


def entries(text):
    """The names in a section, each with the description under it."""
    found = re.findall(r"(?m)^(\S[^:\n]*)(?::.*)?((?:\n +.*)*)", text)
    return {name.strip(" *"): body.strip() for names, body in found for name in names.split(",")}


def result_types(function):
    """The package's own classes that a function's annotation says that it returns."""
    returned = inspect.signature(function).return_annotation
    kinds = typing.get_args(returned) or [returned]
    return [kind for kind in kinds if getattr(kind, "__module__", "").startswith("lpgraph")]


SHARED = set(entries(sections(lp)["Parameters"]))
RECORDS = {lp.Result} | {
    kind for item in PUBLIC.values() if inspect.isfunction(item) for kind in result_types(item)
}


def parameter_faults(item):
    found = sections(item)
    listed = found.get("Parameters", "") + found.get("Other Parameters", "")
    described = entries(listed or found.get("Attributes", ""))
    names = [name for name in inspect.signature(item).parameters if name != "self"]
    shared = SHARED if "help(lpgraph)" in (item.__doc__ or "") else set()
    for name in names:
        if not described.get(name) and name not in shared:
            yield f"describe `{name}`" + ", or point to help(lpgraph)" * (name in SHARED)
    for name in set(entries(listed)) - set(names):
        yield f"`{name}` is described, but is no parameter"


def public_faults(item):
    """What the docstring of a function, or of a class that users build, lacks."""
    found, is_function = sections(item), inspect.isfunction(item)
    wanted = ["", "Examples"] + ["Returns"] * is_function
    for heading in wanted + ["References"] * (item.__name__ not in NO_REFERENCES):
        if not found.get(heading, "").strip():
            yield f"add {heading or 'a summary'}"
    yield from parameter_faults(item)
    for kind in result_types(item) if is_function and "Returns" in found else ():
        if not re.search(rf"(?m)^(\S.*)?\b{kind.__name__}\b", found["Returns"]):
            yield f"name {kind.__name__} in Returns"
    examples = doctest.DocTestParser().get_examples(found.get("Examples", ""))
    if "Examples" in found and not any(example.want for example in examples):
        yield "show some output in Examples"
    if item.__name__ not in NO_REFERENCES and not re.search(
        r"\b(19|20)\d\d\b", found.get("References", "2000")
    ):
        yield "give a year in References"


def record_faults(kind):
    """The public attributes and methods of a result that its docstrings leave out."""
    family = [base for base in kind.__mro__ if base.__module__.startswith("lpgraph")]
    listed = {name for base in family for name in entries(sections(base).get("Attributes", ""))}
    names = [field.name for field in dataclasses.fields(kind)]
    for name, member in vars(kind).items():
        if isinstance(member, property | cached_property) or inspect.isfunction(member):
            names += [name] * (not inspect.getdoc(getattr(kind, name)))
    for name in names:
        if name[0] != "_" and name not in listed:
            yield f"describe `{name}`"


def undocumented(path):
    """The functions and classes that a module exports without a docstring."""
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        defines = isinstance(node, ast.FunctionDef | ast.ClassDef)
        if defines and node.name[0] != "_" and not ast.get_docstring(node):
            yield node.name


def examples():
    for path in SOURCES:
        if ">>>" in path.read_text(encoding="utf-8"):
            name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
            module = importlib.import_module(name.removesuffix(".__init__"))
            # Empty globals, so that an example must import all that it uses.
            tests = doctest.DocTestFinder().find(module, globs={})
            yield from (test for test in tests if test.examples)


BUILT_BY_USERS = {
    name: item
    for name, item in PUBLIC.items()
    if item not in RECORDS or item is lp.simulate.Scenario
}


@pytest.mark.parametrize("name", BUILT_BY_USERS)
def test_public_docstring_is_complete(name):
    assert not list(public_faults(PUBLIC[name]))


@pytest.mark.parametrize("kind", sorted(RECORDS, key=str), ids=lambda kind: kind.__name__)
def test_result_describes_its_attributes(kind):
    assert not list(record_faults(kind))


def test_exported_names_have_docstrings():
    assert not [f"{path.name}: {name}" for path in SOURCES for name in undocumented(path)]


@pytest.mark.parametrize("example", list(examples()), ids=lambda example: example.name)
def test_example_runs(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    failed = runner.run(example, out=report.append).failed
    plt.close("all")
    assert not failed, "".join(report)


def prose(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells)


def test_every_citation_is_in_the_bibliography():
    pages = PACKAGE.parent / "nbs"
    works = (pages / "references.bib").read_text(encoding="utf-8").split("\n@")
    citation = re.compile(r"([A-Z][\w-]+?)(?:'s)?(?:\s+et\s+al\.)?\s+\(((?:19|20)\d\d)\)")
    cited = {found for page in pages.rglob("*.ipynb") for found in citation.findall(prose(page))}
    assert ("Rafsky", "1979") in cited  # from a docstring; the site's test checks those by key
    assert not [
        (name, year)
        for name, year in sorted(cited)
        if not any(name in work and f"{{{year}}}" in work for work in works)
    ]


def test_every_described_figure_is_stored():
    lacking = [
        page.name
        for page in (PACKAGE.parent / "nbs").rglob("*.ipynb")
        for cell in json.loads(page.read_text(encoding="utf-8"))["cells"]
        if cell["cell_type"] == "code" and "#| fig-alt" in "".join(cell["source"])
        if not any("image/png" in output.get("data", {}) for output in cell["outputs"])
    ]
    assert not lacking


def test_the_checks_find_what_is_lacking():
    def careless(X, width, depth) -> lp.Result:
        """Do something.

        Parameters
        ----------
        width : int
        height : int
            Not a parameter.

        Returns
        -------
        float
        """

    assert set(public_faults(careless)) == {
        "add Examples",
        "add References",
        "describe `X`, or point to help(lpgraph)",
        "describe `width`",
        "describe `depth`",
        "`height` is described, but is no parameter",
        "name Result in Returns",
    }


if __name__ == "__main__":
    lacking = [(item, public_faults(item)) for item in BUILT_BY_USERS.values()]
    for item, faults in lacking + [(kind, record_faults(kind)) for kind in RECORDS]:
        if text := "; ".join(faults):
            print(f"{item.__module__}.{item.__name__}: {text}")
    for path in SOURCES:
        if text := ", ".join(undocumented(path)):
            print(f"{path.relative_to(PACKAGE.parent)}: add a docstring to {text}")
