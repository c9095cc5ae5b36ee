"""Turns a file of little-endian 32-bit numbers into a Parquet file beside it, with the one column value."""

import sys
from pathlib import Path

import pyarrow
import pyarrow.parquet

for name in sys.argv[1:]:
    content = Path(name).read_bytes()
    values = pyarrow.Array.from_buffers(pyarrow.uint32(), len(content) // 4, [None, pyarrow.py_buffer(content)])
    pyarrow.parquet.write_table(pyarrow.table({"value": values}), f"{name}.parquet", row_group_size=300_000)
