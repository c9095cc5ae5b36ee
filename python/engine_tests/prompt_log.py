"""Reads a log of `hash_ids`, and makes up tokens for its blocks."""

import functools
import gzip
import json
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
import zstandard
from numpy.typing import NDArray

DATA = Path(os.environ.get("CACHEGYM_DATA", "../shared/data")).resolve()
TRACES = {"agents": DATA / "prefix/agents.jsonl.zst", "mooncake": DATA / "formats/conversation_trace.jsonl.gz"}
# Both logs have blocks of this many tokens, and times in milliseconds.
BLOCK_TOKENS = 512


class Prompt(NamedTuple):
    hash_ids: list[int]
    input_tokens: int
    seconds: float
    output_tokens: int

    @property
    def full_blocks(self) -> int:
        return self.input_tokens // BLOCK_TOKENS

    def tokens(self, block_length: int) -> NDArray[np.int64]:
        """Repeats each block's id `block_length` times. A partial block stays partial."""
        rest = self.input_tokens % BLOCK_TOKENS
        partial_length = min(-(-rest * block_length // BLOCK_TOKENS), block_length - 1)
        tokens = np.repeat(np.array(self.hash_ids, np.int64), block_length)
        return tokens[: self.full_blocks * block_length + partial_length]


@functools.cache
def read(trace: str) -> list[Prompt]:
    path = TRACES[trace]
    with (zstandard.open if path.suffix == ".zst" else gzip.open)(path, "rt") as lines:
        rows = map(json.loads, lines)
        return [Prompt(r["hash_ids"], r["input_length"], r["timestamp"] / 1000, r["output_length"]) for r in rows]
