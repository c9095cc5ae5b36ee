"""What is known of each run, and of the requests as a whole. This follows reuse/features/prompt/history.go.

Logarithms are to base 2.
"""

import math
from dataclasses import dataclass, fields, replace
from operator import attrgetter

import numpy as np

from cachegym.engines import _classes
from cachegym.engines._hazards import WAIT, Hazards
from cachegym.engines._requests import Finish, Served

# This is added to the seconds between requests, so that those of a coarse clock still differ.
LEAST_INTERVAL = 1e-4
# This bounds them, so that a quiet night does not skew their mean.
LONGEST_INTERVAL = 600
# Lengths and intervals are averaged over so many requests, and a run's own gaps and answers over so many.
LENGTH_MEMORY, INTERVAL_MEMORY, RUN_MEMORY = 2048, 256, 6
# The hazards are refreshed once for each so many runs, and at least so many requests apart.
VISITS_PER_REQUEST, LEAST_REFRESH = 32, 16
FIRST_ROWS = 256


@dataclass(slots=True)
class Record:
    """Changes are made here, and then copied to a row of `History.table`, where NumPy reads many at once."""

    row: int = 0
    request: int = 0
    seconds: float = 0
    requests: int = 0
    log_gap: float = 0
    mean_log_gap: float = 0
    gap_deviation: float = 0
    gaps: int = 0
    log_output: float = 0
    mean_log_output: float = 0
    has_output: bool = False
    finish: int = 0
    # These are of its last prompt.
    log_blocks: float = 0
    log_added: float = 0
    kept: float = 0
    log_share: float = 0
    is_new: bool = False
    is_shared: bool = False
    passed: float = 0
    # These are of its wait for the next request, which the hazards know of up to a time or their last refresh.
    weight: float = 0
    counted_until: float = 0
    classes: tuple[int, ...] = (0,) * _classes.SORTINGS


NUMBERS = [field.name for field in fields(Record) if field.name != "classes"]
ROW = np.dtype([*((name, np.float64) for name in NUMBERS), ("classes", np.intp, _classes.SORTINGS)])
_as_row = attrgetter(*NUMBERS, "classes")
_as_wait = attrgetter(*WAIT)


class Mean:
    """A running mean. It is the plain one until it has as many values as it should remember."""

    def __init__(self, memory: int) -> None:
        self.value = 0.0
        self._memory = memory
        self._count = 0

    def add(self, x: float) -> None:
        self._count = min(self._count + 1, self._memory)
        self.value += (x - self.value) / self._count


class History:
    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self.table = np.zeros(FIRST_ROWS, ROW)
        self._free_rows = list(reversed(range(FIRST_ROWS)))
        self.hazards = Hazards()
        self._refresh_at = 0
        # These clocks count requests and seconds. The second follows the engine's, but never stands or runs back.
        self.now = 0
        self.seconds = 0.0
        self._engine_seconds = 0.0
        self.blocks = Mean(LENGTH_MEMORY)
        self.interval = Mean(INTERVAL_MEMORY)
        self.log_output = Mean(LENGTH_MEMORY)
        # A unit is as many requests as the cache holds mean prompts.
        self.unit = 1.0
        self.unit_seconds = LEAST_INTERVAL
        # These are of the present prompt.
        self._prompt_blocks = 0
        self._reused = 0
        self._kept = 0.0
        self._output_tokens: int | None = None
        self._finish = Finish.UNKNOWN

    def begin(self, served: Served) -> None:
        """Moves the clocks on to a request. One without a time takes a second."""
        # Unlike those of a log, an engine's requests finish out of order.
        seconds = self.now if served.seconds is None else served.seconds
        if self.now > 0:
            seconds = max(seconds, self._engine_seconds)
            interval = LEAST_INTERVAL + min(seconds - self._engine_seconds, LONGEST_INTERVAL)
            self.seconds += interval
            self.interval.add(interval)
        self._engine_seconds = seconds
        self._prompt_blocks = len(served.blocks)
        self._output_tokens = served.output_tokens
        self._finish = served.finish
        self.blocks.add(max(1, self._prompt_blocks))
        if served.output_tokens is not None:
            self.log_output.add(math.log2(1 + served.output_tokens))
        self.unit = max(1, self._capacity / self.blocks.value)
        self.unit_seconds = self.unit * max(LEAST_INTERVAL, self.interval.value)
        if self.now >= self._refresh_at:
            self.hazards.refresh(self.table, self.now, self.seconds, self.unit_seconds)
            remembered = len(self.table) - len(self._free_rows)
            self._refresh_at = self.now + max(LEAST_REFRESH, remembered // VISITS_PER_REQUEST)
        self.now += 1

    def matched(self, reused: int, kept: float) -> None:
        """Takes the known blocks of the present prompt, and the share of an earlier one that it goes on from."""
        self._reused = reused
        self._kept = kept

    def create(self, parent: Record | None) -> Record:
        """Starts a record blank, or with the past of the run that it goes on from."""
        return replace(parent or Record(), row=self._new_row(), weight=0)

    def _new_row(self) -> int:
        if not self._free_rows:
            rows = len(self.table)
            self.table = np.concatenate((self.table, np.zeros(rows, ROW)))
            self._free_rows = list(reversed(range(rows, 2 * rows)))
        return self._free_rows.pop()

    def _store(self, record: Record) -> None:
        self.table[record.row] = _as_row(record)

    def _count_wait(self, record: Record, has_returned: bool = False) -> None:
        if record.weight > 0:
            self.hazards.count(_as_wait(record), self.seconds, has_returned)
        record.counted_until = self.seconds

    def forget(self, record: Record) -> None:
        self._count_wait(record)
        self.table["weight"][record.row] = 0
        self._free_rows.append(record.row)

    def split(self, rest: Record, share: float) -> Record:
        """Returns the record of a run's first part, which the present prompt has."""
        self._count_wait(rest)
        head = replace(rest, row=self._new_row(), weight=rest.weight * share)
        rest.weight *= 1 - share
        rest.log_share += math.log2(1 - share)
        self._store(rest)
        return head

    def pass_by(self, record: Record, share: float) -> None:
        """Notes that the present prompt follows a run's last one for a share of its length, but not up to the run."""
        self._count_wait(record)
        record.passed = share
        record.classes = _classes.of_passed(record.is_new, share)
        record.weight = 1
        self._store(record)

    def request(self, record: Record, blocks: int, is_new: bool, is_shared: bool) -> None:
        if record.requests > 0:
            self._count_wait(record, has_returned=True)
            _add_gap(record, math.log2(self.seconds - record.seconds))
        record.requests += 1
        record.request = self.now
        record.seconds = record.counted_until = self.seconds
        _add_output(record, self._output_tokens)
        record.finish = _classes.FINISHES[self._finish]
        record.log_blocks = math.log2(self._prompt_blocks)
        record.log_added = math.log2(1 + self._prompt_blocks - self._reused)
        record.kept = self._kept
        record.passed = 0
        record.is_new = is_new
        record.is_shared = is_shared
        record.classes = _classes.of_requested(record)
        self.resize(record, blocks)

    def resize(self, record: Record, blocks: int) -> None:
        """Sets the length of a run of the present prompt."""
        record.log_share = math.log2(blocks) - record.log_blocks
        # The new blocks of a prompt count as one case in the hazards, and its old ones as another.
        record.weight = 1 if record.is_new else blocks / self._reused
        self._store(record)


def _add_gap(record: Record, log_gap: float) -> None:
    record.log_gap = log_gap
    record.gaps = min(record.gaps + 1, RUN_MEMORY)
    if record.gaps > 1:
        record.gap_deviation += (abs(log_gap - record.mean_log_gap) - record.gap_deviation) / (record.gaps - 1)
    record.mean_log_gap += (log_gap - record.mean_log_gap) / record.gaps


def _add_output(record: Record, tokens: int | None) -> None:
    had_output = record.has_output
    record.has_output = tokens is not None
    if tokens is None:
        return
    log_output = math.log2(1 + tokens)
    if had_output:
        record.mean_log_output += (record.log_output - record.mean_log_output) / record.gaps
    else:
        record.mean_log_output = log_output
    record.log_output = log_output
