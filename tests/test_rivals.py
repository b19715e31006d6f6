"""MMD-FUSE, GPK, RISE and the classifier test."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist
from sklearn.calibration import CalibratedClassifierCV
from sklearn.datasets import load_iris
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import SelectKBest, mutual_info_classif
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold, RepeatedKFold, ShuffleSplit
from sklearn.multiclass import OutputCodeClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, LinearSVC
from sklearn.tree import DecisionTreeClassifier

import lpgraph as lp
from lpgraph.core._distances import Distances
from lpgraph.graphs._rise import rank_weights

NAMES = ["mmd-fuse", "gpk", "rise", "classifier", "dispersion"]


@pytest.fixture
def shifted(rng):
    groups = np.repeat(["treated", "control", "placebo"], [24, 30, 20])
    return rng.normal(size=(74, 4)) + 2 * (groups == "control")[:, None], groups


def test_gpk_agrees_with_kertests():
    iris = load_iris()
    result = lp.gpk_test(iris.data[50:130], iris.target[50:130], bandwidth=1)
    assert result.statistic == pytest.approx(906.573649, abs=1e-6)


@given(st.integers(0, 10**6), st.integers(1, 30), st.sampled_from(["euclidean", "cosine"]))
def test_rise_averages_over_ties(seed, k, metric):
    rng = np.random.default_rng(seed)
    X, codes = rng.integers(1, 5, (24, 2)) * 1.0, np.arange(24) % 3
    D = cdist(X, X, metric).round(12)
    ranked = D + np.diag(np.full(24, np.inf))
    low, high = (stats.rankdata(ranked, end, axis=1) for end in ("min", "max"))
    k = min(k, 23)
    R = np.vectorize(lambda a, b: np.maximum(k + 1 - np.arange(a, b + 1), 0).mean())(low, high)
    H = np.eye(3)[codes]
    ours = rank_weights(Distances(D, "precomputed"), k).block_sums(codes[None], 3)[0]
    assert ours == pytest.approx(H.T @ (R + R.T) @ H / 2)


def test_rise_on_many_copies_and_by_its_limit(rng):
    X, groups = rng.integers(2, size=(25_000, 3)), np.arange(25_000) % 2
    X[:2000:2] = 1
    assert lp.rise_test(X, groups, n_resamples=19, rng=0).pvalue == 0.05
    X, groups = rng.normal(size=(600, 5)), np.arange(600) % 3
    limit, permuted = (lp.rise_test(X, groups, method=m, rng=0) for m in ("asymptotic", "auto"))
    assert limit.pvalue == pytest.approx(permuted.pvalue, abs=0.03)


def test_fuse_takes_any_distance_and_refuses_what_it_lacks(shifted):
    X, groups = shifted
    options = {"bandwidth": "fuse", "n_resamples": 99, "rng": 0}
    named = lp.mmd_test(X, groups, metric="chebyshev", **options)
    matrix = lp.mmd_test(cdist(X, X, "chebyshev"), groups, metric="precomputed", **options)
    assert named.statistic == pytest.approx(matrix.statistic) and named.pvalue == 0.01
    for bad, cause in [({"bias": True}, "bias=False"), ({"method": "asymptotic"}, "no asymptotic")]:
        with pytest.raises(ValueError, match=cause):
            lp.mmd_test(X, groups, **options, **bad)
    with pytest.raises(ValueError, match="10,000 rows"):
        lp.mmd_test(np.arange(25_000), np.arange(25_000) % 2, **options)


@pytest.mark.parametrize(
    "estimator",
    [
        make_pipeline(StandardScaler(), LogisticRegression()),
        RandomForestClassifier(10),
        LinearSVC(),
        SVC(decision_function_shape="ovo"),
        KNeighborsClassifier(3),
        OutputCodeClassifier(LogisticRegression(), code_size=4),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_any_classifier_in_any_order(estimator, shifted, rng):
    X, groups = shifted
    before, state = repr(estimator), np.random.get_state()[1].copy()  # noqa: NPY002
    result = lp.classifier_test(X, groups, estimator=estimator, n_resamples=199, rng=0)
    assert result.pvalue <= 0.01 and result.auc == pytest.approx(result.statistic + 0.5)
    rows = rng.permutation(len(X))
    renamed = pd.Series(groups).map({"treated": "a", "control": "z", "placebo": "m"}).to_numpy()
    again = lp.classifier_test(X[rows], renamed[rows], estimator=estimator, n_resamples=1, rng=0)
    assert again.statistic == pytest.approx(result.statistic)
    assert repr(estimator) == before and not hasattr(estimator, "classes_")
    assert np.array_equal(np.random.get_state()[1], state)  # noqa: NPY002


def test_a_classifier_that_memorises_holds_the_level_under_one_seed(rng):
    groups, tree = np.repeat([0, 1], [30, 20]), DecisionTreeClassifier()
    pvalues = [
        lp.classifier_test(X, groups, estimator=tree, n_resamples=19, rng=0).pvalue
        for X in rng.integers(12, size=(200, 50, 1))
    ]
    assert np.sum(np.less_equal(pvalues, 0.05)) <= stats.binom.isf(1e-4, 200, 0.05)


@pytest.mark.parametrize("estimator", [None, LogisticRegression()], ids=["default", "logistic"])
@pytest.mark.parametrize("design", ["pairs", "subjects", "crossover", "covariate"])
def test_classifier_finds_a_shift_in_each_design(design, estimator, rng):
    subject, visit = np.divmod(np.arange(120), 2)
    X, age = rng.normal(size=(120, 20)), rng.normal(size=120)
    if design == "covariate":
        groups, options = age + rng.normal(size=120) > 0, {"covariates": age}
        X += 5 * age[:, None]
    elif design == "subjects":
        groups, options = subject % 2, {"blocks": subject}
        X = 0.1 * X + rng.normal(size=(60, 20))[subject]
    else:
        groups = visit if design == "pairs" else (subject + visit) % 2
        options = {"blocks": subject if design == "pairs" else np.column_stack([subject, visit])}
        X += 10 * rng.normal(size=(60, 20))[subject]
    X += groups[:, None]
    result = lp.classifier_test(X, groups, estimator=estimator, n_resamples=199, rng=0, **options)
    assert result.pvalue <= 0.01 and result.auc > 0.7


def test_classifier_says_what_it_cannot_do(shifted):
    X, groups = shifted
    logistic = LogisticRegression()
    for estimator in (LogisticRegression, "forest", StandardScaler()):
        with pytest.raises(ValueError, match="scikit-learn classifier"):
            lp.classifier_test(X, groups, estimator=estimator)
    with pytest.raises(ValueError, match="metric"):
        lp.classifier_test(X, groups, estimator=logistic, metric="cosine")
    with pytest.raises(ValueError, match="too few blocks"):
        lp.classifier_test(X, groups, estimator=logistic, blocks=groups)
    with pytest.raises(ValueError, match=r"5,000 rows.*estimator"):
        lp.classifier_test(np.arange(25_000), np.arange(25_000) % 2)
    few = lp.classifier_test(X[19:29], groups[19:29], estimator=logistic, rng=0)
    assert few.smallest_pvalue == pytest.approx(1 / 6) and "cannot give" in " ".join(few.notes)


@pytest.mark.parametrize("name", NAMES)
def test_they_work_by_name_in_screen_and_power(name, rng):
    groups = np.repeat([0, 1], 30)
    X = pd.DataFrame(rng.normal(size=(60, 4)), columns=list("abcd"))
    X.loc[groups == 1, ["a", "b"]] = 3 + 5 * X.loc[groups == 1, ["a", "b"]]
    found = lp.screen(
        X, groups, {"yes": ["a", "b"], "no": ["c", "d"]}, test=name, n_resamples=99, rng=0
    )
    assert found.table.loc["yes", "pvalue"] <= 0.01
    study = lp.power(name, "scale, d = 2", effect=4, runs=3, n_resamples=19, rng=0)
    assert study.table["power"].tolist() == [1]


UNSEEDED = {
    "splitter": CalibratedClassifierCV(KNeighborsClassifier(), cv=KFold(3, shuffle=True)),
    "splitter in a pipeline": make_pipeline(
        StandardScaler(),
        CalibratedClassifierCV(KNeighborsClassifier(), cv=RepeatedKFold(n_splits=2, n_repeats=2)),
    ),
    "candidate in a grid": GridSearchCV(
        make_pipeline(LogisticRegression()),
        [{"logisticregression": [RandomForestClassifier(5)]}],
        cv=ShuffleSplit(2),
    ),
    "scoring function": make_pipeline(SelectKBest(mutual_info_classif, k=2), LogisticRegression()),
}


@pytest.mark.parametrize("name", UNSEEDED)
def test_rng_fixes_every_unseeded_part_and_touches_nothing_else(name, rng):
    X, groups = rng.normal(size=(80, 8)).round(), np.arange(80) % 2

    def state():
        return pickle.dumps((UNSEEDED[name], np.random.get_state()))  # noqa: NPY002

    before = state()
    first, second = (
        lp.classifier_test(X, groups, estimator=UNSEEDED[name], n_resamples=19, rng=3)
        for _ in range(2)
    )
    assert np.array_equal(first.null_distribution, second.null_distribution) and state() == before
