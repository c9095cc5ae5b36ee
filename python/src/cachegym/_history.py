"""The frames that lead to an environment's state."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

# Each frame takes some more bytes than its length.
BYTES_PER_FRAME = 48


class History(NamedTuple):
    """It never changes, and shares its earlier frames with those that it grew from. So a snapshot need not copy it."""

    # The last frame and the pair before it. It is None at the start, and once the frames have been given up.
    last: tuple[bytes, Any] | None = None
    size: int = 0

    def then(self, frame: bytes, limit: int) -> History:
        """Beyond `limit` bytes, only the size is kept."""
        size = self.size + len(frame) + BYTES_PER_FRAME
        return History((frame, self.last) if size <= limit else None, size)

    def frames(self) -> list[bytes]:
        frames, pair = [], self.last
        while pair is not None:
            frame, pair = pair
            frames.append(frame)
        return frames[::-1]

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle and deepcopy would recurse through the pairs."""
        return history_of, (self.frames(), self.size)


def history_of(frames: Iterable[bytes], size: int) -> History:
    last: tuple[bytes, Any] | None = None
    for frame in frames:
        last = (frame, last)
    return History(last, size)
