"""Load, tabulate and draw the tables in `benchmarks/results`, for the pages of this folder."""

import re
from pathlib import Path
from textwrap import fill

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import HTML
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter
from numpy.typing import ArrayLike

RESULTS = Path(__file__).resolve().parents[2] / "benchmarks" / "results"
# Okabe and Ito's colours, each with a marker of its own.
STYLES = [("#0072B2", "o"), ("#D55E00", "s"), ("#009E73", "^"), ("#CC79A7", "D")]
WIDTH = 5.2  # inches, so that ten-point text can be read on a phone
LABEL_CHARACTERS = 30
LINE, GAP, MARGIN = 0.15, 0.11, 0.75  # inches: a line of a label, between rows, and around them
Z = 1.96
ROUNDING_DIGITS = 6  # so that a value half-way between two figures may be quoted as either


def results(name: str, *sections: str, by: str | list[str] | None = None) -> pd.DataFrame:
    """Some sections of a result file, with the columns that they fill, indexed by `by`."""
    table = pd.read_csv(RESULTS / f"{name}.csv")
    if sections:
        table = pd.concat([table[table["section"] == section] for section in sections])
    table = table.drop(columns="section").dropna(axis=1, how="all")
    return table.reset_index(drop=True) if by is None else table.set_index(by)


def reads(values: ArrayLike, quoted: str) -> bool:
    """Whether the values round to the numbers in `quoted`, such as "0.75 12"."""
    for value, text in zip(np.ravel(values).astype(float), quoted.split(), strict=True):
        half_unit = 0.5 * 10.0 ** -len(text.partition(".")[2])
        if not round(abs(value - float(text)) / half_unit, ROUNDING_DIGITS) <= 1:
            return False
    return True


def standard_error(rate: float, runs: int) -> float:
    """The Monte Carlo error of a share of independent runs."""
    return float(np.sqrt(rate * (1 - rate) / runs))


def shown(table: pd.DataFrame, decimals: int = 3) -> HTML:
    """A table with one row of headings. Counts are shown without decimals."""
    table = table.reset_index(drop=not any(table.index.names))
    for name in table.select_dtypes("number"):
        places = 0 if (table[name].dropna() % 1 == 0).all() else decimals
        table[name] = table[name].map(f"{{:,.{places}f}}".format)
    table = table.rename_axis(columns=None)
    return HTML(table.to_html(index=False, border=0, justify="left"))


def timings(table: pd.DataFrame) -> HTML:
    """Times to three digits, each beside its baseline's or with its peak memory."""

    def digits(value: float) -> str:
        return f"{float(f'{value:.3g}'):,g}"

    phrases = {"× its time": "× the time of", "× faster": "× as fast as", "GiB": "GiB at the peak"}
    result = table["measured"].map(digits) + " " + table["unit"].map(phrases)
    result += (" " + table["baseline"]).fillna("")
    return shown(pd.DataFrame({"seconds": table["seconds"].map(digits), "result": result}))


def _wilson(rates: np.ndarray, runs: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Wilson's 95% limits, which have a width at rates of 0 and 1 too."""
    n = np.asarray(runs, dtype=float)
    centre = rates + Z**2 / (2 * n)
    half = Z * np.sqrt(rates * (1 - rates) / n + Z**2 / (4 * n**2))
    return (centre - half) / (1 + Z**2 / n), (centre + half) / (1 + Z**2 / n)


def _rows(names: pd.Index, n_series: int, label: str) -> tuple[Axes, pd.Series]:
    """Axes with a row for each distinct name, and the place of each row in inches from the top."""
    names = names.unique()
    unbroken = (re.sub(" ([=+×]) ", "\N{NO-BREAK SPACE}\\1\N{NO-BREAK SPACE}", n) for n in names)
    labels = [fill(name, LABEL_CHARACTERS) for name in unbroken]
    lines = np.array([text.count("\n") + 1 for text in labels])
    heights = np.maximum(LINE * lines, LINE * n_series / 2) + GAP
    places = heights.cumsum() - heights / 2
    size = WIDTH, heights.sum() + MARGIN + 2 * LINE * (n_series > 1)
    ax = plt.figure(figsize=size, dpi=130, layout="constrained").subplots()
    for top, height in list(zip(heights.cumsum() - heights, heights, strict=True))[::2]:
        ax.axhspan(top, top + height, color="#F4F4F4", lw=0, zorder=0)
    ax.set_yticks(places, labels, fontsize=9.5)
    ax.set(ylim=(heights.sum(), 0), xlabel=fill(label, LABEL_CHARACTERS + 6))
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    return ax, pd.Series(places, names)


def dots(
    table: pd.DataFrame | pd.Series,
    label: str,
    *,
    runs: ArrayLike | None = None,
    nominal: float | None = None,
    band: int | None = None,
    limits: tuple[float | None, float | None] = (None, None),
) -> None:
    """Draw rates: a row for each name in the index, and a colour for each column.

    With `runs`, each dot has a 95% interval. A dashed line marks `nominal`, and with `band` a
    grey band holds 95% of the rates that so many runs would give if `nominal` were the truth.
    """
    table = pd.DataFrame(table)
    n_series = table.shape[1]
    ax, places = _rows(table.index, n_series, label)
    for j, name in enumerate(table):
        colour, marker = STYLES[j]
        x = table[name].to_numpy(float)
        y = places[table.index].to_numpy() + (j - (n_series - 1) / 2) * LINE / 2
        if runs is not None:
            ax.hlines(y, *_wilson(x, runs), color=colour, lw=1.2)
        alpha = 1 if table.index.is_unique else 0.65
        ax.plot(x, y, marker, color=colour, ms=5, mew=0, alpha=alpha, label=name)
    if nominal is not None:
        ax.axvline(nominal, color="black", ls="--", lw=1, zorder=1)
        if band is not None:
            half = Z * standard_error(nominal, band)
            ax.axvspan(nominal - half, nominal + half, color="#888888", alpha=0.25, lw=0)
    ax.set_xlim(*limits)
    ax.locator_params(axis="x", nbins=5)
    if n_series > 1:
        ax.figure.legend(loc="outside upper right", ncols=min(n_series, 2), frameon=False)
    plt.show()


def amounts(values: pd.Series, label: str, *, line: float | None = None) -> None:
    """Draw times or ratios on a logarithmic axis, each with its value."""
    ax, places = _rows(values.index, 1, label)
    y = places[values.index]
    ax.plot(values, y, "o", color=STYLES[0][0], ms=5)
    for value, place in zip(values, y, strict=True):
        text = f"{float(f'{value:.2g}'):,g}"
        ax.annotate(text, (value, place), (6, 0), textcoords="offset points", va="center", size=9)
    if line is not None:
        ax.axvline(line, color="black", ls="--", lw=1, zorder=1)
    ax.set_xscale("log")
    low, high = np.log10(ax.get_xlim())
    ax.set_xlim(10 ** (low - (high - low) / 10), 10 ** (high + (high - low) / 4))
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    plt.show()


def against_best(powers: pd.DataFrame, runs: int) -> None:
    """Draw `compare` beside each row's best rival, with its largest lead at the top."""
    best = powers.drop(columns="compare").max(axis=1)
    pair = pd.DataFrame({"compare": powers["compare"], "best rival in the row": best})
    order = (best - powers["compare"]).sort_values(kind="stable").index
    dots(pair.loc[order], "power at the 5% level", runs=runs, limits=(0, 1.03))
