"""Power of compare and its rivals, on real tables and on simulated scenarios.

A rival's power does not depend on compare's design, so one that results/power.csv already holds is
not simulated again. Delete that file to run everything.

`power.py calibrate tuning` (or reporting, further or unseen) prints the effects at which the best
peer has power 0.7.
"""

import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import further
import numpy as np
import pandas as pd
import problems
import published
import unseen
import views
from harness import RESULTS, Row, main
from joblib import Parallel, delayed

import lpgraph as lp
from lpgraph.design._permutations import Resampling
from lpgraph.omnibus._order import canonical
from lpgraph.omnibus._verdict import Omnibus, Verdict
from lpgraph.samples._samples import prepare
from lpgraph.simulate import Scenario

PEERS = {
    "energy": lp.energy_test,
    "MMD": lp.mmd_test,
    "PERMANOVA": lp.permanova,
    "original": partial(lp.edge_count_test, statistic="original"),
    "generalized": lp.edge_count_test,
    "GLP": lp.glp_test,
}
RECENT = {
    "energy": lp.energy_test,
    "MMD-FUSE": partial(lp.mmd_test, bandwidth="fuse"),
    "GPK": lp.gpk_test,
    "RISE": lp.rise_test,
    "classifier": partial(lp.classifier_test, metric="euclidean"),
}


def _standardised(test: Any, X: np.ndarray, groups: np.ndarray, **options: Any) -> Any:
    X = X[:, np.ptp(X, axis=0) > 0]
    return test((X - X.mean(axis=0)) / X.std(axis=0), groups, **options)


RIVALS = RECENT | {f"{name}, standardised": partial(_standardised, t) for name, t in RECENT.items()}


def overall(X: Any, groups: Any, *, n_resamples: int, rng: int, panel: Any = None) -> Verdict:
    """compare's p-value without its explanation, from its own views or from those of `panel`."""
    options = Resampling("auto", n_resamples, rng)
    return Omnibus(canonical(prepare(X, groups)), options, views=panel).verdict()


def rejections(tests: dict[str, Any], scenario: Any, seeds: range, n_resamples: int) -> Row:
    """Every test sees the same data sets."""
    counts = dict.fromkeys(tests, 0)
    for seed in seeds:
        data = scenario(seed)
        for name, test in tests.items():
            counts[name] += test(*data, n_resamples=n_resamples, rng=seed).pvalue <= 0.05
    return {name: count / len(seeds) for name, count in counts.items()}


def _difficulty(scenario: Scenario) -> Row:
    """Search for the effect at which the best peer has power 0.7, on seeds that no study uses."""
    peers = PEERS
    most = 20 if type(scenario) is Scenario else 1  # a subsample of real data stops at 1
    for step, (runs, gain) in enumerate(
        [(20, 1)] * 4 + [(40, 0.7), (80, 0.5), (160, 0.4), (160, 0.25)]
    ):
        seeds = range(10**6 + 1000 * step, 10**6 + 1000 * step + runs)
        power = rejections(peers, scenario, seeds, 199)
        best = max(power.values())
        effect = min(
            most, scenario.effect * np.exp(gain * (0.7 - best) * (1.5 if best > 0.95 else 1))
        )
        scenario = scenario.replace(effect=float(f"{effect:.3g}"))
        if step >= 4:
            peers = {peer: PEERS[peer] for peer in peers if power[peer] >= best - 0.25}
    return {"scenario": scenario.name, "effect": scenario.effect, "last power": best}


def _scenarios(part: str) -> list[Scenario]:
    if part in ("further", "unseen"):
        return (further if part == "further" else unseen).scenarios()
    listed = lp.simulate.scenarios()
    return [lp.simulate.scenario(name) for name in listed.index[listed["half"] == part]]


def calibrate(part: str) -> Iterator[Row]:
    yield from Parallel(-1)(map(delayed(_difficulty), _scenarios(part)))


def powers(tests: dict[str, Any], scenario: Any, runs: int, n_resamples: int) -> Row:
    """The draws depend on the scenario's name alone, so every test sees the same data sets."""
    table = lp.power(tests, [scenario], runs=runs, n_resamples=n_resamples, rng=0, n_jobs=-1).table
    return dict(zip(table["test"], table["power"], strict=True))


def _known(scenario: str, runs: int) -> Row:
    path = RESULTS / "power.csv"
    if not path.exists():
        return {}
    found = pd.read_csv(path).query("scenario == @scenario and runs == @runs")
    return dict(found.iloc[0].dropna()) if len(found) else {}


def _row(scenario: Any, ours: Row, rivals: Row, runs: int, n_resamples: int) -> Row:
    known = {name: x for name, x in _known(scenario.name, runs).items() if name in rivals}
    wanted = {name: test for name, test in (ours | rivals).items() if name not in known}
    found = known | powers(wanted, scenario, runs, n_resamples)
    lead = found["compare"] - max((found[name] for name in rivals), default=np.nan)
    listed = {name: found[name] for name in ours | rivals}
    return {"scenario": scenario.name, "runs": runs, **listed, "lead": lead}


def real() -> Iterator[Row]:
    """Here `compare` has the views and weights that were chosen without the problem's table."""
    for problem in problems.problems():
        held_out = partial(overall, panel=views.chosen(f"fold {views.fold_of(problem.table)}"))
        ours = {"compare": held_out}
        yield _row(problem, ours, RIVALS, 50, 199)


def setups(rivals: Row, runs: int) -> Iterator[Row]:
    for setup in published.SETUPS:
        row = _row(setup, {"compare": overall}, rivals, runs, 199)
        yield row | {"best published": published.PUBLISHED.loc[setup.name].max()}


def normal_setups() -> Iterator[Row]:
    for setup in published.NORMAL_SETUPS:
        row = _row(setup, {"compare": overall}, {}, 200 if setup.d > 2 else 1000, 999)
        yield row | {"best published": published.NORMAL_PUBLISHED[setup.name]}


def simulated(part: str, rivals: Row, runs: int) -> Iterator[Row]:
    for scenario in _scenarios(part):
        yield _row(scenario, {"compare": overall}, rivals, runs, 499)


if __name__ == "__main__":
    if len(sys.argv) == 3 and sys.argv[1] == "calibrate":
        print(pd.DataFrame(calibrate(sys.argv[2])).to_string())
    else:
        sections: dict[str, Any] = {
            "real": real,
            "published": partial(setups, {}, 200),
            "published, with rivals": partial(setups, RIVALS, 25),  # MMD-FUSE is slow at this size
            "normal": normal_setups,
            "further": partial(simulated, "further", RIVALS, 100),
            "unseen": partial(simulated, "unseen", PEERS, 400),
            "unseen, recent rivals": partial(simulated, "unseen", RIVALS, 100),
        }
        main("power", sections)
