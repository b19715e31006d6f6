"""What a typed file declares of its categories survives reading, and text survives writing."""

import csv
import json

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import lpgraph as lp
from lpgraph._cli import main

LEVELS = ["low", "mid", "high"]
QUICK = {"n_resamples": 99, "rng": 0}


def doses(rng, levels=LEVELS, ordered=True):
    codes = rng.permutation(36) % 3
    dose = pd.Categorical.from_codes(codes, levels, ordered)
    return pd.DataFrame({"dose": dose, "x": rng.normal(size=36) + codes})


def parquet(frame, folder):
    pytest.importorskip("pyarrow")
    frame.to_parquet(path := folder / "study.parquet")
    return path


def polars(frame, folder):
    pl = pytest.importorskip("polars")
    dose = pl.Series(frame["dose"].tolist(), dtype=pl.Enum(LEVELS))
    pl.DataFrame({"dose": dose, "x": frame["x"].to_numpy()}).write_parquet(folder / "study.parquet")
    return folder / "study.parquet"


def anndata(frame, folder):
    named = frame.rename(index=str)
    study = pytest.importorskip("anndata").AnnData(named[["x"]], named[["dose"]])
    study.write_h5ad(path := folder / "study.h5ad")
    return path


def spss(frame, folder):
    pytest.importorskip("pyreadstat").write_sav(
        frame.assign(dose=frame["dose"].cat.codes.astype(float)),
        str(path := folder / "study.sav"),
        variable_value_labels={"dose": dict(enumerate(LEVELS))},
        variable_measure={"dose": "ordinal" if frame["dose"].cat.ordered else "nominal"},
    )
    return path


@pytest.mark.parametrize("role", ["groups", "blocks", "covariates", "time"])
@pytest.mark.parametrize("write", [parquet, polars, anndata, spss])
def test_ordered_categories_stay_ordered_in_every_role(write, role, rng, tmp_path):
    frame = doses(rng)
    read = lp.read_table(write(frame, tmp_path), **{role: "dose"})["dose"]
    assert read.tolist() == frame["dose"].tolist()
    assert read.cat.ordered and read.cat.categories.tolist() == LEVELS


@pytest.mark.parametrize("write", [parquet, anndata, spss])
def test_unordered_groups_keep_their_sequence_and_gain_no_order(write, rng, tmp_path):
    read = lp.read_table(write(doses(rng, ordered=False), tmp_path), groups="dose")["dose"]
    assert not read.cat.ordered and read.cat.categories.tolist() == LEVELS


@pytest.mark.parametrize("in_index", [False, True])
@pytest.mark.parametrize("levels", [LEVELS, [5, 10, 100], [0.5, 2.5, 10.0], ["30", "4", "100"]])
def test_ordered_groups_with_a_missing_label_and_an_unused_one(levels, in_index, rng, tmp_path):
    frame = doses(rng, levels)
    frame.loc[0, "dose"] = None
    frame["dose"] = frame["dose"].cat.add_categories(levels[-1] * 2)
    path = parquet(frame.set_index("dose") if in_index else frame, tmp_path)
    read = lp.read_table(path, groups="dose")["dose"]
    assert read.cat.ordered and read.cat.codes.tolist() == frame["dose"].cat.codes.tolist()


@pytest.mark.parametrize("apart", [False, True])
def test_the_command_line_tests_the_trend_that_the_file_declares(apart, rng, tmp_path, capsys):
    frame = doses(rng).rename(index="m{}".format).rename_axis("id")
    files = [parquet(frame[["dose"]][::-1] if apart else frame, tmp_path)]
    if apart:
        frame[["x"]].to_csv(tmp_path / "x.csv")
        files = [tmp_path / "x.csv", "--labels", *files]
    flags = ["--groups", "dose", "--n-resamples", "99", "--seed", "0", "--json"]
    assert main(["compare", *map(str, files), *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    unordered = lp.compare(frame.assign(dose=frame["dose"].cat.as_unordered()), "dose", **QUICK)
    assert list(printed["group_sizes"]) == LEVELS
    assert printed["statistic"] == pytest.approx(lp.compare(frame, "dose", **QUICK).statistic)
    assert printed["statistic"] != pytest.approx(unordered.statistic)


@pytest.mark.parametrize("name", ["descriptives", "contrasts", "features", "pairs", "group_sizes"])
def test_written_tables_keep_names_labels_and_levels_as_text(name, rng, tmp_path):
    groups = np.repeat(["=A1", "@b", "#N/A"], 12)
    frame = pd.DataFrame({"=1+1": rng.normal(size=36), "-x": ["=B1", "+c", "d"] * 12})
    table = getattr(lp.compare(frame, groups, **QUICK), name)
    for file in ("table.xlsx", "table.csv"):
        lp.write_table(table, tmp_path / file)
    cells = [cell for row in load_workbook(tmp_path / "table.xlsx").active for cell in row]
    assert any(str(cell.value).startswith("=") for cell in cells)
    assert not {cell.data_type for cell in cells} & {"f", "e"}
    rows = csv.reader((tmp_path / "table.csv").read_text("utf-8").splitlines())
    signed = [cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))]
    assert pd.to_numeric(pd.Series(signed, dtype=object), errors="coerce").notna().all()


def test_a_table_that_cannot_be_written_leaves_no_file(tmp_path):
    table = pd.DataFrame({"\x1b": [1.0]})
    for file, message in [("t.xls", "must end in"), ("t.xlsx", "control characters")]:
        with pytest.raises(ValueError, match=message):
            lp.write_table(table, tmp_path / file)
    assert not list(tmp_path.iterdir())
