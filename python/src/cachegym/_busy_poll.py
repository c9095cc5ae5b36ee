"""Waits for a quick reply without sleeping."""

import os
import select
import sys
import time
from typing import Any

# A reply is polled for during this many seconds; for longer work the server wants the core.
# After polling in vain, up to so many replies are not polled for.
MAX_POLL, MAX_SKIPPED = 250e-6, 255


class BusyPoller:
    """A core that has slept wakes slowly and with cold caches, which can take longer than a step.

    Without polling, a batch of 256 chunk caches takes 20% fewer steps a second. To measure that, take it out and
    compare runs of `make bench ROWS="steps from Python"`.
    """

    def __init__(self, socket: Any) -> None:
        self._poll = select.poll()
        self._poll.register(socket, select.POLLIN)
        self._pause = self._skipped = 0

    @staticmethod
    def can_help() -> bool:
        return sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1

    def await_reply(self) -> None:
        """After polling in vain it skips 1 reply, then 3, 7..."""
        if self._skipped < self._pause:
            self._skipped += 1
            return
        deadline = time.perf_counter() + MAX_POLL
        while time.perf_counter() < deadline:
            if self._poll.poll(0):
                self._pause = 0
                return
        self._pause, self._skipped = min(2 * self._pause + 1, MAX_SKIPPED), 0
