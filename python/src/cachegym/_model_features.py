"""Turns rows of features into a network's inputs, or into a table's states."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cachegym._model_math import Floats, log2, splitmix

Features = list[dict[str, Any]]

ONE = np.float32(1)
# From this many states on, their numbers are hashed.
MAX_STATES = 2.0**63


def _box(features: Features) -> tuple[Floats, Floats]:
    """Returns each feature's low end, and the length of its range."""
    low = np.array([f["low"] for f in features], dtype=np.float32)
    high = np.array([f["high"] for f in features], dtype=np.float32)
    return low, high - low


def _inverse(x: Floats, otherwise: float) -> Floats:
    inverse: Floats = np.divide(ONE, x, out=np.full_like(x, otherwise), where=x > 0)
    return inverse


class Scaler:
    """Maps the range of each feature onto 0 to 1, a skewed one through a logarithm."""

    def __init__(self, features: Features) -> None:
        self._low, span = _box(features)
        self._skewed = np.array([f.get("skewed", False) for f in features])
        first_edges = np.array([f.get("edges", [f["low"]])[0] for f in features], dtype=np.float32)
        # The width of the first bin, or else 1, is the smallest difference that matters.
        self._resolution = _inverse(first_edges - self._low, otherwise=1)
        self._factor = _inverse(self._unskew(span), otherwise=0)

    def _unskew(self, x: Floats) -> Floats:
        return np.where(self._skewed, log2(ONE + x * self._resolution), x)

    def __call__(self, rows: Floats) -> Floats:
        return self._unskew(rows - self._low) * self._factor


class Binner:
    """Numbers the states of a table. Each feature's bin is one digit of the number."""

    def __init__(self, features: Features, equal_bins: int) -> None:
        self._low, span = _box(features)
        declared = any(f.get("discrete") or f.get("edges") for f in features)
        cuts = np.arange(1, equal_bins, dtype=np.float32)
        # A digit is a feature's position, its number of bins and their edges. A discrete feature needs no edges.
        self._digits: list[tuple[int, int, Floats]] = []
        for i, feature in enumerate(features):
            edges = np.array(feature.get("edges", []), dtype=np.float32)
            if not declared:
                edges = self._low[i] + span[i] * cuts / np.float32(equal_bins)
            bins = len(edges) + 1
            if feature.get("discrete") and len(edges) == 0:
                bins = int(span[i]) + 1
            if bins > 1:
                self._digits.append((i, bins, edges))
        self._hashed = math.prod(float(bins) for _, bins, _ in self._digits) >= MAX_STATES

    def __call__(self, rows: Floats) -> NDArray[np.uint64]:
        states = np.zeros(len(rows), dtype=np.uint64)
        for i, bins, edges in self._digits:
            digits = edges.searchsorted(rows[:, i]) if len(edges) else (rows[:, i] - self._low[i]).astype(np.int64)
            states = states * np.uint64(bins) + digits.astype(np.uint64)
            if self._hashed:
                states = splitmix(states) | np.uint64(1)
        return states
