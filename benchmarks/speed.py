"""Time and memory beside peers and baselines. Run it on an idle machine."""

import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np
import rustworkx
from harness import Row, main, memory, r_seconds, race, ratio, seconds, speedup
from scipy.spatial.distance import cdist, pdist, squareform
from scipy.stats import rankdata

import lpgraph as lp


def normal(n: int, d: int, shift: float = 0, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    groups = np.repeat([0, 1], n // 2)
    return np.random.default_rng(seed).normal(size=(n, d)) + shift * groups[:, None], groups


def dense_eigh() -> partial:
    matrix = np.random.default_rng(0).normal(size=(1000, 1000))
    return partial(np.linalg.eigh, matrix + matrix.T)


def glp() -> Iterator[Row]:
    leukemia = lp.datasets.load("leukemia")
    X = leukemia.X.to_numpy()
    cases = [
        ("leukemia", (X, leukemia.groups), "rankdata", partial(rankdata, X, axis=0)),
        ("n = 1000, d = 50", normal(1000, 50), "1000 × 1000 eigh", dense_eigh()),
        ("n = 1000, d = 50, shifted", normal(1000, 50, 0.5), "1000 × 1000 eigh", dense_eigh()),
    ]
    for name, data, baseline, call in cases:
        test = partial(lp.glp_test, *data, rng=0)
        fast, default, theirs = race(partial(test, method="asymptotic"), test, call)
        yield ratio(f"GLP, asymptotic, {name}", fast, baseline, theirs)
        yield ratio(f"GLP, default, {name}", default, "asymptotic GLP", fast)


def glp_rows() -> Iterator[Row]:
    # A significant order 1 doubles the work, by chance too, so each size is timed on three samples.
    times = [
        [seconds(partial(lp.glp_test, *normal(n, 10, seed=seed))) for n in (10**6, 10**5)]
        for seed in range(3)
    ]
    large, small = np.median(times, axis=0)
    yield ratio("GLP, n = 1,000,000, d = 10", large, "n = 100,000", small)
    large, small = race(
        *(partial(lp.glp_test, *normal(n, 10, 0.5)) for n in (10**6, 10**5)), repeats=1
    )
    yield ratio("GLP, n = 1,000,000, d = 10, shifted", large, "n = 100,000", small)
    yield memory(
        "GLP's memory, n = 1,000,000, d = 10, shifted",
        "g = np.arange(10**6) % 2; lp.glp_test(rng.normal(size=(10**6, 10)) + g[:, None], g)",
    )


def trees() -> Iterator[Row]:
    X, groups = normal(1000, 50)
    test = partial(lp.edge_count_test, X, groups, rng=0)
    fast, permuted = race(partial(test, method="asymptotic"), test)
    peer, theirs = "R ade4::mstree(dist(X), 5)", r_seconds(X, "ade4", "mstree(dist(X), 5)")
    yield speedup("5-MST generalized test, asymptotic, n = 1000, d = 50", fast, peer, theirs)
    yield ratio("its 9,999 permutations", permuted - fast, peer, theirs)
    for n, d, graph in [(20_000, 50, "mst"), (200_000, 10, "knn")]:
        call = (
            f"lp.edge_count_test(rng.normal(size=({n}, {d})), np.arange({n}) % 2, graph={graph!r})"
        )
        yield memory(f"Edge counts, graph={graph!r}, n = {n:,}, d = {d}", call)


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
        yield speedup(f"Exact matching, n = 1000, d = {d}", race(ours, repeats=3)[0], peer, theirs)


def categories() -> Iterator[Row]:
    haplotypes = np.random.default_rng(0).integers(2, size=(1000, 11))

    def test() -> None:
        counts, distance = lp.tabulate_categories(haplotypes, np.arange(1000) % 2)
        lp.categorical_test(counts, distance=distance, statistic="aMST", n_resamples=999)

    ours, theirs = race(test, dense_eigh())
    yield ratio("aMST, 1,000 haplotypes, 999 permutations", ours, "1000 × 1000 eigh", theirs)


def distances() -> Iterator[Row]:
    from hyppo.ksample import Energy, KSample
    from skbio import DistanceMatrix
    from skbio.stats.distance import permanova

    X, groups = normal(1000, 50)
    size = "n = 1000, d = 50, 999 permutations"
    energy = race(partial(lp.energy_test, X, groups, n_resamples=999))[0]
    Energy().test(X[:20], X[-20:], auto=False)  # compiles hyppo's kernels
    theirs = seconds(partial(Energy().test, X[:500], X[500:], reps=999, auto=False))
    yield speedup(f"Energy, {size}", energy, "hyppo", theirs)
    theirs = r_seconds(X, "energy", "eqdist.etest(X, c(500, 500), R = 999)")
    yield speedup(f"Energy, {size}", energy, "R energy", theirs)
    ours, theirs = race(
        partial(lp.permanova, X, groups, n_resamples=999),
        lambda: permanova(DistanceMatrix(squareform(pdist(X))), groups, permutations=999),
    )
    yield speedup(f"PERMANOVA, {size}", ours, "scikit-bio", theirs)

    X, groups = normal(100, 50)
    for name in ("HHG", "MGC"):
        ours, theirs = race(
            partial(lp.ksample_test, X, groups, test=name, n_resamples=999),
            partial(KSample(name).test, X[:50], X[50:], reps=999),
            repeats=3,
        )
        yield speedup(f"{name}, n = 100, d = 50, 999 permutations", ours, "hyppo", theirs)
    call = "lp.energy_test(rng.normal(size=(25_000, 20)), np.arange(25_000) % 2, n_resamples=999)"
    yield memory("Energy, n = 25,000, d = 20, 999 permutations", call)


def compare() -> Iterator[Row]:
    data, leukemia = normal(1000, 50), lp.datasets.load("leukemia")
    ours, theirs = race(
        *(partial(test, *data, n_resamples=999) for test in (lp.compare, lp.energy_test))
    )
    yield ratio("compare, n = 1000, d = 50, 999 permutations", ours, "energy_test", theirs)
    X = leukemia.X.to_numpy()
    ours, theirs = race(
        partial(lp.compare, X, leukemia.groups, n_resamples=999), partial(rankdata, X, axis=0)
    )
    yield ratio("compare, leukemia, 999 permutations", ours, "rankdata", theirs)


def studies() -> Iterator[Row]:
    study = partial(
        lp.power, ["compare", "generalized"], ["scale, d = 20", "subgroup"], runs=400, rng=0
    )
    study(runs=50, n_jobs=2)  # starts the workers, which a long study does only once
    two, one = race(partial(study, n_jobs=2), partial(study, n_jobs=1), repeats=3)
    yield speedup(
        "power, 1,600 tests on two started workers", two, "one single-threaded worker", one
    )


def importing() -> Iterator[Row]:
    lines = ["from lpgraph import compare", "import pandas, scipy.stats"]
    ours, theirs = race(
        *(partial(subprocess.check_call, [sys.executable, "-c", line]) for line in lines)
    )
    yield ratio(lines[0], ours, lines[1], theirs)


if __name__ == "__main__":
    main(
        "speed",
        {
            f.__name__: f
            for f in (
                glp,
                glp_rows,
                trees,
                matching,
                categories,
                distances,
                compare,
                studies,
                importing,
            )
        },
    )
