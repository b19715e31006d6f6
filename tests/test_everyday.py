"""The rivals of benchmarks/everyday.py are the tests whose names they bear."""

import importlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.contingency_tables import StratifiedTable

GROUPS = np.repeat([0, 1, 2], [7, 9, 14])


@pytest.fixture
def everyday(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return importlib.import_module("everyday")


def test_the_tests_of_several_groups(everyday, rng):
    X = rng.poisson(3, (30, 1))
    parts, one_stratum = [X[g == GROUPS, 0] for g in range(3)], 0 * GROUPS
    ours = [
        everyday.mantel_haenszel(stats.rankdata(X, axis=0), GROUPS, one_stratum),
        everyday.brown_forsythe(X, GROUPS),
        everyday.ancova(X, GROUPS, np.ones((30, 1))),
    ]
    theirs = [test(*parts).pvalue for test in (stats.kruskal, stats.levene, stats.f_oneway)]
    np.testing.assert_allclose(np.ravel(ours), theirs)


def test_signed_ranks(everyday, rng):
    changes = rng.poisson(3, (30, 1)) - 3
    expected = stats.wilcoxon(changes[:, 0], method="approx").pvalue
    np.testing.assert_allclose(everyday.signed_ranks(changes), expected)


def test_mantel_haenszel_in_strata(everyday, rng):
    y, groups, strata = rng.integers(0, 2, 90), rng.integers(0, 2, 90), np.arange(90) % 3
    tables = [pd.crosstab(groups[strata == s], y[strata == s]).to_numpy() for s in range(3)]
    expected = StratifiedTable(tables).test_null_odds().pvalue
    np.testing.assert_allclose(everyday.mantel_haenszel(y[:, None], groups, strata), expected)
