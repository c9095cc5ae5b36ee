"""The Gymnasium environment."""

import copy
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from cachegym._callers import minari_records_infos, torchrl_is_calling
from cachegym._connection import Connection
from cachegym._frames import SEEDS, Reply, Vector, box, floats
from cachegym._render import METADATA, Renderer
from cachegym._snapshot import Snapshot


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

    `frameskip` is for TorchRL's `GymEnv`, which gives it to every environment. Each action is then played so many
    times, and `info["agent"]` is an index, as TorchRL needs NumPy's numbers.
    """

    metadata = METADATA
    _metrics_in_every_info = False
    _numeric_infos = False
    _frameskip: int | None = None

    def __init__(
        self,
        env_id: str,
        url: str | None = None,
        token: str | None = None,
        timeout: float = 30,
        render_mode: str | None = None,
        frameskip: int | None = None,
        **options: Any,
    ) -> None:
        self._renderer = Renderer(render_mode)
        self.render_mode = render_mode
        if "num_envs" in options:
            raise TypeError("num_envs makes a batch; use gymnasium.make_vec")
        if frameskip is not None and (frameskip < 1 or (frameskip > 1 and options.get("with_transitions"))):
            raise ValueError("frameskip must be 1 or more, and more than 1 would lose transitions; leave it out")
        self._frameskip = frameskip
        self._connection = Connection(env_id, url, token, timeout, options)
        self.description = self._connection.spec
        self.observation_space = box(self.description["features"])
        self.action_space = gymnasium.spaces.Discrete(self.description["actions"])
        self._mask = np.ones(self.description["actions"], dtype=np.bool_)
        self._picks_seeds = True

    def __copy__(self) -> "CacheEnv":
        return copy.deepcopy(self)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Vector, dict[str, Any]]:
        """`options` may change the capacity, the trace or the workload for this episode, within the same spaces."""
        # Minari passes its own option on.
        options = {name: value for name, value in (options or {}).items() if name != "minari_autoseed"}
        super().reset(seed=seed)
        if seed is None and self._picks_seeds and not self._connection.is_seeded():
            seed = int(self.np_random.integers(SEEDS))
        reply = self._connection.reset(seed, options)
        self._metrics_in_every_info = minari_records_infos()
        # In the worker processes of TorchRL, only frameskip tells of it.
        self._numeric_infos = self._frameskip is not None or torchrl_is_calling("gym")
        return reply.vectors[0], self._info(reply)

    def snapshot(self) -> Snapshot:
        """Returns the present state, which `restore` can come back to any number of times."""
        return self._connection.snapshot()

    def restore(self, snapshot: Snapshot) -> tuple[Vector, dict[str, Any]]:
        """Goes back to a snapshot of this environment, and returns the observation and the info that it had then."""
        reply = self._connection.restore(snapshot)
        return reply.vectors[0], self._info(reply)

    def step(self, action: Any) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        reply = self._connection.step(action)
        reward, repeats = float(reply.rewards[0]), self._frameskip or 1
        while repeats > 1 and not (reply.terminated[0] or reply.truncated[0]):
            reply = self._connection.step(action)
            reward, repeats = reward + float(reply.rewards[0]), repeats - 1
        return reply.vectors[0], reward, bool(reply.terminated[0]), bool(reply.truncated[0]), self._info(reply)

    def _info(self, reply: Reply) -> dict[str, Any]:
        self._mask = reply.masks[0].astype(np.bool_)
        self._renderer.note(reply)
        info = info_of(reply, 0, self.description)
        if self._numeric_infos:
            info["agent"] = int(reply.agents[0])
            info = {key: np.asarray(value)[()] if isinstance(value, int) else value for key, value in info.items()}
        if self._metrics_in_every_info and "metrics" not in info:
            info["metrics"] = self.metrics()
        return info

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
