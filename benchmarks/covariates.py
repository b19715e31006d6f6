"""Level and power under covariates and under gaps. Rows are always sorted by group."""

from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from harness import Row, main
from level import Draw, levels, rate, simulate
from scipy.special import softmax

import lpgraph as lp
from lpgraph.design._covariates import NoOverlapError

D, RUNS = 10, 1000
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
    yield from levels(_quick(Energy=lp.energy_test), SMALL | larger, RUNS)


def others() -> Iterator[Row]:
    tests = _quick(GLP=lp.glp_test, PERMANOVA=lp.permanova, Edges=lp.edge_count_test)
    yield from levels(tests, _nulls(*((law, arms, 100) for law, arms in MIXED)), RUNS)


def compare() -> Iterator[Row]:
    nulls = _nulls(*((law, arms, 60) for law, arms in MIXED), ("spread", "one rare group", 300))
    yield from levels(_quick(compare=lp.compare), nulls, RUNS)


FORMS: dict[str, Callable[[np.ndarray], np.ndarray]] = {  # of n × q normal covariates
    "product": lambda Z: Z[:, 0] * Z[:, 1],
    "ratio": lambda Z: np.exp(0.3 * Z[:, 0]) / np.exp(0.3 * Z[:, 1]),
    "maximum": lambda Z: Z[:, :2].max(axis=1),
    "opposite slopes": lambda Z: Z[:, 0] * np.sign(Z[:, 1]),
    "both above their medians": lambda Z: (Z[:, :2] > 0).all(axis=1) * 1.0,
    "sum": lambda Z: Z.sum(axis=1),
}


def jointly(form: str, n: int, q: int, shift: float = 0) -> Draw:
    """The log-odds and five features follow one function of the covariates, with a slope of 1."""

    def draw(rng: np.random.Generator) -> dict[str, Any]:
        Z = rng.normal(size=(n, q))
        risk, table = FORMS[form](Z), pd.DataFrame(Z)
        risk = (risk - risk.mean()) / risk.std()
        if form == "ratio":  # of two positive amounts, such as weight and height
            table[[0, 1]] = np.exp(0.3 * Z[:, :2])
        if form == "opposite slopes":
            table[1] = np.where(Z[:, 1] > 0, "female", "male")
        groups = rng.logistic(size=n) < risk
        X = rng.normal(size=(n, 5)) + risk[:, None] + shift * groups[:, None]
        return {"X": X, "groups": groups, "covariates": table}

    return draw


def _rejected(draw: Draw, runs: int = 500) -> np.ndarray:
    return (
        simulate(lambda **inputs: _unless_refused(lp.compare, **inputs).pvalue, draw, runs) <= 0.05
    )


def _joint_levels(*settings: tuple[str, int, int, int]) -> Iterator[Row]:
    for form, n, q, runs in settings:
        found = rate("compare", form, _rejected(jointly(form, n, q), runs))
        yield found | {"rows": n, "covariates": q}


def together() -> Iterator[Row]:
    sizes = [(100, 2), (100, 8), (400, 2), (400, 8)]
    yield from _joint_levels(*((form, n, q, 500) for form in list(FORMS)[:-1] for n, q in sizes))


def large() -> Iterator[Row]:
    """Past 5,000 rows the p-value comes from the large-sample null."""
    yield from _joint_levels(*((form, 6000, 4, 500) for form in list(FORMS)[:-1]))


def largest() -> Iterator[Row]:
    """A run takes five seconds with two covariates, and twelve with eight."""
    *smooth, sharp, _ = FORMS
    yield from _joint_levels(*((form, 60_000, 2, 500) for form in smooth), (sharp, 60_000, 2, 200))
    yield from _joint_levels(*((form, 60_000, 8, 50) for form in (*smooth, sharp)))


def additive() -> Iterator[Row]:
    """Power where the effects add up. The baseline is told so, and searches for no terms."""

    def pvalues(**inputs: Any) -> list[float]:
        with patch("lpgraph.design._interactions._MOST_ROUNDS", 0):
            told = _unless_refused(lp.compare, **inputs).pvalue
        return [_unless_refused(lp.compare, **inputs).pvalue, told]

    for n, q in [(100, 2), (100, 8), (400, 2), (400, 8)]:
        found = (simulate(pvalues, jointly("sum", n, q, 3.5 / n**0.5), 500) <= 0.05).T
        yield rate("compare", "sum", found[0]) | {
            "baseline": found[1].mean(),
            "rows": n,
            "covariates": q,
        }


def _noisy(rng: np.random.Generator) -> dict[str, Any]:
    inputs = confounded("mean", "two groups", 100)(rng)
    return inputs | {"covariates": inputs["covariates"] + rng.normal(size=(100, 1))}


def failures() -> Iterator[Row]:
    yield from levels(_quick(Energy=lp.energy_test), {"a covariate with error": _noisy})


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
        for data, found, baseline in [
            ("two irrelevant covariates", irrelevant, plain),
            ("two covariates that explain 2/3 of the noise", explained, noisy),
            ("10% missing at random", gappy, plain),
        ]:
            yield {"test": name, "data": data, "runs": 500, "rate": found, "baseline": baseline}


if __name__ == "__main__":
    sections = energy, others, compare, together, large, largest, additive, failures, gaps, power
    main("covariates", {f.__name__: f for f in sections})
