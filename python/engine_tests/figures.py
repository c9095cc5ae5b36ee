"""Plans the replays of results/engines.md, and turns their results into its tables."""

import csv
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

from prompt_log import BLOCK_TOKENS, DATA, TRACES
from replay import LEARNED, Case, Result, replay_apart

sys.path.append(str(Path(__file__).parents[2] / "bench"))
import pages

Results = dict[Case, Result]

PAGE = "results/engines.md"
BUILT_IN = {
    "sglang": ["lru", "lfu", "slru", "fifo", "mru", "filo", "priority", "tlru", "joint_lru", "state_cost"],
    "vllm-offload": ["lru", "arc"],
}
NAMES = {"sglang": "SGLang", "vllm-offload": "vLLM's offload tier"}
# These have the prompts at their real length.
FULL_LENGTH = [
    Case(cache, LEARNED, "agents", 1822, BLOCK_TOKENS, page_size, requests=1000)
    for cache, page_size in [("sglang", 1), ("sglang", 64), ("vllm-offload", 16), ("vllm-offload", 256)]
]


def reference() -> list[dict[str, str]]:
    with (DATA / "prefix/reference.csv").open() as file:
        return list(csv.DictReader(file))


def cases(cache: str, policy: str, trace: str, has_clock: bool = True) -> list[Case]:
    capacities = sorted({int(row["capacity"]) for row in reference() if row["trace"] == trace})
    return [Case(cache, policy, trace, capacity, has_clock=has_clock) for capacity in capacities]


def with_lru(case: Case) -> Case:
    return case._replace(policy="lru", has_clock=True)


def measure() -> Results:
    built_in = [
        case
        for cache, policies in {**BUILT_IN, "vllm": ["lru"]}.items()
        for policy in policies
        for trace in TRACES
        for case in cases(cache, policy, trace)
    ]
    learned = [case for cache in BUILT_IN for trace in TRACES for case in cases(cache, LEARNED, trace)]
    learned += [case for trace in TRACES for case in cases("sglang", LEARNED, trace, has_clock=False)]
    return replay_apart([*built_in, *map(with_lru, FULL_LENGTH)]) | replay_apart(learned + FULL_LENGTH)


def cut(results: Results, case: Case) -> float:
    """Returns the share of LRU's computed tokens that a case saves."""
    return 1 - results[case].computed_tokens / results[with_lru(case)].computed_tokens


def mean_cut(results: Results, some: list[Case]) -> float:
    return statistics.mean(cut(results, case) for case in some)


def milliseconds(results: Results, some: list[Case]) -> float:
    """Returns the mean for a request."""
    return 1000 * statistics.mean(results[case].seconds / results[case].requests for case in some)


def _line(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def cuts_table(results: Results, cache: str) -> Iterator[str]:
    """Policies with the same hits everywhere share a row."""
    rows: dict[str, list[list[Case]]] = {"learned, pretrained": [cases(cache, LEARNED, trace) for trace in TRACES]}
    if cache == "sglang":
        rows["the same without a clock"] = [cases(cache, LEARNED, trace, has_clock=False) for trace in TRACES]
    alike: dict[tuple[int, ...], list[str]] = {}
    for policy in BUILT_IN[cache]:
        hits = tuple(results[case].hit_tokens for trace in TRACES for case in cases(cache, policy, trace))
        alike.setdefault(hits, []).append(policy)
    for policies in alike.values():
        rows[", ".join(f"`{policy}`" for policy in policies)] = [cases(cache, policies[0], trace) for trace in TRACES]

    titles = []
    for trace in TRACES:
        titles += [*(f"{case.capacity:,}" for case in cases(cache, "lru", trace)), f"{trace}, mean"]
    yield _line("Policy", *titles)
    yield "|---|" + "--:|" * len(titles)
    for name, by_trace in rows.items():
        cells = []
        for some in by_trace:
            cells += [*(f"{cut(results, case):.1%}" for case in some), f"**{mean_cut(results, some):.1%}**"]
        yield _line(name, *cells)


def times_table(results: Results) -> Iterator[str]:
    yield _line("Cache", "Prompts", "Page", "`lru`, ms", "Learned, ms", "Added, ms")
    yield "|---|---|--:|--:|--:|--:|"
    for cache, name in NAMES.items():
        rows = [(trace, cases(cache, LEARNED, trace)) for trace in TRACES]
        rows += [("agents at full length", [case]) for case in FULL_LENGTH if case.cache == cache]
        for prompts, some in rows:
            lru, ours = milliseconds(results, [with_lru(case) for case in some]), milliseconds(results, some)
            yield _line(name, prompts, some[0].page_size, f"{lru:.2f}", f"{ours:.2f}", f"{ours - lru:.2f}")
    yield ""
    yield f"It last ran on {pages.hardware()}."


def publish(results: Results) -> str:
    """Rewrites the page, and returns its tables."""
    blocks = {cache: "\n".join(cuts_table(results, cache)) for cache in BUILT_IN}
    blocks["times"] = "\n".join(times_table(results))
    for name, text in blocks.items():
        pages.write_block(PAGE, name, text)
    return "\n\n".join(f"{NAMES.get(name, 'Time for a request')}\n\n{text}" for name, text in blocks.items())
