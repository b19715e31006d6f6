import inspect

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.metrics import pairwise_distances

import lpgraph as lp
from lpgraph.samples._metrics import distances_of

SCIPY = """braycurtis canberra chebyshev cityblock correlation cosine euclidean hamming
jensenshannon mahalanobis minkowski seuclidean sqeuclidean""".split()  # noqa: SIM905


@pytest.mark.parametrize("metric", SCIPY)
def test_scipy_metrics(metric, rng):
    X = rng.random((300, 5))
    assert np.allclose(distances_of(X, metric).matrix(), squareform(pdist(X, metric)), atol=1e-7)


@pytest.mark.parametrize("metric", ["jaccard", "dice", "yule", "russellrao"])
def test_boolean_metrics(metric, rng):
    X = rng.random((30, 40)) < 0.5
    assert np.allclose(distances_of(X, metric).matrix(), squareform(pdist(X, metric)))


@pytest.mark.parametrize("metric", ["l1", "l2", "manhattan", "haversine"])
def test_scikit_learn_metrics(metric, rng):
    X = rng.random((20, 2))
    assert np.allclose(distances_of(X, metric).matrix(), pairwise_distances(X, metric=metric))


def test_rank_mahalanobis_with_ties(rng):
    X = np.column_stack([rng.normal(size=40), rng.poisson(1, 40), rng.random(40) < 0.2])
    ranks = stats.rankdata(X, axis=0)
    inverse = np.linalg.inv(np.corrcoef(ranks.T) * np.var(np.arange(40), ddof=1))
    expected = cdist(ranks, ranks, "mahalanobis", VI=inverse)
    assert np.allclose(distances_of(X, "rank-mahalanobis").matrix(), expected)


@given(st.integers(0, 10**6), st.integers(-6, 12), st.integers(-6, 12))
def test_fast_euclidean_distances_are_accurate(seed, offset, gap):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(60, 8)) + 10.0**offset + 10.0**gap * (rng.random((60, 1)) < 0.3)
    X[1] = X[0]
    assert np.allclose(distances_of(X, "euclidean").matrix(), cdist(X, X), rtol=1e-10, atol=0)


@pytest.mark.parametrize(
    ("X", "metric", "message"),
    [
        (np.eye(3), "nearness", "unknown"),
        (np.eye(3), "precomputed", "diagonal"),
        (np.ones((3, 4)), "precomputed", "square"),
        (np.eye(3) * 1e200, "euclidean", "Rescale"),
        (list("abc"), lambda a, b: np.nan, "NaN"),
    ],
)
def test_errors(X, metric, message):
    with pytest.raises(ValueError, match=message):
        distances_of(X, metric)


TAKE_A_METRIC = [
    name
    for name in lp.__all__
    if inspect.isfunction(call := getattr(lp, name))
    and "metric" in inspect.signature(call).parameters
]


@pytest.mark.parametrize("name", [*TAKE_A_METRIC, "screen", "compare_to_control"])
def test_an_asymmetric_function_is_refused(name, rng):
    X, groups = rng.dirichlet(np.ones(3), 24), np.arange(24) % 2
    arguments = {
        "similarity_graph": (X,),
        "manova": (pd.DataFrame(X, columns=list("xyz")).assign(arm=groups), "arm"),
        "compare_to_control": (X, groups, 0),
        "screen": (X, groups, {"all": [0, 1, 2]}),
    }.get(name, (X, groups))
    options = {"test": "energy"} if name == "screen" else {}
    with pytest.raises(ValueError, match="not symmetric"):
        getattr(lp, name)(*arguments, metric=stats.entropy, **options)


def test_an_asymmetric_distance_between_objects_or_categories_is_refused():
    words, one_way = ["a", "ab", "abc", "b"], lambda a, b: len(set(a) - set(b))
    with pytest.raises(ValueError, match="not symmetric"):
        lp.energy_test(words, [0, 0, 1, 1], metric=one_way)
    with pytest.raises(ValueError, match="not symmetric"):
        lp.categorical_test(pd.DataFrame([[3, 1], [2, 2]] * 2, words), distance=one_way)


def test_many_rows_cost_little_more_than_a_call_for_each_pair_and_one_odd_row_is_found(rng):
    x, calls = rng.normal(size=(700, 1)), []

    def gap(a, b):
        calls.append(None)
        return abs(a[0] - b[0])

    assert np.allclose(distances_of(x, gap).matrix(), cdist(x, x))
    assert len(calls) < 1.1 * 700 * 699 / 2
    with pytest.raises(ValueError, match=r"not symmetric.*row 123"):
        distances_of(x, lambda a, b: gap(a, b) + (a[0] == x[123, 0]))


def test_a_function_may_be_asymmetric_by_rounding(rng):
    X = rng.normal(size=(20, 3))
    rounded = distances_of(X, lambda a, b: np.linalg.norm(a - b) * (1 + 1e-6 * (a[0] > b[0])))
    assert np.allclose(rounded.matrix(), cdist(X, X))
