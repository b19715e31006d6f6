"""Record what a release promises: `python tests/released/make.py FOLDER`, with it installed.

Each folder beside this script was written by it, with the release of that name. None is ever
written again. An earlier release holds fewer of the objects.
"""

import argparse
import gzip
import inspect
import json
import pickle
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import lpgraph as lp
from lpgraph import ksample

STUDY = {
    "tests": ["energy", "glp", "edge-count", "compare"],
    "scenarios": "shift, d = 2",
    "runs": 30,
    "n_resamples": 39,
}


def table() -> tuple[pd.DataFrame, np.ndarray]:
    rng = np.random.default_rng(0)
    groups = np.repeat(["a", "b", "c"], 8)
    X = rng.normal(size=(24, 3)) + 2 * (groups == "b")[:, None]
    return pd.DataFrame(X, columns=["x", "y", "z"]), groups


def under_designs() -> dict[str, Any]:
    """Results that hold each kind of design."""
    from sklearn.naive_bayes import GaussianNB

    rng, row, quick = np.random.default_rng(1), np.arange(72), {"n_resamples": 99, "rng": 0}
    groups, age = row % 3, rng.normal(size=72)
    X = rng.normal(size=(72, 3)) + 2 * (groups == 1)[:, None] + age[:, None]
    crossover = np.column_stack([row // 2, (row + (row // 2 % 3 == 0)) % 2])
    designs = {
        "strata": {"blocks": row // 24},
        "triples": {"blocks": row // 3},
        "clusters": {"blocks": row % 24},
        "crossover": {"blocks": crossover, "groups": row % 2},
        "covariates": {"covariates": pd.DataFrame({"age": age, "site": row // 36})},
    }
    designs = {name: {"groups": groups} | design for name, design in designs.items()}
    tests = ["compare", "glp_test", "energy_test", "mmd_test", "permanova", "dispersion_test"]
    tests += ["edge_count_test", "classifier_test"]
    found = {
        f"{test}, {name}": getattr(lp, test)(X, **design, **quick)
        for test in tests
        for name, design in designs.items()
    }
    for name, design in designs.items():
        found[f"held out, {name}"] = lp.classifier_test(
            X, estimator=GaussianNB(), **design, **quick
        )
    missing = np.where(rng.random(X.shape) < 0.1, np.nan, X)
    return found | {
        "compare, missing": lp.compare(missing, groups, nan_policy="keep", **quick),
        "compare, metric": lp.compare(X, groups, metric="cityblock", covariates=age, **quick),
        "balance, strata": lp.balance(X, groups, blocks=row // 24, **quick),
    }


def with_terms_and_time() -> dict[str, Any]:
    """Results on a frame with categories, a formula, times, weights or a flagged check."""
    rng, row, quick = np.random.default_rng(2), np.arange(96), {"n_resamples": 99, "rng": 0}
    design = pd.DataFrame({"arm": np.where(row < 48, "placebo", "drug"), "week": row % 4})
    X = pd.DataFrame(rng.normal(size=(96, 2)) + 1.5 * (row >= 48)[:, None], columns=["x", "y"])
    mixed = X.assign(
        smoker=np.where(rng.random(96) < 0.1 + 0.7 * (row >= 48), "yes", "no"),
        site=rng.choice(["east", "north", "west"], 96),
    )
    doses = pd.Categorical.from_codes(row // 32, ["low", "middle", "high"], ordered=True)
    arm, weights = design["arm"], rng.uniform(0.5, 2, 96)
    return {
        "compare, categories": lp.compare(mixed, arm, **quick),
        "compare, categories in strata": lp.compare(mixed, arm, blocks=row % 2, **quick),
        "compare, ordered": lp.compare(mixed, doses, **quick),
        "compare, time": lp.compare(X, arm, time=row, **quick),
        "compare, flagged": lp.compare(X.assign(mouse=row // 4), arm, **quick),
        "energy_test, time": lp.energy_test(X, arm, time=row, **quick),
        "balance, weights": lp.balance(mixed, arm, weights=weights, **quick),
        "manova": lp.manova(mixed, "arm * poly(week, 2)", data=design, **quick),
        "manova, blocks": lp.manova(X, "arm * C(week)", data=design, blocks=row // 4, **quick),
        "manova, metric": lp.manova(X, "arm + week", data=design, metric="cityblock", **quick),
    }


def objects() -> dict[str, Any]:
    """One of everything that a user could have pickled."""
    (X, groups), quick = table(), {"n_resamples": 99, "rng": 0}
    counts, distance = lp.tabulate_categories(X > 0, groups)
    tests = ["compare", "glp_test", "edge_count_test", "crossmatch_test", "hamiltonian_test"]
    tests += ["energy_test", "mmd_test", "permanova", "ksample_test"]
    tests += ["rise_test", "gpk_test", "classifier_test", "dispersion_test"]
    return {name: getattr(lp, name)(X, groups, **quick) for name in tests} | {
        **under_designs(),
        **with_terms_and_time(),
        "compare_metric": lp.compare(X, groups, metric="cityblock", **quick),
        "control": lp.compare_to_control(X, groups, "a", **quick),
        "compare_blocks": lp.compare(X, groups, blocks=np.arange(24) % 2, **quick),
        "comean_test": lp.comean_test(X["x"], groups, **quick),
        "categorical_test": lp.categorical_test(counts, distance=distance, **quick),
        "screen": lp.screen(X, groups, {"s": ["x", "y"], "t": ["z", "gone"]}, **quick),
        "balance": lp.balance(X, groups, matched=np.arange(24) % 8 > 0, **quick),
        "power": lp.power("energy", "shift, d = 2", runs=5, **quick),
        "copula": lp.copula_density(groups, X["x"] > 0),
        "graph": lp.similarity_graph(X),
        "transformer": lp.LPTransformer().fit(X),
        "scenario": lp.simulate.scenario("correlated shift"),
        "named_subsample": lp.simulate.scenario("wine"),
        "subsample": lp.simulate.subsample(X, groups, 4),
        "dataset": lp.datasets.Dataset("small", X, pd.Series(groups), "simulated"),
        "hyppo": ksample.KSample("Dcorr").test(X[:12], X[12:]),
    }


def parameters(function: Any) -> list[list[str | None]]:
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def signatures() -> dict[str, Any]:
    found = {}
    modules = {"": lp, "datasets.": lp.datasets, "simulate.": lp.simulate, "ksample.": ksample}
    public = {p + name: getattr(m, name) for p, m in modules.items() for name in m.__all__}
    classes = {type(item).__name__: type(item) for item in objects().values()}
    for name, item in (classes | public).items():
        if name in public and callable(item):
            found[name] = parameters(item)
        for method in dir(item) if inspect.isclass(item) else ():
            member = getattr(item, method)
            ours = inspect.isfunction(member) and member.__module__.startswith("lpgraph")
            if ours and not method.startswith("_") and not name.startswith("_"):
                found[f"{name}.{method}"] = parameters(member)
    return found


def flags(parser: argparse.ArgumentParser) -> dict[str, Any]:
    """For each command, the default and the choices of each argument."""
    commands = next(a for a in parser._actions if a.dest == "command").choices
    return {
        name: {
            (a.option_strings or [a.dest])[-1]: [repr(a.default), list(a.choices or ())]
            for a in command._actions
        }
        for name, command in commands.items()
    }


if __name__ == "__main__":
    from lpgraph._cli import _parser

    folder, made = Path(sys.argv[1]), objects()
    folder.mkdir()
    record = {
        "signatures": signatures(),
        "flags": flags(_parser()),
        "json": {name: item.to_dict() for name, item in made.items() if hasattr(item, "to_dict")},
        "power": lp.power(**STUDY, rng=7, cache=folder / "cache").table["power"].tolist(),
    }
    (folder / "record.json").write_text(json.dumps(record) + "\n")
    (folder / "objects.pickle.gz").write_bytes(gzip.compress(pickle.dumps(objects()), mtime=0))
