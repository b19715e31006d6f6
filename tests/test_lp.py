import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.utils import estimator_checks

import lpgraph as lp

columns = st.lists(st.integers(-8, 8), min_size=4, max_size=60).filter(lambda x: len(set(x)) > 1)


@given(columns)
def test_basis_is_orthonormal_and_complete(x):
    basis = lp.lp_basis(x, orders=range(1, 21))
    assert basis.shape[1] == len(set(x)) - 1
    assert np.allclose(basis.T @ basis / len(x), np.eye(basis.shape[1]), atol=1e-9)
    assert np.allclose(basis.mean(), 0, atol=1e-9)


@given(columns)
def test_basis_sees_only_ranks(x):
    basis = lp.lp_basis(x)
    assert np.allclose(lp.lp_basis(np.exp(x)), basis)
    assert np.allclose(lp.lp_basis(-np.array(x)), basis * (-1.0) ** basis.columns.to_numpy())


def test_basis_of_a_column_that_is_almost_constant():
    basis = lp.lp_basis(np.r_[np.zeros(200_000), 1, 2, 3, 4])
    assert np.allclose(basis.T @ basis / len(basis), np.eye(4), atol=1e-7)


def test_wide_table_equals_its_columns(rng):
    X = rng.normal(size=(300, 250))
    X[:, ::3] = X[:, ::3].round()
    basis = lp.lp_basis(X)
    for column in (0, 1, 110, 111, 249):
        assert np.allclose(basis[column], lp.lp_basis(X[:, column]))


@given(columns)
def test_order_one_is_kruskal_wallis(x):
    groups = np.arange(len(x)) % 2
    result = lp.comean_test(x, groups, orders=1, method="asymptotic")
    assert result.pvalue == pytest.approx(stats.kruskal(x[::2], x[1::2]).pvalue, abs=1e-6)


def test_comean_test_enumerates_like_the_exact_rank_sum_test(rng):
    a, b = rng.normal(size=(2, 7))
    result = lp.comean_test(*lp.stack(a, b), orders=1)
    assert result.enumerated
    assert result.pvalue == pytest.approx(stats.mannwhitneyu(a, b, method="exact").pvalue)


def test_comean_test_level_with_ties(rng):
    groups = np.repeat([0, 1, 2], [20, 8, 4])
    runs = [lp.comean_test(rng.poisson(2, 32), groups, n_resamples=99, rng=s) for s in range(400)]
    assert sum(run.pvalue <= 0.05 for run in runs) <= stats.binom.isf(1e-4, 400, 0.05)


def test_dense_kernel_is_refused_past_its_limit():
    with pytest.raises(ValueError, match=r"15,000.*glp_test"):
        lp.lp_kernel(np.arange(25_000))


@estimator_checks.parametrize_with_checks([lp.LPTransformer()])
def test_transformer_is_a_scikit_learn_estimator(estimator, check):
    check(estimator)


def test_transformer_names_its_columns():
    estimator_checks.check_transformer_get_feature_names_out_pandas("LP", lp.LPTransformer())
    fitted = lp.LPTransformer((2, 1)).fit(pd.DataFrame({"a": [1, 2, 3], "b": [0, 0, 1]}))
    assert fitted.get_feature_names_out().tolist() == ["a_lp1", "b_lp1", "a_lp2", "b_lp2"]


@given(columns, st.lists(st.floats(-20, 20), min_size=2, max_size=10))
def test_transformer_treats_each_new_row_alone(x, new):
    fitted = lp.LPTransformer().fit(np.array(x)[:, None])
    together = fitted.transform(np.sort(new)[:, None])
    assert np.array_equal(together, np.vstack([fitted.transform([[v]]) for v in sorted(new)]))
    assert (np.diff(together[:, 0]) >= 0).all()
