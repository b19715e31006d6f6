import io
import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lpgraph as lp
from lpgraph._cli import _in_flags, main
from lpgraph.workflows._tasks import TESTS

FILES = Path(__file__).with_name("files")
HOSTILE = "<script>document.title='hacked'</script>"


@pytest.fixture
def frame(rng):
    groups = np.repeat(["<b>a</b>", "=1+1"], 12)
    X = rng.normal(size=(24, 3)) + 2 * (groups == "=1+1")[:, None]
    return pd.DataFrame(X, columns=[HOSTILE, "=2+2", "x"]).assign(
        arm=groups, subject=np.arange(24) % 12
    )


@pytest.fixture
def file(frame, tmp_path):
    frame.to_csv(tmp_path / "data.csv")
    return str(tmp_path / "data.csv")


@pytest.mark.parametrize("name", TESTS)
def test_json_equals_the_library(name, file, frame, capsys):
    flags = [
        "--groups",
        "arm",
        "--blocks",
        "subject",
        "--seed",
        "3",
        "--n-resamples",
        "99",
        "--json",
    ]
    assert main(["compare", file, *flags, *(["--test", name] if name != "compare" else [])]) == 0
    record = json.loads(capsys.readouterr().out)
    expected = TESTS[name](frame, "arm", blocks="subject", rng=3, n_resamples=99)
    assert (record["format_version"], record["statistic"], record["pvalue"]) == (
        1,
        expected.statistic,
        expected.pvalue,
    )
    assert [c["used as"] for c in record["columns"]] == [
        "set aside",
        *["feature"] * 3,
        "groups",
        "blocks",
    ]


def test_demo_leads_with_the_answer(capsys):
    assert main(["demo", "--n-resamples", "99"]) == 0
    out = capsys.readouterr().out
    assert "differ in distribution" in out.split("Comparison of groups\n")[1].splitlines()[0]
    assert "Check the design" not in out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--groups", "dose"], "no column 'dose'"),
        (["--groups", "x"], "Every label is different"),
        ([], "--groups COLUMN"),
        (["--groups", "arm", "--test", "t"], "must be one of"),
        (["--groups", "arm", "--report", "no/such/folder.html"], "Cannot write"),
        (["--groups", "arm", "--report", "data.csv"], "would overwrite"),
        (["--labels", "absent.cls"], "no file"),
        (["--groups", "arm", "--encoding", "klingon"], "unknown"),
    ],
)
def test_errors_are_one_line(flags, message, file, capsys, monkeypatch):
    monkeypatch.chdir(Path(file).parent)
    assert main(["compare", file, *flags]) == 1
    out, err = capsys.readouterr()
    assert not out and message in err and err.count("\n") == 1 and "stack" not in err


def test_installed_command_has_no_traceback():
    for arguments in (["compare"], ["compare", "absent.csv", "--groups", "g"]):
        done = subprocess.run(
            [Path(sys.executable).with_name("lpgraph"), *arguments], capture_output=True, text=True
        )
        assert done.returncode > 0 and done.stderr.count("\n") == 1


def test_screen_writes_names_as_text(file, tmp_path):
    (sets := tmp_path / "sets.gmt").write_text("=SUM(A1)\tna\tx\t=2+2\t@absent\n")
    assert (
        main(
            [
                "screen",
                file,
                "--groups",
                "arm",
                "--sets",
                str(sets),
                "--output",
                str(tmp_path / "out.csv"),
            ]
        )
        == 0
    )
    row = pd.read_csv(tmp_path / "out.csv").iloc[0]
    assert (row["set"], row["n_features"], row["missing"]) == ("'=SUM(A1)", 2, "'@absent")


def test_gsea_files_in_one_command(data_folder, capsys):
    gct, cls, gmt = (
        str(data_folder / name)
        for name in ("P53_collapsed_symbols.gct", "P53.cls", "c2.symbols.gmt")
    )
    assert (
        main(
            [
                "screen",
                gct,
                "--labels",
                cls,
                "--sets",
                gmt,
                "--json",
                "--n-resamples",
                "999",
                "--seed",
                "0",
            ]
        )
        == 0
    )
    record = json.loads(capsys.readouterr().out)
    assert len(record["table"]) == 522 and record["missing"]
    assert any("p53" in row["set"].lower() for row in record["table"][:10])


@pytest.mark.parametrize("width", [375, 1200])
def test_report_in_a_browser(width, browser, file, tmp_path):
    report = tmp_path / "report.html"
    assert main(["compare", file, "--groups", "arm", "--seed", "77", "--report", str(report)]) == 0
    page, requests = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
    shown = page.inner_text("body")
    assert all(word in shown for word in (HOSTILE, "<b>a</b>", "77", lp.__version__, "Set aside"))
    assert page.title() != "hacked" and page.locator("script, b").count() == 0
    assert page.evaluate("[...document.images].every(i => i.naturalWidth > 0 && i.alt)")
    assert page.locator("img").count() == 1 and page.locator("table").count() == 3
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_every_kind_of_result_has_a_page(frame):
    frame = frame.drop(columns="subject")
    results = [
        *(
            TESTS[name](frame, "arm", n_resamples=19)
            for name in ("glp", "energy", "edge-count", "crossmatch")
        ),
        lp.energy_test(frame, "arm", method="asymptotic"),
        lp.screen(frame, "arm", {HOSTILE: ["x"]}, n_resamples=19),
        lp.balance(frame, "arm", n_resamples=99),
        lp.power({HOSTILE: "energy"}, "shift, d = 2", runs=2),
    ]
    for result in results:
        page = result.to_html()
        assert "data:image/png" in page and "<script" not in page and str(result.seed) in page
        json.dumps(result.to_dict(), allow_nan=False)


def test_failed_write_leaves_the_old_report(frame, tmp_path, monkeypatch):
    (report := tmp_path / "report.html").write_text("old")

    def full_disk(descriptor):
        raise OSError("No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        lp.energy_test(frame, "arm").to_html(report)
    assert report.read_text() == "old" and list(tmp_path.iterdir()) == [report]


def test_a_guess_at_the_sets_encoding_is_reported(file, tmp_path, capsys):
    (sets := tmp_path / "sets.gmt").write_bytes("größe\tabout\tx\n".encode("cp1252"))
    assert main(["screen", file, "--groups", "arm", "--sets", str(sets)]) == 0
    assert "read as cp1252" in capsys.readouterr().out
    with pytest.warns(UserWarning, match="read as cp1252"):
        assert lp.read_table(sets)["set"].tolist() == ["größe"]


def record(capsys, *arguments, command="compare"):
    """The JSON of a quick, seeded run."""
    flags = ["--json", "--seed", "0", "--n-resamples", "99"]
    assert main([command, *map(str, arguments), *flags]) == 0
    return json.loads(capsys.readouterr().out)


def failure(capsys, *arguments):
    assert main(["compare", *map(str, arguments)]) == 1
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1
    return err


ENERGY = "--groups", "arm", "--test", "energy"


def test_distances_are_flagged_until_they_are_declared(capsys):
    flags = FILES / "distances.tsv", "--labels", FILES / "labels_run.csv", "--groups", "arm"
    unaware = record(capsys, *flags, "--test", "permanova")
    assert "--metric precomputed" in " ".join(unaware["file_notes"])
    flags += "--test", "permanova", "--metric", "precomputed"
    aware = record(capsys, *flags)
    assert round(aware["statistic"], 3) == 2.396 and "precomputed" not in str(aware["file_notes"])
    assert "'patient'" in " ".join(record(capsys, *flags, "--blocks", "patient")["notes"])


@pytest.mark.parametrize(
    ("name", "flags", "options"),
    [
        ("energy", "--metric cityblock --nan-policy omit", {"metric": "cityblock"}),
        (
            "permanova",
            "--covariates age --covariates site --nan-policy omit",
            {"covariates": ["age", "site"]},
        ),
        ("glp", "--nan-policy keep", {}),
        ("compare", "--covariates age --nan-policy keep", {"covariates": "age"}),
        ("compare", "--metric gower --nan-policy omit", {"metric": "gower"}),
    ],
)
def test_flags_reach_the_library(name, flags, options, rng, tmp_path, capsys):
    frame = pd.DataFrame(rng.normal(size=(40, 3)), columns=["x", "y", "age"])
    frame = frame.assign(site=rng.choice(["p", "q"], 40), arm=["a", "b"] * 20)
    frame.loc[3, "x"] = np.nan
    frame.to_csv(path := tmp_path / "data.csv", index=False)
    found = record(capsys, path, "--groups", "arm", "--test", name, *flags.split())
    expected = TESTS[name](
        frame, "arm", nan_policy=flags.split()[-1], rng=0, n_resamples=99, **options
    )
    assert (found["statistic"], found["pvalue"]) == (expected.statistic, expected.pvalue)


@pytest.mark.parametrize(
    ("name", "flags", "said"),
    [
        ("ok.csv", "--groups arm --test glp --metric cosine", "takes no --metric. Use --test "),
        ("ok.csv", "--groups arm --test energy --nan-policy keep", "--test glp"),
        ("ok.csv", "--groups arm --control placebo", "'placebo' is not among the groups"),
        ("ok.csv", "--groups arm --jobs 0", "--jobs must"),
        ("ok.csv", "--groups arm --covariates arm", "cannot hold the groups"),
        ("no_header_text.csv", "--groups arm", "--header none"),
        ("region_na.csv", "--groups region", "--not-missing NA"),
    ],
)
def test_messages_speak_in_flags(name, flags, said, capsys):
    message = failure(capsys, FILES / name, *flags.split())
    assert said in message and "='" not in message and "_policy" not in message


@pytest.mark.parametrize("name", ["compare", "energy"])
def test_each_group_against_a_control(name, rng, tmp_path, capsys):
    dose = np.repeat([0, 5, 10], 15)
    frame = pd.DataFrame({"x": rng.normal(size=45) + 3 * (dose == 10), "dose": dose})
    frame.to_csv(path := tmp_path / "data.csv", index=False)
    flags = "--control", 0, "--output", tmp_path / "out.csv", "--report", tmp_path / "out.html"
    found = record(capsys, path, "--groups", "dose", "--test", name, *flags)
    expected = lp.compare_to_control(frame, "dose", 0, test=name, rng=0, n_resamples=99)
    assert found["table"] == expected.to_dict()["table"] and found["pvalue"] == expected.pvalue
    written = pd.read_csv(tmp_path / "out.csv", index_col=0)
    assert written.index.tolist() == [10, 5] and written["significant"].iloc[0]
    assert "against a control" in (tmp_path / "out.html").read_text()


def test_the_users_own_words_are_not_put_in_flags():
    for name in ("header=1", "it's nan_policy. stack(a)", 'say "rng=2"'):
        assert (
            _in_flags(f"Odd. Column {name!r} needs decimal=','.")
            == f"Odd. Column {name!r} needs --decimal ,."
        )


def test_gmx_is_known_by_its_name_or_its_members(tmp_path, capsys):
    (renamed := tmp_path / "sets.txt").write_bytes((FILES / "sets.gmx").read_bytes())
    for sets in (FILES / "sets.gmx", renamed):
        flags = "--labels", FILES / "labels.csv", "--sets", sets
        table = record(capsys, FILES / "expr.tsv", *flags, command="screen")["table"]
        assert sorted(row["set"] for row in table) == ["setA", "setB", "setC", "setD"]


@pytest.mark.parametrize("name", ["ok.csv", "ok.csv.zip", "ok.sav"])
def test_standard_input_and_pipes(name, tmp_path, monkeypatch, capsys):
    content, expected = (FILES / name).read_bytes(), record(capsys, FILES / "ok.csv", *ENERGY)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert record(capsys, "-", *ENERGY) == expected
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[content], daemon=True).start()
    assert record(capsys, pipe, *ENERGY) == expected


@pytest.mark.parametrize("flag", ["--report", "--output"])
def test_targets_are_checked_before_the_file_is_read(flag, tmp_path, monkeypatch, capsys):
    (kept := tmp_path / "kept").write_text("old")
    kept.chmod(0o444)
    for target in (kept, tmp_path, kept / "below", tmp_path / ("x" * 300)):
        assert f"Cannot write '{target}'" in failure(capsys, "absent.csv", *ENERGY, flag, target)

    def refuse(path, **options):  # as a folder without the right to write does, except for root
        raise PermissionError(13, "Permission denied", str(path))

    monkeypatch.setattr(Path, "touch", refuse)
    said = failure(capsys, "absent.csv", *ENERGY, flag, tmp_path / "new")
    assert said == f"lpgraph: Cannot write '{tmp_path / 'new'}': Permission denied.\n"
    assert kept.read_text() == "old" and list(tmp_path.iterdir()) == [kept]


def test_a_pipe_is_written_and_not_replaced(tmp_path, capsys):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    record(capsys, FILES / "ok.csv", *ENERGY, "--output", pipe)
    assert pipe.is_fifo() and b"drug" in os.read(reader, 1000)
    os.close(reader)


def test_interrupt_while_the_libraries_load():
    program = (
        "import runpy, signal, sys\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "def hook(event, args):\n"
        "    if event == 'import' and args[0] == 'numpy':\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        "sys.addaudithook(hook)\n"
        "runpy.run_module('lpgraph', run_name='__main__')"
    )
    done = subprocess.run([sys.executable, "-c", program, "demo"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (128 + signal.SIGINT, "")
