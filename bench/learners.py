"""Sets the learned eviction policies beside 3L-Cache, and measures their memory."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

OURS = ["dqn", "dqn-small"]
# The long public traces, with the flags that read them.
TRACES = {"w106": "large/w106.trace.xz --trace-format u32le", "P6": "large/P6.lis.zst"}
SHARES = ["1%", "5%", "20%"]
# dqn-small's target is at most so many bytes for each cached object, at these capacities.
MAX_BYTES, CAPACITIES = 256, [20_000, 1_000_000]


class Replay(NamedTuple):
    miss_ratio: float
    seconds: float


def output_of(*command: str | Path, cores: int = 1) -> str:
    limits = {"GOMAXPROCS": str(cores), "OMP_NUM_THREADS": str(cores)}
    done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, **limits}, check=False)
    if done.returncode != 0:
        raise ChildProcessError(done.stderr.strip().rpartition("\n")[2])
    return done.stdout


def case_line(bin_dir: Path, name: str, share: str) -> str:
    flags = f"--trace {name}.bin --capacity {share} --policy lru,{','.join(OURS)} --seeds 1 --format json"
    runs = json.loads(output_of(bin_dir / "cachegym", "leaderboard", *flags.split()))["runs"]
    replays = {run["policy"]: Replay(run["metrics"]["miss_ratio"], run["seconds"]) for run in runs}
    capacity = str(runs[0]["config"]["capacity"])
    theirs = output_of(sys.executable, Path(__file__).with_name("peers.py"), "three_l", f"{name}.bin", capacity)
    rivals = [*(replays[policy] for policy in OURS), Replay(*json.loads(theirs.splitlines()[-1]))]
    cells = [f"{1 - r.miss_ratio / replays['lru'].miss_ratio:.1%} | {r.seconds:.0f}" for r in rivals]
    return f"| {name} | {share} | {' | '.join(cells)} |"


def misses_table(bin_dir: Path, data: Path) -> Iterator[str]:
    yield "| Trace | Capacity | `dqn`, pretrained | Seconds | `dqn-small`, pretrained | Seconds | 3L-Cache | Seconds |"
    yield "|---|--:|--:|--:|--:|--:|--:|--:|"
    for name, reading in TRACES.items():
        path, *flags = reading.split()
        output_of(bin_dir / "cachegym", "trace", "convert", data / path, *flags, "--out", f"{name}.bin")
        for share in SHARES:
            yield case_line(bin_dir, name, share)


def memory_table(bin_dir: Path) -> Iterator[str]:
    yield "| Policy | Capacity | Bytes for each cached object | Target |"
    yield "|---|--:|--:|--:|"
    # A million slots of dqn take gigabytes, and minutes to fill.
    for policy, capacity in [("dqn", CAPACITIES[0]), *(("dqn-small", capacity) for capacity in CAPACITIES)]:
        held = float(output_of(bin_dir / "ours", "memory", policy, str(capacity)))
        target = f"{MAX_BYTES}{', missed' if held > MAX_BYTES else ''}" if policy == "dqn-small" else ""
        yield f"| `{policy}` | {capacity:,} | {held:,.0f} | {target} |"
