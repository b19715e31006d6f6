"""The site shows stored outputs. Those that quote docstrings or result files must be current."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NBS = Path(__file__).parents[1] / "nbs"


def texts(notebook):
    """Each output as Markdown or HTML, or else as plain text. Pixels vary with the machine."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    forms = (output.get("data") or {"text/plain": output["text"]} for output in outputs)
    return [
        data.get("text/markdown") or data.get("text/html", data["text/plain"]) for data in forms
    ]


@pytest.mark.parametrize(
    "path", [NBS / "api.ipynb", *sorted(NBS.glob("measurements/*.ipynb"))], ids=lambda p: p.stem
)
def test_stored_outputs_are_current(path):
    stored, fresh = (nbformat.read(path, 4) for _ in range(2))
    NotebookClient(fresh, resources={"metadata": {"path": path.parent}}).execute()
    assert texts(stored) == texts(fresh), "run `make refresh`"


def test_the_readme_quotes_only_figures_that_a_measurement_page_asserts():
    limits = (NBS.parent / "README.md").read_text(encoding="utf-8").partition("## Figures")[2]
    for paragraph in re.split(r"\n- ", limits):
        pages = re.findall(r"\(nbs/(measurements/\w+\.ipynb)", paragraph)
        cells = [cell for page in pages for cell in nbformat.read(NBS / page, 4).cells]
        prose = " ".join(cell.source for cell in cells if cell.cell_type == "markdown")
        assert not [number for number in re.findall(r"\d+\.\d+", paragraph) if number not in prose]
    assert re.search(r"\d\.\d\d", limits)
