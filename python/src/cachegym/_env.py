"""The Gymnasium environment."""

import copy
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from cachegym._connection import Connection
from cachegym._errors import CachegymError
from cachegym._frames import SEEDS, Reply, Vector, box, floats
from cachegym._render import METADATA, Renderer


def refuse_options(options: dict[str, Any] | None) -> None:
    if options:
        raise CachegymError("options are given when an environment is made, not at reset", "VALIDATION_ERROR")


def info_of(reply: Reply, i: int, description: dict[str, Any]) -> dict[str, Any]:
    """Returns the info of environment i of a reply."""
    info: dict[str, Any] = {
        "agent": description["agents"][reply.agents[i]]["name"],
        "action_mask": reply.masks[i].copy(),
        "suggested_action": int(reply.suggested[i]),
        "action_replaced": bool(reply.replaced[i]),
    }
    for key, rows in reply.labels.items():
        info[key] = int(rows[i]) if rows.ndim == 1 else rows[i].copy()
    if i in reply.metrics:
        info["metrics"] = reply.metrics[i]
    if reply.transitions is not None:
        info["transitions"] = reply.transitions[i] if isinstance(reply.transitions, list) else reply.transitions
    return info


class CacheEnv(gymnasium.Env[Vector, Any]):
    """One environment on a server. Any further keyword is one of its options.

    With no `url` the package starts a server of its own. `with_transitions=True` puts the settled transitions in
    each info, and `"arrays"` gives them as arrays. `description` holds the server's spec, with the names of the
    features.
    """

    metadata = METADATA

    def __init__(
        self,
        env_id: str,
        url: str | None = None,
        token: str | None = None,
        timeout: float = 30,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        self._renderer = Renderer(render_mode)
        self.render_mode = render_mode
        if "num_envs" in options:
            raise TypeError("num_envs makes a batch; use gymnasium.make_vec")
        self._connection = Connection(env_id, url, token, timeout, options)
        self.description = self._connection.spec
        self.observation_space = box(self.description["features"])
        self.action_space = gymnasium.spaces.Discrete(self.description["actions"])
        self._mask = np.ones(self.description["actions"], dtype=np.bool_)
        self._picks_seeds = True

    def __copy__(self) -> "CacheEnv":
        return copy.deepcopy(self)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Vector, dict[str, Any]]:
        refuse_options(options)
        super().reset(seed=seed)
        if seed is None and self._picks_seeds and not self._connection.is_seeded():
            seed = int(self.np_random.integers(SEEDS))
        reply = self._connection.reset(seed)
        return reply.vectors[0], self._info(reply)

    def step(self, action: Any) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        reply = self._connection.step(action)
        terminated, truncated = bool(reply.terminated[0]), bool(reply.truncated[0])
        return reply.vectors[0], float(reply.rewards[0]), terminated, truncated, self._info(reply)

    def _info(self, reply: Reply) -> dict[str, Any]:
        self._mask = reply.masks[0].astype(np.bool_)
        self._renderer.note(reply)
        return info_of(reply, 0, self.description)

    def render(self) -> Any:
        frames = self._renderer.frames(self._connection)
        return frames[0] if frames else None

    def action_masks(self) -> NDArray[np.bool_]:
        """Returns which actions are legal now, as MaskablePPO expects."""
        return self._mask.copy()

    def metrics(self) -> dict[str, float]:
        """Scores the episode so far."""
        return floats(self._connection.ask("state")["metrics"])

    def close(self) -> None:
        self._connection.close()
