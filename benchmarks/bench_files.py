"""Reading pilots of 1,000, 10,000 and 100,000 rows: time and memory must grow in proportion."""

import gzip
import io
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.measure import Measurement, seconds
from bepcore.intake.guess import require_one_row_each
from bepcore.intake.isolation import read_here
from bepcore.intake.read import read_dataset
from bepcore.intake.table import Request
from bepcore.study.pilot_file import PilotFile

SIZES = (1_000, 10_000, 100_000)
MOST_GROWTH = 15  # for ten times the rows


def _pilot(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "subject": [f"P{i:06}" for i in range(rows)],
            "arm": rng.choice(["Placebo", "Active"], rows),
            "site": rng.integers(1, 30, rows),
            "age": rng.integers(18, 90, rows),
            "baseline": rng.normal(80, 10, rows).round(1),
            "change": rng.normal(0, 5, rows).round(4),
        }
    )


def _use(content: bytes, name: str) -> None:
    """All that an ANCOVA asks of a file."""
    dataset = read_dataset(content, PilotFile(file=name), ["arm", "baseline", "change"])
    require_one_row_each(dataset, None)
    dataset.labels("arm")
    dataset.numbers("baseline")
    dataset.numbers("change")


def _peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def _cpu(work: Callable[[], object]) -> float:
    return seconds(work, 3, time.process_time)


def measure() -> Iterator[Measurement]:
    text, memory, books = [], [], []
    for rows in SIZES:
        frame, book = _pilot(rows), io.BytesIO()
        content = frame.to_csv(index=False).encode()
        text.append(_cpu(partial(_use, content, "pilot.csv")))
        plain = _cpu(lambda content=content: pd.read_csv(io.BytesIO(content)))  # type: ignore[misc]
        yield Measurement(
            f"Read and check {rows:,} rows of CSV", text[-1], "s", baseline=f"pandas, unchecked: {plain:.3f} s"
        )
        memory.append(_peak_megabytes(partial(_use, content, "pilot.csv")))
        yield Measurement(
            f"Peak memory, {rows:,} rows of CSV", memory[-1], "MB", baseline=f"file: {len(content) / 2**20:.2f} MB"
        )
        frame.to_excel(book, index=False, engine="xlsxwriter")
        books.append(_cpu(partial(read_here, Request("xlsx", "a workbook", book.getvalue()))))
        yield Measurement(f"Read {rows:,} rows of xlsx, once its reader has started", books[-1], "s")
        if rows == SIZES[0]:
            whole = seconds(partial(_use, book.getvalue(), "pilot.xlsx"), 3)
            yield Measurement(f"Read and check {rows:,} rows of xlsx, starting its reader (wall clock)", whole, "s")
    for what, figures in (("CSV time", text), ("CSV memory", memory), ("xlsx time", books)):
        yield Measurement(f"{what}, 100,000 rows over 10,000", figures[2] / figures[1], "×", at_most=MOST_GROWTH)
    yield _long_r_file()


def _long_r_file() -> Measurement:
    """Written as R writes it, since rdata's own writer takes minutes over so much text."""
    rng, rows = np.random.default_rng(1), 60_000

    def whole(*values: int) -> bytes:
        return np.array(values, ">i4").tobytes()

    def texts(cells: list[str]) -> bytes:
        return whole(16, len(cells)) + b"".join(whole(9, len(cell)) + cell.encode() for cell in cells)

    def attribute(name: str, cells: list[str]) -> bytes:
        return whole(1026, 1) + texts([name])[8:] + texts(cells)

    labels = texts([f"Label {code}" for code in rng.integers(300, size=rows)])
    numbers = whole(14, rows) + rng.normal(size=rows).astype(">f8").tobytes()
    about = attribute("names", [f"x{place}" for place in range(74)]) + attribute("class", ["data.frame"]) + whole(254)
    content = gzip.compress(b"X\n" + whole(2, 0x40300, 0x20300, 787, 74) + 50 * labels + 24 * numbers + about, 1)
    took = seconds(lambda: read_dataset(content, PilotFile(file="pilot.rds")).numbers("x73"), 1)
    return Measurement("Read an rds of 60,000 rows, 50 columns of text and 24 of numbers", took, "s", at_most=10)
