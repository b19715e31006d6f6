"""The pages as `_quarto.yml` lists them, and the marks that their cells carry."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import nbformat
import yaml
from nbdev.config import nbpath2html

ROOT = Path(__file__).resolve().parents[1]
NBS = ROOT / "nbs"
GUIDE = "tutorials/lecturer.ipynb"
DIRECTIVE = re.compile(r"^# ?\| *([\w-]+):? *(.*)\n?", re.MULTILINE)
# The text, the notebook without its suffix, and the anchor.
PAGE_LINK = re.compile(r"\[((?:[^\]\[]|\[[^\]\[]*\])+)\]\(([\w./-]+)\.ipynb(#[^)]*)?\)")
# On the pages whose data the package does not ship. `nbdev-test` passes them by.
NEEDS_DATA = "- skip_exec: true"


@cache
def menu() -> list[Any]:
    config = yaml.safe_load((ROOT / "_quarto.yml").read_text(encoding="utf-8"))
    return config["website"]["sidebar"]["contents"]


def listed(items: list[Any]) -> Iterator[str]:
    """The notebooks under some items of the menu, in order, as paths under nbs/."""
    for item in items:
        if isinstance(item, str):
            yield item
        elif "contents" in item:
            yield from listed(item["contents"])
        else:
            yield item["href"]


def section(title: str) -> list[Any]:
    """The items under one heading of the menu."""
    return next(i["contents"] for i in menu() if isinstance(i, dict) and i.get("section") == title)


def address(name: str) -> str:
    """Where nbdev puts a notebook's page. It drops the number from a lesson's name."""
    return nbpath2html(Path(name)).as_posix()


def read(name: str) -> Any:
    return nbformat.read(NBS / name, 4)


def directives(cell: Any) -> dict[str, str]:
    """The `#| name: value` lines of a code cell."""
    lines = DIRECTIVE.findall(cell.source) if cell.cell_type == "code" else []
    return {name: value.strip('"') for name, value in lines}


def is_solution(cell: Any) -> bool:
    """An exercise's solution is a code cell marked as one, an answer in words, or both."""
    return directives(cell).get("code-summary") == "Solution" or (
        cell.cell_type == "markdown" and cell.source.startswith("**Answer.**")
    )


def is_starter(cell: Any) -> bool:
    """In a problem set, the cell with the blanks that a student fills in."""
    return "starter" in directives(cell)


def is_problem_set(name: str) -> bool:
    return Path(name).name.startswith("problems_")
