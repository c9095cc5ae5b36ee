"""The learned policy of internal/policies/prefixes. A test holds it to the features and the scores of that package."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cachegym._model_math import Floats
from cachegym.engines._features import describe
from cachegym.engines._history import History
from cachegym.engines._requests import Served
from cachegym.engines._runs import Run, RunTree

# This keeps the policy within about 1% of LRU, with the deficits that are written off.
GUARD_MARGIN = 0.005
# A deficit is written off when LRU's losses have grown by this factor.
RESET_GROWTH = 1.5


class Guard:
    """Compares our misses with those of a simulated LRU, as reuse/guard.go does."""

    def __init__(self) -> None:
        self._margin = GUARD_MARGIN
        self._lost = 0
        self._lead = 0
        self._reset_at = 0.0

    @property
    def acts(self) -> bool:
        return self._lead < -self._margin * self._lost

    def count(self, loss: int, shadow_loss: int) -> None:
        self._lead += shadow_loss - loss
        self._lost += shadow_loss
        if self._lead >= 0:
            self._reset_at = 0
        elif self._reset_at == 0 and self.acts:
            self._reset_at = RESET_GROWTH * self._lost
        elif 0 < self._reset_at <= self._lost:
            self._lead = 0
            self._margin = GUARD_MARGIN / 2
            self._reset_at = 0


class Policy:
    """Hears of each served request, and scores runs. The leaf with the lowest score should lose blocks first."""

    def __init__(self, network: Callable[[Floats], Floats], capacity: int, block_tokens: int) -> None:
        self._network = network
        self._block_tokens = block_tokens
        self._history = History(capacity)
        self._tree = RunTree(self._history, capacity)
        self._guard = Guard()

    @property
    def requests(self) -> int:
        return self._history.now

    @property
    def follows_lru(self) -> bool:
        return self._guard.acts

    def serve(self, served: Served) -> Run | None:
        """Returns the request's last run, if it has a full block."""
        prompt, shadow_hits = self._tree.serve(served)
        # An engine always computes a prompt's last token and all that follow, whatever it evicts.
        wanted = min(len(served.blocks), max(served.input_tokens - 1, 0) // self._block_tokens)
        hits = served.hit_tokens // self._block_tokens
        self._guard.count(max(wanted - hits, 0), max(wanted - shadow_hits, 0))
        return prompt[0] if prompt else None

    def features(self, runs: list[Run]) -> Floats:
        return describe(self._history, [run.record.row for run in runs])

    def scores(self, runs: list[Run]) -> NDArray[Any]:
        if self.follows_lru:
            return np.array([run.last_request for run in runs])
        return self._network(self.features(runs))
