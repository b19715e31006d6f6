"""Power of compare and its peers on the scenarios of lpgraph.simulate, at the 5% level.

`power.py calibrate` prints the effects at which the best peer has power 0.7.
"""

import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from harness import Row, main
from joblib import Parallel, delayed

import lpgraph as lp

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


def _difficulty(name: str) -> Row:
    """Search for the effect at which the best peer has power 0.7, on seeds that no study uses."""
    scenario, peers = lp.simulate.scenario(name), PEERS
    most = 1 if lp.simulate.scenarios().loc[name, "description"] == "Rows of real data." else 20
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
    return {"scenario": name, "effect": scenario.effect, "last power": best}


def calibrate() -> Iterator[Row]:
    yield from Parallel(-1)(delayed(_difficulty)(name) for name in lp.simulate.scenarios().index)


def _study(half: str, runs: int) -> Iterator[Row]:
    listed = lp.simulate.scenarios()
    names = list(listed.index[listed["half"] == half])
    tests = {"compare": lp.compare, **PEERS}
    table = lp.power(tests, names, runs=runs, n_resamples=499, rng=0, n_jobs=-1).table
    powers = table.pivot(index="scenario", columns="test", values="power").loc[names, list(tests)]
    for name, row in powers.iterrows():
        yield {
            "scenario": name,
            "runs": runs,
            **row,
            "lead": row["compare"] - row[list(PEERS)].max(),
        }


def reporting() -> Iterator[Row]:
    yield from _study("reporting", 400)


def tuning() -> Iterator[Row]:
    yield from _study("tuning", 200)


if __name__ == "__main__":
    if sys.argv[1:] == ["calibrate"]:
        print(pd.DataFrame(calibrate()).to_string())
    else:
        main("power", {"reporting": reporting, "tuning": tuning})
