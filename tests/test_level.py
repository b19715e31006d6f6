"""Null rejections for every test. benchmarks/level.py measures the rates more finely."""

import numpy as np
import pytest
from registry import TESTS
from scipy import stats

from lpgraph.samples._examination import unchecked

RUNS = 150


def duplicated_rows(rng):
    return rng.normal(size=(5, 3))[rng.integers(5, size=30)], np.repeat([0, 1], [19, 11]), None


def binary(rng):
    return rng.random((30, 4)) < 0.3, np.repeat([0, 1, 2], [14, 10, 6]), None


def whole_subjects(rng):
    subject = np.repeat(np.arange(12), [2, 3, 4] * 4)
    X = 3 * rng.normal(size=(12, 3))[subject] + rng.normal(size=(36, 3))
    return X, subject >= 6, subject


def confounded_strata(rng):
    stratum = np.repeat([0, 1], 15)
    groups = np.r_[np.arange(15) < 3, np.arange(15) < 12]
    return rng.normal(size=(30, 3)) + 3 * stratum[:, None], groups, stratum


@pytest.mark.parametrize("name", TESTS)
@pytest.mark.parametrize("null", [duplicated_rows, binary, whole_subjects, confounded_strata])
@pytest.mark.slow
def test_level_holds_on_rows_sorted_by_group(name, null, rng):
    rejections = 0
    for seed in range(RUNS):
        X, groups, blocks = null(rng)
        with unchecked():  # the checks change no number, and only add time here
            result = TESTS[name](X, groups, blocks=blocks, n_resamples=19, rng=seed)
        rejections += result.pvalue <= 0.05
    # A valid test exceeds this bound once in 10,000 suites of runs.
    assert rejections <= stats.binom.isf(1e-4, RUNS, 0.05)
