"""Writes measured figures into the manual."""

import os
import platform
import re
import zlib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def hardware() -> str:
    processor = platform.machine()
    cpuinfo = Path("/proc/cpuinfo")
    if cpuinfo.exists() and (name := re.search(r"model name\s*: (.*)", cpuinfo.read_text())):
        processor = name[1]
    return f"{os.cpu_count()} cores ({processor})"


def write_block(page: str, name: str, text: str) -> None:
    """Replaces what lies between `<!-- bench: NAME -->` and the next `<!-- end -->`, atomically.

    The last comment gets the CRC-32 of the text, so that a test can tell an edit by hand.
    """
    path = ROOT / page
    before, opening, rest = path.read_text(encoding="utf-8").partition(f"<!-- bench: {name} -->\n")
    _, closing, rest = rest.partition("<!-- end")
    after = rest.partition("-->")[2]
    if not closing:
        raise SystemExit(f"{page} has no block called {name}; restore its two comments")
    body = text + "\n"
    block = f"{opening}{body}<!-- end {zlib.crc32(body.encode()):08x} -->"
    partial = path.with_name(f".partial-{path.name}")
    partial.write_text(before + block + after, encoding="utf-8")
    partial.replace(path)
