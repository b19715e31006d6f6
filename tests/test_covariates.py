"""Covariates and gaps, over every test that takes them."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from registry import RANDOM_TIES, TESTS
from scipy import stats

import lpgraph as lp
from lpgraph.design._interactions import _fitted
from lpgraph.design._model import LinearModel
from lpgraph.design._permutations import Resampling, permute
from lpgraph.lp._basis import lp_scores
from lpgraph.samples._metrics import prepare_distances
from lpgraph.samples._samples import prepare

QUICK = {"n_resamples": 39, "rng": 0}
every = pytest.mark.parametrize("run", [partial(t, **QUICK) for t in TESTS.values()], ids=TESTS)


def confounded(rng, n=48):
    age, sex = rng.normal(size=n), rng.choice(["f", "m"], n)
    arm = age + (sex == "f") + 1.5 * rng.logistic(size=n) > 0.5
    X = rng.normal(size=(n, 3)) + 2 * (age + (sex == "f"))[:, None]
    return pd.DataFrame(X).assign(age=age, sex=sex, arm=arm).sort_values("arm")


@pytest.mark.parametrize("name", TESTS)
@pytest.mark.slow
def test_level_holds_under_a_confounder(name, rng):
    run = partial(TESTS[name], groups="arm", covariates=["age", "sex"], n_resamples=19)
    rejections = sum(run(confounded(rng), rng=seed).pvalue <= 0.05 for seed in range(30))
    assert rejections <= stats.binom.isf(1e-4, 30, 0.05)


@every
def test_result_says_whether_it_is_exact(run, rng):
    frame = confounded(rng)
    exact = run(frame.drop(columns="age"), "arm", covariates="sex")
    assert "p-value is exact" in " ".join(exact.notes) and 0 < exact.overlap <= 1
    fitted = run(frame, "arm", covariates=["age", "sex"])
    assert "p-value is approximate" in " ".join(fitted.notes) and fitted.overlap < exact.overlap
    by_value = run(frame[[0, 1, 2]], frame["arm"], covariates=frame[["age", "sex"]][::-1], n_jobs=2)
    assert (by_value.statistic, by_value.pvalue) == (fitted.statistic, fitted.pvalue)


@pytest.mark.parametrize("name", [n for n in TESTS if n not in RANDOM_TIES and "glp" not in n])
def test_units_of_a_covariate_do_not_matter(name, rng):
    frame, run = confounded(rng), partial(TESTS[name], covariates=["age", "sex"], **QUICK)
    other = frame.assign(age=1e6 + 365 * frame["age"], sex=frame["sex"] == "f")
    assert run(other, "arm").statistic == pytest.approx(run(frame, "arm").statistic, rel=1e-4)


@every
@pytest.mark.parametrize("culprit", ["dose", "batch"])
def test_a_covariate_that_separates_the_groups_is_named(run, culprit, rng):
    frame = confounded(rng)
    values = frame["arm"] + rng.random(48) if culprit == "dose" else frame["arm"].map(str)
    with pytest.raises(ValueError, match=f"covariate '{culprit}' sets the group"):
        run(frame.assign(**{culprit: values}), "arm", covariates=["age", culprit, "sex"])


def test_covariates_that_separate_only_together_or_use_up_the_rows(rng):
    X, Z = rng.normal(size=(60, 2)), pd.DataFrame(rng.normal(size=(60, 2)), columns=["u", "v"])
    with pytest.raises(ValueError, match="covariates 'u', 'v' set the group"):
        lp.energy_test(X, Z.sum(axis=1) > 0, covariates=Z)
    with pytest.raises(ValueError, match="covariates names the column 'age'"):
        lp.energy_test(Z, np.arange(60) % 2, covariates=["age"])
    with pytest.raises(ValueError, match="use up all 60 rows"):
        lp.energy_test(X, np.arange(60) % 2, covariates=rng.normal(size=(60, 70)))
    with pytest.raises(ValueError, match=r"covariates has a missing value in row 3, column 'u'"):
        lp.energy_test(X, np.arange(60) % 2, covariates=Z.drop(3).reindex(range(60)))


@pytest.mark.parametrize("whole", [False, True])
def test_covariates_respect_the_blocks(whole, rng):
    block = np.arange(90) // 3
    groups = block % 3 if whole else np.arange(90) % 3
    Z = pd.DataFrame({"age": rng.normal(size=90), "site": np.array(list("uv"))[block % 2]})
    plan = prepare(rng.normal(size=90), groups, blocks=block, covariates=Z).design
    drawn = permute(lambda labels: labels * 1.0, plan, Resampling("auto", 99, 0)).values
    by_block = np.sort(drawn.reshape(-1, 30, 3), axis=2)
    assert (by_block == (by_block[..., :1] if whole else [0, 1, 2])).all()
    assert (np.sort(drawn[:, block % 2 == 0]) == np.sort(groups[block % 2 == 0])).all()
    assert len(np.unique(drawn, axis=0)) == 100


def test_permanova_is_the_partial_f_of_least_squares(rng):
    Z, groups = rng.normal(size=(40, 2)), np.arange(40) % 3
    y, base = rng.normal(size=40) + Z[:, 0], np.column_stack([np.ones(40), Z])
    without, full = (
        np.linalg.lstsq(model, y)[1][0] for model in (base, np.c_[base, np.eye(3)[groups, 1:]])
    )
    for metric in ("euclidean", "cityblock"):
        result = lp.permanova(y, groups, covariates=Z, metric=metric, **QUICK)
        assert result.statistic == pytest.approx((without - full) / 2 / (full / 35))
        assert result.r_squared == pytest.approx((without - full) / (40 * y.var()))


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([0.1, 0.5, 0.95]))
def test_scores_with_gaps_are_those_of_the_observed_values(seed, share):
    rng = np.random.default_rng(seed)
    X = np.where(rng.random((25, 4)) < share, np.nan, rng.normal(size=(25, 4)).round(seed % 3))
    for j, seen in enumerate(~np.isnan(X.T)):
        scores = np.array(lp_scores(X, 4))[..., j]
        assert not scores[:, ~seen].any()
        if seen.any():
            assert np.allclose(scores[:, seen], np.array(lp_scores(X[seen, j, None], 4))[..., 0])


def test_gower_averages_over_the_columns_that_both_rows_have():
    frame = pd.DataFrame(
        {"age": [20, None, 60, 40], "eyes": ["blue", "brown", None, "blue"], "dose": [0, 1, 4, 2]}
    )
    D = prepare_distances(frame, [0, 0, 1, 1], "gower", nan_policy="keep")[1].matrix()
    assert D[0] == pytest.approx([0, (1 + 1 / 4) / 2, (1 + 1) / 2, (1 / 2 + 0 + 1 / 2) / 3])
    with pytest.raises(ValueError, match="rows 1, 2 have no observed column in common"):
        lp.energy_test(frame.drop(columns="dose"), [0, 0, 1, 1], metric="gower", nan_policy="keep")


KEEPERS = {
    "compare": lp.compare,
    "balance": lp.balance,
    "glp": lp.glp_test,
    "glp-published": partial(lp.glp_test, variant="published", method="permutation"),
    "screen": partial(lp.screen, sets={"all": range(30)}),
    "gower": partial(lp.permanova, metric="gower"),
}


@pytest.mark.parametrize("test", KEEPERS.values(), ids=KEEPERS)
@pytest.mark.parametrize("adjusted", [False, True])
def test_keep_uses_every_row(test, adjusted, rng):
    groups = np.arange(40) % 2
    X = rng.normal(size=(40, 30)) + groups[:, None]
    X[rng.random(X.shape) < 0.2], X[:, 3], X[groups == 0, 4], X[5, 6] = (
        np.nan,
        np.nan,
        np.nan,
        np.inf,
    )
    extra = {"blocks": np.arange(40) // 10, "covariates": rng.normal(size=40)} if adjusted else {}
    if test is lp.balance:
        extra.pop("covariates", None)
    result = test(X, groups, nan_policy="keep", **extra, **QUICK)
    assert result.group_sizes.sum() == 40 and result.pvalue <= 0.05
    with pytest.raises(ValueError, match="nan_policy='keep'"):
        test(X, groups)


def test_a_test_that_cannot_keep_names_one_that_can(rng):
    with pytest.raises(ValueError, match=r"complete rows.*compare"):
        lp.energy_test(rng.normal(size=10), np.arange(10) % 2, nan_policy="keep")


TOGETHER = {
    "product": lambda a, b: a * b,
    "opposite slopes": lambda a, b: a * np.sign(b),
    "maximum": lambda a, b: 1.2 * np.maximum(a, b),
    "both above their medians": lambda a, b: 2.0 * ((a > 0) & (b > 0)) - 0.5,
}


def acting_together(form, n, rng):
    table = pd.DataFrame(rng.normal(size=(n, 3)), columns=["a", "b", "idle"])
    risk = TOGETHER[form](table["a"], table["b"]).to_numpy()
    if form == "opposite slopes":
        table["b"] = np.where(table["b"] > 0, "female", "male")
    groups = rng.random(n) < 1 / (1 + np.exp(-risk))
    return rng.normal(size=(n, 4)) + risk[:, None], groups, table


@pytest.mark.parametrize("form", TOGETHER)
@pytest.mark.parametrize(("n", "runs"), [(400, 20), (6000, 5)])
@pytest.mark.slow
def test_covariates_that_act_together_make_no_finding(form, n, runs, rng):
    rejected, covered = 0, []
    for seed in range(runs):
        X, groups, table = acting_together(form, n, rng)
        result = lp.compare(X, groups, covariates=table, n_resamples=99, rng=seed)
        sizes = result.features.xs(1, level="order")
        rejected += result.pvalue <= 0.05
        covered += list((sizes["low"] <= 0) & (sizes["high"] >= 0))
        assert "joint effects of 'a', 'b'" in " ".join(result.notes)
    assert rejected <= stats.binom.isf(1e-3, runs, 0.05) and np.mean(covered) >= 0.8


def test_a_difference_is_found_beside_covariates_that_act_together(rng):
    X, groups, table = acting_together("product", 400, rng)
    result = lp.compare(X + np.outer(groups, [1, 0, 0, 0]), groups, covariates=table, rng=0)
    shift = result.features.loc[(0, 1)]
    assert result.pvalue < 0.001 and shift["low"] < 1 < shift["high"]


@given(st.integers(0, 2**32 - 1), st.sampled_from(list(TOGETHER)))
def test_the_search_ignores_the_order_and_units_of_covariates(seed, form):
    X, groups, table = acting_together(form, 120, np.random.default_rng(seed))
    other = table.assign(a=100 + 7 * table["a"])[["idle", "b", "a"]]
    one, two = (lp.permanova(X, groups, covariates=Z, n_resamples=9) for Z in (table, other))
    assert one.statistic == pytest.approx(two.statistic, rel=1e-6)


def test_covariates_too_large_to_square_act_together_as_small_ones_do(rng):
    Z = rng.normal(size=(200, 2))
    groups, X = rng.logistic(size=200) < Z.prod(axis=1), Z.prod(axis=1) + rng.normal(size=200)
    small, large = (
        lp.energy_test(X, groups, covariates=Z * unit, n_resamples=99, rng=0)
        for unit in (1, 2.0**600)
    )
    assert large.pvalue == small.pvalue and large.notes == small.notes


def test_a_fitted_predictor_does_not_take_the_sign_of_its_columns(rng):
    model, Y = LinearModel().including(rng.lognormal(size=(40, 2))), rng.normal(size=(40, 3))
    (first,), (mirrored,) = _fitted(model, Y), _fitted(model, -Y)
    assert np.allclose(first.values, mirrored.values)
