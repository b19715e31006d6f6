"""Power of compare and its peers, on the scenarios of lpgraph.simulate and unseen.py.

`power.py calibrate tuning` (or reporting, or unseen) prints the effects at which the best peer has
power 0.7.
"""

import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import unseen
from harness import Row, main
from joblib import Parallel, delayed

import lpgraph as lp
from lpgraph.simulate import Scenario

PEERS = {
    "energy": lp.energy_test,
    "MMD": lp.mmd_test,
    "PERMANOVA": lp.permanova,
    "original": partial(lp.edge_count_test, statistic="original"),
    "generalized": lp.edge_count_test,
    "GLP": lp.glp_test,
}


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
    if part == "unseen":
        return unseen.scenarios()
    listed = lp.simulate.scenarios()
    return [lp.simulate.scenario(name) for name in listed.index[listed["half"] == part]]


def calibrate(part: str) -> Iterator[Row]:
    yield from Parallel(-1)(map(delayed(_difficulty), _scenarios(part)))


def _study(part: str, runs: int) -> Iterator[Row]:
    scenarios = _scenarios(part)
    names = [scenario.name for scenario in scenarios]
    tests = {"compare": lp.compare, **PEERS}
    table = lp.power(tests, scenarios, runs=runs, n_resamples=499, rng=0, n_jobs=-1).table
    powers = table.pivot(index="scenario", columns="test", values="power").loc[names, list(tests)]
    for name, row in powers.iterrows():
        yield {
            "scenario": name,
            "runs": runs,
            **row,
            "lead": row["compare"] - row[list(PEERS)].max(),
        }


if __name__ == "__main__":
    if len(sys.argv) == 3 and sys.argv[1] == "calibrate":
        print(pd.DataFrame(calibrate(sys.argv[2])).to_string())
    else:
        runs = {"reporting": 400, "unseen": 400, "tuning": 200}
        main("power", {part: partial(_study, part, count) for part, count in runs.items()})
