"""The Gymnasium environment."""

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from cachegym._connection import SEEDS, Connection
from cachegym._errors import CachegymError
from cachegym._frames import Reply, Vector, box, floats


def refuse_extras(render_mode: str | None, options: dict[str, Any] | None = None) -> None:
    if render_mode is not None:
        raise TypeError("cachegym does not render: got an unexpected keyword argument 'render_mode'")
    if options:
        raise CachegymError("options are given when an environment is made, not at reset", "VALIDATION_ERROR")


class CacheEnv(gymnasium.Env[Vector, Any]):
    """One environment on a server. Any further keyword is one of its options.

    With no `url` the package starts a server of its own. `with_transitions=True` puts the settled transitions in
    each info. `description` holds the server's spec, with the names of the features.
    """

    def __init__(
        self,
        env_id: str,
        url: str | None = None,
        token: str | None = None,
        timeout: float = 30,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        refuse_extras(render_mode)
        if "num_envs" in options:
            raise TypeError("num_envs makes a batch; use gymnasium.make_vec")
        self._connection = Connection(env_id, url, token, timeout, options)
        self.description = self._connection.spec
        self.observation_space = box(self.description["features"])
        self.action_space = gymnasium.spaces.Discrete(self.description["actions"])
        self._mask = np.ones(self.description["actions"], dtype=np.bool_)
        self._seeded = False

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Vector, dict[str, Any]]:
        refuse_extras(None, options)
        super().reset(seed=seed)
        if seed is None and not self._seeded:
            seed = int(self.np_random.integers(SEEDS))
        reply, self._seeded = self._connection.reset(seed), True
        return reply.vectors[0], self._info(reply)

    def step(self, action: Any) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        reply = self._connection.step(action)
        terminated, truncated = bool(reply.terminated[0]), bool(reply.truncated[0])
        return reply.vectors[0], float(reply.rewards[0]), terminated, truncated, self._info(reply)

    def _info(self, reply: Reply) -> dict[str, Any]:
        self._mask = reply.masks[0].astype(np.bool_)
        info: dict[str, Any] = {
            "agent": self.description["agents"][reply.agents[0]]["name"],
            "action_mask": reply.masks[0].copy(),
            "suggested_action": int(reply.suggested[0]),
            "action_replaced": bool(reply.replaced[0]),
        }
        if reply.metrics:
            info["metrics"] = reply.metrics[0]
        if reply.transitions is not None:
            info["transitions"] = reply.transitions[0]
        return info

    def action_masks(self) -> NDArray[np.bool_]:
        """Returns which actions are legal now, as MaskablePPO expects."""
        return self._mask.copy()

    def metrics(self) -> dict[str, float]:
        """Scores the episode so far."""
        return floats(self._connection.ask("state")["metrics"])

    def close(self) -> None:
        self._connection.close()
