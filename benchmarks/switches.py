"""The level of each approximation, at the smallest sizes at which method="auto" may take it.

The column `auto` says whether it does. Where a graph or kernel is slow to build, one data set is
relabelled many times, and the approximation is judged on that permutation null.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from harness import Row, main
from level import rate
from scipy import optimize, stats

import lpgraph as lp

Law = Callable[[np.random.Generator, int], np.ndarray]
LAWS: dict[str, Law] = {
    "normal, d = 3": lambda rng, n: rng.normal(size=(n, 3)),
    "five levels": lambda rng, n: rng.choice(5, (n, 1), p=[0.6, 0.1, 0.1, 0.1, 0.1]),
    "log-normal, d = 1": lambda rng, n: rng.lognormal(size=(n, 1)),
    "a value in 0.02% of rows": lambda rng, n: (np.arange(n) % 5000 == 0)[:, None],
}
RUNS = 2000


def _row(name: str, law: str, sizes: tuple[int, ...], method: str, rejected: Any) -> Row:
    data = f"{law}, {' + '.join(map(str, sizes))}"
    return rate(name, data, np.asarray(rejected)) | {"auto": method}


def _repeated(name: str, test: Any, law: str, sizes: tuple[int, ...]) -> Row:
    """Fresh data for each run."""
    groups = np.repeat(np.arange(len(sizes)), sizes)

    def run(seed: int, method: str) -> Any:
        X = LAWS[law](np.random.default_rng(seed), len(groups))
        return test(X, groups, method=method, n_resamples=1)

    rejected = [run(seed, "asymptotic").pvalue <= 0.05 for seed in range(RUNS)]
    return _row(name, law, sizes, run(0, "auto").method, rejected)


def glp() -> Iterator[Row]:
    for combine in ("kernel", "merge"):
        test = partial(lp.glp_test, combine=combine)
        for law in ("normal, d = 3", "five levels"):
            yield _repeated(f"GLP, {combine}", test, law, (2500, 2500))
    yield _repeated("GLP, kernel", lp.glp_test, "five levels", (6000, 3000, 3000))


def comeans() -> Iterator[Row]:
    for law in ("five levels", "log-normal, d = 1"):
        yield _repeated("Comeans", lp.comean_test, law, (2000, 2000))


def _against_permutation(name: str, test: Any, law: str, sizes: tuple[int, ...], bar: Any) -> Row:
    """`bar` maps the permutation result to the relabellings that the approximation would reject."""
    groups = np.repeat(np.arange(len(sizes)), sizes)
    X = LAWS[law](np.random.default_rng(0), len(groups))
    method = test(X, groups, n_resamples=1).method
    permuted = test(X, groups, method="permutation", n_resamples=RUNS * 2, rng=0)
    return _row(name, law, sizes, method, bar(permuted.null_distribution[1:]))


def edges() -> Iterator[Row]:
    top = optimize.brentq(
        lambda x: stats.norm.cdf(x / 1.14) * (2 * stats.norm.cdf(x) - 1) - 0.95, 1, 4
    )
    bars = {
        "generalized": lambda s: s >= stats.chi2.isf(0.05, 2),
        "original": lambda z: z <= stats.norm.ppf(0.05),
        "weighted": lambda z: z >= stats.norm.isf(0.05),
        "maxtype": lambda m: m >= top,
    }
    for name, bar in bars.items():
        for graph, k in [("mst", 5), ("knn", 1)]:
            test = partial(lp.edge_count_test, statistic=name, graph=graph, k=k)
            label = f"Edge counts, {name}, {k}-{graph}"
            yield _against_permutation(label, test, "normal, d = 3", (4000, 1000), bar)
    yield _against_permutation(
        "Edge counts, generalized, 5-mst",
        lp.edge_count_test,
        "normal, d = 3",
        (1000,) * 5,
        lambda s: s >= stats.chi2.isf(0.05, 14),
    )


def distances() -> Iterator[Row]:
    """The energy and MMD tests take their approximate p-values from these two."""
    sizes = (29_001, 1000)
    for name, laws in [("Dcorr", list(LAWS)[1:]), ("Hsic", ["five levels"])]:
        for law in laws:
            yield _against_permutation(
                name,
                partial(lp.ksample_test, test=name),
                law,
                sizes,
                lambda dcorr: sum(sizes) * dcorr + 1 >= stats.chi2.isf(0.05, 1),
            )


if __name__ == "__main__":
    main("switches", {f.__name__: f for f in (glp, comeans, edges, distances)})
