"""How notebooks run as tests: on kernels that cannot collide, and without downloading data."""

import os
import tempfile

import pytest

# On the pages whose data the package does not ship. `nbdev-test` always passes them by.
NEEDS_DATA = "- skip_exec: true"


def pytest_configure(config):
    """Give each worker's kernels sockets in a folder of its own, in place of TCP ports.

    Jupyter picks free ports and releases them before the kernel binds them. Another worker can
    take one in between, and the kernel then dies as it starts.
    """
    if os.name != "posix" or not config.getoption("nbmake", default=False):
        return
    from jupyter_client import AsyncKernelManager
    from nbclient import NotebookClient

    folder = tempfile.TemporaryDirectory(prefix="kernels-")
    config.add_cleanup(folder.cleanup)

    class OnFileSockets(AsyncKernelManager):
        def __init__(self, **options):
            super().__init__(transport="ipc", ip=os.path.join(folder.name, "kernel"), **options)

    NotebookClient.kernel_manager_class = OnFileSockets


def pytest_collection_modifyitems(items):
    reason = "needs the papers' data: set LPGRAPH_DATA to the folder that holds the files"
    for item in [] if os.environ.get("LPGRAPH_DATA") else items:
        if item.path.suffix == ".ipynb" and NEEDS_DATA in item.path.read_text(encoding="utf-8"):
            item.add_marker(pytest.mark.skip(reason=reason))
