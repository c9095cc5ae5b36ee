"""Tile coding, as in trainers/tiling.go."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cachegym._model_features import Features
from cachegym._model_math import Floats

Integers = NDArray[np.int64]


class Axis:
    """A feature that is cut into bins: by its edges, by its whole numbers, or else equally."""

    def __init__(self, feature: dict[str, Any], equal_bins: int, tilings: int) -> None:
        self._tilings = tilings
        self._low = np.float32(feature["low"])
        self._edges = np.array(feature.get("edges", []), dtype=np.float32)
        self._knots = np.array([self._low, *self._edges, feature["high"]], dtype=np.float32)
        span = self._knots[-1] - self._low
        self.bins = equal_bins
        self._width = span / np.float32(equal_bins)
        if len(self._edges):
            self.bins = len(self._edges) + 1
        elif feature.get("discrete"):
            self.bins = int(span) + 1
            self._width = np.float32(1)

    def places(self, x: Floats) -> Integers:
        """Returns how far each value lies along the axis, in steps of 1/tilings of a bin."""
        if len(self._edges) == 0:
            return self._steps_into(x - self._low, np.full_like(x, self._width), self.bins * self._tilings - 1)
        bins = self._edges.searchsorted(x).astype(np.int64)
        starts = self._knots[bins]
        return bins * self._tilings + self._steps_into(x - starts, self._knots[bins + 1] - starts, self._tilings - 1)

    def _steps_into(self, distances: Floats, widths: Floats, most: int) -> Integers:
        shares = np.divide(distances, widths, out=np.full_like(distances, np.inf), where=widths > 0)
        steps: Integers = np.clip(shares * np.float32(self._tilings), 0, most).astype(np.int64)
        return steps


def _groups(features: Features, text: str) -> list[list[int]]:
    """Reads the hyperparameter tiles."""
    everything = list(range(len(features)))
    if not text:
        return [[i for i in everything if features[i].get("discrete") or features[i].get("edges")] or everything]
    # A whole name wins over the last part of another, and an earlier feature over a later one.
    positions = {features[i]["name"].rpartition(".")[2]: i for i in reversed(everything)}
    positions |= {features[i]["name"]: i for i in reversed(everything)}
    groups = []
    for members in text.split(","):
        if members == "each":
            groups += [[i] for i in everything]
        else:
            groups.append([positions[name] for name in members.split(":")])
    return groups


class Tiler:
    """Finds the tile of every grid that a row lies in. Each group of features has `tilings` grids."""

    def __init__(self, features: Features, groups: str, tilings: int, equal_bins: int) -> None:
        self._tilings = tilings
        self._groups = _groups(features, groups)
        self._axes = {i: Axis(features[i], equal_bins, tilings) for group in self._groups for i in group}
        # The number of each grid's first tile, for each group.
        self._firsts = []
        self.tiles = 0
        for group in self._groups:
            size = int(np.prod([self._axes[i].bins + 1 for i in group]))
            self._firsts.append(self.tiles + size * np.arange(tilings))
            self.tiles += size * tilings

    def __call__(self, rows: Floats) -> Integers:
        places = {i: axis.places(rows[:, i])[:, None] for i, axis in self._axes.items()}
        active = []
        for group, firsts in zip(self._groups, self._firsts, strict=True):
            tiles = np.zeros((len(rows), self._tilings), dtype=np.int64)
            for j, i in enumerate(group):
                shifts = np.arange(self._tilings) * (2 * j + 1) % self._tilings
                tiles = tiles * (self._axes[i].bins + 1) + (places[i] + shifts) // self._tilings
            active.append(firsts + tiles)
        return np.concatenate(active, axis=1)
