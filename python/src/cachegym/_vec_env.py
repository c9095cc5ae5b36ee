"""Stable-Baselines3's VecEnv, on one connection."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env import VecEnv

from cachegym._connection import Options
from cachegym._env import info_of
from cachegym._frames import Vector, floats
from cachegym._vector import CacheVectorEnv


class CacheVecEnv(VecEnv):  # type: ignore[misc]
    """As Stable-Baselines3 expects, an episode that ends is reset in the same step."""

    def __init__(self, env_id: str, n_envs: int, **options: Any) -> None:
        if options.get("with_transitions") == "arrays":
            raise TypeError("a VecEnv has an info for each environment; use with_transitions=True, or make_vec")
        if "autoreset_mode" in options:
            raise TypeError("a VecEnv always resets in the same step; leave out autoreset_mode")
        self._batch = batch = CacheVectorEnv(env_id, n_envs, **options)
        self.description = batch.description
        super().__init__(n_envs, batch.single_observation_space, batch.single_action_space)
        self.metadata["render_fps"] = batch.metadata["render_fps"]

    def _reset(self, seeds: Sequence[int | None] | None, chosen: NDArray[np.bool_], options: Options | None) -> Vector:
        reply = self._batch._reset(seeds, chosen, options)
        for i in np.flatnonzero(chosen).tolist():
            self.reset_infos[i] = info_of(reply, i, self.description)
        return reply.vectors

    def reset(self) -> Vector:
        options = list(self._options) if any(self._options) else None
        # Options that are refused must not stand in the way of the next reset.
        self._reset_options()
        vectors = self._reset(self._seeds, np.ones(self.num_envs, dtype=np.bool_), options)
        self._reset_seeds()
        return vectors

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[Vector, NDArray[np.float32], NDArray[np.bool_], list[dict[str, Any]]]:
        reply = self._batch._step(self._actions)
        infos = [info_of(reply, i, self.description) for i in range(self.num_envs)]
        done = reply.terminated | reply.truncated
        for i, info in enumerate(infos):
            info["TimeLimit.truncated"] = bool(reply.truncated[i] and not reply.terminated[i])
            if done[i]:
                info["terminal_observation"] = reply.vectors[i]
        vectors = self._reset(None, done, None) if done.any() else reply.vectors
        return vectors, reply.rewards.astype(np.float32), done, infos

    def env_method(self, method_name: str, *_: Any, indices: Any = None, **__: Any) -> list[Any]:
        """Calls `action_masks`, `metrics` or `render`."""
        if method_name == "action_masks":
            each: Any = self._batch.action_masks()
        elif method_name == "metrics":
            each = [floats(own) for own in self._batch._connection.ask("state")["metrics"]]
        elif method_name == "render":
            each = self.get_images()
        else:
            raise AttributeError(f"the environments have no method {method_name}; use action_masks, metrics or render")
        return [each[i] for i in self._get_indices(indices)]

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        """The environments of a batch share their attributes."""
        is_space = attr_name in ("observation_space", "action_space")
        value = getattr(self if is_space else self._batch, attr_name)
        return [value for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        if len(list(self._get_indices(indices))) < self.num_envs:
            raise ValueError("the environments of a batch share their attributes; leave out indices")
        setattr(self._batch, attr_name, value)

    def env_is_wrapped(self, wrapper_class: type, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> Sequence[Any]:
        return self._batch.render() or [None] * self.num_envs

    def close(self) -> None:
        self._batch.close()
