"""The site shows stored outputs. Those that quote docstrings or result files must be current."""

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
