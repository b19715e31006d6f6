"""Under any design, options and columns, a result can be shown and saved, or the call is refused.

The number of examples follows the Hypothesis profile: ``--hypothesis-profile=default`` draws more,
and others on each run.
"""

import json
import pickle
import traceback
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, event, given, note, settings
from hypothesis import strategies as st

import lpgraph as lp

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

GAVE_UP = "could not be worked out"


# Each layout gives the group of every row, and the columns of blocks. It has k groups, and `size`
# is roughly the number of independent units in each.


def independent(rng, k, size):
    return np.repeat(np.arange(k), rng.integers(2, 2 * size + 1, k)), {}


def strata(rng, k, size):
    groups = np.repeat(np.arange(k), 2 * size)
    return groups, {"site": (rng.random(len(groups)) + 0.3 * groups / k) // 0.4}


def pairs(rng, k, size):
    """Complete blocks, which are pairs if there are two groups."""
    subject, groups = np.divmod(np.arange(k * size), k)
    return groups, {"subject": subject}


def leftovers(rng, k, size):
    """Complete blocks, and some rows that are alone or join one of them."""
    groups, blocks = pairs(rng, k, size)
    extra = rng.choice([1, size])
    return np.r_[groups, rng.integers(k, size=extra)], {
        "subject": np.r_[blocks["subject"], rng.integers(3 * size, size=extra)]
    }


def matched(rng, k, size):
    """One row of each other group, and from one to four controls."""
    sets = [np.r_[np.zeros(m, dtype=int), 1:k] for m in rng.integers(1, 5, size)]
    return np.concatenate(sets), {"set": np.repeat(np.arange(size), list(map(len, sets)))}


def incomplete(rng, k, size):
    """Blocks of two neighbouring groups, so that some groups never meet."""
    block, second = np.divmod(np.arange(2 * size * (k - 1)), 2)
    return block % (k - 1) + second, {"block": block}


def clusters(rng, k, size):
    count = k * min(size, 8)
    cluster = np.repeat(np.arange(count), rng.choice([1, 2, 3, 12], count))
    return cluster % k, {"cluster": cluster}


def nested(rng, k, size):
    """Subjects of two or three rows, given their groups inside each of two sites."""
    count = 2 * k * min(size, 6)
    subject = np.repeat(np.arange(count), rng.integers(2, 4, count))
    return subject % k, {"site": 2 * subject // count, "subject": subject}


def crossover(rng, k, size):
    """Latin squares, the last of which may be unfinished."""
    subject, period = np.divmod(np.arange(k * max(size, k)), k)
    return rng.permutation(k)[(subject + period) % k], {"subject": subject, "period": period}


LAYOUTS = [
    independent,
    strata,
    pairs,
    leftovers,
    matched,
    incomplete,
    clusters,
    nested,
    crossover,
]

# Each turns a roughly normal variable into a column.
COLUMNS = {
    "normal": lambda rng, z: z,
    "skewed": lambda rng, z: np.exp(z),
    "counts": lambda rng, z: rng.poisson(np.exp(np.minimum(z - 1, 8))),
    "0/1": lambda rng, z: 1 * (z > 0.5),
    "ordinal": lambda rng, z: pd.Categorical.from_codes(
        np.digitize(z, [-1, 0, 1]), ["none", "mild", "bad", "worst"], ordered=True
    ),
    "categories": lambda rng, z: np.array(["red", "green", "blue"])[np.digitize(z, [-0.5, 1])],
    "constant": lambda rng, z: np.full(len(z), 7.0),
}
COVARIATES = {
    "age": lambda rng, z: 50 + 10 * z,
    "dose": lambda rng, z: np.exp(z).round(),
    "sex": lambda rng, z: np.where(z > 0, "f", "m"),
    "batch": lambda rng, z: np.array(list("pqrs"))[np.digitize(z, [-1, 0, 1])],
}
DIFFERENCES = {
    "location": lambda z, groups: z + 3 * groups[:, None],
    "nothing": lambda z, groups: z,
    "spread": lambda z, groups: z * (1 + 3 * (groups == 1)[:, None]),
    "dependence": lambda z, groups: np.where((groups == 1)[:, None], z[:, :1], z),
}


@dataclass(frozen=True)
class Study:
    """The recipe for a table. Hypothesis prints it, so a failure can be built again."""

    layout: str
    k: int
    size: int
    covariates: tuple[str, ...]
    confounding: float
    columns: tuple[str, ...]
    difference: str
    gaps: str
    nan_policy: str
    n_resamples: int
    seed: int

    @property
    def features(self):
        return [f"{kind} {place}" for place, kind in enumerate(self.columns)]

    @property
    def must_be_accepted(self):
        """Whether there can be no cause to refuse it."""
        simple = not self.covariates and self.layout not in ("nested", "crossover")
        return simple and self.gaps == "none" and "normal" in self.columns

    def build(self):
        """The table, whose groups are in "arm", and the options that state its design."""
        rng = np.random.default_rng(self.seed)
        layout = next(each for each in LAYOUTS if each.__name__ == self.layout)
        groups, blocks = layout(rng, self.k, self.size)
        n, d = len(groups), len(self.columns)
        design, z = dict(blocks), rng.normal(size=(n, d))
        for block in blocks.values():
            z += 0.7 * rng.normal(size=(int(block.max()) + 1, d))[block.astype(int)]
        for name in self.covariates:
            confounder = rng.normal(size=n) + self.confounding * (groups / (self.k - 1) - 0.5)
            design[name] = COVARIATES[name](rng, confounder)
            z += 0.5 * confounder[:, None]
        z = DIFFERENCES[self.difference](z, groups)
        values = (COLUMNS[kind](rng, own) for kind, own in zip(self.columns, z.T, strict=True))
        frame = pd.DataFrame(dict(zip(self.features, values, strict=True)))
        frame = frame.assign(**design, arm=np.array(list("ABCDE"))[groups])
        for column, gone in self._missing(rng, groups, [*design, "arm"]).items():
            frame[column] = frame[column].mask(gone)
        options = {"nan_policy": self.nan_policy, "n_resamples": self.n_resamples, "rng": 0}
        options |= {"blocks": list(blocks)} if blocks else {}
        options |= {"covariates": list(self.covariates)} if self.covariates else {}
        return frame.iloc[rng.permutation(n)], options

    def _missing(self, rng, groups, design):
        n = len(groups)
        return {
            "none": {},
            "scattered": {name: rng.random(n) < 0.1 for name in self.features},
            "one group's column": {self.features[-1]: groups == 1},
            "in the design": {design[rng.integers(len(design))]: np.arange(n) == rng.integers(n)},
        }[self.gaps]


@st.composite
def studies(draw, covariates=True):
    # Hypothesis favours the first of each choice. A few dozen examples cover more designs if a
    # seed makes the choices evenly.
    seed = draw(st.integers(0, 2**32 - 1))
    rng = np.random.default_rng([seed, 1])

    def one(*choices):
        return choices[rng.integers(len(choices))]

    layout = one(*LAYOUTS)
    # Two crossed columns of blocks take no covariates, and need many subjects.
    crossed = layout is crossover
    adjusted = rng.permutation(list(COVARIATES))[
        : one(0, 0, 1, 1, 2) * (covariates and not crossed)
    ]
    gaps = one(*["none"] * 4, "scattered", "scattered", "one group's column", "in the design")
    policies = {"none": ["raise", "omit", "keep"], "one group's column": ["keep"]}
    return Study(
        layout=layout.__name__,
        k=one(2, 2, 2, 3, 3, 4, 5),
        size=one(6, 9, 12, 20) if crossed else one(2, 3, 5, 8, 12, 25),
        covariates=tuple(adjusted.tolist()),
        confounding=one(0.0, 0.5, 1.5),
        columns=tuple(one(*COLUMNS) for _ in range(one(1, 2, 3, 5, 12))),
        difference=one("location", *DIFFERENCES),
        gaps=gaps,
        nan_policy=one(*policies.get(gaps, ["omit", "keep"])),
        n_resamples=one(1, 19, 39, 99, 99),
        seed=seed,
    )


# A refusal with none of these words does not tell the user what to change.
CAUSES = ("group", "block", "covariate", "column", "missing", "nan_policy", "metric")
AFTER_THE_TEST = ("explain", "display")


def attempt(function, *args, **options):
    """The result, or None if the package itself refused the call and said why."""
    try:
        return function(*args, **options, progress=False)
    except ValueError as error:
        frames = traceback.extract_tb(error.__traceback__)
        paths, home = [Path(frame.filename) for frame in frames], Path(lp.__file__).parent
        ours = paths[-1].is_relative_to(home) and frames[-1].line.startswith("raise")
        late = any(path.parent == home / folder for path in paths for folder in AFTER_THE_TEST)
        if not ours or late or not any(cause in str(error) for cause in CAUSES):
            raise
        event(f"refused: {' '.join(str(error).split()[:4])}")
        return None


def as_json(result):
    return json.dumps(result.to_dict(), allow_nan=False)


def check_shown(result):
    fresh = pickle.dumps(result)  # before anything is computed on first use and kept
    record, page = as_json(result), result.to_html()
    assert "<html" in page
    for text in (str(result), result._repr_html_(), record, page):
        assert text and GAVE_UP not in text
    assert result.plot() is not None
    plt.close("all")
    assert as_json(pickle.loads(fresh)) == record
    assert as_json(pickle.loads(pickle.dumps(result))) == record


def check_explained(result):
    k, rows, pairs = len(result.group_sizes), result.rows, result.pairs
    assert 0 < result.pvalue <= 1
    assert len(rows) == result.group_sizes.sum() and len(pairs) == k * (k - 1) // 2
    assert not pairs.loc[pairs["pvalue"].isna(), "significant"].any()
    for table in (result.table, result.features, result.links, pairs):
        assert table["pvalue"].dropna().between(0, 1).all()
    separation = result.separation[["low", "estimate", "high"]].dropna()
    assert separation.between(0, 1).all() and separation.is_monotonic_increasing
    parts = (result.table, result.features, result.links, result.separation, rows, pairs)
    said = [result.summary, *result.notes, *(str(part.attrs.get("notes", "")) for part in parts)]
    assert not [sentence for sentence in said if GAVE_UP in sentence]


def examples(share):
    """Settings with this share of the profile's examples."""
    count = max(1, round(share * settings().max_examples))
    phases = [Phase.explicit, Phase.reuse, Phase.generate]  # a smaller seed is no simpler a study
    return settings(
        max_examples=count,
        deadline=None,
        phases=phases,
        suppress_health_check=[HealthCheck.too_slow],
    )


@examples(4 / 5)
@given(studies())
@pytest.mark.slow
def test_compare(study):
    frame, options = study.build()
    if (result := attempt(lp.compare, frame, "arm", **options)) is not None:
        check_shown(result)
        check_explained(result)
        assert result.group_sizes.sum() + result.n_omitted == len(frame)
    else:
        assert not study.must_be_accepted


@examples(1 / 4)
@given(studies())
@pytest.mark.slow
def test_compare_by_a_metric(study):
    metrics = ["euclidean", "cityblock", "gower", "rank-mahalanobis"]
    metric = "gower" if study.nan_policy == "keep" else metrics[study.seed % len(metrics)]
    note(f"{metric=}")
    frame, options = study.build()
    if (result := attempt(lp.compare, frame, "arm", metric=metric, **options)) is not None:
        check_shown(result)
        check_explained(result)


@examples(1 / 5)
@given(studies(covariates=False), st.booleans())
def test_balance(study, matching):
    frame, options = study.build()
    if matching:
        frame, options["matched"] = frame.assign(kept=np.arange(len(frame)) % 5 > 0), "kept"
    if (result := attempt(lp.balance, frame, "arm", **options)) is not None:
        check_shown(result)
        check_explained(result.after)


@examples(1 / 5)
@given(studies(), st.sampled_from(["compare", "glp"]))
def test_screen(study, test):
    frame, options = study.build()
    sets = {"first": study.features[:1], "last": study.features[-2:], "all": study.features}
    if (result := attempt(lp.screen, frame, "arm", sets, test=test, **options)) is not None:
        check_shown(result)
        assert len(result.table) == len(sets)


@examples(1 / 5)
@given(studies())
def test_compare_to_control(study):
    frame, options = study.build()
    if (result := attempt(lp.compare_to_control, frame, "arm", "A", **options)) is not None:
        check_shown(result)
        assert set(result.untested) == set(result.table.index[result.table["pvalue"].isna()])
