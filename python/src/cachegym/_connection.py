"""An environment or a batch on a server, which can be copied."""

import os
import urllib.parse
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from cachegym import _frames
from cachegym._errors import CachegymError
from cachegym._frames import Decoder, Reply
from cachegym._server import shared_server
from cachegym._socket import BINARY, Socket

# The seconds between pongs, for a server that does not say.
DEFAULT_HEARTBEAT = 10
# The history is given up beyond this many bytes. Each of its frames takes some more than its length.
HISTORY_BYTES, BYTES_PER_FRAME = 16 << 20, 48


def _typed(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(bool(value)).lower()
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


class Connection:
    """The state of an episode is on the server. It follows from the frames since the last seeded reset, which are kept
    as the history. A copy, or a child after a fork, opens a socket of its own when it is first used, and plays them
    again.
    """

    def __init__(
        self, env_id: str, url: str | None, token: str | None, timeout: float, options: dict[str, Any]
    ) -> None:
        env_id = env_id.removeprefix("cachegym/")
        if url is None:
            options = shared_server()._with_absolute_paths(env_id, options)
        query = urllib.parse.urlencode({name: _typed(value) for name, value in options.items() if value is not None})
        self._path = f"/envs/{urllib.parse.quote(env_id, safe='')}/ws?{query}"
        self._url, self._token, self._timeout = url, token, timeout
        self._shares_memory = url is None and "num_envs" in options
        self._history: list[bytes] = []
        self._history_bytes = 0
        self._socket: Socket | None = None
        self._connect()
        self._decode = Decoder(self.spec, options.get("with_transitions")).decode
        for note in self.spec.get("notes", []):
            if note.startswith("warning: "):
                warnings.warn(note.removeprefix("warning: "), stacklevel=3)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_socket": None}

    def _connect(self) -> Socket:
        url, token = self._url, self._token
        if url is None:
            server = shared_server()
            url, token = server.url, server.token
        root = "ws" + url.removeprefix("http") if url.startswith("http") else url if "://" in url else f"ws://{url}"
        address = root.rstrip("/") + self._path + ("&shared_memory=true" if self._shares_memory else "")
        socket = Socket(address, token or os.environ.get("CACHEGYM_TOKEN", ""), self._timeout)
        try:
            self.spec: dict[str, Any] = socket.ask("spec")
            if "shared_memory" in self.spec:
                socket.share(self.spec.pop("shared_memory"))
        except CachegymError:
            socket.close()
            raise
        except OSError:
            # A sandbox may keep one process out of another's files.
            socket.close()
            self._shares_memory = False
            return self._connect()
        socket.keep_alive(self.spec.get("heartbeat", DEFAULT_HEARTBEAT))
        self._socket = socket
        return socket

    def _own_socket(self) -> Socket:
        if self._socket is not None and self._socket.owner == os.getpid():
            return self._socket
        socket = self._connect()
        try:
            for frame in self._history:
                socket.exchange(frame, BINARY)
        except BaseException:
            socket.close()
            raise
        if not self._history:
            self._history_bytes = 0
        return socket

    def is_seeded(self) -> bool:
        """Reports whether a reset without a seed would continue a random stream."""
        self._own_socket()
        return self._history_bytes > 0

    def _play(self, frame: bytes) -> Reply:
        reply = self._own_socket().exchange(frame, BINARY)
        self._history_bytes += len(frame) + BYTES_PER_FRAME
        if self._history_bytes <= HISTORY_BYTES:
            self._history.append(frame)
        else:
            self._history.clear()
        return self._decode(reply)

    def _restart(self, frame: bytes) -> Reply:
        """Plays a reset that leaves nothing of what came before."""
        self._history, self._history_bytes = [], 0
        return self._play(frame)

    def ask(self, kind: str, **data: Any) -> dict[str, Any]:
        return self._own_socket().ask(kind, **data)

    def reset(self, seed: int | None) -> Reply:
        frame = _frames.reset_frame(seed)
        return self._play(frame) if seed is None else self._restart(frame)

    def reset_each(self, seeds: Sequence[int | None], chosen: Sequence[bool]) -> Reply:
        frame = _frames.reset_each_frame(seeds, chosen)
        return self._restart(frame) if all(chosen) and None not in seeds else self._play(frame)

    def step(self, actions: Any) -> Reply:
        return self._play(_frames.step_frame(actions))

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
