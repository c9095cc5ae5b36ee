"""Orders the leaves of an engine's tree by the scores of the policy's runs.

Lengths here are in the engine's unit: tokens in SGLang, and chunks in vLLM.
"""

import heapq
import itertools
import math
from collections.abc import Iterable
from typing import Generic, NamedTuple, TypeVar

from cachegym.engines._policy import Policy
from cachegym.engines._requests import Served
from cachegym.engines._runs import Run

Leaf = TypeVar("Leaf")

# A ranking lasts one more request for each so many leaves, so a request's share of the work is bounded.
LEAVES_FOR_A_REQUEST = 256
# A call of the network costs far more than a row, so a run's ancestors are scored with it.
ANCESTORS_IN_A_CALL = 16
WORTHLESS = -math.inf


class Place(NamedTuple):
    """Says where something in the engine's tree lies in the policy's."""

    # This is the number of a request that went through it, and that request's last run and its full blocks.
    request: int
    run: Run | None
    blocks: int
    # This is its distance from the root. It may lie before the run, or in the partial block after it.
    end: int

    def before(self, length: int) -> "Place":
        return Place(self.request, self.run, self.blocks, self.end - length)


NOWHERE = Place(0, None, 0, 0)


class Ranking(Generic[Leaf]):
    def __init__(self, policy: Policy, block_length: int) -> None:
        self._policy = policy
        self._block_length = block_length
        self._scores: dict[Run, float] = {}
        self._heap: list[tuple[float, int, int, Leaf, Place]] = []
        self._tickets = itertools.count()
        self._ranked_at = 0
        self._expires_at = 0

    def serve(self, served: Served, length: int) -> Place:
        """Tells the policy of a request of which the engine stored `length`, and returns the place of its end."""
        self._scores.clear()
        followed_lru = self._policy.follows_lru
        run = self._policy.serve(served)
        if self._policy.follows_lru != followed_lru:
            self.expire()
        return Place(self._policy.requests, run, len(served.blocks), length)

    @property
    def expired(self) -> bool:
        """Until the policy has heard of a request, all leaves tie, and only their present order tells them apart."""
        return self._policy.requests >= self._expires_at or self._policy.requests == 0

    def expire(self) -> None:
        self._expires_at = 0

    def rank(self, leaves: Iterable[tuple[Leaf, Place]]) -> None:
        """Starts afresh. The order of the leaves breaks ties."""
        located = [(leaf, place, self._run_at(place)) for leaf, place in leaves]
        self._score([run for _, _, run in located if run is not None])
        self._heap = [
            (WORTHLESS if run is None else self._scores[run], place.request, next(self._tickets), leaf, place)
            for leaf, place, run in located
        ]
        heapq.heapify(self._heap)
        self._ranked_at = self._policy.requests
        self._expires_at = self._ranked_at + 1 + len(located) // LEAVES_FOR_A_REQUEST

    def push(self, leaf: Leaf, place: Place) -> None:
        run = self._run_at(place)
        score = WORTHLESS if run is None else self._score_of(run)
        heapq.heappush(self._heap, (score, place.request, next(self._tickets), leaf, place))

    def pop(self) -> tuple[Leaf, Place] | None:
        """Returns the leaf with the lowest score. It may have stopped being a leaf since it was ranked."""
        while self._heap:
            _, _, _, leaf, place = heapq.heappop(self._heap)
            run = self._run_at(place)
            if run is None or run.last_request <= self._ranked_at:
                return leaf, place
        return None

    def length_to_evict(self, place: Place, most: int) -> int:
        """Goes back from a leaf's end over its run, and over each run before it that scores under every other leaf."""
        run = self._run_at(place)
        if run is None:
            before, known = self._known_part(place)
            return most if before is None else min(most, place.end - known)
        rival = self._heap[0][0] if self._heap else math.inf
        while place.end - run.start * self._block_length < most:
            if run.parent is None or self._score_of(run.parent) > rival:
                return place.end - run.start * self._block_length
            run = run.parent
        return most

    def _known_part(self, place: Place) -> tuple[Run | None, int]:
        """Returns the last run on the way to a place that the policy remembers, and how far that way is known."""
        run, known = place.run, min(place.end, place.blocks * self._block_length)
        while run is not None:
            start = run.start * self._block_length
            if run.joined_to is not None:
                run = run.joined_to
            elif run.is_forgotten or start >= known:
                run, known = run.parent, min(known, start)
            else:
                break
        return run, known

    def _run_at(self, place: Place) -> Run | None:
        """Returns the run whose score a place has, or None if nothing is likely to want it again.

        A partial block shares the score of the run before it, until a later request takes another way from there.
        """
        run, known = self._known_part(place)
        if run is None or known == place.end or run.last_request == place.request:
            return run
        return None

    def _score_of(self, run: Run) -> float:
        if run not in self._scores:
            line = [run]
            while len(line) < ANCESTORS_IN_A_CALL and (parent := line[-1].parent) is not None:
                line.append(parent)
            self._score(line)
        return self._scores[run]

    def _score(self, runs: list[Run]) -> None:
        if runs:
            self._scores.update(zip(runs, self._policy.scores(runs).tolist(), strict=True))
