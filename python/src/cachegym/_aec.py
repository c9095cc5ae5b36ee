"""The PettingZoo environment."""

import copy
import warnings
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv

from cachegym._callers import torchrl_is_calling
from cachegym._env import CacheEnv
from cachegym._frames import Vector, box
from cachegym._render import METADATA
from cachegym._snapshot import Snapshot

# What a game remembers of its episode, beside the state on the server.
GAME_STATE = (
    "agents",
    "agent_selection",
    "rewards",
    "terminations",
    "truncations",
    "infos",
    "_cumulative_rewards",
    "_skip_agent_selection",
    "_seen",
    "_mask",
    "_acting",
)
# PettingZoo's api_test requires that a reset accept this.
API_TEST_OPTION = "options"


def _part_of(agent: str, transitions: Any) -> tuple[Any, float]:
    """Returns an agent's own transitions, in the form that they came in, and the sum of their rewards."""
    if isinstance(transitions, dict):
        return {agent: transitions[agent]}, float(transitions[agent]["reward"].sum())
    own = [t for t in transitions if t["agent"] == agent]
    return own, float(sum(t["reward"] for t in own))


def _numbers_for_torchrl(info: dict[str, Any], acts: bool) -> dict[str, Any]:
    """TorchRL needs the same keys at every step, with numbers in each. It takes the mask from the observation."""
    numbers = {key: value for key, value in info.items() if key not in ("action_mask", "metrics")}
    return numbers if acts else {key: np.zeros_like(value) for key, value in numbers.items()}


class CacheAECEnv(AECEnv[str, dict[str, Any], Any]):
    """An environment whose agents take turns, each in its own spaces. It takes the same keywords as `CacheEnv`.

    An agent's reward is the sum of its own transitions that were settled in a step. An agent that is not to act sees
    what it saw last, with no legal action.
    """

    _plain_infos = False

    def __init__(self, env_id: str, **options: Any) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self._tells_transitions = options.pop("with_transitions", False)
        self._env = CacheEnv(env_id, with_transitions=self._tells_transitions or True, **options)
        self.description = self._env.description
        self.metadata = {**METADATA, "name": self.description["id"], "is_parallelizable": False}
        self.render_mode = self._env.render_mode
        roles = {agent["name"]: agent for agent in self.description["agents"]}
        self.possible_agents = list(roles)
        self._boxes = {name: box(role["features"]) for name, role in roles.items()}
        self._actions = {name: int(role["actions"]) for name, role in roles.items()}
        self.action_spaces = {name: spaces.Discrete(n) for name, n in self._actions.items()}
        self.observation_spaces = {
            name: spaces.Dict(observation=self._boxes[name], action_mask=spaces.Box(0, 1, (n,), np.int8))
            for name, n in self._actions.items()
        }

    def __copy__(self) -> "CacheAECEnv":
        return copy.deepcopy(self)

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        """`options` are those of `CacheEnv.reset`. As is usual in PettingZoo, unknown ones are ignored."""
        vector, info = self._env.reset(seed=seed, options=self._own_options(options or {}))
        self._plain_infos = torchrl_is_calling("pettingzoo")
        self.agents = list(self.possible_agents)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self._seen = {name: space.low.copy() for name, space in self._boxes.items()}
        self._take(vector, False, False, info)

    def _own_options(self, options: dict[str, Any]) -> dict[str, Any]:
        known = self.description.get("option_names") or []
        for name in options:
            if name not in known and name != API_TEST_OPTION:
                warnings.warn(f"{self.description['id']} has no option {name!r}, so it is ignored", stacklevel=3)
        return {name: value for name, value in options.items() if name in known}

    def snapshot(self) -> Snapshot:
        """Returns the present state, which `restore` can come back to any number of times."""
        snapshot = self._env.snapshot()
        snapshot._game = copy.deepcopy({name: getattr(self, name, None) for name in GAME_STATE})
        return snapshot

    def restore(self, snapshot: Snapshot) -> tuple[dict[str, Any], dict[str, Any]]:
        """Goes back to a snapshot of this game, and returns the observation and the info of the agent to act."""
        self._env.restore(snapshot)
        vars(self).update(copy.deepcopy(snapshot._game or {}))
        return self.observe(self.agent_selection), self.infos.get(self.agent_selection, {})

    def step(self, action: Any) -> None:
        agent = self.agent_selection
        if self.terminations[agent] or self.truncations[agent]:
            self._was_dead_step(action)
            return
        vector, _, terminated, truncated, info = self._env.step(action)
        self._cumulative_rewards[agent] = 0.0
        self._take(vector, terminated, truncated, info)
        self._accumulate_rewards()

    def _take(self, vector: Vector, terminated: bool, truncated: bool, info: dict[str, Any]) -> None:
        acting = self.agent_selection = info.pop("agent")
        transitions = info.pop("transitions")
        self._seen[acting] = vector[: self._boxes[acting].shape[0]]
        self._mask = info["action_mask"] = info["action_mask"][: self._actions[acting]]
        self.terminations = dict.fromkeys(self.agents, terminated)
        self.truncations = dict.fromkeys(self.agents, truncated)
        self.rewards, self.infos = {}, {}
        for name in self.agents:
            own, self.rewards[name] = _part_of(name, transitions)
            self.infos[name] = {key: value for key, value in info.items() if name == acting or key == "metrics"}
            if self._tells_transitions:
                self.infos[name]["transitions"] = own
        if self._plain_infos:
            self.infos = {name: _numbers_for_torchrl(info, name == acting) for name in self.agents}
        self._acting = acting

    def observe(self, agent: str) -> dict[str, Any]:
        mask = self._mask.copy() if agent == self._acting else np.zeros(self._actions[agent], dtype=np.int8)
        return {"observation": self._seen[agent].copy(), "action_mask": mask}

    def render(self) -> Any:
        return self._env.render()

    def close(self) -> None:
        self._env.close()


def aec_env(env_id: str, **options: Any) -> CacheAECEnv:
    """Returns an environment with PettingZoo's AEC interface."""
    return CacheAECEnv(env_id, **options)
