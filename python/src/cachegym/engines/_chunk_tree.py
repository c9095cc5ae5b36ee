"""Keeps vLLM's offloaded chunks as a tree, so that only a chunk with nothing after it is evicted."""

import math
from collections.abc import Callable, Sequence

from cachegym.engines._ranking import NOWHERE, Place, Ranking

Key = bytes
# This is the parent of a prompt's first chunk.
ROOT = b""


class ChunkTree:
    def __init__(self, ranking: Ranking[Key]) -> None:
        self.ranking = ranking
        # This has every stored chunk. Its parent may be missing, if the engine did not offer that.
        self._parents: dict[Key, Key] = {}
        # This counts a chunk's stored children and its pins, and leaves out those with none. Nothing frees the root.
        self._holds: dict[Key, float] = {ROOT: math.inf}
        self._leaves: dict[Key, Place] = {}

    def add_pinned(self, key: Key, parent: Key, pinned: Key) -> None:
        """Stores a chunk, and moves a request's pin to it."""
        self._parents[key] = parent
        self._holds[key] = self._holds.get(key, 0) + 1
        # As a rule the pin was on the parent, and the child takes over its hold.
        if parent != pinned:
            self.pin(parent)
            self.unpin(pinned)

    def remove(self, key: Key) -> None:
        self.unpin(self._parents.pop(key), self._leaves.pop(key, NOWHERE).before(1))

    def pin(self, key: Key) -> None:
        """Keeps a chunk from eviction, and so all those before it."""
        self._holds[key] = self._holds.get(key, 0) + 1
        self._leaves.pop(key, None)

    def unpin(self, key: Key, place: Place = NOWHERE) -> None:
        self._holds[key] -= 1
        if self._holds[key] == 0:
            del self._holds[key]
            if key in self._parents:
                self._leaves[key] = place

    def evict(self, count: int, tests: Sequence[Callable[[Key], bool]]) -> list[Key] | None:
        """Removes `count` chunks, or none. A chunk must pass a test, and each test is used up before the next."""
        victims: dict[Key, Key] = {}
        # These are the leaves that lost chunks, as they were.
        trimmed: list[tuple[Key, Place]] = []
        for may_evict in tests:
            if not self.ranking.expired:
                self._trim_leaves(count, may_evict, victims, trimmed)
            if len(victims) < count:
                self.ranking.rank(self._leaves.items())
                self._trim_leaves(count, may_evict, victims, trimmed)
            if len(victims) == count:
                return list(victims)
            self.ranking.expire()
        self._restore(victims, trimmed)
        return None

    def _trim_leaves(
        self, count: int, may_evict: Callable[[Key], bool], victims: dict[Key, Key], trimmed: list[tuple[Key, Place]]
    ) -> None:
        while len(victims) < count and (entry := self.ranking.pop()) is not None:
            key, place = entry
            if self._leaves.get(key) is place and may_evict(key):
                trimmed.append(entry)
                self._trim(key, self.ranking.length_to_evict(place, count - len(victims)), may_evict, victims)

    def _trim(self, key: Key, most: int, may_evict: Callable[[Key], bool], victims: dict[Key, Key]) -> None:
        """Removes a leaf and up to `most` - 1 chunks before it, and notes each one's parent in `victims`."""
        parents, holds = self._parents, self._holds
        place = self._leaves.pop(key)
        length = 1
        parent = victims[key] = parents.pop(key)
        while length < most and holds[parent] == 1 and parent in parents and may_evict(parent):
            del holds[parent]
            key = parent
            parent = victims[key] = parents.pop(key)
            length += 1
        self.unpin(parent, place.before(length))
        if parent in self._leaves:
            self.ranking.push(parent, self._leaves[parent])

    def _restore(self, victims: dict[Key, Key], trimmed: list[tuple[Key, Place]]) -> None:
        self._parents.update(victims)
        self._leaves.update(trimmed)
        for parent in victims.values():
            self.pin(parent)
