"""Many rows and many tests, with default arguments. Run it on an idle machine."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from harness import Row, main, memory, race, ratio, seconds, speedup
from scipy import sparse
from scipy.stats import rankdata
from speed import normal

import lpgraph as lp


def rows() -> Iterator[Row]:
    for n in (100_000, 1_000_000):
        for shift in (0, 0.05):
            X, groups = normal(n, 20, shift)
            calls = partial(lp.compare, X, groups, rng=0), partial(rankdata, X, axis=0)
            ours, theirs = race(*calls, repeats=3 if n < 10**6 else 1)
            what = f"compare, {n:,} × 20{', shifted' * bool(shift)}"
            yield ratio(what, ours, "rankdata", theirs)
    code = "g = np.arange(10**6) % 2; X = rng.normal(size=(10**6, 20)); X[::2] += 0.05\n"
    yield memory(
        "compare's memory, 1,000,000 × 20, shifted, printed", code + "repr(lp.compare(X, g))"
    )


def _study(design: str, n: int, d: int) -> tuple[Any, Any, dict[str, Any]]:
    """Every column has moved a little, and follows the blocks or the covariates."""
    rng = np.random.default_rng(0)
    X, odds = rng.normal(size=(n, d)), rng.logistic(size=n)
    if "covariates" in design:
        Z = rng.normal(size=(n, 3))
        groups = Z.sum(axis=1) / 2 + odds > 0
        X += Z @ rng.normal(size=(3, d)) / 3 + 0.03 * groups[:, None]
        return X, groups, {"covariates": Z}
    blocks = rng.integers(int(design.split()[0]), size=n)
    groups, shift = (blocks % 2, 0.3) if "donors" in design else (blocks / 8 - 1 + odds > 0, 0.03)
    X += 0.3 * rng.normal(size=(24, d))[blocks] + shift * groups[:, None]
    return X, groups, {"blocks": blocks}


def _printed(X: Any, groups: Any, **options: Any) -> str:
    return repr(lp.compare(X, groups, rng=0, **options))


def designs() -> Iterator[Row]:
    studies = [(design, 60_000, 30) for design in ("12 sites", "24 donors", "3 covariates")]
    for design, n, d in [*studies, ("12 sites", 10**6, 20)]:
        X, groups, options = _study(design, n, d)
        calls = partial(_printed, X, groups, **options), partial(rankdata, X, axis=0)
        ours, theirs = race(*calls, repeats=3 if n < 10**6 else 1)
        yield ratio(f"compare, {n:,} × {d}, {design}, printed", ours, "rankdata", theirs)


def counts(n: int, d: int, filled: float, rise: float = 0.5) -> tuple[Any, np.ndarray, np.ndarray]:
    """Sparse counts, their groups and their 20 donors. A hundred genes rise in the second group."""
    rng, donors = np.random.default_rng(0), np.arange(n) * 20 // n
    rates, parts = rng.lognormal(np.log(filled) - 0.42, 1, d), []
    for donor, size in enumerate(np.bincount(donors)):
        own = rates * (1 + rise * (donor % 2) * (np.arange(d) < 100))
        parts.append(sparse.csr_matrix(rng.poisson(own, (size, d)), dtype="f4"))
    return sparse.vstack(parts), donors % 2, donors


def _cells(X: Any, groups: np.ndarray, **others: np.ndarray) -> Any:
    import anndata

    cells = anndata.AnnData(X)
    for name, labels in {"group": groups, **others}.items():
        cells.obs[name] = pd.Categorical(labels.astype(str))
    return cells


def genes() -> Iterator[Row]:
    """Needs scanpy, whose test is of location alone."""
    from scanpy.tl import rank_genes_groups

    for name, rise in [("100 genes differ", 0.5), ("none differs", 0)]:
        X, groups, _ = counts(15_000, 2500, 0.04, rise)
        peer = partial(rank_genes_groups, _cells(X.log1p(), groups), "group", method="wilcoxon")
        peer()  # compiles its kernels
        calls = partial(_printed, X, groups), partial(rankdata, X.toarray().astype(float), axis=0)
        ours, theirs, scanpy = race(*calls, peer, repeats=3)
        what = f"compare, 15,000 × 2,500 counts, 4% filled, {name}, printed"
        yield ratio(what, ours, "rankdata", theirs)
        yield ratio(f"the same, {name}", ours, f"scanpy's Wilcoxon, {scanpy:.1f} s", scanpy)
    with tempfile.TemporaryDirectory() as folder:
        sparse.save_npz(path := f"{folder}/counts.npz", counts(15_000, 2500, 0.04)[0])
        code = f"from scipy import sparse; X = sparse.load_npz({path!r})\n"
        code += "repr(lp.compare(X, np.arange(15_000) // 750 % 2))"
        yield memory("compare's memory, the same counts, printed", code)


def h5ad() -> Iterator[Row]:
    X, groups, donors = counts(50_000, 20_000, 0.05)
    with tempfile.TemporaryDirectory() as folder:
        _cells(X, groups, donor=donors).write_h5ad(path := f"{folder}/cells.h5ad")
        words = ["compare", path, "--groups", "group", "--blocks", "donor", "--seed", "0"]
        code = f"from lpgraph._cli import main; assert main({words}) == 0"
        yield memory("lpgraph compare, h5ad of 50,000 × 20,000, 5% filled, 20 donors", code)


_BASELINE = "c8f6d69"  # a release that relabels 9,999 times, on whole tables
_NORMAL = "g = np.arange({0}) % 2; X = np.random.default_rng(0).normal(size=({0}, {1}))"
_COMPARE = "repr(lp.compare(X, g, rng=0))"
_CRISPR = """import os, anndata; from sklearn.decomposition import PCA
cells = anndata.read_h5ad(os.environ["LPGRAPH_DATA"] + "/papalexi.h5ad")
X = cells.X.toarray(); X = np.log1p(X / X.sum(axis=1, keepdims=True) * np.median(X.sum(axis=1)))
cells = anndata.AnnData(PCA(20, random_state=0).fit_transform(X), cells.obs)"""
_SCREEN = "lp.compare_to_control(cells, 'perturbation', 'non-targeting', blocks='bio_rep', rng=0)"


def _timed(folder: Any, setup: str, call: str, repeats: int) -> float:
    """The median time of `call` in a new process, which imports the lpgraph in `folder`."""
    program = f"import timeit, numpy as np, lpgraph as lp\n{setup}\n"
    program += f"print(np.median(timeit.repeat(lambda: {call}, number=1, repeat={repeats})))"
    return float(subprocess.check_output([sys.executable, "-c", program], cwd=folder))


def everyday() -> Iterator[Row]:
    """Needs the repository's history, and LPGRAPH_DATA."""
    root, wine = Path(__file__).parents[1], "w = lp.datasets.load('wine'); X, g = w.X, w.groups"
    cases = [("compare, wine, printed", wine, _COMPARE, 5)]
    for n, d, shift in [(4000, 100, 0), (4000, 100, 0.1), (200, 20_000, 0), (200, 20_000, 0.1)]:
        setup = _NORMAL.format(n, d) + f" + {shift} * g[:, None]"
        what = f"compare, {n:,} × {d:,}{', shifted' * bool(shift)}, printed"
        cases.append((what, setup, _COMPARE, 3))
    cases.append(("compare_to_control, the CRISPR screen", _CRISPR, _SCREEN, 1))
    with tempfile.TemporaryDirectory() as old:
        packed = subprocess.check_output(["git", "archive", _BASELINE, "lpgraph"], cwd=root)
        subprocess.run(["tar", "-x", "-C", old], input=packed, check=True)
        for what, setup, call, repeats in cases:
            ours, theirs = (_timed(folder, setup, call, repeats) for folder in (root, old))
            yield ratio(what, ours, f"release {_BASELINE}", theirs)


def pairs() -> Iterator[Row]:
    groups = np.repeat(np.arange(10), 60)
    for name, shift in [("alike", 0), ("all different", 0.3)]:
        X = np.random.default_rng(0).normal(size=(600, 20)) + shift * groups[:, None]
        ten, two = race(
            lambda X=X: repr(lp.compare(X, groups, rng=0)),
            lambda X=X: lp.compare(X, groups // 5, rng=0),
            repeats=3,
        )
        what = f"compare, ten groups of 60, {name}, printed with their pairs"
        yield ratio(what, ten, "two groups on the same rows", two)


def perturbed(count: int, seed: int = 0, size: int = 100) -> tuple[np.ndarray, np.ndarray]:
    """Groups against twenty times as many controls, labelled 0. Every tenth is shifted."""
    groups = np.repeat(np.arange(count + 1), [20 * size, *[size] * count])
    X = np.random.default_rng(seed).normal(size=(len(groups), 30))
    X[groups % 10 == 1] += 3 / np.sqrt(size)
    return X, groups


def control() -> Iterator[Row]:
    X, groups = perturbed(200)
    for name, test in [("energy", lp.energy_test), ("compare", lp.compare)]:

        def loop(test: Any = test) -> None:
            for group in range(1, 21):
                own = (groups == 0) | (groups == group)
                test(X[own], groups[own], rng=0)

        ours = seconds(partial(lp.compare_to_control, X, groups, 0, test=name, rng=0))
        what = f"compare_to_control, test={name!r}, 200 groups of 100 against 2,000"
        peer = f"a loop of {test.__name__}, from every group of the first 20"
        yield speedup(what, ours, peer, 10 * seconds(loop))
        if name == "energy":
            more = seconds(partial(lp.compare_to_control, *perturbed(2000), 0, test=name, rng=0))
            yield ratio("the same with 2,000 groups", more, "200 groups", ours)
    code = (
        "g = np.repeat(np.arange(2001), [2000, *[100] * 2000]); X = rng.normal(size=(len(g), 30))\n"
        "X[g % 10 == 1] += 0.3; lp.compare_to_control(X, g, 0, test='energy')"
    )
    yield memory("compare_to_control's memory, test='energy', 2,000 groups", code)


def sets() -> Iterator[Row]:
    p53 = lp.datasets.load("p53")
    members = [[g for g in dict.fromkeys(genes) if g in p53.X] for genes in p53.sets.values()]
    for name, test in [("compare", lp.compare), ("glp", lp.glp_test)]:
        ours = seconds(partial(lp.screen, p53.X, p53.groups, p53.sets, test=name, rng=0))
        theirs = seconds(lambda test=test: [test(p53.X[m], p53.groups, rng=0) for m in members])
        what = f"screen, test={name!r}, 522 p53 sets"
        yield speedup(what, ours, f"a loop of {test.__name__}", theirs)


def adjusting() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    X, Z = rng.normal(size=(1000, 50)), rng.normal(size=(1000, 2))
    groups = Z[:, 0] + rng.logistic(size=1000) > 0
    for test in (lp.compare, lp.energy_test, lp.glp_test, lp.permanova, lp.edge_count_test):
        run = partial(test, X, groups, rng=0)
        plain, *adjusted = race(
            run, partial(run, covariates=Z), partial(run, covariates=Z > 0), repeats=3
        )
        for kind, ours in zip(("numeric", "categorical"), adjusted, strict=True):
            what = f"{test.__name__}, two {kind} covariates, n = 1000, d = 50"
            yield ratio(what, ours, "unadjusted", plain)


if __name__ == "__main__":
    sections = rows, designs, genes, h5ad, everyday, pairs, control, sets, adjusting
    main("scale", {f.__name__: f for f in sections})
