import itertools
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lpgraph as lp
from lpgraph.lp import _spectral
from lpgraph.lp._alignment import specific_pvalues
from lpgraph.samples._samples import prepare

PUBLISHED = {
    "leukemia": [0.209238, 0.022146, 0.002026, 0.033362],
    "SA_G1_AND_S_PHASES": [0.145195, 0.044563, 0.001956, 0.033511],
    "anthraxPathway": [0.000384, 0.002569, 0.044563, 0.131016],
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_tables_in_any_row_order(name, dataset):
    data = dataset("leukemia" if name == "leukemia" else "p53")
    X = data.X if name == "leukemia" else data.X.filter(data.sets[name])
    for rows in (X, X.sample(frac=1, random_state=0)):
        table = lp.glp_test(rows, data.groups, variant="published").table
        assert table["statistic"].tolist() == pytest.approx(PUBLISHED[name], abs=1e-6)


def test_brain_differs_in_orders_one_and_two(dataset):
    brain = dataset("brain")
    assert lp.glp_test(brain.X, brain.groups, variant="published").selected == (1, 2)
    assert lp.glp_test(brain.X, brain.groups, rng=0).table.loc[[1, 2], "significant"].all()


@pytest.mark.parametrize("index", [0, 1])
def test_agrees_with_lpksample(index, peers):
    case = peers["numeric"][index]
    result = lp.glp_test(case["X"], case["groups"], variant="published")
    fisher = lp.glp_test(case["X"], case["groups"], variant="published", combine="fisher")
    ours = {
        "statistic": result.table["statistic"].tolist(),
        "pvalue": result.table["pvalue"].tolist(),
        "overall_statistic": result.statistic,
        "overall_pvalue": result.pvalue,
        "fisher_pvalue": fisher.pvalue,
    }
    for key, expected in case["glp"].items():
        assert ours[key] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("variant", ["calibrated", "published"])
@pytest.mark.parametrize(("k", "d"), [(2, 2), (2, 10), (3, 3), (4, 30)])
def test_dense_and_matrix_free_routes_agree(variant, k, d, rng, monkeypatch):
    groups = np.arange(401) % k
    X = rng.normal(size=(401, d)) * (1 + 0.3 * groups[:, None]) + 0.3 * groups[:, None]
    results = []
    for dense in (True, False):
        monkeypatch.setattr(_spectral, "_prefers_dense", lambda n, d, dense=dense: dense)
        results.append(lp.glp_test(X, groups, variant=variant, method="asymptotic"))
    pd.testing.assert_frame_equal(results[0].table, results[1].table)
    assert np.allclose(abs(results[0].embedding), abs(results[1].embedding), atol=1e-8)


def test_large_samples_use_no_square_matrix_and_solve_the_eigenproblem(rng):
    X, groups = rng.normal(size=(25_000, 5)), np.arange(25_000) % 2
    tracemalloc.start()
    result = lp.glp_test(X, groups, orders=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6 and result.method == "asymptotic"
    phi, u = lp.lp_basis(X, orders=1).to_numpy(), result.embedding[1].to_numpy()
    phi = phi / np.linalg.norm(phi, axis=1, keepdims=True)
    W = (0.5 + phi[:50] @ phi.T) ** 2
    np.fill_diagonal(W, 0)
    assert np.allclose(W @ u, result.eigenvalues[0] * W.sum(axis=1) * u[:50], rtol=1e-5, atol=0)


@pytest.mark.parametrize("combine", ["kernel", "merge", "fisher"])
def test_pvalues_are_valid_over_all_labellings(combine, rng):
    X = rng.normal(size=(9, 6))
    splits = [np.isin(range(9), rows) for rows in itertools.combinations(range(9), 4)]
    pvalues = np.array([lp.glp_test(X, split, combine=combine).pvalue for split in splits])
    assert all(np.mean(pvalues <= p) <= p + 1e-12 for p in pvalues)


@given(st.integers(0, 10**6), st.integers(2, 4), st.integers(1, 4), st.integers(2, 3))
def test_row_order_never_matters_even_in_symmetric_designs(seed, k, d, levels):
    rng = np.random.default_rng(seed)
    X = np.tile(list(itertools.product(range(levels), repeat=d)), (6, 1))
    groups, rows = np.sort(np.arange(len(X)) % k), rng.permutation(len(X))
    first = lp.glp_test(X, groups, method="asymptotic")
    second = lp.glp_test(X[rows], k - groups[rows], method="asymptotic")
    assert np.allclose(first.table["statistic"], second.table["statistic"], equal_nan=True)


def test_asymptotic_overall_pvalue_is_simes(rng):
    result = lp.glp_test(rng.normal(size=(60, 5)), np.arange(60) % 3, method="asymptotic")
    assert result.pvalue == pytest.approx(
        stats.false_discovery_control(result.table["pvalue"]).min()
    )


def test_statistic_is_pearson_of_the_communities(rng):
    groups = np.arange(90) % 3
    X = (rng.normal(size=(90, 40)) + 0.5 * (groups == 1)[:, None]) * (1 + (groups == 2))[:, None]
    for combine in ("kernel", "merge"):
        result = lp.glp_test(X, groups, combine=combine, rng=0)
        table = pd.crosstab(result.groups, result.communities)
        assert result.statistic == pytest.approx(stats.chi2_contingency(table).statistic / 90)
        assert result.embedding.shape == (90, 2)


@pytest.mark.parametrize("variant", ["calibrated", "published"])
@pytest.mark.parametrize("c", [0, 0.5, 1])
def test_degenerate_graphs_and_empty_clusters(variant, c, rng):
    groups = np.arange(21) % 5
    for X in (np.arange(21), np.arange(21) > 0, rng.integers(2, size=(21, 2))):
        assert 0 < lp.glp_test(X, groups, c=c, variant=variant, rng=0).pvalue <= 1


@pytest.mark.parametrize("kind", ["chart", "kernel", "spectrum", "embedding"])
@pytest.mark.parametrize("k", [2, 3])
def test_plots(kind, k, rng):
    ax = lp.glp_test(rng.normal(size=(900, 3)), np.arange(900) % k, n_resamples=9).plot(kind)
    ax.figure.canvas.draw()
    assert ax.get_xlabel() and ax.get_title()


@pytest.mark.parametrize(
    "option",
    [
        {"orders": ()},
        {"orders": (1, 1)},
        {"orders": 99},
        {"c": -1},
        {"c": np.nan},
        {"combine": "x"},
    ],
)
def test_bad_options(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        lp.glp_test([1, 2, 3, 4], [0, 0, 1, 1], **option)


def marks(X, groups, **options):
    table = lp.glp_test(X, groups, n_resamples=199, rng=0, **options).table
    return table["significant"].to_numpy()


@pytest.mark.parametrize(
    ("law", "sizes", "d"),
    [
        ("exponential", (25, 25), 100),
        ("lognormal", (10, 10), 500),
        ("lognormal", (12, 20, 30), 30),
        ("normal", (10, 10), 200),
    ],
)
def test_a_shift_marks_order_1_alone(law, sizes, d, rng):
    groups = np.repeat(range(len(sizes)), sizes)
    draws = getattr(rng, law)(size=(40, len(groups), d)) + 0.5 * groups[:, None]
    marked = np.array([marks(X, groups) for X in draws])
    assert marked[:, 0].mean() >= 0.9 and marked[:, 1:].any(axis=1).mean() <= 0.1


def test_the_table_the_sentence_the_plot_and_screen_have_the_same_marks(rng):
    groups = np.repeat([0, 1], 30)
    X = rng.exponential(size=(60, 200)) + 0.5 * groups[:, None]
    result = lp.glp_test(X, groups, n_resamples=199, rng=0)
    assert list(result.table) == ["statistic", "pvalue", "adjusted_pvalue", "significant"]
    assert result.table.loc[2, "statistic"] > 0.5  # the communities alone would mark order 2
    assert result.table["significant"].tolist() == [True, False, False, False]
    assert result.selected == (1,) and "differ at order 1 (location)." in repr(result)
    first, *rest = (bar.get_facecolor() for bar in result.plot().patches)
    assert len(set(rest)) == 1 and first not in rest
    screened = lp.screen(X, groups, {"all": range(200)}, test="glp", n_resamples=199, rng=0)
    assert screened.table["kind"].tolist() == ["order 1"]


@pytest.mark.parametrize("shift", [0, 1])
def test_spread_and_skewness_are_marked_alone_or_beside_a_shift(shift, rng):
    normal = rng.normal(size=(40, 100))
    assert marks(*lp.stack(normal, shift + 1.5 * rng.normal(size=(40, 100))))[1]
    assert marks(*lp.stack(normal, shift + rng.exponential(size=(40, 100)) - 1))[2]


def test_a_difference_in_correlation_is_found_and_not_marked_as_another_kind(rng):
    linked = 0.5 * rng.normal(size=(40, 100)) + 0.866 * rng.normal(size=(40, 1))
    result = lp.glp_test(*lp.stack(rng.normal(size=(40, 100)), linked), n_resamples=199, rng=0)
    assert result.pvalue <= 0.05 and not result.table["significant"].any()
    assert "No order has been shown" in repr(result)


def test_an_order_without_a_contrast_is_marked_only_if_no_lower_order_differs(rng):
    groups, X = np.repeat([0, 1], 7), rng.lognormal(size=(14, 300))
    shifted = lp.glp_test(X + 2 * groups[:, None], groups, rng=0)
    assert shifted.selected == (1,) and "cannot tell order 2" in repr(shifted)
    alone = {1: 0.4, 2: 0.001, 3: 0.3, 5: 0.002}
    assert specific_pvalues(prepare(X, groups), alone)[0].tolist() == [0.4, 0.001, 0.3, 1]


def test_marks_ignore_the_order_of_rows_and_columns_and_the_units(rng):
    groups = np.repeat([0, 1, 2], [15, 20, 25])
    X = rng.exponential(size=(60, 40)) * (1 + (groups == 2))[:, None] + groups[:, None]
    rows = rng.permutation(60)
    first = lp.glp_test(X, groups, method="asymptotic")
    second = lp.glp_test(7 * X[rows, ::-1] - 3, -groups[rows], method="asymptotic")
    pd.testing.assert_frame_equal(first.table, second.table, rtol=1e-4)


def test_fishers_limit_is_refused_unless_it_is_the_published_one_or_has_one_order(rng):
    x, groups = rng.integers(5, size=60), np.arange(60) % 2
    fisher = {"combine": "fisher", "method": "asymptotic"}
    with pytest.raises(ValueError, match="no asymptotic null"):
        lp.glp_test(x, groups, **fisher)
    for options in ({"orders": 1}, {"variant": "published"}):
        result = lp.glp_test(x, groups, **fisher, **options)
        assert result.pvalue == pytest.approx(stats.combine_pvalues(result.table["pvalue"]).pvalue)
