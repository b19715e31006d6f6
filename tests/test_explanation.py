"""The explanation of `compare`: its invariances, its sizes, and its designs."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist

import lpgraph as lp
from lpgraph.explain._features import explain, link_table
from lpgraph.samples._samples import prepare

QUICK = {"n_resamples": 99, "rng": 0}
SIZES = ["estimate", "low", "high"]


def explained(X, groups, **design):
    sample = prepare(X, groups, can_keep=True, **design)
    return explain(sample, 0.0, sample.levels, 0)


def flagged(result):
    return set(result.table.index[result.table["significant"]])


def drawn(seed, k, tied):
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(k), rng.integers(25, 40, k))
    X = rng.gamma(2, size=(len(groups), 4))
    return rng, (3 * X).round() if tied else X, groups


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), k=st.integers(2, 3), tied=st.booleans())
def test_a_kind_is_blind_to_the_simpler_ones(seed, k, tied):
    _, X, groups = drawn(seed, k, tied)
    last = (groups == k - 1)[:, None]
    plain, shifted, stretched = (
        explained(Y, groups).table["pvalue"] for Y in (X, X + 7 * last, X * (1 + 3 * last))
    )
    higher = ["skewness", "tails", "dependence"]
    assert np.allclose(plain[["scale", *higher]], shifted[["scale", *higher]], rtol=1e-3)
    assert np.allclose(plain[higher], stretched[higher], rtol=1e-3)


@settings(max_examples=4)
@given(seed=st.integers(0, 10**6), k=st.integers(2, 3), tied=st.booleans())
def test_order_and_names_change_nothing(seed, k, tied):
    rng, X, groups = drawn(seed, k, tied)
    frame = pd.DataFrame(X + 2 * (groups == 0)[:, None], columns=list("abcd"))
    rows = rng.permutation(len(X))
    first = lp.compare(frame, groups, **QUICK)
    second = lp.compare(frame.iloc[rows, ::-1], 9 - groups[rows], **QUICK)
    pd.testing.assert_frame_equal(first.table, second.table)
    pd.testing.assert_series_equal(first.features["pvalue"], second.features["pvalue"])
    assert np.allclose(first.links["pvalue"], second.links["pvalue"])
    pd.testing.assert_series_equal(first.separation, second.separation)
    assert np.allclose(first.rows["typicality"], second.rows["typicality"].sort_index())


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_estimates_are_in_the_columns_units_and_second_against_first(unit, rng):
    first = rng.gamma(2, size=(200, 2))
    second = first * [1, 0.5] - [3, 0]
    result = lp.compare(*lp.stack(unit * first, unit * second, names="ab"), **QUICK)
    features = result.features
    assert features.loc[(0, 1), "estimate"] == pytest.approx(-3 * unit, rel=1e-9, abs=0)
    assert features.loc[(1, 2), "estimate"] == pytest.approx(0.5)
    assert (features["low"] < features["estimate"]).all()
    assert (features["estimate"] < features["high"]).all()
    assert features.loc[(0, 1), ["highest", "lowest"]].tolist() == ["a", "b"]
    assert "times as spread out in group a as in b" in result.summary


def test_a_yes_or_no_column_has_a_difference_of_shares():
    smoker = np.r_[np.arange(100) < 20, np.arange(50) < 35]
    result = lp.compare(pd.DataFrame({"smoker": smoker}), np.repeat([0, 1], [100, 50]), **QUICK)
    a, b = (stats.binomtest(*own).proportion_ci(method="wilson") for own in [(20, 100), (35, 50)])
    arms = np.hypot(0.7 - b.low, a.high - 0.2), np.hypot(b.high - 0.7, 0.2 - a.low)
    expected = [0.5, 0.5 - arms[0], 0.5 + arms[1]]
    assert result.features[SIZES].to_numpy() == pytest.approx(np.array([expected]), abs=1e-4)
    assert "smoker is 50 percentage points more common in group 1" in result.summary


@pytest.mark.parametrize(
    ("sizes", "change", "kind"),
    [
        ((90, 12), lambda rng, n: 2 * rng.normal(size=(n, 30)), "scale"),
        ((80, 15), lambda rng, n: 1 + rng.normal(size=(n, 30)), "location"),
    ],
)
def test_false_claims_are_rare(sizes, change, kind, rng):
    errors = np.zeros(2)
    for _ in range(80):
        result = explained(*lp.stack(rng.normal(size=(sizes[0], 30)), change(rng, sizes[1])))
        features = result.features[result.features["significant"]]
        errors += flagged(result) != {kind}, (features["kind"] != kind).any()
    assert errors.max() <= stats.binom.isf(1e-3, 80, 0.05)


def test_rare_events_that_coincide_are_not_dependence(rng):
    draws = (rng.random((80, 20)) < 0.1 for _ in range(60))
    errors = sum("dependence" in flagged(explained(X, np.arange(80) < 20)) for X in draws)
    assert errors <= stats.binom.isf(1e-3, 60, 0.05)


@pytest.mark.parametrize("sizes", [(30, 30), (100, 12)])
def test_limits_for_spread_and_shape_cover_cauchy_values(sizes, rng):
    groups = np.repeat([0, 1], sizes)
    features = explained(rng.standard_cauchy((len(groups), 1500)), groups).features
    truth = features["kind"] == "scale"
    covered = (features["low"] <= truth) & (truth <= features["high"])
    assert covered.groupby(features["kind"], observed=True).mean().min() > 0.93


def test_links_cover_the_difference_in_rank_correlation(rng):
    groups, covered = np.repeat([0, 1], [80, 40]), []
    truth = 6 / np.pi * np.arcsin(0.6 / 2)  # Spearman's correlation of a normal pair
    for _ in range(40):
        X = rng.normal(size=(120, 10))
        X[80:, 1::2] = 0.6 * X[80:, ::2] + 0.8 * X[80:, 1::2]
        sample = prepare(X, groups)
        links = link_table(sample, 0.0, sample.levels).loc[[(j, j + 1) for j in range(0, 10, 2)]]
        covered += list((links["low"] < truth) & (truth < links["high"]))
    assert 0.9 <= np.mean(covered) < 1


def test_a_few_genes_among_many_pass_the_false_discovery_rate(rng):
    X = rng.normal(size=(40, 5000))
    X[20:, :5] += 3
    features = explained(X, np.repeat([0, 1], 20)).features
    assert set(features.index[:5]) == {(gene, 1) for gene in range(5)}
    assert (features["fdr_pvalue"].iloc[:5] < 0.01).all()


def test_small_groups_are_not_judged_and_the_rest_are(rng):
    groups = np.repeat(["a", "b", "tiny"], [60, 60, 4])
    result = lp.compare(
        rng.normal(size=(124, 5)) * (1 + 2 * (groups == "b")[:, None]), groups, **QUICK
    )
    assert result.leading == "scale" and "Too small to judge scale" in " ".join(result.notes)
    scales = result.features.xs(2, level="order")
    assert (scales["highest"] == "b").all() and (scales["lowest"] == "a").all()


def test_the_summary_names_every_flagged_kind(rng):
    X, second = rng.normal(size=(1200, 7)), slice(600, None)
    X[second, 0] += 1
    X[second, 1] *= 2
    X[second, 2] = rng.exponential(size=600) - 1
    X[second, 3] = rng.laplace(size=600) ** 3
    X[second, 4] = X[second, 5]
    X[600::3, 6] = np.nan
    result = lp.compare(X, np.arange(1200) >= 600, nan_policy="keep", **QUICK)
    assert flagged(result) == set(result.table.index) - {"local"}
    assert all(kind in result.summary for kind in flagged(result))
    assert "column 4 with column 5" in result.summary and result.summary.isascii()
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert record["links"][0]["first"] == 4 and record["separation"]["low"] > 0.9


def test_a_confounder_is_not_credited_to_the_groups(rng):
    age = rng.normal(size=400)
    groups = rng.random(400) < 1 / (1 + np.exp(-age))
    frame = pd.DataFrame(rng.normal(size=(400, 2)) + 2 * age[:, None], columns=["real", "aged"])
    frame["real"] += groups
    features = lp.compare(frame.assign(age=age), groups, covariates="age", **QUICK).features
    assert features.index[features["significant"]].tolist() == [("real", 1)]
    assert features.loc[("real", 1), "estimate"] == pytest.approx(1, abs=0.3)
    assert explained(frame, groups).features.loc[("aged", 1), "significant"]


def test_sparse_columns_under_covariates_get_no_shape(rng):
    errors = 0
    for _ in range(20):
        age = rng.normal(size=60)
        X = rng.lognormal(size=(60, 200)) * (rng.random((60, 200)) < 0.08)
        features = explained(X, age + rng.logistic(size=60) > 0, covariates=age).features
        errors += features["significant"].any()
    assert errors <= stats.binom.isf(1e-3, 20, 0.05)


def test_pairs_show_a_difference_in_spread(rng):
    pair, after = np.repeat(np.arange(60), 2), np.tile([0, 1], 60)
    X = rng.normal(size=(60, 3))[pair] + rng.normal(size=(120, 3)) * (1 + 3 * after[:, None])
    assert explained(X, after, blocks=pair).leading == "scale"


def test_many_skewed_columns_that_are_shifted_have_kept_their_spread(rng):
    groups, named = np.arange(20) >= 10, 0
    for _ in range(10):
        X = rng.lognormal(size=(20, 2000)) + groups[:, None]
        features = lp.compare(X, groups, n_resamples=19, rng=0).features
        named += (features.query("kind == 'scale'")["pvalue"] < 1e-3).sum()
    assert named < 2.5 * 20_000 * 1e-3  # on the roots alone there are over three times too many


def test_gaps_are_a_kind_of_their_own(rng):
    frame = pd.DataFrame(rng.normal(size=(200, 3)), columns=["dose", "age", "weight"])
    frame.loc[100 + rng.permutation(100)[:50], "weight"] = np.nan
    groups = np.repeat(["a", "b"], 100)
    result = lp.compare(frame, groups, nan_policy="keep", **QUICK)
    assert result.leading == "missingness" and result.n_omitted == 0
    assert result.features.loc[("weight", 0), "estimate"] == pytest.approx(0.5)
    assert "weight is missing 50 percentage points more often in group b" in result.summary
    table = lp.balance(frame, groups, nan_policy="keep", **QUICK).table
    assert table["imbalance"].tolist() == ["", "", "missingness"]
    weights = frame["weight"].groupby(groups)
    assert table.loc["weight", "smd"] == pytest.approx(
        weights.mean().diff().iloc[1] / weights.var().mean() ** 0.5
    )
    assert (
        "missingness"
        not in lp.compare(frame[["age"]], groups, nan_policy="keep", **QUICK).table.index
    )


def test_distances_tell_position_from_spread(rng):
    groups, X = np.repeat([0, 1, 2], [40, 40, 15]), rng.normal(size=(95, 8))
    last = (groups == 2)[:, None]
    for Y, kind in [(X + 1.5 * last, "location"), (X * (1 + last), "scale")]:
        raw = lp.compare(Y, groups, metric="cityblock", **QUICK)
        alone = lp.compare(cdist(Y, Y, "cityblock"), groups, metric="precomputed", **QUICK)
        assert raw.leading == alone.leading == kind
        assert np.allclose(
            raw.table["statistic"], alone.table["statistic"], rtol=1e-3, equal_nan=True
        )
        assert raw.features.iloc[0]["kind"] == kind and alone.features.empty and alone.links.empty
        assert alone.pairs["significant"].tolist() == [False, True, True]
        assert alone.separation["low"] > 0.5 and alone.plot().axes


def test_objects_with_a_function_for_a_metric():
    words = ["a" * length for length in [*range(1, 21), *range(30, 50)]]
    result = lp.compare(
        words, np.arange(40) >= 20, metric=lambda a, b: abs(len(a) - len(b)), **QUICK
    )
    assert pickle.loads(pickle.dumps(result)).leading == "location" and len(result.rows) == 40


def test_rows_keep_the_users_names_and_order(rng):
    frame = pd.DataFrame(rng.normal(size=(80, 3)), [f"r{i}" for i in rng.permutation(80)])
    groups = np.array(["x", "y"] * 40, dtype=object)
    frame[groups == "y"] += 4
    groups[[0, 1]] = groups[[1, 0]]
    rows = lp.compare(frame, groups, **QUICK).rows
    assert rows.index.equals(frame.index) and rows["group"].tolist() == list(groups)
    swapped = rows.nsmallest(2, "typicality")
    assert set(swapped.index) == set(frame.index[:2])
    assert (swapped["resembles"] != swapped["group"]).all()


def test_separation_is_chance_without_a_difference(rng):
    draws = (rng.normal(size=(60, 40)) for _ in range(12))
    found = [lp.compare(X, np.arange(60) < 20, n_resamples=1, rng=0).separation for X in draws]
    assert sum(each["low"] > 0.5 for each in found) <= 2
    assert np.mean([each["estimate"] for each in found]) == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize(
    "blocks",
    [np.arange(60) // 10, np.r_[[9] * 20, np.arange(40) % 4], np.arange(60) % 20],
    ids=["two units a group", "a group in a stratum of its own", "triples"],
)
def test_awkward_designs_can_be_shown(blocks, rng):
    groups = np.repeat([0, 1, 2], 20)
    result = lp.compare(
        rng.normal(size=(60, 3)) + 3 * groups[:, None], groups, blocks=blocks, **QUICK
    )
    assert result.features["pvalue"].between(0, 1).all() and result.rows.notna().all(axis=None)
    assert "<img" in result.to_html()
