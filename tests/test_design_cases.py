"""What is printed beside the p-value is true under blocks and covariates."""

import json
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

import lpgraph as lp
from lpgraph.effects._contrasts import Contrast, interval
from lpgraph.explain._features import explain
from lpgraph.samples._samples import prepare

QUICK = {"n_resamples": 99, "rng": 0}
UNTESTED = {"n_resamples": 1, "rng": 0}  # for sizes, which need no relabellings
RISK = 1e-3  # the chance that one bound below fails a correct method


def most(trials, rate=0.05):
    """The largest count of errors that is compatible with this rate."""
    return stats.binom.isf(RISK, trials, rate)


def misses(low, high, truth):
    """How many intervals leave out the truth. One that is NaN does."""
    return int((~((low <= truth) & (truth <= high))).sum())


def assert_mean(values, truth, bias=0.0):
    """The mean of independent estimates is the truth, within `bias` and its sampling error."""
    margin = stats.t.isf(RISK / 2, len(values) - 1) * stats.sem(values)
    assert np.mean(values) == pytest.approx(truth, abs=bias + margin)


# The AUC, where the groups are alike given the design


def noise_at_sites(rng):
    """The site sets the share of the second group, and how common each 0/1 column is."""
    site = np.arange(300) % 3
    groups = rng.random(300) < np.array([0.2, 0.5, 0.8])[site]
    X = rng.random((300, 8)) < np.array([0.1, 0.4, 0.7])[site, None]
    return X, groups, {"covariates": pd.Series(site).map("site {}".format)}


# Applicants to Berkeley's six largest departments in 1973: men admitted and rejected, then women.
# Bickel, Hammel and O'Connell (1975). Sex bias in graduate admissions: data from Berkeley. Science.
ADMISSIONS = {
    "A": (512, 313, 89, 19),
    "B": (353, 207, 17, 8),
    "C": (120, 205, 202, 391),
    "D": (138, 279, 131, 244),
    "E": (53, 138, 94, 299),
    "F": (22, 351, 24, 317),
}


def shuffled_admissions(rng):
    """One row for each applicant, with gender shuffled inside the departments."""
    cells = product(ADMISSIONS, ["man", "woman"], [True, False])
    frame = pd.DataFrame(cells, columns=["department", "gender", "admitted"])
    frame = frame.loc[frame.index.repeat(np.ravel(list(ADMISSIONS.values())))]
    frame = frame.reset_index(drop=True)
    frame["gender"] = frame.groupby("department")["gender"].transform(
        lambda own: rng.permutation(own.to_numpy())
    )
    return frame, "gender", {"covariates": "department"}


def few_wide_pairs(rng):
    pair, after = np.divmod(np.arange(20), 2)
    return rng.normal(size=(10, 50))[pair] + rng.normal(size=(20, 50)), after, {"blocks": pair}


def pairs_and_singles(rng):
    """40 pairs, and 40 rows of the first group without a partner."""
    pair = np.r_[np.arange(80) // 2, np.arange(40, 80)]
    after = np.r_[np.arange(80) % 2, np.zeros(40, dtype=int)]
    return rng.normal(size=(80, 5))[pair] + rng.normal(size=(120, 5)), after, {"blocks": pair}


@pytest.mark.parametrize(
    ("draw", "runs"),
    [(noise_at_sites, 12), (shuffled_admissions, 6), (few_wide_pairs, 30), (pairs_and_singles, 20)],
)
@pytest.mark.slow
def test_separation_is_chance_where_only_the_design_differs(draw, runs, rng):
    found = []
    for _ in range(runs):
        X, groups, design = draw(rng)
        found.append(lp.compare(X, groups, **design, **UNTESTED).separation)
    found = pd.DataFrame(found)
    assert_mean(found["estimate"], 0.5, bias=0.05)
    assert (~(found["low"] <= 0.5)).sum() <= most(runs)


def test_rows_do_not_read_their_group_from_the_department(rng):
    typicality = []
    for _ in range(5):
        X, groups, design = shuffled_admissions(rng)
        rows = lp.compare(X, groups, **design, **UNTESTED).rows
        typicality.append(np.mean(rows["typicality"].to_numpy()))
    assert_mean(typicality, 0.5, bias=0.05)


def test_a_confounder_does_not_hide_a_large_shift(rng):
    found, overlaps = [], []
    for _ in range(8):
        groups = np.arange(400) % 2
        age = rng.normal(size=400) + 2.4 * groups
        X = rng.normal(size=(400, 3)) + np.outer(groups, [3, 0, 0])
        result = lp.compare(X, groups, covariates=age, **UNTESTED)
        found.append(result.separation["estimate"])
        overlaps.append(result.overlap)
    chance = expit(2.4 * rng.normal(size=10**5) + 2.4**2 / 2)  # of its own group, for each row
    assert np.mean(overlaps) == pytest.approx(4 * np.mean(chance * (1 - chance)), abs=0.05)
    assert_mean(found, stats.norm.cdf(3 / np.sqrt(2)), bias=0.05)


# Spreads, links and kinds


@pytest.mark.parametrize(
    ("blocks", "treated"),
    [
        (np.arange(180) // 3, np.arange(180) % 3 == 0),
        (np.r_[np.arange(120) // 2, 0], np.arange(121) % 2 == 1),
    ],
    ids=["1:2 matched sets", "60 pairs and one extra row"],
)
def test_a_ratio_of_spreads_survives_small_blocks(blocks, treated, rng):
    """A spread is that of the values, so the sets' own levels are stretched with the rest."""
    X = 0.5 * rng.normal(size=(60, 100))[blocks] + rng.normal(size=(len(blocks), 100))
    X[treated] *= 3
    ratios = lp.compare(X, treated, blocks=blocks, **QUICK).features.xs(2, level="order")
    assert len(ratios) == 100
    assert_mean(np.log(ratios["estimate"]), np.log(3))
    assert misses(ratios["low"], ratios["high"], 3) <= most(100)


def test_columns_that_only_share_a_site_are_not_dependent(rng):
    runs, kinds, links = 20, 0, 0
    for _ in range(runs):
        site = np.arange(400) % 2
        groups = rng.random(400) < np.array([0.2, 0.8])[site]
        X = 1.0 * (rng.random((400, 8)) < np.array([0.1, 0.9])[site, None])
        X[rng.random((400, 8)) < np.array([0.1, 0.5])[site, None]] = np.nan
        X = np.c_[X, rng.normal(size=400) + 1.5 * groups]
        sites = pd.Series(site).map("site {}".format)
        result = lp.compare(X, groups, covariates=sites, nan_policy="keep", **QUICK)
        assert result.table.loc["location", "significant"]
        kinds += result.table.loc["dependence", "significant"]
        links += result.links["significant"].any()
    assert max(kinds, links) <= most(runs)


def test_a_shift_between_few_donors_is_location(rng):
    donor, runs, local, location = np.arange(240) // 20, 20, 0, 0
    for _ in range(runs):
        X = 0.5 * rng.normal(size=(12, 10))[donor] + rng.normal(size=(240, 10))
        X[donor >= 6, 0] += 2.5
        result = lp.compare(X, donor >= 6, blocks=donor, n_resamples=199, rng=0)
        local += result.leading == "local" or result.table.loc["local", "significant"]
        location += result.leading == "location"
    assert local <= most(runs)
    assert location > runs / 2


# The explanation cannot lose the p-value


def test_many_pairs_with_covariates_give_a_result(rng):
    pair, after = np.divmod(np.arange(12_000), 2)
    X, covariates = rng.normal(size=(12_000, 3)), rng.normal(size=(12_000, 4))
    result = lp.compare(X, after, blocks=pair, covariates=covariates, n_resamples=19, rng=0)
    assert 0 < result.pvalue <= 1
    assert result.features["pvalue"].between(0, 1).all()
    assert "could not be worked out" not in str(result)


def test_a_williams_square_prints(rng):
    """Six subjects take three treatments, one in each possible order."""
    subject, period = np.divmod(np.arange(18), 3)
    treatment = np.ravel(list(permutations(range(3))))
    X = rng.normal(size=(6, 3))[subject] + rng.normal(size=(18, 3)) + 10 * treatment[:, None]
    result = lp.compare(X, treatment, blocks=[subject, period], n_resamples=999, rng=0)
    assert result.summary in str(result)
    assert result.leading == "location" and len(result.pairs) == 3
    assert "could not be worked out" not in str(result)
    json.dumps(result.to_dict(), allow_nan=False)


# Pairs of groups


def ages_in_a_chain(rng):
    """B overlaps both A and C in age, and those two do not meet."""
    age = np.r_[rng.uniform(20, 48, 50), rng.uniform(20, 80, 50), rng.uniform(52, 80, 50)]
    codes = np.repeat([0, 1, 2], 50)
    X = rng.normal(size=(150, 3)) + 4 * codes[:, None]
    return X, np.array(list("ABC"))[codes], {"covariates": pd.Series(age, name="age")}


def blocks_in_a_chain(rng):
    """Ten blocks hold A and B, and ten hold B and C. Only the blocks set C apart from B."""
    block = np.arange(80) // 4
    groups = np.array(list("AABB" * 10 + "BBCC" * 10))
    X = rng.normal(size=(80, 3)) + 4 * (groups == "A")[:, None] + 20 * (block >= 10)[:, None]
    return X, groups, {"blocks": block}


def assert_only_a_against_c_is_untested(pairs):
    pvalues = pairs[["pvalue", "adjusted_pvalue"]]
    assert pvalues.loc[("A", "C")].isna().all()
    assert pvalues.drop(index=[("A", "C")]).notna().all(axis=None)
    assert pairs["significant"].dtype == bool
    assert pairs.loc[("A", "B"), "significant"] and not pairs.loc[("A", "C"), "significant"]
    assert len(pairs.attrs["notes"])


@pytest.mark.parametrize("draw", [ages_in_a_chain, blocks_in_a_chain])
def test_compare_says_which_pair_cannot_be_tested(draw, rng):
    X, groups, design = draw(rng)
    result = lp.compare(X, groups, **design, n_resamples=199, rng=0)
    assert_only_a_against_c_is_untested(result.pairs)
    assert "could not be tested" in result.summary
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.filterwarnings("ignore:.*cannot be compared:UserWarning")
def test_pairs_on_distances_keep_the_studys_design(rng):
    X, groups, design = blocks_in_a_chain(rng)
    result = lp.energy_test(X, groups, **design, n_resamples=199, rng=0)
    assert_only_a_against_c_is_untested(result.pairs)


@pytest.mark.parametrize("test", ["compare", "energy"])
def test_a_group_that_shares_no_block_with_the_control_is_untested(test, rng):
    X, groups, design = blocks_in_a_chain(rng)
    result = lp.compare_to_control(X, groups, "A", test=test, **design, n_resamples=199, rng=0)
    assert result.untested == ["C"] and np.isnan(result.table.loc["C", "pvalue"])
    assert result.table["significant"].to_dict() == {"B": True, "C": False}


def test_pairs_get_the_relabellings_that_holms_rule_needs(rng):
    groups = np.repeat(np.arange(6), 15)
    X = rng.normal(size=(90, 2)) + 10 * groups[:, None]
    result = lp.compare(X, groups, n_resamples=199, rng=0)  # 15 pairs need p <= 1 / 300
    assert result.pairs["significant"].all()
    assert "no single pair differs" not in result.summary


def test_the_summary_says_when_no_pair_could_have_differed(rng):
    groups = np.repeat(np.arange(6), 4)  # 4 + 4 rows give no p below 1 / 35
    X = rng.normal(size=(24, 2)) + 10 * groups[:, None]
    result = lp.compare(X, groups, n_resamples=199, rng=0)
    assert result.pvalue <= 0.05 and not result.pairs["significant"].any()
    assert "could not have" in result.summary


# Balance


def unequal_clusters(rng, d):
    cluster = np.repeat(np.arange(20), np.repeat([2, 3, 4, 5, 6, 8, 10, 15, 30, 60], 2))
    X = rng.normal(size=(20, d))[cluster] + rng.normal(size=(len(cluster), d))
    return X, cluster % 2, cluster


def propensity_strata(rng, d):
    """Five strata of 80 rows, in which from 5% to 95% are treated."""
    stratum, place = np.divmod(np.arange(400), 80)
    X = rng.normal(size=(400, d)) + 0.5 * stratum[:, None]
    return X, place < np.array([4, 16, 40, 64, 76])[stratum], stratum


@pytest.mark.parametrize("draw", [unequal_clusters, propensity_strata])
def test_intervals_of_balance_cover(draw, rng):
    X, arms, blocks = draw(rng, 600)
    table = lp.balance(X, arms, blocks=blocks, **UNTESTED).table
    assert misses(table["smd_low"], table["smd_high"], 0) <= most(600)


# Missing values in the design


@pytest.mark.parametrize("test", [lp.compare, lp.glp_test])
@pytest.mark.parametrize("column", ["age", "site", "arm"])
def test_keep_leaves_out_only_the_rows_without_a_design(column, test, rng):
    frame = pd.DataFrame(rng.normal(size=(200, 20))).mask(rng.random((200, 20)) < 0.1)
    frame = frame.assign(age=rng.normal(50, 10, 200), site=np.arange(200) // 50 * 1.0)
    frame["arm"] = np.tile(["a", "b"], 100)
    frame.loc[[7, 120], column] = np.nan
    options = {"blocks": "site", "covariates": "age", "nan_policy": "keep", **QUICK}
    result, by_hand = (test(rows, "arm", **options) for rows in (frame, frame.drop([7, 120])))
    assert result.n_omitted == 2 and result.group_sizes.sum() == 198
    assert any("left out" in note for note in set(result.notes) - set(by_hand.notes))
    assert (result.statistic, result.pvalue) == pytest.approx((by_hand.statistic, by_hand.pvalue))


# Repeated eigenvalues


def test_glp_finds_every_copy_of_a_repeated_eigenvalue(rng):
    X = np.array(list(product(range(3), repeat=5)))
    result = lp.glp_test(X, rng.permutation(243) % 4, orders=1, **QUICK)
    kernel = lp.lp_kernel(X, orders=1)
    root = np.sqrt(kernel.sum(axis=1))
    dense = np.linalg.eigvalsh(kernel / np.outer(root, root))[::-1][1:4]  # the first is trivial
    assert dense == pytest.approx(np.full(3, dense[0]))
    assert result.eigenvalues == pytest.approx(dense)


def test_a_solver_that_does_not_converge_says_so(rng, monkeypatch):
    X, groups = rng.normal(size=(1500, 200)), np.arange(1500) % 3
    assert "converge" not in str(lp.glp_test(X, groups, orders=1, **QUICK))
    monkeypatch.setattr("lpgraph.lp._spectral._MOST_STEPS", 1)
    monkeypatch.setattr("lpgraph.lp._spectral._MOST_DENSE", 1)
    assert "did not converge" in str(lp.glp_test(X, groups, orders=1, **QUICK))


# A part that fails


def fail(*args, **options):
    raise np.linalg.LinAlgError("no luck")


@pytest.fixture
def shifted(rng):
    groups = np.arange(90) % 3
    return pd.DataFrame(
        rng.normal(size=(90, 4)) + 2 * groups[:, None], columns=list("abcd")
    ), groups


@pytest.mark.guarded
@pytest.mark.parametrize(
    "part",
    [
        "explain._kinds.WeightedSample",
        "explain._kinds.margins",
        "explain._kinds.dependence_test",
        "explain._features._rows_of",
        "workflows._compare.separation",
    ],
)
def test_a_failing_part_keeps_the_pvalue_and_says_why(part, shifted, monkeypatch):
    expected = lp.compare(*shifted, **QUICK).pvalue
    monkeypatch.setattr(f"lpgraph.{part}", fail)
    result = lp.compare(*shifted, **QUICK)
    assert result.pvalue == expected and "differ in distribution" in result.summary
    assert "could not be worked out (LinAlgError: no luck)" in str(result)
    assert "No single feature" not in result.summary
    assert "no luck" in json.dumps(result.to_dict(), allow_nan=False)
    assert "no luck" in result.to_html()


@pytest.mark.guarded
@pytest.mark.parametrize(("part", "table"), [("link_table", "links"), ("row_table", "rows")])
def test_a_failing_table_says_why(part, table, shifted, monkeypatch):
    expected = getattr(lp.compare(*shifted, **QUICK), table)
    monkeypatch.setattr(f"lpgraph.workflows._compare.{part}", fail)
    found = getattr(lp.compare(*shifted, **QUICK), table)
    assert list(found) == list(expected) and "no luck" in found.attrs["notes"][0]


@pytest.mark.guarded
@pytest.mark.parametrize("part", ["WeightedSample", "margins"])
def test_a_failing_part_does_not_stop_many_tests(part, shifted, monkeypatch):
    monkeypatch.setattr(f"lpgraph.explain._kinds.{part}", fail)
    sets = {"first": ["a", "b"], "second": ["c", "d"]}
    screened = lp.screen(*shifted, sets, test="compare", **QUICK)
    for result in (screened, lp.compare_to_control(*shifted, 0, **QUICK)):
        assert result.table["significant"].all() and result.table["kind"].isna().all()
        assert any("no luck" in note for note in result.notes)


# Many columns, where a slight bias in each adds up


def clusters_of_two_sizes(rng):
    cluster = np.repeat(np.arange(26), [30] * 6 + [5] * 20)
    return rng.normal(size=(26, 60))[cluster] + rng.normal(size=(280, 60)), cluster >= 6, cluster


def rare_events_in_clusters(rng):
    _, groups, cluster = clusters_of_two_sizes(rng)
    return 1.0 * (rng.random((280, 60)) < 0.02), groups, cluster


def one_in_four(rng):
    block, place = np.divmod(np.arange(120), 4)
    return rng.normal(size=(30, 60))[block] + rng.normal(size=(120, 60)), place == 0, block


def a_chain_of_pairs(rng):
    """Four groups, of which only neighbours share pairs. Later pairs are higher and wider."""
    pair, second = np.divmod(np.arange(180), 2)
    levels = (1 + pair // 30)[:, None] * (1 + rng.normal(size=(90, 60))[pair])
    return levels + rng.normal(size=(180, 60)), pair // 30 + second, pair


def answers_that_vary_in_ten_rows(rng):
    site, groups = np.repeat([[0, 0, 1, 1], [0, 1, 0, 1]], [10, 100, 90, 100], axis=1)
    return 1.0 * (rng.random((300, 60)) < 0.4 * (site == 0)[:, None]), groups, site


def matched_levels_of_many_magnitudes(rng):
    block, place = np.divmod(np.arange(120), 3)
    return 10 ** rng.uniform(0, 5, (40, 60))[block] + rng.normal(size=(120, 60)), place == 0, block


def matched_spreads_of_many_magnitudes(rng):
    levels, groups, block = matched_levels_of_many_magnitudes(rng)
    return levels * rng.normal(size=levels.shape), groups, block


def test_noisy_cases_with_quiet_controls_have_not_moved(rng):
    block, place = np.divmod(np.arange(120), 3)
    X = rng.normal(size=(120, 1000)) * np.where(place == 0, 5, 1)[:, None]
    sample = prepare(X, place == 0, blocks=block)
    table = explain(sample, 0.0, sample.levels, 0).table
    assert table.index[table["significant"]].tolist() == ["scale"]


def four_skewed_clusters_and_twelve(rng, d=60):
    cluster = np.arange(160) // 10
    latent = rng.normal(size=(16, d))[cluster] + rng.normal(size=(160, d))
    return np.exp(0.7 * latent), cluster < 4, cluster


def test_ratios_of_spreads_cover_in_few_skewed_clusters(rng):
    X, groups, blocks = four_skewed_clusters_and_twelve(rng, 1500)
    sample = prepare(X, groups, blocks=blocks)
    ratios = explain(sample, 0.0, sample.levels, 0).features.query("kind == 'scale'")
    assert ((ratios["low"] <= 1) & (ratios["high"] >= 1)).mean() > 0.93


@pytest.mark.parametrize(
    "draw",
    [
        clusters_of_two_sizes,
        rare_events_in_clusters,
        one_in_four,
        a_chain_of_pairs,
        answers_that_vary_in_ten_rows,
        matched_levels_of_many_magnitudes,
        matched_spreads_of_many_magnitudes,
        four_skewed_clusters_and_twelve,
    ],
)
@pytest.mark.slow
def test_no_kind_is_named_in_many_columns_that_are_alike(draw, rng):
    runs, named = 30, 0
    for seed in range(runs):
        X, groups, blocks = draw(rng)
        sample = prepare(X, groups, blocks=blocks)
        named += explain(sample, 0.0, sample.levels, seed).table["significant"].any()
    assert named <= most(runs)


# What the design fixes, and what it leaves unbalanced


def kinds_named(draw, rng, runs=20):
    """How often each kind is named, if the overall test rejects."""
    named = 0
    for seed in range(runs):
        X, groups, design = draw(rng)
        sample = prepare(X, groups, nan_policy="keep", can_keep=True, **design)
        named += explain(sample, 0.0, sample.levels, seed).table["significant"] * 1
    return named


def nearly_fixed_by_schools(rng):
    school = np.repeat(np.arange(40), 20)
    X = rng.normal(size=(40, 20))[school] + 1e-4 * rng.normal(size=(800, 20))
    return X, np.arange(800) % 20 < 3, {"blocks": school}


def functions_of_a_covariate(rng):
    age = rng.gamma(4, 8, 500)
    X = np.c_[age > 35, np.log(age), age > 20, (age - 30) ** 2, rng.normal(size=500)]
    return X, rng.random(500) < 1 / (1 + np.exp((age - 20) / 15)), {"covariates": age}


def unmeasured_at_one_site(rng):
    groups, site = np.arange(600) % 2, np.arange(600) // 300
    X = rng.normal(size=(600, 3)) + 4 * site[:, None]
    X[(groups == 1) & (site == 1), 0] = np.nan
    X[(groups == 1) & (site == 1) & (rng.random(600) < 0.7), 1] = np.nan
    return X, groups, {"blocks": site}


def random_batches(rng, spread=1):
    groups, batch = rng.integers(5, size=300), rng.integers(50, size=300)
    X = rng.normal(size=(50, 3))[batch] + rng.normal(size=(300, 3))
    X[groups == 0, :2] *= spread
    return X, groups, {"blocks": batch}


@pytest.mark.parametrize(
    "draw",
    [nearly_fixed_by_schools, functions_of_a_covariate, unmeasured_at_one_site, random_batches],
)
@pytest.mark.slow
def test_the_design_alone_makes_no_kind(draw, rng):
    assert kinds_named(draw, rng).drop("missingness", errors="ignore").sum() <= most(20)


def test_scale_is_found_where_batches_lack_groups_by_chance(rng):
    assert kinds_named(lambda rng: random_batches(rng, spread=3), rng)["scale"] > 10


def test_a_small_cell_does_not_hide_a_link(rng):
    def triples_and_pairs(rng):
        groups = np.r_[np.arange(300) % 3, np.arange(16) % 2]
        X = rng.normal(size=(316, 2))
        X[groups == 0, 1] += 2 * X[groups == 0, 0]
        X[-1, 0] = np.nan
        return X, groups, {"blocks": np.r_[np.arange(300) // 3, 100 + np.arange(16) // 2]}

    assert kinds_named(triples_and_pairs, rng, runs=3)["dependence"] == 3


def test_a_column_that_the_blocks_fix_is_named_and_not_judged(rng):
    school, groups = np.repeat(np.arange(40), 20), np.arange(800) % 20 < 3
    X = pd.DataFrame({"size": rng.normal(size=40)[school], "score": rng.normal(size=800) + groups})
    result = lp.compare(X, groups, blocks=school, **QUICK)
    assert set(result.features.index.get_level_values("feature")) == {"score"}
    assert any("cannot be tested: 'size'" in note for note in result.notes)


def test_visits_that_every_subject_shares_cost_no_degrees_of_freedom(rng):
    subject, age = np.divmod(np.arange(80), 4)
    y, groups = 1.0 * (rng.random(80) < 0.4), subject % 2
    plain, adjusted = (
        lp.compare(y, groups, blocks=subject, covariates=given, **UNTESTED).features
        for given in (None, 0.3 * age)
    )
    sizes = ["estimate", "low", "high"]
    assert adjusted[sizes].to_numpy() == pytest.approx(plain[sizes].to_numpy())


def test_rows_are_judged_among_the_groups_of_their_own_site(rng):
    site = np.arange(400) // 200
    X = rng.normal(size=(400, 3)) + 5 * site[:, None]
    rows = lp.compare(X, site + np.arange(400) % 2, blocks=site, **UNTESTED).rows
    means = rows.groupby("group", observed=True)["typicality"].mean()
    assert means.tolist() == pytest.approx([0.5] * 3, abs=0.05)


@pytest.mark.parametrize("test", ["compare", "energy"])
def test_each_group_meets_the_control_in_the_studys_latin_square(test, rng):
    subject, period = np.divmod(np.arange(25), 5)
    X, treatment = rng.normal(size=(25, 2)), (subject + period) % 5
    result = lp.compare_to_control(X, treatment, 0, test=test, blocks=[subject, period], **QUICK)
    assert result.untested == [1, 2, 3, 4] and "all at once" in result.notes[-1]


def test_intervals_use_fewer_than_one_degree_of_freedom():
    ones = np.ones((1, 2))
    contrast = Contrast(0 * ones, ones / 2, ones, 0.2 * ones, ones[:, :0])
    high = interval(contrast, np.array([0]), np.array([1]))[2]
    assert high == pytest.approx(stats.t.isf(0.025, 0.4))
