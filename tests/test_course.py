"""The course as a class gets it: unpacked elsewhere, offline, with only lpgraph and Jupyter."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sysconfig
import venv
import zipfile
from contextlib import nullcontext
from importlib import metadata
from itertools import pairwise
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
COURSE = ROOT / "nbs" / "tutorials"
LESSONS = sorted(path.name for path in COURSE.glob("[0-9]*.ipynb"))
PROBLEM_SETS = sorted(path.name for path in COURSE.glob("problems_*.ipynb"))

OFFLINE = """
import sys


def refuse(event, arguments):
    if event == "socket.getaddrinfo" and arguments[0] not in (None, "localhost", "127.0.0.1"):
        raise OSError("the class is offline")


sys.addaudithook(refuse)
"""


def with_dependencies(names):
    """The installed distributions that pip would bring in for `names`."""
    found, waiting = {}, [Requirement(name) for name in names]
    while waiting:
        wanted = waiting.pop()
        name = canonicalize_name(wanted.name)
        if name not in found and (not wanted.marker or wanted.marker.evaluate({"extra": ""})):
            found[name] = metadata.distribution(name)
            waiting += map(Requirement, found[name].requires or [])
    return found.values()


@pytest.fixture(scope="module")
def downloads():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "tools")
        import downloads
    return downloads


@pytest.fixture(scope="module")
def course(tmp_path_factory, downloads):
    folder = tmp_path_factory.mktemp("class")
    downloads.write_archives(folder)
    for archive in list(folder.glob("*.zip")):
        zipfile.ZipFile(archive).extractall(folder)
    return folder / "lpgraph-course"


@pytest.fixture(scope="module")
def solved_sets(course):
    return course.with_name("lpgraph-lecturer") / "problems"


@pytest.fixture(scope="module")
def student(tmp_path_factory, downloads):
    """Runs Python in a new environment. Its packages are links, so that no index is contacted."""
    home = tmp_path_factory.mktemp("student")
    venv.create(home, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(home)}))
    shutil.copytree(ROOT / "lpgraph", packages / "lpgraph")
    (packages / "offline.py").write_text(OFFLINE)
    (packages / "offline.pth").write_text("import offline\n")
    jupyter = ["ipykernel", "ipywidgets", "nbclient"]
    for distribution in with_dependencies([*downloads.requirements(), *jupyter]):
        for top in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not (packages / top).exists():
                (packages / top).symlink_to(distribution.locate_file(top))
    settings = {name: "1" for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS")}
    settings |= {"HOME": str(home), "PATH": f"{home / 'bin'}{os.pathsep}{os.defpath}"}

    def run(code, folder=home):
        command = [home / "bin" / "python", "-c", code]
        return subprocess.run(command, cwd=folder, env=settings, capture_output=True, text=True)

    return run


def test_the_student_has_no_tools_of_the_developers(student):
    names = ["lpgraph", "fastcore", "nbdev", "pytest"]
    found = student(f"from importlib.util import *; print(*(bool(find_spec(n)) for n in {names}))")
    assert found.stdout.split() == ["True", "False", "False", "False"]
    assert (
        "the class is offline" in student("import sys; sys.audit('socket.getaddrinfo', 'x')").stderr
    )


@pytest.fixture
def run(student, tmp_path_factory):
    """Runs a notebook as the student, and returns it with its new outputs."""

    def run(path):
        # On file sockets, as in the top conftest.py, so that two workers cannot take one port.
        sockets = {"transport": "ipc", "ip": str(tmp_path_factory.mktemp("k") / "k")}
        settings = {"KernelManager": sockets} if os.name == "posix" else {}
        done = student(
            "import json, nbclient, nbformat, traitlets.config as c; "
            f"notebook = nbformat.read({path.name!r}, 4); "
            f"print(json.dumps(nbclient.execute(notebook, config=c.Config({settings}))))",
            path.parent,
        )
        assert done.returncode == 0, done.stderr
        return nbformat.from_dict(json.loads(done.stdout))

    return run


@pytest.mark.parametrize("name", LESSONS)
def test_lesson_runs(name, course, run):
    """A slider draws inside its widget, where an error would not stop the notebook."""
    notebook = run(course / "solutions" / name)
    has_slider = any("interact(" in cell.source for cell in notebook.cells)
    assert has_slider == name.startswith(("04", "06", "14"))
    if has_slider:
        (widgets,) = notebook.metadata.widgets.values()
        drawn = [out for w in widgets["state"].values() for out in w["state"].get("outputs", [])]
        assert drawn and all("image/png" in output.get("data", {}) for output in drawn)


def verdicts(notebook):
    """What each check printed. Every check must have printed something."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    asked = re.findall(r'(?m)^check\(\s*"([^"]+)"', "\n".join(cell.source for cell in code))
    checks = (cell for cell in code if re.search(r"(?m)^check\(", cell.source))
    printed = "".join(output.text for cell in checks for output in cell.outputs)
    found = [line.split(": ") for line in printed.splitlines()]
    assert [problem for problem, _ in found] == asked and len(asked) >= 5
    return {verdict for _, verdict in found}


@pytest.mark.parametrize("name", PROBLEM_SETS)
def test_a_blank_problem_set_runs(name, course, run):
    assert verdicts(run(course / "problems" / name)) == {"not answered yet"}


@pytest.mark.parametrize("name", PROBLEM_SETS)
def test_the_lecturers_solutions_pass_the_students_checks(name, course, solved_sets, run):
    blank, solved = (nbformat.read(at / name, 4) for at in (course / "problems", solved_sets))
    sealed = {cell.id: cell for cell in blank.cells if 'unseal("' in cell.source}
    solved.cells = [sealed.get(cell.id, cell) for cell in solved.cells]
    nbformat.write(solved, solved_sets / f"marked_{name}")
    assert sealed and verdicts(run(solved_sets / f"marked_{name}")) == {"right"}


@pytest.mark.parametrize("name", PROBLEM_SETS)
def test_a_students_problem_set_holds_no_solution(name, course, downloads):
    blank = nbformat.read(course / "problems" / name, 4)
    nbformat.validate(blank)
    text = "\n".join(cell.source for cell in blank.cells)
    solutions = list(filter(downloads.is_solution, nbformat.read(COURSE / name, 4).cells))
    assert solutions and "**Answer.**" not in text and re.search("Prove|Show that", text)
    assert not [cell for cell in solutions if downloads.DIRECTIVE.sub("", cell.source) in text]
    assert text.count('unseal("') == len(re.findall(r"(?m)^check\(", text))


@pytest.mark.parametrize(
    ("answer", "expected", "right"),
    [
        (0.52, 0.5, True),
        (0.56, 0.5, False),
        (float("nan"), 0.5, False),
        ("half", 0.5, False),
        ([0.5, 0.5], 0.5, False),
        ((1, 2.01), [1, 2], True),
        ([[1], [2, 3]], [1, 2], False),
        (" Scale", "scale", True),
        (["a", "b"], ["b", "a"], False),
        (pd.Index(["a", "b"]), ["a", "b"], True),
        (False, True, False),
    ],
)
def test_the_checker(answer, expected, right, downloads, capsys):
    names = runpy.run_path(str(COURSE / "marking.py")) | {"answer": answer}
    call = downloads.sealed(f'check("½", answer, {expected!r}, within=0.05, hint="Try again.")')
    with nullcontext() if right else pytest.raises(AssertionError, match="Try again"):
        exec(call, names)
    assert capsys.readouterr().out == ("½: right\n" if right else "")


@pytest.mark.parametrize("name", LESSONS)
def test_solutions_are_withheld_from_one_copy(name, course):
    """The code that is left is the start of the code that `test_lesson_runs` runs."""
    plain, solved = (nbformat.read(course / copy / name, 4) for copy in ("lessons", "solutions"))
    nbformat.validate(plain)
    start = next(i for i, cell in enumerate(solved.cells) if "## Exercises" in cell.source)
    assert plain.cells[: start + 1] == solved.cells[: start + 1]

    rest = plain.cells[start:]
    assert not any(cell.source or cell.outputs for cell in rest if cell.cell_type == "code")
    asked, answered = (
        "\n".join(cell.source for cell in nb.cells[start:]) for nb in (plain, solved)
    )
    exercises = re.findall(r"(?m)^\*\*\d+\.\*\*", asked)
    assert "**Answer.**" not in asked and answered.count("**Answer.**") == len(exercises) >= 2


@pytest.mark.parametrize("name", LESSONS + PROBLEM_SETS)
def test_lesson_uses_only_public_names(name, downloads):
    source = COURSE / name
    notebook = nbformat.read(source, 4)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    assert not re.findall(r"\._[a-z]\w*", code) and not downloads.needs(notebook, source)


@pytest.mark.parametrize("name", LESSONS + PROBLEM_SETS)
def test_the_site_can_tell_where_each_solution_ends(name, downloads):
    """It sees paragraphs, and not cells. A solution must end just where the next lead begins."""
    lead = r"(?m)^(\*\*(\d+\.|\([a-z]\))\*\*|##)"
    cells = nbformat.read(COURSE / name, 4).cells
    shown = [cell for cell in cells if "hide" not in downloads.directives(cell)]
    for cell, following in pairwise(shown):
        if downloads.is_solution(cell):
            assert not re.search(lead, cell.source)
            assert downloads.is_solution(following) or re.match(lead, following.source)


def test_nothing_is_left_that_only_quarto_reads(course):
    for path in course.parent.rglob("*.ipynb"):
        for cell in nbformat.read(path, 4).cells:
            marks = r"@[a-z]|\{#|^:::" if cell.cell_type == "markdown" else r"^#\|"
            assert not re.findall(marks, re.sub("`.*?`", "", cell.source), re.M), path.name


def test_no_link_dangles(course):
    links = [
        (path, link)
        for path in course.parent.rglob("*.ipynb")
        for cell in nbformat.read(path, 4).cells
        for link in re.findall(
            r"\]\(([^)]*)\)", cell.source if cell.cell_type == "markdown" else ""
        )
    ]
    assert links and not [
        (path, link) for path, link in links if not (path.parent / link).is_file()
    ]


@pytest.mark.parametrize(
    ("code", "need"),
    [
        ("import json, numpy, sklearn.datasets, lpgraph", None),
        ("from fastcore.test import test_fail", "pip install fastcore"),
        ("frame.to_parquet('a')", "pip install pyarrow"),
        ("#| needs: pyreadstat\nlp.read_table(path)", "pip install pyreadstat"),
        ("#| export\ndef read():\n    import pyarrow", None),
        ("import replicate", "checkout"),
        ("open(f'results/{name}.csv')", "checkout"),
        ("Path('../../benchmarks')", "checkout"),
    ],
)
def test_what_a_page_needs(code, need, downloads):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    found = downloads.needs(notebook, ROOT / "nbs" / "replications" / "page.ipynb")
    assert (len(found) == 1 and need in found[0]) if need else not found
