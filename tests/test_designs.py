"""Blocks: the order of their columns, IDs that restart, and what a result says of them."""

from functools import partial
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from registry import TESTS
from scipy import stats
from scipy.spatial.distance import cdist

import lpgraph as lp
from lpgraph.design._blocks import design
from lpgraph.design._permutations import Resampling, permute

every = pytest.mark.parametrize(
    "run", [partial(test, n_resamples=99, rng=0) for test in TESTS.values()], ids=list(TESTS)
)


def relabellings(codes, columns):
    try:
        plan = design(codes, np.column_stack(columns))
    except ValueError as error:
        assert "ambiguous" in str(error)
        return None
    return permute(lambda labels: labels.astype(float), plan, Resampling("auto", 199, 0)).values


@st.composite
def studies(draw):
    """Sites, subjects and visits, with labels assigned at any level and some rows lost."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    shape = draw(st.integers(1, 4)), draw(st.integers(2, 7)), draw(st.integers(1, 3))
    site, number, visit = np.indices(shape).reshape(3, -1)
    subject, k = site * shape[1] + number, draw(st.integers(2, 3))
    level = draw(st.sampled_from([site, subject, number, np.arange(len(site))]))
    codes = rng.permutation(np.arange(level.max() + 1) % k)[level]
    columns = [site, number if draw(st.booleans()) else subject, visit][: draw(st.integers(2, 3))]
    kept = rng.random(len(site)) >= draw(st.sampled_from([0, 0, 0.15]))
    codes = np.unique(codes[kept], return_inverse=True)[1]
    return codes, [column[kept] for column in columns], subject[kept], level is subject


@settings(max_examples=120)
@given(studies())
def test_any_order_of_the_columns_gives_the_same_relabellings(study):
    codes, columns, subject, by_subject = study
    if len(set(codes)) < 2:
        return
    first, *others = (relabellings(codes, order) for order in permutations(columns))
    assert all(np.array_equal(first, other) for other in others)
    if first is not None and by_subject and len(set(subject)) > len(set(codes)):
        one_row = np.unique(subject, return_index=True, return_inverse=True)
        assert (first == first[:, one_row[1][one_row[2]]]).all(), "a subject was split"


def subjects_at_sites(rng):
    subject, site = np.divmod(np.arange(48), 4)
    X = 2 * rng.normal(size=(12, 3))[subject] + rng.normal(size=(4, 3))[site]
    return X + rng.normal(size=(48, 3)), subject >= 6, site, subject


def restarting_ids(rng):
    """The sites differ, and so do their shares of the two arms."""
    site, number, _ = np.indices((6, 10, 2)).reshape(3, -1)
    arms = np.concatenate([rng.permutation(10) < treated for treated in (3, 4, 5, 5, 6, 7)])
    subject = 10 * site + number
    X = site[:, None] + rng.normal(size=(60, 3))[subject] + 0.3 * rng.normal(size=(120, 3))
    return X, arms[subject], site, number


def crossover(rng):
    """More subjects get the treatment first, and the second period is higher."""
    subject, period = np.divmod(np.arange(40), 2)
    X = rng.normal(size=(20, 3))[subject] + 3 * period[:, None] + rng.normal(size=(40, 3))
    return X, (subject < 14) ^ (period == 1), period, subject


@every
def test_column_order_changes_no_result(run, rng):
    for draw in (subjects_at_sites, restarting_ids):
        X, groups, outer, inner = draw(rng)
        frame = pd.DataFrame(X).assign(g=groups, outer=outer, inner=inner)
        a, b = (run(frame, "g", blocks=list(names)) for names in permutations(["outer", "inner"]))
        assert (a.statistic, a.pvalue, a.notes) == (b.statistic, b.pvalue, b.notes)


@pytest.mark.parametrize("draw", [subjects_at_sites, restarting_ids, crossover])
def test_level_and_power_under_two_blockings(draw, rng):
    rejections = 0
    for seed in range(60):
        X, groups, *columns = draw(rng)
        result = lp.energy_test(X, groups, blocks=columns, n_resamples=19, rng=seed)
        rejections += result.pvalue <= 0.05
    assert rejections <= stats.binom.isf(1e-4, 60, 0.05)
    assert lp.energy_test(X + 8 * groups[:, None], groups, blocks=columns, rng=0).pvalue < 0.01


def test_a_latin_square_keeps_both_margins():
    subject, period = np.divmod(np.arange(27), 3)
    drawn = relabellings((subject + period) % 3, [subject, period]).reshape(-1, 9, 3)
    assert (np.sort(drawn, axis=2) == [0, 1, 2]).all()
    assert (np.sort(drawn, axis=1) == np.repeat([0, 1, 2], 3)[:, None]).all()
    assert len(np.unique(drawn, axis=0)) > 150


@every
def test_an_ambiguous_design_is_refused(run, rng):
    site, mouse = np.divmod(np.arange(8), 4)
    with pytest.raises(ValueError, match=r"ambiguous.*an ID of its own"):
        run(rng.normal(size=(8, 2)), [0, 0, 1, 1, 0, 1, 0, 1], blocks=[site, mouse])


@every
def test_result_says_which_rows_carry_the_test(run, rng):
    subject = np.r_[np.arange(40), np.repeat(np.arange(40, 46), 2)]
    frame = pd.DataFrame(rng.normal(size=(52, 3))).assign(arm=np.arange(52) % 2, subject=subject)
    result = run(frame, "arm", blocks="subject")
    assert (result.unit, result.n_fixed) == ("row", 40)
    floor = 1 / 8 if "estimator" in run.keywords else 1 / 64  # an estimator trains on half
    assert result.smallest_pvalue == pytest.approx(floor) and result.pvalue >= floor - 1e-12
    said = " ".join(result.notes)
    assert "40 of the 52 rows cannot move" in said
    assert ("cannot give p" if floor > 0.05 else "no p below 0.0156") in said
    whole = run(frame.assign(arm=subject % 2), "arm", blocks="subject")
    assert whole.unit == "subject" and "whole blocks of 'subject'" in " ".join(whole.notes)


@every
def test_result_says_what_each_group_lost(run, rng):
    X, groups = rng.normal(size=(24, 3)), np.repeat(["a", "b"], 12).astype(object)
    X[[0, 1, 2, 20], 1], groups[15] = np.nan, None
    result = run(X, groups, nan_policy="omit")
    assert result.omitted.to_dict() == {"a": 3, "b": 1}
    assert "5 (3 from a, 1 from b, 1 without a group)" in " ".join(result.notes)


# These look only at spread, which pairs hide, or have too few edges in 20 pairs.
BLIND_IN_PAIRS = ("dispersion", "edges-degree")


@pytest.mark.parametrize("name", [name for name in TESTS if not name.startswith(BLIND_IN_PAIRS)])
def test_differences_between_subjects_drop_out(name, rng):
    subject, after = np.divmod(np.arange(40), 2)
    found = 0
    for seed in range(10):
        X = 3 * rng.normal(size=(20, 5))[subject] + 0.3 * rng.normal(size=(40, 5)) + after[:, None]
        found += TESTS[name](X, after, blocks=subject, n_resamples=39, rng=seed).pvalue <= 0.05
    assert found >= 9


@pytest.mark.parametrize("test", [lp.energy_test, lp.permanova, lp.edge_count_test])
def test_precomputed_distances_lose_their_strata_too(test, rng):
    X, groups, site = rng.normal(size=(30, 4)), np.arange(30) % 2, np.arange(30) // 10
    moved = X + 50 * rng.normal(size=(3, 4))[site]
    plain = test(X, groups, blocks=site, n_resamples=99, rng=0)
    given = test(
        cdist(moved, moved), groups, metric="precomputed", blocks=site, n_resamples=99, rng=0
    )
    assert given.statistic == pytest.approx(plain.statistic) and given.pvalue == plain.pvalue
