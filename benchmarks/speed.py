"""Time and memory beside peers and baselines. Run it on an idle machine."""

import time
from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np
import rustworkx
from harness import Row, main, memory, r_seconds, race, ratio, speedup
from scipy.spatial.distance import cdist
from scipy.stats import rankdata

import lpgraph as lp


def normal(n: int, d: int, shift: float = 0) -> tuple[np.ndarray, np.ndarray]:
    groups = np.repeat([0, 1], n // 2)
    return np.random.default_rng(0).normal(size=(n, d)) + shift * groups[:, None], groups


def dense_eigh() -> partial:
    matrix = np.random.default_rng(0).normal(size=(1000, 1000))
    return partial(np.linalg.eigh, matrix + matrix.T)


def glp() -> Iterator[Row]:
    leukemia = lp.datasets.load("leukemia")
    X = leukemia.X.to_numpy()
    cases = [
        ("leukemia", (X, leukemia.groups), "rankdata", partial(rankdata, X, axis=0), 4),
        ("n = 1000, d = 50", normal(1000, 50), "1000 × 1000 eigh", dense_eigh(), 1),
        ("n = 1000, d = 50, shifted", normal(1000, 50, 0.5), "1000 × 1000 eigh", dense_eigh(), 1),
    ]
    for name, data, baseline, call, most in cases:
        test = partial(lp.glp_test, *data, rng=0)
        fast, default, theirs = race(partial(test, method="asymptotic"), test, call)
        yield ratio(f"GLP, asymptotic, {name}", fast, baseline, theirs, most)
        yield ratio(f"GLP, default, {name}", default, "asymptotic GLP", fast, 4)
    large, small = race(*(partial(lp.glp_test, *normal(n, 10)) for n in (10**6, 10**5)), repeats=5)
    yield ratio("GLP, n = 1,000,000, d = 10", large, "n = 100,000", small, 13)
    yield memory(
        "GLP, n = 1,000,000, d = 10, shifted",
        "g = np.arange(10**6) % 2; lp.glp_test(rng.normal(size=(10**6, 10)) + g[:, None], g)",
        2,
    )


def trees() -> Iterator[Row]:
    X, groups = normal(1000, 50)
    test = partial(lp.edge_count_test, X, groups, rng=0)
    fast, permuted = race(partial(test, method="asymptotic"), test)
    peer, theirs = "R ade4::mstree(dist(X), 5)", r_seconds(X, "ade4", "mstree(dist(X), 5)")
    yield speedup("5-MST generalized test, asymptotic, n = 1000, d = 50", fast, peer, theirs, 3)
    yield ratio("its 9,999 permutations", permuted - fast, peer, theirs, 2)
    for n, d, graph in [(20_000, 50, "mst"), (200_000, 10, "knn")]:
        call = (
            f"lp.edge_count_test(rng.normal(size=({n}, {d})), np.arange({n}) % 2, graph={graph!r})"
        )
        yield memory(f"Edge counts, graph={graph!r}, n = {n:,}, d = {d}", call, 2)


def matching() -> Iterator[Row]:
    for d in (50, 2):
        X = normal(1000, d)[0]
        D = cdist(X, X)
        complete = rustworkx.PyGraph()
        complete.add_nodes_from(range(1000))
        gains = np.rint(1e12 * (D.max() + 1 - D)).astype(int).tolist()
        complete.add_edges_from([(i, j, gains[i][j]) for i, j in combinations(range(1000), 2)])
        start = time.perf_counter()
        pairs = rustworkx.max_weight_matching(complete, True, weight_fn=int)
        theirs = time.perf_counter() - start
        ours = partial(lp.similarity_graph, X, graph="matching", k=1, rng=0)
        np.testing.assert_allclose(ours().total_length, sum(D[pair] for pair in pairs), rtol=1e-10)
        peer = "rustworkx, complete graph"
        yield speedup(
            f"Exact matching, n = 1000, d = {d}", race(ours, repeats=3)[0], peer, theirs, 5
        )


def categories() -> Iterator[Row]:
    haplotypes = np.random.default_rng(0).integers(2, size=(1000, 11))

    def test() -> None:
        counts, distance = lp.tabulate_categories(haplotypes, np.arange(1000) % 2)
        lp.categorical_test(counts, distance=distance, statistic="aMST", n_resamples=999)

    ours, theirs = race(test, dense_eigh())
    yield ratio("aMST, 1,000 haplotypes, 999 permutations", ours, "1000 × 1000 eigh", theirs, 20)


if __name__ == "__main__":
    main("speed", {f.__name__: f for f in (glp, trees, matching, categories)})
