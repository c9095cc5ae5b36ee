"""One WebSocket to a server, which exchanges a request for a reply."""

import contextlib
import json
import os
import socket
import threading
import weakref
from typing import Any

import websocket

from cachegym._errors import CachegymError

TEXT, BINARY = websocket.ABNF.OPCODE_TEXT, websocket.ABNF.OPCODE_BINARY
PING, PONG = websocket.ABNF.OPCODE_PING, websocket.ABNF.OPCODE_PONG
FINAL, OPCODE = 0x80, 0x0F
# A frame's length of 126 or 127 says that the true one follows, in so many bytes.
LONG_LENGTHS = {126: 2, 127: 8}


def _open(url: str, token: str, timeout: float) -> websocket.WebSocket:
    opened = websocket.WebSocket(skip_utf8_validation=True)
    try:
        opened.connect(  # type: ignore[no-untyped-call]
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
    return opened


def _send_pongs(web: websocket.WebSocket, in_use: threading.Lock, closed: threading.Event, period: float) -> None:
    """No pong is sent during an exchange. None is needed then, and TLS cannot read and write in two threads."""
    with contextlib.suppress(OSError, websocket.WebSocketException):
        while not closed.wait(period):
            with in_use:
                web.pong()


def _hang_up(web: websocket.WebSocket, closed: threading.Event, owner: int) -> None:
    if os.getpid() == owner:
        closed.set()
        # Closing alone would leave the connection open in any child that has inherited it.
        with contextlib.suppress(OSError):
            if web.sock:
                socket.socket.shutdown(web.sock, socket.SHUT_RDWR)
    web.shutdown()  # type: ignore[no-untyped-call]


class Socket:
    """The server pings every 10 seconds even while it works, so silence for `timeout` means that it is dead."""

    def __init__(self, url: str, token: str, timeout: float) -> None:
        self.owner = os.getpid()
        self._web = _open(url, token, timeout)
        self._in_use = threading.Lock()
        self._closed = threading.Event()
        self.close = weakref.finalize(self, _hang_up, self._web, self._closed, self.owner)

    def keep_alive(self, period: float) -> None:
        """Nothing reads the server's pings while the agent thinks, so pongs go unasked."""
        threading.Thread(target=_send_pongs, args=(self._web, self._in_use, self._closed, period), daemon=True).start()

    def _read(self, length: int) -> bytearray:
        data, stream = bytearray(length), self._web.sock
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
            if length in LONG_LENGTHS:
                length = int.from_bytes(self._read(LONG_LENGTHS[length]), "big")
            payload = self._read(length)
            if first & OPCODE in (PING, PONG):
                continue
            if opcode:
                message += payload
            else:
                opcode, message = first & OPCODE, payload
            if first & FINAL:
                return opcode, message

    def exchange(self, message: bytes, opcode: int) -> Any:
        """Returns the bytes of a binary reply, or the data of one in JSON."""
        try:
            with self._in_use:
                # If the sending fails, the reading may still find the server's reason.
                with contextlib.suppress(BrokenPipeError):
                    self._web.send(message, opcode)
                opcode, reply = self._receive()
        except BaseException as error:
            # A reply that is still on its way would be taken for the next one's.
            self.close()
            if isinstance(error, OSError | websocket.WebSocketException):
                raise CachegymError(f"the connection to the server is lost: {error}; make a new environment") from error
            raise
        if opcode == BINARY:
            return reply
        if opcode != TEXT:
            self.close()
            raise CachegymError(f"the server closed the connection: {reply[2:].decode(errors='replace')}")
        answer = json.loads(reply)
        if answer["type"] == "error":
            raise CachegymError(answer["data"]["message"], answer["data"]["code"])
        return answer["data"]

    def ask(self, kind: str, **data: Any) -> dict[str, Any]:
        answer: dict[str, Any] = self.exchange(json.dumps({"type": kind, "data": data}).encode(), TEXT)
        return answer
