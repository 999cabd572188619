import gzip
import io
import logging
import os
import sys
import tempfile
import tracemalloc
import zipfile

import pandas as pd
import pyreadstat
import pytest

from bepcore import limits
from bepcore.intake import isolation
from bepcore.intake.read import dataset_from_frame, read_file
from bepcore.study.pilot_file import PilotFile
from tests.intake.reading import CLEAN, HEADER, ROWS, assert_clean, read, refusal, workbook

BOOK = workbook({"Data": [HEADER, *ROWS]})
FRAME = pd.DataFrame(ROWS, columns=HEADER)


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "large.csv").open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    assert "50 MB" in refusal(read_file, tmp_path / "large.csv")
    assert "50 MB" in refusal(read, bytes(limits.MAX_FILE_BYTES + 1))


def test_only_ordinary_files_are_opened(tmp_path):
    assert "not a file" in refusal(read_file, tmp_path)
    assert "cannot be read" in refusal(read_file, tmp_path / "absent.csv")


@pytest.mark.parametrize(
    ("limit", "most", "said"), [("ROWS", 7, "7 rows"), ("COLUMNS", 2, "2 columns"), ("CELLS", 23, "23 cells")]
)
def test_the_size_of_a_table_is_capped(monkeypatch, tmp_path, limit, most, said):
    pyreadstat.write_xport(FRAME, tmp_path / "a")
    monkeypatch.setattr(limits, f"MAX_{limit}", most)
    for content in (CLEAN, BOOK, (tmp_path / "a").read_bytes(), *([FRAME.to_parquet()] if limit == "ROWS" else [])):
        assert said in refusal(read, content)
    assert said in refusal(dataset_from_frame, FRAME, PilotFile(file="pilot"))
    monkeypatch.setattr(limits, f"MAX_{limit}", most + 1)
    assert_clean(read(CLEAN))


def test_unpacked_size_is_checked_before_anything_is_kept(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 20 * 2**20)
    large, archive = bytes(30 * 2**20), io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("xl/workbook.xml", large)
    for content in (gzip.compress(large, 1), archive.getvalue()):
        tracemalloc.start()
        message = refusal(read, content)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert "unpacks to more than 20 MB" in message
        assert peak < 8 * 2**20


def test_a_stray_cell_in_the_far_corner_of_a_sheet():
    book = workbook({"Data": [HEADER, *ROWS]}, lambda sheet: sheet.write(1_048_575, 16_383, 1))
    assert "XFD1048576" in refusal(read, book)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_a_reader_has_limited_memory(monkeypatch):
    monkeypatch.setattr(limits, "MAX_READ_MEMORY_BYTES", 2**20)
    assert "damaged" in refusal(read, workbook({"Data": [HEADER, *ROWS * 2000]}))


@pytest.mark.parametrize(("fault", "said"), [("os._exit(139)", "damaged"), ("time.sleep(60)", "within 1 seconds")])
def test_a_reader_that_crashes_or_hangs_leaves_us_running(monkeypatch, capfd, fault, said):
    with monkeypatch.context() as patch:
        code = f"import os, sys, time; print('Placebo', file=sys.stderr, flush=True); {fault}"
        patch.setattr(isolation, "_COMMAND", (sys.executable, "-c", code))
        patch.setattr(limits, "MAX_READ_SECONDS", 1)
        assert said in refusal(read, BOOK)
    assert capfd.readouterr() == ("", "")
    assert_clean(read(BOOK))


def test_no_data_reaches_the_disk_or_a_log(monkeypatch, tmp_path, capfd, caplog):
    pyreadstat.write_sav(FRAME, tmp_path / "a")
    contents = (CLEAN, BOOK, (tmp_path / "a").read_bytes())
    watched = tmp_path / "watched"
    watched.mkdir()
    os.utime(watched, (0, 0))
    monkeypatch.chdir(watched)
    monkeypatch.setenv("TMPDIR", str(watched))
    monkeypatch.setattr(tempfile, "tempdir", str(watched))
    caplog.set_level(logging.DEBUG)
    for content in contents:
        dataset = read(content)
        assert "Placebo" not in repr(dataset) + repr(dataset.labels("arm"))
    assert watched.stat().st_mtime == 0  # not even a file that was deleted again
    assert (capfd.readouterr(), caplog.text) == (("", ""), "")


def test_a_path_is_never_followed(tmp_path):
    (tmp_path / "other.csv").write_text(CLEAN)
    path = str(tmp_path / "other.csv")
    assert "no rows" in refusal(read, path, file=path)
