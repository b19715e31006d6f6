"""Further scenarios on which compare's views and weights are chosen.

Each law returns n × d data, given the n × 1 effects `t` of the rows, as in lpgraph.simulate.
"""

import numpy as np
from numpy.random import Generator
from sklearn import datasets

from lpgraph.simulate import Scenario, subsample

Array = np.ndarray


def _signs(rng: Generator, d: int) -> Array:
    return rng.choice([-1.0, 1.0], d)


def batch_effects(rng: Generator, t: Array, d: int) -> Array:
    """A tenth of the columns move, under three strong nuisance factors."""
    nuisance = rng.normal(size=(len(t), 3)) @ rng.normal(size=(3, d)) / 2
    return rng.normal(size=(len(t), d)) + nuisance + t * _signs(rng, d) * (np.arange(d) < d / 10)


def laplace(rng: Generator, t: Array, d: int) -> Array:
    return rng.laplace(t * _signs(rng, d))


def uniform(rng: Generator, t: Array, d: int) -> Array:
    return rng.random((len(t), d)) + t * _signs(rng, d)


def joint_t(rng: Generator, t: Array, d: int) -> Array:
    return rng.normal(size=(len(t), d)) / np.sqrt(rng.chisquare(3, t.shape)) + t * _signs(rng, d)


def last_group(rng: Generator, t: Array, d: int) -> Array:
    return rng.normal(t * (t == t.max()) * rng.normal(size=d))


def waiting_times(rng: Generator, t: Array, d: int) -> Array:
    return rng.exponential(np.exp(t * _signs(rng, d)))


def compositions(rng: Generator, t: Array, d: int) -> Array:
    parts = rng.gamma(np.exp(rng.normal(size=d) + t * _signs(rng, d)))
    return parts / parts.sum(axis=1, keepdims=True)


def dropouts(rng: Generator, t: Array, d: int) -> Array:
    """Counts that are lost, and read as zero, more often."""
    counts = rng.poisson(np.exp(rng.normal(1, 1, d)), (len(t), d))
    return counts * (rng.logistic(size=counts.shape) > t) * 1.0


def polarised_ratings(rng: Generator, t: Array, d: int) -> Array:
    opinions = rng.normal(size=(len(t), d)) + rng.normal(size=t.shape) / 2
    return (opinions * (1 + t)).round().clip(-2, 2)


def genotypes(rng: Generator, t: Array, d: int) -> Array:
    logits = rng.uniform(-2.5, 0, d) + t * rng.normal(size=d)
    return rng.binomial(2, 1 / (1 + np.exp(-logits))) * 1.0


def networks(rng: Generator, t: Array, d: int) -> Array:
    """The edges of graphs whose two communities grow tighter."""
    i, j = np.triu_indices(round((2 * d) ** 0.5) + 1, 1)
    inside = np.where(i % 2 == j % 2, 1, -1)[:d]
    return (rng.logistic(size=(len(t), d)) < t * inside - 1) * 1.0


def bumped_curves(rng: Generator, t: Array, d: int) -> Array:
    walks = rng.normal(size=(len(t), d)).cumsum(axis=1) / np.sqrt(d)
    return walks + t * np.exp(-((np.linspace(-4, 4, d)) ** 2))


def memory(rng: Generator, t: Array, d: int) -> Array:
    """Stationary series whose autocorrelation rises from 0.3."""
    X, rho = rng.normal(size=(len(t), d)), np.tanh(np.arctanh(0.3) + t[:, 0])
    for step in range(1, d):
        X[:, step] = rho * X[:, step - 1] + np.sqrt(1 - rho**2) * X[:, step]
    return X


def sparse_scale(rng: Generator, t: Array, d: int) -> Array:
    return rng.normal(0, 1 + t * (np.arange(d) < 3))


def rotation(rng: Generator, t: Array, d: int) -> Array:
    """Long ellipses turn, in each pair of columns."""
    angle = rng.uniform(0, np.pi, d // 2) + np.arctan(t)
    points = (3 * rng.normal(size=angle.shape) + 1j * rng.normal(size=angle.shape)) * 1j ** (
        2 * angle / np.pi
    )
    return np.hstack([points.real, points.imag])


def curvature(rng: Generator, t: Array, d: int) -> Array:
    """Every other column bends with the one before it."""
    X = rng.normal(size=(len(t), d))
    X[:, 1::2] = (X[:, 1::2] + t * (X[:, ::2] ** 2 - 1)) / np.sqrt(1 + 2 * t**2)
    return X


def three_way(rng: Generator, t: Array, d: int) -> Array:
    """The product of three columns tends to be positive. Every pair stays independent."""
    X = rng.normal(size=(len(t), d))
    X[:, 0] *= np.where(rng.logistic(size=len(t)) < t[:, 0] * X[:, :3].prod(axis=1), 1, -1)
    return X


def directions(rng: Generator, t: Array, d: int) -> Array:
    """Points on a sphere gather towards a pole."""
    X = rng.normal(t * _signs(rng, d))
    return X / np.linalg.norm(X, axis=1, keepdims=True)


def _real(name: str, X: Array, groups: Array, size: int, effect: float) -> Scenario:
    return subsample(X, groups, size, name=name).replace(effect=effect)


def scenarios() -> list[Scenario]:
    digits, iris, diabetes = datasets.load_digits(), datasets.load_iris(), datasets.load_diabetes()
    alike = np.isin(digits.target, [3, 8])
    return [
        Scenario("shift under batch effects", batch_effects, (30, 30), 200, 0.947),
        Scenario("Laplace shift, four groups", laplace, (20, 20, 20, 20), 15, 0.566),
        Scenario("uniform shift", uniform, (35, 35), 8, 0.086),
        Scenario("joint t shift", joint_t, (30, 60), 60, 0.131),
        Scenario("one of five groups moves", last_group, (15, 15, 15, 15, 15), 25, 0.356),
        Scenario("waiting times", waiting_times, (30, 30), 40, 0.202),
        Scenario("compositions", compositions, (25, 25), 25, 0.19),
        Scenario("dropouts", dropouts, (20, 20), 300, 0.507),
        Scenario("polarised ratings", polarised_ratings, (70, 70), 12, 0.15),
        Scenario("genotypes", genotypes, (40, 40), 2000, 0.1),
        Scenario("networks", networks, (20, 20), 190, 0.364),
        Scenario("bumped curves", bumped_curves, (40, 40), 100, 0.523),
        Scenario("memory of a series", memory, (45, 45), 50, 0.455),
        Scenario("scale, 3 of 100", sparse_scale, (50, 50), 100, 1.4),
        Scenario("rotation", rotation, (60, 60), 6, 0.414),
        Scenario("curvature", curvature, (120, 120), 4, 0.559),
        Scenario("three-way interaction", three_way, (150, 150), 3, 5.88),
        Scenario("directions", directions, (30, 90), 5, 0.338),
        _real("digits 3 and 8", digits.data[alike], digits.target[alike], 10, 0.629),
        _real("two irises", iris.data[50:], iris.target[50:], 12, 0.596),
        _real(
            "diabetes by sex", np.delete(diabetes.data, 1, 1), diabetes.data[:, 1] > 0, 35, 0.839
        ),
    ]
