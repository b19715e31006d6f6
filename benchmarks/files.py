"""How the cost of reading grows in each format, and how quickly a file past a limit is refused."""

import bz2
import gzip
import io
import lzma
import resource
import subprocess
import sys
import tempfile
import time
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import anndata
import numpy as np
import openpyxl
import pandas as pd
import pyarrow
import pyreadstat
from harness import Row, main, ratio
from pyarrow import parquet
from scipy import sparse
from writers import FEATURES_IN_ROWS, WRITERS, study

import lpgraph as lp

ROWS, COLUMNS = 1000, 20
CAP = 2 * 10**9  # bytes of address space


def cpu_seconds(path: Path, options: dict[str, Any]) -> float:
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        lp.read_table(path, **options)
    return time.process_time() - start


def scaling() -> Iterator[Row]:
    """The rows are those of the file: samples in most formats, and features in the others."""
    for name, write in WRITERS.items():
        with tempfile.TemporaryDirectory() as small, tempfile.TemporaryDirectory() as large:
            files = []
            for rows, folder in [(ROWS, small), (10 * ROWS, large)]:
                n, d = (COLUMNS, rows) if name in FEATURES_IN_ROWS else (rows, COLUMNS)
                files.append(write(*study(n, d, 0), Path(folder)))
            cpu_seconds(*files[0])  # loads the format's library
            few, many = np.median([[cpu_seconds(*file) for file in files] for _ in range(3)], 0)
        yield ratio(f"{name}, {10 * ROWS:,} × {COLUMNS}", many, f"{ROWS:,} rows", few)


def cells(delimiter: str = ",", head: str = "", end: str = "\n") -> bytes:
    """Sixty million cells."""
    return head.encode() + (delimiter.join("1" * 1000) + end).encode() * 60_000


def zipped(members: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(
        packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return packed.getvalue()


def gzipped(content: bytes) -> bytes:
    return gzip.compress(content, 1)


def long_line(pack: Callable[[bytes], bytes]) -> bytes:
    """Three gigabytes when unpacked. These formats allow one stream after another."""
    return pack(b"a" * 10**7) * 300


def far_corner() -> bytes:
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "x", 1
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def repeated_cells() -> bytes:
    row = (
        b'<table:table><table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        b'table:number-columns-repeated="1000" office:value-type="float"/></table:table-row>'
    )
    return zipped({"content.xml": row + b"</table:table>"})


def as_parquet(columns: dict[str, Any]) -> bytes:
    parquet.write_table(pyarrow.table(columns), saved := io.BytesIO(), store_schema=False)
    return saved.getvalue()


def repeated_text() -> bytes:
    codes = np.zeros(100_000, np.int32)
    return as_parquet({"x": pyarrow.DictionaryArray.from_arrays(codes, ["a" * 100_000])})


def saved_by(write: Callable[[str], Any]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write(path := f"{folder}/file")
        return Path(path).read_bytes()


def stata() -> bytes:
    frame = pd.DataFrame(np.zeros((600_000, 100), np.int8)).add_prefix("x")
    return saved_by(lambda path: frame.to_stata(path, write_index=False))


def spss() -> bytes:
    """A compressed file of one row, whose header and data are then stretched to 600,000."""
    frame = pd.DataFrame(np.zeros((1, 104))).add_prefix("x")
    data = saved_by(lambda path: pyreadstat.write_sav(frame, path, row_compress=True))
    rows_at, zero = 80, bytes([100])  # the header's count of rows, and the code for a zero
    head = data[: data.rindex(zero * 104)]
    unknown = (-1).to_bytes(4, "little", signed=True)
    return head[:rows_at] + unknown + head[rows_at + 4 :] + zero * 104 * 600_000


def h5ad() -> bytes:
    with anndata.settings.override(allow_write_nullable_strings=True):
        return saved_by(anndata.AnnData(sparse.csr_matrix((50_000, 20_000))).write_h5ad)


ROUTES: dict[str, Callable[[], bytes]] = {
    "commas": cells,
    "commas, gzip": lambda: gzipped(cells()),
    "spaces, gzip": lambda: gzipped(cells(" ")),
    "tabs and old line ends, gzip": lambda: gzipped(cells("\t", end="\r")),
    "UTF-16, gzip": lambda: gzipped(cells().decode().encode("utf-16")),
    "one column, gzip": lambda: gzipped(cells("\n")),
    "commas, bzip2": lambda: bz2.compress(cells()[: 2 * 10**6]) * 60,
    "commas, xz": lambda: lzma.compress(cells(), preset=0),
    "commas, zip": lambda: zipped({"a.csv": cells()}),
    "commas, standard input": cells,
    "GCT, gzip": lambda: gzipped(cells("\t", "#1.2\n59999\t998\n")),
    "series matrix, gzip": lambda: gzipped(cells("\t", "!series_matrix_table_begin\n")),
    "a wide header over short rows": lambda: b"x," * 10**5 + b"arm\n" + b"1,2\n" * 10**5,
    "one long line, gzip": lambda: long_line(gzipped),
    "one long line, bzip2": lambda: long_line(bz2.compress),
    "one long line, xz": lambda: long_line(lzma.compress),
    "xlsx, a far corner": far_corner,
    "ods, repeated cells": repeated_cells,
    "Parquet, cells": lambda: as_parquet({f"x{j}": np.zeros(10**6, bool) for j in range(60)}),
    "Parquet, repeated text": repeated_text,
    "Stata": stata,
    "SPSS, rows not counted": spss,
    "h5ad, sparse": h5ad,
}


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def refusal(content: bytes, piped: bool) -> tuple[float, str]:
    """The command's processor time under the cap on memory, and what it says."""
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(content)
        command = [sys.executable, "-m", "lpgraph", "compare", "-" if piped else file.name]
        start = children_seconds()
        done = subprocess.run(
            [*command, "--groups", "arm"],
            input=content if piped else b"",
            capture_output=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
        )
        return children_seconds() - start, done.stderr.decode()


def limits() -> Iterator[Row]:
    for name, make in ROUTES.items():
        seconds, said = refusal(make(), piped="standard input" in name)
        refused = "which is the limit" in said and said.count("\n") == 1
        unit = "s to refuse" if refused else f"s, then: {said.strip()[-80:]}"
        yield ratio(name, seconds, "", 1) | {"unit": unit}


if __name__ == "__main__":
    main("files", {"scaling": scaling, "limits": limits})
