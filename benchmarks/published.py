"""Simulated set-ups from other papers, and the best power published for them.

The first four are those of Biggs, Schrab and Gretton (2023). MMD-FUSE: learning and combining
kernels for two-sample testing without data splitting. Advances in Neural Information Processing
Systems 36. The other five have normal rows. All nine take part in choosing compare's weights.

Each law returns n × d data, given the n × 1 effects `t` of the rows, as in lpgraph.simulate.
"""

import numpy as np
import pandas as pd
from numpy.random import Generator

from lpgraph.simulate import Scenario

Array = np.ndarray


def four_normals(rng: Generator, t: Array, d: int) -> Array:
    """Unit normals at (±20, ±20), of which one has the standard deviation 1 + t."""
    corners = rng.choice([-20.0, 20.0], (len(t), d))
    changed = (corners < 0).all(axis=1, keepdims=True)
    return np.asarray(rng.normal(corners, 1 + t * changed))


def wave(u: Array) -> Array:
    """A smooth bump of height 1 on the first half of [0, 1), and its negative on the second."""
    half, within = np.divmod(2 * u, 1)
    with np.errstate(divide="ignore"):
        return np.asarray((1 - 2 * half) * np.exp(1 - 1 / (1 - (2 * within - 1) ** 2)))


def perturbed_uniform(rng: Generator, t: Array, d: int) -> Array:
    """Uniform on the unit cube, plus a wave of amplitude t and random sign in each of 2^d cells."""
    signs = rng.choice([-1, 1], (2,) * d)
    X, waiting = np.empty((len(t), d)), np.arange(len(t))
    while len(waiting):  # Rejection sampling: the density is at most 2.
        X[waiting] = rng.random((len(waiting), d))
        cell, within = np.divmod(2 * X[waiting], 1)
        height = signs[tuple(cell.astype(int).T)] * wave(within).prod(axis=1)
        waiting = waiting[2 * rng.random(len(waiting)) > 1 + t[waiting, 0] * height]
    return X


def chained(rng: Generator, t: Array, d: int) -> Array:
    """Each column has the correlation 0.5 + t with the one before it."""
    X, rho = rng.normal(size=(len(t), d)), 0.5 + t[:, 0]
    for step in range(1, d):
        X[:, step] = rho * X[:, step - 1] + np.sqrt(1 - rho**2) * X[:, step]
    return X


def all_correlated(rng: Generator, t: Array, d: int) -> Array:
    """Every two columns have the correlation 0.5 + t."""
    return np.sqrt(0.5 + t) * rng.normal(size=t.shape) + rng.normal(
        0, np.sqrt(0.5 - t), (len(t), d)
    )


def spaced_variances(rng: Generator, t: Array, d: int) -> Array:
    return rng.normal(0, np.sqrt(1 + t), (len(t), d))


def one_shifted(rng: Generator, t: Array, d: int) -> Array:
    """The last group moves, in the first column."""
    return rng.normal(t * (t == t.max()) * (np.arange(d) == 0))


NORMAL_SETUPS = [
    Scenario("chained columns, 0.5 against 0.6", chained, (100, 100), 500, 0.1),
    Scenario("all correlations, 0.5 against 0.525", all_correlated, (100, 100), 500, 0.025),
    Scenario("variances 1 to 2, five groups", spaced_variances, (30,) * 5, 2, 1),
    Scenario("variances 1 to 2, three groups", spaced_variances, (50,) * 3, 2, 1),
    Scenario("one of three groups moves", one_shifted, (100,) * 3, 2, 0.5),
]
# The best figure that any test has in the paper that set each one.
NORMAL_PUBLISHED = pd.Series([0.95, 0.93, 0.69, 0.90, 0.91], [s.name for s in NORMAL_SETUPS])

SETUPS = [
    Scenario("four normals, one with SD 1.8", four_normals, (500, 500), 2, 0.8),
    Scenario("four normals, one with SD 0.6", four_normals, (500, 500), 2, -0.4),
    Scenario("perturbed uniform, d = 1", perturbed_uniform, (500, 500), 1, 0.4),
    Scenario("perturbed uniform, d = 2", perturbed_uniform, (500, 500), 2, 0.8),
]

# Power at 5%, as printed in the experiment notebooks of github.com/antoninschrab/mmdfuse-paper.
PUBLISHED_RUNS = 200
PUBLISHED = pd.DataFrame(
    {"MMD-FUSE": [0.84, 0.945, 0.825, 0.885], "MMDAgg": [0.91, 0.915, 0.88, 0.83]},
    index=pd.Index([setup.name for setup in SETUPS], name="scenario"),
)
