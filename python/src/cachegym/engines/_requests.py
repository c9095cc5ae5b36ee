"""Describes a served request in the same way for both engines."""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cachegym.engines._settings import Settings

# A block's id stands for all the tokens up to its end.
Blocks = NDArray[np.uint64]

# Blocks are made so long that the cache holds at most this many, which bounds the work for a request.
MOST_BLOCKS = 1 << 14
# The token that closes a tool call may be followed by a line feed and the end of the turn.
CLOSING_TOKENS = 3


class Finish(Enum):
    """Why a model stopped. The values are those of a recording."""

    UNKNOWN = None
    STOP = "stop"
    TOOL = "tool_calls"
    LENGTH = "length"
    ABORT = "abort"


class Served(NamedTuple):
    # These are the full blocks that the engine has stored, which may include generated ones.
    blocks: Blocks
    input_tokens: int
    hit_tokens: int
    seconds: float | None
    output_tokens: int | None = None
    finish: Finish = Finish.UNKNOWN


def pages_in_block(settings: Settings, page_tokens: int, capacity_pages: int) -> int:
    """Returns how many of the engine's pages make one block of ours."""
    if settings.block_tokens is not None:
        return -(-settings.block_tokens // page_tokens)
    pages = 1
    while capacity_pages > pages * MOST_BLOCKS:
        pages *= 2
    return pages


def kind_of_stop(settings: Settings, closing_tokens: Iterable[int]) -> Finish:
    """A scheduler sees no difference between a tool call and an answer, unless the user names the tokens."""
    if not settings.tool_tokens:
        return Finish.UNKNOWN
    return Finish.STOP if settings.tool_tokens.isdisjoint(closing_tokens) else Finish.TOOL
