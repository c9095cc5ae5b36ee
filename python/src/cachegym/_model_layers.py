"""Reads the layers of a user's network, from arrays or from PyTorch, which it does not import."""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from cachegym._model_file import refusal
from cachegym._model_math import Floats

Layers = list[tuple[Floats, Floats]]

# These are the limits of Go's reader.
MOST_HIDDEN_LAYERS, MOST_WIDTH, MOST_PARAMETERS = 32, 8192, 1 << 24
# The slope of leaky-relu in a model file.
LEAK = 0.01


def read_layers(given: Any) -> tuple[Layers, str]:
    """Returns the weights and the bias of each layer, and the name of the activation between them."""
    torch = sys.modules.get("torch")
    activation = "relu"
    if torch is not None and isinstance(given, torch.nn.Module):
        given, activation = _from_torch(given, torch.nn)
    try:
        layers = [(_floats(weights), _floats(bias)) for weights, bias in given]
    except (TypeError, ValueError) as error:
        raise refusal(f"layers must be a torch.nn.Sequential, or a list of (weights, bias) arrays: {error}") from error
    _check(layers)
    return layers, activation


def _floats(array: Any) -> Floats:
    if hasattr(array, "detach"):
        array = array.detach().cpu().float().numpy()
    with np.errstate(over="ignore"):
        return np.asarray(array, dtype=np.float32)


def _check(layers: Layers) -> None:
    if not 1 <= len(layers) <= MOST_HIDDEN_LAYERS + 1:
        raise refusal(f"the network has {len(layers)} layers; use 1 to {MOST_HIDDEN_LAYERS + 1}")
    for number, (weights, bias) in enumerate(layers):
        if weights.ndim != 2 or bias.ndim != 1 or bias.size == 0:
            raise refusal(f"layer {number} has the shapes {weights.shape} and {bias.shape}; give a matrix and a vector")
        if not (np.isfinite(weights).all() and np.isfinite(bias).all()):
            raise refusal(f"layer {number} holds a number that is not finite; train again, with a lower learning rate")
    too_wide = any(bias.size > MOST_WIDTH for _, bias in layers[:-1])
    if too_wide or sum(weights.size + bias.size for weights, bias in layers) > MOST_PARAMETERS:
        raise refusal(f"the network is over the limit of {MOST_WIDTH} units in a layer or {MOST_PARAMETERS} weights")


def _from_torch(network: Any, nn: Any) -> tuple[list[tuple[Any, Any]], str]:
    modules = list(_flattened(network, nn))
    linears, between = modules[::2], modules[1::2]
    activations = {_activation(module, nn) for module in between}
    alternates = len(linears) == len(between) + 1 and all(type(module) is nn.Linear for module in linears)
    if not alternates or len(activations) > 1 or "" in activations:
        names = ", ".join(repr(module) if type(module) is nn.LeakyReLU else type(module).__name__ for module in modules)
        raise refusal(
            f"Go cannot play [{names}]; give a Sequential of Linear layers, with ReLU between them and nothing after "
            f"(or throughout Sigmoid, or LeakyReLU with the slope {LEAK})"
        )
    pairs = [(linear.weight.T, _bias(linear)) for linear in linears]
    return pairs, activations.pop() if activations else "relu"


def _flattened(module: Any, nn: Any) -> Iterator[Any]:
    """Leaves out what does nothing once training is over. A subclass with its own forward stays whole."""
    if isinstance(module, nn.Sequential) and type(module).forward is nn.Sequential.forward:
        for child in module:
            yield from _flattened(child, nn)
    elif type(module) not in (nn.Identity, nn.Dropout):
        yield module


def _activation(module: Any, nn: Any) -> str:
    """Returns "" for one that a model file cannot have."""
    if type(module) is nn.LeakyReLU and module.negative_slope == LEAK:
        return "leaky-relu"
    return {nn.ReLU: "relu", nn.Sigmoid: "sigmoid"}.get(type(module), "")


def _bias(linear: Any) -> Any:
    return np.zeros(linear.out_features) if linear.bias is None else linear.bias
