"""Vast tables: sparse or dense, in chunks, on any number of threads, and from a file."""

import io
import json
import pickle
import threading
import time
from functools import partial

import anndata
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats
from threadpoolctl import threadpool_info, threadpool_limits
from tqdm import tqdm

import lpgraph as lp
from lpgraph._cli import main
from lpgraph.core import _chunks, _sparse
from lpgraph.core._chunks import each, working
from lpgraph.core._ranks import sorting_order
from lpgraph.core._sparse import SparseTable
from lpgraph.design._blocks import design
from lpgraph.design._permutations import Resampling
from lpgraph.display._report import methods
from lpgraph.effects import _weighted
from lpgraph.effects._margins import finding
from lpgraph.io import _cells
from lpgraph.omnibus import _vast
from lpgraph.omnibus._order import canonical
from lpgraph.omnibus._verdict import judge
from lpgraph.samples._samples import prepare
from lpgraph.workflows._tasks import run_tasks

N, D = 240, 60
QUICK = {"n_resamples": 99, "rng": 0}


@pytest.fixture
def vast(monkeypatch):
    """Small tables count as vast, and have several chunks."""
    for name, value in {"VAST_CELLS": 5000, "VAST_ROWS": 100, "VAST_COLUMNS": 30}.items():
        monkeypatch.setattr(_sparse, name, value)
    monkeypatch.setattr(_vast, "_CELLS_TOGETHER", N * 20)


def counts(rng, rise=3.0, k=2):
    """From common genes to rare ones. The first rises in the last group, and one is all zeros."""
    groups, rates = np.arange(N) * k // N, np.tile(np.geomspace(1, 0.005, D), (N, 1))
    rates[groups == k - 1, 0] *= rise
    rates[:, 7] = 0
    return rng.poisson(rates).astype(float), groups


DESIGNS = {
    "none": {},
    "donors": {"blocks": np.arange(N) // 10},
    "sites": {"blocks": np.arange(N) % 3},
    "covariate": {"covariates": np.cos(np.arange(N))},
}


def sparse_frame(X):
    return pd.DataFrame(X).astype(pd.SparseDtype(float, 0))


@pytest.mark.usefixtures("vast")
@pytest.mark.parametrize("options", DESIGNS.values(), ids=DESIGNS)
def test_storage_order_and_threads_change_nothing(options, rng):
    (X, groups), order = counts(rng, k=3), rng.permutation(N)
    expected = lp.compare(X, groups, n_jobs=1, **options, **QUICK)
    shuffled = {name: values[order] for name, values in options.items()}
    found = lp.compare(sparse.csr_array(X[order]), groups[order], n_jobs=2, **shuffled, **QUICK)
    assert isinstance(found._sample.X, SparseTable) and expected.features.index[0][0] == 0
    assert found.statistic == pytest.approx(expected.statistic) and repr(found) == repr(expected)
    for name in ("features", "descriptives", "contrasts", "links"):
        pd.testing.assert_frame_equal(getattr(found, name), getattr(expected, name))
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found) and len(found.rows) == N


@pytest.mark.usefixtures("vast")
@pytest.mark.parametrize("nan_policy", ["keep", "omit"])
def test_sparse_columns_beside_dense_ones_with_gaps(nan_policy, rng):
    X, groups = counts(rng)
    X[:3, 1], X[5, 2] = np.nan, np.inf
    frame = sparse_frame(X).astype({3: pd.SparseDtype(int, 0)})
    frame[4] = X[:, 4]
    found, expected = (
        lp.compare(own, groups, nan_policy=nan_policy, **QUICK) for own in (frame, X)
    )
    assert isinstance(found._sample.X, SparseTable) and repr(found) == repr(expected)
    with pytest.raises(
        ValueError, match="missing or infinite value in row 0, 1, 2, 5, column 1, 2"
    ):
        lp.compare(frame, groups)


@pytest.mark.usefixtures("vast")
@pytest.mark.parametrize("name", ["none", "donors", "sites"])
@pytest.mark.slow
def test_level_with_rare_genes_and_unequal_sorted_groups(name, rng):
    rejected, options = 0, DESIGNS[name]
    for seed in range(60):
        X = sparse.csc_array(counts(rng, rise=1)[0])
        sample = canonical(prepare(X, np.arange(N) < 40, keep_sparse=True, **options))
        rejected += judge(sample, Resampling("auto", 39, seed)).pvalue <= 0.05
    assert rejected <= stats.binom.isf(1e-4, 60, 0.05)


@pytest.mark.parametrize("carriers", [1, 0.02], ids=["all rows", "a few rows"])
def test_a_sketched_influence_keeps_the_level_of_a_kind(carriers, monkeypatch, rng):
    monkeypatch.setattr(_weighted, "_MOST_INFLUENCE", 0)
    monkeypatch.setattr(_weighted, "_FEWEST_HELD", 0)
    study, pvalues = _weighted.WeightedSample(design(1 * (np.arange(1200) < 500), None)), []
    for _ in range(200):
        rates = 0.002 + rng.gamma(2, 1, (1200, 1)) * (rng.random((1200, 1)) < carriers)
        X = rng.poisson(rates * np.geomspace(1, 0.1, 20)) * 1.0
        contrast = study.of_table(X, np.arange(20), np.asarray)
        pvalues.append(np.exp(-finding(study, contrast).neg_log_p))
    assert contrast.influence.shape == (20, 128)
    for level in (0.05, 0.002):
        assert np.sum(np.array(pvalues) <= level) <= stats.binom.isf(1e-4, 200, level)


def test_overlapping_calls_restore_the_matrix_threads():
    with threadpool_limits(2), working(1, False):
        before = threadpool_info()
        first, second = (each(abs, [1, 2], "") for _ in range(2))
        assert (next(first), next(second), list(first), list(second)) == (1, 1, [2], [2])
        assert threadpool_info() == before


def test_a_task_keeps_to_one_thread():
    def task():
        with working(None, False):
            return set(each(lambda _: time.sleep(0.01) or threading.get_ident(), range(8), ""))

    assert [len(threads) for _, threads in run_tasks([task], None, False, "")] == [1]


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.floats(0, 0.5))
def test_rows_that_are_mostly_zero_are_sorted(seed, filled):
    rng = np.random.default_rng(seed)
    columns = rng.choice([-2, -1, 1, np.nan], (3, 1200)) * (rng.random((3, 1200)) < filled)
    columns[:, 100:][np.isnan(columns[:, 100:])] = 0
    found = np.take_along_axis(columns, sorting_order(columns), axis=1)
    assert np.array_equal(found, np.sort(columns, axis=1), equal_nan=True)


@pytest.fixture
def cells_file(vast, rng, tmp_path):
    X, groups = counts(rng)
    cells = anndata.AnnData(sparse.csr_matrix(X, dtype="f4"))
    cells.obs["arm"], cells.obs["donor"] = groups, np.arange(N) // 10
    cells.obs_names = [f"cell{i}" for i in range(N)]
    with anndata.settings.override(allow_write_nullable_strings=True):
        cells.write_h5ad(path := tmp_path / "cells.h5ad")
    return path, X, groups


def test_a_sparse_file_is_limited_by_its_stored_values(cells_file, monkeypatch):
    path, X, _ = cells_file
    assert (
        lp.read_table(path, groups="arm", id="obs_names").drop(columns="arm").dtypes == "f4"
    ).all()
    monkeypatch.setattr(_cells, "MAX_FILE_CELLS", 1000)
    with pytest.warns(UserWarning, match="Dropped the sample 'cell0'"):
        table = lp.read_table(path, groups="arm", drop="cell0", missing="3").drop(columns="arm")
    assert np.array_equal(table.sparse.to_dense(), np.where(X == 3, np.nan, X)[1:], equal_nan=True)
    monkeypatch.setattr(_cells, "MAX_STORED_VALUES", 100)
    with pytest.raises(ValueError, match="over 100 stored values"):
        lp.read_table(path)


@pytest.mark.parametrize("test", [lp.compare, lp.energy_test, lp.glp_test])
def test_the_command_line_gives_the_library_s_answer(test, cells_file, capsys):
    path, X, groups = cells_file
    flags = f"--groups arm --blocks donor --seed 0 --n-resamples 99 --json --test {test.__name__}"
    assert main(["compare", str(path), *flags.split()]) == 0
    expected = test(X, groups, **DESIGNS["donors"], **QUICK).statistic
    assert json.loads(capsys.readouterr().out)["statistic"] == pytest.approx(expected)


def test_long_work_shows_its_progress_in_a_terminal(monkeypatch):
    terminal, clock = io.StringIO(), iter(range(0, 10**6, 3))
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stderr", terminal)
    monkeypatch.setattr(_chunks, "time", type("Slow", (), {"monotonic": lambda: next(clock)}))
    monkeypatch.setattr("tqdm.auto.tqdm", partial(tqdm, disable=False))
    with _chunks.working(2, progress=True):
        assert list(_chunks.each(abs, range(-5, 0), "columns")) == [5, 4, 3, 2, 1]
    assert "columns" in terminal.getvalue()


@pytest.mark.parametrize(("shift", "drawn"), [(0, 999), (0.4, 9999), (2, 999)])
def test_stopping_early_agrees_with_drawing_them_all(shift, drawn, rng):
    groups = np.arange(120) % 2
    X = rng.normal(size=(60, 3)).repeat(2, axis=0) + shift * groups[:, None]
    auto, full = (lp.compare(X, groups, method=m, rng=0) for m in ("auto", "permutation"))
    assert len(auto.null_distribution) == drawn + 1 and len(full.null_distribution) == 10_000
    assert auto.pvalue == pytest.approx(full.pvalue, rel=0.1 if shift == 0 else 1e-9)
    assert auto.n_resamples == (9999 if shift else 999)
    assert ("Drawing stopped" in methods(auto)) == (shift == 2)


def test_pairs_follow_a_forced_large_sample_null_into_strata(rng):
    groups, X = np.arange(900) % 3, rng.normal(size=(900, 2))
    result = lp.compare(X, groups, blocks=np.arange(900) // 450, method="asymptotic", **QUICK)
    assert result.method == "asymptotic" and result.pairs["pvalue"].notna().all()
