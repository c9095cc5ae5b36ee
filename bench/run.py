"""Runs cachegym and each peer in turn, and prints the medians as a Markdown table.

python run.py BIN_DIR [WORD]     with WORD, only the rows whose name has it
"""

import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

ROUNDS, REQUESTS = 5, 10_000_000
POLICIES = {"lru": "LRU", "fifo": "FIFO", "sieve": "Sieve", "s3fifo": "S3FIFO", "arc": "ARC"}
ENVS = "chunkcache icn slotcache slotcache-sampled datalake-scdl datalake-scdl2 datalake-qcache"
BIN = Path(sys.argv[1]).resolve()


class Sample(NamedTuple):
    rate: float
    peak_mib: float


Side = Callable[[], Sample]


class Row(NamedTuple):
    name: str
    ours: Side
    peer_name: str
    peer: Side
    target: float
    rounds: int = ROUNDS


def measure(command: list[str], threads: int = 1, work: float | None = None) -> Sample:
    """With `work` the whole process is timed, and otherwise it prints its own rate."""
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
        return Sample(work / seconds if work else float(out.read().split()[-1]), mib)


def command(line: str, work: float, threads: int = 1) -> Side:
    return lambda: measure([str(BIN / "cachegym"), *line.split()], threads, work)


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

    line = f"leaderboard --trace {trace} --capacity 100000 --policy {ours} --seeds 1"
    return Row(
        name,
        command(line, REQUESTS),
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
    for inputs, actions, batch, target in [(8, 2, 32, 10), (153, 50, 64, 3)]:
        line, name = f"updates {inputs} {actions} {batch}", f"DQN updates, {inputs}-64-64-{actions}, batch {batch}"
        yield Row(name, in_go(line), "PyTorch", in_python(line), target)
    training = command("train chunkcache-v0 --preset paper --hp loss=huber --steps 30000 --out model", 30_000)
    yield Row("`train chunkcache-v0`, steps", training, "Stable-Baselines3", in_python("train 30000"), 10, 3)
    for env in ENVS.split():
        yield Row(f"steps in process, `{env}-v0`", in_go(f"steps {env}-v0"), "CartPole", in_python("cartpole"), 20, 3)
    batched = in_python("vector cachegym/chunkcache-v0 vector_entry_point", 2)
    yield Row(
        "steps from Python, batch of 256, two cores",
        batched,
        "SyncVectorEnv",
        in_python("vector CartPole-v1 sync", 2),
        10,
    )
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


def compare(row: Row) -> list[str]:
    try:
        ours, peer = zip(*[(row.ours(), row.peer()) for _ in range(row.rounds)], strict=True)
    except ChildProcessError as error:
        return [row.name, "", row.peer_name, f"could not run: {error}", "", f"{row.target:g}", ""]
    rates = [statistics.median(s.rate for s in side) for side in (ours, peer)]
    peaks = " / ".join(f"{max(s.peak_mib for s in side):.0f}" for side in (ours, peer))
    ratio = rates[0] / rates[1]
    target = f"{row.target:g}" + ("" if ratio >= row.target else ", missed")
    return [row.name, short(rates[0]), row.peer_name, short(rates[1]), f"{ratio:.2f}", target, peaks]


def main() -> None:
    chosen = [row for row in rows() if "".join(sys.argv[2:]) in row.name]
    version = subprocess.check_output([BIN / "cachegym", "--version"], text=True).strip()
    print(f"{version}; {platform.machine()}, {os.cpu_count()} cores; Python {platform.python_version()}\n")
    print("| Work in a second | Ours | Peer | Theirs | Ratio | Target | Peak MiB, ours / theirs |")
    print("|---|--:|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        if any("libCacheSim" in row.peer_name for row in chosen):
            for name in ("zipf.bin", "zipf.csv"):
                command(f"trace generate --requests {REQUESTS} --objects 1000000 --exponent 1 --out {name}", 1)()
            in_python("scramble zipf.bin wide.bin")()
        for row in chosen:
            print("|", " | ".join(compare(row)), "|", flush=True)


if __name__ == "__main__":
    main()
