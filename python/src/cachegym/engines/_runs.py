"""The radix tree of runs: stretches of blocks whose last two requests were the same.

This follows tree.go and request.go in internal/policies/prefixes, but knows nothing of what the engine has cached.
"""

from collections import OrderedDict
from dataclasses import dataclass, replace

import numpy as np

from cachegym.engines._history import History, Record
from cachegym.engines._requests import Blocks, Served

# A run is a fork once so many prompts have turned away after it, and at least one in so many of its requests.
LEAST_TURNS, REQUESTS_PER_TURN = 2, 8
# Beyond the simulated LRU, it remembers so many runs for each prompt that the cache has room for, and some more.
GHOSTS_PER_PROMPT, EXTRA_GHOSTS = 32, 4096
# Their ids take 32 MiB.
MOST_REMEMBERED_BLOCKS = 1 << 22


@dataclass(slots=True, eq=False, repr=False)
class Run:
    # It has the blocks at the depths from start up to end. The first is its key.
    start: int
    end: int
    blocks: Blocks
    first: int
    record: Record
    parent: "Run | None" = None
    children: int = 0
    last_request: int = 0
    prompt_blocks: int = 0
    # This is the child that the last prompt to go beyond it took, and the count of prompts that took another.
    next: int | None = None
    turns: int = 0
    # So many of its first blocks are in the simulated LRU.
    shadowed: int = 0
    # An engine's node may outlive its run, and these tell it what became of that.
    joined_to: "Run | None" = None
    is_forgotten: bool = False

    @property
    def is_fork(self) -> bool:
        return self.turns >= LEAST_TURNS and REQUESTS_PER_TURN * self.turns >= self.record.requests


NO_BLOCKS: Blocks = np.empty(0, np.uint64)


class RunTree:
    def __init__(self, history: History, capacity: int) -> None:
        self._history = history
        self._capacity = capacity
        self._by_first: dict[int, Run] = {}
        # Both have the least recent first, and so a child before its parent.
        self._remembered: OrderedDict[Run, None] = OrderedDict()
        self._shadow: OrderedDict[Run, None] = OrderedDict()
        self._remembered_blocks = 0
        self._shadow_blocks = 0

    def serve(self, served: Served) -> tuple[list[Run], int]:
        """Returns the runs of a request, the deepest first, and the blocks that LRU would have hit."""
        path = served.blocks
        self._history.begin(served)
        prompt = self._match(path)
        known = prompt[-1].end if prompt else 0
        kept = self._pass_by(prompt, path)
        self._history.matched(known, kept)
        if known < len(path):
            prompt.append(self._extend(prompt[-1] if prompt else None, path, continues=kept > 0))
        prompt.reverse()
        is_shared = False
        for run in prompt:
            is_shared = is_shared or run.is_fork
            self._history.request(run.record, run.end - run.start, run.start >= known, is_shared)
        prompt = self._join_alike(prompt)
        for run in prompt:
            run.last_request = self._history.now
            run.prompt_blocks = len(path)
            self._remembered.move_to_end(run)
        shadow_hits = self._simulate_lru(prompt)
        self._forget_old_runs()
        return prompt, shadow_hits

    def _add(self, run: Run) -> Run:
        self._by_first[run.first] = run
        self._remembered[run] = None
        return run

    def _match(self, path: Blocks) -> list[Run]:
        """Lists the runs that hold the known start of a path, from the root down."""
        prompt: list[Run] = []
        depth = 0
        while depth < len(path) and (run := self._by_first.get(path.item(depth))) is not None:
            if run.end > len(path) or path[run.end - 1] != run.blocks[-1]:
                # An id stands for a whole prefix, so none is equal after the first that differs.
                theirs = path[depth : run.end]
                run = self._split(run, int(np.count_nonzero(theirs == run.blocks[: len(theirs)])))
            prompt.append(run)
            depth = run.end
        return prompt

    def _split(self, rest: Run, length: int) -> Run:
        """Cuts off the first blocks of a run, and returns them as a new one."""
        head = replace(
            rest,
            end=rest.start + length,
            blocks=rest.blocks[:length].copy(),
            record=self._history.split(rest.record, length / len(rest.blocks)),
            children=1,
            next=rest.blocks.item(length),
            shadowed=min(rest.shadowed, length),
        )
        rest.start = head.end
        rest.blocks = rest.blocks[length:].copy()
        rest.first = rest.blocks.item(0)
        rest.parent = head
        rest.shadowed -= head.shadowed
        if rest.shadowed == 0:
            self._shadow.pop(rest, None)
        self._by_first[rest.first] = rest
        return self._add(head)

    def _pass_by(self, prompt: list[Run], path: Blocks) -> float:
        """Marks the rest of the earlier prompt that a path goes on from, and returns the share of it that it has."""
        if not prompt:
            return 0
        ways = [(run, path.item(run.end)) for run in prompt if run.end < len(path)]
        for run, way in ways:
            if run.next not in (None, way):
                run.turns += 1
        deepest, kept = prompt[-1], 0.0
        if not deepest.is_fork:
            kept = deepest.end / deepest.prompt_blocks
            rest = self._next_of(deepest)
            while rest is not None and rest.last_request == deepest.last_request:
                self._history.pass_by(rest.record, kept)
                rest = self._next_of(rest)
        for run, way in ways:
            run.next = way
        return kept

    def _next_of(self, run: Run) -> Run | None:
        return None if run.next is None else self._by_first.get(run.next)

    def _extend(self, parent: Run | None, path: Blocks, continues: bool) -> Run:
        start = 0
        if parent is not None:
            start = parent.end
            parent.children += 1
        record = self._history.create(parent.record if parent is not None and continues else None)
        self._remembered_blocks += len(path) - start
        return self._add(Run(start, len(path), path[start:].copy(), path.item(start), record, parent))

    def _join_alike(self, prompt: list[Run]) -> list[Run]:
        """Joins each run to its only child, if their request before this one was the same too."""
        joined = prompt[:1]
        for upper in prompt[1:]:
            lower = joined[-1]
            if upper.children == 1 and upper.last_request == lower.last_request and not upper.is_fork:
                self._join(upper, lower)
            else:
                joined.append(upper)
        return joined

    def _join(self, upper: Run, lower: Run) -> None:
        del self._by_first[lower.first]
        lower.start = upper.start
        lower.blocks = np.concatenate((upper.blocks, lower.blocks))
        lower.first = upper.first
        lower.parent = upper.parent
        lower.shadowed += upper.shadowed
        self._by_first[lower.first] = lower
        self._shadow.pop(upper, None)
        self._release(upper)
        upper.joined_to = lower
        upper.parent = None
        self._history.resize(lower.record, len(lower.blocks))

    def _release(self, run: Run) -> None:
        del self._remembered[run]
        self._history.forget(run.record)
        run.blocks = NO_BLOCKS

    def _simulate_lru(self, prompt: list[Run]) -> int:
        hits = 0
        for run in prompt:
            hits += run.shadowed
            held = min(run.end, self._capacity) - run.start
            if held > 0:
                self._shadow_blocks += held - run.shadowed
                run.shadowed = held
                self._shadow[run] = None
                self._shadow.move_to_end(run)
        while self._shadow_blocks > self._capacity:
            oldest = next(iter(self._shadow))
            dropped = min(oldest.shadowed, self._shadow_blocks - self._capacity)
            oldest.shadowed -= dropped
            self._shadow_blocks -= dropped
            if oldest.shadowed == 0:
                del self._shadow[oldest]
        return hits

    def _forget_old_runs(self) -> None:
        """Go forgets in order of eviction. Here the order is that of the requests, and the limit is the same."""
        most_runs = GHOSTS_PER_PROMPT * max(self._history.unit, len(self._shadow)) + EXTRA_GHOSTS + len(self._shadow)
        while len(self._remembered) > most_runs or self._remembered_blocks > MOST_REMEMBERED_BLOCKS:
            oldest = next(iter(self._remembered))
            if oldest.shadowed > 0 or oldest.last_request == self._history.now:
                return
            self._remembered_blocks -= len(oldest.blocks)
            del self._by_first[oldest.first]
            self._release(oldest)
            oldest.is_forgotten = True
            if oldest.parent is not None:
                oldest.parent.children -= 1
