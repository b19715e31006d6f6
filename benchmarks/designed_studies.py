"""Simulated studies that cross a design, a type of column and a change, for `designs.py`.

Each value comes from a latent one: the effect of its level (a site, a period, an age), plus that
of its unit (a pair, a subject, a cluster), plus standard normal noise. Overlap weights give every
group the same mix of levels, so until the change is made the weighted groups have one law. That is
the population of which a claim is true or false.

The change acts on the first two columns of the last group.

- location: a constant is added to the observed value, and nothing else moves. The exceptions are
  0/1 and category columns, whose latent value is shifted.
- scale: the observed value, effects included, is stretched about its median. That moves the
  location too, unless the column is symmetric. A 0/1 or category column has no spread of its own,
  so in those cells the first two columns are normal and carry the change.
- dependence: the two columns' noise is correlated, positively in the last group and negatively in
  the others. Only the copula changes.

This file does not import lpgraph, so that every release meets the same data.
"""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import special, stats

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

NAMES = [f"x{j}" for j in range(6)]
CHANGED = 2  # the fewest columns that can have a dependence; the other four show false features
POPULATION = 50_000  # rows in a group: a rate or an AUC is then known to about 0.002


@dataclass(frozen=True)
class Rows:
    """The group, level and unit of each row, and the arguments that tell lpgraph the design."""

    groups: Ints
    levels: Ints
    units: Ints
    arguments: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Design:
    """`counts` is levels × groups, the expected rows, and `effects` is levels × columns."""

    name: str
    layout: Callable[[Floats, Generator], Rows]
    counts: Floats
    effects: Floats
    unit_sd: float = 0.0
    clustered: bool = False  # whether whole units are assigned to the groups

    @property
    def k(self) -> int:
        return self.counts.shape[1]

    @cached_property
    def weights(self) -> Floats:
        """Each level's share of the overlap population, which goes with 1 / Σ 1/count."""
        with np.errstate(divide="ignore"):
            weights = 1 / (1 / self.counts).sum(axis=1)
        return weights / weights.sum()

    @cached_property
    def within_sd(self) -> float:
        """The standard deviation of a latent column at one level."""
        return float(np.hypot(1, self.unit_sd))

    @cached_property
    def sd(self) -> Floats:
        """The standard deviation of each latent column in the overlap population."""
        return np.sqrt(self.weights @ self.effects**2 + self.within_sd**2)

    def is_symmetric(self) -> bool:
        """Whether each level that counts has a twin of equal weight and opposite effects."""
        weights, effects = self.weights[self.weights > 0], self.effects[self.weights > 0]
        return np.allclose(weights, weights[::-1]) and np.allclose(effects, -effects[::-1])


def _listed(counts: Floats) -> tuple[Ints, Ints]:
    """The level and the group of each row of a table of counts."""
    return np.divmod(np.repeat(range(counts.size), counts.ravel().astype(int)), counts.shape[1])


def _free(counts: Floats, rng: Generator) -> Rows:
    levels, groups = _listed(counts)
    return Rows(groups, levels, np.arange(len(groups)), {})


def _strata(counts: Floats, rng: Generator) -> Rows:
    levels, groups = _listed(counts)
    return Rows(groups, levels, np.arange(len(groups)), {"blocks": levels})


def _sets(counts: Floats, rng: Generator) -> Rows:
    """Each level's rows are dealt into sets with one row of its smaller group, or stand alone."""
    levels, groups = _listed(counts)
    units: list[int] = []
    for sizes in counts.astype(int):
        n_sets, first = sizes.min() or sizes.sum(), max(units, default=-1) + 1
        units.extend(first + np.arange(sizes.sum()) % n_sets)
    return Rows(groups, levels, np.array(units), {"blocks": np.array(units)})


# A few large clusters hold most of the rows, which is what strains a sandwich error.
CLUSTER_SIZES = ((5, 6, 8, 12, 20, 40), (5, 5, 7, 8, 10, 14, 22, 35))


def _clusters(counts: Floats, rng: Generator) -> Rows:
    levels, groups = _listed(counts)
    sizes = np.concatenate(CLUSTER_SIZES)
    units = np.repeat(range(len(sizes)), sizes)
    return Rows(groups, levels, units, {"blocks": units})


def _crossover(counts: Floats, rng: Generator) -> Rows:
    """The levels are the two periods, so the first row of `counts` holds the sequences' sizes."""
    first = np.repeat([0, 1], counts[0].astype(int))
    periods, subjects = np.divmod(np.arange(2 * len(first)), len(first))
    blocks = pd.DataFrame({"subject": subjects, "period": periods})
    return Rows(np.r_[first, 1 - first], periods, subjects, {"blocks": blocks})


def _observational(values: NDArray[Any], counts: Floats, rng: Generator) -> Rows:
    """Independent rows, whose level is known to lpgraph as a covariate with these `values`."""
    cells = rng.choice(counts.size, round(counts.sum()), p=counts.ravel() / counts.sum())
    levels, groups = np.divmod(cells, counts.shape[1])
    covariates = pd.DataFrame({"confounder": values[levels]})
    return Rows(groups, levels, np.arange(len(groups)), {"covariates": covariates})


NO_EFFECT = np.zeros((1, len(NAMES)))
# One cause that acts on every column by about the noise's SD, on some of them downwards.
LOADINGS = np.array([1.0, 0.8, -1.0, 1.2, -0.8, 1.0])
# Four sites with a pattern for each column. The last two mirror the first two, for symmetry.
_TWO_SITES = np.array([[1.2, 0.6, -1.2, 0.4, 1.0, -0.8], [0.5, 1.4, 0.6, -1.5, -1.0, -1.2]])
SITES = np.vstack([_TWO_SITES, -_TWO_SITES[::-1]])
# Mirrored sites differ in their sizes or shares, and have the same overlap weight.
SITE_COUNTS = {
    2: [[35, 14], [24, 8], [9, 18], [15, 30]],
    3: [[30, 20, 10], [18, 10, 8], [8, 10, 18], [10, 20, 30]],
}


def _confounded(name: str, values: NDArray[Any], scores: Floats, effects: Floats, k: int) -> Design:
    """The log-odds of the last group against the first are the score of the row's level."""
    rows = {2: 160, 3: 200}[k]
    shares = special.softmax(np.outer(scores, np.linspace(-0.5, 0.5, k)), axis=1)
    return Design(name, partial(_observational, values), rows * shares / len(scores), effects)


def designs(k: int) -> list[Design]:
    """The designs that are natural with two groups, or with three."""
    ages = special.ndtri((np.arange(500) + 0.5) / 500)  # so many values that few rows tie
    hospitals, referral = np.array(list("ABCD")), np.array([-1.2, -0.6, 0.6, 1.2])
    with_any_k = [
        Design("none", _free, np.array([[80, 60] if k == 2 else [60, 50, 40]]), NO_EFFECT),
        Design("strata", _strata, np.array(SITE_COUNTS[k]), SITES),
        _confounded("numeric confounder", 50 + 10 * ages, ages, np.outer(ages, LOADINGS), k),
        _confounded("categorical confounder", hospitals, referral, SITES, k),
    ]
    if k > 2:
        return with_any_k
    # Rows that found no partner, and sets that found more controls, are unlike the others.
    leftovers = np.array([[55, 55], [30, 0], [0, 10]]), np.outer([0, 1, -1], LOADINGS)
    matched = np.array([[24, 24], [24, 12], [48, 16]]), np.outer([-0.5, 0, 0.5], LOADINGS)
    periods = np.array([[45, 25], [25, 45]]), np.outer([-0.5, 0.5], LOADINGS)
    clusters = np.array([[sum(sizes) for sizes in CLUSTER_SIZES]])
    return [
        *with_any_k,
        Design("pairs", _sets, np.array([[70, 70]]), NO_EFFECT, unit_sd=1),
        Design("pairs with leftovers", _sets, *leftovers, unit_sd=1),
        Design("1:m matching", _sets, *matched, unit_sd=1),
        Design("clusters", _clusters, clusters, NO_EFFECT, unit_sd=1, clustered=True),
        Design("crossover", _crossover, *periods, unit_sd=1),
    ]


@dataclass(frozen=True)
class Columns:
    """A type of column. `observe` is an increasing function of a standardised latent value."""

    name: str
    observe: Callable[[Floats], Floats]
    shift: float  # about half a standard deviation, and whole where the values are
    stretch: float  # likewise whole, and otherwise enough for a power near 0.8
    symmetric: bool = False
    nominal: bool = False


def _cut(cuts: Floats, latent: Floats) -> Floats:
    return np.searchsorted(cuts, latent).astype(float)


def _skewed(latent: Floats) -> Floats:
    return np.exp(0.7 * latent)  # log-normal, with a skewness near 3


_POISSON = special.ndtri(stats.poisson.cdf(range(20), 4))  # mean 4, so SD 2 and many ties
_SEVEN_POINTS = np.linspace(-1.5, 1.5, 6)
_THREE_IN_TEN = special.ndtri([0.7])
_THREE_CATEGORIES = special.ndtri([0.45, 0.8])  # shares of 45%, 35% and 20%
NORMAL = Columns("normal", np.asarray, 0.5, 1.6, symmetric=True)
COLUMNS = [
    NORMAL,
    Columns("skewed", _skewed, 0.35, 2),
    Columns("counts", partial(_cut, _POISSON), 1, 2),
    Columns("0/1", partial(_cut, _THREE_IN_TEN), 0.6, 1.6, symmetric=True, nominal=True),
    Columns("ordinal", partial(_cut, _SEVEN_POINTS), 1, 2, symmetric=True),
    Columns("categories", partial(_cut, _THREE_CATEGORIES), 0.7, 1.6, symmetric=True, nominal=True),
    # Normal, but high values go missing more often, so what is observed is not symmetric.
    Columns("missing values", np.asarray, 0.5, 1.8),
]
MISSING_ABOVE = 1.0  # in SDs of a second latent value with the same effects: about 16% are missing
CHANGES = ("nothing", "location", "scale", "dependence")
MARGINAL = ("location", "scale", "skewness", "tails")

# Fourteen clusters are worth some 25 rows, so they need a larger change for the same power.
CLUSTER_SHIFTS, CLUSTER_STRETCH = 3, 3
# In SDs: for its AUC to come near the best possible, a classifier must be able to learn the shift.
LEARNABLE_SHIFT, LEARNABLE_CLUSTER_SHIFT = 1.5, 2.0
# The noise's correlation. The stronger is for few values or for units, which both hide some of it.
CORRELATION, STRONG_CORRELATION = 0.55, 0.9


@dataclass(frozen=True, eq=False)
class Cell:
    """A design, a type of column, and the kind that differs."""

    design: Design
    columns: Columns
    change: str

    @property
    def name(self) -> str:
        return f"{self.design.name}, {self.columns.name}, {self.change}, {self.design.k} groups"

    @property
    def has_best_auc(self) -> bool:
        return self.columns == NORMAL and self.change == "location" and self.design.k == 2

    @property
    def moves_rates(self) -> bool:
        return self.columns.nominal and self.change == "location"

    @property
    def shift(self) -> float:
        if self.has_best_auc:
            return LEARNABLE_CLUSTER_SHIFT if self.design.clustered else LEARNABLE_SHIFT
        return self.columns.shift * (CLUSTER_SHIFTS if self.design.clustered else 1)

    @property
    def stretch(self) -> float:
        return CLUSTER_STRETCH if self.design.clustered else self.columns.stretch

    @property
    def true_kinds(self) -> set[str]:
        """The kinds that really differ. Those of one column differ in the changed columns only."""
        if self.moves_rates:
            # A rate fixes its column's whole law, and bounds its correlation with any other.
            return {*MARGINAL, "dependence"} if self.design.effects.any() else {*MARGINAL}
        if self.change == "scale" and not self.columns.symmetric:
            return {"scale", "location"}
        return {self.change} - {"nothing"}

    def _linked(self, values: Floats, last: NDArray[np.bool_]) -> Floats:
        """Correlate two columns of independent normal values, and keep the law of each."""
        if self.change != "dependence":
            return values
        hidden = self.columns.nominal or self.design.unit_sd > 0
        size = STRONG_CORRELATION if hidden else CORRELATION
        linked = values.copy()
        linked[:, 1] = np.where(last, size, -size) * values[:, 0]
        linked[:, 1] += np.sqrt(1 - size**2) * values[:, 1]
        return linked

    def _observed(self, latent: Floats, last: NDArray[np.bool_]) -> Floats:
        """The columns, from standardised latent values, with any change of location or scale."""
        changed = np.outer(last, np.arange(len(NAMES)) < CHANGED)
        if self.moves_rates:
            return self.columns.observe(latent + self.shift * changed)
        X = self.columns.observe(latent)
        if self.change == "location":
            return X + self.shift * changed
        if self.change == "scale":
            median = self.columns.observe(np.zeros(1))
            if self.columns.nominal:
                X[:, :CHANGED], median = latent[:, :CHANGED], np.zeros(1)
            return np.where(changed, median + self.stretch * (X - median), X)
        return X

    def table(self, rows: Rows, rng: Generator) -> pd.DataFrame:
        design, last = self.design, rows.groups == self.design.k - 1
        of_units = design.unit_sd * rng.normal(size=(rows.units.max() + 1, len(NAMES)))[rows.units]
        if design.clustered:  # a cluster lies in one group, so its effects follow that copula too
            of_units = self._linked(of_units, last)
        effects = design.effects[rows.levels] + of_units
        noise = self._linked(rng.normal(size=effects.shape), last)
        X = self._observed((effects + noise) / design.sd, last)
        if self.columns.name == "missing values":
            X[(effects + rng.normal(size=X.shape)) / design.sd > MISSING_ABOVE] = np.nan
        table = pd.DataFrame(X, columns=NAMES)
        if self.columns.name == "categories":
            for name in NAMES[CHANGED:] if self.change == "scale" else NAMES:
                table[name] = pd.Categorical.from_codes(table[name].astype(int), list("abc"))
        return table

    def draw(self, seed: int) -> dict[str, Any]:
        """One study, as the arguments of `compare`. No two cells share a random stream."""
        rng = np.random.default_rng([seed, zlib.crc32(self.name.encode())])
        rows = self.design.layout(self.design.counts, rng)
        policy = "keep" if self.columns.name == "missing values" else "raise"
        study = {"X": self.table(rows, rng), "groups": rows.groups, "nan_policy": policy}
        return study | rows.arguments

    def population(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Many independent rows of the first group and of the last, in the overlap population."""
        rng, groups = np.random.default_rng(0), np.repeat([0, self.design.k - 1], POPULATION)
        levels = rng.choice(len(self.design.weights), len(groups), p=self.design.weights)
        table = self.table(Rows(groups, levels, np.arange(len(groups)), {}), rng)
        return table[:POPULATION], table[POPULATION:]

    @cached_property
    def _rate_differences(self) -> pd.Series:
        first, last = (pd.get_dummies(part, prefix_sep="=").mean() for part in self.population())
        return last - first

    def truth(self, feature: str, kind: str) -> float:
        """The last group against any other: a ratio for scale, else a difference. NaN: unknown."""
        if not is_changed(feature) or kind not in self.true_kinds:
            return 1.0 if kind == "scale" else 0.0
        if kind != self.change:
            return np.nan
        if self.moves_rates:
            return float(self._rate_differences[feature])
        return self.shift if kind == "location" else self.stretch

    def best_auc(self) -> float:
        """The AUC of the likelihood ratio, for shifted normal columns: two normal mixtures."""
        design = self.design
        centres = design.effects / design.within_sd
        shift = self.shift * (np.arange(len(NAMES)) < CHANGED)

        def log_density(X: Floats) -> Floats:
            z = X * design.sd / design.within_sd
            exponents = z @ centres.T - (centres**2).sum(axis=1) / 2
            return np.log(np.exp(exponents) @ design.weights) - (z**2).sum(axis=1) / 2

        parts = (part.to_numpy() for part in self.population())
        first, last = (log_density(X - shift) - log_density(X) for X in parts)
        return float(stats.mannwhitneyu(last, first).statistic / POPULATION**2)


def is_changed(feature: str) -> bool:
    """Whether a feature is a changed column, or the indicator of one of its categories."""
    return feature.partition("=")[0] in NAMES[:CHANGED]


# Every change twice, and every type of column.
THREE_GROUPS = {
    "none": [("categories", "location"), ("ordinal", "scale")],
    "strata": [("skewed", "location"), ("normal", "dependence")],
    "numeric confounder": [("counts", "scale"), ("missing values", "nothing")],
    "categorical confounder": [("0/1", "nothing"), ("ordinal", "dependence")],
}


def _cells() -> list[Cell]:
    """Every design with every type of column, while the changes take turns as in a Latin square.

    Each design also has a normal shift, whose best AUC is known. Those that are natural with three
    groups have two such cells each.
    """
    cells = []
    for i, design in enumerate(designs(2)):
        for j, columns in enumerate(COLUMNS):
            cells.append(Cell(design, columns, CHANGES[(i + j) % len(CHANGES)]))
        if not any(cell.design is design and cell.has_best_auc for cell in cells):
            cells.append(Cell(design, NORMAL, "location"))
    by_name = {level.name: level for level in COLUMNS}
    for design in designs(3):
        cells += [Cell(design, by_name[name], change) for name, change in THREE_GROUPS[design.name]]
    return cells


def _every_two_levels_meet(cells: list[Cell]) -> bool:
    levels = ([d.name for d in designs(2)], [c.name for c in COLUMNS], CHANGES)
    found = [(cell.design.name, cell.columns.name, cell.change) for cell in cells]
    return all(
        {(row[a], row[b]) for row in found} == set(product(levels[a], levels[b]))
        for a, b in combinations(range(len(levels)), 2)
    )


CELLS = _cells()
assert _every_two_levels_meet(CELLS)
assert all(cell.design.is_symmetric() for cell in CELLS)  # or a stretch would move the location


# Studies that strain one approximation each. Most have 60 columns, so that slight errors add up.
# A `change` acts on the last group, in every column: its rate rises, or it is shifted or stretched.
Study = dict[str, Any]
MANY = 60


def _changed(X: Floats, last: NDArray[np.bool_], change: str, shift: float) -> Floats:
    X[last] = X[last] * (3 if change == "scale" else 1) + shift * (change == "location")
    return X


def _rare_answers(counts: Any, rng: Generator, change: str) -> Study:
    """Yes-or-no columns that vary only at the first site, where the first group has few rows."""
    sites, groups = _listed(np.array(counts))
    rates = (sites == 0) * (0.4 + 0.3 * groups * (change == "location"))
    X = 1.0 * (rng.random((len(groups), MANY)) < rates[:, None])
    return {"X": X, "groups": groups, "blocks": sites if sites.any() else None}


def _matched_magnitudes(noise: str, rng: Generator, change: str) -> Study:
    """Forty sets of two controls and a case, at levels from 1 to 100,000."""
    sets, places = np.divmod(np.arange(120), 3)
    levels, z = 10 ** rng.uniform(0, 5, (40, MANY))[sets], rng.normal(size=(120, MANY))
    X = {"added": levels + z, "a factor": levels * np.exp(z / 2), "about 0": levels * z}[noise]
    return {"X": _changed(X, places == 2, change, 1000), "groups": places == 2, "blocks": sets}


def _skewed_clusters(sizes: Any, d: int, rng: Generator, change: str) -> Study:
    """Log-normal values, whose logarithms owe half of their variance to the cluster."""
    units = np.arange(len(lengths := np.concatenate(sizes))).repeat(lengths)
    latent = rng.normal(size=(len(lengths), d))[units] + rng.normal(size=(len(units), d))
    last = units >= len(sizes[0])
    X = _changed(_skewed(latent / np.sqrt(2)), last, change, 1)
    return {"X": X, "groups": last, "blocks": units}


STRAINS: dict[str, Callable[[Generator, str], Study]] = {
    "yes or no, 12 + 100 rows": partial(_rare_answers, [[12, 100]]),
    "yes or no, varying in 10 of 100 rows": partial(_rare_answers, [[10, 100], [90, 100]]),
    "1:2 matching, noise added": partial(_matched_magnitudes, "added"),
    "1:2 matching, noise as a factor": partial(_matched_magnitudes, "a factor"),
    "1:2 matching, noise about 0": partial(_matched_magnitudes, "about 0"),
    "6 + 8 skewed clusters, 6 columns": partial(_skewed_clusters, CLUSTER_SIZES, 6),
    "6 + 8 skewed clusters": partial(_skewed_clusters, CLUSTER_SIZES, MANY),
    "4 + 12 skewed clusters, 6 columns": partial(_skewed_clusters, ([10] * 4, [10] * 12), 6),
}
# A stretch moves the location of all but symmetric values, so only those get one.
STRAINED = [(name, change) for name in STRAINS for change in ("nothing", "location")]
STRAINED.append(("1:2 matching, noise about 0", "scale"))
