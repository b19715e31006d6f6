import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lpgraph as lp
from lpgraph.simulate import scenario


@pytest.mark.parametrize(
    ("name", "effect", "kind"),
    [
        ("shift, d = 10", 0.5, "location"),
        ("shift, d = 10", 5, "location"),
        ("Cauchy shift", 1, "location"),
        ("scale, d = 20", 0.5, "scale"),
        ("skewness, d = 5", 2, "skewness"),
        ("t tails", 1 / 3, "tails"),
        ("tails at equal variance", 0.7, "tails"),
        ("signed factor", 1, "dependence"),
    ],
)
@pytest.mark.slow
def test_leading_kind(name, effect, kind):
    draw = scenario(name, effect=effect, sizes=(120, 90), d=25)
    leading = [lp.compare(*draw(seed), n_resamples=499, rng=seed).leading for seed in range(10)]
    assert leading.count(kind) >= 8, leading


def test_no_difference_names_nothing_and_claims_no_equality(rng):
    X = rng.normal(size=(20, 3))
    result = lp.compare(*lp.stack(X, X), rng=0)
    assert result.leading is None and "does not show" in result.summary
    assert not result.table["significant"].any() and not result.features["significant"].any()


def test_features_give_column_order_direction_and_size(rng):
    groups = np.repeat(["treated", "control"], 150)
    X = pd.DataFrame(rng.normal(size=(300, 30))).add_prefix("x")
    X.loc[:149, "x3"] -= 1.5
    X.loc[:149, "x7"] *= 3
    X.loc[:149, "x9"] = rng.lognormal(size=150) - 1.3
    features = lp.compare(X, groups, n_resamples=999, rng=0).features
    found = features[features["significant"]]
    assert set(found.index.get_level_values("feature")) == {"x3", "x7", "x9"}
    assert list(found.loc["x3"].index) == [1] and list(found.loc["x7"].index) == [2]
    assert found.loc[("x3", 1), "effect"] == pytest.approx(
        lp.lp_comeans(X, groups).loc[("x3", 1), "contrast 1"]
    )
    assert found.loc[[("x3", 1), ("x7", 2), ("x9", 3)], "highest"].tolist() == [
        "control",
        "treated",
        "treated",
    ]
    assert np.allclose(features["fdr_pvalue"], stats.false_discovery_control(features["pvalue"]))
    assert (features["adjusted_pvalue"] >= features["pvalue"]).all()


@pytest.mark.slow
def test_family_wise_error_among_features_that_do_not_differ(rng):
    groups, errors = np.repeat([0, 1], [30, 15]), 0
    for seed in range(200):
        X = rng.exponential(size=(45, 12))
        X[:, 0] += 2 * groups
        features = lp.compare(X, groups, n_resamples=99, rng=seed).features
        errors += features["significant"].drop(0, level="feature").any()
    assert errors <= stats.binom.isf(1e-4, 200, 0.05)


@pytest.mark.parametrize("odd", ["treated", "control", "placebo"])
def test_each_pairwise_pvalue_belongs_to_its_pair(odd, rng):
    same = rng.normal(size=(20, 3))
    names = ["treated", "control", "placebo"]
    result = lp.compare(
        *lp.stack(*(same + 2 * (name == odd) for name in names), names=names), n_resamples=499
    )
    assert result.pairs["significant"].to_dict() == {
        pair: odd in pair for pair in result.pairs.index
    }
    assert len(result.to_dict()["pairs"]) == 3


def test_blocks_recover_a_paired_effect(rng):
    pair, groups = np.repeat(np.arange(25), 2), np.tile(["before", "after"], 25)
    X = (
        10 * rng.normal(size=(25, 4))[pair]
        + rng.normal(size=(50, 4))
        + 1.5 * (groups == "after")[:, None]
    )
    paired = lp.compare(X, groups, blocks=pair, n_resamples=999, rng=0)
    assert (
        paired.leading == "location" and lp.compare(X, groups, n_resamples=999, rng=0).pvalue > 0.5
    )
    assert (paired.features.xs(1, level="order")["highest"] == "after").all()


def test_kinds_that_the_data_cannot_have_are_absent(rng):
    table = lp.compare(rng.random(30) < 0.5, np.arange(30) % 2, n_resamples=99).table
    assert table.loc[["scale", "skewness", "tails", "dependence"], "pvalue"].isna().all()


def test_mixed_and_constant_columns(rng):
    groups = np.arange(80) % 2
    site = np.where(groups, rng.choice(["lung", "skin"], 80), "bone")
    result = lp.compare(
        pd.DataFrame({"site": site, "age": rng.normal(size=80), "one": 1}), groups, rng=0
    )
    assert result.features.index[0] == ("site=bone", 1) and "Constant" in repr(result)
    result.plot().canvas.draw()


def test_many_rows(rng):
    groups = np.arange(25_000) % 2
    result = lp.compare(rng.normal(size=(25_000, 4)) + groups[:, None], groups, n_resamples=99)
    assert result.leading == "location" and np.isfinite(result.statistic)


@pytest.mark.parametrize("name", lp.simulate.scenarios().index)
def test_scenarios_draw_what_they_list(name, request):
    listed = lp.simulate.scenarios().loc[name]
    if listed["description"] == "Rows of real data.":
        request.getfixturevalue("data_folder")
    for effect in (0, listed["effect"]):
        X, groups = scenario(name, effect=effect)(0)
        assert X.shape == (sum(listed["sizes"]), listed["d"]) and np.isfinite(X).all()
        assert tuple(np.bincount(groups)) == listed["sizes"]
    assert np.array_equal(X, scenario(name)(0)[0])
