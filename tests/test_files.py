"""Files as people save them: the same table as a clean file, or an error that names the cause."""

import csv
import gzip
import io
import tempfile
import warnings
import zipfile
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lpgraph as lp
from lpgraph.io import _cells

HEADER = ["größe", "dose", "site", "arm"]
ROWS = [
    [1.25, 1200.5, "lung", "contrôle"],
    [-0.5, 30.0, "skin, deep", "contrôle"],
    [2.125, 7.75, "lung", "contrôle"],
    [0.375, 2500.0, "lung", "treated"],
    [1.5, 12.25, "skin, deep", "treated"],
    [3.0, 4.0, "lung", "treated"],
]
CLEAN = pd.DataFrame(ROWS, columns=HEADER)


def text(rows=None, delimiter=",", number=str, end="\n", **options):
    buffer = io.StringIO()
    cells = [
        [number(c) if isinstance(c, float) else c for c in row] for row in rows or [HEADER, *ROWS]
    ]
    csv.writer(buffer, delimiter=delimiter, lineterminator=end, **options).writerows(cells)
    return buffer.getvalue()


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def read(content, name="data.csv", **options):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder) / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return lp.read_table(path, **options)


def assert_clean(table):
    assert table.astype(object).to_dict("list") == CLEAN.to_dict("list")


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


LAYOUTS = {
    "plain": [HEADER, *ROWS],
    "title": [["Trial 7: raw export"], ["Exported", "2024-05-01"], [], HEADER, *ROWS],
    "blank rows": [[], HEADER, [], *ROWS[:3], ["", "", "", ""], *ROWS[3:], [], []],
    "blank columns": [["", *row, "", ""] for row in [HEADER, *ROWS]],
    "spaces": [[f" {cell}\xa0" for cell in row] for row in [HEADER, *ROWS]],
    "footnote": [HEADER, *ROWS, [], ["Source: the lab book"]],
    "header again": [HEADER, *ROWS[:3], HEADER, *ROWS[3:]],
    "row numbers": [["", *HEADER], *([i, *row] for i, row in enumerate(ROWS))],
    "counter": [[*HEADER, "n"], *([*row, i + 1] for i, row in enumerate(ROWS))],
    "identifier": [["PatientID", *HEADER], *([7 * i % 5, *row] for i, row in enumerate(ROWS))],
    "dates": [
        ["seen", *HEADER],
        *([date(2024, 1, 1 + i // 2), *row] for i, row in enumerate(ROWS)),
    ],
    "packed dates": [["seen", *HEADER], *([20240101 + i // 2, *row] for i, row in enumerate(ROWS))],
}


@pytest.mark.parametrize("groups", ["arm", None])
@pytest.mark.parametrize("save", [text, workbook], ids=["csv", "xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout, save, groups):
    assert_clean(read(save(LAYOUTS[layout]), groups=groups))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "latin-1"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, end):
    assert_clean(read(text(end=end).encode(encoding)))


@pytest.mark.parametrize(
    ("encoding", "words"),
    [("cp1251", ["группа", "контроль", "лечение"]), ("cp932", ["グループ", "対照", "治療"])],
)
def test_other_scripts(encoding, words):
    rows = [["x", words[0]], *([i / 2, words[1 + i % 2]] for i in range(8))]
    assert set(read(text(rows).encode(encoding), groups=words[0])[words[0]]) == set(words[1:])


@pytest.mark.parametrize(
    "content",
    [
        text(delimiter="\t"),
        text(delimiter="|"),
        text(delimiter=";"),
        text(delimiter=";", number=german),
        text(number=german),
        text(number="{:,}".format),
        text(number=lambda v: f"{v:E}".replace("-", "−")),
        text(quoting=csv.QUOTE_ALL),
        "sep=;\n" + text(delimiter=";"),
        text() + "\x1a",
        gzip.compress(text().encode()),
        workbook([["About this study"], ["nothing here"]], [HEADER, *ROWS]),
        CLEAN.to_parquet(),
        text([HEADER, *([f"r{i}", *row] for i, row in enumerate(ROWS))]),
    ],
    ids=lambda content: "",
)
def test_forms(content):
    assert_clean(read(content, groups="arm"))


@pytest.mark.parametrize("save", [text, workbook], ids=["csv", "xlsx"])
@pytest.mark.parametrize("gap", ["", "NA", "n/a", "NaN", "#N/A", "NULL", "None", "-", ".", "?"])
def test_missing_values(gap, save):
    table = read(save([HEADER, [gap, *ROWS[0][1:]], *ROWS[1:]]))
    assert table["größe"].isna().tolist() == [True] + [False] * 5


def test_none_can_be_a_group():
    assert read("x,drug\n1.5,None\n2.5,aspirin\n3,None\n", groups="drug")["drug"].notna().all()


def changed(row, column, value):
    rows = [list(row) for row in ROWS]
    rows[row][column] = value
    return [HEADER, *rows]


@pytest.mark.parametrize("save", [text, workbook], ids=["csv", "xlsx"])
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (changed(2, 1, "<0.1"), "'dose' has '<0.1' on line 4"),
        (changed(2, 1, date(2024, 5, 1)), "'dose' has '2024-05-01"),
        (changed(2, 1, "7,75"), "mixes decimal marks"),
        (changed(4, 3, "Treated"), "differ only in case"),
        ([HEADER, ["cm", "mg", "", ""], *ROWS], "'cm' on line 2"),
        ([HEADER, *ROWS, ["Total", 3754.5, "", ""]], "Line 8 looks like a summary"),
        ([["dose", *HEADER[1:]], *ROWS], "More than one column is named 'dose'"),
        ([HEADER, [*ROWS[0], "oops"], *ROWS[1:]], "[Ll]ine 2"),
        (ROWS, "looks like data"),
        ([HEADER], "no rows"),
    ],
)
def test_faults_are_named(rows, message, save):
    with pytest.raises(ValueError, match=message):
        read(save(rows), groups="arm")


def test_ambiguous_numbers_need_a_decision():
    content = "x;g\n1,234;a\n2,500;b\n"
    with pytest.raises(ValueError, match="decimal or a thousands mark"):
        read(content)
    assert read(content, decimal=",")["x"].tolist() == [1.234, 2.5]
    assert read(content, decimal=".")["x"].tolist() == [1234, 2500]


def test_one_damaged_byte_does_not_change_the_encoding():
    with pytest.raises(ValueError, match="line 3 has a damaged"):
        read(text().encode().replace(b"deep", b"de\xffp", 1))


def test_date_numbers_are_doubted():
    content = text([["visit", "g"], *([45_300 + i // 3, "ab"[i % 2]] for i in range(12))])
    result = lp.energy_test(read(content), "g", n_resamples=9)
    assert "'visit' looks like dates" in result.checks.loc["identifiers", "message"]


def test_overrides():
    content = "id,grade,x,g\n1,1,n.d.,A\n2,2,2.5,a\n3,3+,1.5,b\n"
    table = read(content, keep="id", categorical="grade", missing="n.d.", case="merge")
    assert table["id"].tolist() == [1, 2, 3] and table["g"].tolist() == ["A", "A", "b"]
    assert table["grade"].dtype == "category" and np.isnan(table["x"].iloc[0])
    assert read(content, drop=["grade", "x"], case="keep")["g"].nunique() == 3


def test_what_is_set_aside_or_doubtful_is_announced(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("id,x,g\n1,1.5,a \n2,-999,a\n3,2.5,b\n")
    with pytest.warns(UserWarning, match=r"Set aside 'id' \(identifier\).*-999.*only in spaces"):
        assert lp.read_table(path).index.tolist() == ["1", "2", "3"]


@pytest.mark.parametrize("across", [False, True])
def test_labels_are_joined_by_id(across, tmp_path):
    ids = [f"s{i}" for i in range(6)]
    data = CLEAN.iloc[:, :2].set_axis(pd.Index(ids, name="sample"))
    content = (data.T.rename_axis("gene") if across else data).to_csv()
    labels = CLEAN[["arm"]].set_axis(data.index).iloc[::-1]
    labels.to_excel(path := tmp_path / "labels.xlsx")
    assert read(content, labels=path).astype(object).to_dict("list") == CLEAN.drop(
        columns="site"
    ).to_dict("list")
    for wrong, message in [
        (labels[1:], "no row for the ID 's5'"),
        (labels.iloc[[0, 0]], "more than once"),
    ]:
        wrong.to_excel(path)
        with pytest.raises(ValueError, match=message):
            read(content, labels=path, features="rows" if across else "auto")


def test_groups_in_a_row():
    across = CLEAN.drop(columns="site").set_axis(list("abcdef")).T.to_csv()
    assert read(across, groups="arm")["dose"].tolist() == CLEAN["dose"].tolist()


@pytest.mark.filterwarnings("ignore:Set aside")
def test_gsea_files_match_the_r_data(data_folder, dataset):
    p53 = dataset("p53")
    table = lp.read_table(data_folder / "P53_collapsed_symbols.gct", labels=data_folder / "P53.cls")
    assert table.shape == (50, 10_101) and table["group"].tolist() == p53.groups.tolist()
    assert np.allclose(np.log2(table["TACC2"]), p53.X["TACC2"])
    assert lp.read_table(data_folder / "c2.symbols.gmt")["set"].nunique() == 522


@pytest.mark.parametrize(
    ("labels", "expected", "said"),
    [
        ("MUT MUT WT", "MUT MUT WT", None),
        ("0 0 1", "WT WT MUT", None),
        ("1 1 0", "MUT MUT WT", "1 as MUT"),
        ("mut mut wt", "MUT MUT WT", "mut as MUT"),
        ("b b a", "WT WT MUT", "b as WT"),
    ],
)
def test_a_guess_at_cls_labels_is_reported(labels, expected, said, tmp_path, recwarn):
    (path := tmp_path / "classes.cls").write_text(f"3 2 1\n# WT MUT\n{labels}\n")
    (data := tmp_path / "data.csv").write_text("x,y\n0.5,1.5\n2.5,0.1\n0.2,0.3\n")
    for table in (lp.read_table(path), lp.read_table(data, labels=path)):
        assert table["group"].tolist() == expected.split()
    guesses = [str(warning.message) for warning in recwarn if "class names" in str(warning.message)]
    assert len(guesses) == (2 if said else 0) and all(said in guess for guess in guesses)


def test_limits_are_refused(monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "x", 1
    book.save(corner := io.BytesIO())
    with pytest.raises(ValueError, match="cells, which is the limit"):
        read(corner.getvalue())
    monkeypatch.setattr(_cells, "MAX_BYTES", 10_000)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 20_000)
    for content in ("1,2\n" * 5000, gzip.compress(b"1,2\n" * 5000), packed.getvalue()):
        with pytest.raises(ValueError, match="10,000 bytes"):
            read(content)


@given(
    st.lists(st.floats(-1e9, 1e9).filter(lambda v: v % 1), min_size=2, max_size=12),
    st.sampled_from(",;\t"),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-16"]),
)
def test_numbers_survive_exactly_or_are_refused(values, delimiter, point, encoding):
    rows = [["x", "g"], *([value, "ab"[i % 2]] for i, value in enumerate(values))]
    content = text(rows, delimiter, lambda v: repr(v).replace(".", point)).encode(encoding)
    try:
        table = read(content, groups="g")
    except ValueError as error:
        assert "thousands mark" in str(error)
        table = read(content, groups="g", decimal=point)
    assert table["x"].tolist() == values


@given(
    st.one_of(st.binary(max_size=200), st.text('ab12.,;\t\n\r" #-', max_size=80)),
    st.sampled_from(
        [b"", b"PK\x03\x04", b"PAR1", b"\x1f\x8b", b"\xff\xfe", b"#1.2\n1\t2\n", b"a,b\n1,2\n"]
    ),
    st.sampled_from(["x.csv", "x.gct", "x.cls", "x.gmt"]),
)
def test_any_bytes_give_a_table_or_a_value_error(content, start, name):
    try:
        table = read(start + (content.encode() if isinstance(content, str) else content), name)
    except ValueError as error:
        assert type(error) is ValueError and str(error)
    else:
        assert isinstance(table, pd.DataFrame)
