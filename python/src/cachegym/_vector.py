"""The Gymnasium vector environment."""

import copy
from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from cachegym._callers import torchrl_is_calling
from cachegym._connection import Connection, Options
from cachegym._env import info_of
from cachegym._errors import CachegymError
from cachegym._frames import SEEDS, Reply, Vector, box
from cachegym._render import METADATA, Renderer
from cachegym._snapshot import Snapshot
from cachegym._transitions import joined

Seeds = int | Sequence[int | None] | None


class CacheVectorEnv(VectorEnv[Vector, Any, NDArray[Any]]):
    """A batch of environments on one connection. It takes the keywords of `CacheEnv`, and `max_episode_steps`.

    `autoreset_mode` is any of Gymnasium's `AutoresetMode`, or its value.
    """

    metadata = {**METADATA, "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012 - as in the base class
    _chose_autoreset = False

    def __init__(
        self,
        env_id: str,
        num_envs: int = 1,
        url: str | None = None,
        token: str | None = None,
        timeout: float = 30,
        render_mode: str | None = None,
        autoreset_mode: AutoresetMode | str | None = None,
        **options: Any,
    ) -> None:
        self._renderer = Renderer(render_mode)
        self.render_mode = render_mode
        mode = autoreset_mode.value if isinstance(autoreset_mode, AutoresetMode) else autoreset_mode
        options.update(num_envs=num_envs, autoreset_mode=mode)
        self._connection = Connection(env_id, url, token, timeout, options)
        self.description = self._connection.spec
        self._chose_autoreset = mode is not None
        self.metadata = {**self.metadata, "autoreset_mode": AutoresetMode[self.description["autoreset"].upper()]}
        self.num_envs = num_envs
        self.single_observation_space = box(self.description["features"])
        self.single_action_space = gymnasium.spaces.Discrete(self.description["actions"])
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._agents = np.array([agent["name"] for agent in self.description["agents"]], dtype=object)
        self._masks = np.ones((num_envs, self.description["actions"]), dtype=np.int8)
        self._everyone = np.ones((4, num_envs), dtype=np.bool_)

    def __copy__(self) -> "CacheVectorEnv":
        return copy.deepcopy(self)

    @property
    def autoreset_mode(self) -> AutoresetMode:
        """TorchRL refuses the default. Told that there is no autoreset, it resets before one could happen."""
        if not self._chose_autoreset and torchrl_is_calling("gym"):
            return AutoresetMode.DISABLED
        return AutoresetMode(self.metadata["autoreset_mode"])

    def reset(self, *, seed: Seeds = None, options: dict[str, Any] | None = None) -> tuple[Vector, dict[str, Any]]:
        """Environment i gets the seed plus i, or entry i of a list. The option `reset_mask` says which to reset.

        Other options are those of `CacheEnv.reset`. Each has one value, or a list with one for each environment.
        """
        if isinstance(options, list):
            raise TypeError('options is one dict, whose values may be lists, as in {"capacity": [10, 20]}')
        options = dict(options or {})
        chosen = np.asarray(options.pop("reset_mask", self._everyone[0]))
        if chosen.dtype != np.bool_ or chosen.shape != (self.num_envs,):
            raise CachegymError(f"reset_mask must hold {self.num_envs} booleans", "VALIDATION_ERROR")
        reply = self._reset(seed, chosen, options)
        names = [agent["name"] for agent in self.description["agents"]]
        self._agents = np.arange(len(names)) if torchrl_is_calling("gym") else np.array(names, dtype=object)
        return reply.vectors, self._infos(reply, self._everyone & chosen)

    def _reset(self, seed: Any, chosen: NDArray[np.bool_], options: Options | None) -> Reply:
        seeds = self._seeds_of(seed)
        super().reset(seed=seeds[0])
        if None in seeds and not self._connection.is_seeded():
            drawn = int(self.np_random.integers(SEEDS))
            seeds = [drawn + i if own is None else own for i, own in enumerate(seeds)]
        # The plain reset is the only one that an older server knows.
        first = seeds[0]
        counting_up = seeds == self._seeds_of(first)
        if counting_up and chosen.all():
            return self._remember(self._connection.reset(first, options))
        return self._remember(self._connection.reset_each(seeds, chosen.tolist(), options))

    def _seeds_of(self, seed: Any) -> list[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if isinstance(seed, int | np.integer):
            return list(range(seed, seed + self.num_envs))
        fits = isinstance(seed, Sequence | np.ndarray) and len(seed) == self.num_envs
        if not fits or not all(own is None or (isinstance(own, int | np.integer) and own >= 0) for own in seed):
            raise CachegymError(
                f"the seed must be a whole number from 0, None, or a list of {self.num_envs} of those",
                "VALIDATION_ERROR",
            )
        return [None if own is None else int(own) for own in seed]

    def step(self, actions: Any) -> tuple[Vector, NDArray[Any], NDArray[Any], NDArray[Any], dict[str, Any]]:
        reply = self._step(actions)
        return (
            reply.vectors,
            reply.rewards,
            reply.terminated,
            reply.truncated,
            self._infos(reply, self._everyone.copy()),
        )

    def snapshot(self) -> Snapshot:
        """Returns the present state of all the environments, which `restore` can come back to any number of times."""
        return self._connection.snapshot()

    def restore(self, snapshot: Snapshot) -> tuple[Vector, dict[str, Any]]:
        """Goes back to a snapshot of this batch, and returns the observations and the infos that it had then."""
        reply = self._remember(self._connection.restore(snapshot))
        return reply.vectors, self._infos(reply, self._everyone.copy())

    def _step(self, actions: Any) -> Reply:
        return self._remember(self._connection.step(actions))

    def _remember(self, reply: Reply) -> Reply:
        self._masks = reply.masks
        self._renderer.note(reply)
        return reply

    def _infos(self, reply: Reply, present: NDArray[np.bool_]) -> dict[str, Any]:
        """`present` has a row for each of the four usual keys, which says which environments the info is about."""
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
        for key, rows in reply.labels.items():
            infos[key], infos[f"_{key}"] = rows, present[0].copy()
        for number, metrics in reply.metrics.items():
            self._add_info(infos, {"metrics": metrics}, number)
        if isinstance(reply.transitions, dict):
            infos["transitions"] = reply.transitions
        elif reply.transitions is not None:
            for number in np.flatnonzero(present[0]).tolist():
                self._add_info(infos, {"transitions": reply.transitions[number]}, number)
        if reply.finals is not None:
            self._add_finals(infos, reply.finals, np.flatnonzero(reply.terminated | reply.truncated))
        return infos

    def _add_finals(self, infos: dict[str, Any], finals: Reply, ended: NDArray[np.intp]) -> None:
        """Transitions as arrays have no row for each environment, so those of the last steps join the others."""
        if isinstance(finals.transitions, dict):
            infos["transitions"] = joined(finals.transitions, ended, infos["transitions"])
            finals = finals._replace(transitions=None)
        for row, number in enumerate(ended.tolist()):
            info = {**info_of(finals, row, self.description), "agent": self._agents[finals.agents[row]]}
            self._add_info(infos, {"final_obs": finals.vectors[row], "final_info": info}, number)

    def render(self) -> tuple[Any, ...] | None:
        return self._renderer.frames(self._connection)

    def action_masks(self) -> NDArray[np.bool_]:
        """Returns which actions are legal now, with a row for each environment."""
        return self._masks.astype(np.bool_)

    def close_extras(self, **_: Any) -> None:
        if hasattr(self, "_connection"):
            self._connection.close()
