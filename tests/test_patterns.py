"""Trends and differences that vary in `compare`, and weights in `balance`."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lpgraph as lp
from lpgraph._cli import main
from lpgraph.design._permutations import Resampling
from lpgraph.explain._patterns import trend_table
from lpgraph.omnibus._order import canonical
from lpgraph.omnibus._verdict import Omnibus
from lpgraph.samples._samples import prepare

QUICK = {"n_resamples": 499, "rng": 0}
SITE, ARM = np.repeat(["north", "south"], 60), np.arange(120) % 2
DOSE = np.repeat(np.arange(6), 10)


def ordered(codes):
    return pd.Categorical(codes, ordered=True)


@pytest.mark.parametrize("role", ["blocks", "covariates"])
@pytest.mark.parametrize("metric", [None, "cityblock"])
def test_opposite_effects_are_found_and_sized(role, metric, rng):
    X = rng.normal(size=(120, 5))
    X[:, 2] += 1.5 * ARM * np.where(SITE == "north", 1, -1)
    result = lp.compare(X, ARM, metric=metric, **{role: SITE}, **QUICK)
    assert "strata disagree about column 2" in result.summary
    for site, truth in [("north", 1.5), ("south", -1.5)]:
        assert result.strata.loc[(2, site), "low"] < truth < result.strata.loc[(2, site), "high"]
    assert pickle.loads(pickle.dumps(result)).strata.equals(result.strata)
    assert len(json.loads(json.dumps(result.to_dict()))["strata"]) == 10


def test_an_effect_that_changes_with_a_covariate(rng):
    age, X = pd.Series(rng.normal(size=120), name="age"), rng.normal(size=(120, 3))
    X[:, 1] += 1.5 * ARM * age
    result = lp.compare(X, ARM, covariates=age, **QUICK)
    assert "difference in column 1 depends on age" in result.summary and result.strata.empty


def test_a_trend_has_a_direction_only_if_the_groups_are_ordered(rng):
    X = rng.normal(size=(60, 3)) + np.outer(DOSE, [0.6, -0.6, 0])
    result = lp.compare(X, ordered(DOSE), **QUICK)
    assert "column 0 tends to rise" in result.summary and "column 1 tends to fall" in result.summary
    assert np.isclose(result.trend.loc[0, "estimate"], stats.spearmanr(X[:, 0], DOSE).statistic)
    backwards = lp.compare(X, pd.Categorical(DOSE, range(5, -1, -1), ordered=True), **QUICK)
    assert (
        np.isclose(backwards.statistic, result.statistic) and "0 tends to fall" in backwards.summary
    )
    plain, renamed = (lp.compare(X, g, **QUICK) for g in (DOSE, pd.Categorical(DOSE * 5 % 7)))
    assert plain.trend.empty and plain.statistic == renamed.statistic


@pytest.mark.parametrize(
    "case", ["spreads by stratum", "a peak", "a curved confounder", "two covariates interact"]
)
@pytest.mark.slow
def test_no_pattern_is_claimed_when_something_else_differs(case, rng):
    claims = 0
    for _ in range(30):
        X, age = rng.normal(size=(120, 3)), rng.normal(size=120)
        if case == "spreads by stratum":
            X = X * np.where((ARM == 1) & (SITE == "north"), 4, 1)[:, None] + 2 * ARM[:, None]
            groups, design = ARM, {"blocks": SITE}
        elif case == "a peak":
            X[:, 0] += 2 * np.isin(DOSE, [2, 3]).repeat(2)
            groups, design = ordered(DOSE.repeat(2)), {}
        elif case == "two covariates interact":
            both = np.column_stack([age, rng.normal(size=120)])
            groups, design = age + rng.normal(size=120) > 0, {"covariates": both}
            X[:, 0] += groups + 2 * both.prod(axis=1)
        else:
            groups, design = age + 2 * rng.normal(size=120) > 0, {"covariates": age}
            X += (age**2 + groups)[:, None]
        result = lp.compare(X, groups, **design, n_resamples=39, rng=rng)
        claims += result.trend["significant"].any() or bool(result._on_variation)
    assert claims <= 5


@pytest.mark.parametrize("law", ["poisson", "geometric"])
@pytest.mark.parametrize("design", ["none", "strata", "clusters", "covariate"])
def test_tied_ranks_on_a_line_are_no_trend(law, design, rng):
    unit = np.arange(12).repeat(3 if design == "clusters" else 1)
    X, blocks = (
        getattr(rng, law)(0.6, size=(12, 5000))[unit],
        {"strata": unit % 2, "clusters": unit},
    )
    covariates = rng.normal(size=12) if design == "covariate" else None
    sample = prepare(X, ordered(unit // 4), blocks=blocks.get(design), covariates=covariates)
    pvalues = trend_table(sample, 0)["pvalue"]
    assert (pvalues <= 1e-3).sum() <= stats.binom.isf(1e-3, 5000, 1e-3)
    assert pvalues.min() >= 2 / 34650  # the number of labellings


def test_a_peak_is_no_rise(rng):
    dose = np.repeat(range(3), [100, 40, 10])
    result = lp.compare(rng.normal(size=150) + np.array([0, 2, -1.5])[dose], ordered(dose), **QUICK)
    assert "rise" not in result.summary and "goes both up and down" in result.summary


def test_a_trend_with_missing_values_is_spearmans(rng):
    y = np.where((DOSE % 5 == 0) & (np.arange(60) % 10 > 2), np.nan, DOSE + rng.normal(size=60))
    trend = lp.compare(y, ordered(DOSE), nan_policy="keep", **QUICK).trend
    assert np.isclose(trend["estimate"].item(), stats.spearmanr(y, DOSE, nan_policy="omit")[0])


def test_strata_that_share_no_two_groups_still_have_their_differences(rng):
    groups = np.where(ARM == 0, "b", np.where(SITE == "north", "a", "c"))
    strata = lp.compare(rng.normal(size=120), groups, blocks=SITE, **QUICK).strata
    assert strata["contrast"].tolist() == ["b vs a", "c vs b"]
    assert strata["low"].notna().all() and strata["pvalue"].isna().all()


def test_the_large_sample_null_scores_a_trend_as_relabelling_does(rng):
    dose = rng.choice(4, 6000, p=[0.1, 0.2, 0.3, 0.4])
    sample = canonical(prepare(rng.normal(size=(6000, 2)) + 0.02 * dose[:, None], ordered(dose)))
    limit, exact = (
        Omnibus(sample, Resampling(method, 999, 0)).verdict()
        for method in ("asymptotic", "permutation")
    )
    assert abs(limit.statistic - exact.statistic) < 0.1 * exact.statistic


@pytest.fixture
def confounded(rng):
    X = pd.DataFrame({"age": rng.normal(size=400), "smoker": rng.random(400) < 0.4})
    chance = 1 / (1 + np.exp(-0.8 * X["age"]))
    arm = rng.random(400) < chance
    return X, arm, np.where(arm, 1 / chance, 1 / (1 - chance))


def test_weighted_smds_and_effective_sizes(confounded):
    X, arm, w = confounded
    w[:5] = 0
    result = lp.balance(X, arm, weights=1e9 * w, **QUICK)
    means = [np.average(X[arm == g].astype(float), 0, w[arm == g]) for g in (False, True)]
    sd = np.sqrt(X.astype(float).groupby(arm).var().mean())
    assert np.allclose(result.table["smd"], (means[1] - means[0]) / sd)
    assert np.allclose(result.table["smd_before"], lp.balance(X, arm, **QUICK).table["smd"])
    kish = [w[arm == g].sum() ** 2 / (w[arm == g] ** 2).sum() for g in (False, True)]
    assert np.allclose(result.effective_sizes, kish) and "5 rows have the weight 0" in repr(result)
    assert result.before.pvalue < 0.01 < result.pvalue and result.plot() and result.after.plot()


def test_weights_with_blocks(confounded):
    X, arm, w = confounded
    once = lp.balance(X, arm, weights=w, **QUICK).table
    rows = np.arange(400).repeat(2)  # a copy of each row adds nothing
    twice = lp.balance(X.iloc[rows], arm[rows], weights=w[rows], blocks=rows, **QUICK).table
    assert np.allclose(once[["smd", "smd_low"]], twice[["smd", "smd_low"]], rtol=0.01)
    with pytest.raises(ValueError, match="would undo the weights"):
        lp.balance(X, arm, weights=w, blocks=np.arange(400) // 4)


def test_weights_that_balance_nothing_are_caught(confounded):
    X, arm, w = confounded
    result = lp.balance(X, np.where(arm, 2, np.arange(400) % 2), weights=1 / w, **QUICK)
    assert result.table.loc["age", "imbalance"].startswith("location")
    assert result.after.pairs["significant"].tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("weight", "words"), [(-1, "negative"), (np.nan, "weights has a missing"), ("a", "numbers")]
)
def test_bad_weights(confounded, weight, words):
    X, arm, w = confounded
    with pytest.raises(ValueError, match=words):
        lp.balance(X, arm, weights=[weight, *w[1:]])


def test_the_flags(confounded, tmp_path, capsys):
    X, arm, w = confounded
    X.assign(arm=np.where(arm, "b", np.resize(["a", "c"], 400)), w=w).to_csv(
        file := tmp_path / "t.csv", index=False
    )
    command = ["compare", str(file), "--groups", "arm", "--json", "--n-resamples", "99"]
    assert main([*command, "--weights", "w"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert len(result["effective_sizes"]) == 3 and len(result["table"]) == 2
    assert main([*command, "--order", "a,c,b", "--drop", "w"]) == 0
    assert "age tends to rise" in json.loads(capsys.readouterr().out)["summary"]
    assert (
        main([*command, "--order", "a,b"]) == 1 and "each of the groups" in capsys.readouterr().err
    )
