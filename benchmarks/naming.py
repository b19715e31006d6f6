"""How often compare names the right kind of difference, and how often it flags a wrong one."""

from collections.abc import Iterator

import numpy as np
from harness import Row, main
from joblib import Parallel, delayed

import lpgraph as lp
from lpgraph.simulate import Scenario, scenario

RUNS = 100


def _skewed_shift(rng: np.random.Generator, t: np.ndarray, d: int) -> np.ndarray:
    return rng.exponential(size=(len(t), d)) + t


def _skewed_scale(rng: np.random.Generator, t: np.ndarray, d: int) -> np.ndarray:
    return (rng.exponential(size=(len(t), d)) - 1) * (1 + t)


def _unit_t(rng: np.random.Generator, t: np.ndarray, d: int) -> np.ndarray:
    return scenario("t tails").law(rng, t, d) * np.sqrt(1 - 2 * t)


def case(
    law: str, name: str, effect: float, sizes: tuple[int, ...] = (60, 60), d: int = 20
) -> Scenario:
    return scenario(law, name=name, effect=effect, sizes=sizes, d=d)


CASES = {
    "location": [
        case("shift, d = 10", "shift of 0.5", 0.5),
        case("shift, d = 10", "shift of 5", 5),
        case("shift, d = 10", "shift, unequal groups, d = 500", 1.5, (15, 60), 500),
        case("shift, d = 10", "shift, three groups, d = 2", 1.5, (40, 40, 40), 2),
        case("Cauchy shift", "Cauchy shift", 1),
        case("binary", "binary columns", 0.7),
        Scenario("exponential shift", _skewed_shift, (40, 80), 100, 1),
    ],
    "scale": [
        case("scale, d = 20", "1.5 times as wide", 0.5),
        case("scale, d = 20", "5 times as wide", 4),
        case("scale, d = 20", "unequal groups, d = 500", 0.5, (15, 60), 500),
        case("signed scale, d = 6", "some wider, some narrower", 0.5),
        case("Cauchy scale", "Cauchy scale", 1),
        Scenario("exponential, about its mean", _skewed_scale, (60, 60), 20, 1),
    ],
    "skewness": [
        case("skewness, d = 5", "skewness 2", 2),
        case("skewness, d = 5", "skewness 1, 200 rows", 1, (200, 200)),
        case("signed skewness", "either direction, d = 200", 2, (30, 60), 200),
    ],
    "tails": [
        case("t tails", "t, 3 degrees of freedom", 1 / 3, (100, 100), 50),
        Scenario("the same at equal variance", _unit_t, (100, 100), 50, 1 / 3),
        case("two humps", "two humps", 2, (100, 100), 10),
    ],
    "dependence": [
        case("shared factor", "all correlations 0.5", 1),
        case("signed factor", "correlations of ±0.8, d = 200", 2, (30, 60), 200),
        case("paired columns, d = 2", "correlation 0.8, d = 2", 2, (150, 150), 2),
    ],
    "local": [case("tilted blobs", "tilted blobs", 4, (200, 200), 2)],
}


def _row(kind: str, draw: Scenario) -> Row:
    results = [lp.compare(*draw(seed), n_resamples=499, rng=seed) for seed in range(RUNS)]
    right = np.mean([result.leading == kind for result in results])
    flagged = sum(result.table["significant"] for result in results).drop(kind) / RUNS
    return {
        "kind": kind,
        "case": draw.name,
        "runs": RUNS,
        "leading is right": right,
        "met": right >= 0.9,
        "also flagged in over 10%": ", ".join(
            f"{k} {v:.0%}" for k, v in flagged[flagged > 0.1].items()
        ),
    }


def naming() -> Iterator[Row]:
    yield from Parallel(-1)(delayed(_row)(kind, draw) for kind in CASES for draw in CASES[kind])


if __name__ == "__main__":
    main("naming", {"naming": naming})
