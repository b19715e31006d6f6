"""Files as instruments and tools write them: known faults, public exports and round trips."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tempfile
import warnings
import zipfile
from datetime import timedelta
from pathlib import Path

import anndata
import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import lpgraph as lp
from lpgraph.io import _cells

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
from writers import WRITERS, study

FILES = Path(__file__).with_name("files")
GENES = [f"g{i}" for i in range(1, 7)]
SAMPLES = [f"s{i}" for i in range(1, 13)]
ARMS = ["ctl"] * 6 + ["drug"] * 6


def read(source, name="data.csv", **options):
    """Read a path, or text or bytes under the given name. Labels may be text too."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        if isinstance(options.get("labels"), str):
            (path := Path(folder, "labels.csv")).write_text(options["labels"])
            options["labels"] = path
        if not isinstance(source, Path):
            content, source = source, Path(folder, name)
            source.write_bytes(content.encode() if isinstance(content, str) else content)
        return lp.read_table(source, **options)


def text(name):
    return (FILES / name).read_text()


def zipped(**members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def with_column(name, cells):
    x = np.linspace(0.5, 9.5, len(cells))
    arms = ["ab"[i % 2] for i in range(len(cells))]
    return pd.DataFrame({"arm": arms, name: cells, "x": x}).to_csv(index=False)


# Matrices


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("annotated.gct", {"groups": "arm"}),
        ("annotated.gct", {"labels": FILES / "labels.csv"}),
        ("annotated.gct", {"labels": FILES / "arm.cls", "groups": "arm"}),
        ("series_matrix.txt", {"groups": "arm"}),
        ("series_matrix.txt", {"labels": FILES / "labels.csv"}),
        ("expr.tsv", {"labels": FILES / "labels_run.csv", "groups": "arm"}),
        ("expr.tsv", {"labels": FILES / "series_matrix.txt", "groups": "arm"}),
        ("one_blank.csv", {"labels": FILES / "labels.csv"}),
    ],
)
def test_only_the_matrix_is_tested(name, options):
    table = read(FILES / name, **options)
    assert table.pop("arm").tolist() == ARMS and table.index.tolist() == SAMPLES
    assert table.equals(pd.read_csv(FILES / "expr.tsv", sep="\t", index_col=0).T)


def test_annotations_serve_when_asked_for():
    gct = FILES / "annotated.gct"
    assert list(read(gct, labels=FILES / "arm.cls")) == [*GENES, "group"]
    assert read(gct, groups="arm", covariates="dose")["dose"].tolist() == [0] * 6 + [10] * 6
    assert read(gct, groups="arm", blocks="dose")["dose"].dtype == "category"
    assert list(read(gct, keep="dose")) == ["dose", *GENES]
    with pytest.warns(UserWarning, match="annotations 'arm', 'dose' are not tested"):
        table = lp.read_table(gct)
    assert list(table) == GENES and table.attrs["samples"]["arm"] == ARMS
    assert len(pd.concat([table, table])) == 24 and table.to_parquet()


@pytest.mark.parametrize("name", ["!Sample_description", "Sample_description", "description"])
def test_geo_fields_answer_to_their_names(name):
    assert read(FILES / "series_matrix.txt", groups=name)[name].nunique() == 2


def test_series_matrix_without_a_matrix_is_a_label_file():
    empty = re.sub(r"(?m)^g\d.*\n", "", text("series_matrix.txt"))
    with pytest.raises(ValueError, match="holds no measurements"):
        read(empty, groups="arm")
    assert read(FILES / "expr.tsv", labels=empty, groups="arm")["arm"].tolist() == ARMS


@pytest.mark.parametrize("row", ["__no_feature", "__ambiguous", "N_unmapped", "UNMAPPED"])
@pytest.mark.parametrize("turn", [False, True])
def test_summary_rows_are_set_aside(row, turn):
    counts = pd.read_csv(FILES / "htseq.tsv", sep="\t", index_col=0).rename({"__no_feature": row})
    content = (counts.T if turn else counts).to_csv()
    table = read(content, labels=FILES / "labels.csv")
    assert list(table) == [*counts.index[:6], "arm"] and row in table.attrs["reading"]
    assert row in read(content, labels=FILES / "labels.csv", keep=row)


@pytest.mark.parametrize("drop", [(), "Start"])
@pytest.mark.parametrize("header", ["Geneid\tChr\tStart\tEnd", "gene\tseq\tfrom\tto"])
def test_columns_that_match_the_labels_are_the_samples(drop, header):
    content = text("counts_annot.tsv").replace("Geneid\tChr\tStart\tEnd", header)
    table = read(content, labels=FILES / "labels.csv", drop=drop and header.split("\t")[2])
    expected = pd.read_csv(FILES / "counts_annot.tsv", sep="\t", skiprows=1, index_col=0)
    assert table[GENES].equals(expected[SAMPLES].T.astype(float)) and table.shape == (12, 7)
    assert table.attrs["features"]["Length"][0] == "402"


def test_a_sample_without_a_label_is_never_lost_quietly():
    labels = text("labels.csv").replace("s12,drug\n", "")
    for name in ("expr.tsv", "annotated.gct", "counts_annot.tsv", "distances.tsv"):
        with pytest.raises(ValueError, match=r"no row for the ID 's12'.*unlabelled='drop'"):
            read(FILES / name, labels=labels)
        for way in ({"unlabelled": "drop"}, {"drop": "s12"}):
            table = read(FILES / name, labels=labels, **way)
            assert len(table) == 11 and "s12" not in table and "'s12'" in table.attrs["reading"]


def test_drop_names_things_as_they_stand_in_the_file():
    table = read(FILES / "one_blank.csv", groups="Label", drop=["blank1", "g2"])
    assert table.shape == (12, 6) and list(table["Label"].cat.categories) == ["ctl", "drug"]
    assert len(read(FILES / "types_row.tsv", drop="s3")) == 11
    assert len(read(FILES / "annotated.gct", labels=FILES / "arm.cls", drop="s3")) == 11
    assert len(read(text("expr.tsv") + "Total" + "\t50" * 12, features="rows", drop="Total").T) == 6
    with pytest.raises(ValueError, match="no column 'blank2'"):
        read(FILES / "one_blank.csv", groups="Label", drop="blank2")


@pytest.mark.parametrize("options", [{"features": "rows"}, {"labels": FILES / "labels.csv"}])
def test_a_sample_may_start_with_gaps(options, rng):
    matrix = pd.DataFrame(rng.normal(size=(500, 12)), columns=SAMPLES).rename(index="p{}".format)
    matrix.iloc[:450, 3] = np.nan
    assert read(matrix.to_csv(), **options)["p499"].index.tolist() == SAMPLES


@pytest.mark.parametrize("gene", ["IDS", "Ids", "NO", "MID1", "BID"])
@pytest.mark.parametrize("turn", [False, True])
def test_a_gene_is_not_an_identifier(gene, turn):
    counts = pd.read_csv(FILES / "htseq.tsv", sep="\t", index_col=0)[:6].rename({"g0": gene})
    assert gene in read((counts.T if turn else counts).to_csv(), labels=FILES / "labels.csv")


@pytest.mark.parametrize("options", [{"features": "rows"}, {"labels": FILES / "labels.csv"}])
def test_a_typed_matrix_can_have_features_in_rows(options):
    matrix = pd.read_csv(FILES / "expr.tsv", sep="\t", index_col=0)
    assert read(matrix.to_parquet(), **options)[GENES].equals(matrix.T)


def test_rows_of_design_above_a_matrix_are_not_tested():
    header, *rows = text("expr.tsv").splitlines()
    design = {"Label": ARMS, "Age": range(30, 42), "Time": ["3h", "24h"] * 6, "Batch": [1, 2] * 6}
    above = ["\t".join(map(str, [name, *cells])) for name, cells in design.items()]
    table = read("\n".join([header, *above, *rows]), groups="label", covariates="Age")
    assert list(table) == ["Label", "Age", *GENES] and "'Time', 'Batch'" in table.attrs["reading"]


def test_features_can_be_named_by_an_annotation():
    content = "probe,symbol,a,b\np1,TP53,1.5,2\np2,,3,4\n"
    assert list(read(content, features="rows", id="symbol")) == ["TP53", "p2"]
    assert list(read(FILES / "expr.tsv", labels=FILES / "labels.csv", id="gene")) == [*GENES, "arm"]


def test_distances_are_flagged_and_put_in_order():
    square = pd.read_csv(FILES / "distances.tsv", sep="\t", index_col=0)
    for content in (square, square[SAMPLES[::-1]]):
        table = read(content.to_csv(sep="\t"), labels=FILES / "labels.csv")
        assert "metric='precomputed'" in table.attrs["reading"]
        assert table.columns[:-1].tolist() == table.index.tolist()
        assert table.loc[SAMPLES, SAMPLES].equals(square)


def test_gmx_has_a_set_in_each_column():
    sets = read(FILES / "sets.gmx").groupby("set")["feature"].apply(list).to_dict()
    assert sets == {
        "setA": ["g1", "g5"],
        "setB": ["g2", "g6"],
        "setC": ["g3", "g1"],
        "setD": ["g4", "g2"],
    }


# Label files


@pytest.mark.parametrize("style", ["/runs/{0}/{0}.sorted.bam", "{0}.bam", "{0}/accepted_hits.bam"])
def test_samples_named_after_their_files_find_their_labels(style):
    content = re.sub(r"\bs\d+", lambda name: style.format(name[0]), text("counts_annot.tsv"))
    table = read(content, labels=FILES / "labels.csv")
    assert table.index.tolist() == SAMPLES and table["arm"].tolist() == ARMS


def test_row_numbers_do_not_outrank_names():
    data = pd.DataFrame({"mouse": SAMPLES, "x": np.arange(12) / 4})
    labels = pd.DataFrame({"animal": SAMPLES[::-1], "arm": ARMS[::-1]})
    assert read(data.to_csv(), labels=labels.to_csv(), groups="arm")["arm"].tolist() == ARMS


def test_a_label_file_needs_no_header():
    assert read(FILES / "expr.tsv", labels=text("labels.csv")[11:])["2"].tolist() == ARMS


def test_two_matching_columns_need_a_decision():
    labels = pd.DataFrame({"tube": SAMPLES, "well": SAMPLES[::-1], "arm": ARMS}).to_csv(index=False)
    with pytest.raises(ValueError, match="both match the samples"):
        read(FILES / "expr.tsv", labels=labels, groups="arm")
    assert read(FILES / "expr.tsv", labels=labels, groups="arm", id="well")["arm"].iloc[0] == "drug"


# Columns of plain tables


def test_units_phones_and_comments():
    mass = pd.read_csv(FILES / "units_in_cells.csv")["mass"].str.removesuffix(" mg").astype(float)
    assert read(FILES / "units_in_cells.csv", groups="arm")["mass"].tolist() == mass.tolist()
    result = lp.energy_test(read(FILES / "phone.csv", groups="arm"), "arm", n_resamples=9)
    assert "'phone' looks like an identifier" in result.checks.loc["identifiers", "message"]
    with pytest.warns(UserWarning, match="Set aside 'Comments'"):
        assert lp.read_table(FILES / "comments.csv", groups="arm").dropna().shape == (12, 3)


VALUES = [8.54, -7.45, 18.2, 6.47, 17.43, 9.83, 12.11, -14.84, 1.5, 3.25, 4.75, 20.5]


@pytest.mark.parametrize(
    "style",
    [
        "{} mg",
        "{}kg",
        "{} µmol/L",
        "{}°C",
        "{} °",
        "CHF {}",
        "R$ {}",
        "{} €",
        "₹{}",
        "{} mm Hg",
        "{}x",
    ],
)
@pytest.mark.parametrize("minus", "-−")
def test_a_quantity_is_not_an_identifier(style, minus):
    cells = [style.format(value).replace("-", minus) for value in VALUES]
    assert read(with_column("q", cells))["q"].tolist() == VALUES


@pytest.mark.parametrize(
    "style", ["<{0}.5", "{0}.5 ± 0.2", "1{0}0/8{0}", "{0}.5 {1}", "{0}.5 (0.3)", "5'{0}\""]
)
def test_quantities_that_are_not_one_number_stop_the_run(style):
    content = with_column("q", [style.format(i, ["mg", "g"][i % 2]) for i in range(1, 10)])
    with pytest.raises(ValueError, match=r"'q'.*drop="):
        read(content)
    assert list(read(content, drop="q")) == ["arm", "x"]


@pytest.mark.parametrize(
    ("name", "style"),
    [
        ("mobile", "031255501{:02}"),
        ("reach", "+131255501{:02}"),
        ("reach", "(312) 555-01{:02}"),
        ("Zip Code", "021{:02}"),
        ("seat", "{}A"),
        ("address", "{0} Street{0} Road"),
    ],
)
def test_an_identifier_is_not_a_quantity(name, style):
    cells = [style.format(7 * i % 50) for i in range(1, 13)]
    assert list(read(with_column(name, cells))) == ["arm", "x"]


@pytest.mark.parametrize("name", ["phone", "ZIP4", "barcode", "ID", "patient_id", "date", "NO"])
@pytest.mark.parametrize("cells", [[35, 120, 8, 61, 14, 77, 35, 90], [2139, 6063, 4107, 9021] * 2])
def test_a_name_alone_does_not_condemn_a_count(name, cells):
    assert name in read(with_column(name, cells))
    assert name in read(with_column(name, [cell + 7 * i for i, cell in enumerate(cells)]))


@pytest.mark.parametrize(
    "cells",
    [["redo", *[""] * 11], ["2", "see log", "", "", "low", *[""] * 7], ["ok"] * 9 + [""] * 3],
)
def test_remarks_cost_no_rows(cells):
    assert read(with_column("Notes", cells)).dropna().shape == (12, 2)


def test_a_copy_of_the_groups_is_remarked_on():
    said = read(with_column("code", [1, 2] * 6), groups="arm").attrs["reading"]
    assert "'code' is tested, but it splits" in said
    assert "splits" not in read(with_column("code", [1, 1, 2] * 4), groups="arm").attrs["reading"]


def test_a_group_may_be_called_na():
    assert "not_missing='NA'" in read(FILES / "region_na.csv", groups="region").attrs["reading"]
    table = read(FILES / "region_na.csv", groups="region", not_missing="NA")
    assert table["region"].notna().all() and "NA" in set(table["region"])


# Headers


def test_extra_header_lines():
    assert list(read(FILES / "types_row.tsv", groups="arm")) == ["arm", "ph", "depth"]
    lines = text("survey.csv").splitlines(True)
    own = ["who,arm,Q1,Q2\n", "Your code,Which arm,Age,Height\n", *lines[3:]]
    for content in (text("types_row.tsv"), *map("".join, (lines, lines[:2] + lines[3:], own))):
        table = read(content, groups="arm")
        assert table.shape == (12, 3) and table["arm"].tolist() == ARMS
        assert table.dtypes.iloc[1:].tolist() == [float, float]


def test_a_line_of_units_names_its_option():
    content = text("ok.csv").replace("y\n", "y\n,mg,cm\n", 1)
    with pytest.raises(ValueError, match="skip=2"):
        read(content, groups="arm")
    assert len(read(content, groups="arm", skip=2)) == 12


@pytest.mark.parametrize("groups", [None, "arm", "ctl", "3"])
@pytest.mark.parametrize("name", ["no_header.csv", "no_header_text.csv"])
def test_a_missing_header_is_noticed(name, groups):
    with pytest.raises(ValueError, match="header='none'"):
        read(FILES / name, groups=groups)


@pytest.mark.parametrize("groups", ["3", 3, "V3"])
@pytest.mark.parametrize("name", ["no_header.csv", "no_header_text.csv"])
def test_columns_without_a_header_are_numbered(name, groups):
    table = read(FILES / name, groups=groups, header="none")
    assert table.shape == (12, 3) and table[str(groups)].tolist() == ARMS


def test_a_number_in_the_data_is_not_taken_for_a_name():
    with pytest.raises(ValueError, match="header='none'"):
        read("5,1,2\n3,4,1\n4,4,2\n2,6,1\n", groups="2")
    assert len(read("0,1,2\n3,4,1\n4,4,2\n2,6,1\n", groups="2")) == 3


def test_a_name_may_also_be_a_label():
    assert len(read("x,treated\n1.5,treated\n2.5,untreated\n3,treated\n", groups="treated")) == 3


# Declared types


def test_parquet_keeps_its_types():
    frame = pd.DataFrame({"version": ["1.10", "1.1", "NA"] * 4, "arm": ["NA", "EU"] * 6})
    table = read(frame.assign(lap=pd.to_timedelta(VALUES, "min")).to_parquet(), groups="arm")
    assert table[list(frame)].astype(object).to_dict("list") == frame.to_dict("list")
    assert np.allclose(table["lap"], np.array(VALUES) * 60)
    stored = frame.assign(x=list(map(str, VALUES))).to_parquet()
    with pytest.raises(ValueError, match=r"stored as text.*numeric="):
        read(stored)
    assert read(stored, numeric="x")["x"].tolist() == VALUES


def test_workbook_durations_and_hidden_sheets():
    book = openpyxl.Workbook()
    old, new = book.active, book.create_sheet("new")
    for row in [["arm", "time"], ["a", 1.5], ["b", 2.5]]:
        old.append(row)
    for row in [["arm", "time"], ["a", timedelta(minutes=5)], ["b", timedelta(hours=30)]]:
        new.append(row)
    old.sheet_state, book.active = "hidden", new
    book.save(saved := io.BytesIO())
    table = read(saved.getvalue(), groups="arm")
    assert table["time"].tolist() == [300, 108_000]
    assert "seconds" in table.attrs["reading"] and "hidden" in table.attrs["reading"]
    assert read(saved.getvalue(), sheet=old.title)["time"].tolist() == [1.5, 2.5]
    new["A1"] = "other"
    book.save(saved := io.BytesIO())
    assert "a hidden one was read" in read(saved.getvalue(), groups="arm").attrs["reading"]


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_value_labels(write, tmp_path):
    frame = pd.DataFrame({"arm": [1, 2, 2], "site": [30, 10, 20], "score": [1, 99, 4]})
    names = {
        "arm": {1: "placebo", 2: "NA"},
        "site": {10: "x", 20: "y", 30: "z"},
        "score": {99: "no"},
    }
    write(frame, str(path := tmp_path / "data"), variable_value_labels=names)
    table = read(path, groups="arm")
    assert table["arm"].tolist() == ["placebo", "NA", "NA"] and table["site"].tolist() == list(
        "zxy"
    )
    assert table["score"].tolist() == [1, 99, 4] and "99 has the label" in table.attrs["reading"]
    assert read(path, missing="99")["score"].isna().tolist() == [False, True, False]


def test_qiime_directives_are_believed():
    content = (
        "#SampleID\tcage\tregion\tph\n#q2:types\tcategorical\tcategorical\tnumeric\n"
        "#q2:missing\t\t\tINSDC:missing\n"
        "001\t6\tNA\t7.4\n# lost\t1\tx\t2\n002\t12\tEU\tnot collected\n"
    )
    table = read(content)
    assert table.index.tolist() == ["001", "002"] and table["cage"].tolist() == ["6", "12"]
    assert table["region"].tolist() == ["NA", "EU"] and table["ph"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("module", "extra", "content"),
    [
        ("pyreadstat", "stats-files", (FILES / "ok.sav").read_bytes()),
        ("anndata.io", "anndata", b"\x89HDF\r\n\x1a\n anndata"),
        ("pyarrow", "parquet", b"PAR1\x15\x04"),
    ],
    ids=["spss", "h5ad", "parquet"],
)
def test_a_missing_extra_says_how_to_install_it(module, extra, content, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ValueError, match=rf"pip install 'lpgraph\[{extra}\]'"):
        read(content)


# Containers and limits

OK = (FILES / "ok.csv").read_bytes()


@pytest.mark.parametrize(
    "content",
    [
        *(FILES / f"ok.{end}" for end in ("csv.zip", "csv.bz2", "dta", "sav")),
        lzma.compress(OK),
        zipped(**{"d/ok.csv.gz": gzip.compress(OK), "__MACOSX/._ok": "x", "README.md": "About"}),
        zipped(**{"u/VERSION": "2", "u/metadata.yaml": "x", "u/data/table.tsv": OK}),
    ],
    ids=["zip", "bz2", "dta", "sav", "xz", "nested", "qza"],
)
def test_containers_give_the_same_table(content):
    plain = read(OK, groups="arm").reset_index(drop=True)
    pd.testing.assert_frame_equal(read(content, groups="arm").reset_index(drop=True), plain)


def test_an_archive_of_several_tables_needs_a_choice():
    content = zipped(**{"a.csv": "x,y\n1,2\n", "b.csv": OK})
    with pytest.raises(ValueError, match=r"'a.csv', 'b.csv'.*sheet="):
        read(content)
    assert len(read(content, sheet="b.csv")) == 12


@pytest.mark.parametrize(
    ("content", "name", "said"),
    [
        (gzip.compress(b"X\n\0\0\0\3\0\4"), "x.rds", "RDS.*write.csv"),
        (lzma.compress(b"RDX3\nX\n"), "x.RData", "RData.*write.csv"),
        (b"\x89HDF\r\n\x1a\n\0", "x.biom", "BIOM.*biom convert"),
        (
            zipped(**{"u/VERSION": "2", "u/data/t.biom": b"\x89HDF\r\n\x1a\n"}),
            "x.qza",
            "biom convert",
        ),
        (zipped(**{"word/document.xml": "x", "b.xml": "y"}), "x.docx", "Word"),
        (b"ARROW1\0\0", "x.feather", "Feather"),
        (b'[{"x": 1, "arm": "a"},\n{"x": 2, "arm": "b"}]', "x.json", "JSON.*read_json"),
        (b"\x28\xb5\x2f\xfd\0", "x.csv.zst", "Zstandard"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named(content, name, said):
    with pytest.raises(ValueError, match=said):
        read(content, name)


def test_a_long_cell_is_not_a_broken_file():
    cells = ["ACGT" * 50_000 + str(i) for i in range(7)] + ["a, b, c, d,\ne, f, g, h"]
    assert read(with_column("sequence", cells), groups="arm").shape == (8, 2)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lambda data: zipped(a=data)])
@pytest.mark.parametrize("row", [b"1,2,3\n", b"1  2 3\n", b"1\t2\t3\r"])
def test_limit_on_cells_holds_for_every_delimiter_and_container(row, pack, monkeypatch):
    monkeypatch.setattr(_cells, "MAX_FILE_CELLS", 2500)
    with pytest.raises(ValueError, match="2,500 cells"):
        read(pack(row * 1000))


@pytest.mark.parametrize("format", WRITERS)
def test_limit_on_cells_holds_in_every_format(format, monkeypatch, tmp_path):
    path, options = WRITERS[format](*study(12, 10, 0), tmp_path)
    monkeypatch.setattr(_cells, "MAX_FILE_CELLS", 100)
    monkeypatch.setattr(_cells, "MAX_STORED_VALUES", 100)
    with pytest.raises(ValueError, match=r"100 (cells|stored values)"):
        read(path, **options)


def test_the_extent_of_a_binary_workbook_is_checked():
    extent = b"\x94\x01\x10" + np.array([0, 2**20 - 1, 0, 2**14 - 1], "<u4").tobytes()
    with pytest.raises(ValueError, match="cells, which is the limit"):
        read(zipped(**{"xl/worksheets/sheet1.bin": b"\x81\x01\x00" + extent}))


def test_repeated_cells_of_an_open_document_are_counted():
    sheet = (
        '<table:table><table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        'table:number-columns-repeated="99" office:value-type="float"/>'
        "</table:table-row></table:table>"
    )
    with pytest.raises(ValueError, match="cells, which is the limit"):
        read(zipped(**{"content.xml": sheet}))


# A known study, written in each format and read back


@pytest.mark.parametrize("format", WRITERS)
@settings(max_examples=6)
@given(st.integers(4, 14), st.integers(2, 9), st.integers(0, 2**32 - 1))
def test_round_trip(format, n, d, seed):
    X, about = study(n, d, seed)
    with tempfile.TemporaryDirectory() as folder:
        path, options = WRITERS[format](X, about, Path(folder))
        table = read(path, **options)
    assert table.pop(options["groups"]).tolist() == about["arm"].tolist()
    assert table.index.tolist() == X.index.tolist() and np.array_equal(table, X)
    assert format == "no header" or list(table) == list(X)


@pytest.mark.parametrize(
    "format", ["gct", "geo", "h5ad", "sav", "dta", "parquet", "qiime metadata"]
)
@settings(max_examples=10)
@given(st.floats(0, 0.999))
def test_a_file_that_was_cut_short_gives_a_table_or_a_value_error(format, share):
    with tempfile.TemporaryDirectory() as folder:
        path, options = WRITERS[format](*study(6, 3, 0), Path(folder))
        path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
        try:
            assert len(read(path, **options)) <= 6
        except ValueError as error:
            assert type(error) is ValueError and str(error)


def test_h5ad_gives_labels_blocks_and_covariates_from_obs(tmp_path):
    X, about = study(8, 3, 0)
    cells = anndata.AnnData(
        sparse.csc_matrix(X), about, pd.DataFrame({"symbol": list("ABC")}, X.columns)
    )
    cells.layers["twice"] = 2 * X.to_numpy()
    with anndata.settings.override(allow_write_nullable_strings=True):
        cells.write_h5ad(path := tmp_path / "cells.h5ad")
    table = read(path, groups="arm", blocks="batch", covariates="dose", layer="twice", id="symbol")
    assert np.array_equal(table[list("ABC")], 2 * X) and table["dose"].equals(about["dose"])
    assert table["batch"].tolist() == about["batch"].tolist()
    with pytest.raises(ValueError, match="no layer 'raw'"):
        read(path, layer="raw")


# Public files, as their tools wrote them


@pytest.fixture
def public(data_folder):
    return data_folder / "public"


def tsv(path, **options):
    return pd.read_csv(path, sep="\t", float_precision="round_trip", **options)


def label_file(ids):
    return pd.DataFrame({"sample": ids, "arm": np.arange(len(ids)) % 2}).to_csv(index=False)


def assert_cells(table, expected):
    assert list(table) == list(expected) and table.index.tolist() == expected.index.tolist()
    assert np.array_equal(table, expected.astype(float), equal_nan=True)


def test_public_gct(public):
    table = read(public / "p100.gct", groups="pert_type")
    whole = tsv(public / "p100.gct", skiprows=2, index_col=0, dtype=str).iloc[:, 11:]
    assert table.pop("pert_type").tolist() == whole.loc["pert_type"].tolist()
    assert_cells(table, whole.iloc[19:].T)


@pytest.mark.parametrize("short", [False, True])
def test_public_featurecounts(short, public):
    counts = tsv(public / "featureCounts.txt", skiprows=1, index_col=0).iloc[:, 5:].T
    counts = counts.rename(index=lambda name: Path(name).stem) if short else counts
    table = read(public / "featureCounts.txt", labels=label_file(counts.index))
    assert_cells(table.drop(columns="arm"), counts)


@pytest.mark.parametrize("layer", ["Reporter intensity corrected", "Reporter intensity"])
def test_public_maxquant(layer, public):
    whole = tsv(path := public / "proteinGroups.txt", index_col=0)
    samples = [f"{layer} {i}" for i in range(1, 17)]
    assert_cells(read(path, labels=label_file(samples)).drop(columns="arm"), whole[samples].T)
    marks = ["Reverse", "Potential contaminant", "Only identified by site"]
    table = read(path, labels=label_file(range(1, 17)), layer=layer, drop=marks)
    assert np.array_equal(table.iloc[:, :-1], whole.loc[whole[marks].isna().all(axis=1), samples].T)


@pytest.mark.parametrize(
    ("name", "labels", "groups", "skip"),
    [
        ("distance-matrix.tsv", "js_metadata.tsv", "age_group", 0),
        ("feature-table.tsv", "q2-metadata.tsv", "body-site", 1),
    ],
)
def test_public_qiime(name, labels, groups, skip, public):
    table = read(public / name, labels=public / labels, groups=groups)
    about = tsv(public / labels, index_col=0)
    assert table.pop(groups).tolist() == about.loc[table.index, groups].tolist()
    assert_cells(table, tsv(public / name, skiprows=skip, index_col=0).T)


def test_public_plain_tables(public):
    table, whole = read(public / "penguins_raw.csv"), pd.read_csv(public / "penguins_raw.csv")
    whole = whole.drop(columns=["Sample Number", "Individual ID", "Date Egg", "Comments"])
    assert (
        table.astype(object).reset_index(drop=True).fillna(0).equals(whole.astype(object).fillna(0))
    )
    table = read(public / "bcw.data", header="none", groups="11")
    whole = pd.read_csv(
        public / "bcw.data", header=None, na_values="?", index_col=0, dtype={0: str}
    )
    assert np.array_equal(table.astype(float), whole, equal_nan=True)


def test_public_statistics_files(public):
    for name, reader in {"iris.sav": pd.read_spss, "iris.dta": pd.read_stata}.items():
        whole = reader(public / name)
        table = read(public / name, groups=whole.columns[-1])
        assert table.astype(object).to_dict("list") == whole.astype(object).to_dict("list")


def test_public_gmx(public):
    sets = read(public / "sets.gmx").groupby("set")["feature"].apply(list).to_dict()
    assert sets == {name: c.dropna().tolist() for name, c in tsv(public / "sets.gmx")[1:].items()}


def test_public_h5ad(data_folder):
    cells = anndata.read_h5ad(data_folder / "papalexi.h5ad")
    table = read(data_folder / "papalexi.h5ad", groups="perturbation")
    assert table.pop("perturbation").tolist() == cells.obs["perturbation"].tolist()
    assert_cells(table, cells.to_df())
