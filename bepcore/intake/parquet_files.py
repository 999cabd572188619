"""Parquet files."""

import pyarrow as pa
import pyarrow.parquet as pq

from bepcore.intake.frames import table_from_frame
from bepcore.intake.table import Request, Table, check_size, check_unpacked


def read(request: Request) -> Table:
    file = pq.ParquetFile(pa.BufferReader(request.content), pre_buffer=False)
    about = file.metadata
    check_size(about.num_rows, about.num_columns)
    check_unpacked(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
    frame = file.read(use_threads=False).to_pandas(use_threads=False, integer_object_nulls=True)
    return table_from_frame(frame, request.form)
