import json
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest
from drive_sglang import Scheduler
from sglang.srt.managers.req_types import FINISH_ABORT, FINISH_LENGTH
from sglang.srt.mem_cache.base_prefix_cache import EvictParams, InsertParams
from sglang.srt.mem_cache.radix_cache import RadixKey

from cachegym.engines._network import Network
from cachegym.engines._policy import Policy
from cachegym.engines._ranking import Ranking

CAPACITY = 512


def hits_of(scheduler, prompts):
    return [scheduler.serve(tokens, second, 10) for second, tokens in enumerate(prompts)]


@pytest.fixture
def lru(monkeypatch):
    def scheduler(*args):
        with monkeypatch.context() as patch:
            patch.delenv("CACHEGYM_POLICY")
            return Scheduler(*args)

    return scheduler


def assert_no_slot_is_lost(scheduler):
    scheduler.cache.sanity_check()
    assert scheduler.cache.protected_size() == 0
    assert scheduler.allocator.available_size() + scheduler.cache.evictable_size() == scheduler.allocator.size


@pytest.mark.parametrize(("page_size", "scale"), [(1, 1), (1, 128), (16, 32), (64, 128)])
def test_it_keeps_conversations_that_lru_loses(page_size, scale, conversations, lru, complaints):
    prompts = list(conversations(500, scale))
    ours = Scheduler(CAPACITY * scale, page_size)
    assert sum(hits_of(ours, prompts)) > 1.2 * sum(hits_of(lru(CAPACITY * scale, page_size), prompts))
    assert_no_slot_is_lost(ours)
    assert complaints() == []


def store_by_insert(scheduler, req):
    slots = scheduler.rows.req_to_token[req.kv.req_pool_idx, : len(req.origin_input_ids)].long()
    scheduler.cache.insert(InsertParams(RadixKey(req.origin_input_ids), slots, prev_prefix_len=req.prefix_len))


def store_unfinished(scheduler, req):
    scheduler.cache.checkpoint(req, up_to=len(req.origin_input_ids))


@pytest.mark.parametrize("store", [store_by_insert, store_unfinished])
def test_it_hears_of_prompts_that_never_finish(store, conversations, lru, complaints):
    ours, hits = Scheduler(CAPACITY, 1), 0
    for second, tokens in enumerate(conversations(500)):
        req = ours.admit(tokens, second)
        hits += req.prefix_len
        ours.compute(req, len(tokens))
        store(ours, req)
        ours.cache.unlock(req.lock)
        ours.rows.free(req)
    assert hits > 1.2 * sum(hits_of(lru(CAPACITY, 1), conversations(500)))
    assert complaints() == []


def test_it_frees_only_what_is_needed():
    scheduler = Scheduler(100, 2)
    scheduler.serve(range(100), 0)
    scheduler.serve(range(1000, 1010), 1)
    assert scheduler.cache.evictable_size() == 100
    assert scheduler.admit(range(100), 2).prefix_len == 90
    assert scheduler.cache.evict(EvictParams(num_tokens=4)).num_tokens_evicted == 4
    assert scheduler.cache.evict(EvictParams(num_tokens=100)).num_tokens_evicted == 6


def interleave(scheduler, prompts, chunk):
    """Runs three requests at once, with chunked prefill, decoding, aborts and retractions. Returns their hits."""
    rng = random.Random(2)
    waiting, running, hits = list(enumerate(prompts))[::-1], [], []
    while waiting or running:
        if waiting and len(running) < 3:
            second, tokens = waiting.pop()
            running.append(scheduler.admit(tokens, second, cache_salt=rng.choice([None] * 9 + ["tenant"])))
            hits.append(running[-1].prefix_len)
        req = rng.choice(running)
        length, computed, chance = len(req.origin_input_ids), req.kv.kv_committed_len, rng.random()
        # What a running request has locked must still be there.
        assert len(scheduler.cache.path_device_indices(req.last_node)) == req.kv.cache_protected_len
        if computed == 0 or (computed < length and chance > 0.06):
            scheduler.prefill_chunk(req, min(computed + chunk, length))
            continue
        running.remove(req)
        if chance < 0.03:
            scheduler.drop(req)
        elif chance < 0.06:
            scheduler.finish(req, reason=FINISH_ABORT())
        else:
            scheduler.compute(req, length + chunk // 2)
            scheduler.finish(req, [rng.randrange(50_000) for _ in range(chunk // 2 + 1)])
    return hits


@pytest.mark.parametrize(("page_size", "scale"), [(1, 1), (1, 64), (16, 16), (64, 64)])
def test_overlapping_requests_aborts_and_flushes(page_size, scale, conversations, lru, complaints):
    prompts = list(conversations(400, scale))
    capacity, chunk = 700 * scale, 24 * scale
    ours = Scheduler(capacity, page_size)
    hits = interleave(ours, prompts, chunk)
    assert_no_slot_is_lost(ours)
    assert sum(hits) > sum(interleave(lru(capacity, page_size), prompts, chunk))
    ours.cache.reset()
    ours.allocator.clear()
    assert interleave(ours, prompts, chunk) == hits
    assert complaints() == []


@pytest.mark.parametrize(
    ("owner", "method"), [(Policy, "serve"), (Policy, "scores"), (Ranking, "push"), (Ranking, "length_to_evict")]
)
def test_after_an_error_it_says_so_once_and_is_lru(owner, method, conversations, lru, complaints, monkeypatch):
    ours, theirs = Scheduler(CAPACITY, 2), lru(CAPACITY, 2)
    hits_of(ours, conversations(100))
    monkeypatch.setattr(owner, method, lambda *_: 1 / 0)
    hits_of(ours, conversations(100, seed=2))
    # This pushes everything else out of both.
    later = [range(CAPACITY), *conversations(200, seed=3)]
    assert hits_of(ours, later) == hits_of(theirs, later)
    assert_no_slot_is_lost(ours)
    (complaint,) = complaints()
    assert "falling back to LRU: ZeroDivisionError" in complaint


@pytest.mark.parametrize(
    ("variables", "params", "message"),
    [
        ({"CACHEGYM_MODEL": "absent.safetensors"}, {}, "absent.safetensors: there is no such file"),
        ({"CACHEGYM_POLICY": "learnt"}, {}, "set it to learned or lru"),
        ({"CACHEGYM_BLOCK_TOKENS": "many"}, {}, "give whole numbers"),
        ({}, {"pp_size": 2}, "pipeline"),
        ({}, {"eviction_policy": "priority"}, "pass --radix-eviction-policy lru"),
    ],
)
def test_what_it_cannot_do_leaves_lru(variables, params, message, conversations, lru, complaints, monkeypatch):
    expected = hits_of(lru(CAPACITY, 2), conversations(100))
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert hits_of(Scheduler(CAPACITY, 2, **params), conversations(100)) == expected
    (complaint,) = complaints()
    assert message in complaint


def test_it_says_when_a_bad_setting_ends_the_recording_too(complaints, monkeypatch, tmp_path):
    monkeypatch.setenv("CACHEGYM_RECORD", str(tmp_path / "log.jsonl"))
    monkeypatch.setenv("CACHEGYM_TOOL_TOKENS", "some")
    Scheduler(CAPACITY, 2)
    (complaint,) = complaints()
    assert "not recording" in complaint


def test_it_records_beside_the_engines_own_lru(conversations, lru, monkeypatch, tmp_path):
    expected = hits_of(lru(CAPACITY, 2), conversations(100))
    monkeypatch.setenv("CACHEGYM_RECORD", str(tmp_path / "log.jsonl"))
    monkeypatch.setenv("CACHEGYM_TOOL_TOKENS", "77")
    scheduler = lru(CAPACITY, 2)
    assert hits_of(scheduler, conversations(100)) == expected
    for salt, output, reason in [(None, [5, 77, 0], None), (None, [5], None), ("a", [5, 6], FINISH_LENGTH(2))]:
        req = scheduler.admit(range(9), 100.5, cache_salt=salt)
        scheduler.prefill_chunk(req, max(req.prefix_len, 4))
        scheduler.compute(req, 9 + len(output) - 1)
        scheduler.finish(req, output, reason)
    header, *rows = map(json.loads, (tmp_path / "log.jsonl").read_text().splitlines())
    assert header == {"format": "cachegym-prompts", "version": 1, "block_tokens": 2, "time_unit": "s"}
    assert [row["input_length"] for row in rows] == [*map(len, conversations(100)), 9, 9, 9]
    tool, answer, salted = rows[-3:]
    fields = [(row["timestamp"], row["output_length"], row["finish_reason"]) for row in rows[-3:]]
    assert fields == [(100.5, 3, "tool_calls"), (100.5, 1, "stop"), (100.5, 2, "length")]
    assert len(tool["hash_ids"]) == 4
    assert tool["hash_ids"] == answer["hash_ids"]
    assert set(salted["hash_ids"]).isdisjoint(tool["hash_ids"])


def start(script, *arguments, **variables):
    environment = {**os.environ, **variables}
    command = [sys.executable, "-c", script, *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=Path(__file__).parent, env=environment, **pipes)


COUNT_HOOKS = """
import sys, sglang
sglang.__version__ = sys.argv[1]
from sglang.srt.plugins import HookRegistry, load_plugins
load_plugins()
print(len(HookRegistry._hooks))
"""


@pytest.mark.parametrize(
    ("policy", "version", "hooks", "warnings"),
    [("", "1.0.1", "0", 0), ("learned", "1.0.1+cu130", "1", 0), ("learned", "1.0.2", "0", 1)],
)
def test_the_entry_point_acts_only_when_asked_and_on_the_tested_version(policy, version, hooks, warnings):
    output, errors = start(COUNT_HOOKS, version, CACHEGYM_POLICY=policy).communicate()
    assert output.split()[-1] == hooks
    assert errors.count("falling back to LRU: sglang 1.0.2 is not tested") == warnings


ONE_RANK = """
import json, random, sys, torch.distributed as dist
from drive_sglang import Scheduler
rank, folder = int(sys.argv[1]), sys.argv[2]
dist.init_process_group("gloo", init_method=f"file://{folder}/meeting", rank=rank, world_size=2)
scheduler = Scheduler(512, 2, tp_cache_group=dist.group.WORLD)
clock, hits = 0, []
for tokens in json.load(open(f"{folder}/prompts.json")):
    clock += random.Random(clock + rank).expovariate(1)
    hits.append(scheduler.serve(tokens, clock, 10))
print(json.dumps(hits))
dist.destroy_process_group()
"""


@pytest.mark.parametrize("second_has_model", [True, False])
def test_ranks_with_different_clocks_evict_alike(second_has_model, conversations, lru, tmp_path):
    prompts = list(conversations(500))
    (tmp_path / "prompts.json").write_text(json.dumps(prompts))
    shared = {"GLOO_SOCKET_IFNAME": "lo", "CACHEGYM_RECORD": str(tmp_path / "log.jsonl")}
    models = ["", "" if second_has_model else "absent.safetensors"]
    ranks = [start(ONE_RANK, str(rank), tmp_path, CACHEGYM_MODEL=models[rank], **shared) for rank in range(2)]
    first, second = (json.loads(rank.communicate(timeout=300)[0].splitlines()[-1]) for rank in ranks)
    assert first == second
    assert first == hits_of(Scheduler(CAPACITY, 2) if second_has_model else lru(CAPACITY, 2), prompts)
    assert [path.name for path in tmp_path.glob("log*")] == ["log.jsonl"]


def test_the_installed_package_has_the_model_that_go_embeds():
    embedded = Path(__file__).parents[2] / "internal/policies/prefixes/start.safetensors"
    assert Network(None).checksum == Network(str(embedded)).checksum
