"""compare's shortcuts: the level of the large-sample null and of stopping early, and the power."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from harness import Row, main
from joblib import Parallel, delayed
from numpy.random import Generator
from power import overall

import lpgraph as lp
from lpgraph.design._permutations import Resampling, relabellings
from lpgraph.omnibus._limit import AsymptoticNull, Sums, row_weights
from lpgraph.omnibus._order import canonical
from lpgraph.omnibus._panel import POWER, panel, weights
from lpgraph.omnibus._scores import Scores, represented
from lpgraph.omnibus._scoring import MaxType, NullMoments, power_mean
from lpgraph.omnibus._sums import Cells, block, pieces
from lpgraph.omnibus._table import Table
from lpgraph.omnibus._verdict import PILOT, reach, rests_on_many
from lpgraph.samples._examination import ready
from lpgraph.samples._samples import prepare

Array = np.ndarray
LABELLINGS = 5000
REDRAWN = 1000  # each needs a fit of its own


def _rare(rng: Generator, n: int) -> Array:
    """Five normal columns beside fifteen indicators, with 1 row in 50 down to 1 in 2,000."""
    return np.hstack([rng.normal(size=(n, 5)), rng.random((n, 15)) < np.geomspace(0.02, 5e-4, 15)])


def _categories(rng: Generator, n: int) -> Array:
    """The indicators of one column of 40 categories, whose shares follow Zipf's law."""
    shares = 1 / np.arange(1, 41) ** 1.5
    return np.eye(40)[rng.choice(40, n, p=shares / shares.sum())]


def _gaps(rng: Generator, n: int) -> Array:
    return np.where(
        rng.random((n, 10)) < np.geomspace(0.3, 1e-3, 10), np.nan, rng.normal(size=(n, 10))
    )


LAWS: dict[str, Callable[[Generator, int], Array]] = {
    "normal, d = 20": lambda rng, n: rng.normal(size=(n, 20)),
    "normal, d = 1": lambda rng, n: rng.normal(size=(n, 1)),
    "Cauchy, d = 5": lambda rng, n: rng.standard_cauchy((n, 5)),
    "log-normal, d = 100": lambda rng, n: rng.lognormal(size=(n, 100)),
    "sparse counts, d = 20": lambda rng, n: rng.poisson(np.geomspace(0.01, 3, 20), (n, 20)),
    "one binary column": lambda rng, n: rng.random((n, 1)) < 0.1,
    "rare indicators among normals": _rare,
    "40 categories": _categories,
    "only rare indicators, d = 50": lambda rng, n: rng.random((n, 50)) < 0.005,
    "gaps, d = 10": _gaps,
}
# 5,001 rows is where "auto" first considers the large-sample null.
SIZES = [(2500, 2501), (500, 4501), (150, 4851), (30, 4971)]


def _shuffled(limit: AsymptoticNull, rows: Array, residuals: list[Array]) -> Iterator[Array]:
    """The scores that the test would observe under the design's own relabellings, in batches."""
    sample, options = limit.table.sample, Resampling("permutation", LABELLINGS - 1, 1)
    chances, squares = limit.chances[rows].T[:, None], [r * r for r in residuals]
    for labels in relabellings(sample.design, options, 500)[0]:
        members, found = labels[:, rows] == np.arange(sample.k)[:, None, None], []
        of_cells = {
            cells: row_weights(cells, members, chances, 1.0)[:2].astype("f4")
            for cells in set(limit.cells)
        }
        for view, cells, sums, r, r2 in zip(
            limit.views, limit.cells, limit.sums, residuals, squares, strict=True
        ):
            excess, own = of_cells[cells].reshape(2, -1, sample.n)
            shape = len(cells.sizes), sample.k, len(labels), -1
            z2 = cells.pooled(cells.sums(excess, r, rows).reshape(shape), 2)
            if view.score is not MaxType:
                z2 -= cells.pooled(cells.sums(own, r2, rows).reshape(shape), 1)
            found.append(z2 / (sums.variances + 1e-20))
        yield limit.scores(found)


def _redrawn(
    odds: Array, limit: AsymptoticNull, rows: Array, residuals: list[Array]
) -> Iterator[Array]:
    """The same with labels from their true log-odds, n × k.

    Each draw gets its own fit of the chances, its own group sizes and its own variances.
    """
    sample, rng = limit.table.sample, np.random.default_rng(1)
    design, powers = sample.design, [(r, r * r, r * r) for r in residuals]
    odds = odds[sample.kept][design.first_rows][:, sample.levels]
    for _ in range(REDRAWN):
        drawn = replace(design, labels=np.argmax(odds + rng.gumbel(size=odds.shape), axis=1))
        vars(drawn)["model"] = design.model  # it ignores the labels
        codes, chances = (a[design.row_units] for a in (drawn.labels, drawn.log_propensities))
        members = codes[rows] == np.arange(sample.k)[:, None]
        given, found = (members, np.exp(chances[rows].T), limit.factors[rows].T), []
        anew = {old: replace(old, sizes=Cells.of(codes, old.parts).sizes) for old in limit.cells}
        of_cells = {old: row_weights(old, *given).astype("f4") for old in anew}
        for view, old, own in zip(limit.views, limit.cells, powers, strict=True):
            totals = [old.sums(w, r, rows) for w, r in zip(of_cells[old], own, strict=False)]
            sums = Sums.of(anew[old], np.array([*totals, totals[-1]], float), own[0])
            z2 = sums.squares - (view.score is not MaxType) * sums.own
            found.append(z2[None] / (sums.variances + 1e-20))
        yield limit.scores(found)


def _residuals(limit: AsymptoticNull, found: dict[Any, Any]) -> tuple[Array, list[Array]]:
    """The rows in the order of the test's own pass, and each view's residuals in them."""
    parts = list(pieces(limit.table))
    return np.concatenate([rows for rows, _ in parts]), [
        np.vstack([model.residuals(block(found[view], own)) for own, model in parts], dtype="f4")
        for view in limit.views
    ]


def _calibration(X: Array, groups: Array, observed: Any = _shuffled, **design: Any) -> Row:
    """The views ignore the labels, so each relabelling of one table is a null data set."""
    sample = canonical(ready(prepare(X, groups, nan_policy="keep", can_keep=True, **design)))
    table = Table(sample, 0, large=True)
    found = represented(table, panel(table))
    limit = AsymptoticNull(table, found)
    draws, relabelled = (
        limit.values(LABELLINGS - 1, 0)[1:],
        np.vstack(list(observed(limit, *_residuals(limit, found)))),
    )
    moments, shares = NullMoments.of(draws), weights(limit.views, table)
    null, seen = (
        np.sort(power_mean(moments.neg_log_p(v), shares, POWER)) for v in (draws, relabelled)
    )
    by_limit, by_permutation = (1 - np.searchsorted(x, seen - 1e-6) / len(x) for x in (null, seen))
    return {
        "used by auto": limit.accurate,
        "level at 0.05": np.mean(by_limit <= 0.05),
        "level at 0.01": np.mean(by_limit <= 0.01),
        "largest gap in p": np.abs(by_limit - by_permutation).max(),
        "largest gap below 0.1": np.abs(by_limit - by_permutation)[by_permutation < 0.1].max(),
    }


def _free(law: str, sizes: tuple[int, ...]) -> Row:
    groups = np.repeat(np.arange(len(sizes)), sizes)
    X = LAWS[law](np.random.default_rng(0), len(groups))
    return {"data": law, "sizes": " + ".join(map(str, sizes))} | _calibration(X, groups)


def _shrinking(law: str) -> list[Row]:
    rows = []
    for sizes in SIZES:
        rows.append(_free(law, sizes))
        if not rows[-1]["used by auto"]:  # nor will it be for a smaller group
            break
    return rows


def level() -> Iterator[Row]:
    for rows in Parallel(-1)(map(delayed(_shrinking), LAWS)):
        yield from rows
    laws = ["normal, d = 20", "Cauchy, d = 5", "one binary column", "rare indicators among normals"]
    several = [(400, 600, 1000, 3001), (150, 850, 4001)]
    yield from Parallel(-1)(delayed(_free)(law, sizes) for law in laws for sizes in several)


STRATA = {  # strata × groups
    "12 sites, 10% to 65% treated": [(420 - n, n) for n in range(42, 274, 21)],
    "2 large sites and 20 small": [(1900, 300), (400, 1800), *[(27, 4)] * 20],
    "3 groups, not all at each site": [(900, 600, 0), (0, 1200, 400), (700, 200, 1001)],
    "2,501 pairs": [(1, 1)] * 2501,
    "1,001 sets of 1 + 4": [(1, 4)] * 1001,
}


def _stratified(law: str, name: str) -> Row:
    """Each stratum has its own level and spread. A column with ties is only thinned."""
    rng, counts = np.random.default_rng(0), np.array(STRATA[name])
    strata, groups = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    X = 1.0 * LAWS[law](rng, len(groups))
    levels, spreads = rng.normal(size=(2, len(counts), X.shape[1]))[:, strata]
    thinned = X * (rng.normal(size=X.shape) < 1 + levels)
    X = np.where((X.round() == X).all(axis=0), thinned, X * np.exp(spreads / 3) + levels)
    return {"data": law, "design": name} | _calibration(X, groups, blocks=strata)


def strata() -> Iterator[Row]:
    laws = ["normal, d = 20", "Cauchy, d = 5", "log-normal, d = 100", "one binary column"]
    laws += ["rare indicators among normals", "sparse counts, d = 20", "gaps, d = 10"]
    yield from Parallel(-1)(delayed(_stratified)(law, name) for law in laws for name in STRATA)


def _confounded(case: str, n: int) -> Row:
    """Ten columns and the labels all follow three covariates."""
    rng = np.random.default_rng(0)
    Z, noise, design = rng.normal(size=(n, 3)), rng.normal(size=(n, 10)), {}
    effects, odds = Z @ rng.normal(size=(3, 10)) / 2, Z.sum(axis=1) / 2
    X = effects + noise
    if case == "a tenth treated, spread follows a covariate":
        X, odds = effects + noise * np.exp(Z[:, :1] / 3), odds - 2.5
    elif case == "curved effects and odds":
        X, odds = np.sin(2 * effects) + Z[:, :1] ** 2 + noise, np.abs(Z[:, 0]) + Z[:, 1] - 1
    elif case.startswith("counts, some rare"):
        X = rng.poisson(np.geomspace(0.01, 5, 10) * np.exp(effects / 2))
        odds = odds - 2.5 * case.endswith("a tenth treated")
    elif case == "three groups at six sites":
        design = {"blocks": rng.integers(6, size=n)}
        X, odds = X + rng.normal(size=(6, 10))[design["blocks"]], odds + design["blocks"] / 3 - 1
    elif case == "an interaction in both":
        X, odds = X + Z[:, :1] * Z[:, 1:2] / 2, odds + Z[:, 0] * Z[:, 1] / 2
    odds = odds[:, None] * ([0, 0.5, 1] if design else [0, 1])
    groups = np.argmax(odds + rng.gumbel(size=odds.shape), axis=1)
    found = _calibration(X, groups, partial(_redrawn, odds), covariates=Z, **design)
    return {"data": case, "rows": n} | found


def covariates() -> Iterator[Row]:
    cases = ["linear effects", "a tenth treated, spread follows a covariate"]
    cases += ["curved effects and odds", "counts, some rare", "three groups at six sites"]
    cases += ["counts, some rare, a tenth treated"]
    sized = [("curved effects and odds", 20_000), *((case, 5001) for case in cases)]
    sized.append(("an interaction in both", 5001))
    yield from Parallel(-1)(delayed(_confounded)(*case) for case in sized)


def _few_rows(count: int, others: int, rng: Generator, n: int) -> Array:
    """A column that is 1 in so many rows, beside normal ones."""
    return np.column_stack([rng.permutation(n) < count, rng.normal(size=(n, others))])


HARD = LAWS | {
    f"{count} rare rows, {others} other columns": partial(_few_rows, count, others)
    for count, others in [(2, 0), (3, 0), (2, 5), (5, 1)]
}
JUDGED = 100_000


def _false_floors(law: str, sizes: tuple[int, ...]) -> Row:
    """Each of 10 pilots judges other relabellings of a table as if they had been observed."""
    groups = np.repeat(np.arange(len(sizes)), sizes)
    X = HARD[law](np.random.default_rng(0), len(groups))
    table = Table(canonical(prepare(X, groups, nan_policy="keep", can_keep=True)), 0)
    scores = Scores(table, represented(table, panel(table)))
    options, shares = Resampling("auto", JUDGED + 10 * PILOT, 0), weights(scores.views, table)
    batches = list(relabellings(scores.design, options, scores.batch)[0])
    labels, values = np.vstack(batches)[1:], np.vstack([scores(own) for own in batches])[1:]
    far = stopped = 0
    for seed, pilot in enumerate(np.split(values[JUDGED:], 10)):
        neg_log_ps = NullMoments.of(pilot).neg_log_p(values[:JUDGED])
        statistics = power_mean(neg_log_ps, shares, POWER) / np.log(10)
        for own in labels[:JUDGED][statistics > reach(pilot, shares, 9999)]:
            far += 1
            stopped += rests_on_many(
                scores, replace(scores.design, labels=own), pilot, shares, seed
            )
    named = {"data": law, "sizes": " + ".join(map(str, sizes))}
    return named | {"trials": 10 * JUDGED, "far out": far, "stopped": stopped}


def stopping() -> Iterator[Row]:
    """Null data should stop at the floor far less often than the floor, 1 in 10,000."""
    sizes = [(10, 15, 20), (10, 290)]
    yield from Parallel(-1)(delayed(_false_floors)(law, own) for law in HARD for own in sizes)


def gain() -> Iterator[Row]:
    """A faint checkerboard, which only the views of pairs of rows can see."""
    for n in (2500, 5000, 10_000, 20_000):
        draw = lp.simulate.scenario("checkerboard", sizes=(n // 2, n // 2), effect=0.11)
        pvalues = [overall(*draw(seed), n_resamples=99, rng=seed).pvalue for seed in range(30)]
        yield {"rows": n, "runs": len(pvalues), "power": np.mean(np.array(pvalues) <= 0.05)}


if __name__ == "__main__":
    main("large", {f.__name__: f for f in (level, strata, covariates, stopping, gain)})
