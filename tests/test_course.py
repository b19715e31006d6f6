"""The course as a class gets it: unpacked elsewhere, offline, with only lpgraph and Jupyter."""

import os
import re
import shutil
import subprocess
import sysconfig
import venv
import zipfile
from importlib import metadata
from pathlib import Path

import nbformat
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
LESSONS = sorted(path.name for path in (ROOT / "nbs" / "tutorials").glob("[0-9]*.ipynb"))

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
    downloads.write_course(folder / "course.zip")
    zipfile.ZipFile(folder / "course.zip").extractall(folder)
    return folder / "lpgraph-course"


@pytest.fixture(scope="module")
def student(tmp_path_factory, downloads):
    """Runs Python in a new environment. Its packages are links, so that no index is contacted."""
    home = tmp_path_factory.mktemp("student")
    venv.create(home, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(home)}))
    shutil.copytree(ROOT / "lpgraph", packages / "lpgraph")
    (packages / "offline.py").write_text(OFFLINE)
    (packages / "offline.pth").write_text("import offline\n")
    for distribution in with_dependencies([*downloads.requirements(), "ipykernel", "nbclient"]):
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


@pytest.mark.parametrize("name", LESSONS)
def test_lesson_runs(name, course, student, tmp_path_factory):
    # On file sockets, as in the top conftest.py, so that two workers cannot take one port.
    sockets = {"transport": "ipc", "ip": str(tmp_path_factory.mktemp("k") / "k")}
    settings = {"KernelManager": sockets} if os.name == "posix" else {}
    done = student(
        "import nbclient, nbformat, traitlets.config as c; "
        f"nbclient.execute(nbformat.read({name!r}, 4), config=c.Config({settings}))",
        course / "solutions",
    )
    assert done.returncode == 0, done.stderr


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


@pytest.mark.parametrize("name", LESSONS)
def test_lesson_uses_only_public_names(name, downloads):
    source = ROOT / "nbs" / "tutorials" / name
    notebook = nbformat.read(source, 4)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    assert not re.findall(r"\._[a-z]\w*", code) and not downloads.needs(notebook, source)


def test_no_link_dangles(course):
    links = [
        (path, link)
        for path in course.rglob("*.ipynb")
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
