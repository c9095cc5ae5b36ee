"""Times `lru` of prefixcache-v0 beside vLLM's own manager of blocks, and measures its memory on a long log."""

import contextlib
import json
import os
import random
import statistics
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pages
from learners import output_of

ROUNDS = 3
# These are the middle capacities of the reference counts.
CASES = {"agents": ("prefix/agents.jsonl.zst", 3645), "mooncake": ("formats/conversation_trace.jsonl.gz", 3655)}
LEAST_RATIO = 50
# vLLM computes the last token of each prompt, and gives a partial block a slot while it runs.
HIT_TOLERANCE = 0.002
ENGINES = Path(os.environ.get("ENGINES", pages.ROOT / ".tools/engines")).resolve()

# So many groups of conversations follow each other. Those of a group take turns, and each turn adds some blocks.
GROUPS, CONVERSATIONS, TURNS, ADDED_BLOCKS = 102, 100, 99, 10
BLOCK_TOKENS = 16
MOST_MIB = 1024


def lru(binary: Path, trace: str | Path, capacity: str) -> list[str | Path]:
    flags = ["--capacity", capacity, "--policy", "lru", "--seeds", "1", "--format", "json"]
    return [binary, "leaderboard", "prefixcache-v0", "--trace", trace, *flags]


def rate_row(binary: Path, data: Path, trace: str) -> str:
    path, capacity = CASES[trace]
    driver = [pages.ROOT / ".ci/offline", ENGINES / "bin/python", pages.ROOT / "python/engine_tests/replay.py"]
    case = json.dumps(["vllm", "lru", trace, capacity])
    ours, theirs = [], []
    for _ in range(ROUNDS):
        run = json.loads(output_of(*lru(binary, data / path, str(capacity))))["runs"][0]
        output = output_of("env", f"CACHEGYM_DATA={data}", "bash", *driver, case)
        requests, _, hit_tokens, seconds = json.loads(output.rpartition("result: ")[2])
        if abs(hit_tokens / run["metrics"]["hit_tokens"] - 1) > HIT_TOLERANCE:
            raise ChildProcessError(f"vLLM hit {hit_tokens} tokens of {trace}, which is not our count")
        ours.append(requests / run["seconds"])
        theirs.append(requests / seconds)
    our_rate, their_rate = statistics.median(ours), statistics.median(theirs)
    ratio = our_rate / their_rate
    target = f"{LEAST_RATIO}{'' if ratio >= LEAST_RATIO else ', missed'}"
    return f"| {trace} | {capacity:,} | {our_rate:,.0f} | {their_rate:,.0f} | {ratio:.0f} | {target} |"


def rate_table(bin_dir: Path, data: Path) -> Iterator[str]:
    yield "| Trace | Blocks | Our requests in a second | vLLM's | Ratio | Target |"
    yield "|---|--:|--:|--:|--:|--:|"
    for trace in CASES:
        yield rate_row(bin_dir / "cachegym", data, trace)
    yield ""
    yield f"It last ran on {pages.hardware()}."


def long_log() -> Iterator[bytes]:
    rng = random.Random(1)
    for _ in range(GROUPS):
        contexts = [b""] * CONVERSATIONS
        for turn in range(1, TURNS + 1):
            for i in range(CONVERSATIONS):
                contexts[i] += b"".join(b",%d" % rng.getrandbits(64) for _ in range(ADDED_BLOCKS))
                yield b'{"input_length":%d,"hash_ids":[%b]}\n' % (turn * ADDED_BLOCKS * BLOCK_TOKENS, contexts[i][1:])


def memory_table(bin_dir: Path) -> Iterator[str]:
    distinct = GROUPS * CONVERSATIONS * TURNS * ADDED_BLOCKS
    accesses = distinct * (TURNS + 1) // 2
    process = subprocess.Popen(lru(bin_dir / "cachegym", "-", "10%"), stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    assert process.stdin is not None and process.stdout is not None
    # If the command gives up, its status says so.
    with contextlib.suppress(BrokenPipeError), process.stdin:
        process.stdin.writelines(long_log())
    output = process.stdout.read()
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode != 0:
        raise ChildProcessError("cachegym could not replay the long log")
    # The cache holds a whole group, so a block misses only once.
    if json.loads(output)["runs"][0]["metrics"]["hit_tokens"] != (accesses - distinct) * BLOCK_TOKENS:
        raise ChildProcessError("the hits on the long log are wrong")
    mib = usage.ru_maxrss / 2**10
    target = f"under {MOST_MIB:,}{'' if mib < MOST_MIB else ', missed'}"
    yield "| Block accesses | Distinct blocks | CPU seconds | Peak MiB | Target |"
    yield "|--:|--:|--:|--:|--:|"
    yield f"| {accesses:,} | {distinct:,} | {usage.ru_utime + usage.ru_stime:.0f} | {mib:.0f} | {target} |"
    yield ""
    yield f"It last ran on {pages.hardware()}."
