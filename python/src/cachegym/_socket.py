"""One WebSocket to a server, which exchanges a request for a reply."""

import contextlib
import json
import mmap
import os
import socket
import struct
import threading
import weakref
from collections import deque
from typing import Any

import websocket

from cachegym._busy_poll import BusyPoller
from cachegym._errors import CachegymError
from cachegym._frames import release_frame

TEXT, BINARY = websocket.ABNF.OPCODE_TEXT, websocket.ABNF.OPCODE_BINARY
PING, PONG = websocket.ABNF.OPCODE_PING, websocket.ABNF.OPCODE_PONG
FINAL, OPCODE, MASKED = 0x80, 0x0F, 0x80
ZERO_KEY = bytes(4)
READ_AHEAD = 4096
# A frame's length of 126 or 127 says that the true one follows, in so many bytes.
LONG_LENGTHS = {126: 2, 127: 8}
# This frame says how long a reply is that lies in shared memory.
SHARED_KIND, SHARED_FRAME = 5, struct.Struct("<IQ")
# So many releases fit in one message.
MAX_RELEASES = 100_000
# The library heeds its exceptions only if it is given a proxy, and otherwise takes $http_proxy. This one is never used.
NO_PROXY = {"http_proxy_host": "127.0.0.1", "http_proxy_port": 1, "http_no_proxy": ["*"]}


def _open(url: str, token: str, timeout: float) -> websocket.WebSocket:
    opened = websocket.WebSocket(skip_utf8_validation=True)
    try:
        opened.connect(  # type: ignore[no-untyped-call]
            url,
            timeout=timeout,
            header={"Authorization": f"Bearer {token}"},
            suppress_origin=True,
            redirect_limit=0,
            **NO_PROXY,
        )
    except websocket.WebSocketBadStatusException as error:
        with contextlib.suppress(ValueError, TypeError, KeyError):
            refusal = json.loads(error.resp_body or "")["data"]
            raise CachegymError(refusal["message"], refusal["code"]) from None
        raise CachegymError(f"{url} answered {error.status_code}; check that it is a cachegym server") from None
    except (OSError, ValueError, websocket.WebSocketException) as error:
        raise CachegymError(f"cannot reach {url}: {error}; start cachegym serve, or leave out url") from error
    return opened


def _plain_frame(message: bytes, opcode: int) -> bytes:
    """Masks with a key of zeros. Masks protect proxies, so this will do where the server is known to be local."""
    length = len(message)
    code = length if length < 126 else 126 if length < 1 << 16 else 127
    long_length = length.to_bytes(LONG_LENGTHS[code], "big") if code in LONG_LENGTHS else b""
    return b"".join((bytes((FINAL | opcode, MASKED | code)), long_length, ZERO_KEY, message))


def _send_pongs(web: websocket.WebSocket, in_use: threading.Lock, closed: threading.Event, period: float) -> None:
    """No pong is sent during an exchange. None is needed then, and TLS cannot read and write in two threads."""
    with contextlib.suppress(OSError, websocket.WebSocketException):
        while not closed.wait(period):
            with in_use:
                web.pong()


def _disconnect(web: websocket.WebSocket, closed: threading.Event, owner: int) -> None:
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
        self._ahead = bytearray()
        self._poller = BusyPoller(self._web.sock) if BusyPoller.can_help() else None
        self._shared: memoryview | None = None
        # The numbers of the snapshots that are to be released before the next request.
        self.dropped: deque[int] = deque()
        self.close = weakref.finalize(self, _disconnect, self._web, self._closed, self.owner)

    def keep_alive(self, period: float) -> None:
        """Nothing reads the server's pings while the agent thinks, so pongs go unasked."""
        threading.Thread(target=_send_pongs, args=(self._web, self._in_use, self._closed, period), daemon=True).start()

    def share(self, path: str) -> None:
        """Maps the file in which the server puts its binary replies."""
        with open(path, "rb") as file:
            self._shared = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))

    def _stream(self) -> socket.socket:
        if self._web.sock is None:
            raise ConnectionResetError("it was closed")
        return self._web.sock

    def _send(self, message: bytes, opcode: int) -> None:
        try:
            if self._shared is None:
                self._web.send(message, opcode)
            else:
                self._stream().sendall(_plain_frame(message, opcode))
        except BrokenPipeError:
            # The reading may still find the server's reason.
            return

    def _release_dropped(self) -> None:
        """The server sends no reply to this."""
        numbers = [self.dropped.popleft() for _ in range(min(len(self.dropped), MAX_RELEASES))]
        self._send(release_frame(numbers), BINARY)

    def _read(self, length: int) -> bytearray:
        """Short reads take some more than they need, so that a short frame comes in one call."""
        if not self._ahead and 0 < length < READ_AHEAD:
            self._ahead += self._stream().recv(READ_AHEAD)
        data = self._ahead[:length]
        del self._ahead[:length]
        if len(data) == length:
            return data
        whole = bytearray(length)
        whole[: len(data)] = data
        rest = memoryview(whole)[len(data) :]
        while rest:
            count = self._stream().recv_into(rest)
            if count == 0:
                raise ConnectionResetError("it was closed")
            rest = rest[count:]
        return whole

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
                while self.dropped:
                    self._release_dropped()
                self._send(message, opcode)
                if self._poller:
                    self._poller.await_reply()
                opcode, reply = self._receive()
        except BaseException as error:
            # A reply that is still on its way would be taken for the next one's.
            self.close()
            if isinstance(error, OSError | websocket.WebSocketException):
                raise CachegymError(f"the connection to the server is lost: {error}; make a new environment") from error
            raise
        if opcode == BINARY and reply[0] == SHARED_KIND and self._shared:
            return bytearray(self._shared[: SHARED_FRAME.unpack(reply)[1]])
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
