"""Caching environments for Gymnasium and PettingZoo.

Importing this package registers them:

    import cachegym, gymnasium
    env = gymnasium.make("cachegym/slotcache-v0", capacity=50)
"""

import importlib as _importlib
from types import ModuleType as _ModuleType

from cachegym._errors import CachegymError

# `cachegym.engines` must import where NumPy is the only dependency, so the lack of another is reported on first use.
_import_error: ImportError | None = None
try:
    import gymnasium as _gymnasium

    from cachegym._aec import CacheAECEnv, aec_env
    from cachegym._benchmark import benchmark
    from cachegym._env import CacheEnv
    from cachegym._evaluation import evaluate
    from cachegym._model import Model, load_model
    from cachegym._replay import replay
    from cachegym._save_model import save_model
    from cachegym._server import Server
    from cachegym._snapshot import Snapshot
    from cachegym._vector import CacheVectorEnv
except ImportError as _error:
    _import_error = _error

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

if _import_error is None:
    for _env_id in ENV_IDS:
        _gymnasium.register(
            f"cachegym/{_env_id}",
            entry_point="cachegym:CacheEnv",
            vector_entry_point="cachegym:CacheVectorEnv",
            kwargs={"env_id": _env_id},
        )


def __getattr__(name: str) -> _ModuleType:
    """`cachegym.sb3` needs PyTorch, so it is imported when it is first used."""
    if name in __all__:
        advice = "install cachegym with its dependencies"
        raise ImportError(f"cachegym.{name} cannot be imported ({_import_error}); {advice}") from _import_error
    if name != "sb3":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _importlib.import_module("cachegym.sb3")
