"""Plays a model that the cachegym command has trained."""

import base64
import functools
import operator
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from cachegym._model_agent import Actions, Agent, Masks
from cachegym._model_file import Tensors, json_entry, read_file, refusal, stored_agents
from cachegym._model_math import PCG, Floats
from cachegym._model_options import agent_options

# The feature that each environment names as a candidate's cost. Options that name none either leave the feature out
# or make it 0, apart from objective=bytes.
COST_FEATURES = {
    "slotcache-v0": "slot0.log_size",
    "slotcache-sampled-v0": "candidate0.log_cost",
    "chunkcache-v0": "candidate0.log_cost",
    "datalake-scdl-v0": "file.log_cost",
    "datalake-scdl2-v0": "file.log_cost",
    "datalake-qcache-v0": "file.log_cost",
    "icn-v0": "slot0.log_interval",
    "prefixcache-v0": "candidate0.log_cost",
}


class Model:
    """A trained policy, from `load_model`. It does not learn or explore."""

    def __init__(self, metadata: dict[str, str], tensors: Tensors) -> None:
        self.env_id = metadata["env"]
        self._trained_with = json_entry(metadata, "options")
        self._agents = {a.name: Agent(metadata["trainer"], a) for a in stored_agents(metadata, tensors)}
        state = base64.b64decode(json_entry(metadata, "progress").get("chance", "")).removeprefix(b"pcg:")
        self._chance = PCG(int.from_bytes(state, "big"))
        if not state:
            self.reseed(0)
        # After bind, these are the widths that each agent's observations may have.
        self._bound_widths: dict[str, tuple[int, int]] = {}
        objective = self._trained_with.get("objective")
        cost_feature = COST_FEATURES.get(self.env_id)
        if objective == "cost" and cost_feature is not None:
            cost_feature = cost_feature.replace("log_size", "log_cost")
        if objective != "bytes":
            for agent in self._agents.values():
                agent.weigh_by(cost_feature)

    @functools.cached_property
    def options(self) -> dict[str, Any]:
        """The options that shape what the model sees. The scenario, such as the capacity, is not among them."""
        return agent_options(self.env_id, self._trained_with)

    def reseed(self, seed: int) -> None:
        """Restarts the draws that break ties under ties=random. They are those of Go's Model.Reseed."""
        self._chance.seed(operator.index(seed))

    def bind(self, env: Any) -> None:
        """Checks that an environment has the model's features, and takes the cost of a candidate from it.

        Until then, the model assumes the objective that it was trained for.
        """
        spec = env.unwrapped.description
        if spec["id"] != self.env_id:
            raise refusal(f"the model was made for {self.env_id}, not {spec['id']}; use it there, or train another")
        for role in spec["agents"]:
            difference = self._agent(role["name"]).difference_from(role)
            if difference:
                raise refusal(
                    f"the model's agent {role['name']} has other features or actions than the one here: {difference}; "
                    "use the options that it was trained with"
                )
        for role in spec["agents"]:
            self._agents[role["name"]].weigh_by(role.get("candidates", {}).get("cost"))
        self._bound_widths = {role["name"]: (len(role["features"]), len(spec["features"])) for role in spec["agents"]}

    def act(self, observation: Any, info: Mapping[str, Any]) -> Any:
        """Returns the action that the model thinks best, or an array of them for a batch.

        It takes what `reset` and `step` return, or PettingZoo's `last`. It reads `action_mask` and `suggested_action`
        from the info, and `agent` if the model has several.
        """
        if isinstance(observation, Mapping):
            observation = observation["observation"]
        vectors = np.asarray(observation, dtype=np.float32)
        if vectors.ndim not in (1, 2) or not np.isfinite(vectors).all():
            raise refusal("an observation is a vector of finite numbers, and a batch has one in each row")
        rows = np.atleast_2d(vectors)
        names, masks, suggested = self._read_info(info, len(rows))
        actions = np.zeros(len(rows), dtype=np.int64)
        for name in dict.fromkeys(names):
            turns = np.array([other == name for other in names])
            self._check_widths(name, rows, masks[turns])
            actions[turns] = self._agents[name].act(rows[turns], masks[turns], suggested[turns], self._chance)
        return actions if vectors.ndim == 2 else int(actions[0])

    def _agent(self, name: str) -> Agent:
        if name not in self._agents:
            raise refusal(f"the model has no agent {name}; give it the control option that it was trained with")
        return self._agents[name]

    def _read_info(self, info: Mapping[str, Any], rows: int) -> tuple[list[str], Masks, Actions]:
        """Returns the acting agent, the mask and the suggested action of each row."""
        if len(self._agents) == 1:
            info = {"agent": [*self._agents] * rows, **info}
        for key in ("agent", "action_mask", "suggested_action"):
            if key not in info:
                raise refusal(f"the info has no {key!r}; add it, or pass the info that came with the observation")
        names = np.ravel(info["agent"]).tolist()
        masks = np.atleast_2d(info["action_mask"]).astype(np.bool_)
        suggested = np.ravel(info["suggested_action"])
        if not len(names) == len(masks) == len(suggested) == rows:
            raise refusal("the info is for another number of observations; pass the one that came with them")
        return names, masks, suggested

    def _check_widths(self, name: str, rows: Floats, masks: Masks) -> None:
        agent = self._agent(name)
        observed = rows.shape[1]
        masked = masks.shape[1]
        widths = self._bound_widths.get(name) or self._default_widths(agent, masked)
        actions = agent.own_actions(observed, masked)
        if observed not in widths or actions > masked or masks[:, actions:].any():
            raise refusal(
                f"an observation of {observed} features and {masked} actions does not fit the model's agent {name}, "
                f"which has {agent.width} features for {agent.actions or 'each of any number of'} actions; "
                "use the options that it was trained with"
            )

    def _default_widths(self, agent: Agent, masked: int) -> list[int]:
        """Returns the widths that an agent's observation may have, beside a mask of this width."""
        # The candidates may be followed by one more block, which describes the request.
        widths = [agent.width] if agent.actions else [masked * agent.width, (masked + 1) * agent.width]
        if len(self._agents) > 1:
            # Agents share the widest space and the feature "turn". There are no more candidates than actions.
            least = max(a.width for a in self._agents.values())
            most = max(a.width if a.actions else masked * a.width for a in self._agents.values())
            widths += range(least + 1, most + 2)
        return widths


def load_model(path: str | os.PathLike[str]) -> Model:
    """Reads a model file of `cachegym train` or of `save_model`. It needs no server to act."""
    path = os.fspath(path)
    try:
        return Model(*read_file(path))
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        reason = f"it has no {error}" if isinstance(error, KeyError) else error
        raise refusal(
            f"{path}: the model is damaged, or is not one of cachegym's: {reason}; copy it again, or train a new one"
        ) from error
