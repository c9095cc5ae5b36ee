"""Draws a scene as a picture. All have one size, so that they can be the frames of a video."""

import functools
import textwrap
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from cachegym._scene import Scene, number

WIDTH, HEIGHT, MARGIN = 800, 608, 12
FONT_SIZE, LINE = 12, 15
HEADING_LINES, HEADING_COLUMNS = 6, 125
# The room for the names of rows and bars, for the slanted names of columns, and for a bar's value.
LABEL_WIDTH, HEADER_HEIGHT, VALUE_WIDTH = 140, 125, 60
# Cells and bars grow no larger than this.
CELL_WIDTH, ROW_HEIGHT = 110, 26
INK, PAPER = (20, 20, 20), (255, 255, 255)
PALE, DEEP = (232, 239, 247), (33, 102, 172)


@functools.cache
def _font() -> Any:
    return ImageFont.load_default(FONT_SIZE)


def _write(canvas: ImageDraw.ImageDraw, x: float, y: float, text: str, anchor: str, on_deep: bool = False) -> None:
    canvas.text((x, y), text, PAPER if on_deep else INK, _font(), anchor)


def _label_rows(canvas: ImageDraw.ImageDraw, labels: list[str], top: float, row_height: float) -> None:
    """Skips some labels if the rows are lower than a line."""
    for i in range(0, len(labels), int(np.ceil(FONT_SIZE / row_height))):
        _write(canvas, LABEL_WIDTH - MARGIN / 2, top + (i + 0.5) * row_height, labels[i], "rm")


def _label_columns(image: Image.Image, labels: list[str], top: float, cell_width: float) -> None:
    header = Image.new("RGB", (HEADER_HEIGHT, WIDTH - LABEL_WIDTH), PAPER)
    for i, label in enumerate(labels):
        _write(ImageDraw.Draw(header), 2, (i + 0.5) * cell_width, label, "lm")
    image.paste(header.rotate(90, expand=True), (LABEL_WIDTH, round(top)))


def _draw_table(image: Image.Image, scene: Scene, top: float, row_height: float) -> None:
    canvas = ImageDraw.Draw(image)
    cell_width = min(CELL_WIDTH, (WIDTH - LABEL_WIDTH - MARGIN) / len(scene.columns))
    _label_columns(image, scene.columns, top - HEADER_HEIGHT, cell_width)
    _label_rows(canvas, scene.rows, top, row_height)
    for (row, column), shade in np.ndenumerate(scene.shades()):
        x, y = LABEL_WIDTH + column * cell_width, top + row * row_height
        colour = tuple(round(pale + shade * (deep - pale)) for pale, deep in zip(PALE, DEEP, strict=True))
        canvas.rectangle((x, y, x + cell_width, y + row_height), colour, PAPER)
        if cell_width >= VALUE_WIDTH and row_height >= FONT_SIZE:
            value = number(float(scene.cells[row, column]))
            _write(canvas, x + cell_width / 2, y + row_height / 2, value, "mm", on_deep=float(shade) > 0.6)


def _draw_bars(canvas: ImageDraw.ImageDraw, scene: Scene, top: float, row_height: float) -> None:
    length = WIDTH - LABEL_WIDTH - VALUE_WIDTH - MARGIN
    _label_rows(canvas, [bar.name for bar in scene.bars], top, row_height)
    for i, bar in enumerate(scene.bars):
        upper, lower = top + (i + 0.1) * row_height, top + (i + 0.9) * row_height
        canvas.rectangle((LABEL_WIDTH, upper, LABEL_WIDTH + length, lower), PALE)
        canvas.rectangle((LABEL_WIDTH, upper, LABEL_WIDTH + bar.share * length, lower), DEEP)
        if row_height >= FONT_SIZE:
            _write(canvas, WIDTH - MARGIN, (upper + lower) / 2, number(bar.value), "rm")


def draw_picture(scene: Scene) -> NDArray[np.uint8]:
    image = Image.new("RGB", (WIDTH, HEIGHT), PAPER)
    canvas = ImageDraw.Draw(image)
    lines = [line for heading in scene.headings for line in textwrap.wrap(heading, HEADING_COLUMNS)]
    for i, line in enumerate(lines[:HEADING_LINES]):
        _write(canvas, MARGIN, MARGIN + i * LINE, line, "la")
    top = MARGIN + HEADING_LINES * LINE + (HEADER_HEIGHT if scene.rows else 0)
    # One row is left blank between the table and the bars.
    row_height = min(ROW_HEIGHT, (HEIGHT - top - MARGIN) / (len(scene.rows) + 1 + len(scene.bars)))
    if scene.rows:
        _draw_table(image, scene, top, row_height)
    _draw_bars(canvas, scene, top + (len(scene.rows) + 1) * row_height, row_height)
    return np.array(image)
