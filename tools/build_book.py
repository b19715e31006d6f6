"""Build the course as a PDF: `python tools/build_book.py FOLDER`.

The chapters are the site's "Course" and "Derivations". Each notebook is copied with its stored
outputs, less what only suits a screen, and Quarto sets the copies with Typst.
"""

import ast
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

import nbformat
import yaml
from nbformat.v4 import new_markdown_cell, new_notebook
from pages import (
    DIRECTIVE,
    GUIDE,
    NBS,
    PAGE_LINK,
    ROOT,
    directives,
    is_problem_set,
    is_solution,
    listed,
    read,
    section,
)

PREFACE, GLOSSARY = "tutorials/index.ipynb", "glossary.ipynb"
THEME = ROOT / "tools" / "quarto"
REFERENCES = "# References {#sec-bibliography .unnumbered}\n\n::: {#refs}\n:::"
EXERCISE = re.compile(r"(?m)^\*\*(\d+)\.\*\*")
# The book keeps the first line of a docstring that has sections. The API has the rest.
LONG_DOCSTRING = re.compile(r'("""\w.*)\n(?s:(?:(?!""").)*?\n +-{4,}\n.*?)"""')
FIGURE_OPTIONS = ("label", "fig-cap", "fig-alt")
FIGURE_SCALE = 0.8  # so that a figure's labels are no larger than the text
TEXT_WIDTH = 585  # pixels, at 96 to the inch
WIDEST_TABLE = 90  # characters of plain text; a table that is wider keeps its fixed-width form


def anchor(name: str) -> str:
    return "sec-" + re.sub(r"[/_]", "-", name.removesuffix(".ipynb"))


def relinked(text: str, name: str, chapters: Collection[str]) -> str:
    """Links lead to the chapters. A page that the book lacks is said to be on the site."""

    def relink(link: re.Match[str]) -> str:
        words, page, _ = link.groups()
        target = ((NBS / name).parent / f"{page}.ipynb").resolve().relative_to(NBS).as_posix()
        if target not in chapters:
            return f"{words} (on the site)"
        if target in listed(section("Derivations")):
            return f"{words} (@{anchor(target)})"
        # Quarto drops a link to a chapter that has words of its own, so this one is Typst's.
        return f"`#link(<{anchor(target)}>)[`{{=typst}}{words}`];`{{=typst}}"

    return re.sub(r"\[([^\]]+)\]\((?:#[\w-]+|[\w-]+\.zip)\)", r"\1", PAGE_LINK.sub(relink, text))


def only_imports(code: str) -> bool:
    return all(isinstance(node, ast.Import | ast.ImportFrom) for node in ast.parse(code).body)


def for_paper(output: Any) -> None:
    """Keep the form of an output that prints best: a table if it fits, and otherwise text."""
    data = output.get("data", {})
    if "text/plain" in data:
        data["text/plain"] = re.sub(r"\n.*dtype: \w+$", "", data["text/plain"])
    if "image/png" in data:
        pixels = int(re.search(r"size (\d+)", data["text/plain"])[1])
        output.metadata = {"image/png": {"width": min(round(FIGURE_SCALE * pixels), TEXT_WIDTH)}}
    if "text/html" in data:
        lines = data["text/plain"].splitlines()
        fits = not lines[0].endswith("\\") and max(map(len, lines)) <= WIDEST_TABLE
        if not fits or 'class="lpgraph' in data["text/html"]:
            del data["text/html"]


def printed(cell: Any) -> bool:
    """Prepare a code cell for the book, and say whether anything of it is left."""
    options, code = directives(cell), DIRECTIVE.sub("", cell.source)
    if "hide" in options or only_imports(code):
        return False
    folded = options.get("code-fold") == "true" and not is_solution(cell)
    plotting = "fig-alt" in options and re.search(r"\b(plt|ax|axes)\b", code)
    lines = [f'#| {name}: "{options[name]}"' for name in FIGURE_OPTIONS if name in options]
    if folded or plotting or options.get("echo") == "false":
        if not cell.outputs:
            return False
        lines.append("#| echo: false")
    cell.source = "\n".join([*lines, LONG_DOCSTRING.sub(r'\1"""', code)])
    for output in cell.outputs:
        for_paper(output)
    return True


def chapter(name: str, chapters: Collection[str]) -> tuple[list[Any], list[Any]]:
    """A page's cells, and those of its solutions, each under the number of its exercise."""
    first, *rest = read(name).cells
    title, description = re.findall(r"(?m)^[#>] (.*)", first.source)
    numbered = not is_problem_set(name) and name not in (PREFACE, GUIDE)
    bare = re.sub(r"^\d+\. ", "", title)  # the book numbers the lessons itself
    heading = f"# {bare} {{#{anchor(name)}{'' if numbered else ' .unnumbered'}}}"
    body, solutions = [new_markdown_cell(f"{heading}\n\n*{description}*")], []
    exercise = ""
    for cell in rest:
        solution = is_solution(cell)
        if cell.cell_type == "markdown":
            cell.source = relinked(cell.source, name, chapters)
            if not numbered or name == GLOSSARY:
                cell.source = re.sub(r"(?m)^(##+ .*)", r"\1 {.unnumbered .unlisted}", cell.source)
            else:
                cell.source = re.sub(r"(?m)^## \d+\. ", "## ", cell.source)
            if not solution and (asked := EXERCISE.findall(cell.source)):
                exercise = f"### Exercise {asked[-1]} {{.unnumbered .unlisted}}"
        elif not printed(cell):
            continue
        if not solution:
            body.append(cell)
        elif not is_problem_set(name):
            solutions += [new_markdown_cell(exercise), cell] if exercise else [cell]
            exercise = ""
    if solutions:
        solutions.insert(0, new_markdown_cell(f"## Lesson {title} {{.unnumbered .unlisted}}"))
    return body, solutions


def write(cells: list[Any], path: Path) -> str:
    """Cells that come from several notebooks may share an id, so all get new ones."""
    for number, cell in enumerate(cells):
        cell.id = f"{path.stem[-50:]}-{number}"
    nbformat.write(new_notebook(cells=cells, metadata=read(PREFACE).metadata), path)
    return path.name


def stage(folder: Path) -> None:
    """Write the book's Quarto project."""
    course = [name for name in listed(section("Course")) if name not in (PREFACE, GUIDE)]
    derivations = list(listed(section("Derivations")))
    names = [PREFACE, GUIDE, *course, *derivations, GLOSSARY]
    files, solutions = {}, [new_markdown_cell("# Solutions to the exercises {#sec-solutions}")]
    for name in names:
        body, solved = chapter(name, [*names, "bibliography.ipynb"])
        stem = "index" if name == PREFACE else anchor(name)
        files[name] = write(body, folder / f"{stem}.ipynb")
        solutions += solved
    config = yaml.safe_load((THEME / "book.yml").read_text(encoding="utf-8"))
    config["book"]["chapters"] = [
        files[PREFACE],
        files[GUIDE],
        {"part": "The course", "chapters": [files[name] for name in course]},
        {"part": "Derivations", "chapters": [files[name] for name in derivations]},
    ]
    config["book"]["appendices"] = [
        write(solutions, folder / "solutions.ipynb"),
        files[GLOSSARY],
        write([new_markdown_cell(REFERENCES)], folder / "references.ipynb"),
    ]
    (folder / "_quarto.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    for file in (NBS / "references.bib", THEME / "book.lua", THEME / "typst-show.typ"):
        shutil.copy(file, folder)


def build(output: Path) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        stage(Path(temporary))
        subprocess.run(["quarto", "render", "--no-execute"], cwd=temporary, check=True)
        output.mkdir(parents=True, exist_ok=True)
        shutil.copy(Path(temporary) / "_book" / "lpgraph.pdf", output)


if __name__ == "__main__":
    build(Path(sys.argv[1]))
