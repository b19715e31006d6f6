"""PERMANOVA with covariates, the dispersion test, pairwise follow-ups and the ordination."""

import pickle
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from scipy.spatial.distance import cdist

import lpgraph as lp
from lpgraph.ksample._spread import spatial_median

FOLLOWED = {
    "energy": lp.energy_test,
    "mmd": lp.mmd_test,
    "fuse": partial(lp.mmd_test, bandwidth="fuse"),
    "permanova": lp.permanova,
    "dispersion": lp.dispersion_test,
    "gpk": lp.gpk_test,
    "dcorr": lp.ksample_test,
    "rv": partial(lp.ksample_test, test="rv"),
}
followed = pytest.mark.parametrize("test", FOLLOWED.values(), ids=FOLLOWED)


@pytest.fixture
def arms(rng):
    groups = np.repeat(["treated", "control", "placebo"], [18, 20, 16])
    X = rng.normal(size=(54, 4))
    X[:18] = 4 + 4 * X[:18]
    return X, groups


@pytest.mark.parametrize(
    ("name", "terms", "f", "r_squared"),
    [
        ("dune", ["A1"], 2.48275565, 0.27599981),
        ("mite", ["SubsDens", "WatrCont"], 7.44935588, 0.07294118),
        # The rest are from vegan 2.6-4 too: adonis2(by = "margin"), with Bray-Curtis.
        ("dune", ["A1", "Moisture"], 2.43338647, 0.21019227),
        ("mite", ["WatrCont", "Shrub", "Substrate"], 4.35811424, 0.03934948),
    ],
)
def test_marginal_permanova_agrees_with_vegan(name, terms, f, r_squared, dataset):
    data = dataset(name)
    result = lp.permanova(
        data.X, data.groups, covariates=data.covariates[terms], metric="braycurtis", n_resamples=9
    )
    assert (result.statistic, result.r_squared) == pytest.approx((f, r_squared), abs=1e-6)


@pytest.mark.parametrize(
    ("centre", "f", "within"), [("centroid", 3.86869871, 1e-6), ("median", 1.95064006, 1e-3)]
)
def test_dispersion_agrees_with_vegan(centre, f, within, dataset):
    dune = dataset("dune")
    result = lp.dispersion_test(dune.X, dune.groups, centre=centre, metric="braycurtis")
    assert result.statistic == pytest.approx(f, abs=within)


@given(st.integers(0, 10**6), st.integers(2, 12), st.integers(1, 4))
def test_no_point_beats_the_spatial_median(seed, n, d):
    X = np.random.default_rng(seed).integers(4, size=(n, d)) * 1.0
    rival = optimize.minimize(lambda c: cdist(X, [c]).sum(), X.mean(axis=0), method="Nelder-Mead")
    assert cdist(X, [spatial_median(X)]).sum() <= min(rival.fun, cdist(X, X).sum(0).min()) + 1e-7


@given(st.integers(0, 10**6), st.sampled_from(["median", "centroid"]))
def test_dispersion_ignores_position_rotation_and_units(seed, centre):
    rng = np.random.default_rng(seed)
    X, groups = rng.exponential(size=(21, 3)), np.repeat([0, 1, 2], [4, 7, 10])
    moved = 1e-6 * (X + 50 * rng.normal(size=(3, 3))[groups]) @ stats.ortho_group.rvs(3, 1, rng)
    first, second = (
        lp.dispersion_test(x, groups, centre=centre, n_resamples=1) for x in (X, moved)
    )
    assert first.statistic == pytest.approx(second.statistic, rel=1e-6)


def test_a_wild_row_leaves_the_other_distances_to_the_median(rng):
    X, groups = rng.normal(size=(30, 3)), np.arange(30) % 2
    near, far = (
        lp.dispersion_test(np.vstack([X[1:], [[size] * 3]]), groups, n_resamples=1).distances[:-1]
        for size in (1e4, 1e9)
    )
    assert far.to_numpy() == pytest.approx(near.to_numpy(), abs=1e-3)


@pytest.mark.parametrize("centre", ["median", "centroid"])
def test_dispersion_holds_its_level_on_small_skewed_groups_far_apart(centre, rng):
    groups = np.repeat([0, 1, 2], [5, 6, 7])
    pvalues = [
        lp.dispersion_test(x + 20 * groups, groups, centre=centre, n_resamples=39, rng=seed).pvalue
        for seed, x in enumerate(rng.gamma(0.3, size=(250, 18)))
    ]
    assert np.mean(np.array(pvalues) <= 0.05) <= 0.08


def test_dispersion_pvalue_ignores_rotation_and_units(rng):
    groups = np.repeat([0, 1], [5, 7])
    X = rng.exponential(size=(12, 3)) + 10 * groups[:, None]
    turned = 1000 * X @ np.linalg.qr(rng.normal(size=(3, 3)))[0] - 5
    assert lp.dispersion_test(X, groups).pvalue == lp.dispersion_test(turned, groups).pvalue


def test_dispersion_of_groups_that_do_not_vary():
    assert lp.dispersion_test(*lp.stack([0.1] * 5, [0.7] * 7)).pvalue == 1
    assert lp.dispersion_test(*lp.stack([0.1] * 8, [1, 2, 4, 5, 8, 9, 11, 12]), rng=0).pvalue < 0.05


def test_dispersion_sees_spread_in_pairs_and_under_site_effects(rng):
    groups, rows = np.tile([0, 1], 30), np.arange(60)
    X = rng.normal(size=(60, 5)) * (1 + groups[:, None])
    for blocks, size in [(rows // 2, 0.5), (rows // 20, 30)]:
        effects = size * rng.normal(size=(30, 5))[blocks]
        result = lp.dispersion_test(X + effects, groups, blocks=blocks, n_resamples=99, rng=0)
        assert result.pvalue <= 0.02


def test_dispersion_finds_a_small_group_wider_in_many_columns(rng):
    X, groups = lp.stack(rng.normal(0, 1.08, (6, 1000)), rng.normal(size=(40, 1000)))
    result = lp.dispersion_test(X, groups, n_resamples=199, rng=0)
    assert result.pvalue <= 0.01 and result.table["corrected"].idxmax() == 0


@followed
def test_each_pair_is_the_test_on_its_own_rows(test, arms, rng):
    X, groups = arms
    age, options = rng.normal(size=54), {"n_resamples": 199, "rng": 0}
    result = test(X, groups, covariates=age, **options)
    assert "pairs" not in vars(result)
    assert result.pairs.index.names == ["first", "second"]
    assert result.pairs["significant"].tolist() == [False, True, True]
    for pair, pvalue in result.pairs["pvalue"].items():
        rows = np.isin(groups, pair)
        assert pvalue == test(X[rows], groups[rows], covariates=age[rows], **options).pvalue


def test_pairs_have_compares_layout_and_two_groups_repeat_the_test(arms):
    ours, theirs = (test(*arms, n_resamples=99).pairs for test in (lp.permanova, lp.compare))
    assert ours.index.equals(theirs.index) and ours.columns.equals(theirs.columns)
    result = lp.energy_test(arms[0][18:], arms[1][18:])
    assert result.pairs["adjusted_pvalue"].tolist() == [result.pvalue]


def test_equal_groups_and_untestable_pairs_keep_the_other_pairs(rng):
    X, groups = lp.stack(np.ones(8), np.ones(8), rng.normal(5, 1, 8))
    assert lp.mmd_test(X, groups, rng=0).pairs["significant"].tolist() == [False, True, True]
    groups = np.repeat(list("abc"), [10, 20, 10])
    result = lp.energy_test(rng.normal(size=40), groups, covariates=np.repeat(["x", "y"], 20))
    with pytest.warns(UserWarning, match="'a' and 'c' cannot be compared"):
        assert result.pairs["pvalue"].isna().tolist() == [False, True, False]


@followed
def test_results_pickle_small_and_outlive_their_input(test, rng):
    X, groups = rng.normal(size=(300, 3)), np.arange(300) % 3
    result, twin = (test(X, groups, n_resamples=19, rng=0) for _ in range(2))
    expected = twin.pairs
    X[:] = 0
    saved = pickle.dumps(result)
    assert len(saved) < 6 * X.nbytes
    pd.testing.assert_frame_equal(pickle.loads(saved).pairs, expected)


def test_a_lambda_metric_pickles_and_a_result_without_data_says_so(arms):
    result = lp.permanova(*arms, metric=lambda a, b: np.abs(a - b).sum(), n_resamples=99)
    assert len(pickle.loads(pickle.dumps(result)).pairs) == 3
    with pytest.raises(ValueError, match="Run the test again"):
        replace(result, _study=None).plot("ordination")


@followed
def test_ordination_draws_every_row(test, arms):
    result = test(*arms, n_resamples=19)
    ax = result.plot("ordination")
    assert sum(len(c.get_offsets()) for c in ax.collections[:3]) == 54
    assert result.plot("null").get_xlabel() == "statistic"
    with pytest.raises(ValueError, match="ordination"):
        result.plot("map")


def test_ordination_of_one_column_and_of_many_rows(rng):
    result = lp.permanova(rng.normal(size=4000), np.arange(4000) % 2, n_resamples=9)
    ax = result.plot("ordination")
    assert "of 4,000 rows" in ax.get_title() and "(100%)" in ax.get_xlabel()
