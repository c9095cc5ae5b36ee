"""Scores an eviction policy of your own on a trace."""

import contextlib
import io
import json
import os
import struct
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from typing import Any, Protocol, cast

from cachegym._connection import _typed
from cachegym._errors import CachegymError
from cachegym._frames import floats
from cachegym._server import binary

# internal/policies/own/remote.go describes the protocol.
HIT, INSERT, EVICT, REMOVE, RESIZE, END = range(6)
EVENT = struct.Struct("<IIq")
REPLY = struct.Struct("<q")
BATCH_BYTES = 64 << 10
BAD_INPUT_STATUS = 2
ERROR_MARK = "cachegym: "


class Policy(Protocol):
    def hit(self, key: int, /) -> object: ...
    def insert(self, key: int, size: int, /) -> object: ...
    def evict(self) -> int: ...
    def remove(self, key: int, /) -> object: ...


def replay(
    policy: Policy,
    trace: str | os.PathLike[str],
    capacity: int | str | None = None,
    *,
    name: str | None = None,
    results: str | os.PathLike[str] | None = None,
    **options: Any,
) -> dict[str, float]:
    """Plays a trace through a policy that starts empty, and returns the metrics.

    The harness keeps the contents and the score. It calls `hit(key)` for a cached key. On a miss it calls `evict()`,
    which forgets a cached key and returns it, until the object fits, and then `insert(key, size)`. It calls
    `remove(key)` when a cached key is deleted or expires, and `resize(key, size)`, if there is one, when a write
    changes its size under a capacity in bytes. Keys count up from 0 in order of first appearance.

    `capacity` is as in 1000, "2GiB" or "5%", and other keywords are options of slotcache-sampled-v0. With `name` and
    `results`, the run goes into that folder, for `cachegym leaderboard --from`.

    Bad input or a wrong victim raises `CachegymError`, and the policy's own exceptions pass through. No run is then
    stored.
    """
    _check(policy)
    if results is not None and name is None:
        raise TypeError("a run in results needs a name")
    # A stored run names its trace, and the baselines may join it from another folder.
    options.update(trace=os.path.abspath(trace), capacity=capacity)
    arguments = [f"--set={option}={_typed(value)}" for option, value in options.items() if value is not None]
    if results is not None:
        arguments += [f"--name={name}", f"--out={os.path.abspath(results)}"]
    with tempfile.TemporaryFile() as log:
        pipe = subprocess.PIPE
        with _child(["replay", *arguments], bufsize=0, stdin=pipe, stdout=pipe, stderr=log) as process:
            events, replies = cast(io.FileIO, process.stdout), cast(io.FileIO, process.stdin)
            _answer(policy, events, replies)
            metrics = events.readall()
            status = process.wait()
        log.seek(0)
        _report(status, log.read().decode(errors="replace"))
    return floats(json.loads(metrics))


def _check(policy: Policy) -> None:
    if isinstance(policy, type):
        raise TypeError(f"the policy must be an object, not a class; pass {policy.__name__}()")
    _check_methods(policy)


def _check_methods(policy: object) -> None:
    missing = [method for method in ("hit", "insert", "evict", "remove") if not callable(getattr(policy, method, None))]
    if missing:
        raise TypeError(f"a policy needs hit, insert, evict and remove, and this one lacks {', '.join(missing)}")


@contextlib.contextmanager
def _child(arguments: list[str], **streams: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """Runs the command, and leaves no process behind. Should Python be killed, the closed pipes end it."""
    command = [binary(), *arguments]
    try:
        # In a session of its own, it leaves a Ctrl-C to the caller.
        process = subprocess.Popen(command, start_new_session=True, **streams)
    except OSError as error:
        raise CachegymError(f"cannot start {command[0]}: {error}; install the package again") from error
    with process:
        try:
            yield process
        finally:
            process.kill()
            process.wait()


def _answer(policy: Policy, events: io.FileIO, replies: io.FileIO) -> None:
    """Hands each event to the policy, until the last one or until the harness stops."""
    hit, insert, evict = policy.hit, policy.insert, policy.evict
    resize = getattr(policy, "resize", None)
    for batch in _batches(events):
        for kind, key, size in EVENT.iter_unpack(batch):
            if kind == HIT:
                hit(key)
            elif kind == INSERT:
                insert(key, size)
            elif kind == EVICT:
                _reply(replies, evict())
            elif kind == REMOVE:
                policy.remove(key)
            elif kind == RESIZE and resize is not None:
                resize(key, size)
            elif kind == END:
                _reply(replies, 0)
                return


def _batches(events: io.FileIO) -> Iterator[bytes]:
    """Yields whole events, as soon as there are any."""
    rest = b""
    while received := events.read(BATCH_BYTES):
        received = rest + received
        whole = len(received) - len(received) % EVENT.size
        rest = received[whole:]
        yield received[:whole]


def _reply(replies: io.FileIO, key: int) -> None:
    try:
        replies.write(REPLY.pack(key))
    except struct.error:
        message = f"evict() returned {key!r}, which is not a cached key; it must return one that insert was given"
        raise CachegymError(message, "EXECUTION_ERROR") from None
    except OSError:
        pass  # The harness has stopped, and its status and its log will say why.


def _report(status: int, log: str) -> None:
    """Passes on the harness's warnings, and its error."""
    for line in log.splitlines():
        if line.startswith("warning: "):
            warnings.warn(line.removeprefix("warning: "), stacklevel=3)
    _raise_for(status, log)


def _raise_for(status: int, log: str) -> None:
    if status == 0:
        return
    _, explained, reason = f"\n{log}".partition(f"\n{ERROR_MARK}")
    if not explained:
        raise CachegymError(f"the harness ended with status {status}: {log.strip()}")
    raise CachegymError(reason.strip(), "VALIDATION_ERROR" if status == BAD_INPUT_STATUS else "EXECUTION_ERROR")
