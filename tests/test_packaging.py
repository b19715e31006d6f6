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
    assert "GLP" in run(site / "bin" / "lpgraph", "demo", **options)


def test_import_leaves_heavy_libraries_alone():
    loaded = run(sys.executable, "-c", "import sys, lpgraph; print(*sys.modules)").split()
    heavy = {"matplotlib", "sklearn", "nbdev", "fastcore", "joblib", "rustworkx", "pooch", "jinja2"}
    assert not heavy & set(loaded)


def test_layers_import_only_what_they_may():
    """A result's `plot` method may import `display`, inside the method."""
    allowed = {"core": set(), "lp": {"core"}, "graphs": {"core"}, "ksample": {"core"}}
    for name, text in modules(PACKAGE).items():
        layer = name.split("/")[0]
        assert layer == "display" or "matplotlib" not in text, name
        for node in ast.parse(text).body if layer in allowed else []:
            if isinstance(node, ast.ImportFrom):
                parts = node.module.split(".")
                if node.level == 2 or parts[0] == "lpgraph":
                    assert parts[node.level == 0] in allowed[layer] | {layer}, name
