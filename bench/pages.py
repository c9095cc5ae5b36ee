"""Writes measured figures into the manual."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def write_block(page: str, name: str, text: str) -> None:
    """Replaces what lies between `<!-- bench: NAME -->` and the next `<!-- end -->`, atomically."""
    path = ROOT / page
    before, opening, rest = path.read_text(encoding="utf-8").partition(f"<!-- bench: {name} -->\n")
    _, closing, after = rest.partition("<!-- end -->")
    if not closing:
        raise SystemExit(f"{page} has no block called {name}; restore its two comments")
    partial = path.with_name(f".partial-{path.name}")
    partial.write_text(f"{before}{opening}{text}\n{closing}{after}", encoding="utf-8")
    partial.replace(path)
