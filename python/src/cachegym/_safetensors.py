"""Reads the safetensors container with NumPy alone, since an engine's plug-in may have no other package."""

import json
import os
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

LENGTH_BYTES = 8
# This is the format's own limit.
MOST_HEADER_BYTES = 100_000_000
DTYPES = {"F32": "<f4", "F64": "<f8", "U32": "<u4", "U64": "<u8"}
METADATA = "__metadata__"


def _malformed(detail: str) -> ValueError:
    return ValueError(f"it is cut off, or is not a safetensors file ({detail})")


class Container:
    """Reads the header at once, and the tensors when asked. A malformed file raises ValueError."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        header_bytes = int.from_bytes(file.read(LENGTH_BYTES), "little")
        self._data_bytes = os.fstat(file.fileno()).st_size - LENGTH_BYTES - header_bytes
        if header_bytes > MOST_HEADER_BYTES or self._data_bytes < 0:
            raise _malformed("its header is longer than the file")
        try:
            self._entries: dict[str, Any] = dict(json.loads(file.read(header_bytes)))
            self.metadata: dict[str, str] = dict(self._entries.pop(METADATA, None) or {})
        except (TypeError, ValueError, RecursionError) as error:
            raise _malformed("its header is no JSON object") from error
        if not all(isinstance(value, str) for value in self.metadata.values()):
            raise _malformed("its metadata is not text")

    def tensors(self) -> dict[str, NDArray[Any]]:
        try:
            entries = sorted(self._entries.items(), key=lambda item: item[1]["data_offsets"])
            starts = [entry["data_offsets"][0] for _, entry in entries]
            ends = [entry["data_offsets"][1] for _, entry in entries]
            if [0, *ends] != [*starts, self._data_bytes] or ends != sorted(ends):
                raise ValueError("its tensors do not fill it")
            return {name: self._next_tensor(entry) for name, entry in entries}
        except (LookupError, TypeError, ValueError) as error:
            raise _malformed(str(error)) from error

    def _next_tensor(self, entry: dict[str, Any]) -> NDArray[Any]:
        start, end = entry["data_offsets"]
        return np.frombuffer(self._file.read(end - start), DTYPES[entry["dtype"]]).reshape(entry["shape"])
