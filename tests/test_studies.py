"""screen, balance and power."""

import json
from functools import partial, wraps
from types import ModuleType

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lpgraph as lp
from lpgraph.workflows._power import _Cell
from lpgraph.workflows._tasks import TESTS


@pytest.fixture
def genes(rng):
    frame = pd.DataFrame(rng.normal(size=(40, 12))).add_prefix("g")
    frame.iloc[20:, :3] += 1.5
    return frame.assign(
        site=rng.choice(list("abc"), 40),
        flat=1.0,
        arm=np.repeat(["a", "b"], 20),
        pair=np.arange(40) % 20,
    )


SETS = {"shifted": ["g0", "g1", "g2", "g2"], "mixed": ["g7", "site", "gone"], "one": ["g9"]}


@pytest.mark.parametrize("test", ["glp", "compare", "energy", "edge-count"])
@pytest.mark.parametrize("blocks", [None, "pair"])
def test_screen_rows_equal_single_tests(test, blocks, genes):
    table = lp.screen(genes, "arm", SETS, test=test, blocks=blocks, n_resamples=199, rng=4).table
    for name, members in SETS.items():
        columns = [c for c in dict.fromkeys(members) if c in genes]
        alone = TESTS[test](
            genes[columns], genes["arm"], blocks=blocks and genes[blocks], n_resamples=199, rng=4
        )
        assert table.loc[name, ["statistic", "pvalue"]].tolist() == pytest.approx(
            [alone.statistic, alone.pvalue]
        )
    assert np.allclose(table["adjusted_pvalue"], stats.false_discovery_control(table["pvalue"]))


@pytest.mark.parametrize("test", ["glp", "energy"])
def test_screen_accounts_for_every_set(test, genes):
    result = lp.screen(
        genes, "arm", SETS | {"empty": ["gone"], "constant": ["flat"]}, test=test, n_resamples=99
    )
    assert result.missing == {"mixed": ["gone"], "empty": ["gone"]}
    assert (
        np.isnan(result.table.loc["empty", "pvalue"])
        and result.table.loc["constant", "pvalue"] == 1
    )
    assert "Too few features to test: 'empty'" in repr(result)


def test_screen_passes_options_and_positions(genes):
    X = genes.iloc[:, :12].to_numpy()
    table = lp.screen(
        X, genes["arm"], {"s": [0, 5]}, test="glp", variant="published", orders=(1, 2)
    ).table
    assert (
        table.loc["s", "pvalue"]
        == lp.glp_test(X[:, [0, 5]], genes["arm"], variant="published", orders=(1, 2)).pvalue
    )


@pytest.mark.parametrize(
    ("sets", "message"),
    [({"s": "g1"}, "list of features"), ({"s": ["arm"]}, "labels"), ([], "must map")],
)
def test_screen_errors(sets, message, genes):
    with pytest.raises(ValueError, match=message):
        lp.screen(genes, "arm", sets)


def test_balance_before_and_after(rng):
    treated = np.arange(300) < 60
    frame = pd.DataFrame(
        {
            "age": rng.normal(size=300) + treated,
            "sex": rng.choice(list("fm"), 300),
            "treated": treated,
        }
    )
    nearest = [
        60 + np.argsort(abs(frame["age"][60:].to_numpy() - age)) for age in frame["age"][:60]
    ]
    frame["pair"] = np.nan
    for row, choices in enumerate(nearest):
        frame.loc[[row, next(c for c in choices if np.isnan(frame.loc[c, "pair"]))], "pair"] = row
    kept = frame["pair"].notna()
    by_name = lp.balance(
        frame.assign(kept=kept), "treated", matched="kept", blocks="pair", n_resamples=499, rng=0
    )
    by_value = lp.balance(
        frame[["age", "sex"]],
        treated,
        matched=kept[::-1],
        blocks=frame["pair"],
        n_resamples=499,
        rng=0,
    )
    pd.testing.assert_frame_equal(by_name.table, by_value.table)

    yardstick = np.sqrt(frame.groupby("treated")["age"].var().mean())
    for column, rows in [("smd_before", frame), ("smd", frame[kept])]:
        expected = rows.groupby("treated")["age"].mean().diff().iloc[1] / yardstick
        assert by_name.table.loc["age", column] == pytest.approx(expected)
    assert by_name.before.leading == "location" and by_name.group_sizes.tolist() == [60, 60]
    assert len(by_name.plot().get_yticklabels()) == 2


def test_balance_within_strata_and_over_three_arms(rng):
    stratum = np.repeat([0, 1], 60)
    arm = np.r_[np.repeat([0, 1, 2], [40, 10, 10]), np.repeat([0, 1, 2], [10, 10, 40])]
    X = pd.DataFrame({"by stratum": stratum * 5.0, "noise": rng.normal(size=120)})
    assert lp.balance(X, arm, n_resamples=199).table.loc["by stratum", "smd"] > 1
    assert lp.balance(X, arm, blocks=stratum, n_resamples=199).table.loc["by stratum", "smd"] == 0
    with pytest.raises(ValueError, match="True or False"):
        lp.balance(X, arm, matched=np.arange(120))


def test_power_table_is_tidy():
    table = lp.power(
        ["energy", lp.permanova],
        "shift, d = 2",
        sizes=[10, (10, 30)],
        effect=2,
        level=True,
        runs=20,
        n_resamples=39,
    ).table
    assert len(table) == 8 and set(table["sizes"]) == {(10, 10), (10, 30)}
    assert (table.loc[table["effect"] == 2, "power"] > 0.8).all()
    assert table["high"].tolist() == pytest.approx(
        [stats.beta.ppf(0.975, 20 * p + 1, 20 - 20 * p) if p < 1 else 1 for p in table["power"]]
    )


def test_power_plot_says_when_it_leaves_panels_out():
    scenarios = dict.fromkeys(map(str, range(61)), "shift, d = 2")
    figure = lp.power("energy", scenarios, runs=1, n_resamples=19, rng=0).plot()
    assert len(figure.axes) == 60 and figure.get_suptitle() == "The first 60 of 61 panels"


def test_power_on_subsamples_and_functions():
    wine = lp.datasets.load("wine")

    def paired(rng):
        return (
            rng.normal(size=(20, 2)) + 5 * (np.arange(20) % 2)[:, None],
            np.arange(20) % 2,
            np.arange(20) // 2,
        )

    table = lp.power(
        "energy", [lp.simulate.subsample(wine.X, wine.groups, 10), paired], runs=5, rng=0
    ).table
    assert table["power"].tolist() == [1, 1] and table["sizes"].tolist() == [(10, 10, 10), (10, 10)]
    with pytest.raises(ValueError, match="at most"):
        lp.power("energy", lp.simulate.subsample(wine.X, wine.groups, 100))


def study(test, **options):
    return lp.power({"test": test}, "shift, d = 2", **{"runs": 100, "n_resamples": 39} | options)


def test_interrupted_study_resumes_without_a_seed(tmp_path, monkeypatch):
    calls, outcome = [], _Cell.outcome

    def counted(cell, run):
        calls.append(run)
        if len(calls) == 60:
            raise KeyboardInterrupt
        return outcome(cell, run)

    monkeypatch.setattr(_Cell, "outcome", counted)
    with pytest.raises(KeyboardInterrupt):
        study("energy", cache=tmp_path)
    resumed = study("energy", cache=tmp_path)
    assert calls[60:] == [0, *range(50, 100)]  # the first run is part of the key
    pd.testing.assert_frame_equal(resumed.table, study("energy", rng=resumed.seed).table)


SOURCES = {
    "closure": "def make(c):\n return lambda X, g, **_: c if X[0, 0] > 0 else 0.5\ntest = make(C)",
    "constant": "test = lambda X, g, **_: C if X[0, 0] > 0 else 0.5",
    "global": "c = [C]\nh = lambda: c[0]\ntest = lambda X, g, **_: h() if X[0, 0] > 0 else 0.5",
    "default": "def test(X, g, c=C, **_):\n return c if X[0, 0] > 0 else 0.5",
    "partial": "test = partial(lambda c, X, g, **_: c if X[0, 0] > 0 else 0.5, np.array(C))",
    "attribute": "class T:\n def __call__(s, X, g, **_): return s.c if X[0, 0] > 0 else 0.5\n"
    "test = T()\ntest.c = C",
    "module": "m = ModuleType('m')\nm.c = C\ntest = lambda X, g, **_: m.c if X[0, 0] > 0 else 0.5",
    "frame": "f = pd.Series([C])\ntest = lambda X, g, **_: f.iat[0] if X[0, 0] > 0 else 0.5",
    "wrapper": "test = wraps(lp.energy_test)(lambda X, g, **_: C if X[0, 0] > 0 else 0.5)",
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_cache_sees_a_change_that_the_first_run_hides(source, tmp_path):
    def made(value):
        names = {"np": np, "pd": pd, "lp": lp, "__name__": "notebook"}
        names |= {"partial": partial, "wraps": wraps, "ModuleType": ModuleType}
        exec(source.replace("C", str(value)), names)
        return names["test"]

    def run(value):
        return study(made(value), cache=tmp_path, rng=seed, runs=20).table["power"].item()

    first_is_blind = lambda s: study(made(0.01), rng=s, runs=1).table["power"].item() == 0  # noqa: E731
    seed = next(filter(first_is_blind, range(50)))
    assert run(0.01) > 0 and run(0.9) == 0
    files = set(tmp_path.iterdir())
    assert run(0.01) > 0 and set(tmp_path.iterdir()) == files


def test_cache_sees_a_scenario_s_captured_share(tmp_path):
    def mixing(share):
        def draw(rng):
            groups = np.arange(30) % 2
            return rng.normal(size=30) + 3 * groups * (rng.random() < share), groups

        return draw

    for share in (0.3, 0.31, 0.6):
        options = {"runs": 25, "n_resamples": 39, "rng": 0}
        cached = lp.power("energy", mixing(share), cache=tmp_path, **options)
        assert cached.table.equals(lp.power("energy", mixing(share), **options).table)


def test_what_cannot_be_fingerprinted_is_not_cached(tmp_path):
    stream = (0.5 for _ in range(1000))
    with pytest.warns(UserWarning, match="not cached: it uses a generator"):
        study(lambda *data, **options: next(stream), cache=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["study.json"]


def test_cache_is_not_reused_for_anything_else(tmp_path):
    study("energy", cache=tmp_path, rng=0)
    for test, options in [("glp", {}), ("energy", {"effect": 0}), ("energy", {"alpha": 0.5})]:
        pd.testing.assert_frame_equal(
            study(test, cache=tmp_path, rng=0, **options).table, study(test, rng=0, **options).table
        )


def test_damaged_and_later_caches(tmp_path):
    expected = study("energy", cache=tmp_path, rng=0).table
    next(tmp_path.glob("*-25.json")).write_text('{"format_ver')
    pd.testing.assert_frame_equal(study("energy", cache=tmp_path).table, expected)
    (tmp_path / "study.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(ValueError, match="later lpgraph"):
        study("energy", cache=tmp_path)
