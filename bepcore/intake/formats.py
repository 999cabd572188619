"""Tell a file's format from its content, and send it to that reader."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from typing import Any

from bepcore import limits
from bepcore.errors import BepcoreError
from bepcore.intake.delimited import read_delimited
from bepcore.intake.isolation import read_isolated
from bepcore.intake.table import Request, Table, check_unpacked, damaged
from bepcore.study.pilot_file import PilotFile

# By format: how it starts, what it is called, and the extensions that it goes by.
_FORMATS = {
    "xlsx": (rb"PK\x03\x04", "an Excel workbook", ("xlsx", "xlsm", "xlsb", "ods")),
    "xls": (rb"\xd0\xcf\x11\xe0", "an Excel workbook", ("xls",)),
    "xport": (rb"HEADER RECORD\*{7}LIB", "a SAS transport file", ("xpt",)),
    "sas7bdat": (rb"\x00{12}\xc2\xea\x81\x60", "a SAS data set", ("sas7bdat",)),
    "sav": (rb"\$FL[23]", "an SPSS file", ("sav", "zsav")),
    "dta": (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "a Stata file", ("dta",)),
    "r": (
        rb"RD[XAB][23]\r?\n|[XB]\n[\x00\x02\x03]\x00\x00|A\r?\n[23]\r?\n\d{6}\r?\n",
        "an R file",
        ("rds", "rdata", "rda"),
    ),
    "parquet": (rb"PAR1[\x00-\x1f]", "a Parquet file", ("parquet",)),
}
_TEXT_EXTENSIONS = ("csv", "tsv", "txt")

_PACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_REFUSED = {
    rb"\*\*COMPRESSED\*\*": "This is a SAS CPORT file, which only SAS can open. Export it with the XPORT engine.",
    rb"%PDF": "This is a PDF document, not a table of data. Give the data as CSV or as an Excel workbook.",
}
_NOT_READ = {
    rb"(?s).{400,600}?SPSSPORT|.{40}ASCII SPSS PORT FILE": "an SPSS portable file",
    rb"\x1c\x00{7}ENCRYPTED": "an SPSS file with a password",
    rb"\x00{12}\xc2\xea\x81\x63": "a SAS catalogue",
    rb"ARROW1\x00|FEA1\x00": "a Feather or Arrow file",
    rb"\x89HDF": "an HDF5 file",
    rb"MATLAB \d\.\d MAT": "a MATLAB file",
    rb"SQLite format 3\x00": "an SQLite database",
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": "an Access database",
    rb"\x80[\x04\x05]\x95": "a Python pickle",
    rb"\x0b\x0e\x0a[\x0c\xc1\xcd]": "an R file of the qs package",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a 7-Zip, RAR or Zstandard archive",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
}
# Other programs use the container of an xls file. These are the names of their streams.
_NOT_XLS = {"EncryptedPackage": "a workbook with a password", "WordDocument": "a Word document"}
_BLOCK = 2**20


def read_table(content: bytes, options: PilotFile, wanted: Sequence[str]) -> Table:
    content = _unpacked(content)
    for start, message in _REFUSED.items():
        if re.match(start, content):
            raise BepcoreError(message)
    if other := _other_format(content):
        raise BepcoreError(f"This is {other}, which is not read here. Save the table as CSV or as a plain workbook.")
    kind = next((kind for kind, (start, _, _) in _FORMATS.items() if re.match(start, content)), None)
    extension = options.file.rpartition(".")[2].casefold()
    promised = next((form for _, form, extensions in _FORMATS.values() if extension in extensions), None)
    if kind is None:
        table = _read_text(content, options, wanted, promised)
    else:
        form = _FORMATS[kind][1]
        if kind == "xlsx":
            _check_archive(content)
        table = read_isolated(
            Request(kind, form, content, tuple(wanted), options.sheet, options.header_row, options.encoding)
        )
        table.form = form
    if (promised and promised != table.form) or (kind and extension in _TEXT_EXTENSIONS):
        table.warnings.append(f"Its name ends in .{extension}, but it is {table.form} and was read as that.")
    return table


def _other_format(content: bytes) -> str | None:
    if re.match(_FORMATS["xls"][0], content) and "Workbook".encode("utf-16-le") not in content:
        return next((name for stream, name in _NOT_XLS.items() if stream.encode("utf-16-le") in content), None)
    return next((name for start, name in _NOT_READ.items() if re.match(start, content)), None)


def _read_text(content: bytes, options: PilotFile, wanted: Sequence[str], promised: str | None) -> Table:
    try:
        table = read_delimited(content, options, wanted)
    except BepcoreError as error:
        if promised is None or not content:
            raise
        raise BepcoreError(f"It is not {promised}, as its name says, nor a table in text. {error.message}") from None
    if promised and len(table.columns) == 1:
        raise damaged(promised)
    return table


def _unpacked(content: bytes) -> bytes:
    """Undo gzip, bzip2 or xz, as R uses them. These do not state their size, so it is counted before any is kept."""
    opener = next((opener for start, opener in _PACKERS.items() if re.match(start, content)), None)
    if opener is None:
        return content
    try:
        size = 0
        with opener(io.BytesIO(content)) as stream:
            while block := stream.read(_BLOCK):
                size += len(block)
                check_unpacked(size)
        with opener(io.BytesIO(content)) as stream:
            unpacked: bytes = stream.read()
    except (OSError, EOFError, zlib.error, lzma.LZMAError, MemoryError):
        raise damaged("a compressed file") from None
    if size > limits.MAX_FILE_BYTES and not any(re.match(start, unpacked) for start, _, _ in _FORMATS.values()):
        raise BepcoreError(
            f"It unpacks to more than {limits.MAX_FILE_BYTES / 2**20:g} MB of text, which is the limit. "
            "Keep only the rows and columns that the analysis needs."
        )
    return unpacked


def _check_archive(content: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError, OverflowError):
        raise damaged("an Excel workbook") from None
    check_unpacked(sum(member.file_size for member in members))
    if not any(re.search(r"workbook\d*\.(xml|bin)$|^content\.xml$", member.filename.lower()) for member in members):
        raise BepcoreError("This is a zip archive or a document, not a workbook. Give the data file itself.")
