"""Turns one agent's values into actions."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cachegym._model_file import StoredAgent
from cachegym._model_math import PCG, Floats, exp
from cachegym._model_values import Estimator, Network, new_estimator

Masks = NDArray[np.bool_]
Actions = NDArray[np.int64]

# The order of a network's sums cannot move a value by this share of its size.
ROUNDING_MARGIN = 2e-5


class Agent:
    """It acts on rows of observations, which may be padded."""

    def __init__(self, trainer: str, stored: StoredAgent) -> None:
        self.width = len(stored.features)
        # This is 0 for an agent that drops one of any number of candidates.
        self.actions = stored.actions
        self._names = [feature["name"] for feature in stored.features]
        self._cost: int | None = None
        self._estimate = new_estimator(trainer, stored)
        self._in_logs = stored.settings["loss"] == "cross-entropy" or stored.settings["link"] == "logistic"
        self._guided = stored.updates < stored.whole_number("guided_updates")
        self._ties = stored.choice("ties", "suggested", "first", "random")

    def difference_from(self, role: dict[str, Any]) -> str:
        """Says how an agent of an environment's spec differs in its features or actions, if it does."""
        names = [feature["name"] for feature in role["features"]]
        actions = role["actions"]
        if role.get("candidates", {}).get("transitions"):
            names, actions = names[: role["candidates"]["width"]], 0
        if bool(actions) != bool(self.actions):
            return "one values a candidate at a time, and the other all actions at once"
        for number, (trained, here) in enumerate(itertools.zip_longest(self._names, names, fillvalue="absent")):
            if trained != here:
                return f"feature {number} is {trained} in the model and {here} here"
        return "" if actions == self.actions else f"it has {self.actions} actions against {actions}"

    def weigh_by(self, feature: str | None) -> None:
        """Names the feature that holds the logarithm of a candidate's cost. Without one, all cost the same."""
        self._cost = self._names.index(feature) if feature in self._names else None

    def own_actions(self, observed: int, masked: int) -> int:
        """Returns how many actions belong to this agent, given the widths of an observation and of its mask."""
        return self.actions or min(masked, observed // self.width)

    def act(self, observations: Floats, masks: Masks, suggested: Actions, chance: PCG) -> Actions:
        if self._guided:
            return suggested
        masks = masks[:, : self.own_actions(observations.shape[1], masks.shape[1])]
        values = self._action_values(self._estimate, observations, masks.shape[1])
        if isinstance(self._estimate, Network):
            close = self._too_close_to_call(observations, values, masks)
            if close.any():
                values[close] = self._action_values(
                    self._estimate.rounded_as_in_go, observations[close], masks.shape[1]
                )
        best = masks & (values == _highest(values, masks))
        if self._ties == "random":
            return np.array([_any_of(row, chance) for row in best])
        first: Actions = best.argmax(axis=1)
        if self._ties == "first":
            return first
        return np.where(best[np.arange(len(best)), suggested], suggested, first)

    def _too_close_to_call(self, observations: Floats, values: Floats, masks: Masks) -> Masks:
        """Marks the observations in which rounding could change the best action."""
        highest = _highest(values, masks)
        near = masks & (values >= highest - ROUNDING_MARGIN * (1 + np.abs(highest)))
        close: Masks = near.sum(axis=1) > 1
        if self.actions == 0 and close.any():
            # Candidates with the same features tie under any rounding.
            candidates = observations[:, : masks.shape[1] * self.width].reshape(*masks.shape, self.width)
            first = candidates[np.arange(len(near)), near.argmax(axis=1), None]
            close = (near & (candidates != first).any(axis=2)).any(axis=1)
        return close

    def _action_values(self, estimate: Estimator, observations: Floats, actions: int) -> Floats:
        """The value of dropping a candidate is highest where that of keeping it is least for its cost."""
        if self.actions:
            return estimate(observations[:, : self.width])
        candidates = observations[:, : actions * self.width].reshape(-1, self.width)
        values = -estimate(candidates)[:, 0]
        if self._cost is not None:
            log_costs = candidates[:, self._cost]
            values = values + log_costs if self._in_logs else values * exp(-log_costs)
        return values.reshape(-1, actions)


def _highest(values: Floats, masks: Masks) -> Floats:
    highest: Floats = values.max(axis=1, keepdims=True, where=masks, initial=-np.inf)
    return highest


def _any_of(qualifies: Masks, chance: PCG) -> int:
    """Draws one of the actions that qualify, by reservoir sampling as in Go."""
    chosen = 0
    for seen, action in enumerate(np.flatnonzero(qualifies), start=1):
        if seen == 1 or chance.below(seen) == 0:
            chosen = int(action)
    return chosen
