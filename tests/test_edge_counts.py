import itertools
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lpgraph as lp

ALL = ["generalized", "original", "weighted", "maxtype", "degree", "T1", "T2", "T3", "T4"]


@pytest.mark.parametrize("index", range(4))
@pytest.mark.parametrize("k", [1, 3, 5])
def test_agrees_with_gtests(index, k, peers):
    case = peers["numeric"][index]
    reference = dict(case[f"mst{k}"])
    edges = reference.pop("edges")
    assert lp.similarity_graph(case["X"], k=k).edges.tolist() == sorted(map(sorted, edges))
    for name, expected in reference.items():
        for X, graph in [(case["X"], "mst"), (None, edges)]:
            result = lp.edge_count_test(
                X, case["groups"], statistic=name, graph=graph, k=k, method="asymptotic"
            )
            assert {"statistic": result.statistic, "pvalue": result.pvalue} == pytest.approx(
                expected, abs=1e-8
            )


@pytest.mark.parametrize("tied", [False, True])
def test_statistics_against_enumerated_moments(tied, rng):
    X, groups = rng.normal(size=(11, 2)), np.arange(11) >= 4
    X = X.round() if tied else X
    graph = lp.similarity_graph(X, k=2)
    splits = np.array([~np.isin(range(11), c) for c in itertools.combinations(range(11), 4)])
    ends = splits[:, graph.edges].sum(axis=2)
    R = np.column_stack([(ends == 0) @ graph.weights, (ends == 2) @ graph.weights])
    centred, z = R - R.mean(axis=0), stats.zscore
    expected = {
        "generalized": np.einsum(
            "bi,ij,bj->b", centred, np.linalg.inv(np.cov(R.T, bias=True)), centred
        ),
        "original": -z(R.sum(axis=1)),
        "weighted": z(R @ [6, 3]),
        "maxtype": np.maximum(1.14 * z(R @ [6, 3]), abs(z(R @ [1, -1]))),
        "T1": abs(centred).sum(axis=1),
        "T2": abs(z(R)).sum(axis=1),
        "T3": (centred**2).sum(axis=1),
        "T4": (z(R) ** 2).sum(axis=1),
    }
    for name, values in expected.items():
        result = lp.edge_count_test(X, groups, statistic=name, k=2)
        evidence = -values if name == "original" else values
        assert result.enumerated and result.statistic == pytest.approx(values[0])
        assert result.pvalue == pytest.approx(np.mean(evidence >= evidence[0] - 1e-9))
    assert result.table["observed"].iloc[[0, 2]].tolist() == pytest.approx(R[0])
    assert result.table["z"].iloc[[0, 2]].tolist() == pytest.approx(z(R)[0])


def test_regular_graph_loses_its_degree_part(rng):
    X, groups = rng.normal(size=(60, 3)), np.arange(60) % 3
    result = lp.edge_count_test(X, groups, graph="matching", k=2, method="asymptotic")
    assert result.pvalue == pytest.approx(stats.chi2.sf(result.statistic, 3))


@pytest.mark.parametrize("statistic", ALL)
def test_complete_graph_shows_nothing(statistic, rng):
    result = lp.edge_count_test(
        None, np.arange(8) % 2, graph=nx.complete_graph(8), statistic=statistic
    )
    assert result.pvalue == 1 and "Lower k" in repr(result)


@pytest.mark.parametrize("statistic", ["weighted", "maxtype"])
def test_two_group_statistics_under_ties(statistic, rng):
    groups, rows, rejections = np.arange(40) >= 28, rng.permutation(40), 0
    for seed in range(200):
        X = rng.integers(3, size=(40, 3))
        result = lp.edge_count_test(X, groups, statistic=statistic, n_resamples=19, rng=seed)
        rejections += result.pvalue <= 0.05
    assert rejections <= stats.binom.isf(1e-4, 200, 0.05)
    again = lp.edge_count_test(X[rows], ~groups[rows], statistic=statistic)
    assert again.statistic == pytest.approx(result.statistic)


def test_every_form_of_own_graph(rng):
    X, groups = rng.normal(size=(30, 3)), np.arange(30) % 2
    built = lp.similarity_graph(X, k=2)
    expected = lp.edge_count_test(X, groups, k=2, rng=0)
    named = nx.relabel_nodes(nx.Graph(built.edges.tolist()), lambda row: f"r{row}")
    labels = pd.Series(groups, [f"r{row}" for row in range(30)]).sample(frac=1, random_state=0)
    both_ways = np.vstack([built.edges, built.edges[:, ::-1]])
    for graph in (
        built,
        both_ways,
        built.to_sparse(),
        built.to_sparse().toarray(),
        nx.Graph(built.edges.tolist()),
    ):
        result = lp.edge_count_test(None, groups, graph=graph, rng=0)
        assert (result.statistic, result.pvalue) == pytest.approx(
            (expected.statistic, expected.pvalue)
        )
    assert lp.edge_count_test(None, labels, graph=named).statistic == pytest.approx(
        expected.statistic
    )
    result = lp.edge_count_test(pd.DataFrame({"g": groups}), "g", graph=3 * built.to_sparse())
    assert result.statistic == pytest.approx(expected.statistic) and "only mark" in repr(result)
    result.plot().figure.canvas.draw()


def test_weighted_edges(rng):
    X, groups = rng.integers(3, size=(30, 2)), np.arange(30) % 2
    built = lp.similarity_graph(X, k=1)
    result = lp.edge_count_test(None, groups, graph=np.column_stack([built.edges, built.weights]))
    assert result.statistic == pytest.approx(lp.edge_count_test(X, groups, k=1).statistic)


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        ([], "some edges"),
        ([[0, 0]], "to itself"),
        ([[0, -1]], "positions run"),
        ([[0, 1.5]], "positions run"),
        ([[0, 1, 2], [1, 0, 3]], "one weight"),
        (nx.Graph([("a", "b")]), "node 'a'"),
        ("forest", "graph must be one of"),
    ],
)
def test_bad_graphs(graph, message):
    with pytest.raises(ValueError, match=message):
        lp.edge_count_test(np.arange(6), np.arange(6) % 2, graph=graph)


def test_reading(rng):
    groups = np.arange(200) % 2
    X = rng.normal(size=(200, 40))
    assert "location" in lp.edge_count_test(X + groups[:, None], groups, n_resamples=99).reading
    wide = lp.edge_count_test(X * (1 + 0.2 * groups[:, None]), groups, n_resamples=99)
    assert "scale" in wide.reading and "Group 0 draws" in repr(wide)


@pytest.mark.parametrize("role", ["blocks", "covariates", "time"])
def test_nothing_is_read_from_free_relabelling_under_a_design(role, rng):
    groups = np.arange(80) % 2
    X = rng.normal(size=(80, 10)) + 2 * groups[:, None]
    given = np.arange(80) // 20 if role == "blocks" else rng.permutation(80)
    for test in (lp.edge_count_test, lp.crossmatch_test, lp.hamiltonian_test):
        result = test(X, groups, n_resamples=99, rng=0, **{role: given})
        assert result.pvalue <= 0.05 and result.reading is None and result.method == "permutation"


def test_many_rows_and_many_copies_stay_small(rng):
    groups = np.arange(25_000) % 2
    tracemalloc.start()
    near = lp.edge_count_test(rng.normal(size=(25_000, 3)), groups, graph="knn")
    copies = lp.edge_count_test(rng.integers(2, size=(25_000, 4)), groups, n_resamples=99)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6 and (near.method, copies.method) == ("asymptotic", "permutation")


@pytest.mark.parametrize("test", [lp.crossmatch_test, lp.hamiltonian_test])
@pytest.mark.parametrize("sizes", [(6, 6), (4, 3, 3)])
def test_exact_null_equals_enumeration(test, sizes, rng):
    groups = np.repeat(np.arange(len(sizes)), sizes)
    X = rng.normal(size=(len(groups), 2)) + groups[:, None]
    exact, listed = test(X, groups), test(X, groups, method="permutation")
    assert exact.method == "exact" and listed.enumerated
    assert exact.pvalue == pytest.approx(listed.pvalue)


def test_runs_on_a_line_are_wald_and_wolfowitz(rng):
    x, groups = rng.normal(size=31), np.arange(31) % 2
    assert lp.hamiltonian_test(x, groups).statistic == 1 + np.count_nonzero(
        np.diff(groups[x.argsort()])
    )


def test_no_kind_is_claimed_when_only_the_dependence_differs(rng):
    together = rng.normal(size=(80, 1)) + 0.2 * rng.normal(size=(80, 2))
    X, groups = lp.stack(together, rng.permuted(together, axis=0))
    result = lp.edge_count_test(X, groups, n_resamples=199, rng=0)
    assert result.pvalue <= 0.01 and "their own group" in repr(result)
    assert "location" not in repr(result) and "scale" not in repr(result)


@pytest.mark.parametrize("test", [lp.edge_count_test, lp.crossmatch_test])
@pytest.mark.parametrize("role", ["blocks", "covariates", None])
def test_the_counts_say_when_they_ignore_the_design(test, role, rng):
    subject, groups = np.repeat(np.arange(10), 6), np.repeat([0, 1], 30)
    X = 5 * rng.normal(size=(10, 3))[subject] + rng.normal(size=(60, 3))
    given = {"blocks": subject, "covariates": rng.normal(size=(60, 1))}
    result = test(X, groups, n_resamples=99, rng=0, **({role: given[role]} if role else {}))
    assert ("Only the p-value allows for the design" in repr(result)) == bool(role)
    assert not (role and "than by chance" in repr(result))
    ax = result.plot("regions")
    assert any("rejects" in label for label in ax.get_legend_handles_labels()[1]) != bool(role)
