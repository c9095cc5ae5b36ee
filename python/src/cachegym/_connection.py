"""An environment or a batch on a server, which can be copied."""

import gc
import os
import urllib.parse
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from cachegym import _frames
from cachegym._errors import CachegymError
from cachegym._frames import Decoder, Reply
from cachegym._history import History, history_of
from cachegym._server import shared_server
from cachegym._snapshot import Snapshot
from cachegym._socket import BINARY, Socket

# The seconds between pongs, for a server that does not say.
DEFAULT_HEARTBEAT = 10
# The history is given up beyond this many bytes.
HISTORY_BYTES = 16 << 20

# The options of a reset: one dict, whose values may be lists for a batch, or a dict for each environment.
Options = dict[str, Any] | list[dict[str, Any]]


def _typed(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(bool(value)).lower()
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def by_file(fingerprints: list[str]) -> list[list[str]]:
    files: list[list[str]] = []
    for fingerprint in fingerprints:
        if not files or fingerprint.startswith("file:"):
            files.append([])
        files[-1].append(fingerprint)
    return files


class Connection:
    """The state of an episode is on the server. It follows from the frames since the last seeded reset, which are kept
    as the history. A copy, or a child after a fork, opens a socket of its own when it is first used, and plays them
    again.
    """

    def __init__(
        self, env_id: str, url: str | None, token: str | None, timeout: float, options: dict[str, Any]
    ) -> None:
        for name, value in options.items():
            if isinstance(value, list | tuple):
                raise TypeError(
                    f"{name} takes one value here; give a batch's reset a list, as in options={{{name!r}: [...]}}"
                )
        self._env_id = env_id = env_id.removeprefix("cachegym/")
        if url is None:
            options = shared_server()._with_absolute_paths(env_id, options)
        query = urllib.parse.urlencode({name: _typed(value) for name, value in options.items() if value is not None})
        self._path = f"/envs/{urllib.parse.quote(env_id, safe='')}/ws?{query}"
        self._url, self._token, self._timeout = url, token, timeout
        self._shares_memory = url is None and "num_envs" in options
        self._history = History()
        self._warned: set[str] = set()
        self.spec: dict[str, Any] = {}
        self._socket: Socket | None = None
        self._connect()
        self._decode = Decoder(self.spec, options.get("with_transitions")).decode
        self._note_inputs(self.spec)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_socket": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_history_bytes" in state:
            # The pickle is from a release whose history was a list.
            self._history = history_of(state["_history"], vars(self).pop("_history_bytes"))
            self._env_id, self._warned = self.spec["id"], set()

    def _connect(self) -> Socket:
        url, token = self._url, self._token
        if url is None:
            server = shared_server()
            url, token = server.url, server.token
        root = "ws" + url.removeprefix("http") if url.startswith("http") else url if "://" in url else f"ws://{url}"
        address = root.rstrip("/") + self._path + ("&shared_memory=true" if self._shares_memory else "")
        socket = Socket(address, token or os.environ.get("CACHEGYM_TOKEN", ""), self._timeout)
        try:
            spec = socket.ask("spec")
            if "shared_memory" in spec:
                socket.share(spec.pop("shared_memory"))
        except CachegymError:
            socket.close()
            raise
        except OSError:
            # A sandbox may keep one process out of another's files.
            socket.close()
            self._shares_memory = False
            return self._connect()
        socket.keep_alive(spec.get("heartbeat", DEFAULT_HEARTBEAT))
        self.spec = self.spec or spec
        self._socket = socket
        return socket

    def _is_connected(self) -> bool:
        return self._socket is not None and self._socket.owner == os.getpid()

    def _own_socket(self) -> Socket:
        if self._socket is not None and self._socket.owner == os.getpid():
            return self._socket
        socket = self._connect()
        try:
            for frame in self._history.frames():
                socket.exchange(frame, BINARY)
        except BaseException:
            socket.close()
            raise
        if self._history.last is None:
            self._history = History()
        return socket

    def is_seeded(self) -> bool:
        """Reports whether a reset without a seed would continue a random stream."""
        self._own_socket()
        return self._history.size > 0

    def _play(self, frame: bytes) -> Reply:
        reply = self._own_socket().exchange(frame, BINARY)
        self._history = self._history.then(frame, HISTORY_BYTES)
        return self._decode(reply)

    def _restart(self, frame: bytes) -> Reply:
        """Plays a reset that leaves nothing of what came before, so a copy need not catch up first."""
        before, was_connected = self._history, self._is_connected()
        self._history = History()
        try:
            return self._play(frame)
        except CachegymError:
            self._history = before
            if not was_connected:
                self.close()
                self._socket = None
            raise

    def ask(self, kind: str, **data: Any) -> dict[str, Any]:
        return self._own_socket().ask(kind, **data)

    def reset(self, seed: int | None, options: Options | None = None) -> Reply:
        frame = (
            _frames.reset_with_options_frame(seed, self._sendable(options)) if options else _frames.reset_frame(seed)
        )
        return self._reset(frame, seed is not None, options)

    def reset_each(self, seeds: Sequence[int | None], chosen: Sequence[bool], options: Options | None = None) -> Reply:
        if options:
            frame = _frames.reset_with_options_frame(seeds, self._sendable(options), reset_mask=chosen)
        else:
            frame = _frames.reset_each_frame(seeds, chosen)
        return self._reset(frame, all(chosen) and None not in seeds, options)

    def _reset(self, frame: bytes, restarts: bool, options: Options | None) -> Reply:
        reply = self._restart(frame) if restarts else self._play(frame)
        if options:
            self._note_inputs(self.ask("spec"))
        return reply

    def _sendable(self, options: Options) -> Any:
        """Returns the options of a reset with their values as they would be typed."""
        if isinstance(options, list):
            return [self._sendable(own or {}) for own in options]
        return {str(name): self._sendable_value(name, value) for name, value in options.items()}

    def _sendable_value(self, name: str, value: Any) -> Any:
        if isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim > 0):
            return [self._sendable_value(name, own) for own in value]
        if value is None:
            return None
        typed = {name: _typed(value)}
        return (typed if self._url else shared_server()._with_absolute_paths(self._env_id, typed))[name]

    def _note_inputs(self, spec: dict[str, Any]) -> None:
        """Passes new warnings on. The fingerprints grow by each file that is played, as an agent may learn from it."""
        for note in spec.get("notes", []):
            if note.startswith("warning: ") and note not in self._warned:
                self._warned.add(note)
                warnings.warn(note.removeprefix("warning: "), stacklevel=4)
        known = by_file(self.spec.get("fingerprints", []))
        for hashes in by_file(spec.get("fingerprints", [])):
            if hashes not in known:
                self.spec.setdefault("fingerprints", []).extend(hashes)

    def step(self, actions: Any) -> Reply:
        return self._play(_frames.step_frame(actions))

    def snapshot(self) -> Snapshot:
        socket = self._own_socket()
        try:
            taken = socket.ask("snapshot")
        except CachegymError as error:
            if error.code != "CAPACITY_REACHED":
                raise
            # A search tree has cycles, so snapshots that it has dropped may still wait for the collector.
            gc.collect()
            taken = socket.ask("snapshot")
        return Snapshot(taken["id"], taken["bytes"], socket.dropped, self._history)

    def restore(self, snapshot: Snapshot) -> Reply:
        if not isinstance(snapshot, Snapshot):
            raise TypeError(f"restore takes what snapshot() returned, not {type(snapshot).__name__}")
        socket = self._own_socket()
        if snapshot._dropped is not socket.dropped:
            raise CachegymError(
                "this snapshot is of another environment; only the one that took it can restore it, and no copy",
                "VALIDATION_ERROR",
            )
        reply = socket.exchange(_frames.restore_frame(snapshot._number), BINARY)
        self._history = snapshot._history
        return self._decode(reply)

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
