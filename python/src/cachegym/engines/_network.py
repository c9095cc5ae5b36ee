"""Loads a model of `prefixcache-v0`, which gives each run the value of keeping it."""

from pathlib import Path

import numpy as np

from cachegym._errors import CachegymError
from cachegym._model_file import json_entry, read_file, stored_agents
from cachegym._model_math import Floats
from cachegym._model_values import new_estimator
from cachegym.engines._features import NAMES
from cachegym.engines._settings import MODEL, UnsupportedError

ENV_ID = "prefixcache-v0"
# A wheel has the pretrained model beside this file. A clone has only the one that Go embeds.
PACKAGED = Path(__file__).with_name("start.safetensors")
IN_A_CLONE = Path(__file__).parent / "../../../../internal/policies/prefixes/start.safetensors"


class Network:
    def __init__(self, path: str | None) -> None:
        path = path or str(PACKAGED if PACKAGED.exists() else IN_A_CLONE)
        try:
            self._load(path)
        except CachegymError as error:
            raise UnsupportedError(str(error)) from error
        except (LookupError, TypeError, ValueError) as error:
            remedy = f"train one with `cachegym train {ENV_ID}`, or unset {MODEL}"
            raise UnsupportedError(f"cannot use the model {path}: {error}; {remedy}") from error

    def _load(self, path: str) -> None:
        metadata, tensors = read_file(path)
        if metadata["env"] != ENV_ID:
            raise ValueError(f"it is for {metadata['env']}")
        if json_entry(metadata, "options").get("objective", "tokens") != "tokens":
            raise ValueError("the plug-ins play only objective=tokens")
        (agent,) = stored_agents(metadata, tensors)
        if agent.actions > 0 or [feature["name"].rpartition(".")[2] for feature in agent.features] != NAMES:
            raise ValueError("it does not value one run at a time, by the features of this release")
        self.checksum = metadata["sha256"]
        self._estimator = new_estimator(metadata["trainer"], agent)

    def __call__(self, features: Floats) -> Floats:
        values = self._estimator(features)[:, 0]
        if not np.isfinite(values).all():
            raise UnsupportedError(f"the model gave a score that is not finite; train it again, or unset {MODEL}")
        return values
