"""Rejection rates at 5% when nothing differs. Rows are always sorted by group."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from harness import Row, main
from joblib import Parallel, delayed

import lpgraph as lp

RUNS = 2000
Draw = Callable[[np.random.Generator], dict[str, Any]]


def independent(law: str, sizes: tuple[int, ...], d: int, shift: float = 0) -> Draw:
    def draw(rng: np.random.Generator) -> dict[str, Any]:
        groups = np.repeat(np.arange(len(sizes)), sizes)
        shape = (len(groups), d)
        X = rng.random(shape) < 0.3 if law == "binary" else getattr(rng, law)(size=shape)
        return {"X": X + shift * groups[:, None], "groups": groups}

    return draw


def simulate(measure: Callable[..., Any], draw: Draw, runs: int = RUNS) -> np.ndarray:
    def batch(seeds: range) -> list[Any]:
        return [measure(**draw(np.random.default_rng(seed)), rng=seed) for seed in seeds]

    batches = (range(start, start + 50) for start in range(0, runs, 50))
    return np.concatenate(Parallel(-1)(delayed(batch)(seeds) for seeds in batches))


def rate(test: str, data: str, rejected: np.ndarray) -> Row:
    share = rejected.mean()
    return {
        "test": test,
        "data": data,
        "runs": len(rejected),
        "rate": share,
        "standard error": np.sqrt(share * (1 - share) / len(rejected)),
    }


def levels(tests: dict[str, Any], nulls: dict[str, Draw], runs: int = RUNS) -> Iterator[Row]:
    for name, test in tests.items():
        for data, draw in nulls.items():
            pvalues = simulate(lambda test=test, **inputs: test(**inputs).pvalue, draw, runs)
            yield rate(name, data, pvalues <= 0.05)


def glp() -> Iterator[Row]:
    nulls = {
        "normal, 25 + 25, d = 50": independent("normal", (25, 25), 50),
        "normal, 10 + 10 + 10 + 8 + 4, d = 200": independent("normal", (10, 10, 10, 8, 4), 200),
        "binary, 25 + 25, d = 20": independent("binary", (25, 25), 20),
    }
    yield from levels({"GLP": lp.glp_test}, nulls)
    yield from levels({"GLP, as published": partial(lp.glp_test, variant="published")}, nulls)


LAWS: dict[str, Callable[..., np.ndarray]] = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "exponential": lambda rng, shape: rng.exponential(size=shape),
    "log-normal": lambda rng, shape: rng.lognormal(size=shape),
    "gamma(0.3)": lambda rng, shape: rng.gamma(0.3, size=shape),
    "Cauchy": lambda rng, shape: rng.standard_cauchy(shape),
}
CHANGES: dict[str, Callable[..., np.ndarray]] = {
    "1.5 times as wide": lambda rng, shape: 1.5 * rng.normal(size=shape),
    "skewed": lambda rng, shape: rng.exponential(size=shape) - 1,
    "heavy tails": lambda rng, shape: 0.7 * rng.standard_t(2, shape),
}
BLOCKS = {
    "strata": np.arange(60) % 3,
    "pairs": np.arange(60) % 30,
    "clusters": np.arange(60) // 3,
}


def shifted(law: str, sizes: tuple[int, ...], d: int, shift: float, blocks: Any = None) -> Draw:
    """Groups that differ by a shift alone. Each block adds an effect from the same law."""

    def draw(rng: np.random.Generator) -> dict[str, Any]:
        groups = np.repeat(np.arange(len(sizes)), sizes)
        X = LAWS[law](rng, (len(groups), d)) + shift * groups[:, None]
        if blocks is not None:
            X += LAWS[law](rng, (blocks.max() + 1, d))[blocks]
        return {"X": X, "groups": groups, "blocks": blocks}

    return draw


def described(sizes: tuple[int, ...], d: int) -> str:
    return f"{' + '.join(map(str, sizes))}, d = {d}"


def _marks(**inputs: Any) -> np.ndarray:
    return lp.glp_test(**inputs, n_resamples=999).table["significant"].to_numpy()


def glp_shift() -> Iterator[Row]:
    """How often a pure shift is marked at any higher order."""
    shapes = [((10, 10), 500), ((25, 25), 500), ((12, 40), 20), ((15,) * 5, 50), ((300, 300), 1)]
    for law in LAWS:
        draws = {described(sizes, d): shifted(law, sizes, d, 0.5) for sizes, d in shapes}
        draws["300 + 300, d = 20"] = shifted(law, (300, 300), 20, 0.5)
        draws["10 + 10, d = 3000"] = shifted(law, (10, 10), 3000, 0.5)
        for name, blocks in BLOCKS.items():
            draws[f"30 + 30, d = 50, {name}"] = shifted(law, (30, 30), 50, 1, blocks)
        for data, draw in draws.items():
            yield rate(law, data, simulate(_marks, draw, runs=500)[:, 1:].any(axis=1))


def _changed(change: str, m: int, d: int, shift: float, rng: np.random.Generator) -> dict[str, Any]:
    X, groups = lp.stack(rng.normal(size=(m, d)), CHANGES[change](rng, (m, d)) + shift)
    return {"X": X, "groups": groups}


def glp_marks() -> Iterator[Row]:
    """How often a difference from a normal group is marked at its own order."""
    for order, change in enumerate(CHANGES, 2):
        for m, d in [(10, 200), (25, 100), (100, 1), (100, 20)]:
            for shift, test in enumerate(["alone", "beside a shift"]):
                marks = simulate(_marks, partial(_changed, change, m, d, shift), runs=200)
                yield rate(test, f"{change}, {described((m, m), d)}", marks[:, order - 1])


def repeated_rows(rng: np.random.Generator) -> dict[str, Any]:
    X = rng.normal(size=(12, 3)).round()[rng.integers(12, size=50)]
    return {"X": X, "groups": np.repeat([0, 1], [32, 18])}


def repeated_measures(rng: np.random.Generator) -> dict[str, Any]:
    subject = np.repeat(np.arange(15), [2, 3, 4] * 5)
    X = 2 * rng.normal(size=(15, 5))[subject] + rng.normal(size=(45, 5))
    return {"X": X, "groups": subject >= 7, "blocks": subject}


def graphs() -> Iterator[Row]:
    names = ["generalized", "original", "weighted", "maxtype", "degree", "T1", "T2", "T3", "T4"]
    edges = partial(lp.edge_count_test, n_resamples=199)
    tests = {f"Edge counts, {name}": partial(edges, statistic=name) for name in names}
    tests |= {f"Edge counts on {g}": partial(edges, graph=g, k=2) for g in ("knn", "matching")}
    tests |= {"Cross-match": lp.crossmatch_test, "Hamiltonian path": lp.hamiltonian_test}
    nulls = {
        "normal, 32 + 18, d = 20": independent("normal", (32, 18), 20),
        "repeated rows, 32 + 18": repeated_rows,
    }
    yield from levels(tests, nulls)


def categories() -> Iterator[Row]:
    def test(X: np.ndarray, groups: np.ndarray, **options: Any) -> lp.Result:
        counts, distance = lp.tabulate_categories(X, groups)
        return lp.categorical_test(counts, distance=distance, n_resamples=199, **options)

    names = ["C-uMST", "aMST", "uMST", "C-uNNG", "uNNG", "aMDP", "pearson", "deviance"]
    tests = {f"Categorical, {name}": partial(test, statistic=name) for name in names}
    yield from levels(tests, {"binary, 20 + 12 + 6, d = 4": independent("binary", (20, 12, 6), 4)})


def distances() -> Iterator[Row]:
    tests = {"Energy": lp.energy_test, "MMD": lp.mmd_test, "PERMANOVA": lp.permanova}
    names = ["Dcorr", "Hsic", "RV", "CCA", "HHG", "MGC"]
    tests |= {name: partial(lp.ksample_test, test=name) for name in names}
    nulls = {
        "binary, 20 + 12 + 6, d = 6": independent("binary", (20, 12, 6), 6),
        "repeated measures, with blocks": repeated_measures,
    }
    yield from levels({name: partial(test, n_resamples=199) for name, test in tests.items()}, nulls)


def shortcut() -> Iterator[Row]:
    tests = {
        f"{name}, chi-square shortcut": partial(lp.ksample_test, test=name, method="asymptotic")
        for name in ("Dcorr", "Hsic")
    }
    nulls = {
        "normal, 8 + 40, d = 10": independent("normal", (8, 40), 10),
        "normal, 25 + 25, d = 1": independent("normal", (25, 25), 1),
        "binary, 32 + 18, d = 1": independent("binary", (32, 18), 1),
    }
    yield from levels(tests, nulls)


def mixed_with_duplicates(rng: np.random.Generator) -> dict[str, Any]:
    rows = {
        "size": rng.lognormal(size=20),
        "count": rng.poisson(2, 20),
        "flag": rng.random(20) < 0.3,
        "site": rng.choice(list("abc"), 20),
    }
    return {
        "X": pd.DataFrame(rows).iloc[rng.integers(20, size=50)],
        "groups": np.repeat([0, 1], 25),
    }


def compare() -> Iterator[Row]:
    nulls = {
        "normal, 25 + 25, d = 50": independent("normal", (25, 25), 50),
        "Cauchy, 25 + 25, d = 20": independent("standard_cauchy", (25, 25), 20),
        "binary, 25 + 25, d = 20": independent("binary", (25, 25), 20),
        "mixed with duplicates, 25 + 25": mixed_with_duplicates,
        "normal, 6 + 60, d = 20": independent("normal", (6, 60), 20),
        "normal, 10 + 10 + 10 + 8 + 4, d = 200": independent("normal", (10, 10, 10, 8, 4), 200),
        "repeated measures, with blocks": repeated_measures,
    }
    yield from levels({"compare": partial(lp.compare, n_resamples=199)}, nulls)


if __name__ == "__main__":
    sections = glp, glp_shift, glp_marks, graphs, categories, distances, shortcut, compare
    main("level", {f.__name__: f for f in sections})
