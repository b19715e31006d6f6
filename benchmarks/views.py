"""Choose compare's views and their weights, and write them to results/views.csv.

The section `columns` is the panel for tables, and `distances` the one for a metric. Each section
`fold N` repeats the first choice without that fold's real tables, for power.py to judge on them.
The evidences of candidates.py are kept in $LPGRAPH_CACHE, or in the temporary folder.
"""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import problems
from candidates import CANDIDATES, LABELLINGS, stored, tasks
from harness import RESULTS, Row, main
from published import NORMAL_PUBLISHED, PUBLISHED
from scipy.special import expit, softmax

from lpgraph.omnibus._panel import POWER, View

Array = np.ndarray
FOLDS = 4
NAMES = np.array([view.name for view in CANDIDATES])
# Single views that stand for the classical tests. Falling behind the best of them costs extra.
CLASSICAL = [
    "means of standard",
    "centroids on values",
    "energy on values",
    "narrow kernel on values",
    "neighbours on values",
]
BLIND = 0.4  # so does falling this far behind the best single candidate
REGRET = 10  # times the square of the gap, so that a gap of 0.2 costs three times its size
SOFTNESS = 0.35  # of the step from "kept" to "rejected", in units of evidence
RIDGE = 0.002  # pulls the exponents of n, d and k towards 0
STEEPEST = 1.25  # and none may pass this, so that no view vanishes at a size that was not tried
PRICE, PAIR_PRICE = 0.003, 0.009  # the mean power that a view must add; those on pairs are slow
CRITICAL = LABELLINGS // 20  # the observed labelling must be among this many, for p ≤ 0.05


@dataclass(frozen=True)
class Trials:
    """Every simulated data set, with a row in each array."""

    views: Array  # positions in CANDIDATES
    odds: Array  # data sets × labellings × views: p to the power −POWER
    settings: Array  # 1, and the logs of n, d and k − 1, halved to be about as large
    absent: Array  # data sets × views: −inf where the view does not apply, and 0 elsewhere
    task: Array
    importance: Array  # of each task
    bar: Array  # the power that each task should reach

    def keeping(self, places: Array) -> "Trials":
        odds, absent = self.odds.take(places, axis=2), self.absent[:, places]
        return replace(self, views=self.views[places], odds=odds, absent=absent)

    def by_task(self, values: Array) -> Array:
        return np.bincount(self.task, values) / np.bincount(self.task)

    def weights(self, theta: Array) -> Array:
        return softmax(self.settings @ theta + self.absent, axis=1).astype(np.float32)

    def sums(self, theta: Array) -> Array:
        return (self.odds @ self.weights(theta)[..., None])[..., 0]

    def worth(self, sums: Array) -> float:
        """The mean power, smoothed, less the penalty for missing the bar."""
        critical = np.partition(sums[:, 1:], -CRITICAL, axis=1)[:, -CRITICAL]
        power = self.by_task(expit(np.log(sums[:, 0] / critical) / POWER / SOFTNESS))
        return float(self.importance @ (power - REGRET * np.maximum(self.bar - power, 0) ** 2))


def fold_of(table: str) -> int:
    return sorted({problem.table for problem in problems.problems()}).index(table) % FOLDS


@cache
def _trials() -> tuple[Trials, Array]:
    """All the trials, and for each its dimension as distances alone show it."""
    folder = Path(os.environ.get("LPGRAPH_CACHE", tempfile.gettempdir())) / "lpgraph-candidates"
    found, places = zip(*(stored(task, folder) for task in tasks()), strict=True)
    task = np.repeat(np.arange(len(found)), [len(part) for part in found])
    odds = np.concatenate(found).astype(np.float32)
    absent = np.where(odds.any(axis=1), 0, -np.inf)
    np.exp(POWER * np.minimum(odds, 30, out=odds), out=odds)
    names = [t.name for t in tasks()]
    published = pd.concat([PUBLISHED.max(axis=1), NORMAL_PUBLISHED]).reindex(names, fill_value=0)
    # Nine published set-ups stand for many papers, and real tables count twice as much as laws.
    importance = 1.0 + 5 * np.isin(names, [*PUBLISHED.index, *NORMAL_PUBLISHED.index])
    importance += [bool(t.table) for t in tasks()]
    settings = np.column_stack([np.ones(len(task)), np.concatenate(places) / 2])
    views, bar = np.arange(len(NAMES)), published.to_numpy()
    return Trials(views, odds, settings[:, :4], absent, task, importance, bar), settings[:, 4]


def _gradient(trials: Trials, theta: Array) -> Array:
    """Of the worth, with the critical value smoothed over the five labellings nearest to it."""
    weights, sums, each = trials.weights(theta), trials.sums(theta), np.arange(len(trials.task))
    near = each[:, None], 1 + np.argsort(-sums[:, 1:], axis=1)[:, CRITICAL - 3 : CRITICAL + 2]
    chance = expit((np.log(sums[:, 0]) - np.log(sums[near]).mean(axis=1)) / POWER / SOFTNESS)
    behind = np.maximum(trials.bar - trials.by_task(chance), 0)
    of_task = trials.importance * (1 + 2 * REGRET * behind) / np.bincount(trials.task)
    slope = of_task[trials.task] * chance * (1 - chance) / POWER / SOFTNESS
    gain = trials.odds[:, 0] / sums[:, :1] - (trials.odds[near] / sums[near][..., None]).mean(
        axis=1
    )
    gradient = trials.settings.T @ (slope[:, None] * weights * gain)
    gradient[1:] -= 2 * RIDGE * theta[1:] * weights.mean(axis=0)
    return gradient


def _fitted(trials: Trials, theta: Array, steps: int) -> Array:
    """Gradient ascent by Adam, with steps that shrink to nothing."""
    first = second = np.zeros_like(theta)
    for step in range(1, steps + 1):
        gradient = _gradient(trials, theta)
        first, second = 0.7 * first + 0.3 * gradient, 0.95 * second + 0.05 * gradient**2
        theta = theta + 0.25 * (1 - step / steps) * first / (
            np.sqrt(second / (1 - 0.95**step)) + 1e-5
        )
        theta[1:] = theta[1:].clip(-2 * STEEPEST, 2 * STEEPEST)
    return theta


def _losses(trials: Trials, theta: Array) -> Array:
    """What the panel's worth would lose without each view."""
    weights, sums = trials.weights(theta), trials.sums(theta)
    without = (sums - trials.odds[..., j] * weights[:, [j]] for j in range(len(trials.views)))
    return trials.worth(sums) - np.array([trials.worth(np.maximum(s, 1e-6)) for s in without])


def _price(name: str) -> float:
    return PAIR_PRICE if " on " in name or "product" in name else PRICE


def _raised_bar(trials: Trials) -> Array:
    """The published power as far as a single view reaches it, or what else they show to be near."""
    rejected = (trials.odds >= trials.odds[:, :1]).sum(axis=1) <= CRITICAL
    alone = pd.DataFrame(rejected, columns=NAMES[trials.views]).groupby(trials.task).mean()
    classical, best = alone.filter(CLASSICAL).max(axis=1), alone.max(axis=1)
    return np.max([np.minimum(trials.bar, best), classical, best - BLIND], axis=0)


def choose(trials: Trials) -> Iterator[Row]:
    """Fit all the weights, then drop the views that pay least until each pays its price."""
    importance = trials.importance / trials.importance.sum()
    trials = replace(trials, importance=importance, bar=_raised_bar(trials))
    theta = _fitted(trials, np.zeros((trials.settings.shape[1], len(trials.views))), 40)
    while True:
        losses = _losses(trials, theta)
        returns = losses / [_price(name) for name in NAMES[trials.views]]
        if returns.min() >= 1:
            break
        # Views that are alike cover for each other, so only a few may go at a time.
        kept = np.sort(np.argsort(returns)[max(1, (len(returns) - 12) // 7) :])
        trials = trials.keeping(kept)
        theta = _fitted(trials, theta[:, kept], 10)
    theta = _fitted(trials, theta, 30)
    for name, weight, (rows, columns, groups), loss in zip(
        NAMES[trials.views], softmax(theta[0]), theta[1:].T / 2, _losses(trials, theta), strict=True
    ):
        yield {
            "view": name,
            "weight": float(f"{weight:.2g}"),
            "rows": round(rows, 2),
            "columns": round(columns, 2),
            "groups": round(groups, 2),
            "loss without it": round(loss, 4),
        }


def for_columns(without_fold: int | None = None) -> Iterator[Row]:
    trials = _trials()[0]
    held_out = np.array([bool(t.table) and fold_of(t.table) == without_fold for t in tasks()])
    yield from choose(replace(trials, importance=trials.importance * ~held_out))


def for_distances() -> Iterator[Row]:
    """Here the views see nothing but the Euclidean distances between the winsorised rows."""
    trials, dimension = _trials()
    trials = trials.keeping(np.flatnonzero(np.char.endswith(NAMES, " on values")))
    yield from choose(
        replace(
            trials,
            settings=np.column_stack([trials.settings[:, :2], dimension, trials.settings[:, 3]]),
        )
    )


def chosen(section: str) -> list[View]:
    """The views of one section of the result file, with their weights."""
    rows = pd.read_csv(RESULTS / "views.csv", index_col=["section", "view"]).loc[section]
    weights = dict(
        zip(rows.index, rows[["weight", "rows", "columns", "groups"]].to_numpy(), strict=True)
    )
    return [replace(v, weight=tuple(weights[v.name])) for v in CANDIDATES if v.name in weights]


if __name__ == "__main__":
    folds = {f"fold {fold}": partial(for_columns, fold) for fold in range(FOLDS)}
    main("views", {"columns": for_columns, "distances": for_distances, **folds})
