"""Prints libCacheSim's miss counts, which the tests of envs/slotcache hold our baselines to.

    pip install libcachesim==0.3.5 zstandard
    python bench/reference_counts.py ../shared/data/traces > envs/slotcache/testdata/libcachesim.csv

Each row names our policy, and has the count of libCacheSim's counterpart.
"""

import csv
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Requests = list[tuple[int, int]]

# The capacities of each trace. Those that end in B are in bytes.
CAPACITIES = {
    "generated": ["20", "200", "1000", "100000B", "2000000B"],
    "nasa": ["17", "346", "4000000B", "20000000B"],
    "cloudphysics": ["489", "9794", "20000000B", "400000000B"],
    "lirs-multi2": ["56", "284", "1136"],
    "web07": ["204", "4096"],
}

# Our name, with libCacheSim's class and its arguments.
POLICIES: dict[str, tuple[str, dict[str, float]]] = {
    "lruk": ("LRUK", {}),
    "lruk:k=3": ("LRUK", {"k": 3}),
    "lfuda": ("LFUDA", {}),
    "mq": ("MQ", {}),
    "mq:queues=4:lifetime=300:ghost_share=0.5": ("MQ", {"n_queue": 4, "lifetime": 300, "qout_size_ratio": 0.5}),
    "hyperbolic": ("Hyperbolic", {}),
    "lru:admit_on=2": ("LRU", {}),
    "sieve:admit_on=2": ("Sieve", {}),
    "mq:admit_on=2": ("MQ", {}),
    "lru:admit_below=8192": ("LRU", {}),
    "lruk:admit_below=8192": ("LRUK", {}),
}

# In these small caches LFUDA's floor doubles again and again, and libCacheSim counts its way up to it.
TOO_SLOW = {
    ("generated", "20", "lfuda"),
    ("generated", "100000B", "lfuda"),
    ("nasa", "17", "lfuda"),
    ("web07", "204", "lfuda"),
}


def generated() -> Requests:
    """Returns keys and sizes whose popular keys drift. generatedTrace in the Go tests makes the same."""
    state = 1
    requests = []
    for i in range(30_000):
        state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
        key = (state >> 40) % (2 << (state >> 32) % 12) + i // 3000 * 40
        requests.append((key, 1 + key * 7919 % 10_000))
    return requests


def read(path: Path) -> Requests:
    import zstandard

    with zstandard.open(path, "rt") as file:
        return [(int(row["id"]), int(row["size"])) for row in csv.DictReader(file)]


def new_cache(policy: str, capacity: int) -> Any:
    import libcachesim as lcs

    admissioner = None
    if policy.endswith(":admit_on=2"):
        admissioner = lcs.BloomFilterAdmissioner()
    elif ":admit_below=" in policy:
        admissioner = lcs.SizeAdmissioner(int(policy.rpartition("=")[2]))
    name, arguments = POLICIES[policy]
    return getattr(lcs, name)(capacity, hashpower=16, admissioner=admissioner, **arguments)


def count_misses(cache: Any, requests: Requests, in_bytes: bool) -> int:
    import libcachesim as lcs

    request = lcs.Request()
    misses = 0
    for key, size in requests:
        request.obj_id = key
        request.obj_size = size if in_bytes else 1
        misses += not cache.get(request)
    return misses


def rows(folder: Path) -> Iterator[tuple[str, str, str, int]]:
    for trace, capacities in CAPACITIES.items():
        requests = generated() if trace == "generated" else read(folder / f"{trace}.csv.zst")
        for capacity in capacities:
            in_bytes = capacity.endswith("B")
            for policy in POLICIES:
                # libCacheSim cannot count objects and still see their sizes.
                can_run = in_bytes or "admit_below" not in policy
                if can_run and (trace, capacity, policy) not in TOO_SLOW:
                    cache = new_cache(policy, int(capacity.removesuffix("B")))
                    yield trace, capacity, policy, count_misses(cache, requests, in_bytes)


if __name__ == "__main__":
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["trace", "capacity", "policy", "misses"])
    writer.writerows(rows(Path(sys.argv[1])))
