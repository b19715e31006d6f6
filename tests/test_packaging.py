"""The package as it is exported, built and installed."""

import ast
import configparser
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lpgraph

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "lpgraph"


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def copy(tmp_path):
    target = tmp_path / "project"
    for folder in ("nbs", "lpgraph"):
        shutil.copytree(ROOT / folder, target / folder, ignore=shutil.ignore_patterns("__py*__"))
    for name in "settings.ini setup.py pyproject.toml MANIFEST.in README.md LICENSE".split():  # noqa: SIM905
        shutil.copy(ROOT / name, target)
    return target


def modules(package):
    return {str(path.relative_to(package)): path.read_text() for path in package.rglob("*.py")}


def test_export_is_in_sync(copy):
    for path in (copy / "lpgraph").rglob("*.py"):
        if path.name not in ("__init__.py", "__main__.py"):
            path.unlink()
    run(Path(sys.executable).with_name("nbdev-export"), cwd=copy)
    assert modules(copy / "lpgraph") == modules(PACKAGE), "run `make export`"


def test_versions_agree():
    settings = configparser.ConfigParser()
    settings.read(ROOT / "settings.ini")
    assert settings["DEFAULT"]["version"] == lpgraph.__version__
    assert f"\nversion: {lpgraph.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_demo_runs_when_installed_elsewhere(source, copy, tmp_path):
    """Built without isolation and installed without dependencies, so no index is contacted."""
    if source == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", cwd=copy)
        what = next((copy / "dist").glob("*.whl"))
    else:
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Add the project"]):
            run("git", *command, cwd=copy)
        what = f"git+{copy.as_uri()}"
    site = tmp_path / "site"
    flags = ["--no-deps", "--no-index", "--no-build-isolation", "--target", site]
    run(sys.executable, "-m", "pip", "install", *flags, what)
    shutil.rmtree(copy)
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = run(sys.executable, "-c", "import lpgraph; print(lpgraph.__file__)", **options)
    assert where.startswith(str(site))
    assert "differ in distribution" in run(site / "bin" / "lpgraph", "demo", **options)


USE_ALL_BUT_ONE = """
import sys, lpgraph
assert "numpy" not in sys.modules and lpgraph.ksample.KSample
[getattr(lpgraph, name) for name in lpgraph.__all__ if name != "LPTransformer"]
print(*sys.modules)
"""


def test_import_leaves_heavy_libraries_alone():
    loaded = run(sys.executable, "-c", USE_ALL_BUT_ONE).split()
    heavy = {"matplotlib", "sklearn", "nbdev", "fastcore", "joblib", "rustworkx", "pooch", "jinja2"}
    assert not heavy & set(loaded)


FLOORS = [
    {"core"},
    {"design"},
    {"samples"},
    {"effects"},
    {"lp", "graphs", "ksample", "io"},
    {"omnibus", "explain", "simulate"},
    {"workflows"},
    {"display"},
    {"_cli"},
]
FLOOR = {part: number for number, parts in enumerate(FLOORS) for part in parts}


def part_of(module):
    return "io" if module == "datasets" else module


def imported(name, text):
    """The dotted names that a module imports, inside its functions too."""
    package = ["lpgraph", *Path(name).parent.parts]
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            base += node.module.split(".") if node.module else []
            yield from ([*base, alias.name] for alias in node.names)


def test_imports_run_one_way():
    for name, text in modules(PACKAGE).items():
        part = part_of(Path(name).parts[0].removesuffix(".py"))
        if part in ("__init__", "__main__", "_modidx"):
            continue
        for top, *rest in imported(name, text):
            assert top != "matplotlib" or part == "display", name
            if top == "lpgraph" and rest != ["__version__"]:
                other = part_of(rest[0])
                assert other == part or FLOOR[other] < FLOOR[part], f"{name} imports {other}"
        draws = part in ("display", "_cli") or name == "samples/_results.py"
        assert draws or "lpgraph.display" not in text, name


def test_checkout_needs_no_symbolic_links():
    folders = ("nbs", "lpgraph", "tests", "benchmarks", "tools/quarto")
    paths = [*ROOT.iterdir(), *(path for folder in folders for path in (ROOT / folder).rglob("*"))]
    assert not [path for path in paths if path.is_symlink() and path.name != ".venv"]
