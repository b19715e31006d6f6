"""Level and power under covariates and under gaps. Rows are always sorted by group."""

from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from harness import Row, main
from level import Draw, levels, simulate
from scipy.special import softmax

import lpgraph as lp
from lpgraph.design._covariates import NoOverlapError

D = 10
Law = Callable[[np.random.Generator, np.ndarray], np.ndarray]
LAWS: dict[str, Law] = {
    "mean": lambda rng, z: rng.normal(size=(len(z), D)) + z,
    "curve": lambda rng, z: rng.normal(size=(len(z), D)) + 2 * np.sin(1.5 * z) + 0.5 * z**2,
    "spread": lambda rng, z: rng.normal(size=(len(z), D)) * np.exp(0.5 * z),
    "rate": lambda rng, z: rng.poisson(np.exp(1 + 0.6 * z), (len(z), D)),
}
# Each group's log-odds: a constant, and a slope on the covariate.
ARMS = {
    "two groups": [(0, 0), (0, 1)],
    "one rare group": [(0, 0), (-1.8, 1)],
    "three groups": [(0, -0.7), (0, 0), (0, 0.7)],
}


def _assigned(rng: np.random.Generator, z: np.ndarray, arms: str) -> np.ndarray:
    """Labels with odds that follow z, drawn again if a group has under five rows."""
    constants, slopes = np.transpose(ARMS[arms])
    while True:
        chances = softmax(constants + slopes * z, axis=1).cumsum(axis=1)
        groups = (rng.random(z.shape) > chances).sum(axis=1)
        if np.bincount(groups, minlength=len(slopes)).min() >= 5:
            return groups


def _in_order(X: np.ndarray, groups: np.ndarray, Z: np.ndarray) -> dict[str, Any]:
    order = np.argsort(groups, kind="stable")
    return {"X": X[order], "groups": groups[order], "covariates": Z[order]}


def confounded(law: str, arms: str, n: int) -> Draw:
    def draw(rng: np.random.Generator) -> dict[str, Any]:
        z = rng.normal(size=(n, 1))
        return _in_order(LAWS[law](rng, z), _assigned(rng, z, arms), z)

    return draw


def _nulls(*settings: tuple[str, str, int]) -> dict[str, Draw]:
    return {f"{law}, {arms}, n = {n}": confounded(law, arms, n) for law, arms, n in settings}


def _unless_refused(test: Any, **inputs: Any) -> Any:
    """Groups that a covariate sets apart are refused, which is no rejection."""
    try:
        return test(**inputs, n_resamples=99)
    except NoOverlapError:
        return SimpleNamespace(pvalue=1.0)


def _quick(**tests: Any) -> dict[str, Any]:
    return {name: partial(_unless_refused, test) for name, test in tests.items()}


SMALL = _nulls(*((law, arms, 60) for law in LAWS for arms in ARMS))
MIXED = [("mean", "two groups"), ("curve", "three groups"), ("spread", "one rare group")]
MIXED += [("rate", "one rare group")]


def energy() -> Iterator[Row]:
    larger = _nulls(*((law, arms, n) for n in (200, 1000) for law, arms in MIXED))
    yield from levels(_quick(Energy=lp.energy_test), SMALL | larger)


def others() -> Iterator[Row]:
    tests = _quick(GLP=lp.glp_test, PERMANOVA=lp.permanova, Edges=lp.edge_count_test)
    yield from levels(tests, _nulls(*((law, arms, 100) for law, arms in MIXED)))


def compare() -> Iterator[Row]:
    nulls = _nulls(*((law, arms, 60) for law, arms in MIXED), ("spread", "one rare group", 300))
    yield from levels(_quick(compare=lp.compare), nulls)


def _interaction(rng: np.random.Generator) -> dict[str, Any]:
    Z = rng.normal(size=(100, 2))
    product = Z.prod(axis=1, keepdims=True)
    return _in_order(LAWS["mean"](rng, product), _assigned(rng, product, "two groups"), Z)


def _noisy(rng: np.random.Generator) -> dict[str, Any]:
    inputs = confounded("mean", "two groups", 100)(rng)
    return inputs | {"covariates": inputs["covariates"] + rng.normal(size=(100, 1))}


def failures() -> Iterator[Row]:
    nulls = {"the product of two covariates": _interaction, "a covariate with error": _noisy}
    yield from levels(_quick(Energy=lp.energy_test), nulls)


def _gappy(low: bool) -> Draw:
    def draw(rng: np.random.Generator) -> dict[str, Any]:
        X = rng.normal(size=(50, D)).round(1)
        chance = np.where(X < -0.5, 0.5, 0.03) if low else 0.1
        X[rng.random(X.shape) < chance] = np.nan
        X[:, 0] = rng.normal(size=50)  # so that every two rows share a column
        return {"X": X, "groups": np.repeat([0, 1], [35, 15]), "nan_policy": "keep"}

    return draw


def gaps() -> Iterator[Row]:
    gower = partial(lp.energy_test, metric="gower")
    nulls = {"10% missing at random": _gappy(False), "low values missing": _gappy(True)}
    yield from levels(_quick(compare=lp.compare, GLP=lp.glp_test, Gower=gower), nulls)


def _powers(test: Any, explained: float, shift: float) -> np.ndarray:
    """On the same draws: plain, with two covariates, and with 10% of the values missing."""

    def draw(rng: np.random.Generator) -> dict[str, Any]:
        groups, Z = np.repeat([0, 1], 50), rng.normal(size=(100, 2))
        X = rng.normal(size=(100, D)) + explained * Z @ rng.normal(size=(2, D))
        X += shift * groups[:, None]
        return {"X": X, "groups": groups, "Z": Z, "gone": rng.random(X.shape) < 0.1}

    def pvalues(X: Any, groups: Any, Z: Any, gone: Any, rng: int) -> list[float]:
        run = partial(test, groups=groups, n_resamples=199, rng=rng)
        found = [run(X).pvalue, run(X, covariates=Z).pvalue]
        if not explained:
            found.append(run(np.where(gone, np.nan, X), nan_policy="keep").pvalue)
        return found

    return (simulate(pvalues, draw, runs=500) <= 0.05).mean(axis=0)


def power() -> Iterator[Row]:
    tests = {
        "compare": (lp.compare, 0.27),
        "GLP": (lp.glp_test, 0.5),
        "Energy, Gower": (partial(lp.energy_test, metric="gower"), 0.27),
    }
    for name, (test, shift) in tests.items():
        plain, irrelevant, gappy = _powers(test, 0, shift)
        noisy, explained = _powers(test, 1, shift)
        for data, rate, baseline in [
            ("two irrelevant covariates", irrelevant, plain),
            ("two covariates that explain 2/3 of the noise", explained, noisy),
            ("10% missing at random", gappy, plain),
        ]:
            yield {"test": name, "data": data, "runs": 500, "rate": rate, "baseline": baseline}


if __name__ == "__main__":
    main("covariates", {f.__name__: f for f in (energy, others, compare, failures, gaps, power)})
