"""Inputs that break other libraries, run over every public test."""

import dataclasses
import json
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from registry import RANDOM_TIES, TAKE_METRIC, TESTS, WEAK
from scipy import sparse
from scipy.spatial.distance import cdist

import lpgraph as lp


def over(names):
    return pytest.mark.parametrize(
        "run", [partial(TESTS[name], n_resamples=99, rng=0) for name in names], ids=list(names)
    )


every = over(TESTS)
strong = over([name for name in TESTS if name not in WEAK])
deterministic = over([name for name in TESTS if name not in RANDOM_TIES])
on_distances = over(TAKE_METRIC)


@pytest.fixture
def data(rng):
    groups = np.repeat(["treated", "control", "placebo"], [9, 12, 7])
    return rng.normal(size=(28, 4)) + 0.7 * (groups == "control")[:, None], groups


def same(a, b):
    return np.isclose(a.statistic, b.statistic, rtol=1e-8, atol=1e-12)


@strong
def test_two_constant_groups_differ(run):
    assert run(*lp.stack([1] * 5, [2] * 5), n_resamples=999).pvalue < 0.05


@every
def test_constant_data_is_refused(run):
    with pytest.raises(ValueError, match="No column varies"):
        run(np.ones((10, 3)), [0] * 5 + [1] * 5)


@deterministic
def test_single_odd_value_ties_every_relabelling(run):
    X = np.ones((8, 3))
    X[1, 2] = 9
    assert run(X, [0] * 4 + [1] * 4).pvalue == 1


@strong
@pytest.mark.parametrize("n_resamples", [1, 99])
def test_pvalue_is_never_zero(run, n_resamples, rng):
    X, groups = lp.stack(rng.normal(size=(15, 3)), rng.normal(100, 1, (15, 3)))
    result = run(X, groups, n_resamples=n_resamples, method="permutation")
    assert 1 / (n_resamples + 1) <= result.pvalue <= 2 / (n_resamples + 1)
    assert (result.method, result.n_resamples) == ("permutation", n_resamples)


@every
def test_seed_fixes_the_result_for_any_workers(run, data):
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    first = run(*data, rng=None)
    assert run(*data, rng=first.seed, n_jobs=2).to_dict() == first.to_dict()
    twice = [run(*data, rng=np.random.default_rng(5)).to_dict() for _ in range(2)]
    assert twice[0] == twice[1]
    assert np.array_equal(np.random.get_state()[1], state)  # noqa: NPY002


@deterministic
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6), k=st.integers(2, 4), tied=st.booleans())
def test_order_and_names_do_not_matter(run, seed, k, tied):
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(k), rng.integers(6, 12, k))
    X = rng.normal(size=(len(groups), 5))
    X = X.round() if tied else X
    rows, names = rng.permutation(len(X)), rng.permutation(list("wxyz"))
    first, second = run(X, groups), run(X[rows][:, rng.permutation(5)], names[groups][rows])
    if first.test == "GLP test" and first.selected != second.selected and not same(first, second):
        # The orders are selected by Monte Carlo p-values, so compare where there are none.
        first = run(X, groups, method="asymptotic")
        second = run(X[rows][:, ::-1], names[groups][rows], method="asymptotic")
    assert same(first, second)


@every
def test_containers_agree(run, data):
    X, groups = data
    expected = run(X, groups)
    frame = pd.DataFrame(X, index=np.arange(28) * 3, columns=list("abcd"))
    labels = pd.Series(groups, frame.index)
    unused = pd.Categorical(groups, ["unused", "control", "placebo", "treated"])
    polars = pl.DataFrame({**{c: frame[c].to_numpy() for c in frame}, "arm": groups.tolist()})
    for inputs in [
        (X.tolist(), groups.tolist()),
        (frame.assign(arm=labels), "arm"),
        (frame, labels.sample(frac=1, random_state=1)),
        (frame.astype("Float64"), unused),
        (polars, "arm"),
        (polars.drop("arm"), polars["arm"]),
        (sparse.csr_array(X), groups),
    ]:
        result = run(*inputs)
        assert same(result, expected) and result.pvalue == expected.pvalue
        assert result.group_sizes.to_dict() == {"control": 12, "placebo": 7, "treated": 9}


@every
def test_number_types_give_the_float64_result(run, data, rng):
    groups = data[1]
    counts = rng.integers(0, 256, (28, 4))
    expected = run(counts.astype(float), groups)
    for X in (counts.astype(np.uint8), counts.astype(np.float32), counts + 2**62, counts + 10**12):
        assert run(X, groups).statistic == pytest.approx(expected.statistic, rel=1e-7)
    far = 1e9 + 1e-3 * counts
    assert run(far, groups).statistic == pytest.approx(run(far - 1e9, groups).statistic, rel=1e-7)


@every
def test_spelling_of_categories_does_not_matter(run, data, rng):
    X, groups = data
    codes = rng.integers(3, size=28)
    frames = [
        pd.DataFrame(X).assign(site=np.array(names)[codes], flag=X[:, 0] > 0)
        for names in (["a", "b", "c"], ["m", "z", "a"])
    ]
    assert same(run(frames[0], groups), run(frames[1], groups))


@every
@pytest.mark.parametrize(("sizes", "d"), [((2, 20), 3), ((12, 9), 1), ((7, 6, 2), 400)])
def test_awkward_shapes(run, rng, sizes, d):
    X = rng.normal(size=(sum(sizes), d))
    result = run(X.squeeze(), np.repeat(np.arange(len(sizes)), sizes))
    assert 0 < result.pvalue <= 1 and np.isfinite(result.statistic)


@every
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_missing_values(run, data, bad):
    frame = pd.DataFrame(data[0], [f"r{i}" for i in range(28)], list("abcd")).assign(arm=data[1])
    gappy = frame.copy()
    gappy.loc["r5", "c"] = bad
    with pytest.raises(ValueError, match=r"row 'r5', column 'c'.*nan_policy"):
        run(gappy, "arm")
    gappy.loc["r9", "arm"] = None
    with pytest.raises(ValueError, match=r"missing label in row 'r9', column 'arm'.*nan_policy"):
        run(gappy.drop("r5"), "arm")
    result = run(gappy, "arm", nan_policy="omit")
    assert result.n_omitted == 2 and "missing values: 2" in repr(result)
    assert same(result, run(frame.drop(["r5", "r9"]), "arm"))


@every
def test_misused_labels_say_what_to_pass(run, rng):
    a, b = rng.normal(size=(2, 10, 3))
    for inputs in [(a, b), (a, b[:7]), (a[:, 0], b[:, 0]), (a, np.zeros(10)), (a, np.arange(10))]:
        with pytest.raises(ValueError, match="stack"):
            run(*inputs)


@every
@pytest.mark.parametrize(
    "option",
    [{"method": "exactly"}, {"n_resamples": 0}, {"n_resamples": 9.5}, {"n_resamples": 10**12},
     {"nan_policy": "drop"}, {"rng": "seed"}, {"n_jobs": 0}, {"blocks": [1, 2]}],
)  # fmt: skip
def test_bad_options_are_named(run, data, option):
    with pytest.raises(ValueError, match=next(iter(option))):
        run(*data, **option)


@every
def test_inputs_are_not_modified(run, data):
    X, groups = data[0].copy(), data[1].copy()
    run(X, groups)
    assert np.array_equal(X, data[0]) and np.array_equal(groups, data[1]) and X.flags.writeable


@every
def test_result_is_frozen_and_exports_text_as_text(run, data):
    names = {"treated": "<script>x</script>", "control": "=1+1", "placebo": r"$\oops{$"}
    frame = pd.DataFrame(data[0], columns=["<script>", "=1+1", "$a^$", "_\x1b[2J"])
    frame.iloc[data[1] == "control"] += 3
    result = run(frame, [names[group] for group in data[1]])
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0
    page = result._repr_html_()
    assert "<script>" not in page and "&lt;script&gt;" in page and "\x1b" not in repr(result)
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert record["pvalue"] == result.pvalue and record["format_version"] == 1
    drawn = result.plot()
    assert isinstance(drawn, Axes | Figure)
    drawn.figure.canvas.draw()


@on_distances
def test_precomputed_distances_and_functions_match_raw_data(run, data):
    X, groups = data
    expected, D = run(X, groups), cdist(X, X)
    nudged = D + 1e-10 * np.triu(np.ones_like(D), 1)
    for given_as, metric in [
        (D, "precomputed"),
        (nudged, "precomputed"),
        (X, lambda a, b: np.linalg.norm(a - b)),
        ([{"at": row} for row in X], lambda a, b: np.linalg.norm(a["at"] - b["at"])),
    ]:
        result = run(given_as, groups, metric=metric)
        assert same(result, expected) and result.pvalue == pytest.approx(expected.pvalue)


@over([name for name in TAKE_METRIC if name not in RANDOM_TIES])
def test_precomputed_distances_match_on_tied_data(run, data, rng):
    X = 0.1 * rng.integers(3, size=(28, 4))[rng.integers(20, size=28)]
    assert same(run(cdist(X, X), data[1], metric="precomputed"), run(X, data[1]))


@on_distances
@pytest.mark.parametrize(("entry", "cause"), [(np.nan, "NaN"), (-1, "negative"), (99, "symmetric")])
def test_bad_distances_name_their_cause(run, data, entry, cause):
    D = cdist(data[0], data[0])
    D[3, 7] = entry
    with pytest.raises(ValueError, match=rf"{cause}.*row 3, column 7"):
        run(D, data[1], metric="precomputed")


@over([name for name in TAKE_METRIC if name not in RANDOM_TIES])
def test_square_data_are_data(run, data):
    D = cdist(data[0], data[0])
    assert same(run(D, data[1]), run(cdist(D, D), data[1], metric="precomputed"))


@on_distances
def test_omitted_labels_leave_the_distance_matrix(run, data):
    X, groups = data
    result = run(cdist(X, X), [None, *groups[1:]], metric="precomputed", nan_policy="omit")
    assert result.n_omitted == 1 and same(result, run(X[1:], groups[1:]))
