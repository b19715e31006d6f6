"""The graph builders, against slow and plain definitions."""

import networkx as nx
import numpy as np
import pytest
import rustworkx
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial.distance import cdist

import lpgraph as lp
from lpgraph.graphs import _matching


@pytest.fixture(autouse=True, scope="module")
def certificate_route():
    """Send small matchings down the route that large ones take."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_matching, "_FEW_POINTS", 40)
        yield


def points(seed, n, kind):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, rng.integers(1, 7)))
    if kind == "clusters":
        return X + 100 * rng.normal(size=(7, X.shape[1]))[rng.integers(7, size=n)]
    return {"normal": X, "heavy": X**5, "grid": (2 * X).round()}[kind]


kinds = st.sampled_from(["normal", "clusters", "heavy", "grid"])


@given(st.integers(0, 10**6), st.integers(5, 45), st.integers(1, 4), kinds)
def test_trees_are_the_edges_that_no_shorter_path_replaces(seed, n, k, kind):
    X = np.unique(points(seed, n, kind), axis=0)
    left, expected = cdist(X, X) + np.diag([np.inf] * len(X)), np.zeros((len(X),) * 2, dtype=bool)
    for _ in range(k):
        for length in np.unique(left[np.isfinite(left)]):
            part = connected_components(left * (1 + 1e-9) < length)[1]
            expected |= (left == length) & (part != part[:, None])
        left[expected] = np.inf
    if len(X) > 1:
        assert np.array_equal(lp.similarity_graph(X, k=k).edges, np.argwhere(np.triu(expected)))


def test_large_clustered_tree_has_the_least_length(rng):
    X = rng.normal(size=(3200, 6)) + 30 * rng.normal(size=(12, 6))[np.arange(3200) % 12]
    expected = minimum_spanning_tree(np.triu(cdist(X, X))).sum()
    assert lp.similarity_graph(X, k=1).total_length == pytest.approx(expected, rel=1e-12)


def test_all_tied_pairs_are_kept():
    assert len(lp.similarity_graph(np.eye(300), k=1).edges) == 300 * 299 // 2


@given(st.integers(0, 10**6), st.integers(81, 150), kinds)
def test_matching_is_as_short_as_on_the_complete_graph(seed, n, kind):
    X = points(seed, n, kind)
    D = np.pad(cdist(X, X), (0, n % 2))
    complete = rustworkx.PyGraph.from_adjacency_matrix(D, null_value=-1)
    best = rustworkx.max_weight_matching(complete, True, weight_fn=lambda w: 10**20 - int(w * 1e12))
    graph = lp.similarity_graph(X, graph="matching", k=1, rng=seed)
    assert len(np.unique(graph.edges)) == 2 * len(graph.edges) == n - n % 2
    least = sum(D[pair] for pair in best)
    assert graph.total_length == pytest.approx(least, rel=1e-9, abs=1e-6)


@pytest.mark.parametrize("n", [20, 100])
def test_second_matching_is_the_shortest_that_avoids_the_first(n, rng):
    D = cdist(X := rng.normal(size=(n, 3)), X)
    first, both = (lp.similarity_graph(X, graph="matching", k=k, rng=0) for k in (1, 2))
    rest = nx.from_numpy_array(D)
    rest.remove_edges_from(first.edges)
    second = sum(D[pair] for pair in nx.min_weight_matching(rest))
    assert both.total_length == pytest.approx(first.total_length + second)


@given(st.integers(0, 10**6), st.integers(3, 120))
def test_path_is_the_greedy_one(seed, n):
    X = points(seed, n, "clusters")
    D, path, parts = cdist(X, X), nx.empty_graph(n), nx.utils.UnionFind()
    for u, v in sorted(zip(*np.triu_indices(n, 1), strict=True), key=D.__getitem__):
        if max(path.degree[u], path.degree[v]) < 2 and parts[u] != parts[v]:
            path.add_edge(u, v)
            parts.union(u, v)
    edges = lp.similarity_graph(X, graph="path").edges
    assert set(map(frozenset, edges.tolist())) == set(map(frozenset, path.edges))


@pytest.mark.parametrize(
    ("graph", "n", "instead"),
    [
        ("matching", 25_000, "edge_count_test"),
        ("path", 25_000, "edge_count_test"),
        ("mst", 100_001, "knn"),
    ],
)
def test_limits_name_another_way(graph, n, instead):
    with pytest.raises(ValueError, match=f"limited to.*{instead}"):
        lp.similarity_graph(np.arange(n), graph=graph)
