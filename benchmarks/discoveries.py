"""The false discovery rate of compare_to_control and screen, with early stopping and refinement."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from harness import Row, main
from joblib import Parallel, delayed
from scale import perturbed

import lpgraph as lp


def _row(what: str, run: Callable[[int], pd.DataFrame], runs: int) -> Row:
    """Each table is indexed by numbers, and those that end in 1 are the true findings."""
    tables = Parallel(-1)(map(delayed(run), range(runs)))
    found = [table.index[table["significant"]] % 10 == 1 for table in tables]
    false = np.array([(~true).sum() / max(len(true), 1) for true in found])
    return {
        "what": what,
        "runs": runs,
        "false discovery rate": false.mean(),
        "standard error": false.std(ddof=1) / np.sqrt(runs),
        "share of true ones found": np.mean([true.sum() for true in found]) / (len(tables[0]) / 10),
    }


def control() -> Iterator[Row]:
    for test, count, size, runs in [("energy", 200, 100, 15), ("compare", 40, 20, 20)]:
        yield _row(
            f"compare_to_control, {test}, {count} groups of {size} against {20 * size:,}",
            lambda seed, test=test, count=count, size=size: (
                lp.compare_to_control(*perturbed(count, seed, size), 0, test=test, rng=seed).table
            ),
            runs,
        )


def sets() -> Iterator[Row]:
    def run(seed: int) -> pd.DataFrame:
        groups = np.repeat([0, 1], [25, 15])
        X = np.random.default_rng(seed).poisson(
            3 + 3 * np.outer(groups, np.arange(300) // 3 % 10 == 1)
        )
        members = {s: range(3 * s, 3 * s + 3) for s in range(100)}
        return lp.screen(X, groups, members, test="glp", rng=seed).table

    yield _row("screen, GLP, 100 sets of three counts, 25 + 15 rows", run, 50)


if __name__ == "__main__":
    main("discoveries", {f.__name__: f for f in (control, sets)})
