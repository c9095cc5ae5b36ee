"""Sets the CPU time of whole commands beside that of libCacheSim, and of each other."""

import json
import resource
import statistics
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import pages
from learners import TRACES, output_of

ROUNDS = 9
PEER = Path(__file__).with_name("peers.py")
# libCacheSim's program `cachesim` always has a hash table of 2^24 entries for LRU.
PROGRAM_HASHPOWER = 24
HASHPOWERS = range(12, 22, 2)
BEST_PEER = "libCacheSim, with its best hash table"
# Each side of a row runs once, and returns its CPU seconds.
Side = Callable[[], float]


class Target(NamedTuple):
    ratio: float
    is_ceiling: bool = False

    def verdict(self, ratio: float) -> str:
        missed = ratio > self.ratio if self.is_ceiling else ratio < self.ratio
        return f"at {'most' if self.is_ceiling else 'least'} {self.ratio:g}{', missed' if missed else ''}"


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(*command: str | Path) -> Side:
    def side() -> float:
        before = children_seconds()
        output_of(*command)
        return children_seconds() - before

    return side


def row(first_name: str, first: Side, second_name: str, second: Side, target: Target | None) -> str:
    """Runs the two sides in turn."""
    rounds = [(first(), second()) for _ in range(ROUNDS)]
    one, other = (statistics.median(seconds) for seconds in zip(*rounds, strict=True))
    ratio = other / one
    ratios = [theirs / ours for ours, theirs in rounds]
    spread = f"{min(ratios):.1f} to {max(ratios):.1f}"
    verdict = target.verdict(ratio) if target else ""
    return f"| {first_name} | {one:.3f} | {second_name} | {other:.3f} | {ratio:.1f} | {spread} | {verdict} |"


def lru(binary: Path, trace: str | Path, capacities: str) -> list[str | Path]:
    return [binary, "leaderboard", "--trace", trace, "--capacity", capacities, "--policy", "lru", "--seeds", "1"]


def w106_rows(binary: Path, data: Path) -> Iterator[str]:
    """libCacheSim must find the same misses."""
    path, *flags = TRACES["w106"].split()
    output_of(binary, "trace", "convert", data / path, *flags, "--out", "w106.bin")
    command = lru(binary, "w106.bin", "5%")
    ours = json.loads(output_of(*command, "--format", "json"))["runs"][0]

    def theirs(hashpower: int) -> float:
        output = output_of(sys.executable, PEER, "lru", "w106.bin", str(ours["config"]["capacity"]), str(hashpower))
        miss_ratio, seconds = json.loads(output.splitlines()[-1])
        if round(miss_ratio * ours["metrics"]["requests"]) != ours["metrics"]["misses"]:
            raise ChildProcessError(f"libCacheSim's miss ratio on w106 is {miss_ratio}, which is not ours")
        return float(seconds)

    name, side = "`lru` on w106 as oracleGeneral", timed(*command)
    yield row(name, side, "libCacheSim, set as its program is", lambda: theirs(PROGRAM_HASHPOWER), Target(3))
    best = min(HASHPOWERS, key=lambda hashpower: statistics.median(theirs(hashpower) for _ in range(ROUNDS)))
    yield row("the same", side, BEST_PEER, lambda: theirs(best), None)


def growth_rows(binary: Path) -> Iterator[str]:
    """The larger trace takes 2.4 GB, so its keys are scrambled in place, and it is removed afterwards."""
    traces = {Path("shorter.bin"): 10_000_000, Path("longer.bin"): 100_000_000}
    for path, requests in traces.items():
        flags = f"--requests {requests} --objects {requests // 10} --exponent 1 --out {path}"
        output_of(binary, "trace", "generate", *flags.split())
    shorter, longer = (timed(*lru(binary, path, str(requests // 100))) for path, requests in traces.items())
    target = Target(12, is_ceiling=True)
    yield row("`lru` on 10M Zipf requests", shorter, "on 100M", longer, target)
    for path in traces:
        output_of(sys.executable, PEER, "scramble", path)
    yield row("the same with 64-bit keys", shorter, "on 100M", longer, target)
    for path in traces:
        path.unlink()


def curve_row(binary: Path, data: Path) -> str:
    trace = data / TRACES["P6"]
    curve = timed(binary, "curve", "--trace", trace, "--policy", "lru")
    replays = timed(*lru(binary, trace, ",".join(f"{percent}%" for percent in range(1, 21))))
    return row("`curve` of `lru` on P6", curve, "`leaderboard` at 20 capacities", replays, Target(5))


def table(bin_dir: Path, data: Path) -> Iterator[str]:
    binary = bin_dir / "cachegym"
    yield "| Command | CPU seconds | Beside | CPU seconds | Ratio | In single rounds | Target |"
    yield "|---|--:|---|--:|--:|--:|---|"
    yield from w106_rows(binary, data)
    yield from growth_rows(binary)
    yield curve_row(binary, data)
    yield ""
    yield f"It last ran on {pages.hardware()}."


def headline(text: str) -> str:
    """Takes the table, and gives the README the real trace against libCacheSim's best setting."""
    line = next(line for line in text.splitlines() if BEST_PEER in line)
    ratio, spread = line.split(" | ")[4:6]
    return (
        f"- On a real trace, `lru` is {ratio} times as fast as libCacheSim's at its best setting, in CPU time.\n"
        f"  Single rounds gave {spread}."
    )
