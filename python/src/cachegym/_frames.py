"""Reads the server's binary frames, and turns its specs into spaces."""

from __future__ import annotations

import json
import struct
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float32]
Mask = NDArray[np.int8]

HEADER = struct.Struct("<4I")
TRANSITION = struct.Struct("<4i2d")


class Reply(NamedTuple):
    """Each array has a row for every environment. The caller owns them all."""

    rewards: NDArray[np.float64]
    vectors: Vector
    suggested: NDArray[np.int32]
    agents: NDArray[np.uint8]
    terminated: NDArray[np.bool_]
    truncated: NDArray[np.bool_]
    replaced: NDArray[np.bool_]
    masks: Mask
    transitions: list[list[dict[str, Any]]] | None
    # The metrics of the episodes that have just ended, by environment.
    metrics: dict[int, dict[str, float]]


def box(features: list[dict[str, Any]]) -> gymnasium.spaces.Box[Any]:
    low, high = (np.array([f[end] for f in features], dtype=np.float32) for end in ("low", "high"))
    return gymnasium.spaces.Box(low, high, dtype=np.float32)


def floats(metrics: dict[str, Any]) -> dict[str, float]:
    """JSON does not tell the float 0 from the integer."""
    return {name: float(value) for name, value in metrics.items()}


def decode(data: bytearray, spec: dict[str, Any], with_transitions: bool) -> Reply:
    _, n, transition_count, tail = HEADER.unpack_from(data)
    width, actions = len(spec["features"]), spec["actions"]
    vectors_at = HEADER.size + 8 * n
    suggested_at = vectors_at + 4 * n * width
    flags_at = suggested_at + 4 * n
    masks_at = flags_at + 4 * n
    flags = np.ndarray((4, n), np.bool_, data, flags_at, (1, 4))
    ended = json.loads(data[-tail:]) if tail else {}
    return Reply(
        np.ndarray(n, "<f8", data, HEADER.size),
        np.ndarray((n, width), "<f4", data, vectors_at),
        np.ndarray(n, "<i4", data, suggested_at),
        np.ndarray(n, np.uint8, data, flags_at, (4,)),
        flags[1].copy(),
        flags[2].copy(),
        flags[3].copy(),
        np.ndarray((n, actions), np.int8, data, masks_at),
        _transitions(data, masks_at + n * actions, transition_count, n, spec["agents"]) if with_transitions else None,
        {int(number): floats(metrics) for number, metrics in ended.items()},
    )


def _shape(agent: dict[str, Any]) -> tuple[int, int]:
    """Returns the lengths of a vector and of a mask in the agent's transitions."""
    candidates = agent.get("candidates")
    if candidates and candidates["transitions"]:
        return candidates["width"], 0
    return len(agent["features"]), agent["actions"]


def _transitions(
    data: bytearray, at: int, count: int, n: int, agents: list[dict[str, Any]]
) -> list[list[dict[str, Any]]]:
    settled: list[list[dict[str, Any]]] = [[] for _ in range(n)]

    def take(length: int, dtype: str) -> NDArray[Any]:
        nonlocal at
        values = np.frombuffer(data, dtype, length, at).copy()
        at += values.nbytes
        return values

    for _ in range(count):
        number, agent, action, following, reward, discount = TRANSITION.unpack_from(data, at)
        at += TRANSITION.size
        observation = take(_shape(agents[agent])[0], "<f4")
        width, actions = _shape(agents[following]) if following >= 0 else (0, 0)
        settled[number].append(
            {
                "agent": agents[agent]["name"],
                "observation": observation,
                "action": action,
                "reward": reward,
                "discount": discount,
                "next_agent": agents[following]["name"] if following >= 0 else None,
                "next_observation": take(width, "<f4"),
                "next_mask": take(actions, "i1"),
            }
        )
    return settled
