"""The time of the recent tests, and of PERMANOVA with covariates beside vegan's adonis2."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from harness import Row, main, r_seconds, race, ratio, speedup
from rivals import RIVALS

import lpgraph as lp

N, D = 1000, 50


def permanova() -> Iterator[Row]:
    """Both sides start from the table of counts, so both compute the distances."""
    rng = np.random.default_rng(0)
    covariates = rng.normal(size=(N, 2))
    groups = covariates.sum(axis=1) + 2 * rng.normal(size=N) > 0
    X = rng.poisson(np.exp(1 + covariates @ rng.normal(0, 0.2, (2, D))))
    for ours, theirs in [("braycurtis", "bray"), ("euclidean", "euclidean")]:
        test = partial(lp.permanova, X, groups, metric=ours, n_resamples=999, rng=0)
        adjusted, plain = race(partial(test, covariates=covariates), test, repeats=5)
        what = f"permanova, {ours}, two covariates, n = 1000, 999 permutations"
        yield ratio(what, adjusted, "the same without covariates", plain)
        if ours == "braycurtis":  # adonis2 takes as long on any metric
            call = (
                "adonis2(X[, -(1:3)] ~ a + b + g, data.frame(a = X[, 1], b = X[, 2], g = X[, 3]), "
                f'method = "{theirs}", by = NULL, permutations = 999)'
            )
            peer = r_seconds(np.column_stack([covariates, groups, X]), "vegan", call, repeats=1)
            yield speedup(what, adjusted, "vegan's adonis2, one test of all terms", peer)


def tests() -> Iterator[Row]:
    X, groups = np.random.default_rng(0).normal(size=(N, D)), np.arange(N) % 2
    named = RIVALS | {"Dispersion": lp.dispersion_test}
    calls = [partial(test, X, groups, rng=0) for test in (lp.energy_test, *named.values())]
    energy, *others = race(*calls, repeats=3)
    for name, taken in zip(named, others, strict=True):
        yield ratio(f"{name}, n = 1000, d = 50", taken, "energy_test", energy)


if __name__ == "__main__":
    main("rivals_speed", {f.__name__: f for f in (permanova, tests)})
