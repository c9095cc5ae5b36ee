"""Runs cachegym and each peer in turn, and prints the medians as a Markdown table.

python run.py BIN_DIR          runs every row, and writes the figures into their pages
python run.py BIN_DIR WORD     runs only the rows whose name has WORD, and writes nothing;
                               cpu-time, 3L-Cache, memory, cache-costs, cache-misses, prefix-rate,
                               prefix-memory, proxy-rates and proxy-stalls name the other tables

The variable BLOCKS names the tables to run and write, as in BLOCKS="table cpu-time". The block
`table` is the main one. The README's speeds go with those two.
"""

import json
import os
import platform
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import cpu_time
import go_caches
import go_proxy
import learners
import pages
import prefix_caches

ROUNDS, REQUESTS = 5, 10_000_000
POLICIES = {"lru": "LRU", "fifo": "FIFO", "sieve": "Sieve", "s3fifo": "S3FIFO", "arc": "ARC"}
ENVS = "chunkcache icn slotcache slotcache-sampled datalake-scdl datalake-scdl2 datalake-qcache"
CAPACITY = 100_000
PEERS = ["libcachesim", "torch", "stable-baselines3", "gymnasium", "numpy"]
BIN = Path(sys.argv[1]).resolve()
DATA = Path(os.environ.get("CACHEGYM_DATA", "../shared/data")).resolve()
MAIN_BLOCK = "table"
NEED_DATA = {"cpu-time", "3L-Cache", "cache-misses", "prefix-rate"}

# The README quotes these rows.
DQN_RUN = "`dqn` online, the run alone, requests"
DQN_COMMAND = "`dqn` online, with reading the file, requests"
PYTHON_STEPS = "steps from Python, batch of 256, two cores"


class Sample(NamedTuple):
    rate: float
    peak_mib: float


Side = Callable[[], Sample]


class Row(NamedTuple):
    name: str
    ours: Side
    peer_name: str
    peer: Side
    target: float | None
    rounds: int = ROUNDS


class Outcome(NamedTuple):
    ours: Sample
    peer: Sample

    @property
    def ratio(self) -> float:
        return self.ours.rate / self.peer.rate


def last_number(output: str, _seconds: float) -> float:
    return float(output.split()[-1])


def measure(command: list[str], threads: int = 1, rate: Callable[[str, float], float] = last_number) -> Sample:
    """`rate` works out the work in a second, from what the process printed and how long it took."""
    limits = dict.fromkeys(["GOMAXPROCS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], str(threads))
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=errors, env={**os.environ, **limits})
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, status
        out.seek(0)
        errors.seek(0)
        if status != 0:
            raise ChildProcessError(errors.read().strip().rpartition("\n")[2])
        mib = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Sample(rate(out.read(), seconds), mib)


def command(line: str, work: float, threads: int = 1) -> Side:
    return lambda: measure([str(BIN / "cachegym"), *line.split()], threads, lambda _, seconds: work / seconds)


def leaderboard(trace: str, policies: str) -> str:
    return f"leaderboard --trace {trace} --capacity {CAPACITY} --policy {policies} --seeds 1"


def run_alone(policy: str) -> Side:
    """Times what the column `seconds` does, which leaves out reading the file."""

    def rate(output: str, _seconds: float) -> float:
        return REQUESTS / float(json.loads(output)["runs"][0]["seconds"])

    return lambda: measure([str(BIN / "cachegym"), *leaderboard("zipf.bin", policy).split(), "--format=json"], 1, rate)


def in_go(line: str) -> Side:
    return lambda: measure([str(BIN / "ours"), *line.split()])


def in_python(line: str, threads: int = 1) -> Side:
    script = str(Path(__file__).with_name("peers.py"))
    return lambda: measure([sys.executable, script, *line.split()], threads)


def replay(name: str, trace: str, ours: str, theirs: str, target: float, rounds: int = ROUNDS) -> Row:
    """libCacheSim gets the size of hash table that serves it best."""
    powers = [17, 18, 20] if rounds == ROUNDS else [18]

    def peer() -> Sample:
        samples = {p: in_python(f"replay {trace} {REQUESTS} {p} {theirs}")() for p in powers}
        powers[:] = [max(samples, key=lambda p: samples[p].rate)]
        return samples[powers[0]]

    return Row(
        name,
        command(leaderboard(trace, ours), REQUESTS),
        f"libCacheSim {theirs if ' ' not in theirs else 'five times'}",
        peer,
        target,
        rounds,
    )


def rows() -> Iterator[Row]:
    for ours, theirs in POLICIES.items():
        yield replay(f"replay `{ours}`, requests", "zipf.bin", ours, theirs, 2)
    yield replay("replay `lru`, 64-bit keys, requests", "wide.bin", "lru", "LRU", 2)
    yield replay("replay those five, requests", "zipf.bin", ",".join(POLICIES), " ".join(POLICIES.values()), 5, 3)
    yield replay("replay `lru` from CSV, requests", "zipf.csv", "lru", "LRU", 15, 3)
    yield replay("`dqn` online, requests", "zipf.bin", "dqn", "LHD", 0.2, 3)
    yield replay("`dqn-small` online, requests", "zipf.bin", "dqn-small", "LHD", 0.8, 3)
    dqn, lru = (command(leaderboard("zipf.bin", policy), REQUESTS) for policy in ("dqn", "lru"))
    yield Row(DQN_COMMAND, dqn, "our `lru`", lru, None, 3)
    yield Row(DQN_RUN, run_alone("dqn"), "our `lru`", run_alone("lru"), None, 3)
    for inputs, actions, batch, target in [(8, 2, 32, 10), (153, 50, 64, 3)]:
        line, name = f"updates {inputs} {actions} {batch}", f"DQN updates, {inputs}-64-64-{actions}, batch {batch}"
        yield Row(name, in_go(line), "PyTorch", in_python(line), target)
    training = command("train chunkcache-v0 --preset paper --hp loss=huber --steps 30000 --out model", 30_000)
    yield Row("`train chunkcache-v0`, steps", training, "Stable-Baselines3", in_python("train 30000"), 10, 3)
    for env in ENVS.split():
        # A step of the sampled cache describes 24 candidates, and serves several requests.
        target = 6 if env == "slotcache-sampled" else 20
        steps = in_go(f"steps {env}-v0")
        yield Row(f"steps in process, `{env}-v0`", steps, "CartPole", in_python("cartpole"), target, 3)
    batched = in_python("vector cachegym/chunkcache-v0 vector_entry_point", 2)
    yield Row(PYTHON_STEPS, batched, "SyncVectorEnv", in_python("vector CartPole-v1 sync", 2), 15)
    arrays, lists = (in_python(f"transitions {form}", 2) for form in ("arrays", "lists"))
    yield Row("steps from Python with arrays of transitions, batch of 64", arrays, "the same with lists", lists, 4)
    for env in ("slotcache-v0", "slotcache-sampled-v0"):
        restores, steps = (in_python(f"search {what} {env} web07.csv.zst", 2) for what in ("restores", "steps"))
        yield Row(f"restores from Python at step 15,000 of web07, `{env}`", restores, "runs of 50 steps", steps, 1, 3)
    yield Row("steps of one Go client", in_go("client"), "WebSocket echo", in_go("echo"), 0.8)
    board = "leaderboard slotcache-v0 --steps 20000"
    yield Row("leaderboards on two cores", command(board, 1, 2), "the same on one", command(board, 1), 1.8, 3)
    for shape in ["32 64 64", "64 64 153"]:
        line = f"product {shape}"
        yield Row(f"matrix product {shape.replace(' ', 'x')}, FLOP", in_go(line), "OpenBLAS", in_python(line), 0.8, 3)


def short(x: float) -> str:
    for limit, suffix in [(1e9, "G"), (1e6, "M"), (1e3, "k")]:
        if x >= limit:
            return f"{x / limit:.3g}{suffix}"
    return f"{x:.3g}"


def typical(samples: tuple[Sample, ...]) -> Sample:
    return Sample(statistics.median(s.rate for s in samples), max(s.peak_mib for s in samples))


def compare(row: Row) -> Outcome:
    ours, peer = zip(*[(row.ours(), row.peer()) for _ in range(row.rounds)], strict=True)
    return Outcome(typical(ours), typical(peer))


def table_line(row: Row, outcome: Outcome) -> str:
    target = ""
    if row.target is not None:
        target = f"{row.target:g}" + ("" if outcome.ratio >= row.target else ", missed")
    peaks = f"{outcome.ours.peak_mib:.0f} / {outcome.peer.peak_mib:.0f}"
    cells = [row.name, short(outcome.ours.rate), row.peer_name, short(outcome.peer.rate), f"{outcome.ratio:.3g}"]
    return f"| {' | '.join(cells)} | {target} | {peaks} |"


def headlines(outcomes: dict[str, Outcome]) -> str:
    run, whole, python = (outcomes[name] for name in (DQN_RUN, DQN_COMMAND, PYTHON_STEPS))
    lines = [
        f"- On {REQUESTS:,} requests and {CAPACITY:,} slots, `dqn` takes {1 / run.ratio:.0f} times as long as `lru`",
        "  by the column `seconds`, which leaves out reading the file. The whole command takes",
        f"  {1 / whole.ratio:.0f} times as long. `dqn` spends its time on misses, so other traces give other ratios.",
        f"- Python gets {short(python.ours.rate)} steps a second from a batch of 256 chunk caches.",
    ]
    return "\n".join(lines)


def setting() -> str:
    """Names the hardware and the peers' versions."""
    version = subprocess.check_output([BIN / "cachegym", "--version"], text=True)
    # A page cannot name the commit that it is part of.
    version = re.sub(r", commit \w+", "", version.strip())
    installed = {package.name.replace("_", "-"): package.version for package in metadata.distributions()}
    peers = ", ".join(f"{name} {installed[name]}" for name in PEERS if name in installed)
    return f"It last ran on {pages.hardware()}, with {version}.\nPython {platform.python_version()} had {peers}."


def write_traces() -> None:
    for name in ("zipf.bin", "zipf.csv"):
        command(f"trace generate --requests {REQUESTS} --objects 1000000 --exponent 1 --out {name}", 1)()
    shutil.copyfile("zipf.bin", "wide.bin")
    in_python("scramble wide.bin")()


def printed(lines: Iterator[str]) -> str:
    """Shows a table as it grows, and returns it."""
    shown = []
    print()
    for line in lines:
        print(line, flush=True)
        shown.append(line)
    return "\n".join(shown)


def run_rows(chosen: list[Row]) -> tuple[str, dict[str, Outcome]]:
    """Returns the main table, and the outcomes of the rows that could run."""
    lines = [
        setting(),
        "",
        "| Work in a second | Ours | Peer | Theirs | Ratio | Target | Peak MiB, ours / theirs |",
        "|---|--:|---|--:|--:|--:|--:|",
    ]
    print("\n".join(lines))
    if any("requests" in row.name for row in chosen):
        write_traces()
    Path("web07.csv.zst").symlink_to(DATA / "traces" / "web07.csv.zst")
    outcomes = {}
    for row in chosen:
        try:
            outcomes[row.name] = compare(row)
        except ChildProcessError as error:
            print(f"{row.name} could not run: {error}", file=sys.stderr)
            continue
        lines.append(table_line(row, outcomes[row.name]))
        print(lines[-1], flush=True)
    return "\n".join(lines), outcomes


def choose(word: str, tables: list[str]) -> tuple[list[Row], list[str]]:
    """Returns the rows of the main table to run, and the names of the other tables."""
    known = [MAIN_BLOCK, *tables]
    named = os.environ.get("BLOCKS", "").replace(",", " ").split()
    if named and word:
        sys.exit("Give ROWS, which writes nothing, or BLOCKS, but not both.")
    for name in named:
        if name not in known:
            sys.exit(f"There is no block called {name}; choose from {', '.join(known)}.")
    blocks = named or known
    chosen = [row for row in rows() if MAIN_BLOCK in blocks and word in row.name]
    others = [name for name in tables if name in blocks and word in name]
    if not chosen and not others:
        sys.exit(f"No row or table has {word} in its name; docs/performance.md lists them.")
    return chosen, others


def main() -> None:
    word = "".join(sys.argv[2:])
    tables = {
        "cpu-time": cpu_time.table(BIN, DATA),
        "3L-Cache": learners.misses_table(BIN, DATA),
        "memory": learners.memory_table(BIN),
        "cache-costs": go_caches.costs_table(BIN),
        "cache-misses": go_caches.misses_table(BIN, DATA),
        "prefix-rate": prefix_caches.rate_table(BIN, DATA),
        "prefix-memory": prefix_caches.memory_table(BIN),
        **go_proxy.tables(BIN),
    }
    chosen, others = choose(word, list(tables))
    if NEED_DATA.intersection(others) and not DATA.exists():
        sys.exit(f"There is no public data at {DATA}; docs/data.md says how to get it.")
    blocks: dict[str, str] = {}
    outcomes: dict[str, Outcome] = {}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        if chosen:
            blocks[MAIN_BLOCK], outcomes = run_rows(chosen)
        try:
            blocks.update({name: printed(tables[name]) for name in others})
        except ChildProcessError as error:
            sys.exit(f"A table could not run, so no page was changed: {error}")
    if len(outcomes) < len(chosen):
        sys.exit("Some rows could not run, so no page was changed.")
    if word:
        return
    for name, text in blocks.items():
        pages.write_block("docs/performance.md", name, text)
    if chosen:
        pages.write_block("README.md", "headlines", headlines(outcomes))
    if "cpu-time" in blocks:
        pages.write_block("README.md", "libCacheSim", cpu_time.headline(blocks["cpu-time"]))


if __name__ == "__main__":
    main()
