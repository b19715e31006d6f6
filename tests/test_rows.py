"""Rows, columns and distances come in one way, whatever the entry point."""

import io
import pickle
from contextlib import redirect_stdout
from functools import partial

import anndata
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from registry import RANDOM_TIES, TAKE_METRIC, TESTS
from scipy import sparse
from scipy.spatial.distance import cdist, pdist, squareform
from skbio import DistanceMatrix

import lpgraph as lp
from lpgraph.ksample import KSample
from lpgraph.samples._metrics import distances_of

QUICK = {"n_resamples": 39, "rng": 0}


def columns_of(X):
    names = X.var_names if hasattr(X, "obs") else getattr(X, "column_names", None)
    names = getattr(X, "columns", None) if names is None else names
    return [
        name
        for name in (range(np.shape(X)[1]) if names is None else names)
        if name not in ("arm", ("arm", ""))
    ]


def tabulated(X, groups):
    counts, distance = lp.tabulate_categories(X, groups, metric="euclidean")
    return lp.categorical_test(counts, distance=distance, **QUICK).statistic


# Each gives numbers that depend on which row has which label, and not on the order of the rows.
ENTRIES = {
    name: lambda X, groups, test=test: test(X, groups, **QUICK).statistic
    for name, test in TESTS.items()
    if name not in RANDOM_TIES and not name.startswith("glp")
} | {
    "glp": lambda X, g: lp.glp_test(X, g, **QUICK).table["statistic"].iloc[0],
    "screen": lambda X, g: (
        lp.screen(X, g, {"all": columns_of(X)}, test="energy", **QUICK).table["statistic"].item()
    ),
    "screen-glp": lambda X, g: (
        lp.screen(X, g, {"all": columns_of(X)}, test="glp", orders=1, **QUICK)
        .table["statistic"]
        .item()
    ),
    "balance": lambda X, g: lp.balance(X, g, **QUICK).table["smd"].to_numpy(),
    "balance-matched": lambda X, g: lp.balance(X, g, matched=[True] * 24, **QUICK).statistic,
    "comeans": lambda X, g: lp.lp_comeans(X, g).to_numpy(),
    "categories": tabulated,
    "subsample": lambda X, g: lp.simulate.subsample(X, g, (14, 10))(0)[0][:14].sum(axis=0),
}
entries = pytest.mark.parametrize("entry", ENTRIES.values(), ids=ENTRIES)
every = pytest.mark.parametrize("run", [partial(t, **QUICK) for t in TESTS.values()], ids=TESTS)
on_distances = pytest.mark.parametrize(
    "run", [partial(TESTS[name], **QUICK) for name in TAKE_METRIC], ids=TAKE_METRIC
)


def study(rng):
    groups = np.repeat(["a", "b"], [14, 10])
    return rng.normal(size=(24, 3)) + 2 * (groups == "b")[:, None], groups


def forms(X, groups, rng):
    """The same study, as users hold it."""
    ids, other = rng.permutation(24), rng.permutation(24)
    frame = pd.DataFrame(X, ids + 100, ["x", "y", "z"])
    named, stale = pd.Series(groups, frame.index), pd.Series(groups, ids)
    obs = pd.DataFrame({"arm": groups}, frame.index.astype(str))
    yield X, stale
    yield sparse.coo_array(X), stale
    yield pl.DataFrame(X), stale
    yield pa.table(dict(zip("xyz", X.T, strict=True))), pa.array(groups)
    yield frame, groups.tolist()
    yield frame, named.iloc[other]
    yield frame, named.iloc[other].rename(index=str)
    yield frame, pd.concat([pd.Series({7: "c"}), named.iloc[other]])
    yield frame.set_axis(["x", "x", 3], axis=1).assign(arm=groups), "arm"
    yield frame.assign(arm=groups).convert_dtypes(dtype_backend="pyarrow"), "arm"
    two_levels = pd.MultiIndex.from_tuples([("a", "x"), ("a", "y"), ("b", "x"), ("arm", "")])
    yield frame.assign(arm=groups).set_axis(two_levels, axis=1), "arm"
    yield anndata.AnnData(sparse.csr_matrix(X), obs), "arm"
    yield anndata.AnnData(X, obs), named.iloc[other]


@entries
@settings(max_examples=2, phases=[Phase.generate])  # a smaller seed is no simpler
@given(seed=st.integers(0, 10**6))
def test_container_index_order_and_names_change_nothing(entry, seed):
    rng = np.random.default_rng(seed)
    (X, groups), order = study(rng), rng.permutation(24)
    expected = entry(X, groups)
    for place, inputs in enumerate(forms(X[order], groups[order], rng)):
        assert entry(*inputs) == pytest.approx(expected, rel=1e-6), place


def test_one_column_and_two_labels_are_matched_alike(rng):
    X, groups = study(rng)
    x, labels = pd.Series(X[:, 0], np.arange(24) + 5), pd.Series(groups, np.arange(24) + 5)[::-1]
    assert lp.comean_test(x, labels).statistic == lp.comean_test(X[:, 0], groups).statistic
    assert lp.copula_density(x > 1, labels).statistic == lp.copula_density(x > 1, groups).statistic


def test_the_transformer_matches_labels_too(rng):
    groups = pd.Series(np.arange(200) >= 100, [f"s{i}" for i in range(200)])
    X = pd.DataFrame(rng.normal(size=(200, 8)), groups.index).mul(1 + 3 * groups, axis=0)
    expected = lp.LPTransformer("auto").fit_transform(X, groups.to_numpy())
    cells = anndata.AnnData(X.to_numpy(), groups.to_frame("arm"))
    for inputs in [(X, groups.sample(frac=1, random_state=0)), (cells, "arm")]:
        assert np.array_equal(lp.LPTransformer("auto").fit_transform(*inputs), expected)


def test_masks_and_blocks_follow_the_same_rule(rng):
    X, groups = study(rng)
    mask, pair, ids = np.arange(24) % 5 > 0, np.arange(24) % 3, rng.permutation(24)
    expected = lp.balance(X, groups, matched=mask, blocks=pair, **QUICK)
    stale = {"matched": pd.Series(mask, ids), "blocks": pd.Series(pair, ids)}
    assert lp.balance(X, pd.Series(groups, ids), **stale, **QUICK).table.equals(expected.table)
    shuffled = {role: values.sort_index() for role, values in stale.items()}
    named = lp.balance(pd.DataFrame(X, ids), groups, **shuffled, **QUICK)
    assert named.table.equals(expected.table)


def test_a_graph_built_earlier_is_matched_by_name(rng):
    X, groups = study(rng)
    frame = pd.DataFrame(X, [f"s{i}" for i in range(24)]).assign(arm=groups)
    graph, shuffled = lp.similarity_graph(frame[[0, 1, 2]]), frame.sample(frac=1, random_state=0)
    adjacency = pd.DataFrame(graph.to_sparse().toarray(), frame.index, frame.index)
    for own in (graph, adjacency):
        found = lp.edge_count_test(shuffled, "arm", graph=own, **QUICK)
        assert found.statistic == pytest.approx(lp.edge_count_test(X, groups, **QUICK).statistic)


@every
def test_extra_labels_are_named(run, rng):
    X, groups = study(rng)
    ids = [f"s{i}" for i in range(24)]
    result = run(pd.DataFrame(X, ids), pd.Series([*groups, "a"], [*ids, "lost"]))
    assert any("unused: 'lost'" in note for note in result.notes)


@every
def test_stack_is_suggested_only_where_it_helps(run, rng):
    X, groups = study(rng)
    for labels in (groups[:-1], ["odd", *groups[1:]], np.column_stack([groups, groups])[:-1]):
        with pytest.raises(ValueError) as error:
            run(X, labels)
        assert "stack" not in str(error.value)


SHOPS = [[1010, 2050] * 6, [1010, 9900, 9900] * 4]
CATEGORIES = {
    "pandas": lambda codes: pd.DataFrame({"shop": pd.Categorical(codes)}),
    "pandas text": lambda codes: pd.DataFrame({"shop": pd.Categorical(map(str, codes))}),
    "numbers, then text": lambda codes: pd.Categorical(map(str, codes) if 9900 in codes else codes),
    "declared once": lambda codes: codes if 9900 in codes else pd.Categorical(codes),
    "polars": lambda codes: pl.DataFrame({"shop": list(map(str, codes))}).cast(pl.Categorical),
    "arrow": lambda codes: pa.table({"shop": pa.array(codes).dictionary_encode()}),
    "pandas on arrow": lambda codes: pd.Series(
        pd.arrays.ArrowExtensionArray(pa.array(list(map(str, codes))).dictionary_encode())
    ),
}


@pytest.mark.parametrize("declare", CATEGORIES.values(), ids=CATEGORIES)
def test_categories_stay_categories(declare):
    codes, groups = np.concatenate(SHOPS), np.repeat([0, 1], 12)
    expected = lp.energy_test(pd.get_dummies(codes), groups, **QUICK).statistic
    assert lp.energy_test(*lp.stack(*map(declare, SHOPS)), **QUICK).statistic == pytest.approx(
        expected
    )
    if not isinstance(whole := declare(codes.tolist()), list):
        assert lp.energy_test(whole, groups, **QUICK).statistic == pytest.approx(expected)


def test_stack_merges_orders_and_keeps_repeated_names():
    few, more = (
        pd.Categorical(order, order, True) for order in (["lo", "hi"], ["lo", "mid", "hi"])
    )
    assert lp.stack(few, more)[0][0].cat.codes.tolist() == [0, 2, 0, 1, 2]
    with pytest.raises(ValueError, match="one order"):
        lp.stack(few, pd.Categorical(["lo", "mid"], ["lo", "mid"], True))
    twice = pd.DataFrame([[1, 2, "u"]], columns=list("bbc")).astype({"c": "category"})
    assert lp.stack(twice, twice)[0].to_numpy().tolist() == [[1, 2, "u"]] * 2
    with pytest.raises(ValueError, match="repeat the column name 'b'"):
        lp.stack(twice, twice.iloc[:, ::-1])


def test_each_column_has_its_own_verdict(rng):
    X = np.tile(rng.normal(size=(40, 4)), (2, 1))
    X[40:, 2] += 2
    result = lp.balance(pd.DataFrame(X, columns=list("ABBC")), np.arange(80) >= 40, rng=0)
    assert (result.table["adjusted_pvalue"] <= 0.05).tolist() == [False, False, True, False]
    assert [bool(kinds) for kinds in result.table["imbalance"]] == [False, False, True, False]


@on_distances
def test_labelled_distances_are_matched_by_name(run, rng):
    (X, groups), order = study(rng), rng.permutation(24)
    D, ids = cdist(X, X), np.arange(24) + 100
    expected, labels = run(X, groups).statistic, pd.Series(groups, ids).iloc[order]
    from_text = pd.DataFrame(D, ids, ids.astype(str)).iloc[:, order]
    for matrix in (DistanceMatrix(D, ids.astype(str).tolist()), from_text):
        assert run(matrix, labels, metric="precomputed").statistic == pytest.approx(expected)
    beside = from_text.assign(arm=groups)
    assert run(beside, "arm", metric="precomputed").statistic == pytest.approx(expected)
    assert run(DistanceMatrix(D), groups).statistic == pytest.approx(expected)


@every
def test_what_looks_like_distances_gets_a_note(run, rng):
    X, groups = study(rng)
    assert "metric='precomputed'" in " ".join(run(pd.DataFrame(cdist(X, X)), groups).notes)
    assert "precomputed" not in " ".join(run(rng.random((24, 24)), groups).notes)


@on_distances
def test_each_metric_checks_its_domain(run, rng):
    X, groups = study(rng)
    for metric in ("braycurtis", "jensenshannon", "jaccard", "aitchison"):
        with pytest.raises(ValueError, match="undefined for negative values"):
            run(X, groups, metric=metric)
    with pytest.raises(ValueError, match="radians"):
        run(30 * X[:, :2], groups, metric="haversine")
    with pytest.raises(ValueError, match="rows of zeros, as in row 0"):
        run(X * np.arange(24)[:, None], groups, metric="cosine")


def test_bray_curtis_takes_empty_rows(rng):
    X = rng.poisson(3, (6, 5)) * np.array([0, 0, 1, 1, 1, 1])[:, None]
    assert distances_of(X, "braycurtis").matrix()[0].tolist() == [0, 0, 1, 1, 1, 1]


@pytest.mark.parametrize("alias", ["se", "s", "mah", "cb", "sqe", "co", "cos", "ch", "js", "hamm"])
def test_scipy_s_short_names(alias, rng):
    X = rng.random((300, 4)).round(1) * [1, 10, 100, 1000] + 0.1
    assert np.allclose(distances_of(X, alias).matrix(), squareform(pdist(X, alias)), atol=1e-7)


def test_hamming_counts_a_category_once(rng):
    codes = rng.integers(3, size=(20, 3))
    frame = pd.DataFrame(codes).astype({0: "category", 2: "category"})
    assert np.allclose(distances_of(frame, "hamming").matrix(), cdist(codes, codes, "hamming"))


def test_aitchison_is_euclidean_on_log_ratios(rng):
    counts = rng.poisson(3, (20, 6))
    logs = np.log(np.where(counts, counts, 0.5))
    ratios, groups = logs - logs.mean(axis=1, keepdims=True), np.arange(20) % 2
    result = lp.permanova(counts, groups, metric="aitchison", **QUICK)
    assert result.statistic == pytest.approx(lp.permanova(ratios, groups, **QUICK).statistic)
    assert "zeros were replaced by 0.5" in " ".join(result.notes)


@on_distances
def test_a_result_with_a_lambda_can_be_pickled(run, rng):
    result = run(*study(rng), metric=lambda a, b: abs(a - b).sum())
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_results_print_on_a_legacy_console(encoding, rng):
    X, groups = study(rng)
    names, console = np.where(groups == "a", "α", "b"), io.TextIOWrapper(io.BytesIO(), encoding)
    results = [lp.power("energy", "shift, d = 2", runs=2), lp.balance(X, names, **QUICK)]
    results += [test(X, names, **QUICK) for test in (lp.compare, lp.glp_test, lp.permanova)]
    with redirect_stdout(console):
        print(*results, flush=True)
    assert rb"\u03b1" in console.buffer.getvalue()


def test_fisher_s_combination_permutes_on_many_discrete_rows(rng):
    x, groups = rng.choice(5, 5000, p=[0.6, 0.1, 0.1, 0.1, 0.1]), np.arange(5000) % 2
    assert lp.glp_test(x, groups, combine="fisher", **QUICK).method == "permutation"
    assert lp.glp_test(x, groups, **QUICK).method == "asymptotic"


def test_hyppo_s_reps_may_be_zero(rng):
    x, y = rng.normal(size=(2, 15, 2))
    assert KSample("Dcorr").test(x, y, reps=0) == KSample("Dcorr").test(x, y)
    assert KSample("Dcorr").test(x, y, reps=0, auto=False) == (KSample("Dcorr").statistic(x, y), 1)
