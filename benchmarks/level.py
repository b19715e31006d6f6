"""Rejection rates at 5% when nothing differs. Rows are always sorted by group."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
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


def rate(test: str, data: str, rejected: np.ndarray, most: float | None) -> Row:
    share = rejected.mean()
    return {
        "test": test,
        "data": data,
        "runs": len(rejected),
        "rate": share,
        "standard error": np.sqrt(share * (1 - share) / len(rejected)),
        "target": "" if most is None else f"≤ {most:g}",
        "met": most is None or share <= most,
    }


def levels(
    tests: dict[str, Any], nulls: dict[str, Draw], most: float | None = 0.06
) -> Iterator[Row]:
    for name, test in tests.items():
        for data, draw in nulls.items():
            pvalues = simulate(lambda test=test, **inputs: test(**inputs).pvalue, draw)
            yield rate(name, data, pvalues <= 0.05, most)


def glp() -> Iterator[Row]:
    nulls = {
        "normal, 25 + 25, d = 50": independent("normal", (25, 25), 50),
        "normal, 10 + 10 + 10 + 8 + 4, d = 200": independent("normal", (10, 10, 10, 8, 4), 200),
        "binary, 25 + 25, d = 20": independent("binary", (25, 25), 20),
    }
    yield from levels({"GLP": lp.glp_test}, nulls)
    yield from levels({"GLP, as published": partial(lp.glp_test, variant="published")}, nulls, None)
    large = {"normal, 2500 + 2500, d = 3": independent("normal", (2500, 2500), 3)}
    yield from levels({"GLP, where auto is asymptotic": lp.glp_test}, large)


def glp_shift() -> Iterator[Row]:
    """How often a pure shift is flagged at a higher order."""

    def flags(**inputs: Any) -> np.ndarray:
        return lp.glp_test(**inputs, n_resamples=999).table["significant"].to_numpy()

    for law, sizes, most in [
        ("normal", (25, 25), 0.12),
        ("normal", (10, 10), None),
        ("exponential", (25, 25), None),
    ]:
        flagged = simulate(flags, independent(law, sizes, 500, shift=1), runs=500)
        for order in (2, 3, 4):
            data = f"shifted {law}, {sizes[0]} + {sizes[1]}, d = 500"
            yield rate(f"GLP's order {order}", data, flagged[:, order - 1], most)


if __name__ == "__main__":
    main("level", {"glp": glp, "glp_shift": glp_shift})
