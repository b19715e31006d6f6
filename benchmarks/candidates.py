"""The views that compare could use, and their evidence on the problems that views.py tunes on.

Every candidate scores each data set once, under the observed labelling and 199 others. The
evidences are kept on disk, so that any weighting can be tried without simulating again.
"""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import further
import numpy as np
import problems
import published

import lpgraph as lp
from lpgraph.design._permutations import Resampling, permute
from lpgraph.omnibus._kernels import energy, kernel, products
from lpgraph.omnibus._neighbours import graph, outlyingness, popularity, sparseness
from lpgraph.omnibus._order import canonical
from lpgraph.omnibus._panel import View, setting
from lpgraph.omnibus._rows import agreement, conformity, logged, novelty, squares
from lpgraph.omnibus._scales import lengths
from lpgraph.omnibus._scores import Scores, represented
from lpgraph.omnibus._scoring import MaxType, NullMoments, OneGroup, SumType, Within, power_mean
from lpgraph.omnibus._table import Table
from lpgraph.samples._samples import prepare
from lpgraph.simulate import Scenario

Array = np.ndarray
LABELLINGS = 200
SPACES = {
    "values": ("values", "euclidean"),
    "standard L1": ("standard", "cityblock"),
    "ranks L1": ("ranks", "cityblock"),
    "whitened": ("whitened", "euclidean"),
}
WIDTHS = {"wide": (0.5, 1), "medium": (0.2, 1), "narrow": (0.05, 1), "very narrow": (0.05, 3)}


def _view(name: str, score: Any, represent: Callable[[Table], Any]) -> View:
    """A view of distances is named for the form that they are *on*."""
    return View(name, (1, 0, 0, 0), score, represent, slow=" on " in name)


def remoteness(table: Table, form: str) -> Array | None:
    """Each row's Mahalanobis distance from the centre, on a log scale."""
    axes = table.axes(form)
    return logged(lengths(axes.whitened(0.1))) if axes else None


RIDGE = 0.2  # of the mean variance; without it, many columns would predict each other perfectly


def misfit(table: Table, form: str) -> Array | None:
    """How badly each row's values are predicted, each from the row's other values."""
    if (axes := table.axes(form)) is None or axes.columns.shape[1] < 2:
        return None
    floor = RIDGE * axes.variances.mean()
    shrunk = axes.variances / (axes.variances + floor)
    errors = axes.columns - (axes.scores * shrunk) @ axes.directions.T
    spread = np.sqrt(lengths(errors.T) / table.n)
    return logged((np.abs(errors) / np.where(spread > 0, spread, 1)).sum(axis=1))


def directions(columns: Array) -> Array:
    """Each row scaled to one length, so that the noisy rows count no more than the others."""
    return columns / np.sqrt(lengths(columns) / columns.shape[1] + 1e-3)[:, None]


def _on_columns() -> Iterator[View]:
    for form in ("values", "standard", "ranks", "whitened"):
        yield _view(f"means of {form}", SumType, partial(lambda f, t: getattr(t, f), form))
    yield _view("means of directions", SumType, lambda t: directions(t.winsorised))
    yield _view("row lengths", SumType, lambda t: lengths(t.standard) / t.standard.shape[1])
    yield _view(
        "means and variances",
        SumType,
        lambda t: np.hstack([t.winsorised, squares(t, t.winsorised) / np.sqrt(2)]),
    )
    yield _view("one mean", MaxType, lambda t: t.winsorised)
    yield _view("one rank sum", MaxType, lambda t: t.ranks)
    yield _view("common shift of values", SumType, lambda t: t.winsorised.sum(axis=1))
    yield _view("common shift of ranks", SumType, lambda t: t.ranks.sum(axis=1))
    yield _view("variances", SumType, lambda t: squares(t, t.winsorised))
    yield _view("one variance", MaxType, lambda t: squares(t, t.winsorised))
    yield _view("common variance", SumType, lambda t: squares(t, t.values).sum(axis=1))
    for order in (2, 3, 4):
        yield _view(f"order {order}", SumType, partial(lambda o, t: t.orders[o - 1], order))
        yield _view(
            f"common order {order}",
            SumType,
            partial(lambda o, t: t.orders[o - 1].sum(axis=1), order),
        )
    yield _view("one order 2", MaxType, lambda t: t.orders[1])
    yield _view("orders 2 to 4", SumType, lambda t: np.hstack(t.orders[1:]))
    yield _view("one of orders 2 to 4", MaxType, lambda t: np.hstack(t.orders[1:]))


def _on_dependence() -> Iterator[View]:
    yield _view("products of values", SumType, lambda t: products(t, t.values))
    yield _view("products of ranks", SumType, lambda t: products(t, t.ranks))
    yield _view("products of whitened", SumType, lambda t: products(t, t.whitened, squares=True))
    yield _view("one product", MaxType, lambda t: products(t, t.winsorised))
    yield _view("conformity", SumType, conformity)
    yield _view("common correlation", SumType, lambda t: agreement(t.ranks))
    yield _view("common extremes", SumType, lambda t: agreement(t.orders[1]))
    for form in ("ranks", "winsorised"):
        yield _view(f"misfit of {form}", SumType, partial(misfit, form=form))
        yield _view(f"remoteness of {form}", SumType, partial(remoteness, form=form))
    for name, ridge in (("novelty", 1e-3), ("smooth novelty", 0.3)):
        yield _view(name, SumType, partial(novelty, ridge=ridge))


def _of_one_group() -> Iterator[View]:
    """With two groups these would repeat the totals."""
    for name, represent in {
        "means": lambda t: t.standard,
        "variances": lambda t: squares(t, t.winsorised),
        "common variance": lambda t: squares(t, t.values).sum(axis=1),
        "products": lambda t: products(t, t.values),
        "flat energy on values": lambda t: energy(t, t.space("values"), 1, 3),
        "flat narrow kernel on values": lambda t: kernel(t, t.space("values"), 0.05, 1, 3),
    }.items():
        yield _view(f"one group's {name}", OneGroup, represent)


def _on_distances(name: str, form: str, metric: str) -> Iterator[View]:
    def on(make: Callable[..., Any], *options: Any) -> Callable[[Table], Any]:
        return lambda t: make(t, t.space(form, metric), *options)

    for flat, flatten in (("", 0), ("flat ", 3)):
        yield _view(f"{flat}energy on {name}", SumType, on(energy, 1, flatten))
    for (width, options), (flat, flatten) in product(WIDTHS.items(), (("", 0), ("flat ", 3))):
        if not (flatten and width == "very narrow") and (flatten or width != "medium"):
            yield _view(f"{flat}{width} kernel on {name}", SumType, on(kernel, *options, flatten))
    yield _view(f"very flat wide kernel on {name}", SumType, on(kernel, 0.5, 1, 0.3))
    yield _view(f"outlyingness on {name}", SumType, lambda t: outlyingness(t.space(form, metric)))
    if name != "standard L1":
        yield _view(f"neighbours on {name}", Within, partial(graph, form=form, metric=metric))
        for score in (sparseness, popularity):
            yield _view(
                f"{score.__name__} on {name}", SumType, partial(score, form=form, metric=metric)
            )


CANDIDATES = [
    *_on_columns(),
    *_on_dependence(),
    *_of_one_group(),
    *(view for name, space in SPACES.items() for view in _on_distances(name, *space)),
    _view("centroids on values", SumType, lambda t: energy(t, t.space("values"), 2)),
]


def evidences(X: Array, groups: Array, seed: int) -> tuple[Array, Array]:
    """Labellings × candidates, and the table's setting with its dimension as a fourth number."""
    sample = canonical(prepare(X, groups))
    table = Table(sample, seed)
    scores = Scores(table, represented(table, CANDIDATES))
    values = permute(scores, sample.design, Resampling("permutation", LABELLINGS - 1, seed)).values
    found = np.zeros((LABELLINGS, len(CANDIDATES)))
    # A list of all the labellings that is shorter is repeated.
    found[:, [CANDIDATES.index(view) for view in scores.views]] = np.resize(
        NullMoments.of(values, leave_out=True).neg_log_p(values), (LABELLINGS, len(scores.views))
    )
    by_distances = Table(sample, seed, table.space("values").full)  # type: ignore[union-attr]
    return found, np.append(setting(table), setting(by_distances)[1])


@dataclass(frozen=True)
class Task:
    """A source of data sets. A simulated one has its effect adjusted as it runs, up to `most`."""

    name: str
    family: str
    draw: Any
    runs: int
    most: float = 0
    table: str = ""


def _diluted(law: Callable[..., Array], rng: np.random.Generator, t: Array, d: int) -> Array:
    """The same data beside columns in which nothing differs, eight times as many."""
    return np.hstack([law(rng, t, d), *(law(rng, 0 * t, d) for _ in range(8))])


def _tiled(law: Callable[..., Array], rng: np.random.Generator, t: Array, d: int) -> Array:
    """The same data, with each row moved to one of many tiles, so that the difference is local."""
    X = law(rng, t, d)
    return X + 8 * X.std(axis=0) * rng.integers(0, 4 if d == 2 else 2, X.shape)


def _odd_group(law: Callable[..., Array], rng: np.random.Generator, t: Array, d: int) -> Array:
    """The same data, with all groups but the last alike."""
    return law(rng, t * (t == t.max()), d)


def _more_groups(place: int, scenario: Scenario) -> Task:
    """Three to eight groups, which are evenly spaced, or of which one stands apart."""
    k, odd = (3, 5, 4, 8, 3)[place % 5], place % 2
    law = partial(_odd_group, scenario.law) if odd else scenario.law
    sizes = (max(5, min(3 * sum(scenario.sizes) // 2, 300) // k),) * k
    name = f"{scenario.name}, {'one of ' * odd}{k} groups"
    return Task(name, "simulated", scenario.replace(law=law, sizes=sizes), 40, 3 * scenario.effect)


def _variants(place: int, scenario: Scenario) -> Iterator[Task]:
    """A scenario and, to tell how the weights should follow n, d and k, the same at other sizes."""
    name, effect, n = scenario.name, scenario.effect, sum(scenario.sizes)
    yield Task(name, "simulated", scenario, 50, effect)
    if type(scenario) is not Scenario:
        return
    if len(scenario.sizes) == 2 and scenario.d <= 1000:
        yield _more_groups(place, scenario)
    if scenario.d <= 10 and n <= 250:
        diluted = scenario.replace(law=partial(_diluted, scenario.law))
        yield Task(f"{name}, diluted", "simulated", diluted, 40, 2 * effect)
    if scenario.d <= 5:
        tiled = scenario.replace(law=partial(_tiled, scenario.law), sizes=(450, 450))
        yield Task(f"{name}, tiled", "simulated", tiled, 24, 2 * effect)
    if n >= 80 and place % 2:
        fewer = scenario.replace(
            sizes=tuple(size // 4 for size in scenario.sizes), effect=2 * effect
        )
        yield Task(f"{name}, fewer rows", "simulated", fewer, 50, 3 * effect)
    if n <= 200 and scenario.d <= 100 and place % 3 == 1:
        more = scenario.replace(
            sizes=tuple(size * 5 for size in scenario.sizes), effect=effect / 2.5
        )
        yield Task(f"{name}, more rows", "simulated", more, 30, effect)


def tasks() -> list[Task]:
    scenarios = map(lp.simulate.scenario, lp.simulate.scenarios().index)
    return [
        *(Task(p.name, p.design, p, 80, table=p.table) for p in problems.problems()),
        *(Task(s.name, "published", s, 60) for s in published.SETUPS),
        *(Task(s.name, "published", s, 100 if s.d > 2 else 400) for s in published.NORMAL_SETUPS),
        *(task for place, s in enumerate(scenarios) for task in _variants(place, s)),
        *(Task(s.name, "simulated", s, 50, s.effect) for s in further.scenarios()),
    ]


def _simulated(task: Task) -> Iterator[tuple[Array, Array]]:
    draw, equal = task.draw, np.full(len(CANDIDATES), 1 / len(CANDIDATES))
    for run in range(task.runs):
        rng = np.random.default_rng([1, zlib.crc32(task.name.encode()), run])
        found, place = evidences(*draw(rng), run)
        yield found, place
        if task.most:
            # A scenario that every weighting passes says nothing about the weights. These steps
            # settle where all the candidates together have power 0.7.
            statistics = power_mean(found, equal, 1)
            step = 0.7 - (np.mean(statistics >= statistics[0]) <= 0.05)
            effect = draw.effect * np.exp(step * max(0.15, 0.5 - run / 30))
            draw = draw.replace(effect=min(effect, task.most))


def stored(task: Task, folder: Path) -> tuple[Array, Array]:
    """Runs × labellings × candidates, and each run's setting. Simulated only if not in `folder`."""
    names = zlib.crc32(repr([view.name for view in CANDIDATES]).encode())
    path = folder / f"{task.name} {names:x}.npz"
    if not path.exists():
        found, places = zip(*_simulated(task), strict=True)
        folder.mkdir(parents=True, exist_ok=True)
        np.savez(path, evidences=np.minimum(found, 1000).astype(np.float16), settings=places)
    with np.load(path) as file:
        return file["evidences"], file["settings"]
