"""One WebSocket connection to a server."""

import contextlib
import json
import operator
import os
import struct
import threading
import urllib.parse
import warnings
import weakref
from typing import Any

import numpy as np
import websocket

from cachegym._errors import CachegymError
from cachegym._frames import Reply, decode
from cachegym._server import shared_server

RESET, STEP = struct.pack("<I", 1), struct.pack("<I", 2)
# Larger seeds are the server's own, for scoring.
SEEDS = 2**51
PONG_EVERY = 10
FINAL = 0x80


def _typed(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(bool(value)).lower()
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def _open(url: str, token: str, timeout: float) -> websocket.WebSocket:
    socket = websocket.WebSocket(skip_utf8_validation=True)
    try:
        socket.connect(  # type: ignore[no-untyped-call]
            url,
            timeout=timeout,
            header={"Authorization": f"Bearer {token}"},
            suppress_origin=True,
            redirect_limit=0,
            http_no_proxy=["*"],
        )
    except websocket.WebSocketBadStatusException as error:
        with contextlib.suppress(ValueError, TypeError, KeyError):
            refusal = json.loads(error.resp_body or "")["data"]
            raise CachegymError(refusal["message"], refusal["code"]) from None
        raise CachegymError(f"{url} answered {error.status_code}; check that it is a cachegym server") from None
    except (OSError, ValueError, websocket.WebSocketException) as error:
        raise CachegymError(f"cannot reach {url}: {error}; start cachegym serve, or leave out url") from error
    return socket


def _send_pongs(socket: websocket.WebSocket, closed: threading.Event) -> None:
    """Nothing reads the server's pings while the agent thinks, so pongs go unasked."""
    with contextlib.suppress(OSError, websocket.WebSocketException):
        while not closed.wait(PONG_EVERY):
            socket.pong()


def _hang_up(socket: websocket.WebSocket, closed: threading.Event) -> None:
    closed.set()
    socket.shutdown()  # type: ignore[no-untyped-call]


class Connection:
    """The server pings every 10 seconds even while it works, so silence for `timeout` means that it is dead."""

    def __init__(
        self, env_id: str, url: str | None, token: str | None, timeout: float, options: dict[str, Any]
    ) -> None:
        env_id = env_id.removeprefix("cachegym/")
        if url is None:
            server = shared_server()
            url, token, options = server.url, server.token, server._with_absolute_paths(env_id, options)
        root = "ws" + url.removeprefix("http") if url.startswith("http") else url if "://" in url else f"ws://{url}"
        query = urllib.parse.urlencode({name: _typed(value) for name, value in options.items() if value is not None})
        address = f"{root.rstrip('/')}/envs/{urllib.parse.quote(env_id, safe='')}/ws?{query}"
        self._socket = _open(address, token or os.environ.get("CACHEGYM_TOKEN", ""), timeout)
        closed = threading.Event()
        self.close = weakref.finalize(self, _hang_up, self._socket, closed)
        threading.Thread(target=_send_pongs, args=(self._socket, closed), daemon=True).start()
        try:
            self.spec: dict[str, Any] = self.ask("spec")
        except CachegymError:
            self.close()
            raise
        self._with_transitions = bool(options.get("with_transitions"))
        for note in self.spec.get("notes", []):
            if note.startswith("warning: "):
                warnings.warn(note.removeprefix("warning: "), stacklevel=3)

    def _read(self, length: int) -> bytearray:
        data, stream = bytearray(length), self._socket.sock
        rest = memoryview(data)
        while rest:
            count = stream.recv_into(rest) if stream else 0
            if count == 0:
                raise ConnectionResetError("it was closed")
            rest = rest[count:]
        return data

    def _receive(self) -> tuple[int, bytearray]:
        """Returns the next message. The library would read a batch in small pieces, and copy it three times."""
        opcode, message = 0, bytearray()
        while True:
            first, length = self._read(2)
            if length > 125:
                length = int.from_bytes(self._read(2 if length == 126 else 8), "big")
            payload = self._read(length)
            if first & 0xF not in (websocket.ABNF.OPCODE_PING, websocket.ABNF.OPCODE_PONG):
                opcode, message = opcode or first & 0xF, message + payload if message else payload
                if first & FINAL:
                    return opcode, message

    def _exchange(self, message: bytes, opcode: int) -> Any:
        """Returns the bytes of a binary reply, or the data of one in JSON."""
        try:
            # If the sending fails, the reading may still find the server's reason.
            with contextlib.suppress(BrokenPipeError):
                self._socket.send(message, opcode)
            opcode, reply = self._receive()
        except BaseException as error:
            # A reply that is still on its way would be taken for the next one's.
            self.close()
            if isinstance(error, OSError | websocket.WebSocketException):
                raise CachegymError(f"the connection to the server is lost: {error}; make a new environment") from error
            raise
        if opcode == websocket.ABNF.OPCODE_BINARY:
            return reply
        if opcode != websocket.ABNF.OPCODE_TEXT:
            self.close()
            raise CachegymError(f"the server closed the connection: {reply[2:].decode(errors='replace')}")
        answer = json.loads(reply)
        if answer["type"] == "error":
            raise CachegymError(answer["data"]["message"], answer["data"]["code"])
        return answer["data"]

    def ask(self, kind: str, **data: Any) -> dict[str, Any]:
        message = json.dumps({"type": kind, "data": data}).encode()
        answer: dict[str, Any] = self._exchange(message, websocket.ABNF.OPCODE_TEXT)
        return answer

    def _play(self, message: bytes) -> Reply:
        return decode(self._exchange(message, websocket.ABNF.OPCODE_BINARY), self.spec, self._with_transitions)

    def reset(self, seed: int | None) -> Reply:
        return self._play(RESET + struct.pack("<q", -1 if seed is None else operator.index(seed) % SEEDS))

    def step(self, actions: Any) -> Reply:
        """Takes a number or an array, of any type that holds whole numbers."""
        given = np.asarray(actions)
        if given.dtype.kind in "iub" or (given.dtype.kind == "f" and (np.abs(given) < 2**31).all()):
            words = given.astype("<i4")
            if (words == given).all():
                return self._play(STEP + words.tobytes())
        raise CachegymError(f"{actions!r} is not a whole number inside the action space", "VALIDATION_ERROR")
