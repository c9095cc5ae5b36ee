"""Writes a network that was trained in Python as a model that Go plays."""

import json
import os
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from cachegym._connection import by_file
from cachegym._model_file import FORMAT_VERSION, checksum, refusal
from cachegym._model_layers import Layers, read_layers


def save_model(
    path: str | os.PathLike[str], env: Any, layers: Any, *, log_values: bool = False, trained_on: Any = None
) -> None:
    """Writes a network as a model for the command line, `load_model` and the Go package `cache`.

    `env` is an environment or a batch that shows what the network sees. `layers` is a `torch.nn.Sequential` of
    `Linear` and `ReLU`, or a list of (weights, bias) arrays with ReLU between. Where there are several agents, it is
    a dict with a network for each. The inputs are the features as they are observed. For candidates they are those
    of one, and the one output is the value of keeping it. Otherwise the outputs are the values of the actions.

    Where candidates differ in size, a value is divided by it. Say `log_values=True` if the value is a logarithm
    or a logit, so that the size's logarithm is subtracted. `trained_on` lists the environments whose traces the
    network has learned from, and the model is then never scored on those. Unless it is given, that is `env` if it
    has labels, and otherwise none.
    """
    spec = _description(env)
    if trained_on is None:
        trained_on = [env] if spec["options"].get("labels") else []
    options = {name: value for name, value in spec["options"].items() if name != "labels"}
    hyperparameters = {"inputs": "raw", "ties": "first", "epsilon": "0"}
    if log_values:
        hyperparameters["loss"] = "cross-entropy"
    agents, tensors = [], {}
    for role, given in zip(spec["agents"], _one_for_each_agent(spec, layers), strict=True):
        name = role["name"]
        network, activation = read_layers(given)
        space, network = _fit(network, _spaces(role, options))
        if space["actions"] == 0 and "transitions" in options:
            options["transitions"] = "candidate"
        agents.append(space)
        hyperparameters[f"{name}.activation"] = activation
        for number, (weights, bias) in enumerate(network):
            tensors[f"{name}.layer{number}.weight"] = np.ascontiguousarray(weights)
            tensors[f"{name}.layer{number}.bias"] = np.ascontiguousarray(bias)
    metadata = {
        "format_version": str(FORMAT_VERSION),
        "env": spec["id"],
        "trainer": "dqn",
        "options": json.dumps(options),
        "hyperparameters": json.dumps(hyperparameters),
        "agents": json.dumps(agents),
        "progress": json.dumps({"traces": _fingerprints(trained_on)}),
    }
    metadata["sha256"] = checksum(metadata, tensors)
    _write_atomically(Path(path), safetensors.numpy.save(tensors, metadata))


def _description(env: Any) -> dict[str, Any]:
    description: dict[str, Any] | None = getattr(getattr(env, "unwrapped", env), "description", None)
    if description is None:
        raise refusal(f"a {type(env).__name__} is not one of cachegym's environments; pass what gymnasium.make gave")
    return description


def _one_for_each_agent(spec: dict[str, Any], layers: Any) -> list[Any]:
    names = [role["name"] for role in spec["agents"]]
    if isinstance(layers, Mapping) and set(layers) == set(names):
        return [layers[name] for name in names]
    if len(names) > 1:
        raise refusal(f"the agents are {' and '.join(names)}; give a dict with the layers of each, or set control")
    if isinstance(layers, Mapping):
        raise refusal("a dict does not say how its arrays are joined; give the Sequential, or (weights, bias) pairs")
    return [layers]


def _spaces(role: dict[str, Any], options: dict[str, Any]) -> list[dict[str, Any]]:
    """Lists what a network for this agent may value: one candidate, which has 0 actions, or all the actions."""
    candidates = role.get("candidates", {})
    spaces = []
    # With the option transitions, a model chooses for itself to be about candidates.
    if candidates.get("transitions") or (candidates and "transitions" in options):
        spaces.append({"agent": role["name"], "features": role["features"][: candidates["width"]], "actions": 0})
    if not candidates.get("transitions"):
        spaces.append({"agent": role["name"], "features": role["features"], "actions": role["actions"]})
    return spaces


def _widths(space: dict[str, Any]) -> tuple[int, int]:
    return len(space["features"]), max(space["actions"], 1)


def _fit(network: Layers, spaces: list[dict[str, Any]]) -> tuple[dict[str, Any], Layers]:
    """Returns the space that a network fits, and the network with a row of weights for each input."""
    for space in spaces:
        for layers in (network, [(weights.T, bias) for weights, bias in network]):
            if _joins(layers, *_widths(space)):
                return space, layers
    shapes = ", ".join(f"{weights.shape} + {bias.shape}" for weights, bias in network)
    wanted = " or ".join("from {} inputs to {}".format(*_widths(space)) for space in spaces)
    raise refusal(f"the layers {shapes} do not fit agent {spaces[0]['agent']}; they must lead {wanted}")


def _joins(layers: Layers, inputs: int, outputs: int) -> bool:
    for weights, bias in layers:
        if weights.shape != (inputs, len(bias)):
            return False
        inputs = len(bias)
    return inputs == outputs


def _fingerprints(envs: Any) -> list[list[str]]:
    """Returns a list of fingerprints for each file that an environment, or any of several, has replayed."""
    descriptions = [_description(env) for env in (envs if isinstance(envs, Iterable) else [envs])]
    files = [file for description in descriptions for file in by_file(description.get("fingerprints", []))]
    return [file for number, file in enumerate(files) if file not in files[:number]]


def _write_atomically(path: Path, content: bytes) -> None:
    temporary = path.parent / f".{path.name}.{secrets.token_hex(4)}.tmp"
    try:
        with temporary.open("xb") as file:
            try:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
                file.close()
                temporary.replace(path)
            finally:
                temporary.unlink(missing_ok=True)
    except OSError as error:
        raise refusal(f"cannot write the model {path}: {error.strerror}; check the path") from error
