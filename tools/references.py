"""Quarto's citations and cross-references, written out for a notebook that is read in Jupyter."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

import nbformat
from pages import NBS, directives
from pybtex.database import parse_file

KEY = r"@([a-z]+\d{4}[a-z]?)\b"
BRACKETED = re.compile(rf"\[(-?{KEY}(?:; *-?{KEY})*)\]")
IN_TEXT = re.compile(rf"(?<!\w){KEY}")
EQUATION = re.compile(r"\s*\$\$ *\{#(eq-[\w-]+)\}")
CROSS_REFERENCE = re.compile(r"@((?:eq|fig)-[\w-]*\w)")
CALLOUT = re.compile(r"(?m)^:::.*$")
REFERENCE_LIST = "::: {#refs}"


@cache
def works() -> Any:
    return parse_file(NBS / "references.bib").entries


def field(key: str, name: str) -> str:
    return re.sub(r"[{}\\]", "", works()[key].fields.get(name, ""))


def authors(key: str) -> str:
    """The surnames of one or two authors, or the first of more, as on the site."""
    people = works()[key].persons.get("author") or works()[key].persons["editor"]
    names = [re.sub("[{}]", "", " ".join(p.prelast_names + p.last_names)) for p in people]
    return f"{names[0]} et al." if len(names) > 2 or "others" in names else " and ".join(names)


def entry(key: str) -> str:
    venue = field(key, "journal") or field(key, "booktitle") or field(key, "publisher")
    where = " ".join(filter(None, [venue and f"*{venue}*", field(key, "volume")]))
    parts = [f"{authors(key)} ({field(key, 'year')})", field(key, "title"), where]
    return "- " + " ".join(part if part[-1] in ".?" else f"{part}." for part in parts if part)


def _bracketed(citation: re.Match[str]) -> str:
    cited = re.findall(rf"(-?){KEY}", citation[1])
    texts = (field(k, "year") if bare else f"{authors(k)} {field(k, 'year')}" for bare, k in cited)
    return f"({'; '.join(texts)})"


def _numbers(notebook: Any) -> dict[str, int]:
    """The number of each labelled equation and figure, counted as Quarto counts them."""
    equations = [label for cell in notebook.cells for label in EQUATION.findall(cell.source)]
    labels = (directives(cell).get("label", "") for cell in notebook.cells)
    figures = [label for label in labels if label.startswith("fig-")]
    return {label: i for kind in (equations, figures) for i, label in enumerate(kind, 1)}


def write_out(notebook: Any) -> None:
    """Spell out the references, put each caption under its figure, and list the works cited."""
    numbers, cited, cells = _numbers(notebook), set(), []
    rules: dict[re.Pattern[str], Callable[[re.Match[str]], str]] = {
        BRACKETED: _bracketed,
        IN_TEXT: lambda m: f"{authors(m[1])} ({field(m[1], 'year')})",
        EQUATION: lambda m: rf" \tag{{{numbers[m[1]]}}}$$",
        CROSS_REFERENCE: lambda m: f"{'Equation' if m[1][0] == 'e' else 'Figure'} {numbers[m[1]]}",
        CALLOUT: lambda m: "",
    }
    has_list = any(REFERENCE_LIST in cell.source for cell in notebook.cells)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cited |= set(IN_TEXT.findall(cell.source))
            for pattern, replacement in rules.items():
                cell.source = pattern.sub(replacement, cell.source)
        if cell.source.strip():
            cells.append(cell)
        if (options := directives(cell)).get("label") in numbers:
            caption = f"*Figure {numbers[options['label']]}.* {options['fig-cap']}"
            cells.append(nbformat.v4.new_markdown_cell(caption, id=f"{cell.id}-caption"))
    if cited:
        heading = "" if has_list else "## References\n\n"
        text = heading + "\n".join(map(entry, sorted(cited)))
        cells.append(nbformat.v4.new_markdown_cell(text, id="references"))
    notebook.cells = cells
