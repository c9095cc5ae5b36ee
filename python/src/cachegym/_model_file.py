"""Opens a model file, which docs/model-file.md describes."""

import hashlib
import json
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cachegym._errors import CachegymError
from cachegym._safetensors import Container

FORMAT_VERSION = 1
# Another Go program may register more.
TRAINERS = ("bandit", "dqn", "qtable")
TYPE_NAMES = {"float32": "F32", "float64": "F64", "uint32": "U32", "uint64": "U64"}

# A file lists only the hyperparameters that were set, so the defaults of those that bear on acting are part of its
# format. The trainers differ in none of them.
DEFAULTS = {
    "activation": "relu",
    "bins": "4",
    "dueling": "false",
    "guided_updates": "0",
    "horizons": "1",
    "initial": "0",
    "inputs": "scaled",
    "link": "identity",
    "loss": "huber",
    "method": "linucb",
    "reward_unit": "1",
    "ties": "suggested",
    "tiles": "",
    "tilings": "1",
}

Tensors = Mapping[str, NDArray[Any]]


def refusal(message: str) -> CachegymError:
    return CachegymError(message, "VALIDATION_ERROR")


@dataclass
class StoredAgent:
    """One agent's part of a model file. The names of its settings and tensors have lost their prefix."""

    name: str
    features: list[dict[str, Any]]
    # This is 0 when the features are one candidate's.
    actions: int
    updates: int
    settings: dict[str, str]
    tensors: Tensors

    @property
    def values(self) -> int:
        """How many values one row of features has."""
        return max(self.actions, 1)

    def tensor(self, name: str, *shape: int) -> NDArray[Any]:
        """Returns a tensor that must be finite and have this shape, in which -1 stands for any length."""
        tensor = self.tensors[name]
        fits = tensor.ndim == len(shape) and all(n in (-1, m) for n, m in zip(shape, tensor.shape, strict=True))
        if not fits:
            raise ValueError(f"its tensor {self.name}.{name} has the wrong shape")
        if not np.isfinite(tensor).all():
            raise ValueError(f"its tensor {self.name}.{name} holds a number that is not finite")
        return tensor

    def choice(self, name: str, *choices: str) -> str:
        """Returns a setting that must be one of the choices."""
        if self.settings[name] not in choices:
            raise ValueError(f"its {name} {self.settings[name]!r} is unknown")
        return self.settings[name]

    def whole_number(self, name: str) -> int:
        # Settings are stored as they were typed, which may be as 1e3.
        return int(float(self.settings[name]))


def read_file(path: str) -> tuple[dict[str, str], Tensors]:
    """Returns the metadata and the tensors, after a check of the version, the checksum and the trainer."""
    if not os.path.isfile(path):
        raise refusal(f"cannot read the model {path}: there is no such file; check the path")
    try:
        with open(path, "rb") as file:
            container = Container(file)
            metadata = container.metadata
            _check_version(path, metadata.get("format_version", ""))
            tensors = container.tensors()
    except OSError as error:
        raise refusal(f"cannot read the model {path}: {error}; check the path") from error
    if metadata.get("sha256") != checksum(metadata, tensors):
        raise ValueError("its checksum does not match its content")
    if metadata["trainer"] not in TRAINERS:
        raise refusal(
            f"{path}: the model needs the trainer {metadata['trainer']!r}, and Python plays only those of "
            f"{', '.join(TRAINERS)}; score it with the Go program that trained it"
        )
    return metadata, tensors


def _check_version(path: str, version: str) -> None:
    if not version.isdecimal() or int(version) < 1:
        raise ValueError("it has no format version")
    if int(version) > FORMAT_VERSION:
        raise refusal(
            f"{path}: the model has format version {version}, and this cachegym reads up to {FORMAT_VERSION}; "
            "upgrade cachegym"
        )


def checksum(metadata: dict[str, str], tensors: Tensors) -> str:
    digest = hashlib.sha256()
    for key in sorted(metadata.keys() - {"sha256"}):
        digest.update(f"{key}={metadata[key]}\n".encode())
    for name in sorted(tensors):
        tensor = tensors[name]
        shape = " ".join(map(str, tensor.shape))
        digest.update(f"{name} {TYPE_NAMES.get(tensor.dtype.name)} [{shape}]\n".encode())
        digest.update(tensor.tobytes())
    return digest.hexdigest()


def json_entry(metadata: dict[str, str], key: str) -> dict[str, Any]:
    """Returns an object that the metadata holds as JSON. It is empty where the file has none."""
    return json.loads(metadata.get(key, "null")) or {}


def stored_agents(metadata: dict[str, str], tensors: Tensors) -> list[StoredAgent]:
    hyperparameters = json_entry(metadata, "hyperparameters")
    shared = {name: value for name, value in hyperparameters.items() if "." not in name}
    spaces = json.loads(metadata["agents"])
    # A file that does not count its updates is past any guided ones.
    updates = json_entry(metadata, "progress").get("updates", [sys.maxsize] * len(spaces))
    return [
        StoredAgent(
            name=space["agent"],
            features=space["features"],
            actions=space["actions"],
            updates=count,
            settings=DEFAULTS | shared | _owned_by(space["agent"], hyperparameters),
            tensors=_owned_by(space["agent"], tensors),
        )
        for space, count in zip(spaces, updates, strict=True)
    ]


def _owned_by(agent: str, named: Mapping[str, Any]) -> dict[str, Any]:
    prefix = f"{agent}."
    return {name.removeprefix(prefix): value for name, value in named.items() if name.startswith(prefix)}
