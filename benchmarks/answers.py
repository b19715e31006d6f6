"""Whether compare's limits hold, and whether small studies find their genes."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from harness import Row, main
from joblib import Parallel, delayed
from numpy.random import Generator

import lpgraph as lp
from lpgraph.core._ranks import Sorted
from lpgraph.core._tables import Floats
from lpgraph.explain._features import explain
from lpgraph.explain._sizes import Sizes, contrast_table, shift_bound
from lpgraph.samples._examination import ready
from lpgraph.samples._samples import NoVariationError, prepare

SEED = int(os.environ.get("SEED", "0"))  # the method was built on others than 0
COLUMNS = 4000  # each is an independent run
Law = Callable[[Generator, Any], Floats]
LAWS: dict[str, tuple[Law, float]] = {  # and their standard deviations
    "normal": (lambda rng, size: rng.normal(size=size), 1),
    "exponential": (lambda rng, size: rng.exponential(size=size), 1),
    "log-normal": (lambda rng, size: rng.lognormal(size=size), np.sqrt(np.e * (np.e - 1))),
    "t, 3 df": (lambda rng, size: rng.standard_t(3, size), np.sqrt(3)),
    "Poisson": (lambda rng, size: 1.0 * rng.poisson(3, size), np.sqrt(3)),
}


def _rows(row: Callable[..., Row], cases: list[Any]) -> Iterator[Row]:
    yield from Parallel(-1)(delayed(row)(*case) for case in cases)


def _named(sizes: Any) -> str:
    return (
        f"{len(sizes)} × {sizes[0]}"
        if len(sizes) > 3 and not np.ptp(sizes)
        else " + ".join(map(str, sizes))
    )


def _sizes(X: Floats, groups: Any, **design: Any) -> Sizes:
    sample = ready(prepare(X, groups, **design))
    return Sizes(sample, sample.levels)


def _limits(X: Floats, groups: Any, **design: Any) -> pd.DataFrame:
    """The contrasts of the columns that vary. `compare` gives no others."""
    X = X[:, np.ptp(X, axis=0) > 0]
    return contrast_table(_sizes(X, groups, **design), np.arange(X.shape[1]))


def _coverage(table: pd.DataFrame, truth: Any) -> Row:
    """How often all of a column's intervals hold the truth, which is given for each pair."""
    low, high = (table[end].to_numpy().reshape(-1, np.size(truth)) for end in ("low", "high"))
    covered = ((low <= truth) & (truth <= high)).all(axis=1).mean()
    return {
        "runs": len(low),
        "median width": np.nanmedian(high - low),
        "coverage": covered,
        "without width": int((high == low).sum()),
    }


EVENTS: dict[str, Callable[[Generator, Floats], Floats]] = {  # each has the mean that it is given
    "yes or no": lambda rng, mean: 1.0 * (rng.random(mean.shape) < mean),
    "Poisson": lambda rng, mean: 1.0 * rng.poisson(mean),
    "negative binomial": lambda rng, mean: 1.0 * rng.poisson(mean * rng.gamma(0.5, 2, mean.shape)),
    "rare amounts": lambda rng, mean: (
        (rng.random(mean.shape) < mean) * rng.exponential(size=mean.shape)
    ),
}


def _events_row(name: str, sizes: tuple[int, int], counts: tuple[float, float]) -> Row:
    groups, means = np.repeat([0, 1], sizes), np.divide(counts, sizes)
    X = EVENTS[name](np.random.default_rng(SEED), np.tile(means[groups, None], COLUMNS))
    row = {"case": name, "sizes": _named(sizes), "expected": " and ".join(map(str, counts))}
    truth, shows_more = means[1] - means[0], Sorted(X.T).distinct() > 2
    if shows_more.any():  # with two values, a column cannot be told from yes-or-no answers
        row["with three values"] = _coverage(_limits(X[:, shows_more], groups), truth)["coverage"]
    return row | _coverage(_limits(X, groups), truth)


def events() -> Iterator[Row]:
    """Shares and rare counts, down to one expected event in a group."""
    cases = [
        ((10, 10), (1, 9)),
        ((20, 20), (1, 1)),
        ((50, 50), (1, 5)),
        ((300, 20), (15, 1)),
        ((300, 20), (1, 3)),
        ((300, 20), (150, 1)),
        ((500, 500), (1, 10)),
        ((100, 100), (20, 40)),
    ]
    return _rows(_events_row, [(name, *case) for name in EVENTS for case in cases])


def _designed_row(name: str, design: str, counts: tuple[float, float]) -> Row:
    """100 rows in each group. The rate varies with the blocks, by a factor with mean 1."""
    rng, groups, rows = np.random.default_rng(SEED), np.repeat([0, 1], 100), np.arange(200)
    blocks = {"pairs": rows % 100, "4 strata": rows % 4, "20 clusters": rows // 10}[design]
    factors = rng.uniform(0.2, 1.8, (blocks.max() + 1, COLUMNS))
    if design == "4 strata":  # these are fixed, and not a sample of strata
        factors /= factors.mean(axis=0)
    X = EVENTS[name](rng, np.divide(counts, 100)[groups, None] * factors[blocks])
    row = {
        "case": f"{name}, {design}",
        "sizes": "100 + 100",
        "expected": " and ".join(map(str, counts)),
    }
    return row | _coverage(_limits(X, groups, blocks=blocks), np.diff(counts)[0] / 100)


def _subjects_row(subjects: tuple[int, int], rates: tuple[float, float]) -> Row:
    """Each subject gives the same answer twenty times."""
    groups, units = np.repeat([0, 1], subjects), np.arange(sum(subjects)).repeat(20)
    X = EVENTS["yes or no"](
        np.random.default_rng(SEED), np.tile(np.take(rates, groups)[:, None], COLUMNS)
    )
    expected = " and ".join(f"{count:g}" for count in np.multiply(subjects, rates))
    row = {
        "case": "yes or no, subjects of 20 like rows",
        "sizes": _named(subjects),
        "expected": expected,
    }
    return row | _coverage(_limits(X[units], groups[units], blocks=units), rates[1] - rates[0])


def designs() -> Iterator[Row]:
    """The same under a design."""
    cases = [
        (name, design, counts)
        for name in ("yes or no", "Poisson")
        for design in ("pairs", "4 strata", "20 clusters")
        for counts in [(1, 1), (1, 6), (15, 30)]
    ]
    yield from _rows(_designed_row, cases)
    subjects = [((10, 10), (0.1, 0.9)), ((5, 5), (0.2, 0.8)), ((30, 10), (0.1, 0.1))]
    yield from _rows(_subjects_row, subjects)


def _pairs_row(name: str, sizes: tuple[int, ...], widest: float) -> Row:
    rng, k = np.random.default_rng(SEED), len(sizes)
    groups, (first, second) = np.repeat(range(k), sizes), np.triu_indices(k, 1)
    if name in LAWS:
        means, spreads = np.arange(k) % 3 + 1.0, np.geomspace(widest, 1, k)
        X = LAWS[name][0](rng, (len(groups), COLUMNS)) * spreads[groups, None] + means[groups, None]
    elif name == "shares of 10% and 90%":
        means = np.where(np.arange(k) % 2, 0.9, 0.1)
        X = EVENTS["yes or no"](rng, np.tile(means[groups, None], COLUMNS))
    else:
        means = (1 + 2 * (np.arange(k) % 3)) / min(sizes)
        X = EVENTS[name](rng, np.tile(means[groups, None], COLUMNS))
    row = {"case": name + (f", spreads {widest}:1" if widest > 1 else ""), "sizes": _named(sizes)}
    return row | _coverage(_limits(X, groups), means[second] - means[first])


def contrasts() -> Iterator[Row]:
    """All pairs at once. Where spreads differ, the smallest group is the widest."""
    shapes = [(6, 80), (30,) * 3, (5,) * 10, (20,) * 10, (6, 10, 20, 40, 80)]
    cases = [(name, sizes, 1) for name in LAWS for sizes in shapes]
    cases += [(name, sizes, 4) for name in ("normal", "t, 3 df") for sizes in shapes]
    cases += [
        (name, sizes, 1) for name in ("yes or no", "negative binomial") for sizes in shapes[3:]
    ]
    cases += [("shares of 10% and 90%", (n,) * k, 1) for n, k in [(10, 3), (10, 10), (20, 10)]]
    return _rows(_pairs_row, cases)


def _adjusted_row(design: str, n: int) -> Row:
    """Four groups of n units, with normal errors."""
    rng, means = np.random.default_rng(SEED), np.array([0, 1, 1, 3])
    units = np.arange(4 * n).repeat(5 if design == "clusters" else 1)
    groups, X = units // n, rng.normal(size=(len(units), COLUMNS))
    if design == "a confounder":
        options = {"covariates": rng.normal(size=4 * n) + groups / 3}
        X += 2 * options["covariates"][:, None]
    else:
        options = {"blocks": units if design == "clusters" else units % n}
        X += rng.normal(size=(4 * n, COLUMNS))[options["blocks"]]
    first, second = np.triu_indices(4, 1)
    table = _limits(X + means[groups, None], groups, **options)
    return {"case": design, "sizes": f"4 × {n}"} | _coverage(table, means[second] - means[first])


def adjusted() -> Iterator[Row]:
    """The same under a design."""
    designs = ("complete blocks", "clusters", "a confounder")
    return _rows(_adjusted_row, [(design, n) for design in designs for n in (8, 30)])


def _bound_row(
    name: str, sizes: tuple[int, ...], d: int, shift: float, paired: bool = False
) -> Row:
    """One column of the last group has moved."""
    rng, runs, bounds = np.random.default_rng(SEED), 1000, []
    groups = np.repeat(range(len(sizes)), sizes)
    moved = (groups == groups[-1])[:, None] & (np.arange(d) == 0)
    blocks = np.arange(len(groups)) % sizes[0] if paired else None
    for _ in range(runs):
        if name == "yes or no":  # the rates 0.1 and 0.1 + shift
            X, rates = (
                1.0 * (rng.random(moved.shape) < 0.1 + shift * moved),
                np.array([0.1, 0.1 + shift]),
            )
            truth = shift / np.sqrt(np.average(rates * (1 - rates), weights=np.subtract(sizes, 1)))
        elif name == "rare switches":  # a half say yes, and `shift` of the pairs turn to yes
            u, rates = rng.random((sizes[0], d))[blocks], np.array([0.5, 0.5 + shift])
            X, truth = (
                1.0 * (u < 0.5 + shift * moved),
                shift / np.sqrt(np.mean(rates * (1 - rates))),
            )
        else:
            (law, sd), truth = LAWS[name], shift
            X = law(rng, moved.shape)
            if paired:  # half of the variance belongs to the pair
                X = (X + law(rng, moved.shape)[blocks]) / np.sqrt(2)
            X += shift * sd * moved
        with suppress(NoVariationError):
            bounds.append(shift_bound(_sizes(X, groups, blocks=blocks))[0])
    above = np.mean(np.array(bounds) >= truth)
    row = {
        "case": name + (", pairs" if paired else ""),
        "sizes": _named(sizes),
        "d": d,
        "runs": len(bounds),
    }
    return row | {"true shift": truth, "median bound": np.median(bounds), "coverage": above}


def bound() -> Iterator[Row]:
    """How often the bound is above the true largest shift."""
    shapes = [((10, 10), 1, 1.0), ((100, 15), 1, 0.5), ((100, 100), 1, 0.3), ((100, 100), 1, 3.0)]
    cases: list[Any] = [(name, *shape) for name in LAWS for shape in shapes]
    cases += [
        ("normal", (50, 50), 20, 0.5),
        ("normal", (20,) * 5, 5, 1.0),
        ("normal", (30, 30), 1, 0.5, True),
    ]
    cases += [("yes or no", sizes, 1, 0.15) for sizes in [(20, 20), (200, 200)]]
    cases += [("rare switches", (30, 30), 1, 0.05, True)]
    return _rows(_bound_row, cases)


def _gene_claims(features: pd.DataFrame, moved: int) -> Row:
    """What one run says of location, where the first `moved` genes have moved."""
    located = features[features["kind"] == "location"]
    genes = located.index.get_level_values("feature").to_numpy()
    named, listed = genes[located["significant"]], genes[located["fdr_pvalue"] <= 0.05]
    return {
        "all found": (named < moved).sum() == moved if moved else np.nan,
        "share discovered": (listed < moved).sum() / moved if moved else np.nan,
        "any false gene": (named >= moved).any(),
        "false discovery rate": (listed >= moved).sum() / max(len(listed), 1),
    }


def _gene_rates(claims: list[Row]) -> Row:
    table = pd.DataFrame(claims, dtype=float)
    error = table["false discovery rate"].sem()
    return {"runs": len(table), **table.mean(), "its standard error": error}


def _genes_row(
    name: str, sizes: tuple[int, int], shift: float, wide: int = 0, d: int = 2000
) -> Row:
    """The first group has five genes moved, and `wide` others three times as spread."""
    groups, claims = np.repeat([0, 1], sizes), []
    law, sd = LAWS[name.removeprefix("correlated ")]
    for run in range(200):
        rng = np.random.default_rng([SEED, run])
        X = law(rng, (len(groups), d))
        if name.startswith("correlated"):  # half of each gene's variance is a shared factor
            X = (X + law(rng, (len(groups), 1)) * rng.choice([-1, 1], d)) / np.sqrt(2)
        X -= np.median(X)  # so that a stretch leaves the median alone
        X[groups == 0, d - wide :] *= 3
        X[groups == 0, :5] += shift * sd
        features = lp.compare(X * rng.lognormal(size=d), groups, rng=run, progress=False).features
        claims.append(_gene_claims(features, 5 * (shift > 0)))
    case = name + (f", {wide:,} genes wider in one group" if wide else "")
    return {"case": case, "sizes": _named(sizes), "d": d, "true shift": shift} | _gene_rates(claims)


def genes() -> Iterator[Row]:
    """Small studies of genes whose spreads are log-normal, by the whole of `compare`."""
    laws = ("normal", "exponential", "log-normal", "correlated normal")
    cases: list[Any] = [(name, (6, 6), 10) for name in laws]
    cases += [("normal", (4, 8), 10), ("log-normal", (4, 8), 10), ("log-normal", (6, 6), 0)]
    cases += [("log-normal", (6, 6), 0, 0, 5), ("normal", (6, 6), 0, 5, 5)]
    cases += [("normal", (4, 12), 0, 200), ("exponential", (6, 6), 0, 2000)]
    return _rows(_genes_row, cases)


def _wider_row(
    name: str, sizes: tuple[int, ...], wide: int, factor: int, group: int = 0, moved: int = 0
) -> Row:
    """Of 2,000 genes, `wide` are stretched in one group, and `moved` others shifted by 6 SD."""
    groups, d, claims = np.repeat(range(len(sizes)), sizes), 2000, []
    blocks = np.arange(len(groups)) % sizes[0] if name.endswith("matched") else None
    for run in range(400):
        rng, shape = np.random.default_rng([SEED, run, wide, factor, *sizes]), (len(groups), d)
        X = np.sqrt(3) * rng.uniform(-1, 1, shape) if name == "uniform" else rng.normal(size=shape)
        X[groups == group, d - wide :] *= factor
        X[groups == 0, :moved] += 6
        if blocks is not None:
            X += rng.normal(size=shape)[blocks]
        sample = prepare(X * rng.lognormal(size=d), groups, blocks=blocks)
        claims.append(_gene_claims(explain(sample, 0.0, sample.levels, run).features, moved))
    row = {"case": name, "sizes": _named(sizes), "wider genes": wide, "times": factor}
    return row | {"in group": group + 1, "moved genes": moved} | _gene_rates(claims)


def wider() -> Iterator[Row]:
    """Some genes are wider in one group. They are explained as if the overall test had rejected."""
    shapes = [(6, 6), (4, 12), (4, 4, 8)]
    mixes = [(20, 5), (200, 3), (1000, 5), (200, 5, 0, 100)]
    cases: list[Any] = [("normal", sizes, *mix) for sizes in shapes for mix in mixes]
    cases += [("normal", (4, 12), 1000, 5, 1)]
    cases += [(name, (4, 12), 200, 3) for name in ("uniform", "normal, matched")]
    return _rows(_wider_row, cases)


if __name__ == "__main__":
    sections = (events, designs, contrasts, adjusted, bound, genes, wider)
    main("answers", {section.__name__: section for section in sections})
