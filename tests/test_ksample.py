import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist, pdist
from sklearn.metrics.pairwise import laplacian_kernel

import lpgraph as lp
from lpgraph.ksample import Energy, KSample

NAMES = ["Dcorr", "Hsic", "HHG", "RV", "CCA", "MGC"]


@pytest.fixture(params=range(4))
def case(request, peers):
    case = peers["numeric"][request.param]
    X, groups = np.array(case["X"]), np.array(case["groups"])
    return case | {"X": X, "samples": [X[groups == g] for g in np.unique(groups)]}


def close(expected):
    return pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("name", NAMES)
def test_statistics_agree_with_hyppo(name, case):
    assert lp.ksample_test(case["X"], case["groups"], test=name, n_resamples=1).statistic == close(
        case["hyppo"][name]
    )
    assert KSample(name.upper()).statistic(*case["samples"]) == close(case["hyppo"][name])


def test_biased_dcorr_and_the_shortcut_agree_with_hyppo(case):
    expected = case["hyppo"]
    assert KSample("Dcorr", bias=True).statistic(*case["samples"]) == close(
        expected["Dcorr_biased"]
    )
    assert KSample("dcorr").test(*case["samples"]) == close(
        (expected["Dcorr"], expected["Dcorr_chi2_pvalue"])
    )
    assert lp.energy_test(case["X"], case["groups"], method="asymptotic").pvalue == close(
        expected["Dcorr_chi2_pvalue"]
    )


def test_energy_agrees_with_dcor_and_r(case):
    result = lp.energy_test(case["X"], case["groups"], bias=True)
    assert result.e_statistic == close(case["energy_eqdist_e"])
    if len(case["samples"]) > 2:
        assert result.statistic == close(case["energy_eqdist_e"])
    else:
        assert result.statistic == close(case["energy_distance_v"])
        assert Energy(bias=True).statistic(*case["samples"]) == close(case["energy_distance_v"])
        assert Energy().test(*case["samples"]).stat == close(case["energy_distance_u"])


def test_permanova_agrees_with_vegan(case):
    for X, metric in [(case["X"], "euclidean"), (cdist(case["X"], case["X"]), "precomputed")]:
        result = lp.permanova(X, case["groups"], metric=metric)
        assert {"F": result.statistic, "R2": result.r_squared} == close(case["permanova"])


def test_pairwise_energies_carry_their_labels(rng):
    samples = {
        name: rng.normal(i**2, 1, (8 + i, 2))
        for i, name in enumerate(["treated", "control", "placebo"])
    }
    table = lp.energy_test(*lp.stack(*samples.values(), names=samples)).table
    assert table.loc["treated", "placebo"] == close(
        Energy().statistic(samples["treated"], samples["placebo"])
    )


def test_energy_enumerates_like_scipy(rng):
    a, b = rng.normal(size=6), rng.normal(1, 1, 5)
    expected = stats.permutation_test((a, b), stats.energy_distance, alternative="greater")
    assert lp.energy_test(*lp.stack(a, b), bias=True).pvalue == close(expected.pvalue)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_mgc_and_hhg_against_plain_versions(seed, tied, multiway):
    rng = np.random.default_rng(seed)
    ways = np.column_stack([np.arange(24) % 3, rng.integers(2, size=24)])[:, : 1 + multiway]
    X = rng.normal(size=(24, 2)) * (1 + 2 * ways[:, :1])
    X = X.round() if tied else X
    D, L = cdist(X, X), np.sqrt((ways[:, None] != ways).sum(axis=2))
    expected = stats.multiscale_graphcorr(D, L, compute_distance=None, reps=0).statistic
    assert lp.ksample_test(X, ways, test="mgc", n_resamples=1).statistic == close(expected)

    a, b = (M[:, None, :] <= M[:, :, None] for M in (D, L))
    t, r, m = ((ball.sum(axis=2) - 2)[~np.eye(24, dtype=bool)] for ball in (a & b, a, b))
    expected = (22 * (22 * t - r * m) ** 2 / np.maximum(r * (22 - r) * m * (22 - m), 1)).sum()
    assert lp.ksample_test(X, ways, test="hhg", n_resamples=1).statistic == close(expected)


@pytest.mark.parametrize("name", NAMES)
def test_relabelled_scores_equal_fresh_statistics_when_sizes_change(name, rng):
    subject = np.repeat(np.arange(4), [2, 3, 4, 6])
    X = rng.normal(size=(15, 3))
    null = lp.ksample_test(X, subject < 2, test=name, blocks=subject).null_distribution
    pairs = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]
    fresh = [
        lp.ksample_test(X, np.isin(subject, p), test=name, n_resamples=1).statistic for p in pairs
    ]
    assert sorted(null) == close(sorted(fresh))


def test_multiway_by_column_names(rng):
    frame = pd.DataFrame({"a": list("xy") * 12, "b": list("ppqqrr") * 4, "v": rng.normal(size=24)})
    Y = pd.get_dummies(frame[["a", "b"]]).to_numpy(dtype=float)
    cross = np.cov(frame["v"], Y.T)
    expected = (cross[0, 1:] ** 2).sum() / (cross[0, 0] * np.linalg.norm(cross[1:, 1:]))
    result = lp.ksample_test(frame, ["a", "b"], test="rv")
    assert result.statistic == close(expected) and result.group_sizes[("x", "q")] == 4


def test_tiles_give_the_same_energy_in_bounded_memory(rng):
    a, b = rng.normal(1e6, 1, 9000), rng.normal(1e6, 1.1, 3000)
    tracemalloc.start()
    result = lp.energy_test(*lp.stack(a, b), bias=True, n_resamples=19)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 150e6 and result.statistic == pytest.approx(
        stats.energy_distance(a, b) ** 2, rel=1e-7
    )


def test_median_bandwidth_of_large_and_of_mostly_equal_data(rng):
    X = rng.normal(size=(4500, 2))
    sigma = lp.mmd_test(X, np.arange(4500) % 2, method="asymptotic").options["bandwidth"]
    assert sigma == pytest.approx(np.median(pdist(X)), rel=0.005)
    assert lp.mmd_test([0] * 18 + [5, 5], np.arange(20) % 2).options["bandwidth"] == 5


@pytest.mark.parametrize("name", ["hhg", "mgc"])
def test_local_tests_refuse_large_data(name):
    with pytest.raises(ValueError, match=r"2,000 rows.*dcorr"):
        lp.ksample_test(np.arange(25_000), np.arange(25_000) % 2, test=name)


def test_hyppo_options(rng):
    a, b = rng.normal(size=(15, 3)), rng.normal(0.5, 1, (12, 3))
    X, groups = lp.stack(a, b)
    D = cdist(X, X, "cityblock")
    expected = close(lp.ksample_test(X, groups, metric="cityblock").statistic)
    assert KSample("Dcorr", compute_distance="l1").statistic(a, b) == expected
    assert KSample("Dcorr", compute_distkern="manhattan").statistic(a, b) == expected
    assert (
        KSample("Dcorr", lambda x, p: cdist(x, x, "minkowski", p=p), p=1).statistic(a, b)
        == expected
    )
    assert KSample("Dcorr", None).statistic(D[:15], D[15:]) == expected

    expected = close(lp.ksample_test(1 - np.exp(-D / 3), groups, metric="precomputed").statistic)
    assert KSample("Hsic", "laplacian").statistic(a, b) == expected
    assert KSample("Hsic", laplacian_kernel).statistic(a, b) == expected
    expected = close(lp.ksample_test(X, groups, test="hsic", bandwidth=1).statistic)
    assert KSample("Hsic", "gaussian", gamma=0.5).statistic(a, b) == expected

    for test in (KSample("Hsic"), Energy()):
        first = test.test(a, b, reps=99, auto=False, random_state=1)
        assert first == test.test(a, b, reps=99, workers=-1, auto=False, random_state=1)
        assert (test.stat, test.pvalue) == first and len(test.null_dist) == 99
    with pytest.raises(ValueError, match="indep_test"):
        KSample("kmerf")
