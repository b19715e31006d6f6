"""What a file's columns mean: identifiers, labelled codes, joins, and long and wide tables."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lpgraph as lp
from lpgraph._cli import _in_flags, main

FILES = Path(__file__).with_name("files") / "roles"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def command(capsys, monkeypatch):
    """Runs `lpgraph compare`, and gives the JSON, or the text of the refusal."""
    monkeypatch.chdir(FILES)

    def run(line):
        try:
            code = main(["compare", *line.split(), "--seed", "0", "--n-resamples", "999", "--json"])
        except SystemExit as stop:
            code = stop.code
        said = capsys.readouterr()
        return said.err if code else json.loads(said.out)

    return run


def flagged(result):
    return " ".join(check["message"] for check in result["checks"] if check["flagged"])


def features(result):
    return [column["column"] for column in result["columns"] if column["used as"] == "feature"]


@pytest.mark.parametrize(
    ("line", "key", "value"),
    [
        ("join_data.csv --labels join_labels.csv --groups arm --id animal", "pvalue", 0.00216),
        ("pin1.csv --groups arm", "pvalue", 0.001),
        ("dk.sav --groups arm --missing 9 --nan-policy omit --test energy", "statistic", 2.6212),
        ("likert.dta --groups arm --numeric q1 --test energy", "statistic", 2.51515),
        (
            "mothur.shared --labels labels.csv --test permanova --metric braycurtis",
            "statistic",
            1.963,
        ),
    ],
)
def test_values(line, key, value, command):
    assert command(line)[key] == pytest.approx(value, rel=0.01 if key == "pvalue" else 3e-4)


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        (
            "long.csv --names-from Assay",
            lambda t: t.pivot(index=["SampleID", "arm"], columns="Assay")["NPX"].reset_index("arm"),
        ),
        ("animal_no.csv --drop Animal", lambda t: t[["arm", "x"]]),
        ("indexed.parquet", lambda t: t[["arm", "x", "y"]]),
    ],
)
def test_the_command_tests_the_table_that_pandas_gives(line, wanted, command):
    name = line.split()[0]
    table = wanted((pd.read_csv if name.endswith("csv") else pd.read_parquet)(FILES / name))
    direct = lp.compare(table, "arm", n_resamples=999, rng=0)
    assert command(f"{line} --groups arm")["pvalue"] == direct.pvalue > 0.1


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("join_data.csv --labels join_labels.csv --groups arm", ["'No', 'animal'", "--id"]),
        ("typo.tsv --labels typo_labels.csv", ["'KO_f'", "--unlabelled drop"]),
        ("group_means.csv --groups arm", ["--skip 8 --skip 9 --skip 16 --skip 17"]),
        ("group_means.csv --groups arm --drop Mean", ["'SD'", "--skip 9 --skip 17"]),
        ("none_count.csv --groups arm", ["'None' was read as missing"]),
        ("bracken.tsv --labels labels12.csv", ["'s01_", "'s01'"]),
        ("graphpad.csv --groups Group", ["--wide"]),
        ("x.por --groups arm", ["SPSS portable"]),
        ("one_group.csv --groups Q1", ["only the one labelled 2"]),
        ("pin1.csv --groups arm --sheet first", ["--sheet first is for a workbook"]),
        ("pin1.csv --groups arm --groups ACTB", ["--groups was given twice"]),
        ("long.csv --groups arm --values-from NPX", ["needs --names-from"]),
        ("long.csv --groups arm --names-from Assay --id arm", ["two values of 'IL1'"]),
    ],
)
def test_refusals_name_their_cause(line, words, command):
    said = command(line)
    assert isinstance(said, str) and all(word in said for word in words)


def test_what_is_doubtful_is_flagged_in_flags(command):
    assert "Not tested: 'Animal'" in flagged(command("animal_no.csv --groups arm"))
    assert "--drop Animal" in flagged(command("animal_no.csv --groups arm --checks report"))
    long = command("long.csv --groups arm --checks report")
    assert "--blocks SampleID" in flagged(long)
    assert "--names-from Assay and --values-from NPX" in flagged(long)
    assert "with --rarefy." in _in_flags("Draw them, with rarefy(X, exclude=['g', 'a)']).")


def test_no_column_of_a_wide_table_is_mistaken(command, tmp_path):
    table, path = pd.read_csv(FILES / "graphpad.csv"), tmp_path / "wide.csv"
    table.assign(boy=range(1, 9)).to_csv(path, index=False)
    assert "'boy' looks like text or identifiers" in command(f"{path} --wide")
    assert len(command(f"{path} --wide --blocks boy")["group_sizes"]) == 3
    assert len(command(f"{path} --wide --keep boy")["group_sizes"]) == 4
    path.write_text(table.to_csv(index=False).replace("10.29", "<0.5"))
    assert "'<0.5'" in command(f"{path} --wide")


def test_a_sample_of_a_long_table_has_one_label(command, tmp_path):
    path = tmp_path / "long.csv"
    path.write_text((FILES / "long.csv").read_text().replace("m1,ctl,IL2", "m1,drug,IL2"))
    assert "'m1' has two values of 'arm'" in command(f"{path} --groups arm --names-from Assay")


def test_columns_are_read(command):
    genes = [f"g{j}" for j in range(7)]
    assert features(command("r_id.txt --groups arm")) == genes[:6]
    assert features(command("label_row_numbered.csv --groups Label")) == genes[1:]
    assert lp.read_table(FILES / "nominal.sav", groups="arm")["seizures"].dtype == float
    sizes = command("graphpad.csv --wide")["group_sizes"]
    assert sizes == pd.read_csv(FILES / "graphpad.csv").count().to_dict()
    skipped = command("group_means.csv --groups arm --skip 8 --skip 9 --skip 16 --skip 17")
    assert skipped["group_sizes"] == {"ctl": 6, "drug": 6}


def test_what_was_assumed_is_said(command):
    assert "GSEA goes by first appearance" in " ".join(
        command("g.gct --labels first1.cls")["file_notes"]
    )
    joined = command("mothur.shared --labels labels.csv --rarefy --metric braycurtis")
    assert joined["file_notes"][0] == "Joined by the data's 'Group' and the label file's 'sample'."
    assert "rarefied to" in joined["file_notes"][-1]
    kept = command("none_count.csv --groups arm --nan-policy keep")
    assert "'None' was read as missing" in " ".join(kept["file_notes"])


def test_a_sample_that_the_labels_lack_never_vanishes(tmp_path, rng):
    counts = rng.poisson(rng.lognormal(5, 1, (40, 1)) * rng.uniform(0.5, 2, 7))
    table = pd.DataFrame(counts, columns=[*"abcdef", "odd one"]).rename(index="g{}".format)
    table.insert(0, "v1", rng.integers(500, 5000, 40))
    table.assign(v2=counts[:, :6].mean(axis=1)).to_csv(path := tmp_path / "counts.csv")
    (labels := tmp_path / "labels.csv").write_text("s,arm\na,x\nb,x\nc,x\nd,y\ne,y\nf,y\n")
    with pytest.raises(ValueError, match="no row for the ID 'odd one'\\."):
        lp.read_table(path, labels=labels)
    read = lp.read_table(path, labels=labels, unlabelled="drop")
    assert len(read) == 6 and list(read.attrs["features"]) == ["feature", "v1", "v2"]


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d.%m.%Y", "%Y%m%d"])
def test_time_on_the_command_line(form, command, tmp_path, rng):
    table = pd.DataFrame({"x": rng.normal(size=100).round(3), "arm": np.arange(100) // 50})
    expected = lp.compare(table, "arm", time=np.arange(100), n_resamples=999, rng=0).pvalue
    table["day"] = pd.date_range("2024-01-01", periods=100).strftime(form)
    table.sample(frac=1, random_state=0).to_csv(tmp_path / "days.csv", index=False)
    result = command(f"{tmp_path / 'days.csv'} --groups arm --time day")
    assert result["unit"] == "stretch" and result["pvalue"] == expected


@given(st.integers(2, 6), st.integers(2, 5), st.integers(0, 2**32 - 1))
def test_a_long_table_is_the_wide_one(tmp_path_factory, n, d, seed):
    rng, path = np.random.default_rng(seed), tmp_path_factory.getbasetemp() / "long.csv"
    wide = pd.DataFrame(rng.normal(size=(n, d)).round(3) + 1e-4).rename(
        index="m{}".format, columns="f{}".format
    )
    long = (
        wide.rename_axis("mouse").assign(arm=np.arange(n) % 2).reset_index().melt(["mouse", "arm"])
    )
    long.sample(frac=1, random_state=rng).to_csv(path, index=False)
    table = lp.read_table(path, groups="arm", names_from="variable")
    assert np.allclose(table.loc[wide.index, wide.columns], wide) and table.shape == (n, d + 1)
