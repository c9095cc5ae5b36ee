"""Sets cachegym proxy beside nginx. The program in the folder node does the measuring.

python go_proxy.py BIN_DIR    writes these tables alone into their page
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import pages
from learners import output_of


def table(bin_dir: Path, *arguments: str | Path) -> Iterator[str]:
    yield from output_of(bin_dir / "beside-nginx", *arguments, cores=os.cpu_count() or 1).splitlines()
    yield ""
    yield f"It last ran on {pages.hardware()}."


def tables(bin_dir: Path) -> dict[str, Iterator[str]]:
    return {"proxy-rates": table(bin_dir, "rates", bin_dir / "cachegym"), "proxy-stalls": table(bin_dir, "stalls")}


def main() -> None:
    for name, lines in tables(Path(sys.argv[1]).resolve()).items():
        text = "\n".join(lines)
        print(text, end="\n\n", flush=True)
        pages.write_block("docs/performance.md", name, text)


if __name__ == "__main__":
    main()
