"""Sorts runs into the classes of the hazard table, as reuse/features/prompt/classes.go does."""

import math
from typing import TYPE_CHECKING

from cachegym.engines._requests import Finish

if TYPE_CHECKING:
    from cachegym.engines._history import Record

# A run is in one class for each of these ways to sort runs.
SORTING_NAMES = ("turn", "answer", "gap", "input", "type")
SORTINGS = len(SORTING_NAMES)

FINISHES = {Finish.UNKNOWN: 0, Finish.STOP: 1, Finish.TOOL: 2, Finish.LENGTH: 3, Finish.ABORT: 3}
# An ending is a finish reason, after a conversation's first prompt or after a later one.
STAGES, REASONS = 2, 4
# Requests are counted in octaves from 1, answers from 8 tokens, new blocks from none, and gaps from 1/256 second.
TURN_OCTAVES, OUTPUT_OCTAVES, ADDED_OCTAVES, GAP_OCTAVES = 6, 10, 9, 22
LEAST_LOG_OUTPUT, LEAST_LOG_GAP = 3, -8
# This keeps a power of two in its own octave, whatever the rounding.
OCTAVE_MARGIN = 1e-4
# A run is new, or reused by one conversation, or shared by many.
NEW, REUSED, SHARED = ROLES = range(3)
# A run that was passed is new or not, and was passed before or after this share of its prompt.
PASSED_KINDS, LATE = 4, 0.5

# These are the first classes of each sorting. An engine knows no types of request, so those have one each.
FIRST_PASSED = len(ROLES) * TURN_OCTAVES
FIRST_ANSWER = FIRST_PASSED + PASSED_KINDS
FIRST_GAP = FIRST_ANSWER + STAGES * REASONS * (OUTPUT_OCTAVES + 1)
FIRST_SHARED = FIRST_GAP + GAP_OCTAVES + 1
FIRST_INPUT = FIRST_SHARED + GAP_OCTAVES + 1
FIRST_TYPE = FIRST_INPUT + STAGES * ADDED_OCTAVES
COUNT = FIRST_TYPE + STAGES * REASONS
# Every run is in exactly one of so many first classes.
MAIN = FIRST_ANSWER


def _octave(log: float, octaves: int) -> int:
    return min(max(0, math.floor(log + OCTAVE_MARGIN)), octaves - 1)


def of_requested(record: "Record") -> tuple[int, ...]:
    turn = _octave(math.log2(record.requests), TURN_OCTAVES)
    gap = 1 + _octave(record.mean_log_gap - LEAST_LOG_GAP, GAP_OCTAVES) if record.gaps > 0 else 0
    if record.is_shared:
        return (SHARED * TURN_OCTAVES + turn, *[FIRST_SHARED + gap] * (SORTINGS - 1))
    stage = int(record.requests > 1)
    ending = stage * REASONS + record.finish
    output = 1 + _octave(record.log_output - LEAST_LOG_OUTPUT, OUTPUT_OCTAVES) if record.has_output else 0
    return (
        (NEW if record.is_new else REUSED) * TURN_OCTAVES + turn,
        FIRST_ANSWER + ending * (OUTPUT_OCTAVES + 1) + output,
        FIRST_GAP + gap,
        FIRST_INPUT + stage * ADDED_OCTAVES + _octave(record.log_added, ADDED_OCTAVES),
        FIRST_TYPE + ending,
    )


def of_passed(is_new: bool, share: float) -> tuple[int, ...]:
    return (FIRST_PASSED + 2 * is_new + (share > LATE),) * SORTINGS
