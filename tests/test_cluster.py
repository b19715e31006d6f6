"""The same answer on one worker, on two, and on a Dask cluster, even when a worker dies."""

import os
from functools import partial
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster

import lpgraph as lp

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("cluster")]


def dying_once(marker):
    """A test that kills the first worker process to call it. As a closure, it travels by value."""
    parent, marker = os.getpid(), str(marker)

    def test(*data, **options):
        if os.getpid() != parent:
            try:
                Path(marker).touch(exist_ok=False)
                os._exit(1)
            except FileExistsError:
                pass
        return lp.energy_test(*data, **options)

    return test


def power(test, **options):
    tests = {"test": test, "compare": "compare", "glp": "glp"}
    return lp.power(tests, "signed shift, d = 100", runs=40, n_resamples=39, rng=1, **options).table


def screen(test, **options):
    X = np.random.default_rng(0).normal(size=(30, 200))
    sets = {s: range(2 * s, 2 * s + 4) for s in range(98)}
    return lp.screen(X, np.arange(30) % 2, sets, test=test, n_resamples=99, rng=1, **options).table


def control(test, **options):
    groups = np.repeat(np.arange(13), [24, *[6] * 12])
    X = np.random.default_rng(0).normal(size=(96, 3)) + 2 * (groups == 1)[:, None]
    return lp.compare_to_control(X, groups, 0, test=test, n_resamples=99, rng=1, **options).table


def identical(a, b):
    pd.testing.assert_frame_equal(a, b, check_exact=True)


@pytest.fixture
def cluster():
    """Two new workers for each test: Dask does not always replace one that was killed."""
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as local,
        Client(local) as client,
    ):
        yield client


@pytest.mark.parametrize("work", [power, screen, control])
def test_two_workers_and_a_lost_one(work, tmp_path):
    identical(work("glp", n_jobs=2), work("glp", n_jobs=1))
    identical(work(dying_once(tmp_path / "died"), n_jobs=2), work("energy", n_jobs=1))
    assert (tmp_path / "died").exists()


@pytest.mark.parametrize("work", [power, screen, control])
def test_dask_and_a_lost_worker(work, cluster, tmp_path):
    with joblib.parallel_config(backend="dask"):
        plain, wounded = work("glp"), work(dying_once(tmp_path / "died"))
    assert (tmp_path / "died").exists()
    identical(plain, work("glp", n_jobs=1))
    identical(wounded, work("energy", n_jobs=1))


@pytest.mark.parametrize("work", [power, screen, control])
def test_multiprocessing_backend(work):
    with joblib.parallel_config(backend="multiprocessing"):
        there = work(lambda *data, **options: lp.energy_test(*data, **options), n_jobs=2)
    identical(there, work("energy", n_jobs=1))


def test_a_shared_control_travels_to_a_cluster(cluster):
    groups = np.repeat(np.arange(41), [200, *[10] * 40])
    X = np.random.default_rng(0).normal(size=(600, 3)) + 2 * (groups == 1)[:, None]
    run = partial(lp.compare_to_control, X, groups, 0, test="energy", n_resamples=499, rng=1)
    with joblib.parallel_config(backend="dask"):
        there = run().table
    identical(there, run(n_jobs=1).table)
