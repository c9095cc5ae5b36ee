"""Recognises the two frameworks that cannot work with the usual infos.

Minari needs the same keys in every info, and TorchRL needs numbers in them. Neither can say so to an environment. Nor
can the infos change for everybody, since programs take `"metrics" in info` for the end of an episode. So a reset looks
at who has called it, and every other caller's infos stay as they are.
"""

import inspect
from collections.abc import Iterator
from types import FrameType


def _frames_in(prefix: str) -> Iterator[FrameType]:
    """Yields the callers from the modules whose names start so."""
    frame = inspect.currentframe()
    while frame is not None:
        if str(frame.f_globals.get("__name__")).startswith(prefix):
            yield frame
        frame = frame.f_back


def minari_records_infos() -> bool:
    """A callback of the user's own decides for itself what is recorded, so it does not count."""
    collectors = (frame.f_locals.get("self") for frame in _frames_in("minari.data_collector"))
    return any(
        getattr(collector, "_record_infos", False)
        and type(getattr(collector, "_step_data_callback", None)).__module__.startswith("minari.")
        for collector in collectors
    )


def torchrl_is_calling(wrappers: str) -> bool:
    """`wrappers` is "gym" or "pettingzoo"."""
    return any(_frames_in(f"torchrl.envs.libs.{wrappers}"))
