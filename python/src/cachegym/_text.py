"""Draws a scene for a terminal."""

import textwrap

from cachegym._scene import Scene, number

WIDTH, BAR_WIDTH = 80, 30
SHADES = "·░▒▓█"


def _aligned(lines: list[list[str]]) -> list[str]:
    """The first column is flush left, and the others flush right."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]) for line in lines]


def _table(scene: Scene) -> list[str]:
    """Numbers give way to shades if they do not fit."""
    numbers = [[row, *map(number, cells)] for row, cells in zip(scene.rows, scene.cells, strict=True)]
    lines = _aligned([["", *scene.columns], *numbers])
    if len(lines[0]) <= WIDTH:
        return lines
    levels = (scene.shades() * (len(SHADES) - 1)).round().astype(int)
    shaded = [[row, "".join(SHADES[i] for i in cells)] for row, cells in zip(scene.rows, levels, strict=True)]
    legend = f"Each column runs from its least ({SHADES[0]}) to its most ({SHADES[-1]}): {', '.join(scene.columns)}."
    return _aligned(shaded) + textwrap.wrap(legend, WIDTH)


def _bars(scene: Scene) -> list[str]:
    drawn = [(SHADES[-1] * round(bar.share * BAR_WIDTH)).ljust(BAR_WIDTH, SHADES[0]) for bar in scene.bars]
    return _aligned([[bar.name, number(bar.value), line] for bar, line in zip(scene.bars, drawn, strict=True)])


def draw_text(scene: Scene) -> str:
    parts = [[line for heading in scene.headings for line in textwrap.wrap(heading, WIDTH)]]
    if scene.rows:
        parts.append(_table(scene))
    if scene.bars:
        parts.append(_bars(scene))
    return "\n\n".join("\n".join(part) for part in parts) + "\n"
