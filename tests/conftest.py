import functools
import json
import os
import shutil
import socket
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from hypothesis import settings

import lpgraph as lp

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def peers():
    return json.loads((Path(__file__).parent / "reference" / "peers.json").read_text())


@pytest.fixture(scope="session")
def data_folder():
    if not os.environ.get("LPGRAPH_DATA"):
        pytest.skip("needs the papers' data: set LPGRAPH_DATA to the folder that holds the files")
    return Path(os.environ["LPGRAPH_DATA"])


@pytest.fixture(scope="session")
def dataset(data_folder):
    return functools.cache(lp.datasets.load)


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """Fail any test that looks up a host other than this machine."""
    resolve = socket.getaddrinfo

    def guarded(host, *args, **kwargs):
        assert host in (None, "localhost", "127.0.0.1", "::1"), f"a test looked up {host}"
        return resolve(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)


@pytest.fixture(autouse=True)
def failures_are_raised(request, monkeypatch):
    """A part of an explanation that fails only leaves a note, which would hide a fault here."""
    if "guarded" not in request.keywords:
        monkeypatch.setattr("lpgraph.samples._results._CAUGHT", ())


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, which can resolve no name and so reaches only the tests' own servers."""
    from playwright.sync_api import sync_playwright

    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("needs Chromium on the PATH")
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
        # Even so, Chromium looks up its maker's hosts at start.
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)
