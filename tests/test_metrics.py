import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.metrics import pairwise_distances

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
