"""Short ways to read and write small pilots."""

import io
import struct

import pytest
import xlsxwriter

from bepcore.errors import BepcoreError
from bepcore.intake.doubts import with_doubts
from bepcore.intake.read import read_dataset
from bepcore.study.pilot_file import PilotFile

HEADER = ["id", "arm", "change"]
ARMS = ["Placebo", "Active"] * 4
CHANGES = [-0.5, 1.25, 12.3, 4.0, -7.1, 6.2, 0.0, 2.75]
ROWS = [[i + 1, arm, change] for i, (arm, change) in enumerate(zip(ARMS, CHANGES, strict=True))]
BODY = "".join(f"{i},{arm},{change}\n" for i, arm, change in ROWS)
CLEAN = f"id,arm,change\n{BODY}"


def read(content, wanted=(), file="pilot.csv", **options):
    content = content.encode() if isinstance(content, str) else content
    return with_doubts(read_dataset(content, PilotFile(file=file, **options), wanted), wanted, options.get("subject"))


def column(cells, separator="\t", **options):
    return read(f"id{separator}x\n" + "".join(f"{i}{separator}{cell}\n" for i, cell in enumerate(cells)), **options)


def texts(dataset, name, keep=()):
    labels = dataset.labels(name, keep)
    return [labels.names[code] if code >= 0 else None for code in labels.codes]


def assert_clean(dataset):
    assert texts(dataset, "arm") == ARMS
    assert dataset.numbers("change").tolist() == CHANGES


def refusal(work, *args, **options):
    with pytest.raises(BepcoreError) as caught:
        work(*args, **options)
    return str(caught.value)


def workbook(sheets, finish=None):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "default_date_format": "d-mmm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
        if finish:
            finish(sheet)
    return out.getvalue()


def old_workbook(rows):
    """The least that makes an xls file: BIFF8 records in a compound file of one stream."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def start(kind):
        return record(0x809, struct.pack("<HH12x", 0x600, kind))

    def book(sheet_at):
        return start(5) + record(0x85, struct.pack("<IHBB", sheet_at, 0, 4, 0) + b"Data") + record(0xA)

    cells = b"".join(
        record(0x204, struct.pack("<HHHHB", i, j, 0, len(cell), 0) + cell.encode())
        if isinstance(cell, str)
        else record(0x203, struct.pack("<HHHd", i, j, 0, cell))
        for i, row in enumerate(rows)
        for j, cell in enumerate(row)
    )
    stream = (book(len(book(0))) + start(0x10) + cells + record(0xA)).ljust(4096, b"\0")

    def entry(name, kind, child, first, size):
        about = struct.pack("<HBBiii36xiQ", 2 * len(name) + 2, kind, 1, -1, -1, child, first, size)
        return name.encode("utf-16-le").ljust(64, b"\0") + about

    head = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x9i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0, 0
    )
    sectors = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    return head.ljust(512, b"\xff") + sectors.ljust(512, b"\xff") + directory.ljust(512, b"\0") + stream
