import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

import lpgraph as lp

ON_DISTANCES = ["C-uMST", "aMST", "uMST", "C-uNNG", "uNNG", "aMDP"]
CUBE = ["".join(bits) for bits in itertools.product("01", repeat=3)]
tables = st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2)), min_size=8, max_size=8)


@pytest.mark.parametrize("index", range(3))
@pytest.mark.parametrize("name", ["aMST", "C-uMST", "uMST", "C-uNNG"])
def test_agrees_with_gcat(index, name, peers):
    case = peers["categorical"][index]
    named = pd.DataFrame(case["counts"], case["categories"])
    for counts, distance in [(case["counts"], case["distance"]), (named, "hamming")]:
        result = lp.categorical_test(counts, distance=distance, statistic=name, method="asymptotic")
        for key, expected in case[name].items():
            assert getattr(result, key) == pytest.approx(expected, abs=1e-8)


def subjects(counts):
    category, group = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    return category, group


def pairings(items):
    if not items:
        yield []
    for other in items[1:]:
        for rest in pairings([item for item in items[1:] if item != other]):
            yield [(items[0], other), *rest]


@pytest.mark.parametrize("last", [[1, 0], [1, 1]])
def test_amdp_and_unng_against_their_definitions(last):
    counts = np.array([[2, 1], [1, 0], [0, 1], [1, 1], [0, 1], last])
    points = np.array([[0, 0], [0, 1], [1, 0], [5, 7], [1, 1], [9, 2]])
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    category, group = subjects(counts)
    n, D = len(group), distance[np.ix_(category, category)]
    mixed = group != group[:, None]

    every = np.array(list(pairings(list(range(n + n % 2)))))
    lengths = np.pad(D, (0, 1))[every[..., 0], every[..., 1]].sum(axis=1)
    best = every[np.isclose(lengths, lengths.min())]
    expected = np.pad(mixed, (0, 1))[best[..., 0], best[..., 1]].sum(axis=1).mean()
    assert lp.categorical_test(
        counts, distance=distance, statistic="aMDP"
    ).statistic == pytest.approx(expected)

    np.fill_diagonal(D, np.inf)
    nearest = np.isclose(D, D.min(axis=1, keepdims=True))
    expected = ((nearest | nearest.T) & mixed).sum() / 2
    assert lp.categorical_test(counts, distance=distance, statistic="uNNG").statistic == expected


@given(tables, st.permutations(range(8)), st.sampled_from(ON_DISTANCES))
def test_order_of_categories_and_groups_does_not_matter(table, order, name):
    counts = pd.DataFrame(table, CUBE)
    assume(counts.sum().min() >= 2 and counts.any(axis=1).sum() >= 2)
    first, second = (
        lp.categorical_test(c, distance="hamming", statistic=name, method="asymptotic")
        for c in (counts, counts.iloc[list(order), ::-1])
    )
    assert (first.statistic, first.pvalue) == pytest.approx((second.statistic, second.pvalue))


@pytest.mark.parametrize("name", ON_DISTANCES)
def test_normal_approximation_has_the_enumerated_moments_for_three_groups(name):
    counts = pd.DataFrame(
        [[2, 1, 0], [1, 0, 0], [0, 1, 1], [0, 1, 0], [0, 0, 1], [0, 0, 1]], CUBE[:6]
    )
    exact = lp.categorical_test(counts, distance="hamming", statistic=name)
    normal = lp.categorical_test(counts, distance="hamming", statistic=name, method="asymptotic")
    assert exact.enumerated
    assert normal.pvalue == pytest.approx(stats.norm.cdf(stats.zscore(exact.null_distribution)[0]))


def test_given_graph_and_empty_categories():
    counts = pd.DataFrame([[3, 1], [2, 2], [0, 0], [0, 3]], list("abzc"))
    steps = pd.DataFrame(
        abs(np.array([0, 1, 9, 2]) - np.c_[[0, 1, 9, 2]]), list("abzc"), list("abzc")
    )
    for on_graph, on_distance in [("R", "C-uMST"), ("T", "uMST")]:
        expected = lp.categorical_test(counts, distance=steps.iloc[::-1], statistic=on_distance)
        for graph in ([[0, 1], [1, 3], [2, 3]], nx.path_graph("abcz")):
            result = lp.categorical_test(counts, graph=graph, statistic=on_graph)
            assert (result.statistic, result.pvalue) == (expected.statistic, expected.pvalue)
    assert "dropping 1" in repr(result)


@pytest.mark.parametrize(("name", "power"), [("pearson", 1), ("deviance", 0)])
def test_baselines_agree_with_scipy(name, power, rng):
    counts = rng.integers(0, 9, (6, 3))
    expected = stats.chi2_contingency(counts, lambda_=power)
    result = lp.categorical_test(counts, statistic=name, method="asymptotic")
    assert (result.statistic, result.pvalue) == pytest.approx((expected.statistic, expected.pvalue))


def test_large_counts_are_drawn_as_tables_with_the_right_null(rng):
    counts = pd.DataFrame(rng.poisson(50_000, (8, 3)), CUBE)
    result = lp.categorical_test(counts, statistic="pearson", rng=0)
    assert stats.kstest(result.null_distribution[1:], stats.chi2(14).cdf).pvalue > 1e-3
    assert 0 < lp.categorical_test(counts, distance="hamming", statistic="aMST", rng=0).pvalue <= 1


@pytest.mark.parametrize("name", [*ON_DISTANCES, "pearson", "deviance"])
@pytest.mark.slow
def test_level(name, rng):
    groups, rejections = np.repeat([0, 1], [20, 9]), 0
    for seed in range(150):
        counts, distance = lp.tabulate_categories(rng.random((29, 4)) < 0.3, groups)
        result = lp.categorical_test(
            counts, distance=distance, statistic=name, n_resamples=19, rng=seed
        )
        rejections += result.pvalue <= 0.05
    assert rejections <= stats.binom.isf(1e-4, 150, 0.05)


def test_tabulation_of_a_frame_with_gaps():
    frame = pd.DataFrame({"a": [*"xxyy", None], "b": [1, 1, 1, 2, 2], "g": list("ppqqq")})
    with pytest.raises(ValueError, match="row 4, column 'a'"):
        lp.tabulate_categories(frame, "g")
    counts, distance = lp.tabulate_categories(frame, "g", nan_policy="omit")
    assert counts.to_numpy().tolist() == [[2, 0], [0, 1], [0, 1]]
    assert distance.iloc[0].tolist() == [0, 1, 2]
    assert lp.categorical_test(counts, distance=distance).n_omitted == 1


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ([[1, 2], [3, -1]], {"statistic": "pearson"}, "row 1, column 1"),
        ([[1, 2], [3, np.nan]], {"statistic": "pearson"}, "whole numbers"),
        ([[2, 2], [0, 0]], {"statistic": "pearson"}, "same category"),
        ([[2, 0], [2, 0]], {"statistic": "pearson"}, "two groups"),
        ([[2, 1], [1, 2]], {}, "takes a distance"),
        ([[2, 1], [1, 2]], {"statistic": "R"}, "takes a graph"),
        ([[2, 1], [1, 2]], {"distance": 1 - np.eye(3)}, "2 categories"),
        ([[2, 1], [1, 2]], {"distance": "hamming"}, "index of counts"),
    ],
)
def test_errors(counts, options, message):
    with pytest.raises(ValueError, match=message):
        lp.categorical_test(counts, **options)
