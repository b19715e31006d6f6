"""The level of the recent tests and of the dispersion test, and MMD-FUSE's published power."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from harness import Row, main
from level import (
    Draw,
    independent,
    levels,
    rate,
    repeated_measures,
    repeated_rows,
    shifted,
    simulate,
)
from published import PUBLISHED, PUBLISHED_RUNS, SETUPS
from scipy import stats
from scipy.special import expit
from sklearn.naive_bayes import GaussianNB

import lpgraph as lp
from lpgraph.simulate import Scenario

RESAMPLES = 199
RIVALS: dict[str, Any] = {
    "MMD-FUSE": partial(lp.mmd_test, bandwidth="fuse"),
    "GPK": lp.gpk_test,
    "RISE": lp.rise_test,
    "Classifier": lp.classifier_test,
    "Classifier, naive Bayes": partial(lp.classifier_test, estimator=GaussianNB()),
}


def pairs(rng: np.random.Generator) -> dict[str, Any]:
    subject = np.tile(np.arange(20), 2)
    X = 3 * rng.normal(size=(20, 4))[subject] + rng.normal(size=(40, 4))
    return {"X": X, "groups": np.repeat([0, 1], 20), "blocks": subject}


def confounded(rng: np.random.Generator) -> dict[str, Any]:
    """Age makes the second group likelier, and raises both the mean and the spread."""
    age = rng.normal(size=(80, 1))
    groups = rng.random(80) < expit(age[:, 0] - 0.5)
    X, order = age + np.exp(age / 3) * rng.normal(size=(80, 5)), np.argsort(groups)
    return {"X": X[order], "groups": groups[order], "covariates": age[order]}


def level() -> Iterator[Row]:
    tests = {name: partial(test, n_resamples=RESAMPLES) for name, test in RIVALS.items()}
    nulls = {
        "repeated rows, 32 + 18": repeated_rows,
        "binary, 20 + 12 + 6, d = 6": independent("binary", (20, 12, 6), 6),
        "repeated measures, with blocks": repeated_measures,
        "20 pairs, with blocks": pairs,
    }
    yield from levels(tests, nulls)
    yield from levels(tests, {"confounded, n = 80, with the covariate": confounded})


def sparse_counts(rng: np.random.Generator) -> dict[str, Any]:
    X = rng.poisson(rng.gamma(0.5, 4, (48, 30)))
    return {"X": X, "groups": np.repeat([0, 1], [8, 40]), "metric": "braycurtis"}


def dispersion() -> Iterator[Row]:
    """Equal spreads. The usual p-value is that of the same statistic in the F distribution."""

    def pvalues(**inputs: Any) -> tuple[float, float]:
        result = lp.dispersion_test(**inputs, n_resamples=RESAMPLES)
        n, k = result.group_sizes.sum(), len(result.group_sizes)
        return result.pvalue, stats.f.sf(result.statistic, k - 1, n - k)

    nulls: dict[str, Draw] = {
        "normal, 8 + 40, d = 50": independent("normal", (8, 40), 50),
        "binary, 14 + 10 + 6, d = 4": independent("binary", (14, 10, 6), 4),
        "counts, Bray-Curtis, 8 + 40": sparse_counts,
        "shifted normal, 8 + 40, d = 50": independent("normal", (8, 40), 50, 3),
        "shifted normal, 3 + 5 + 6 + 6, d = 10": independent("normal", (3, 5, 6, 6), 10, 3),
        "shifted exponential, 20 + 20, d = 1": independent("exponential", (20, 20), 1, 10),
        "shifted exponential, 8 + 40, d = 1": shifted("exponential", (8, 40), 1, 10),
        "shifted exponential, 10 + 15 + 20, d = 3": shifted("exponential", (10, 15, 20), 3, 10),
        "shifted log-normal, 8 + 8, d = 1": shifted("log-normal", (8, 8), 1, 30),
        "shifted log-normal, 15 + 30, d = 1": shifted("log-normal", (15, 30), 1, 30),
        "shifted log-normal, 8 + 8, d = 20": shifted("log-normal", (8, 8), 20, 30),
        "shifted gamma(0.3), 5 + 5 + 5, d = 1": shifted("gamma(0.3)", (5, 5, 5), 1, 10),
        "shifted gamma(0.3), 12 + 20, d = 1": shifted("gamma(0.3)", (12, 20), 1, 10),
        "shifted log-normal, 12 + 12 in strata": shifted(
            "log-normal", (12, 12), 1, 30, np.arange(24) % 2
        ),
        "repeated measures, with blocks": repeated_measures,
        "confounded, n = 80, with the covariate": confounded,
    }
    for centre in ("median", "centroid"):
        for data, draw in nulls.items():
            rejected = simulate(partial(pvalues, centre=centre), draw) <= 0.05
            usual = {"usual": rejected[:, 1].mean()}
            yield rate(f"Dispersion, {centre}", data, rejected[:, 0]) | usual


def _inputs(setup: Scenario, rng: np.random.Generator) -> dict[str, Any]:
    return dict(zip(("X", "groups"), setup(rng), strict=True))


def published() -> Iterator[Row]:
    """The power of our MMD-FUSE, beside that in its paper."""
    test = partial(RIVALS["MMD-FUSE"], n_resamples=RESAMPLES)
    for setup in SETUPS:
        pvalues = simulate(lambda **i: test(**i).pvalue, partial(_inputs, setup), PUBLISHED_RUNS)
        theirs = PUBLISHED.loc[setup.name, "MMD-FUSE"]
        yield rate("MMD-FUSE", setup.name, pvalues <= 0.05) | {"published": theirs}


if __name__ == "__main__":
    main("rivals", {f.__name__: f for f in (level, dispersion, published)})
