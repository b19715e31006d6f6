import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import lpgraph as lp
from lpgraph.samples._samples import prepare

GROUPS = [0, 0, 1, 1]


def test_ordered_categories_follow_their_order():
    values, order = ["low", "high", "mid", "low"], ["low", "mid", "high"]
    pandas = pd.Categorical(values, order, ordered=True)
    for X in (pandas, pl.Series("x", values, dtype=pl.Enum(order))):
        assert prepare(X, GROUPS).X.ravel().tolist() == [0, 2, 1, 0]


def test_list_of_mixed_rows_keeps_its_numbers():
    sample = prepare([[1.5, "a"], [2, "b"], [3, "a"], [4, "b"]], GROUPS)
    assert sample.X.tolist() == [[1.5, 0], [2, 1], [3, 0], [4, 1]]


def test_long_ids_with_a_gap_stay_apart():
    ids = pa.array([10**17 + i // 2 for i in range(7)] + [None])
    table = pa.table({"x": np.arange(8.0), "arm": ["a", "b"] * 4, "subject": ids})
    for X in (table, pl.from_arrow(table), table.to_pandas(types_mapper=pd.ArrowDtype)):
        sample = prepare(X, "arm", blocks="subject", nan_policy="omit")
        assert sample.blocks.ravel().tolist() == [0, 0, 1, 1, 2, 2, 3]


def test_nan_in_a_nullable_column_is_a_missing_label():
    labels = pd.arrays.FloatingArray(np.array([1, 1, np.nan, 2, 2.0]), np.zeros(5, dtype=bool))
    with pytest.raises(ValueError, match=r"missing.*nan_policy"):
        prepare(np.arange(5.0), pd.Series(labels))
    assert prepare(np.arange(5.0), pd.Series(labels), nan_policy="omit").n == 4


def test_only_rounding_is_undone(rng):
    thirds, second = rng.integers(3, 15, 200) / 3, np.arange(200) >= 100
    assert len(np.unique(prepare(np.where(second, np.float32(thirds), thirds), second).X)) == 12
    for large in (1e6, 1.7e9):
        values = rng.choice([large, 2 * large], 200) + 0.05 * second
        assert len(np.unique(prepare(values, second).X)) == 4


@pytest.mark.parametrize("test", [lp.compare, lp.glp_test, lp.energy_test, lp.edge_count_test])
def test_single_precision_is_no_difference(test, rng):
    X, groups = rng.normal(size=(2000, 2)).round(1), np.arange(2000) >= 1000
    mixed = np.where(groups[:, None], X.astype(np.float32), X)
    clean, found = (test(values, groups, n_resamples=99, rng=0) for values in (X, mixed))
    assert (found.statistic, found.pvalue) == (clean.statistic, clean.pvalue)


@pytest.mark.parametrize(
    "X",
    [
        np.ma.masked_equal([1, -9, 3, 4], -9),
        [1, None, 3, 4],
        pd.Series([1, pd.NA, 3, 4], dtype="Int64"),
        pd.Series([True, pd.NA, False, True], dtype="boolean"),
        ["a", None, "b", "a"],
        pl.Series([1, None, 3, 4]),
    ],
)
def test_every_kind_of_gap_is_seen(X):
    with pytest.raises(ValueError, match="in row 1,"):
        prepare(X, GROUPS)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (np.ones((4, 2, 2)), "3 dimensions"),
        (np.ones((4, 0)), "empty"),
        ([[1, 2], [3], [4], [5]], "differ in length"),
        (np.arange(4) * 1j, "complex"),
        (["1", "2", "3", "4"], "numbers as text"),
        (pl.LazyFrame({"a": [1, 2, 3, 4]}), "collect"),
    ],
)
def test_unusable_data_names_the_cause(X, message):
    with pytest.raises((ValueError, TypeError), match=message):
        prepare(X, GROUPS)


def test_indexes_that_cannot_be_matched():
    X = pd.DataFrame({"x": [1, 2, 3, 4]}, index=list("abcd"))
    with pytest.raises(ValueError, match="different index labels"):
        prepare(X, pd.Series(GROUPS, list("abce")))
    with pytest.raises(ValueError, match="repeat index labels"):
        prepare(X.set_axis(list("aabb")), pd.Series(GROUPS, list("abab")))
    assert prepare(X, pd.Series(GROUPS)).codes.tolist() == GROUPS


def test_named_blocks_are_not_features():
    frame = pd.DataFrame({"x": [1, 2, 3, 4], "g": GROUPS, "site": 1, "pair": [0, 1, 0, 1]})
    assert list(prepare(frame, "g", blocks=["site", "pair"]).features) == ["x"]
    with pytest.raises(ValueError, match="names the column 'G'"):
        prepare(frame, "G")


def test_stack_matches_columns_by_name():
    a = pd.DataFrame({"x": [1, 2], "y": [3, 4]})
    X, groups = lp.stack(a, a[["y", "x"]], names=["a", "b"])
    assert X["x"].tolist() == [1, 2, 1, 2] and groups.tolist() == list("aabb")
    with pytest.raises(ValueError, match="do not all have the column"):
        lp.stack(a, a.rename(columns={"y": "z"}))
    with pytest.raises(ValueError, match="same 2 columns"):
        lp.stack(a, np.ones((2, 3)))


def test_stack_keeps_the_order_of_its_names_and_claims_no_trend(rng):
    a, b, c = rng.normal(size=(3, 20))
    X, groups = lp.stack(a, b + 3, names=["before", "after"])
    contrasts = lp.compare(X, groups, n_resamples=99, rng=0).contrasts
    assert contrasts.index[0][-2:] == ("before", "after") and contrasts["low"].iloc[0] > 0
    assert groups.tolist() == ["before"] * 20 + ["after"] * 20 and groups[-1] == "after"
    assert np.array_equal(X[groups == "after", 0], b + 3) and (groups[:20] != "after").all()
    assert np.unique(groups).tolist() == ["after", "before"]
    named, plain = (
        lp.compare(*lp.stack(a, b + 0.3, c + 0.6, names=names), n_resamples=99, rng=0)
        for names in (["low", "mid", "high"], None)
    )
    assert named.group_sizes.index.tolist() == ["low", "mid", "high"]
    assert (named.statistic, named.pvalue) == (plain.statistic, plain.pvalue)
