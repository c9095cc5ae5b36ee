"""Renders the last observation of an environment or a batch."""

import copy
from typing import Any

import gymnasium

from cachegym._connection import Connection
from cachegym._errors import CachegymError
from cachegym._frames import Reply, floats
from cachegym._scene import scene_of
from cachegym._text import draw_text

METADATA: dict[str, Any] = {"render_modes": ["ansi", "rgb_array"], "render_fps": 4}


class Renderer:
    def __init__(self, mode: str | None) -> None:
        if mode is not None and mode not in METADATA["render_modes"]:
            raise TypeError(f"render_mode {mode!r} is unknown; use ansi or rgb_array")
        self._mode = mode
        self._last: Reply | None = None

    def note(self, reply: Reply) -> None:
        """Keeps a copy, as the caller may change the arrays."""
        if self._mode is not None:
            self._last = copy.deepcopy(reply._replace(transitions=None))

    def frames(self, connection: Connection) -> tuple[Any, ...] | None:
        """Returns a text or a picture for each environment."""
        if self._mode is None:
            gymnasium.logger.warn("nothing is rendered without a render_mode; give ansi or rgb_array")
            return None
        if self._last is None:
            raise CachegymError("there is nothing to render yet; reset first", "EXECUTION_ERROR")
        metrics = connection.ask("state")["metrics"]
        each = metrics if isinstance(metrics, list) else [metrics]
        scenes = [scene_of(connection.spec, self._last, i, floats(own)) for i, own in enumerate(each)]
        if self._mode == "ansi":
            return tuple(map(draw_text, scenes))
        # Pillow takes a while to load, and few programs need it.
        from cachegym._picture import draw_picture

        return tuple(map(draw_picture, scenes))
