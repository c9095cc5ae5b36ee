"""Replays logs through the engines' caches. Each `Case` and each `Result` is a JSON list.

python replay.py '["sglang", "lru", "agents", 3645]' ...

SGLang loads its plug-ins once, so its cases must all be learned, or none.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import prompt_log
from prompt_log import BLOCK_TOKENS, Prompt

LEARNED = "learned"
MARK = "result: "


class Case(NamedTuple):
    # This is sglang, vllm or vllm-offload.
    cache: str
    policy: str
    trace: str
    # The capacity is in the log's blocks.
    capacity: int
    # So many of the engine's tokens stand for one of those blocks.
    block_length: int = 2
    page_size: int = 2
    requests: int | None = None
    # Without a clock each request takes a second, as it does for the ranks of tensor parallelism.
    has_clock: bool = True


class Result(NamedTuple):
    requests: int
    input_tokens: int
    hit_tokens: int
    # This is the processor's time in the scheduler's calls, without making tokens or vLLM's hashes.
    seconds: float

    @property
    def computed_tokens(self) -> int:
        return self.input_tokens - self.hit_tokens


class Server(NamedTuple):
    prepare: Callable[[Prompt], Any]
    serve: Callable[[Any, Prompt], int]


def sglang_server(case: Case) -> Server:
    if case.policy == LEARNED:
        os.environ["CACHEGYM_POLICY"] = LEARNED
    import drive_sglang

    policy = "lru" if case.policy == LEARNED else case.policy
    scheduler = drive_sglang.Scheduler(case.capacity * case.block_length, case.page_size, eviction_policy=policy)
    return Server(
        lambda prompt: prompt.tokens(case.block_length).tobytes(),
        lambda tokens, prompt: scheduler.serve(tokens, prompt.seconds, prompt.output_tokens),
    )


def vllm_server(case: Case) -> Server:
    import drive_vllm

    def prepare(prompt: Prompt) -> Any:
        return drive_vllm.new_request(prompt.tokens(case.block_length).tolist(), case.page_size, prompt.seconds)

    pages = case.capacity * case.block_length // case.page_size
    if case.cache == "vllm":
        blocks = drive_vllm.BlockScheduler(pages, case.page_size)
        return Server(prepare, lambda request, _: blocks.serve(request))
    policy = "LearnedPolicy" if case.policy == LEARNED else case.policy
    offload = drive_vllm.OffloadScheduler(pages, case.page_size, policy)
    return Server(prepare, lambda request, prompt: offload.serve(request, prompt.output_tokens))


def replay(case: Case) -> Result:
    server = sglang_server(case) if case.cache == "sglang" else vllm_server(case)
    prompts = prompt_log.read(case.trace)[: case.requests]
    if not case.has_clock:
        prompts = [prompt._replace(seconds=number) for number, prompt in enumerate(prompts)]
    hits, seconds = 0, 0.0
    for prompt in prompts:
        prepared = server.prepare(prompt)
        started = time.thread_time()
        hits += server.serve(prepared, prompt)
        seconds += time.thread_time() - started
    input_tokens = sum(prompt.input_tokens for prompt in prompts)
    return Result(len(prompts), input_tokens, hits * BLOCK_TOKENS // case.block_length, seconds)


def replay_apart(cases: list[Case]) -> dict[Case, Result]:
    """Replays in a new process, with none of the plug-ins' settings."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("CACHEGYM_")}
    environment["CACHEGYM_DATA"] = str(prompt_log.DATA)
    command = [sys.executable, __file__, *map(json.dumps, cases)]
    lines = subprocess.check_output(command, env=environment, text=True).splitlines()
    # An engine may log to the same stream.
    results = [Result(*json.loads(line.removeprefix(MARK))) for line in lines if line.startswith(MARK)]
    return dict(zip(cases, results, strict=True))


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        print(MARK + json.dumps(replay(Case(*json.loads(argument)))), flush=True)
