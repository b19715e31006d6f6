"""Build the site with nbdev's own commands, in a copy of the project, and read it in a browser."""

import functools
import http.server
import json
import os
import re
import shutil
import subprocess
import threading
import zipfile
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from nbdev.config import nbpath2html
from pybtex.database import parse_file

ROOT = Path(__file__).parents[1]
MENU = (ROOT / "_quarto.yml").read_text(encoding="utf-8")
PAGES = re.findall(r"(\S+\.ipynb)\n", MENU)
INTERNALS = re.findall(r"(\S+\.ipynb)\n", MENU.partition("section: Internals")[2])
PHONE, DESKTOP = {"width": 375, "height": 700}, {"width": 1280, "height": 800}
pytestmark = pytest.mark.xdist_group("site")

INSPECT = """async () => {
    const all = (root, selector, pick) => [...root.querySelectorAll(selector)].map(pick);
    const main = document.querySelector("main");
    all(main, "details", fold => fold.open = true);
    all(main, ".callout-collapse", fold => fold.classList.add("show"));
    await fitToColumn();
    await Promise.all(all(main, "img", image => image.decode()));
    const prose = main.cloneNode(true);
    all(prose, "pre, code, .katex, .cell-output", element => element.remove());
    return {
        links: [...new Set(all(document, "a[href]", link => link.href))],
        ids: all(document, "[id]", element => element.id),
        downloads: all(main, "a[download]", link => link.href),
        cited: all(main, ".citation", element => element.dataset.cites.split(" ")).flat(),
        prose: prose.textContent,
        outputs: all(main, ".cell-output", element => element.textContent).join(),
        badMath: all(main, ".math:not(:has(.katex)), .katex-error, .katex [style*='#cc0000']",
                     element => element.textContent),
        numbered: all(main, "[id^=eq-], .quarto-float[id^=fig-]", element => element.id),
        figures: all(main, "img", image => image.alt),
        cutCode: all(main, "pre.sourceCode", e => e.scrollWidth > e.clientWidth).some(Boolean),
        width: document.documentElement.scrollWidth,
    };
}"""


def address(name):
    return nbpath2html(Path(name)).as_posix()


def git(*arguments, cwd):
    return subprocess.check_output(["git", *arguments], cwd=cwd, text=True)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """The project's files in a new repository, with the KaTeX that npm has fetched."""
    if not (shutil.which("quarto") and (ROOT / "tools" / "node_modules").is_dir()):
        assert not os.environ.get("CI"), "CI must install Quarto and KaTeX"
        pytest.skip("needs Quarto and KaTeX: run `make quarto tools/node_modules`")
    folder = tmp_path_factory.mktemp("clone")
    for name in git("ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\n"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    shutil.copytree(ROOT / "tools" / "node_modules", folder / "tools" / "node_modules")
    git("init", cwd=folder)
    git("add", ".", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def site(clone):
    done = subprocess.run(["nbdev-docs"], cwd=clone, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr

    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *args):
            pass

    with http.server.ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(Quiet, directory=clone / "_docs")
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield clone / "_docs", f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def watched(browser, home, viewport):
    """A tab, and a list of its errors. A request to another host is recorded and stopped."""
    page, problems = browser.new_page(viewport=viewport), []
    page.route(
        re.compile(f"^(?!{re.escape(home)})"),
        lambda route: (problems.append(route.request.url), route.abort()),
    )
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("response", lambda response: response.status >= 400 and problems.append(response.url))
    return page, problems


@pytest.fixture(scope="module")
def visits(site, browser):
    """What each page looks like on a phone, with every fold open."""
    (page, problems), found = watched(browser, site[1], PHONE), {}
    for name in PAGES:
        page.goto(site[1] + address(name))
        found[address(name)] = page.evaluate(INSPECT) | {"problems": problems[:]}
        problems.clear()
    return found


def test_every_notebook_is_in_the_menu():
    notebooks = [path for path in (ROOT / "nbs").rglob("*.ipynb") if "checkpoint" not in path.name]
    assert sorted(PAGES) == sorted(path.relative_to(ROOT / "nbs").as_posix() for path in notebooks)


@pytest.mark.parametrize("name", PAGES)
def test_page(name, site, visits):
    (folder, home), seen = site, visits[address(name)]
    assert not seen["problems"] and not seen["badMath"]
    assert seen["width"] <= PHONE["width"] and not seen["cutCode"] and all(seen["figures"])
    raw = r"\$|\\[a-zA-Z(\[]|#\||\]\(|\{#|:::|@[a-z]|\*\*|\|-"
    assert not re.findall(raw, seen["prose"]), "raw LaTeX or Markdown"
    assert not re.findall(r"Traceback|Warning|/home/|/tmp/", seen["outputs"])
    assert {f"ref-{key}" for key in seen["cited"]} <= set(seen["ids"]), "an unknown citation"
    for link in seen["links"]:
        if not link.startswith("https://doi.org/"):
            assert link.startswith(home), link
            path = re.sub("/$", "/index.html", unquote(urlsplit(link).path))[1:]
            anchor = urlsplit(link).fragment
            assert (folder / path).is_file(), link
            assert not anchor or unquote(anchor) in visits[path]["ids"], link
            assert not path.endswith(".ipynb") or link in seen["downloads"], link


@pytest.mark.parametrize("name", PAGES)
def test_page_has_what_its_notebook_has(name, site, visits):
    (folder, home), seen = site, visits[address(name)]
    cells = nbformat.read(ROOT / "nbs" / name, 4).cells
    source = "\n".join(cell.source for cell in cells)
    assert seen["numbered"] == re.findall(r"(?:\{#|label: )((?:eq|fig)-[\w-]+)", source)
    solutions = (cell for cell in cells if "code-summary: Solution" in cell.source)
    assert all(cell.outputs for cell in solutions) or "problems_" in name, "run `make refresh`"
    assert seen["downloads"][0] == home + name
    copied = nbformat.read(folder / name, 4).cells
    download = "\n".join(cell.source for cell in copied if cell.cell_type == "markdown")
    assert not re.findall(r"\]\([\w./-]+\.ipynb", download), "a link that would dangle"
    if "problems_" in name:
        assert not re.findall(r"Answer\.|Marking\.|Solution", seen["prose"] + download)


def test_the_bibliography_has_every_work(visits):
    works = parse_file(ROOT / "nbs" / "references.bib").entries
    assert set(visits["bibliography.html"]["cited"]) == set(works)


@pytest.mark.parametrize("viewport", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_a_lesson_as_a_reader_loads_it(viewport, site, browser):
    page, problems = watched(browser, site[1], viewport)
    page.goto(site[1] + address("tutorials/04_wilcoxon_mood.ipynb"))
    assert page.locator(".math .katex").count() == page.locator(".math").count() > 0
    assert page.get_by_role("link", name="Figure 1").first.is_visible()
    assert "1954" in page.inner_text("#ref-mood1954") and "ipywidgets" not in page.content()

    figure, answer = page.locator("main img").first, page.get_by_text("Answer.").first
    assert figure.is_visible() and not answer.is_visible()
    page.locator(".solution-fold .callout-header").first.click()
    answer.wait_for()

    with page.expect_download() as download:
        page.get_by_role("link", name="the whole course").click()
    assert zipfile.is_zipfile(download.value.path()) and not problems


def test_the_front_page_leads_to_the_readers_pages(site, browser):
    page = browser.new_page(viewport=DESKTOP)
    page.goto(site[1])
    shown = page.locator("#quarto-sidebar .menu-text:visible").all_inner_texts()
    assert shown[1:6] == ["Course", "How to", "Gallery", "Derivations", "API"]
    assert shown[-1] == "Internals" and len(shown) < 15


def test_the_longest_code_line_fits_a_desktop(site, browser):
    page = browser.new_page(viewport=DESKTOP)
    page.goto(f"{site[1]}lp/basis.html")
    short, longest = page.locator("[data-export] code > span[id]:visible").first.evaluate(
        """line => [1, 100].map(length => {
            line.textContent = "x".repeat(length);
            return line.offsetHeight;
        })"""
    )
    assert short == longest


@pytest.mark.parametrize(
    ("name", "need"),
    [
        ("replications/chen_zhang", "a checkout of the repository"),
        ("measurements/power", "a checkout of the repository"),
        ("howto/gene_sets", "LPGRAPH_DATA"),
        ("howto/balance", "pip install causaldata"),
    ],
)
def test_a_page_that_cannot_run_alone_says_what_it_needs(name, need, site):
    page = (site[0] / f"{name}.html").read_text(encoding="utf-8")
    assert need in re.search(r'(?s)<p class="download">.*?</p>', page)[0]


def searched(words, site, browser, anchors=False):
    """The pages that a search shows, best first."""
    page = browser.new_page(viewport=DESKTOP)
    page.goto(site[1])
    page.locator("#quarto-search button").click()
    page.locator(".aa-Input").fill(words)
    results = page.locator("a.search-result-link")
    results.first.wait_for()
    links = results.evaluate_all("links => links.map(link => link.pathname.slice(1) + link.hash)")
    return links if anchors else list(dict.fromkeys(link.partition("#")[0] for link in links))


@pytest.mark.parametrize("words", ["permutation", "blocks", "covariates", "distance", "missing"])
def test_search_puts_the_internals_last(words, site, browser):
    assert not set(searched(words, site, browser)[:5]) & set(map(address, INTERNALS))


@pytest.mark.parametrize("name", ["compare", "manova", "edge_count_test", "read_table"])
def test_search_for_a_function_leads_to_the_api(name, site, browser):
    assert searched(name, site, browser, anchors=True)[:2] == ["api.html", f"api.html#{name}"]


def test_search_finds_any_page(site, browser):
    assert searched("install", site, browser)[0] in ("index.html", "")
    assert "graphs/averages.html" in searched("Kirchhoff", site, browser)
    assert "core/storage.html" in searched("pickletools", site, browser)
    index = json.loads((site[0] / "search.json").read_text(encoding="utf-8"))
    assert not [entry["href"] for entry in index if "Marking." in entry["text"]]
    assert {entry["href"].partition("#")[0] for entry in index} == set(map(address, PAGES))


def test_nbdev_leaves_a_clone_clean(clone, site):
    """The site has been built in it. `make test` runs `nbdev-test`."""
    for command in ("nbdev-export", "nbdev-clean", "nbdev-readme"):
        subprocess.run([command], cwd=clone, check=True)
    changed = git("ls-files", "--modified", "--others", "--exclude-standard", cwd=clone)
    assert not changed, "run `make export readme`"
