"""Reads the settled transitions of a binary frame."""

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

Lists = list[list[dict[str, Any]]]
Arrays = dict[str, dict[str, NDArray[Any]]]

TRANSITION = struct.Struct("<4i2d")
ARRAYS_HEADER = struct.Struct("<4I")
ALIGNMENT = 8


def _shape(agent: dict[str, Any]) -> tuple[int, int]:
    """Returns the lengths of a vector and of a mask in the agent's transitions."""
    candidates = agent.get("candidates")
    if candidates and candidates["transitions"]:
        return candidates["width"], 0
    return len(agent["features"]), agent["actions"]


def read_lists(data: bytearray, at: int, count: int, n: int, agents: list[dict[str, Any]]) -> Lists:
    """Returns a list of dicts for each of the n environments."""
    settled: Lists = [[] for _ in range(n)]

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


def read_arrays(data: bytearray, at: int, names: NDArray[np.object_]) -> Arrays:
    """Returns each agent's arrays. `names` holds the agents' names, and then None for the index -1."""
    # The arrays share a copy of their part, so that keeping them does not keep the observations too.
    data, at = data[at + -at % ALIGNMENT :], 0

    def take(dtype: str, *shape: int) -> NDArray[Any]:
        nonlocal at
        values: NDArray[Any] = np.ndarray(shape, dtype, data, at)
        at += values.nbytes
        return values

    settled: Arrays = {}
    for name in names[:-1]:
        at += -at % ALIGNMENT
        count, width, next_width, mask_width = ARRAYS_HEADER.unpack_from(data, at)
        at += ARRAYS_HEADER.size
        settled[name] = {
            "env": take("<i8", count),
            "action": take("<i8", count),
            "reward": take("<f8", count),
            "discount": take("<f8", count),
            "next_agent": names.take(take("<i4", count)),
            "observation": take("<f4", count, width),
            "next_observation": take("<f4", count, next_width),
            "next_mask": take("i1", count, mask_width),
        }
    return settled


def joined(finals: Arrays, ended: NDArray[np.intp], others: Arrays) -> Arrays:
    """Puts the transitions of the episodes that have ended before the others. Their `env` is an index into `ended`."""

    def stack(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
        if first.ndim == 1:
            return np.concatenate([first, second])
        # A next agent with wider spaces may have widened the rows of one of them.
        width = max(first.shape[1], second.shape[1])
        return np.concatenate([np.pad(rows, ((0, 0), (0, width - rows.shape[1]))) for rows in (first, second)])

    both: Arrays = {}
    for name, last in finals.items():
        renumbered = {**last, "env": ended[last["env"]].astype(np.int64)}
        both[name] = {key: stack(rows, others[name][key]) for key, rows in renumbered.items()}
    return both
