"""compare on many rows: the level of its large-sample null, and its power past 5,000 rows."""

from collections.abc import Callable, Iterator

import numpy as np
from harness import Row, main
from numpy.random import Generator
from power import overall

import lpgraph as lp
from lpgraph.design._permutations import Resampling, permute
from lpgraph.omnibus._limit import AsymptoticNull
from lpgraph.omnibus._order import canonical
from lpgraph.omnibus._panel import POWER, panel, weights
from lpgraph.omnibus._scoring import NullMoments, power_mean
from lpgraph.omnibus._table import Table
from lpgraph.omnibus._verdict import Scores, represented
from lpgraph.samples._samples import prepare

Array = np.ndarray
LABELLINGS = 5000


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


def _calibration(law: str, sizes: tuple[int, ...]) -> Row:
    """The views ignore the labels, so each relabelling of one table is a null data set."""
    groups = np.repeat(np.arange(len(sizes)), sizes)
    X = LAWS[law](np.random.default_rng(0), len(groups))
    sample = canonical(prepare(X, groups, nan_policy="keep", can_keep=True))
    table = Table(sample, 0, large=True)
    found = represented(table, panel(table))
    limit, scores = AsymptoticNull(table, found), Scores(table, found)
    draws = limit.values(LABELLINGS - 1, 0)[1:]
    options = Resampling("permutation", LABELLINGS, 1)
    relabelled = np.zeros((LABELLINGS, len(found)))
    relabelled[:, [limit.views.index(view) for view in scores.views]] = permute(
        scores, sample.design, options, scores.batch
    ).values[1:]
    moments, shares = NullMoments.of(draws), weights(limit.views, table)
    null, seen = (
        np.sort(power_mean(moments.neg_log_p(v), shares, POWER)) for v in (draws, relabelled)
    )
    by_limit, by_permutation = (
        1 - np.searchsorted(x, seen - 1e-6) / LABELLINGS for x in (null, seen)
    )
    return {
        "data": law,
        "sizes": " + ".join(map(str, sizes)),
        "used by auto": limit.accurate,
        "level at 0.05": np.mean(by_limit <= 0.05),
        "level at 0.01": np.mean(by_limit <= 0.01),
        "largest gap in p": np.abs(by_limit - by_permutation).max(),
        "largest gap below 0.1": np.abs(by_limit - by_permutation)[by_permutation < 0.1].max(),
    }


def level() -> Iterator[Row]:
    for law in LAWS:
        for sizes in SIZES:
            yield (row := _calibration(law, sizes))
            if not row["used by auto"]:  # nor will it be for a smaller group
                break
    yield _calibration("rare indicators among normals", (400, 600, 1000, 3001))


def gain() -> Iterator[Row]:
    """A faint checkerboard, which only the views of pairs of rows can see."""
    for n in (2500, 5000, 10_000, 20_000):
        draw = lp.simulate.scenario("checkerboard", sizes=(n // 2, n // 2), effect=0.11)
        pvalues = [overall(*draw(seed), n_resamples=99, rng=seed).pvalue for seed in range(30)]
        yield {"rows": n, "runs": len(pvalues), "power": np.mean(np.array(pvalues) <= 0.05)}


if __name__ == "__main__":
    main("large", {"level": level, "gain": gain})
