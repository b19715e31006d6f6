"""Whether compare's explanation is true under every design, for every type of column.

`designed_studies.py` holds the cells and what is true in each. The section "current" measures
those, and "strained" has rare answers, values of many magnitudes and few clusters.
Set LOKY_MAX_CPU_COUNT to use fewer processes.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from designed_studies import CELLS, MARGINAL, STRAINED, STRAINS, Cell, is_changed
from harness import Row, main
from joblib import Parallel, delayed

from lpgraph.explain._features import explain
from lpgraph.explain._separation import separation
from lpgraph.samples._examination import ready
from lpgraph.samples._samples import prepare

RUNS = 200  # a rate of 0.05 then has a standard error of 0.015
AUC_RUNS = 100  # the first so many of them, since an AUC costs as much as three explanations

COVERAGES = [f"coverage {what}" for what in (*MARGINAL, "missingness", "of the change")]


def _claims(cell: Cell, table: pd.DataFrame, features: pd.DataFrame) -> Row:
    """Whether one run names a false kind, a false feature, and the kind that was changed."""
    kinds = set(table.index[table["significant"]])
    named = features[features["significant"]]
    claims = zip(named.index.get_level_values("feature"), named["kind"], strict=True)
    return {
        "false kind": bool(kinds - cell.true_kinds),
        "false feature": any(not is_changed(f) or k not in cell.true_kinds for f, k in claims),
        "power": np.nan if cell.change == "nothing" else cell.change in kinds,
        "false kinds": kinds - cell.true_kinds,
    }


def _intervals(cell: Cell, features: pd.DataFrame) -> Iterator[tuple[str, bool]]:
    """Whether each interval holds its truth, where that is known. One without limits does not."""
    last, names = cell.design.k - 1, features.index.get_level_values("feature")
    columns = (features[name] for name in ("kind", "low", "high", "highest", "lowest"))
    for feature, kind, low, high, highest, lowest in zip(names, *columns, strict=True):
        truth = cell.truth(feature, kind)
        real = is_changed(feature) and kind == cell.change
        if cell.design.k > 2:
            # The ends are picked by the data, so only real differences count.
            if not real or last not in (highest, lowest):
                continue
            if lowest == last:
                truth = 1 / truth if kind == "scale" else -truth
        if not np.isnan(truth):
            yield f"coverage {kind}", low <= truth <= high
            if real:  # apart as well, since the unchanged columns outnumber these
                yield "coverage of the change", low <= truth <= high


def _run(cell: Cell, seed: int, with_auc: bool) -> tuple[Row, list[tuple[str, bool]]]:
    """One study, explained as if the overall test had rejected. That test only withholds claims."""
    sample = ready(prepare(**cell.draw(seed), can_keep=True))
    found = explain(sample, 0.0, sample.levels, seed)
    row = _claims(cell, found.table, found.features)
    if with_auc and (cell.change == "nothing" or cell.has_best_auc):
        auc = separation(sample, None, seed)
        row["mean AUC"] = auc["estimate"]
        if cell.change == "nothing":
            row["AUC above chance"] = auc["low"] > 0.5
    return row, list(_intervals(cell, found.features))


def measure(cell: Cell, runs: int = RUNS, first_seed: int = 0, auc_runs: int = AUC_RUNS) -> Row:
    """The figures of one cell. The rates are among the runs that were not refused."""
    results, intervals = [], []
    for seed in range(first_seed, first_seed + runs):
        try:
            result, covered = _run(cell, seed, seed - first_seed < auc_runs)
        except ValueError as error:
            if "overlap" not in repr(error).lower():
                error.add_note(f"In the cell {cell.name!r}, with seed {seed}.")
                raise
        else:
            results.append(result)
            intervals += covered
    rates = ["false kind", "false feature", "power", "AUC above chance", "mean AUC"]
    table = pd.DataFrame(results, columns=[*rates, "false kinds"])
    false_kinds = pd.Series([kind for kinds in table["false kinds"] for kind in sorted(kinds)])
    coverage = pd.DataFrame(intervals, columns=["what", "covered"]).groupby("what")["covered"]
    best = cell.best_auc() if cell.has_best_auc else np.nan
    return {
        "design": cell.design.name,
        "columns": cell.columns.name,
        "differs": cell.change,
        "groups": cell.design.k,
        "also true": ", ".join(sorted(cell.true_kinds - {cell.change})),
        "runs": runs,
        "AUC runs": table["mean AUC"].count(),
        "refused": runs - len(results),
        **table[rates].astype(float).mean(),
        "best AUC": best,
        "AUC less best": table["mean AUC"].astype(float).mean() - best,
        **coverage.mean().reindex(COVERAGES),
        "commonest false kind": ", ".join(false_kinds.mode()),
    }


def current() -> list[Row]:
    """A row for each cell, and a last one with their averages."""
    rows = Parallel(-1)(delayed(measure)(cell) for cell in CELLS)
    table = pd.DataFrame(rows)
    means = table[["false kind", "false feature", "power", "AUC above chance", *COVERAGES]].mean()
    return [*rows, {"design": "average", **table[["runs", "refused"]].sum(), **means}]


def _strained_row(name: str, change: str, runs: int = 2 * RUNS) -> Row:
    named, covered = [], []
    for seed in range(runs):
        sample = prepare(**STRAINS[name](np.random.default_rng(seed), change))
        found = explain(sample, 0.0, sample.levels, seed)
        named.append(found.table["significant"])
        ratios, truth = found.features.query("kind == 'scale'"), 3 if change == "scale" else 1
        covered += list((ratios["low"] <= truth) & (truth <= ratios["high"]))
    kinds = pd.DataFrame(named)
    false = kinds.drop(columns=change, errors="ignore")
    return {
        "design": name,
        "differs": change,
        "runs": runs,
        "false kind": false.any(axis=1).mean(),
        "power": kinds[change].mean() if change in kinds else np.nan,
        "coverage scale": np.mean(covered) if covered else np.nan,
        "commonest false kind": false.sum().idxmax() if false.any(axis=None) else "",
    }


def strained() -> list[Row]:
    """False kinds in the studies that strain an approximation."""
    return Parallel(-1)(delayed(_strained_row)(*case) for case in STRAINED)


if __name__ == "__main__":
    main("designs", {"current": current, "strained": strained})
