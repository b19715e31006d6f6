from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist

from lpgraph.design._permutations import Resampling
from lpgraph.omnibus._order import canonical
from lpgraph.omnibus._panel import DISTANCE_VIEWS, VIEWS
from lpgraph.omnibus._verdict import Omnibus, judge
from lpgraph.samples._metrics import prepare_distances
from lpgraph.samples._samples import NoVariationError, prepare

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def verdict(X, groups, *, metric=None, method="auto", n_resamples=199, seed=0, **design):
    options = Resampling(method, n_resamples, seed)
    if metric is not None:
        sample, distances = prepare_distances(X, groups, metric, **design)
        return judge(sample, options, distances)
    return judge(canonical(prepare(X, groups, can_keep=True, nan_policy="keep", **design)), options)


def assert_same(first, second):
    assert first.pvalue == second.pvalue
    assert first.statistic == pytest.approx(second.statistic, rel=1e-4, abs=1e-4)


@settings(max_examples=25, deadline=None)
@given(
    seed=st.integers(0, 10**6),
    k=st.integers(2, 3),
    values=st.sampled_from(["continuous", "tied", "gaps"]),
    design=st.sampled_from(["free", "strata", "units", "covariate"]),
)
def test_order_names_and_units_do_not_matter(seed, k, values, design):
    rng = np.random.default_rng(seed)
    groups, X = np.arange(48) % k, rng.normal(size=(48, 3))
    X = X.round() if values == "tied" else X
    X[rng.random(X.shape) < 0.1 * (values == "gaps")] = np.nan
    extra = {
        "free": {},
        "strata": {"blocks": np.arange(48) // k},
        "units": {"blocks": np.arange(48) % 24},
        "covariate": {"covariates": rng.normal(size=48)},
    }[design]
    rows, names = rng.permutation(48), rng.permutation(list("xyz"))
    moved = {key: -value[rows] if key == "blocks" else value[rows] for key, value in extra.items()}
    other = verdict(1024 * X[rows][:, rng.permutation(3)], names[groups][rows], **moved)
    assert_same(verdict(X, groups, **extra), other)


@pytest.mark.parametrize("n", [400, 6000])
def test_order_does_not_matter_with_landmarks_or_the_limit(n, rng):
    X, groups, rows = rng.normal(size=(n, 3)).round(1), np.arange(n) % 2, rng.permutation(n)
    first = verdict(X, groups)
    assert (first.null is None) == (n > 5000)
    assert_same(first, verdict(X[rows, ::-1], 1 - groups[rows]))


def test_precomputed_distances_are_ordered_without_columns(rng):
    X, groups, rows = rng.poisson(2, (40, 6)), np.arange(40) % 2, rng.permutation(40)
    D = cdist(X, X, "braycurtis")
    shuffled = verdict(D[np.ix_(rows, rows)], 1 - groups[rows], metric="precomputed")
    assert_same(verdict(D, groups, metric="precomputed"), shuffled)


@pytest.mark.parametrize("metric", [None, "cityblock"])
def test_listed_labellings_give_a_uniform_pvalue(metric, rng):
    """Over all 56 ways to pick the observed labels, each p-value is its own share of them."""
    X = rng.normal(size=(8, 3)).round()
    every = {tuple(rng.permutation(np.arange(8) < 3)) for _ in range(2000)}
    pvalues = np.array([verdict(X, np.array(g), metric=metric).pvalue for g in every])
    assert len(every) == 56 and len(set(pvalues)) > 20
    assert np.allclose([(pvalues <= p).mean() for p in pvalues], pvalues)


@pytest.mark.parametrize("method", ["auto", "asymptotic"])
@pytest.mark.parametrize(
    "X",
    [
        [[0.0], [1], [2], [3]],
        [[0.0], [0], [0], [1]],
        [[0.0, 5], [1, 5], [0, 5], [1, 5]],
        [[1e300, 1e-300], [-1e300, 0], [0, 3e-300], [5e299, 2e-300]],
        [[np.nan, 1], [np.nan, 2], [np.nan, np.nan], [4, 3]],
        np.eye(4),
    ],
)
def test_degenerate_tables(X, method):
    found = verdict(np.array(X), [0, 0, 1, 1], method=method)
    assert 0 < found.pvalue <= 1 and np.isfinite(found.statistic)


def test_nothing_varies_inside_the_blocks():
    pair = np.arange(20) // 2
    with pytest.raises(NoVariationError, match="blocks"):
        verdict(np.column_stack([pair, pair**2]) / 7, np.arange(20) % 2, blocks=pair)


@pytest.mark.parametrize("difference", ["shift", "spread"])
def test_pairs_show_a_shift_and_a_spread(difference, rng):
    pair, after = np.arange(80) // 2, (np.arange(80) % 2)[:, None]
    noise = rng.normal(size=(80, 3))
    X = 0.3 * noise + after if difference == "shift" else noise * (1 + 4 * after)
    assert verdict(3 * rng.normal(size=(40, 3))[pair] + X, after, blocks=pair).pvalue <= 0.01


def test_a_covariate_that_explains_the_noise_reveals_a_shift(rng):
    groups, age = np.arange(80) % 2, rng.normal(size=80)
    X = 10 * age[:, None] + rng.normal(size=(80, 4)) + groups[:, None]
    assert verdict(X, groups, covariates=age).pvalue <= 0.01


def test_gaps_alone_are_a_difference(rng):
    groups, X = np.arange(100) % 2, np.ones((100, 2))
    X[:, 1] = rng.normal(size=100)
    X[rng.random(100) < 0.6 * groups, 0] = np.nan
    assert verdict(X, groups).pvalue <= 0.01


@pytest.mark.parametrize("design", ["ties", "pairs with gaps", "distances"])
@pytest.mark.slow
def test_level_on_rows_sorted_by_group(design, rng):
    groups, rejected = np.repeat([0, 1], [15, 15] if "pairs" in design else [22, 8]), 0
    for seed in range(150):
        X, extra = rng.poisson(0.6, (30, 2)) * 1.0, {}
        if design == "pairs with gaps":
            X[rng.random(X.shape) < 0.1], extra = np.nan, {"blocks": np.arange(30) % 15}
        if design == "distances":
            X, extra = cdist(X, X, "chebyshev"), {"metric": "precomputed"}
        rejected += verdict(X, groups, n_resamples=39, seed=seed, **extra).pvalue <= 0.05
    assert rejected <= stats.binom.isf(1e-4, 150, 0.05)


def test_views_built_once_serve_any_number_of_resamples(rng):
    sample = canonical(prepare(rng.normal(size=(40, 3)), np.arange(40) % 2))
    built = Omnibus(sample, Resampling("auto", 999, 3))
    for count in (99, 999, 19):
        assert_same(built.verdict(count), judge(sample, Resampling("auto", count, 3)))


def test_workers_change_nothing(rng):
    sample = canonical(prepare(rng.normal(size=(300, 3)), np.arange(300) % 3))
    one, two = (judge(sample, Resampling("auto", 1999, 0, n_jobs)) for n_jobs in (1, 2))
    assert np.array_equal(one.null.values, two.null.values)


@pytest.mark.parametrize("k", [2, 3])
def test_the_limit_agrees_with_permutation(k, rng):
    groups = np.arange(5400) % k
    X = pd.DataFrame({"x": rng.normal(size=5400), "y": rng.exponential(size=5400)})
    X["rare"] = rng.random(5400) < 0.002
    X["x"] += 0.04 * groups
    limit, exact = (verdict(X, groups, method=m, n_resamples=1999) for m in ("auto", "permutation"))
    assert limit.null is None and exact.null is not None
    error = np.sqrt(2 * exact.pvalue * (1 - exact.pvalue) / 2000)
    assert abs(limit.pvalue - exact.pvalue) <= 4 * error + 1e-3


@pytest.mark.parametrize("design", ["sites", "pairs", "a covariate"])
def test_the_limit_agrees_with_permutation_under_a_design(design, rng):
    rows = np.arange(5400)
    blocks = rows // (2 if design == "pairs" else 1800)
    groups = rows % 2 if design == "pairs" else blocks - 1.5 + rng.logistic(size=5400) > 0
    X = rng.exponential(1 + blocks % 3) + 0.08 * groups
    given = (
        {"covariates": blocks + rng.random(5400)} if design == "a covariate" else {"blocks": blocks}
    )
    limit, exact = (
        verdict(X, groups, method=m, n_resamples=499, **given) for m in ("auto", "permutation")
    )
    assert limit.null is None and exact.null is not None
    assert limit.statistic == pytest.approx(exact.statistic, rel=0.25, abs=0.25)


def test_many_rows_of_few_donors_get_the_donors_own_exact_test(rng):
    donor = rng.integers(8, size=5400)
    X = rng.normal(size=(5400, 2)) + 0.2 * rng.normal(size=(8, 2))[donor]
    found = verdict(X + 2 * (donor % 2)[:, None], donor % 2, blocks=donor)
    assert found.null.exact and found.pvalue == pytest.approx(2 / 70)


@pytest.mark.parametrize(("shift", "draws"), [(0, "999"), (0.1, "9,999"), (1, "999")])
def test_draws_are_spent_where_they_matter(shift, draws, rng):
    groups = np.arange(5400) % 2
    X = rng.normal(size=(2700, 1)).repeat(2, axis=0) + shift * groups[:, None]
    found = verdict(X, groups, n_resamples=9999)
    assert f": {draws} draws" in found.notes[0]
    assert found.pvalue == 1e-4 if shift == 1 else (found.pvalue > 0.1) == (shift == 0)


@pytest.mark.parametrize("reason", ["a tiny group", "only rare values", "covariates in pairs"])
def test_auto_permutes_where_the_limit_is_not_trusted(reason, rng):
    X, groups, extra = rng.normal(size=(5200, 2)), np.arange(5200) % 2, {}
    if reason == "a tiny group":
        groups = np.arange(5200) < 10
    elif reason == "only rare values":
        X = X > 3
    else:
        extra = {"covariates": rng.normal(size=5200), "blocks": np.arange(5200) // 2}
    assert verdict(X, groups, n_resamples=19, **extra).null is not None
    if not extra:
        assert "trust" in verdict(X, groups, method="asymptotic").notes[-1]


@pytest.mark.parametrize(("section", "views"), [("columns", VIEWS), ("distances", DISTANCE_VIEWS)])
def test_the_panels_are_those_that_the_benchmark_chose(section, views, monkeypatch, rng):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    chosen = import_module("views").chosen(section)
    assert [(v.name, v.weight) for v in chosen] == [(v.name, v.weight) for v in views]
    sample = canonical(prepare(rng.lognormal(size=(60, 5)), np.arange(60) % 2))
    options = Resampling("auto", 99, 0)
    assert_same(*(Omnibus(sample, options, views=listed).verdict() for listed in (chosen, views)))


def test_the_limit_copes_with_a_few_distinct_rows():
    X = np.random.default_rng(0).random((5001, 1)) < 0.1
    for smaller in (2500, 150):
        assert verdict(X, np.arange(5001) < smaller).null is None
