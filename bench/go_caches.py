"""Sets the package cache beside other Go caches. The program in the folder caches does the measuring."""

import csv
import json
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from learners import output_of

OURS, OTTER = "cachegym", "otter"
CACHES = [OURS, OTTER, "theine", "ristretto"]
ROUNDS = 5
TRACES = ["web07", "oltp", "cloudphysics", "lirs-multi2", "nasa"]
MANY_GOROUTINES = 8
# otter is also given so many times the entries, as it has room for more in the same memory.
CAPACITY_FACTORS = [1.1, 1.25, 3.0]

MAX_RATIO, MAX_BYTES = 1.25, 300
TIMES = {
    "hit": "a hit on any key, ns",
    "hot_hit": "a hit on Zipf keys, ns",
    "miss": "a miss with eviction, ns",
    "miss_cpu": "the same, ns of processor time",
}

Costs = dict[str, float]


class Case(NamedTuple):
    path: Path
    capacity: int
    lru_miss_ratio: float


def median_costs(bin_dir: Path, cores: int) -> dict[str, Costs]:
    """The caches take turns, so that a slow minute falls on them all."""
    runs: dict[str, list[Costs]] = {cache: [] for cache in CACHES}
    for _ in range(ROUNDS):
        for cache in CACHES:
            runs[cache].append(json.loads(output_of(bin_dir / "caches", "costs", cache, cores=cores)))
    return {
        cache: {cost: statistics.median(run[cost] for run in own) for cost in own[0]} for cache, own in runs.items()
    }


def target(limit: float, measured: float) -> str:
    return f"{limit:g}" + (", missed" if measured > limit else "")


def cost_lines(cores: int, costs: dict[str, Costs]) -> Iterator[str]:
    def cells(cost: str, style: str) -> str:
        return " | ".join(format(costs[cache][cost], style) for cache in CACHES)

    for cost, name in TIMES.items():
        ratio = costs[OURS][cost] / costs[OTTER][cost]
        yield f"| {cores} | {name} | {cells(cost, ',.0f')} | {ratio:.2f} | {target(MAX_RATIO, ratio)} |"
    allocations = round(costs[OURS]["hit_allocations"], 3)
    yield f"| {cores} | allocations for a hit | {cells('hit_allocations', '.3f')} | | {target(0, allocations)} |"
    heap = costs[OURS]["bytes"]
    yield f"| {cores} | heap bytes for an entry | {cells('bytes', '.0f')} | | {target(MAX_BYTES, heap)} |"


def costs_table(bin_dir: Path) -> Iterator[str]:
    yield f"| Cores | Cost | {' | '.join(CACHES)} | Ours over otter's | Target |"
    yield "|--:|---|--:|--:|--:|--:|--:|--:|"
    for cores in (1, 2):
        yield from cost_lines(cores, median_costs(bin_dir, cores))


def read_cases(data: Path) -> list[Case]:
    with (data / "reference.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    cases = []
    for row in rows:
        if row["trace"] in TRACES and row["policy"] == "lru" and row["capacity_unit"] == "objects":
            path = data / "traces" / f"{row['trace']}.csv.zst"
            cases.append(Case(path, int(row["capacity"]), int(row["misses"]) / int(row["requests"])))
    return cases


def cut_cells(bin_dir: Path, cases: list[Case], cache: str, goroutines: int, factor: float = 1) -> str:
    cuts = []
    for case in cases:
        capacity = str(int(factor * case.capacity))
        output = output_of(bin_dir / "caches", "misses", cache, case.path, capacity, str(goroutines), cores=2)
        cuts.append(1 - float(output) / case.lru_miss_ratio)
    return f"{statistics.mean(cuts):.1%} | {min(cuts):.1%}"


def misses_table(bin_dir: Path, data: Path) -> Iterator[str]:
    cases = read_cases(data)
    yield f"| Cache | Mean cut | Worst cut | Mean, {MANY_GOROUTINES} goroutines | Worst, {MANY_GOROUTINES} goroutines |"
    yield "|---|--:|--:|--:|--:|"
    for cache in CACHES:
        alone = cut_cells(bin_dir, cases, cache, 1)
        yield f"| {cache} | {alone} | {cut_cells(bin_dir, cases, cache, MANY_GOROUTINES)} |"
    for factor in CAPACITY_FACTORS:
        yield f"| otter, {factor:g} times the entries | {cut_cells(bin_dir, cases, OTTER, 1, factor)} | | |"
