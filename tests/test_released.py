"""The two promises: documented calls keep working, and what a release stored still opens."""

import gzip
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from released import make

import lpgraph as lp
from lpgraph._cli import _parser

RELEASES = ("d80c713", "c8f6d69", "e0b4e2a")
FOLDERS = {name: Path(make.__file__).with_name(name) for name in RELEASES}
RECORDS = {name: json.loads((path / "record.json").read_text()) for name, path in FOLDERS.items()}


def each(part):
    """Run a test on every entry in one part of every release's record."""
    entries = [(r, name) for r in RECORDS for name in RECORDS[r][part]]
    return pytest.mark.parametrize(("release", "name"), entries)


@pytest.fixture(scope="module")
def stored():
    return {
        release: pickle.loads(gzip.decompress((folder / "objects.pickle.gz").read_bytes()))
        for release, folder in FOLDERS.items()
    }


@pytest.fixture(scope="module")
def fresh():
    return make.objects()


@pytest.fixture(scope="module")
def signatures():
    return make.signatures()


@each("signatures")
def test_released_calls_are_still_accepted(release, name, signatures):
    def shapes(parameters):  # a default may change, but an argument that had one keeps one
        return [(name, kind, default is None) for name, kind, default in parameters]

    then, now = shapes(RECORDS[release]["signatures"][name]), shapes(signatures[name])
    by_position = [p for p in then if "POSITIONAL" in p[1]]
    assert now[: len(by_position)] == by_position and set(then) <= set(now)
    assert all(not required or kind.startswith("VAR") for _, kind, required in {*now} - {*then})


@each("flags")
def test_released_flags_keep_their_choices(release, name):
    now = make.flags(_parser())[name]
    for flag, (_, choices) in RECORDS[release]["flags"][name].items():
        assert set(choices) <= set(now[flag][1]) or not now[flag][1], flag


def contains(now, then):
    """Whether `now` has everything that `then` has, with the same values."""
    if isinstance(then, dict):
        return all(key in now and contains(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(contains, now, then))
    return now == (pytest.approx(then) if isinstance(then, float) else then)


@each("json")
def test_json_keeps_its_keys(release, name, fresh):
    then, now = RECORDS[release]["json"][name], fresh[name].to_dict()
    assert now["format_version"] == 1 and then.keys() <= now.keys()
    for key, value in then.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            assert value[0].keys() - {"confirmed"} <= now[key][0].keys(), key  # see the changelog


# Unless it was used before the pickle was made, such a part is computed by today's method.
ON_FIRST_USE = ["summary", "pairs", "links", "separation", "strata", "trend"]
ON_FIRST_USE += ["descriptives", "contrasts", "bound"]


@each("json")
def test_pickled_results_open_whole(release, name, stored):
    result, then = stored[release][name], dict(RECORDS[release]["json"][name])
    unstored = [key for key in then if key in ON_FIRST_USE and key not in vars(result)]
    now = result.to_dict()
    for key in unstored if name.startswith("compare") else ():
        if isinstance(value := then.pop(key), list) and key != "links":
            assert len(now[key]) >= len(value), key
        assert value is None or now[key] is not None, key
    assert contains(now, then)
    assert repr(result) and "<img" in result.to_html()


@pytest.mark.parametrize("release", RECORDS)
def test_other_pickled_objects_still_work(release, stored, fresh):
    (X, groups), stored = make.table(), stored[release]
    assert np.allclose(stored["transformer"].transform(X), fresh["transformer"].transform(X))
    assert np.array_equal(stored["graph"].edges, fresh["graph"].edges)
    assert stored["graph"].plot(groups).has_data()
    for name in ("scenario", "named_subsample", "subsample"):
        assert np.array_equal(stored[name](0)[0], fresh[name](0)[0])
    assert repr(stored["dataset"]) == repr(fresh["dataset"])
    assert stored["hyppo"] == pytest.approx(fresh["hyppo"])


@pytest.fixture(params=RECORDS)
def release(request):
    return request.param


@pytest.fixture
def cache(release, tmp_path):
    return Path(shutil.copytree(FOLDERS[release] / "cache", tmp_path / "cache"))


def test_old_cache_keeps_its_seed_and_its_files(release, cache):
    before = {path: path.read_bytes() for path in cache.iterdir()}
    result = lp.power(**make.STUDY, cache=cache)
    assert result.seed == 7 and result.table["power"].tolist()[:3] == RECORDS[release]["power"][:3]
    assert result.table.equals(lp.power(**make.STUDY, rng=7).table)
    assert all(path.read_bytes() == content for path, content in before.items())


@pytest.mark.parametrize("release", ["d80c713"])  # later keys include the package's source
def test_old_cache_is_reused_for_tests_that_have_not_changed(cache):
    for path in cache.glob("*-*.json"):  # marked, so that a reused entry shows in the answer
        record = json.loads(path.read_text())
        path.write_text(json.dumps(record | {"pvalues": [0.0] * len(record["pvalues"])}))
    assert lp.power(**make.STUDY, cache=cache).table["power"].tolist()[:3] == [1, 1, 1]
    stale = lp.power(**make.STUDY | {"tests": "compare"}, cache=cache)
    assert stale.table["power"].item() < 1
