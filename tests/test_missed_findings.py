"""Differences that a plain test finds, and that the defaults must find too."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lpgraph as lp
from lpgraph.explain._kinds import _leading
from lpgraph.lp._ties import adjusted_scores
from lpgraph.samples._samples import prepare

QUICK = {"n_resamples": 199, "rng": 0}
ARM = np.arange(400) % 2


@pytest.mark.parametrize("d", [100, 2000])
def test_one_link_among_many(d, rng):
    X = rng.normal(size=(400, d))
    X[ARM == 1, 7] = 0.9 * X[ARM == 1, 3] + np.sqrt(1 - 0.9**2) * X[ARM == 1, 7]
    result = lp.compare(X, ARM, **QUICK)
    assert result.smallest_pvalue <= result.pvalue <= 0.05 and result.leading == "dependence"
    assert result.links.index[result.links["significant"]].tolist() == [(3, 7)]
    assert "differ in distribution" in result.summary and "column 7" in result.summary


def test_a_pvalue_that_the_permutations_did_not_give_says_so(rng):
    X = rng.normal(size=(400, 300))
    X[ARM == 1, 1] = X[ARM == 1, 0]
    results = [lp.compare(X[start:], ARM[start:], **QUICK) for start in range(0, 160, 40)]
    overruled = [result for result in results if result.overruled]
    assert overruled and all(result.pvalue <= 0.05 for result in results)
    for result in overruled:
        assert (result.null_distribution >= result.statistic).mean() > 0.05
        assert "test of the leading kind" in result.summary and "permutations" not in result.summary
        assert any("beyond doubt" in note for note in result.notes)


@pytest.mark.parametrize(("n", "d"), [(12, 300), (120, 8)])
@pytest.mark.slow
def test_without_a_difference_the_permutations_decide(n, d, rng):
    doses = pd.Categorical(np.arange(n) % 3, ordered=True)
    assert not any(
        lp.compare(rng.poisson(0.7, (n, d)), doses, **QUICK).overruled for _ in range(25)
    )


def test_a_trend_that_the_metric_ignores_is_no_finding(rng):
    doses = np.arange(150) % 3
    X = rng.lognormal(sigma=0.3, size=(150, 6)) * (1 + doses[:, None])
    result = lp.compare(X, pd.Categorical(doses, ordered=True), metric="cosine", **QUICK)
    assert not result.overruled


def test_three_ordered_pairs_can_show_a_trend():
    doses = pd.Categorical(np.arange(6) // 2, ordered=True)
    assert lp.compare(np.arange(6.0)[:, None] ** 1.5, doses, **QUICK).pvalue == pytest.approx(
        2 / 90
    )


def test_a_kind_without_evidence_does_not_lead():
    assert _leading({"location": -np.log(0.2), "tails": -np.log(0.06)}, {}) is None
    assert _leading({"location": -np.log(0.06), "tails": -np.log(0.04)}, {}) == "tails"


def test_a_screen_finds_one_moved_gene_in_a_small_study(rng):
    groups = np.arange(16) % 2
    X = pd.DataFrame(rng.normal(size=(16, 80)))
    X.iloc[:, ::10] += 4 * groups[:, None]
    result = lp.screen(X, groups, {s: range(10 * s, 10 * s + 10) for s in range(8)}, **QUICK)
    assert result.test == "compare" and result.table["significant"].all()


@pytest.mark.parametrize("role", ["blocks", "covariates"])
@pytest.mark.parametrize("scale", [np.asarray, np.log1p])
def test_a_design_that_does_nothing_leaves_glp_its_power(role, scale, rng):
    found = 0
    for _ in range(10):
        X = scale(rng.poisson(np.where(ARM, 0.5, 0.3)[:, None], (400, 10)))
        idle = rng.integers(0, 3, 400) if role == "blocks" else rng.normal(size=400)
        found += lp.glp_test(X, ARM, **{role: idle}, **QUICK).pvalue <= 0.05
    assert found >= 9


@settings(max_examples=25)
@given(st.integers(0, 2**32 - 1), st.sampled_from([0.1, 1 / 3, 7.0]), st.sampled_from([4, 20]))
def test_tied_scores_ignore_the_unit_and_the_labels(seed, unit, size):
    rng = np.random.default_rng(seed)
    blocks, groups, origin = np.arange(60) // size, np.arange(60) % 2, rng.integers(-50, 50)
    X = rng.poisson(np.array([0.5, 2, 6])[blocks % 3, None], (60, 3))
    first, second = (
        adjusted_scores(prepare(values, labels, blocks=blocks), 2)[1]
        for values, labels in [(X, groups), (origin + unit * X, 1 - groups)]
    )
    np.testing.assert_allclose(first, second, atol=1e-8)


def test_an_option_of_another_test_names_that_test(rng):
    with pytest.raises(TypeError, match=r"no option 'orders'.* pass test='glp'"):
        lp.screen(rng.normal(size=(400, 2)), ARM, {"all": [0, 1]}, orders=2)
