"""Caching environments for Gymnasium and PettingZoo.

Importing this package registers them:

    import cachegym, gymnasium
    env = gymnasium.make("cachegym/slotcache-v0", capacity=50)
"""

import importlib as _importlib
from types import ModuleType as _ModuleType

import gymnasium as _gymnasium

from cachegym._aec import CacheAECEnv, aec_env
from cachegym._benchmark import benchmark
from cachegym._env import CacheEnv
from cachegym._errors import CachegymError
from cachegym._evaluation import evaluate
from cachegym._model import Model, load_model
from cachegym._replay import replay
from cachegym._save_model import save_model
from cachegym._server import Server
from cachegym._snapshot import Snapshot
from cachegym._vector import CacheVectorEnv

__all__ = [
    "ENV_IDS",
    "CacheAECEnv",
    "CacheEnv",
    "CacheVectorEnv",
    "CachegymError",
    "Model",
    "Server",
    "Snapshot",
    "aec_env",
    "benchmark",
    "evaluate",
    "load_model",
    "replay",
    "save_model",
]

ENV_IDS = (
    "chunkcache-v0",
    "datalake-qcache-v0",
    "datalake-scdl-v0",
    "datalake-scdl2-v0",
    "icn-v0",
    "prefixcache-v0",
    "slotcache-sampled-v0",
    "slotcache-v0",
)

for _env_id in ENV_IDS:
    _gymnasium.register(
        f"cachegym/{_env_id}",
        entry_point="cachegym:CacheEnv",
        vector_entry_point="cachegym:CacheVectorEnv",
        kwargs={"env_id": _env_id},
    )


def __getattr__(name: str) -> _ModuleType:
    """`cachegym.sb3` needs PyTorch, so it is imported when it is first used."""
    if name != "sb3":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _importlib.import_module("cachegym.sb3")
