"""Writes and reads binary frames, and turns the server's specs into spaces."""

from __future__ import annotations

import json
import operator
import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from numpy.typing import NDArray

from cachegym._errors import CachegymError
from cachegym._transitions import ALIGNMENT, Arrays, Lists, read_arrays, read_lists

Vector = NDArray[np.float32]
Mask = NDArray[np.int8]

RESET, STEP, RESET_EACH, WRAPPED, RELEASE = (struct.pack("<I", kind) for kind in (1, 2, 4, 7, 8))
LABELLED, WITH_FINALS = 6, 9
NO_SEED, NO_RESET = -1, -2
# Larger seeds are the server's own, for scoring.
SEEDS = 2**51
HEADER = struct.Struct("<4I")
FINALS_HEADER = struct.Struct("<2IQ")


def _seed_word(seed: int | None) -> int:
    return NO_SEED if seed is None else operator.index(seed) % SEEDS


def reset_frame(seed: int | None) -> bytes:
    return RESET + struct.pack("<q", _seed_word(seed))


def reset_each_frame(seeds: Sequence[int | None], chosen: Sequence[bool]) -> bytes:
    words = [_seed_word(seed) if is_chosen else NO_RESET for seed, is_chosen in zip(seeds, chosen, strict=True)]
    return RESET_EACH + struct.pack(f"<{len(words)}q", *words)


def _wrapped_frame(kind: str, **data: Any) -> bytes:
    return WRAPPED + json.dumps({"type": kind, "data": data}).encode()


def reset_with_options_frame(seed: int | Sequence[int | None] | None, options: Any, **data: Any) -> bytes:
    def in_range(own: int | None) -> int | None:
        return None if own is None else _seed_word(own)

    seeds = [in_range(own) for own in seed] if isinstance(seed, Sequence) else in_range(seed)
    return _wrapped_frame("reset", seed=seeds, options=options, **data)


def restore_frame(number: int) -> bytes:
    return _wrapped_frame("restore", id=number)


def release_frame(numbers: Sequence[int]) -> bytes:
    return RELEASE + struct.pack(f"<{len(numbers)}q", *numbers)


def step_frame(actions: Any) -> bytes:
    """Takes a number or an array, of any type that holds whole numbers."""
    given = np.asarray(actions)
    if given.dtype.kind in "iub" or (given.dtype.kind == "f" and (np.abs(given) < 2**31).all()):
        words = given.astype("<i4")
        # Comparing the bytes is the quicker test, and only a negative zero needs the other.
        if words.astype(given.dtype).tobytes() == given.tobytes() or (words == given).all():
            return STEP + words.tobytes()
    raise CachegymError(f"{actions!r} is not a whole number inside the action space", "VALIDATION_ERROR")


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
    transitions: Lists | Arrays | None
    # The metrics of the episodes that have just ended, by environment.
    metrics: dict[int, dict[str, float]]
    # The arrays of the option `labels`, by their keys in an info. It is empty without that option.
    labels: dict[str, NDArray[Any]]
    # The last steps of the episodes that were reset in the same step, with a row for each of them.
    finals: Reply | None = None


def box(features: list[dict[str, Any]]) -> gymnasium.spaces.Box[Any]:
    low, high = (np.array([f[end] for f in features], dtype=np.float32) for end in ("low", "high"))
    return gymnasium.spaces.Box(low, high, dtype=np.float32)


def floats(metrics: dict[str, Any]) -> dict[str, float]:
    """JSON does not tell the float 0 from the integer."""
    return {name: float(value) for name, value in metrics.items()}


class Decoder:
    """Reads the replies of one connection."""

    def __init__(self, spec: dict[str, Any], with_transitions: bool | str | None) -> None:
        self._width, self._actions = len(spec["features"]), spec["actions"]
        self._agents = spec["agents"]
        self._names = np.array([*(agent["name"] for agent in self._agents), None], dtype=object)
        self._with_transitions = with_transitions

    def decode(self, data: bytearray) -> Reply:
        kind, n, transition_count, tail = HEADER.unpack_from(data)
        if kind == WITH_FINALS:
            return self._decode_with_finals(data)
        vectors_at = HEADER.size + 8 * n
        suggested_at = vectors_at + 4 * n * self._width
        flags_at = suggested_at + 4 * n
        masks_at = flags_at + 4 * n
        transitions_at = masks_at + n * self._actions
        flags = np.ndarray((4, n), np.bool_, data, flags_at, (1, 4)).copy()
        transitions: Lists | Arrays | None = None
        if self._with_transitions == "arrays":
            transitions = read_arrays(data, transitions_at, self._names)
        elif self._with_transitions:
            transitions = read_lists(data, transitions_at, transition_count, n, self._agents)
        ended = json.loads(data[-tail:]) if tail else {}
        return Reply(
            np.ndarray(n, "<f8", data, HEADER.size),
            np.ndarray((n, self._width), "<f4", data, vectors_at),
            np.ndarray(n, "<i4", data, suggested_at),
            np.ndarray(n, np.uint8, data, flags_at, (4,)),
            flags[1],
            flags[2],
            flags[3],
            np.ndarray((n, self._actions), np.int8, data, masks_at),
            transitions,
            {int(number): floats(metrics) for number, metrics in ended.items()},
            self._labels(data, len(data) - tail, n) if kind == LABELLED else {},
        )

    def _decode_with_finals(self, data: bytearray) -> Reply:
        end = FINALS_HEADER.size + FINALS_HEADER.unpack_from(data)[2]
        finals = self.decode(data[end + -end % ALIGNMENT :])
        return self.decode(data[FINALS_HEADER.size : end])._replace(finals=finals)

    def _labels(self, data: bytearray, end: int, n: int) -> dict[str, NDArray[Any]]:
        """The arrays are copies, so that keeping them does not keep the observations too."""
        shape, size = (n, self._actions), 8 * n * self._actions
        return {
            "oracle_action": np.ndarray(n, "<i8", data, end - 2 * size - 8 * n).copy(),
            "keys": np.ndarray(shape, "<i8", data, end - 2 * size).copy(),
            "next_use": np.ndarray(shape, "<f8", data, end - size).copy(),
        }
