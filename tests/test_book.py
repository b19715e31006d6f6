"""Build the book, and read its text."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pypdf
import pytest

ROOT = Path(__file__).parents[1]
LESSONS = sorted((ROOT / "nbs" / "tutorials").glob("[0-9]*.ipynb"))
pytestmark = pytest.mark.xdist_group("book")


@pytest.fixture(scope="module")
def chapters(tmp_path_factory):
    """The text under each entry of the table of contents."""
    if not shutil.which("quarto"):
        assert not os.environ.get("CI"), "CI must install Quarto"
        pytest.skip("needs Quarto: run `make quarto`")
    folder = tmp_path_factory.mktemp("book")
    command = [sys.executable, ROOT / "tools" / "build_book.py", folder]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0 and not re.search("(?i)warn", done.stderr), done.stderr
    book = pypdf.PdfReader(folder / "lpgraph.pdf")
    entries = [entry for entry in book.outline if not isinstance(entry, list)]
    starts = [*map(book.get_destination_page_number, entries), len(book.pages)]
    return {
        entry.title: "\n".join(book.pages[i].extract_text() for i in range(start, end))
        for entry, start, end in zip(entries, starts, starts[1:], strict=False)
    }


def test_the_lessons_keep_their_numbers(chapters):
    titles = [nbformat.read(path, 4).cells[0].source.splitlines()[0] for path in LESSONS]
    expected = [re.sub(r"# (\d+)\.", r"\1", title) for title in titles]
    assert [title for title in chapters if title[0].isdigit()][: len(LESSONS)] == expected


def test_the_solutions_are_at_the_back_alone(chapters):
    answers = sum(path.read_text(encoding="utf-8").count("**Answer.**") for path in LESSONS)
    found = {title: text.count("Answer.") for title, text in chapters.items() if "Answer." in text}
    assert found == {"A Solutions to the exercises": answers}


def test_the_book_is_whole_and_has_nothing_meant_for_a_screen(chapters):
    assert {"Problem set 5", "Derivations", "References"} <= set(chapters)
    assert any(title.endswith("The LP basis") for title in chapters)
    assert "(P1.1)" in chapters["Problem set 1"] and "(4.1)" in chapters["4 Wilcoxon and Mood"]
    assert "Student. 1908" in chapters["References"]
    for title, text in chapters.items():
        assert not re.findall(r"plt\.|interact\(|#\||\{#|\?@|@[a-z]+\d{4}|\\frac", text), title
