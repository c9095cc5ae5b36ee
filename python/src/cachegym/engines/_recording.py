"""Writes the requests of a server as a log that cachegym reads, with salted hashes and no text."""

import contextlib
import hashlib
import itertools
import json
import os
import secrets
import weakref
from pathlib import Path
from typing import Any

import numpy as np

from cachegym.engines._requests import Blocks, Served
from cachegym.engines._settings import RECORD, UnsupportedError, announce, report

FORMAT, VERSION = "cachegym-prompts", 1
SALT_BYTES = 32
# Every reader of JSON holds 48 bits exactly, and an id only has to differ from those of its siblings.
ID_BYTES = 6
OWNER_ONLY = 0o600


class Recorder:
    """Raises nothing: after an error it says so and records no more, so that a full disk does not change evictions.

    The salt is drawn here and never stored, so nobody can test a guess at a prompt against the file.
    """

    def __init__(self, path: str, block_tokens: int) -> None:
        self._block_tokens = block_tokens
        self._salted = hashlib.blake2s(key=secrets.token_bytes(SALT_BYTES), digest_size=ID_BYTES)
        self._first_second: float | None = None
        self._timestamp = 0.0
        self._size = 0
        self._file: int | None = None
        try:
            self._file, name = _create_beside(Path(path))
            weakref.finalize(self, os.close, self._file)
            self._write({"format": FORMAT, "version": VERSION, "block_tokens": block_tokens, "time_unit": "s"})
        except (OSError, ValueError) as error:
            self._stop(UnsupportedError(f"{error}; check {RECORD}"))
            return
        announce(f"records requests in {name}, with blocks of {block_tokens} tokens")

    def record(self, served: Served) -> None:
        if self._file is None:
            return
        try:
            self._write(self._row(served))
        except Exception as error:
            self._stop(error)

    def _row(self, served: Served) -> dict[str, Any]:
        if served.seconds is not None:
            if self._first_second is None:
                self._first_second = served.seconds
            # Requests finish out of order, and the times of a log never fall.
            self._timestamp = max(self._timestamp, served.seconds - self._first_second)
        blocks = served.blocks[: served.input_tokens // self._block_tokens]
        return {
            "timestamp": round(self._timestamp, 6),
            # An aborted request has only the blocks that it got to.
            "input_length": min(served.input_tokens, (len(blocks) + 1) * self._block_tokens - 1),
            "output_length": served.output_tokens,
            "finish_reason": served.finish.value,
            "hash_ids": self._salt(blocks),
        }

    def _salt(self, blocks: Blocks) -> list[int]:
        ids = []
        for block in np.ascontiguousarray(blocks).view("V8").tolist():
            digest = self._salted.copy()
            digest.update(block)
            ids.append(int.from_bytes(digest.digest(), "little"))
        return ids

    def _write(self, row: dict[str, Any]) -> None:
        """Keeps no buffer, since servers are often killed."""
        assert self._file is not None
        line = (json.dumps(row, separators=(",", ":")) + "\n").encode()
        written = 0
        while written < len(line):
            written += os.write(self._file, line[written:])
        self._size += written

    def _stop(self, error: Exception) -> None:
        if self._file is not None:
            # This removes half a line.
            with contextlib.suppress(OSError):
                os.ftruncate(self._file, self._size)
        self._file = None
        report(error, "not recording")


def _create_beside(path: Path) -> tuple[int, Path]:
    """Creates log.jsonl, or else log.1.jsonl and so on. Each replica and each restart has its own salt and file."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder, and not the name of a file")
    numbered = (path.with_suffix(f".{number}{path.suffix}") for number in itertools.count(1))
    name = path
    while True:
        try:
            return os.open(name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, OWNER_ONLY), name
        except FileExistsError:
            name = next(numbered)
