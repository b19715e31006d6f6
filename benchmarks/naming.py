"""Whether compare's explanation is true: its kinds, features, intervals, separation and FDR."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import one_kind
import pandas as pd
from harness import Row, main
from joblib import Parallel, delayed
from numpy.random import Generator
from scipy import special

from lpgraph.core._tables import Floats
from lpgraph.explain._features import Explanation, explain
from lpgraph.explain._separation import separation as separation_of
from lpgraph.samples._examination import ready
from lpgraph.samples._metrics import prepare_distances
from lpgraph.samples._samples import prepare
from lpgraph.simulate import Scenario, scenario

RUNS = 400


def explained(X: Any, groups: Any, metric: str | None = None, **design: Any) -> Explanation:
    """compare's explanation, as if its overall test had rejected. That only withholds claims."""
    if metric:
        sample, distances = prepare_distances(X, groups, metric, **design)
        return explain(sample, 0.0, sample.levels, 0, distances)
    sample = ready(prepare(X, groups, can_keep=True, **design))
    return explain(sample, 0.0, sample.levels, 0)


def _rows(row: Callable[..., Row], cases: list[Any]) -> Iterator[Row]:
    yield from Parallel(-1)(delayed(row)(*case) for case in cases)


def _skewed_shift(rng: Generator, t: Floats, d: int) -> Floats:
    return rng.exponential(size=(len(t), d)) + t


def _skewed_scale(rng: Generator, t: Floats, d: int) -> Floats:
    return (rng.exponential(size=(len(t), d)) - 1) * (1 + t)


def _unit_t(rng: Generator, t: Floats, d: int) -> Any:
    return scenario("t tails").law(rng, t, d) * np.sqrt(1 - 2 * t)


def case(
    law: str, name: str, effect: float, sizes: tuple[int, ...] = (60, 60), d: int = 20
) -> Scenario:
    return scenario(law, name=name, effect=effect, sizes=sizes, d=d)


CASES = {
    "location": [
        case("shift, d = 10", "shift of 0.5", 0.5),
        case("shift, d = 10", "shift of 5", 5),
        case("shift, d = 10", "shift, unequal groups, d = 500", 1.5, (15, 60), 500),
        case("shift, d = 10", "shift, three groups, d = 2", 1.5, (40, 40, 40), 2),
        case("Cauchy shift", "Cauchy shift", 1),
        case("binary", "binary columns", 0.7),
        Scenario("exponential shift", _skewed_shift, (40, 80), 100, 1),
    ],
    "scale": [
        case("scale, d = 20", "1.5 times as wide", 0.5),
        case("scale, d = 20", "5 times as wide", 4),
        case("scale, d = 20", "unequal groups, d = 500", 0.5, (15, 60), 500),
        case("signed scale, d = 6", "some wider, some narrower", 0.5),
        case("Cauchy scale", "Cauchy scale", 1),
        Scenario("exponential, about its mean", _skewed_scale, (60, 60), 20, 1),
    ],
    "skewness": [
        case("skewness, d = 5", "skewness 2", 2),
        case("skewness, d = 5", "skewness 1, 200 rows", 1, (200, 200)),
        case("signed skewness", "either direction, d = 200", 2, (30, 60), 200),
    ],
    "tails": [
        case("t tails", "t, 3 degrees of freedom", 1 / 3, (100, 100), 50),
        Scenario("the same at equal variance", _unit_t, (100, 100), 50, 1 / 3),
        case("two humps", "two humps", 2, (100, 100), 10),
    ],
    "dependence": [
        case("shared factor", "all correlations 0.5", 1),
        case("signed factor", "correlations of ±0.8, d = 200", 2, (30, 60), 200),
        case("paired columns, d = 2", "correlation 0.8, d = 2", 2, (150, 150), 2),
    ],
    "local": [case("tilted blobs", "tilted blobs", 4, (200, 200), 2)],
}


def _naming_row(kind: str, draw: Scenario) -> Row:
    runs = 100
    right = np.mean([explained(*draw(seed)).leading == kind for seed in range(runs)])
    return {"kind": kind, "case": draw.name, "runs": runs, "right": right}


def naming() -> Iterator[Row]:
    """How often `.leading` is the kind that was changed. Other kinds may move with it."""
    return _rows(_naming_row, [(kind, draw) for kind in CASES for draw in CASES[kind]])


def _claims(result: Explanation, kind: str, changed: int | None = None) -> list[bool]:
    """Whether the true kind leads, and a false kind, "local" or a false feature is named."""
    kinds = set(result.table.index[result.table["significant"]])
    found = result.features[result.features["significant"]]
    untouched = changed is not None and (found.index.get_level_values(0) >= changed).any()
    false_feature = bool((found["kind"] != kind).any() or untouched)
    return [result.leading == kind, bool(kinds - {kind}), "local" in kinds, false_feature]


def _claims_row(name: str, kind: str, claims: list[list[bool]]) -> Row:
    right, false_kind, local, false_feature = np.mean(claims, axis=0)
    return {
        "kind": kind,
        "case": name,
        "runs": len(claims),
        "right": right,
        "false kind": false_kind,
        "false feature": false_feature,
        "local": local,
    }


def _one_kind_row(case: one_kind.Case) -> Row:
    results = (explained(*case(seed)) for seed in range(RUNS))
    row = _claims_row(case.name, case.kind, [_claims(r, case.kind, case.changed) for r in results])
    return row | {"sizes": " + ".join(map(str, case.sizes)), "d": case.d}


def claims() -> Iterator[Row]:
    """False claims, where exactly one kind differs."""
    return _rows(_one_kind_row, [(case,) for case in one_kind.CASES])


def _study_row(name: str, kind: str, draw: Callable[[Generator], dict[str, Any]]) -> Row:
    results = (explained(**draw(np.random.default_rng(seed))) for seed in range(RUNS // 2))
    return _claims_row(name, kind, [_claims(result, kind) for result in results])


def studies() -> Iterator[Row]:
    """The same with distances, blocks, covariates and gaps."""
    return _rows(_study_row, one_kind.STUDIES)


def _coverage_row(name: str, law: one_kind.Law, sizes: tuple[int, ...]) -> Row:
    """Of 20 independent columns in the last group, 10 are shifted by 1 and 10 stretched by 2."""
    groups, covered = np.repeat(range(len(sizes)), sizes), []
    shifts, factors = np.repeat([1, 0], 10), np.repeat([1, 2], 10)
    for seed in range(RUNS // 4):
        X, step = law(np.random.default_rng(seed), len(groups), 20), groups / groups[-1]
        X = X * factors ** step[:, None] + shifts * step[:, None]
        table = explained(X, groups).features.reset_index()
        table = table[(table["kind"] != "location") | (table["feature"] < 10)]
        ends = table[["highest", "lowest"]].astype(float)
        steps = 1.0 if len(sizes) == 2 else (ends["highest"] - ends["lowest"]) / groups[-1]
        truth = np.select(
            [table["kind"] == "location", table["kind"] == "scale"],
            [steps, factors[table["feature"]] ** steps],
        )
        table["covered"] = (table["low"] <= truth) & (truth <= table["high"])
        # With three groups the ends are picked by the data, so only real differences count.
        covered.append(
            table if len(sizes) == 2 else table[np.abs(truth - (table["order"] == 2)) > 0]
        )
    shares = pd.concat(covered).groupby("kind", observed=True)["covered"].mean()
    row = {"case": name, "sizes": " + ".join(map(str, sizes)), "runs": RUNS // 4}
    return row | dict(shares)


def coverage() -> Iterator[Row]:
    """How often the intervals hold the truth, over 1,000 or 2,000 of them for each kind."""
    laws = {
        "normal": one_kind.NORMAL,
        "uniform": one_kind.UNIFORM,
        "exponential": one_kind.EXPONENTIAL,
        "log-normal": one_kind.LOGNORMAL,
        "Cauchy": one_kind.CAUCHY,
        "Poisson": one_kind.law("poisson", 3),
    }
    sizes = [(30, 30), (120, 30), (300, 300), (30, 30, 30)]
    return _rows(_coverage_row, [(name, law, n) for name, law in laws.items() for n in sizes])


def _null_separation(name: str, draw: Scenario) -> Row:
    runs = RUNS // 2
    lows = [separation_of(prepare(*draw(s)), None, s)["low"] for s in range(runs)]
    above = np.mean(np.array(lows) > 0.5)
    return {"case": name, "runs": runs, "low above 0.5": above}


def _best_separation(d: int, distance: float, rho: float) -> Row:
    """A normal shift of this Mahalanobis length, with 2,000 rows in each group."""
    groups, best, found = np.repeat([0, 1], 2000), special.ndtr(distance / np.sqrt(2)), []
    root = np.linalg.cholesky(rho ** np.abs(np.subtract.outer(range(d), range(d))))
    for seed in range(5):
        rng = np.random.default_rng(seed)
        shift = distance * rng.choice([-1, 1], d) / np.sqrt(d)
        X = (rng.normal(size=(4000, d)) + groups[:, None] * shift) @ root.T
        found.append(separation_of(prepare(X, groups), None, seed)["estimate"])
    error = np.array(found) - best
    return {
        "case": f"d = {d}, neighbours' correlation {rho}, best AUC {best:.3f}",
        "runs": len(found),
        "mean error": error.mean(),
        "largest error": np.abs(error).max(),
    }


def separation() -> Iterator[Row]:
    """`.separation` with no difference, and against the best possible AUC."""
    nulls = [((30, 30), 5), ((80, 15), 200), ((20, 20, 20), 10)]
    draws = [case("shift, d = 10", "", 0, sizes, d) for sizes, d in nulls]
    names = [f"no difference, {' + '.join(map(str, n))} rows, d = {d}" for n, d in nulls]
    yield from _rows(_null_separation, list(zip(names, draws, strict=True)))
    yield from _rows(_best_separation, [(1, 1, 0), (5, 0.4, 0), (10, 1, 0.8), (50, 1.5, 0.5)])


def _genes_row(name: str, law: one_kind.Law, spread: float) -> Row:
    groups, runs, found = np.repeat([0, 1], 20), 60, []
    for seed in range(runs):
        X = law(np.random.default_rng(seed), 40, 20_000)
        X[20:, :5] += 3 * spread
        features = explained(X, groups).features
        listed = features.index[features["fdr_pvalue"] <= 0.05]
        true = sum(gene < 5 and order == 1 for gene, order in listed)
        found.append([true == 5, (len(listed) - true) / max(len(listed), 1)])
    every, false = np.mean(found, axis=0)
    error = np.std(found, axis=0, ddof=1)[1] / np.sqrt(runs)
    row = {"case": name, "runs": runs, "all five found": every, "false discovery rate": false}
    return row | {"its standard error": error}


def genes() -> Iterator[Row]:
    """Five of 20,000 genes are shifted by three standard deviations, in 20 + 20 rows."""
    laws = [("normal", one_kind.NORMAL, 1), ("gamma", one_kind.GAMMA, np.sqrt(2))]
    return _rows(_genes_row, laws)


if __name__ == "__main__":
    sections = (naming, claims, studies, coverage, separation, genes)
    main("naming", {section.__name__: section for section in sections})
