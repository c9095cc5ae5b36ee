"""Turns tokens into the ids of blocks, with no loop in Python."""

import hashlib
from collections.abc import Sequence

import numpy as np

from cachegym._model_math import splitmix
from cachegym.engines._requests import Blocks


class BlockHasher:
    """Gives the same ids in every process. They are not secret, and a collision can only misjudge a block's worth."""

    def __init__(self, block_tokens: int) -> None:
        self._weights = splitmix(np.arange(block_tokens, dtype=np.uint64)) | np.uint64(1)

    def __call__(self, tokens: Sequence[int], namespace: object) -> Blocks:
        """Equal tokens in two namespaces, such as those of two salts or adapters, are different blocks."""
        width = len(self._weights)
        count = len(tokens) // width
        rows = np.asarray(tokens, np.int64)[: count * width].view(np.uint64).reshape(count, width)
        seed = int.from_bytes(hashlib.blake2b(ascii(namespace).encode(), digest_size=8).digest(), "little")
        positions = splitmix(np.arange(count, dtype=np.uint64) + np.uint64(seed))
        return np.cumsum(splitmix(rows @ self._weights + positions), dtype=np.uint64)
