"""Counts how soon runs have been coming back, by class and age. This follows reuse/features/prompt/hazards.go.

Go counts each wait as it ends. Here they queue up until the next refresh, which is when the counts are first read.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cachegym._model_math import exp2
from cachegym.engines import _classes

Doubles = NDArray[np.float64]

# A feature is this share of a logarithm, up to a bound.
LOG_SCALE, LOG_BOUND = 0.25, 3
# Ages in seconds are binned by the logarithm of 1 + age / AGE_SCALE.
AGE_BINS, BINS_PER_OCTAVE, AGE_SCALE = 56, 2, 1 / 512
BIN_STARTS = AGE_SCALE * (np.exp2(np.arange(AGE_BINS + 1) / BINS_PER_OCTAVE) - 1)
BIN_WIDTHS = np.diff(BIN_STARTS)[:, None]
# The rates have these horizons, in units.
HORIZONS = np.array([1, 16])
# The table forgets half of its counts in so many requests.
HALF_LIFE = 16384
# With no evidence, one return takes so many widths of its bin.
PRIOR_WAIT = 24
# This column of the rates is for all runs together.
POOLED = _classes.COUNT
SHAPE = (AGE_BINS, _classes.COUNT)

# These fields of a record describe its wait.
WAIT = ("seconds", "counted_until", "weight", "classes")
ENDED_WAIT = np.dtype(
    [
        *((name, np.float64) for name in WAIT[:-1]),
        ("classes", np.intp, _classes.SORTINGS),
        ("until", np.float64),
        ("has_returned", np.bool_),
    ]
)


def scaled(log2: Doubles) -> Doubles:
    """Turns a logarithm to base 2 into a feature."""
    return np.clip(log2 * LOG_SCALE, -LOG_BOUND, LOG_BOUND)


def _position(age: Doubles) -> Doubles:
    """Returns the bin of each age, with the way through it as a fraction."""
    position: Doubles = np.minimum(BINS_PER_OCTAVE * np.log2(1 + age / AGE_SCALE), AGE_BINS - 1)
    return position


class _Tally:
    """Adds up a number for each of some waits, in each of the wait's classes once."""

    def __init__(self, waits: NDArray[Any]) -> None:
        classes = waits["classes"]
        self._waits, sortings = np.nonzero(np.diff(classes, prepend=-1))
        self._classes = classes[self._waits, sortings]
        self._weights = waits["weight"]

    def by_bin(self, bins: NDArray[np.intp], amounts: NDArray[Any] | float) -> Doubles:
        cells = bins[self._waits] * _classes.COUNT + self._classes
        sums = np.bincount(cells, (self._weights * amounts)[self._waits], AGE_BINS * _classes.COUNT)
        return sums.reshape(SHAPE).astype(np.float64, copy=False)

    def time_up_to(self, age: Doubles) -> Doubles:
        """Returns the time that the waits spend in each bin, from their start up to an age."""
        age = np.minimum(age, BIN_STARTS[-1])
        bins = _position(age).astype(np.intp)
        ending = self.by_bin(bins, 1)
        outlasting = np.cumsum(ending[::-1], axis=0)[::-1] - ending
        time: Doubles = outlasting * BIN_WIDTHS + self.by_bin(bins, age - BIN_STARTS[bins])
        return time


class Hazards:
    def __init__(self) -> None:
        self._returns = np.zeros(SHAPE)
        self._waited = np.zeros(SHAPE)
        self._ended: list[tuple[Any, ...]] = []
        self._refreshed_request = 0
        self._refreshed_seconds = 0.0
        # This holds the scaled logarithm of the hits in a unit, by age bin, class and horizon.
        self._rates = np.zeros((AGE_BINS, POOLED + 1, len(HORIZONS)))

    def count(self, wait: tuple[Any, ...], until: float, has_returned: bool) -> None:
        self._ended.append((*wait, until, has_returned))

    def refresh(self, records: NDArray[Any], request: int, seconds: float, unit_seconds: float) -> None:
        """Counts every wait up to now, and works the rates out again."""
        ended = np.array(self._ended, ENDED_WAIT)
        ongoing = records[records["weight"] > 0]
        waits = np.zeros(len(ongoing), ENDED_WAIT)
        for name in WAIT:
            waits[name] = ongoing[name]
        waits["until"] = seconds
        waits = np.concatenate((ended, waits))

        tally = _Tally(waits)
        age = waits["until"] - waits["seconds"]
        counted_age = np.maximum(waits["counted_until"], self._refreshed_seconds) - waits["seconds"]
        kept = exp2(np.array([(self._refreshed_request - request) / HALF_LIFE], np.float32))
        self._waited = kept * self._waited + np.maximum(tally.time_up_to(age) - tally.time_up_to(counted_age), 0)
        self._returns = kept * self._returns + tally.by_bin(_position(age).astype(np.intp), waits["has_returned"])
        self._ended.clear()
        self._refreshed_request = request
        self._refreshed_seconds = seconds
        self._rates = scaled(np.log2(_rates_within(HORIZONS * unit_seconds, self._hazards()) * unit_seconds))

    def rates(self, classes: NDArray[np.intp], age: Doubles) -> Doubles:
        """Returns a row for each run: its rates at each horizon, in each of its classes and then among all runs."""
        position = _position(age)[:, None]
        bins = np.minimum(position.astype(np.intp), AGE_BINS - 2)
        cells = bins * (POOLED + 1) + np.hstack((classes, np.full_like(bins, POOLED)))
        by_cell = self._rates.reshape(-1, len(HORIZONS))
        younger = by_cell.take(cells, axis=0).reshape(len(age), -1)
        older = by_cell.take(cells + POOLED + 1, axis=0).reshape(len(age), -1)
        rates: Doubles = younger + (position - bins) * (older - younger)
        return rates

    def _hazards(self) -> Doubles:
        """The prior of a class is one return, after the mean wait of all runs."""
        all_returns = self._returns[:, : _classes.MAIN].sum(axis=1, keepdims=True) + 1
        all_waited = self._waited[:, : _classes.MAIN].sum(axis=1, keepdims=True) + PRIOR_WAIT * BIN_WIDTHS
        mean_wait = all_waited / all_returns
        return np.hstack(((self._returns + 1) / (self._waited + mean_wait), 1 / mean_wait))


def _rates_within(horizons: Doubles, hazards: Doubles) -> Doubles:
    """Returns the hits in a second of a run that is held until it returns, or until a deadline of a mean horizon."""
    widths = BIN_WIDTHS[:, :, None]
    hazards = hazards[:, :, None]
    outlasts = 1 / (1 + widths * (hazards + 1 / horizons))
    hits, held = outlasts * hazards * widths, outlasts * widths
    for age_bin in reversed(range(AGE_BINS - 1)):
        hits[age_bin] += outlasts[age_bin] * hits[age_bin + 1]
        held[age_bin] += outlasts[age_bin] * held[age_bin + 1]
    rates: Doubles = hits / held
    return rates
