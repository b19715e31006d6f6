"""Time and memory beside peers and baselines. Run it on an idle machine."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from harness import Row, main, memory, race, ratio
from scipy.stats import rankdata

import lpgraph as lp


def normal(n: int, d: int, shift: float = 0) -> tuple[np.ndarray, np.ndarray]:
    groups = np.repeat([0, 1], n // 2)
    return np.random.default_rng(0).normal(size=(n, d)) + shift * groups[:, None], groups


def dense_eigh() -> partial:
    matrix = np.random.default_rng(0).normal(size=(1000, 1000))
    return partial(np.linalg.eigh, matrix + matrix.T)


def glp() -> Iterator[Row]:
    leukemia = lp.datasets.load("leukemia")
    X = leukemia.X.to_numpy()
    cases = [
        ("leukemia", (X, leukemia.groups), "rankdata", partial(rankdata, X, axis=0), 4),
        ("n = 1000, d = 50", normal(1000, 50), "1000 × 1000 eigh", dense_eigh(), 1),
        ("n = 1000, d = 50, shifted", normal(1000, 50, 0.5), "1000 × 1000 eigh", dense_eigh(), 1),
    ]
    for name, data, baseline, call, most in cases:
        test = partial(lp.glp_test, *data, rng=0)
        fast, default, theirs = race(partial(test, method="asymptotic"), test, call)
        yield ratio(f"GLP, asymptotic, {name}", fast, baseline, theirs, most)
        yield ratio(f"GLP, default, {name}", default, "asymptotic GLP", fast, 4)
    large, small = race(*(partial(lp.glp_test, *normal(n, 10)) for n in (10**6, 10**5)), repeats=3)
    yield ratio("GLP, n = 1,000,000, d = 10", large, "n = 100,000", small, 13)
    yield memory(
        "GLP, n = 1,000,000, d = 10, shifted",
        "g = np.arange(10**6) % 2; lp.glp_test(rng.normal(size=(10**6, 10)) + g[:, None], g)",
        2,
    )


if __name__ == "__main__":
    main("speed", {"glp": glp})
