import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lpgraph.core._chunks import tracked
from lpgraph.core._options import Stream, stream
from lpgraph.design._blocks import design
from lpgraph.design._permutations import Resampling, _draw, permute


def labellings(codes, blocks=None, n_resamples=9999, **options):
    blocks = None if blocks is None else np.column_stack(blocks)
    plan = Resampling("auto", n_resamples, 0, options.pop("n_jobs", None))
    return permute(
        lambda labels: labels.astype(float), design(np.array(codes), blocks), plan, **options
    )


@given(st.lists(st.integers(1, 3), min_size=2, max_size=3))
def test_enumeration_lists_each_arrangement_once(sizes):
    codes = np.repeat(np.arange(len(sizes)), sizes)[:7]
    null = labellings(codes)
    assert null.exact and np.array_equal(null.values[0], codes)
    assert sorted(map(tuple, null.values)) == sorted(set(itertools.permutations(codes)))


def test_enumeration_starts_exactly_at_the_count():
    codes = [0] * 5 + [1] * 5
    assert labellings(codes, n_resamples=252).exact
    assert not labellings(codes, n_resamples=251).exact


@pytest.mark.parametrize("k", [2, 3, 12])
def test_draws_ignore_batch_size_and_workers(k):
    codes = np.arange(37) % k
    expected = labellings(codes, n_resamples=200).values
    assert np.array_equal(labellings(codes, n_resamples=200, batch=7, n_jobs=2).values, expected)
    assert (np.sort(expected, axis=1) == np.sort(codes)).all()


def test_tied_keys_keep_the_group_sizes():
    class Coarse:
        class bit_generator:
            @staticmethod
            def random_raw(shape):
                return np.zeros(shape, dtype=np.uint64)

    draws = _draw(design(np.array([0, 0, 1, 1]), None), 600, Coarse, stream(0, Stream.TIED_KEYS))
    assert (draws.sum(axis=1) == 2).all() and len(np.unique(draws, axis=0)) == 6


def test_draws_within_blocks_are_uniform():
    plan = design(np.array([0, 1, 0, 1, 1, 2]), np.array([[0], [1], [1], [0], [1], [0]]))
    draws = plan.by_row(
        _draw(plan, 20_000, stream(0, Stream.RELABELLINGS), stream(0, Stream.TIED_KEYS))
    )
    counts = np.unique(draws, axis=0, return_counts=True)[1]
    assert len(counts) == 6 * 3 and stats.chisquare(counts).pvalue > 1e-3


@pytest.mark.parametrize("inner_first", [False, True])
def test_subjects_move_whole_inside_their_site(inner_first):
    subject = np.repeat(np.arange(8), [1, 2, 3, 2, 2, 2, 1, 3])
    site, codes = subject // 4, subject % 2
    null = labellings(codes, [subject, site] if inner_first else [site, subject])
    assert len(null.values) == math.comb(4, 2) ** 2
    first = np.unique(subject, return_index=True)[1]
    assert (null.values == null.values[:, first][:, subject]).all()
    assert (null.values[:, first[:4]].sum(axis=1) == 2).all()


def test_subject_numbers_may_restart_in_each_site():
    site, subject = np.repeat([0, 1, 2], 4), np.tile([0, 0, 1, 1], 3)
    assert len(labellings(subject, [site, subject]).values) == 2**3


def test_progress_appears_only_on_long_watched_work(monkeypatch, capsys):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert list(tracked(range(3), 3, True, "working")) == [0, 1, 2]
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("time.monotonic", itertools.count(step=5).__next__)
    assert list(tracked(range(3), 3, True, "working")) == [0, 1, 2]
    assert "working" in capsys.readouterr().err
