"""What Quarto runs after it has rendered pages: it makes the site whole, and self-contained."""

import html
import json
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
from downloads import FOR_STUDENTS, needs, single_download, write_archives
from pages import NBS, ROOT, address, listed, menu, read, section

KATEX = ROOT / "tools" / "node_modules" / "katex" / "dist"
# Quarto adds jQuery and RequireJS from other hosts to a page with HTML output. None needs them.
OUTSIDE_SCRIPT = re.compile(
    r'<script src="https://[^"]*"[^>]*></script>\n?'
    r"|<script[^>]*>define\('jquery'.*?</script>\n?"
)
INTERNALS = "Internals"
# A name, its anchor, and the line that follows its signature.
API_ENTRY = re.compile(r"### (\w+) \{#([\w-]+)\}\n\n(?:```python\n.*\n```\n\n)?(.*)")


def copy_katex(site: Path) -> None:
    """The site serves its own copy, which npm fetches once."""
    if not KATEX.is_dir():
        if not shutil.which("npm"):
            raise SystemExit("The site needs npm, to fetch KaTeX.")
        subprocess.run(["make", "tools/node_modules"], cwd=ROOT, check=True)
    target, older_formats = site / "site_libs" / "katex", shutil.ignore_patterns("*.ttf", "*.woff")
    shutil.copytree(KATEX / "fonts", target / "fonts", ignore=older_formats, dirs_exist_ok=True)
    for name in ("katex.min.css", "katex.min.js"):
        shutil.copy(KATEX / name, target)


def download_line(name: str) -> str:
    """The links to download a page, and what it needs in order to run."""
    line = f'<a href="{Path(name).name}" download>Download this notebook</a>'
    if name.startswith("tutorials/"):
        line += f' or <a href="{FOR_STUDENTS}" download>the whole course</a>'
    if wanted := needs(read(name), NBS / name):
        text = re.sub("`(.*?)`", r"<code>\1</code>", html.escape("; and ".join(wanted)))
        line += f". Besides lpgraph and Jupyter, it needs {text}."
    return f'<p class="download">{line}</p>'


def finish_page(name: str, site: Path) -> None:
    """Put the notebook beside its page, link to it, and drop the scripts from other hosts."""
    page = site / address(name)
    nbformat.write(single_download(name), site / name)
    text = OUTSIDE_SCRIPT.sub("", page.read_text(encoding="utf-8"))
    end_of_title = text.index("</header>", text.index('id="title-block-header"'))
    text = text[:end_of_title] + download_line(name) + text[end_of_title:]
    page.write_text(text, encoding="utf-8")


def with_internals_last(entries: list[Any]) -> list[Any]:
    """Leave one untitled entry for each page of the internals.

    The search ranks a match in a title or a short section above one in a long text. So these
    pages are still found, after the reader's own.
    """
    internal, kept = set(map(address, listed(section(INTERNALS)))), {}
    for entry in entries:
        page = entry["href"].partition("#")[0]
        if page not in internal or entry["title"] == INTERNALS:
            kept[entry["href"]] = entry
        else:
            merged = {"objectID": page, "href": page, "title": INTERNALS, "section": ""}
            whole = kept.setdefault(page, entry | merged | {"text": f"{entry['title']}."})
            whole["text"] += f"\n{entry['text']}"
    return list(kept.values())


def public_names() -> Iterator[Any]:
    """An entry for each name in the API, of which Quarto indexes only the sections."""
    outputs = (output for cell in read("api.ipynb").cells for output in cell.get("outputs", []))
    text = "\n\n".join(output.data["text/markdown"] for output in outputs)
    for name, anchor, summary in API_ENTRY.findall(text):
        href = f"api.html#{anchor}"
        titles = {"title": "API", "section": name, "crumbs": ["API"]}
        yield {"objectID": href, "href": href, "text": f"{name}: {summary}", **titles}


def rank_search(index: Path) -> None:
    entries = [*json.loads(index.read_text(encoding="utf-8")), *public_names()]
    index.write_text(json.dumps(with_internals_last(entries)), encoding="utf-8")


if __name__ == "__main__":
    site = Path(os.environ["QUARTO_PROJECT_OUTPUT_DIR"]).resolve()
    rendered = {Path(p).resolve() for p in os.environ["QUARTO_PROJECT_OUTPUT_FILES"].splitlines()}
    if names := [name for name in listed(menu()) if site / address(name) in rendered]:
        for name in names:
            finish_page(name, site)
        copy_katex(site)
        write_archives(site / "tutorials")
        rank_search(site / "search.json")
