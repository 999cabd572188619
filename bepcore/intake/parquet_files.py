"""Parquet files."""

from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from bepcore.intake.frames import table_from_frame
from bepcore.intake.table import Request, Table, check_size, check_unpacked

_UNCONVERTIBLE = (pa.ArrowException, ValueError, OverflowError, NotImplementedError)


def read(request: Request) -> Table:
    file = pq.ParquetFile(pa.BufferReader(request.content), pre_buffer=False)
    about = file.metadata
    check_size(about.num_rows, about.num_columns)
    check_unpacked(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
    whole = file.read(use_threads=False)
    try:
        return table_from_frame(_frame(whole), request.form)
    except _UNCONVERTIBLE:
        odd = [name for name in whole.column_names if not _converts(whole.select([name]))]
    table = table_from_frame(_frame(whole.drop_columns(odd).replace_schema_metadata()), request.form)
    table.left_out += [f'the column "{name}", which holds a value that cannot be read' for name in odd]
    return table


def _frame(columns: pa.Table) -> Any:
    return columns.to_pandas(use_threads=False, integer_object_nulls=True)


def _converts(column: pa.Table) -> bool:
    try:
        return bool(table_from_frame(_frame(column.replace_schema_metadata()), ""))
    except _UNCONVERTIBLE:
        return False
