"""Power on everyday problems, beside the test that a first course would choose for each.

The problems are drawn at random from a full cross. Each effect is set, on the rival alone, so that
the rival has a power near 0.8. A problem on which it cannot get there is passed over.
"""

import zlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import islice, product
from typing import Any

import numpy as np
from harness import Row, main
from joblib import Parallel, delayed
from numpy.random import Generator
from scipy import stats
from scipy.special import chdtrc, expit, fdtrc

import lpgraph as lp

Array = np.ndarray
RUNS, N_RESAMPLES = 400, 199
CROSS: dict[str, tuple[Any, ...]] = {
    "groups": (2, 3, 5, 12),
    "rows": (5, 8, 15, 40, 150, 1000),
    "unequal": (False, True),
    "columns": (1, 4, 20, 100),
    "law": ("normal", "skewed", "heavy", "count", "0/1"),
    "design": ("none", "strata", "pairs", "covariate"),
    "kind": ("location", "spread"),
    "where": ("one", "all"),
    "pattern": ("one group", "steps"),
}
MOST_CELLS = 60_000  # so that 400 runs of any problem take a few minutes at most


def _residual_squares(Y: Array, terms: Array) -> Array:
    return ((Y - terms @ np.linalg.lstsq(terms, Y)[0]) ** 2).sum(axis=0)


def ancova(Y: Array, groups: Array, others: Array) -> Array:
    """The p-value of the groups' F in each column, given the `others`, which span the constant."""
    members = np.eye(groups.max() + 1)[groups, 1:]
    df, error_df = members.shape[1], len(Y) - members.shape[1] - others.shape[1]
    without, left = (_residual_squares(Y, t) for t in (others, np.hstack([others, members])))
    return fdtrc(df, error_df, (without - left).clip(0) / df / (left + 1e-12) * error_df)


def mantel_haenszel(Y: Array, groups: Array, strata: Array) -> Array:
    """The generalised test, with no continuity correction, in each column.

    In one stratum it is the (n − 1) chi-square test of 0/1 values, and Kruskal and Wallis's test of
    ranks. In pairs it is McNemar's.
    """
    members, inside = np.eye(groups.max() + 1)[groups, 1:], np.eye(strata.max() + 1)[strata]
    sizes = inside.sum(axis=0)[:, None]
    Y, members = (A - (inside.T @ A / sizes)[strata] for A in (Y, members))
    variances = (inside.T @ Y**2 / (sizes - 1))[strata]
    covariances = np.einsum("id,ig,ih->dgh", variances, members, members, optimize=True)
    sums = Y.T @ members
    inverses = np.linalg.pinv(covariances, hermitian=True)
    return chdtrc(members.shape[1], np.einsum("dg,dgh,dh->d", sums, inverses, sums))


def brown_forsythe(Y: Array, groups: Array) -> Array:
    medians = np.array([np.median(Y[groups == g], axis=0) for g in range(groups.max() + 1)])
    return ancova(np.abs(Y - medians[groups]), groups, np.ones((len(Y), 1)))


def signed_ranks(differences: Array) -> Array:
    """Wilcoxon's test in each column, by its normal approximation. Zeros are dropped."""
    sizes = np.abs(differences)
    ranks = (stats.rankdata(sizes, axis=0) - (sizes == 0).sum(axis=0)) * np.sign(differences)
    return chdtrc(1, ranks.sum(axis=0) ** 2 / ((ranks**2).sum(axis=0) + 1e-12))


@dataclass(frozen=True)
class Problem:
    """Call it with a Generator to get the arguments of a test."""

    groups: int
    rows: int  # in each group or, if they are unequal, in the smallest
    unequal: bool  # every second group is then three times as large
    columns: int
    law: str
    design: str
    kind: str
    where: str  # the difference is in one column, or in all with random signs
    pattern: str  # one group stands apart, or the groups rise in equal steps
    metric: str | None = None
    effect: float = 0

    @property
    def sizes(self) -> Array:
        return self.rows * (1 + 2 * self.unequal * (np.arange(self.groups) % 2))

    @property
    def possible(self) -> bool:
        """Whether the problem has a first-course test, is not too large, and repeats no other."""
        continuous = self.law not in ("count", "0/1")
        return (
            (self.kind == "location" or (continuous and self.design == "none"))
            and (self.design != "pairs" or (self.groups == 2 and not self.unequal))
            and (self.design != "strata" or self.rows >= 8)
            and self.sizes.sum() * self.columns <= MOST_CELLS
        )

    def _values(self, rng: Generator, shift: Array, spread: Array) -> Array:
        if self.law == "count":
            return rng.poisson(np.exp(1 + shift.clip(-5, 5) / 2))
        if self.law == "0/1":
            return 1.0 * (rng.random(shift.shape) < expit(2 * shift - 1))
        noise = {
            "normal": rng.standard_normal,
            "skewed": lambda shape: rng.exponential(size=shape) - np.log(2),
            "heavy": partial(rng.standard_t, 3),
        }[self.law](shift.shape)
        return shift + spread * noise

    def __call__(self, rng: Generator) -> dict[str, Any]:
        groups, d = np.repeat(np.arange(self.groups), self.sizes), self.columns
        turn = np.concatenate([np.arange(size) for size in self.sizes])
        steps = groups / (self.groups - 1) if self.pattern == "steps" else groups == 0
        signs = np.arange(d) == 0 if self.where == "one" else rng.choice([-1, 1], d)
        if self.metric and self.kind == "spread":  # the dispersion test adds the spreads up
            signs = np.abs(signs)
        effects, design, nuisance = self.effect * np.outer(steps, signs), {}, np.zeros(d)
        if self.design in ("strata", "pairs"):
            design["blocks"] = blocks = turn % 3 if self.design == "strata" else turn
            nuisance = 0.7 * rng.normal(size=(blocks.max() + 1, d))[blocks]
        if self.design == "covariate":  # which is a little higher in every second group
            design["covariates"] = z = rng.normal(0.3 * (groups[:, None] % 2))
            nuisance = 0.7 * z
        located = self.kind == "location"
        X = self._values(rng, nuisance + located * effects, np.exp((not located) * effects))
        options = {"metric": self.metric} if self.metric else {}
        return {"X": X, "groups": groups} | design | options

    def rival(self, X: Array, groups: Array, **given: Any) -> tuple[str, float]:
        """The classical test's name, and its p-value with Bonferroni's adjustment."""
        if self.metric:
            test = lp.permanova if self.kind == "location" else lp.dispersion_test
            return test.__name__, test(X, groups, **given, n_resamples=N_RESAMPLES, rng=0).pvalue
        strata = given.get("blocks", 0 * groups)
        if self.kind == "spread":
            name, pvalues = "Brown-Forsythe", brown_forsythe(X, groups)
        elif self.design == "covariate":
            name, pvalues = "ANCOVA", ancova(X, groups, np.c_[np.ones(len(X)), given["covariates"]])
        elif self.law == "0/1":
            name = "chi-square" if self.design == "none" else "Mantel-Haenszel"
            pvalues = mantel_haenszel(X, groups, strata)
        elif self.design == "pairs":
            name, pvalues = "signed ranks", signed_ranks(X[groups == 1] - X[groups == 0])
        elif self.design == "strata":
            name, pvalues = "ANCOVA", ancova(X, groups, np.eye(3)[strata])
        else:
            name = "Kruskal-Wallis"
            pvalues = mantel_haenszel(stats.rankdata(X, axis=0), groups, strata)
        return name, min(1, self.columns * pvalues.min())

    def stream(self, *key: int) -> Generator:
        return np.random.default_rng([zlib.crc32(repr(replace(self, effect=0)).encode()), *key])


STEPS, LARGEST_EFFECT = 600, 5  # of the search; and in standard deviations, or their logarithm


def calibrated(problem: Problem) -> Problem | None:
    """The problem with the effect at which its rival has power 0.8, by Robbins and Monro's rule."""
    rng, effect, tried = problem.stream(0), 3 / problem.rows**0.5, []
    for step in range(STEPS):
        missed = problem.rival(**replace(problem, effect=effect)(rng))[1] > 0.05
        effect = min(effect * np.exp((missed - 0.2) * 2 / (step + 4) ** 0.75), LARGEST_EFFECT)
        tried.append(effect)
    effect = float(f"{np.mean(tried[STEPS // 3 :]):.3g}")
    return replace(problem, effect=effect) if effect < 0.8 * LARGEST_EFFECT else None


def _drawn(seed: int, fixed: dict[str, tuple[Any, ...]]) -> Iterator[Problem]:
    """The possible problems of the cross, with some factors `fixed`, in a random order."""
    cross = CROSS | fixed
    every = [Problem(**dict(zip(cross, own, strict=True))) for own in product(*cross.values())]
    order = np.random.default_rng(seed).permutation(len(every))
    return (every[place] for place in order if every[place].possible)


def _first(count: int, seed: int, fixed: dict[str, tuple[Any, ...]]) -> list[Problem]:
    return list(islice(filter(None, map(calibrated, _drawn(seed, fixed))), count))


# How many problems of each sort. A plain draw would hold few pairs, which need two equal groups.
OF_COLUMNS = [
    (16, {"design": ("none",), "kind": ("location",)}),
    (10, {"kind": ("spread",)}),
    (8, {"design": ("strata",)}),
    (7, {"design": ("pairs",)}),
    (7, {"design": ("covariate",)}),
]
_ON_DISTANCES = {"design": ("none",), "where": ("all",), "rows": (5, 8, 15, 40)}
_ON_DISTANCES |= {"columns": (4, 20, 100), "metric": ("euclidean", "cityblock")}
OF_DISTANCES = [
    (6, _ON_DISTANCES | {"kind": ("location",)}),
    (2, _ON_DISTANCES | {"kind": ("location",), "law": ("count",), "metric": ("braycurtis",)}),
    (6, _ON_DISTANCES | {"kind": ("spread",)}),
]
REPORTED, TUNING = 0, 1  # the seeds of two grids; the weights may be judged on the second alone


def problems(sorts: list[Any], seed: int) -> list[Problem]:
    found = Parallel(-1)(delayed(_first)(count, seed, fixed) for count, fixed in sorts)
    return [problem for sort in found for problem in sort]


def contradicts(result: Any) -> bool:
    """Whether a kind or a feature is below 10⁻⁵, adjusted for the search, and the whole is not."""
    parts = result.table, result.features
    own = [part["pvalue"].min() * part["pvalue"].count() for part in parts]
    return bool(np.fmin(*own) < 1e-5 and result.pvalue >= 0.05)


def _row(problem: Problem, seed: int) -> Row:
    outcomes = []
    for run in range(RUNS):
        inputs = problem(problem.stream(1, seed, run))
        name, pvalue = problem.rival(**inputs)
        try:
            result = lp.compare(**inputs, n_resamples=N_RESAMPLES, rng=run)
            ours = result.pvalue <= 0.05, contradicts(result)
        except ValueError:  # no column varies, or a covariate sets a tiny group apart
            ours = False, False
        outcomes.append((pvalue <= 0.05, *ours))
    rates = zip(["classical", "compare", "contradicted"], np.mean(outcomes, axis=0), strict=True)
    return asdict(problem) | {"rival": name, "runs": RUNS} | dict(rates)


def powers(sorts: list[Any], seed: int = REPORTED) -> Iterator[Row]:
    yield from Parallel(-1)(delayed(_row)(problem, seed) for problem in problems(sorts, seed))


if __name__ == "__main__":
    sections = {"columns": partial(powers, OF_COLUMNS), "distances": partial(powers, OF_DISTANCES)}
    main("everyday", sections)
