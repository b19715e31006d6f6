"""Timing, memory and result files for the benchmark scripts."""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

RESULTS = Path(__file__).with_name("results")
Row = dict[str, Any]


def seconds(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def race(*calls: Callable[[], Any], repeats: int = 9) -> list[float]:
    """Median times. The calls take turns, so that a slow spell of the machine hits them alike.

    Each turn starts after a pause, in which the threads of another library's BLAS go to sleep,
    and a short call is warmed up once.
    """

    def turn(call: Callable[[], Any]) -> float:
        time.sleep(0.15)
        first = seconds(call)
        return seconds(call) if first < 0.5 else first

    return list(np.median([[turn(call) for call in calls] for _ in range(repeats)], axis=0))


def r_seconds(X: np.ndarray, package: str, expression: str, repeats: int = 7) -> float:
    """The median time of an R expression in `X`, measured inside R."""
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        np.savetxt(file.name, X, delimiter=",")
        program = (
            f'library({package}); X <- as.matrix(read.csv("{file.name}", header = FALSE)); '
            f'cat(median(replicate({repeats}, system.time({expression})[["elapsed"]])))'
        )
        return float(subprocess.check_output(["Rscript", "-e", program]))


def ratio(what: str, ours: float, baseline: str, theirs: float) -> Row:
    """Our time as a multiple of a baseline's."""
    return {
        "what": what,
        "seconds": ours,
        "baseline": baseline,
        "measured": ours / theirs,
        "unit": "× its time",
    }


def speedup(what: str, ours: float, peer: str, theirs: float) -> Row:
    return ratio(what, ours, peer, theirs) | {"measured": theirs / ours, "unit": "× faster"}


def memory(what: str, code: str) -> Row:
    """Peak resident memory of a new Linux process that runs `code`, data and imports included."""
    program = (
        "import time, numpy as np, lpgraph as lp; rng = np.random.default_rng(0)\n"
        f"start = time.perf_counter()\n{code}\n"
        "peak = next(line for line in open('/proc/self/status') if line.startswith('VmHWM'))\n"
        "print(time.perf_counter() - start, int(peak.split()[1]) / 2**20)"
    )
    printed = subprocess.check_output([sys.executable, "-c", program])
    elapsed, peak = map(float, printed.split()[-2:])
    return ratio(what, elapsed, "", 1) | {"measured": peak, "unit": "GiB"}


def main(name: str, sections: dict[str, Callable[[], Iterable[Row]]]) -> None:
    """Run the sections named on the command line, and replace their rows in the result file."""
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections)}; default all")
    path = RESULTS / f"{name}.csv"
    for section in parser.parse_args().sections or sections:
        new = pd.DataFrame({"section": section} | row for row in sections[section]())
        print(new.to_string(index=False, float_format="{:.4g}".format), flush=True)
        old = pd.read_csv(path) if path.exists() else new
        table = pd.concat([old[old["section"] != section], new])
        order = table["section"].map(list(sections).index).argsort(kind="stable")
        RESULTS.mkdir(exist_ok=True)
        table.iloc[order].to_csv(path, index=False, float_format="%.4g")
