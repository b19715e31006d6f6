"""Build the site, and read it in a browser."""

import functools
import http.server
import os
import re
import subprocess
import sys
import threading
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

ROOT = Path(__file__).parents[1]
PAGES = re.findall(r"- (\S+)\.ipynb", (ROOT / "_quarto.yml").read_text())
pytestmark = pytest.mark.xdist_group("site")

INSPECT = """() => {
    const article = document.querySelector("article"), prose = article.cloneNode(true);
    prose.querySelectorAll("pre, code, .katex").forEach(element => element.remove());
    const all = (selector, pick) => [...document.querySelectorAll(selector)].map(pick);
    return {
        prose: prose.textContent,
        outputs: all(".output", element => element.textContent).join(),
        links: all("a[href]", link => link.href),
        ids: all("[id]", element => element.id),
        badImages: all("article img", i => !i.alt || !i.naturalWidth).filter(Boolean).length,
        formulas: [all(".arithmatex", e => e).length, all(".arithmatex .katex", e => e).length],
        downloads: all("a[download]", link => link.href),
        width: document.documentElement.scrollWidth,
    };
}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    if not (ROOT / "tools" / "node_modules").is_dir():
        assert not os.environ.get("CI"), "CI must install KaTeX"
        pytest.skip("needs KaTeX: run `make docs` once")
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, ROOT / "tools" / "build_site.py", folder], check=True)

    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *args):
            pass

    with http.server.ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(Quiet, directory=folder)
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield folder, f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def visits(site, browser):
    """What each page looks like on a phone. A request to another host is recorded and stopped."""
    page, found, problems = browser.new_page(viewport={"width": 375, "height": 700}), {}, []
    page.route(
        lambda url: not url.startswith(site[1]),
        lambda route: (problems.append(route.request.url), route.abort()),
    )
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("response", lambda response: response.status >= 400 and problems.append(response.url))
    for name in PAGES:
        page.goto(f"{site[1]}{name}.html")
        found[f"{name}.html"] = page.evaluate(INSPECT) | {"problems": problems.copy()}
        problems.clear()
    return found


def test_every_notebook_is_in_the_menu():
    notebooks = [path for path in (ROOT / "nbs").rglob("*.ipynb") if "checkpoint" not in path.name]
    assert sorted(PAGES) == sorted(
        str(path.relative_to(ROOT / "nbs").with_suffix("")) for path in notebooks
    )


def test_quarto_file_has_only_known_keys():
    command = [
        Path(sys.executable).with_name("panache"),
        "lint",
        "--extend-select",
        "quarto-schema-unknown-key",
    ]
    done = subprocess.run([*command, "_quarto.yml"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and "unknown" not in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize("name", PAGES)
def test_page(name, site, visits):
    (folder, address), seen = site, visits[f"{name}.html"]
    assert not seen["problems"] and not seen["badImages"]
    assert seen["width"] <= 375
    assert seen["formulas"][0] == seen["formulas"][1]
    assert not re.findall(r"\$|\\[a-zA-Z(\[]|#\||\]\(", seen["prose"]), "raw LaTeX or Markdown"
    assert not re.findall(r"Traceback|Warning|/home/|/tmp/", seen["outputs"])
    assert seen["downloads"] == [f"{address}{name}.ipynb"]
    for link in seen["links"]:
        assert link.startswith(address), link
        path, anchor = (
            unquote(urlsplit(link).path[1:]) or "index.html",
            unquote(urlsplit(link).fragment),
        )
        assert (folder / path).is_file(), link
        assert not anchor or anchor in visits[path]["ids"], link


def test_lessons_end_with_folded_solutions(site):
    for lesson in (site[0] / "tutorials").glob("*.html"):
        assert lesson.read_text().count("<summary>Solution</summary>") >= 2, lesson.name


def test_search(site, browser):
    page = browser.new_page(viewport={"width": 1300, "height": 800})
    page.goto(site[1])
    page.locator(".md-search__button").click()
    page.get_by_placeholder("Search").fill("Kirchhoff")
    page.locator("a[href*='averages.html'][href*='kirchhoff']").first.click()
    page.wait_for_url("**/graphs/averages.html*")
    assert "effective resistance" in page.inner_text("article")
