"""What a reader takes away from the site: single notebooks, and the course as two archives.

`python tools/downloads.py FOLDER` writes the archives alone, without building the site.
"""

import ast
import base64
import configparser
import copy
import re
import sys
import zipfile
from collections.abc import Collection, Iterator
from functools import cache
from importlib.metadata import packages_distributions
from pathlib import Path
from typing import Any

import nbformat
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from pages import (
    DIRECTIVE,
    GUIDE,
    NBS,
    NEEDS_DATA,
    PAGE_LINK,
    ROOT,
    directives,
    is_problem_set,
    is_solution,
    is_starter,
    listed,
    read,
    section,
)
from references import write_out

FOR_STUDENTS, FOR_LECTURER = "lpgraph-course.zip", "lpgraph-lecturer.zip"
CHECKER_IMPORT = "from marking import check"
WRITERS = {"to_parquet": "pyarrow", "to_feather": "pyarrow", "to_excel": "openpyxl"}  # pandas's
TO_START = """
Install lpgraph and Jupyter (`pip install jupyter`), and run `jupyter lab` in this folder.
The notebooks need nothing else, and no network.
"""
INSTRUCTIONS = {
    FOR_STUDENTS: """\
The lpgraph course

lessons/     the lessons, with an empty cell under each exercise; start at index.ipynb
solutions/   the same lessons, with code and an answer for each exercise
problems/    the problem sets, with cells that check your answers
""",
    FOR_LECTURER: """\
The lpgraph course, for the lecturer

lecturer.ipynb   what each lesson needs first, and how long it takes
problems/        the problem sets, with solutions, proofs and marking notes
""",
}


def portable(notebook: Any, beside: dict[str, str] | None = None) -> Any:
    """A copy that reads well in Jupyter, without Quarto.

    It links only to the notebooks `beside` it, each given with its relative path. Other links
    become their text.
    """

    def relink(link: re.Match[str]) -> str:
        text, page, _ = link.groups()
        if beside and page in beside:
            return f"[{text}]({beside[page]})"  # Jupyter spells anchors differently
        return f"*{text}* (on the lpgraph site)" if "/" in page else text

    notebook = copy.deepcopy(notebook)
    write_out(notebook)
    notebook.cells[0].source = notebook.cells[0].source.removesuffix(NEEDS_DATA).rstrip()
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = PAGE_LINK.sub(relink, cell.source)
            cell.source = re.sub(r"\[([^\]]+)\]\([\w-]+\.zip\)", r"\1 (on the site)", cell.source)
        for data in (output.get("data", {}) for output in cell.get("outputs", [])):
            if "text/markdown" in data:
                data["text/markdown"] = PAGE_LINK.sub(relink, data["text/markdown"])
    return notebook


def sealed(code: str) -> str:
    """The code, with the expected answer of each `check` encoded."""
    source = code.encode()  # the parser counts columns in bytes
    lines = source.splitlines(keepends=True)
    calls = [
        node
        for node in ast.walk(ast.parse(code))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "check"
    ]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset), reverse=True):
        expected = call.args[2]
        start = sum(map(len, lines[: expected.lineno - 1])) + expected.col_offset
        end = sum(map(len, lines[: expected.end_lineno - 1])) + expected.end_col_offset
        text = base64.b64encode(repr(ast.literal_eval(expected)).encode())
        source = source[:start] + b'unseal("' + text + b'")' + source[end:]
    return source.decode()


def without_solutions(cells: list[Any], problem_set: bool) -> list[Any]:
    """Room for the student in place of each solution. A problem's starter cell is such room."""
    kept: list[Any] = []
    after_solution = False
    for cell in cells:
        if not is_solution(cell):
            kept.append(cell)
        elif cell.cell_type == "markdown" and (problem_set or not after_solution):
            kept.append(nbformat.v4.new_markdown_cell("*Your answer:*", id=cell.id))
        elif not after_solution and not is_starter(kept[-1]):
            kept.append(nbformat.v4.new_code_cell("", id=cell.id))
        after_solution = is_solution(cell)
    return kept


def for_class(name: str, solutions: bool, beside: dict[str, str] | None = None) -> Any:
    """A page of the course that stands alone, with its solutions or with room for them."""
    notebook, problem_set = portable(read(name), beside), is_problem_set(name)
    if solutions:
        notebook.cells = [cell for cell in notebook.cells if not is_starter(cell)]
    else:
        notebook.cells = without_solutions(notebook.cells, problem_set)
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        cell.source = DIRECTIVE.sub("", cell.source)
        if cell.source == CHECKER_IMPORT:
            cell.source = (NBS / "tutorials" / "marking.py").read_text(encoding="utf-8").strip()
            cell.metadata["jupyter"] = {"source_hidden": True}
        elif problem_set and not solutions and "check(" in cell.source:
            cell.source, cell.outputs = sealed(cell.source), []
    return notebook


def single_download(name: str) -> Any:
    """The notebook behind a page. That of a problem set is the students' copy."""
    if name.startswith("tutorials/"):
        return for_class(name, solutions=not is_problem_set(name))
    return portable(read(name))


def write_archives(folder: Path) -> None:
    """Write the students' and the lecturer's zip files."""
    names = list(listed(section("Course")))
    sets = [name for name in names if is_problem_set(name)]
    lessons = [name for name in names if name not in (*sets, GUIDE)]

    def paths(names: Collection[str], folder: str) -> dict[str, str]:
        return {Path(name).stem: f"{folder}{Path(name).name}" for name in names}

    from_lesson = paths(lessons, "") | paths(sets, "../problems/")
    contents = {  # for each folder: its pages, whether they are solved, and what they can link to
        FOR_STUDENTS: {
            "lessons/": (lessons, False, from_lesson),
            "solutions/": (lessons, True, from_lesson),
            "problems/": (sets, False, paths(lessons, "../lessons/") | paths(sets, "")),
        },
        FOR_LECTURER: {
            "": ([GUIDE], True, paths(sets, "problems/")),
            "problems/": (sets, True, paths(sets, "")),
        },
    }
    folder.mkdir(parents=True, exist_ok=True)
    for file, folders in contents.items():
        with zipfile.ZipFile(folder / file, "w", zipfile.ZIP_DEFLATED) as archive:
            top = Path(file).stem
            archive.writestr(f"{top}/README.txt", INSTRUCTIONS[file] + TO_START)
            for inner, (pages, solutions, beside) in folders.items():
                for name in pages:
                    text = nbformat.writes(for_class(name, solutions, beside))
                    archive.writestr(f"{top}/{inner}{Path(name).name}", text)


def requirements() -> list[str]:
    """The distributions that `pip install lpgraph` asks for."""
    settings = configparser.ConfigParser()
    settings.read(ROOT / "settings.ini", encoding="utf-8")
    lines = settings["DEFAULT"]["requirements"].split()
    return [canonicalize_name(Requirement(line).name) for line in lines]


@cache
def _extra_packages() -> dict[str, str | None]:
    """For each module, the distribution to install, or None if lpgraph or Jupyter brings it."""
    given = {"lpgraph", "ipython", "ipywidgets", *requirements()}
    return {
        module: None if given & set(map(canonicalize_name, names)) else names[0]
        for module, names in packages_distributions().items()
    } | dict.fromkeys(["lpgraph", *sys.stdlib_module_names])


def _running_code(notebook: Any) -> Iterator[ast.AST]:
    """The nodes of every cell, but not the insides of exported functions, which may never run."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            tree = ast.parse(re.sub(r"(?m)^[%!].*", "", cell.source))
            exported = {"export", "exporti"} & set(directives(cell))
            yield from tree.body if exported else ast.walk(tree)


def needs(notebook: Any, source: Path) -> list[str]:
    """What the downloaded notebook needs in order to run, besides lpgraph and Jupyter."""
    modules, texts = set(), set()
    for node in _running_code(notebook):
        if isinstance(node, ast.Import):
            modules |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules.add(node.module.partition(".")[0])
        elif isinstance(node, ast.Attribute) and node.attr in WRITERS:
            modules.add(WRITERS[node.attr])
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            texts.add(node.value)
    for cell in notebook.cells:  # for a package that the code does not name
        modules |= set(directives(cell).get("needs", "").split())

    modules -= {"marking"}  # the download carries it

    beside = {path.name for path in source.parent.iterdir() if path.suffix != ".ipynb"}
    folders = (source.parent, ROOT, ROOT / "benchmarks", ROOT / "tools")
    local = {path.stem for folder in folders for path in folder.glob("*.py")}
    local |= {"benchmarks", "tests", "tools"}
    reads_files = any(
        text == ".." or text.startswith("../") or ("/" in text and text.split("/")[0] in beside)
        for text in texts
    )
    packages = {_extra_packages().get(module, module) for module in modules - local} - {None}

    found = []
    if packages:
        found.append(f"`pip install {' '.join(sorted(map(str, packages)))}`")
    if reads_files or modules & local:
        found.append(f"a checkout of the repository, to run in `{source.parent.relative_to(ROOT)}`")
    if NEEDS_DATA in notebook.cells[0].source:
        found.append("data that the package does not ship: a network, or `LPGRAPH_DATA`")
    return found


if __name__ == "__main__":
    write_archives(Path(sys.argv[1]))
