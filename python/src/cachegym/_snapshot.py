"""A state that an environment can come back to."""

from collections import deque
from typing import Any, NoReturn

from cachegym._history import History


class Snapshot:
    """Names a state that the server holds, in `nbytes` of memory. It is released when this object is dropped."""

    def __init__(self, number: int, nbytes: int, dropped: deque[int], history: History) -> None:
        self.nbytes = nbytes
        self._number, self._dropped, self._history = number, dropped, history
        # What a game of several agents has to remember beside the server's state.
        self._game: dict[str, Any] | None = None

    def __del__(self) -> None:
        # This may run in any thread, and in the middle of an exchange. So the socket sends it with its next request.
        self._dropped.append(self._number)

    def __copy__(self) -> "Snapshot":
        return self

    def __deepcopy__(self, _: object) -> "Snapshot":
        return self

    def __reduce__(self) -> NoReturn:
        raise TypeError("a snapshot lives on its environment's connection; pickle the environment instead")
