"""What a rendering shows. It is made from an observation and its spec alone, so it suits any environment."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cachegym._frames import Reply

MAX_ROWS = 64
# A feature called slot3.idle, or cached3, is one cell of a table.
IN_BLOCK = re.compile(r"(?P<row>.+)\.(?P<column>.+)")
NUMBERED = re.compile(r"(?P<column>\D+)(?P<row>\d+)")


class Bar(NamedTuple):
    name: str
    value: float
    # Where the value lies in its range, from 0 to 1.
    share: float


class Scene(NamedTuple):
    headings: list[str]
    # The table has a row for each slot, candidate, link or object. Features outside it are bars.
    rows: list[str]
    columns: list[str]
    cells: NDArray[np.float64]
    bars: list[Bar]

    def shades(self) -> NDArray[np.float64]:
        """Returns where each cell lies between the least and the most of its column, from 0 to 1."""
        above_least = self.cells - self.cells.min(axis=0, initial=np.inf)
        shades: NDArray[np.float64] = above_least / np.maximum(above_least.max(axis=0, initial=0), 1e-30)
        return shades


def number(value: float) -> str:
    return f"{value:,.0f}" if value == round(value) and abs(value) < 1e6 else f"{value:.3g}"


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)


def _cell_of(name: str, names: set[str]) -> re.Match[str] | None:
    numbered = NUMBERED.fullmatch(name)
    if numbered and numbered["column"] + "0" in names:
        return numbered
    return IN_BLOCK.fullmatch(name)


def _bar(feature: dict[str, Any], value: float) -> Bar:
    above, span = value - feature["low"], feature["high"] - feature["low"]
    if feature.get("skewed"):
        above, span = np.log1p(above), np.log1p(span)
    return Bar(_printable(feature["name"]), value, float(np.clip(above / span, 0, 1)) if span else 0.0)


def _headings(spec: dict[str, Any], reply: Reply, i: int, metrics: dict[str, float]) -> list[str]:
    agent = spec["agents"][reply.agents[i]]
    turn = (
        f"{agent['name']} acts: {reply.masks[i].sum()} of {agent['actions']} actions are legal, "
        f"and {reply.suggested[i]} is suggested"
    )
    return [
        f"{spec['id']}, last reward {number(reply.rewards[i])}",
        "the episode is over" if reply.terminated[i] or reply.truncated[i] else turn,
        ", ".join(f"{name}={number(value)}" for name, value in metrics.items()),
    ]


def scene_of(spec: dict[str, Any], reply: Reply, i: int, metrics: dict[str, float]) -> Scene:
    """Shows environment i of a reply, as its acting agent sees it."""
    features = spec["agents"][reply.agents[i]]["features"]
    names = {feature["name"] for feature in features}
    table: dict[str, dict[str, float]] = {}
    bars = []
    for feature, value in zip(features, reply.vectors[i].tolist(), strict=False):
        cell = _cell_of(feature["name"], names)
        if cell:
            table.setdefault(_printable(cell["row"]), {})[_printable(cell["column"])] = value
        else:
            bars.append(_bar(feature, value))
    headings = [_printable(text) for text in _headings(spec, reply, i, metrics)]
    if max(len(table), len(bars)) > MAX_ROWS:
        headings.append(f"only the first {MAX_ROWS} of {max(len(table), len(bars)):,} rows are shown")
    rows = list(table)[:MAX_ROWS]
    columns = list(dict.fromkeys(column for row in rows for column in table[row]))
    cells = np.array([[table[row].get(column, 0.0) for column in columns] for row in rows])
    return Scene(headings, rows, columns, cells.reshape(len(rows), len(columns)), bars[:MAX_ROWS])
