"""Compressed files, archives, and files that are no text."""

import bz2
import gzip
import lzma

import numpy as np
import pytest
from isogal.core import IsogalError
from table_files import assert_is_the_survey, table_text, zipped

TABLE = table_text().encode()
packers = pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda content: zipped({"survey/a.csv": content}),
        lambda content: zipped({"a.csv.gz": gzip.compress(content)}),
    ],
    ids=["gz", "bz2", "xz", "zip", "gz in zip"],
)


@packers
def test_packing_is_told_by_the_content(read, pack):
    assert_is_the_survey(read(pack(TABLE)))


@packers
def test_the_limit_holds_for_the_unpacked_bytes(read, pack, monkeypatch):
    monkeypatch.setattr("isogal.core.tables.unpacking.MAX_TABLE_BYTES", 10_000)
    with pytest.raises(IsogalError, match=r"Unpacked.*passes the limit"):
        read(pack(TABLE * 100))


@packers
def test_a_download_that_was_cut_short_is_refused(read, pack):
    with pytest.raises(IsogalError, match="cut short"):
        read(pack(TABLE)[:-20])


def test_what_comes_with_a_table_is_left_and_logged(read):
    extras = dict.fromkeys(["README.txt", "__MACOSX/._a.csv", "a.prj", "report.pdf"], "1 2")
    assert_is_the_survey(read(zipped({**extras, "a.csv": TABLE})))
    assert read.noted("ignored “README.txt”")


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        (["a.csv", "b.txt"], "2 files that may be tables: “a.csv”, “b.txt”"),
        (["a.shp", "a.dbf"], "no table, only “a.shp”"),
        ([], "holds no table"),
        (["xl/workbook.xml"], "cannot be read as an .xlsx workbook"),
    ],
)
def test_a_zip_without_exactly_one_table_is_refused(read, members, cause):
    with pytest.raises(IsogalError, match=cause):
        read(zipped(dict.fromkeys(members, TABLE)))


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"CDF\x01" + TABLE, "netCDF"),
        (gzip.compress(b"a.csv".ljust(257, b"\0") + b"ustar\0" + TABLE), "tar archive"),
        (np.random.default_rng(0).bytes(3000), "binary file"),
        (np.arange(1000, dtype="<i2").tobytes(), "binary file"),
        (np.linspace(0, 50, 1000).tobytes(), "binary file"),
    ],
    ids=["netCDF", "tar", "noise", "integers", "doubles"],
)
def test_binary_files_are_named_and_kept_out_of_the_log(read, content, kind):
    with pytest.raises(IsogalError, match=kind) as refusal:
        read(content)
    assert all(map(str.isprintable, [str(refusal.value), *read.notes]))
    assert not read.warnings
