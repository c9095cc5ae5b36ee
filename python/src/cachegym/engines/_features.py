"""Describes runs to the network, as reuse/features/prompt/features.go does. docs/reference/features.md lists them."""

import math

import numpy as np

from cachegym._model_math import Floats
from cachegym.engines._classes import FINISHES, SORTING_NAMES
from cachegym.engines._hazards import LOG_BOUND, LOG_SCALE
from cachegym.engines._history import LEAST_INTERVAL, History
from cachegym.engines._requests import Finish

# An age has half the mean interval added, so that it has a logarithm.
HALF = 0.5
# A difference of a few octaves is halved.
HALVED = 0.5

# These are the first features in order, each with the factor that it is scaled by.
SCALES = {
    "age": LOG_SCALE,
    "age_seconds": LOG_SCALE,
    "requests": LOG_SCALE,
    "gap": LOG_SCALE,
    "mean_gap": LOG_SCALE,
    "gap_deviation": HALVED,
    "overdue": HALVED,
    "output": HALVED,
    "output_change": HALVED,
    "called_tool": 1,
    "stopped": 1,
    "new": 1,
    "shared": 1,
    "passed": 1,
    "kept": 1,
    "length": LOG_SCALE,
    "added": LOG_SCALE,
    "share": LOG_SCALE,
    "experience": LOG_SCALE,
}
RATES = [f"{sorting}_{rate}" for sorting in (*SORTING_NAMES, "all") for rate in ("rate", "rate_long")]
NAMES = [*SCALES, *RATES, "log_cost"]
_FACTORS = np.array(list(SCALES.values()))


def describe(history: History, rows: list[int]) -> Floats:
    """Returns the features of the records in some rows of the history. Every block costs 1."""
    runs = history.table.take(rows)
    seconds = history.seconds - runs["seconds"]
    log_seconds = np.log2(seconds + HALF * max(LEAST_INTERVAL, history.interval.value))
    log_unit_seconds = math.log2(history.unit_seconds)
    log_mean_blocks = math.log2(history.blocks.value)
    has_gap = runs["gaps"] > 0
    columns = {
        "age": np.log2((history.now + HALF - runs["request"]) / history.unit),
        "age_seconds": log_seconds - log_unit_seconds,
        "requests": np.log2(runs["requests"]),
        "gap": has_gap * (runs["log_gap"] - log_unit_seconds),
        "mean_gap": has_gap * (runs["mean_log_gap"] - log_unit_seconds),
        "gap_deviation": runs["gap_deviation"],
        "overdue": has_gap * (log_seconds - runs["mean_log_gap"]),
        "output": runs["has_output"] * (runs["log_output"] - history.log_output.value),
        "output_change": runs["has_output"] * (runs["log_output"] - runs["mean_log_output"]),
        "called_tool": runs["finish"] == FINISHES[Finish.TOOL],
        "stopped": runs["finish"] == FINISHES[Finish.STOP],
        "new": runs["is_new"],
        "shared": runs["is_shared"],
        "passed": runs["passed"],
        "kept": runs["kept"],
        "length": runs["log_blocks"] - log_mean_blocks,
        "added": runs["log_added"] - log_mean_blocks,
        "share": runs["log_share"],
        "experience": np.full(len(rows), math.log2(history.now)),
    }
    unscaled = np.array([columns[name] for name in SCALES]).T
    features = np.zeros((len(rows), len(NAMES)), np.float32)
    features[:, : len(SCALES)] = np.clip(unscaled * _FACTORS, -LOG_BOUND, LOG_BOUND)
    features[:, len(SCALES) : -1] = history.hazards.rates(runs["classes"], seconds)
    return features
