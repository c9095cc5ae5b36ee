"""The Gymnasium vector environment."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from cachegym._connection import SEEDS, Connection
from cachegym._env import refuse_extras
from cachegym._errors import CachegymError
from cachegym._frames import Reply, Vector, box


class CacheVectorEnv(VectorEnv[Vector, Any, NDArray[Any]]):
    """A batch of environments on one connection. It takes the same keywords as `CacheEnv`."""

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": []}  # noqa: RUF012 - as in the base class

    def __init__(
        self,
        env_id: str,
        num_envs: int = 1,
        url: str | None = None,
        token: str | None = None,
        timeout: float = 30,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        refuse_extras(render_mode)
        self._connection = Connection(env_id, url, token, timeout, {**options, "num_envs": num_envs})
        self.description = self._connection.spec
        self.num_envs = num_envs
        self.single_observation_space = box(self.description["features"])
        self.single_action_space = gymnasium.spaces.Discrete(self.description["actions"])
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._agents = np.array([agent["name"] for agent in self.description["agents"]], dtype=object)
        self._masks = np.ones((num_envs, self.description["actions"]), dtype=np.int8)
        self._present = np.ones((4, num_envs), dtype=np.bool_)
        self._seeded = False

    def reset(
        self, *, seed: int | list[int] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        """Environment i gets the seed plus i."""
        refuse_extras(None, options)
        if isinstance(seed, list):
            if seed != list(range(seed[0], seed[0] + self.num_envs)):
                raise CachegymError("a batch takes one seed, and counts up from it", "VALIDATION_ERROR")
            seed = seed[0]
        super().reset(seed=seed)
        if seed is None and not self._seeded:
            seed = int(self.np_random.integers(SEEDS))
        reply, self._seeded = self._connection.reset(seed), True
        return reply.vectors, self._infos(reply)

    def step(self, actions: Any) -> tuple[Vector, NDArray[Any], NDArray[Any], NDArray[Any], dict[str, Any]]:
        reply = self._connection.step(actions)
        return reply.vectors, reply.rewards, reply.terminated, reply.truncated, self._infos(reply)

    def _infos(self, reply: Reply) -> dict[str, Any]:
        self._masks, present = reply.masks, self._present.copy()
        infos: dict[str, Any] = {
            "agent": self._agents.take(reply.agents),
            "action_mask": reply.masks,
            "suggested_action": reply.suggested.astype(np.int64),
            "action_replaced": reply.replaced,
            "_agent": present[0],
            "_action_mask": present[1],
            "_suggested_action": present[2],
            "_action_replaced": present[3],
        }
        for number, metrics in reply.metrics.items():
            self._add_info(infos, {"metrics": metrics}, number)
        for number, transitions in enumerate(reply.transitions or []):
            self._add_info(infos, {"transitions": transitions}, number)
        return infos

    def action_masks(self) -> NDArray[np.bool_]:
        """Returns which actions are legal now, with a row for each environment."""
        return self._masks.astype(np.bool_)

    def close_extras(self, **_: Any) -> None:
        if hasattr(self, "_connection"):
            self._connection.close()
