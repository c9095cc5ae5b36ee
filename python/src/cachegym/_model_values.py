"""What each trainer has learned: from rows of features to the values of the actions, or of keeping a candidate."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cachegym._model_features import Binner, Scaler
from cachegym._model_file import StoredAgent
from cachegym._model_math import Floats, exp
from cachegym._model_tiles import Tiler

Estimator = Callable[[Floats], Floats]
Weights = NDArray[np.float64]

LEAK = np.float32(0.01)
# The ways to write a boolean that Go accepts.
TRUE = ("1", "t", "T", "true", "True", "TRUE")


def new_estimator(trainer: str, agent: StoredAgent) -> Estimator:
    if trainer == "qtable":
        return TiledTable(agent) if "tiles" in agent.tensors else Table(agent)
    if trainer == "bandit":
        return Table(agent) if agent.choice("method", "linucb", "table") == "table" else Linear(agent)
    return Network(agent)


class Table:
    """A row of values for each state that training met, and `initial` for the others."""

    def __init__(self, agent: StoredAgent) -> None:
        self._binner = Binner(agent.features, agent.whole_number("bins"))
        states = agent.tensor("states", -1)
        order = states.argsort()
        self._states = states[order]
        self._q = agent.tensor("q", len(states), agent.values)[order]
        self._initial = float(agent.settings["initial"])

    def __call__(self, rows: Floats) -> Floats:
        states = self._binner(rows)
        places = self._states.searchsorted(states, side="left")
        seen = places != self._states.searchsorted(states, side="right")
        values = np.full((len(rows), self._q.shape[1]), self._initial, dtype=np.float32)
        values[seen] = self._q[places[seen]]
        return values


def _unit(agent: StoredAgent) -> float:
    """Returns the factor from a sum of weights to an estimate. A logit is compared as it is."""
    return 1 if agent.choice("link", "identity", "logistic") == "logistic" else float(agent.settings["reward_unit"])


class TiledTable:
    """A value is `initial`, plus one entry from each of several tables."""

    def __init__(self, agent: StoredAgent) -> None:
        self._tiler = Tiler(
            agent.features, agent.settings["tiles"], agent.whole_number("tilings"), agent.whole_number("bins")
        )
        self._weights = agent.tensor("tiles", self._tiler.tiles, agent.values)
        self._initial = float(agent.settings["initial"])
        self._unit = _unit(agent)

    def __call__(self, rows: Floats) -> Floats:
        sums = self._initial + self._weights[self._tiler(rows)].sum(axis=1, dtype=np.float64)
        values: Floats = (sums * self._unit).astype(np.float32)
        return values


class Linear:
    """LinUCB without its confidence bound, which only explores."""

    def __init__(self, agent: StoredAgent) -> None:
        self._scaler = Scaler(agent.features)
        name = "logit_weights" if agent.settings["link"] == "logistic" else "weights"
        has_steps = agent.tensor(name, agent.values, -1).shape[1] > 1 + len(agent.features)
        # After a constant, the context has each scaled feature and then a step at each of its edges.
        sources: list[int] = []
        edges: list[float] = []
        for i, feature in enumerate(agent.features):
            own = feature.get("edges", []) if has_steps else []
            sources += [i] * (1 + len(own))
            edges += [np.nan, *own]
        self._sources = np.array(sources)
        self._edges = np.array(edges, dtype=np.float32)
        self._weights = agent.tensor(name, agent.values, 1 + len(sources)).T
        self._unit = _unit(agent)

    def __call__(self, rows: Floats) -> Floats:
        steps = rows[:, self._sources] > self._edges
        context = np.where(np.isnan(self._edges), self._scaler(rows)[:, self._sources], steps)
        sums = self._weights[0] + context @ self._weights[1:]
        values: Floats = (sums * self._unit).astype(np.float32)
        return values


class Network:
    """A multilayer perceptron, with one output for each action or for each horizon."""

    def __init__(self, agent: StoredAgent) -> None:
        self._scaler = Scaler(agent.features) if agent.choice("inputs", "scaled", "raw") == "scaled" else None
        self._activation = agent.choice("activation", "relu", "leaky-relu", "sigmoid")
        self._dueling = agent.settings["dueling"] in TRUE and agent.actions > 0
        horizons = [float(text) for text in agent.settings["horizons"].split(",")]
        self._log_horizons = np.log(horizons).astype(np.float32)
        self._layers = _acting_layers(agent)
        if len(self._layers[-1][1]) != agent.values * len(horizons) + self._dueling:
            raise ValueError("its network does not have the outputs that its settings call for")

    def __call__(self, rows: Floats) -> Floats:
        return self._forward(rows, _product)

    def rounded_as_in_go(self, rows: Floats) -> Floats:
        """Gives the very values of Go's AVX2 and AVX-512 kernels, which takes far longer."""
        return self._forward(rows, _product_in_order)

    def _forward(self, rows: Floats, product: Callable[[Floats, Weights], Floats]) -> Floats:
        x = self._scaler(rows) if self._scaler else rows
        for number, (weights, bias) in enumerate(self._layers):
            if number > 0:
                x = self._activate(x)
            x = product(x, weights) + bias
        if self._dueling:
            advantages = x[:, :-1]
            x = advantages + (x[:, -1:] - advantages.mean(axis=1, keepdims=True))
        elif len(self._log_horizons) > 1:
            x = (x - self._log_horizons).max(axis=1, keepdims=True)
        return x

    def _activate(self, x: Floats) -> Floats:
        if self._activation == "sigmoid":
            return np.reciprocal(1 + exp(-x))
        return np.maximum(x, x * LEAK if self._activation == "leaky-relu" else 0)


def _product(x: Floats, weights: Weights) -> Floats:
    # In float32, BLAS may round equal rows differently, and equal candidates would no longer tie.
    return (x @ weights).astype(np.float32)


def _product_in_order(x: Floats, weights: Weights) -> Floats:
    """Adds one term after another, with the one rounding of a fused multiply-add."""
    sums = np.zeros((len(x), weights.shape[1]), np.float32)
    for column, row in zip(x.T, weights, strict=True):
        sums += column[:, None] * row
    return sums


def _count_layers(agent: StoredAgent) -> int:
    """Unless the hyperparameter `hidden` says, the tensors do."""
    hidden = agent.settings.get("hidden", "none")
    named = 1 if hidden == "none" else hidden.count(",") + 2
    return max(named, sum(name.endswith(".weight") for name in agent.tensors))


def _acting_layers(agent: StoredAgent) -> list[tuple[Weights, Floats]]:
    """Returns the weights and the bias of each layer. They are the smoothed ones if there are any."""
    parts = []
    width = len(agent.features)
    for number in range(_count_layers(agent)):
        weights = agent.tensor(f"layer{number}.weight", width, -1)
        width = weights.shape[1]
        parts += [weights, agent.tensor(f"layer{number}.bias", width)]
    if "smoothed" in agent.tensors:
        ends = np.cumsum([part.size for part in parts])
        pieces = np.split(agent.tensor("smoothed", ends[-1]), ends[:-1])
        parts = [piece.reshape(part.shape) for piece, part in zip(pieces, parts, strict=True)]
    return [(weights.astype(np.float64), bias) for weights, bias in zip(parts[::2], parts[1::2], strict=True)]
