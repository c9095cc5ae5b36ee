import json
import random

import pytest
import vllm
from drive_vllm import OffloadScheduler, new_request
from vllm.v1.kv_offload.base import ReqContext
from vllm.v1.kv_offload.cpu.policies.lru import LRUCachePolicy
from vllm.v1.request import RequestStatus

from cachegym.engines._chunk_tree import ChunkTree
from cachegym.engines._policy import Policy

CAPACITY = 256
LEARNED = "LearnedPolicy"


def hits_of(scheduler, prompts):
    size = scheduler.block_size
    return [scheduler.serve(new_request(list(tokens), size, second), 10) for second, tokens in enumerate(prompts)]


def lru_hits(prompts, capacity=CAPACITY, block_size=2):
    return hits_of(OffloadScheduler(capacity, block_size, "lru"), prompts)


def stored(scheduler):
    return scheduler.manager._policy.chunks


@pytest.mark.parametrize(("chunk_tokens", "block_tokens"), [(2, ""), (16, ""), (16, "64")])
def test_it_keeps_conversations_that_lru_loses(chunk_tokens, block_tokens, conversations, complaints, monkeypatch):
    monkeypatch.setenv("CACHEGYM_BLOCK_TOKENS", block_tokens)
    prompts = list(conversations(500, chunk_tokens // 2))
    ours = hits_of(OffloadScheduler(CAPACITY, chunk_tokens, LEARNED), prompts)
    assert sum(ours) > 1.2 * sum(lru_hits(prompts, block_size=chunk_tokens))
    assert complaints() == []


@pytest.mark.parametrize("block_tokens", ["2", "8"])
def test_overlapping_requests_leave_no_chunk_without_its_prefix(block_tokens, conversations, complaints, monkeypatch):
    monkeypatch.setenv("CACHEGYM_BLOCK_TOKENS", block_tokens)
    rng = random.Random(2)
    scheduler = OffloadScheduler(CAPACITY, 2, LEARNED)
    parents, running = {}, []
    for second, tokens in enumerate(conversations(600)):
        if second == 300:
            scheduler.manager.reset_cache()
            running.clear()
        context, keys = scheduler.admit(new_request(tokens, 2, second, cache_salt=rng.choice([None] * 9 + ["a"])))
        parents.update(zip(keys[1:], keys, strict=False))
        hits = scheduler.cached_prefix(context, keys)
        # The tier is not told of what hits on the GPU.
        loading = hits[rng.randint(0, len(hits)) :]
        scheduler.manager.prepare_load(loading, context)
        running.append((context, loading, keys[len(hits) :]))
        if not loading:
            assert scheduler.store(context, running[-1][2][:1])
        while len(running) == 3:
            context, loading, missing = running.pop(rng.randrange(3))
            scheduler.manager.complete_load(loading, context)
            if missing and rng.random() > 0.05:
                assert scheduler.store(context, missing[:8])
                running.append((context, [], missing[8:]))
            else:
                scheduler.finish(
                    context, [0], RequestStatus.FINISHED_ABORTED if missing else RequestStatus.FINISHED_STOPPED
                )
            assert all(parents.get(key, key) in stored(scheduler) for key in stored(scheduler))
    assert len(stored(scheduler)) == CAPACITY
    assert complaints() == []


def fill(scheduler, *prompts):
    """Stores prompts of four chunks, and returns the keys of each."""
    paths = []
    for first in prompts:
        context, keys = scheduler.admit(new_request(list(range(first, first + 8)), 2))
        scheduler.store(context, keys)
        scheduler.finish(context, [0])
        paths.append(keys)
    return paths


def test_an_eviction_takes_all_that_it_is_asked_for_or_nothing(complaints):
    scheduler = OffloadScheduler(12, 2, LEARNED)
    loading, protected, free = fill(scheduler, 100, 200, 300)
    scheduler.manager.prepare_load(loading[1:2], ReqContext("loads"))
    policy = scheduler.manager._policy
    assert policy.evict(8, {protected[2]}) is None
    assert len(stored(scheduler)) == 12
    assert {key for key, _ in policy.evict(7, {protected[2]})} == {*loading[2:], protected[3], *free}
    assert complaints() == []


@pytest.mark.parametrize("leased", [0, 1])
def test_a_leased_chunk_goes_last(leased):
    scheduler = OffloadScheduler(8, 2, LEARNED)
    paths = fill(scheduler, 100, 200)
    policy = scheduler.manager._policy
    policy.get(paths[leased][3]).lease_cnt = 1
    policy.on_retention_changed(paths[leased][3], True)
    assert [key for key, _ in policy.evict(5, set())] == [*paths[1 - leased][::-1], paths[leased][3]]


def test_failed_stores_and_long_prompts_lose_no_room(complaints):
    scheduler = OffloadScheduler(8, 2, LEARNED)
    context, keys = scheduler.admit(new_request(list(range(12)), 2))
    for part, success in [(keys[:2], True), (keys[2:4], False), (keys[4:], True)]:
        scheduler.store(context, part, success)
    scheduler.finish(context, [0])
    assert hits_of(scheduler, [range(100, 140)] * 3) == [0, 16, 16]
    assert complaints() == []


def test_it_does_without_positions_lengths_and_arrival_times(conversations, complaints):
    scheduler = OffloadScheduler(CAPACITY, 2, LEARNED)
    hits = 0
    for tokens in conversations(500):
        context = ReqContext("bare")
        keys = [block_hash + bytes(4) for block_hash in new_request(tokens, 2).block_hashes]
        cached = scheduler.cached_prefix(context, keys)
        scheduler.load(context, cached)
        assert scheduler.store(context, keys[len(cached) :])
        scheduler.manager.on_request_finished(context)
        hits += 2 * len(cached)
    assert hits > sum(lru_hits(conversations(500)))
    assert complaints() == []


@pytest.mark.parametrize(
    ("owner", "method"), [(Policy, "serve"), (Policy, "scores"), (ChunkTree, "add_pinned"), (ChunkTree, "unpin")]
)
def test_after_an_error_it_says_so_once_and_is_lru(owner, method, conversations, complaints, monkeypatch):
    ours = OffloadScheduler(CAPACITY, 2, LEARNED)
    hits_of(ours, conversations(100))
    monkeypatch.setattr(owner, method, lambda *_: 1 / 0)
    hits_of(ours, conversations(100, seed=2))
    # This pushes everything else out.
    later = [range(2 * CAPACITY), *conversations(200, seed=3)]
    assert hits_of(ours, later) == lru_hits(later)
    (complaint,) = complaints()
    assert "falling back to LRU: ZeroDivisionError" in complaint


def test_lru_takes_over_in_its_own_order_and_spares_what_is_loading(complaints, monkeypatch):
    monkeypatch.setattr(Policy, "scores", lambda *_: 1 / 0)
    orders = []
    for name in (LEARNED, "lru"):
        scheduler = OffloadScheduler(12, 2, name)
        loading = fill(scheduler, 100, 200, 300, 100)[1][:1]
        loads = ReqContext("loads")
        scheduler.manager.prepare_load(loading, loads)
        policy = scheduler.manager._policy
        assert policy.evict(12, set()) is None
        scheduler.manager.complete_load(loading, loads)
        orders.append([key for key, _ in policy.evict(12, set())])
    assert orders[0] == orders[1]
    assert len(complaints()) == 1


def test_another_version_gets_the_engines_own_lru(complaints, monkeypatch):
    monkeypatch.setattr(vllm, "__version__", "0.36.0")
    assert type(OffloadScheduler(CAPACITY, 2, LEARNED).manager._policy) is LRUCachePolicy
    (complaint,) = complaints()
    assert "vllm 0.36.0 is not tested" in complaint


def test_a_missing_model_leaves_lru(conversations, complaints, monkeypatch):
    monkeypatch.setenv("CACHEGYM_MODEL", "absent.safetensors")
    assert hits_of(OffloadScheduler(CAPACITY, 2, LEARNED), conversations(100)) == lru_hits(conversations(100))
    (complaint,) = complaints()
    assert "absent.safetensors" in complaint


def test_several_groups_of_layers_leave_lru(complaints):
    scheduler = OffloadScheduler(CAPACITY, 2, LEARNED)
    context, keys = scheduler.admit(new_request(list(range(8)), 2), groups=2)
    assert scheduler.store(context, keys)
    scheduler.finish(context, [0])
    (complaint,) = complaints()
    assert "several groups of layers" in complaint


def test_it_records_beside_the_engines_own_lru(conversations, complaints, monkeypatch, tmp_path):
    monkeypatch.setenv("CACHEGYM_RECORD", str(tmp_path / "log.jsonl"))
    prompts = list(conversations(100))
    assert hits_of(OffloadScheduler(CAPACITY, 2, "RecordingLRU"), prompts) == lru_hits(prompts)
    header, *rows = map(json.loads, (tmp_path / "log.jsonl").read_text().splitlines())
    assert header["block_tokens"] == 2
    assert [(row["timestamp"], row["input_length"], len(row["hash_ids"]), row["output_length"]) for row in rows] == [
        (second, len(tokens), len(tokens) // 2, 10) for second, tokens in enumerate(prompts)
    ]
    assert len({tuple(row["hash_ids"][:4]) for row in rows}) == 1
    assert complaints() == []


@pytest.mark.parametrize("model", ["", "absent.safetensors"])
def test_a_recording_outlasts_the_policy(model, conversations, complaints, monkeypatch, tmp_path, capsys):
    path = tmp_path / "log.jsonl"
    monkeypatch.setenv("CACHEGYM_RECORD", str(path))
    monkeypatch.setenv("CACHEGYM_MODEL", model)
    scheduler = OffloadScheduler(CAPACITY, 2, LEARNED)
    hits_of(scheduler, conversations(50))
    monkeypatch.setattr(Policy, "scores", lambda *_: 1 / 0)
    hits_of(scheduler, conversations(50, seed=2))
    assert len(path.read_text().splitlines()) == 1 + 100
    (complaint,) = complaints()
    assert complaint.startswith("cachegym is falling back to LRU")
    notes = capsys.readouterr().err
    assert f"cachegym records requests in {path}" in notes
    assert ("cachegym evicts by the learned policy" in notes) == (model == "")
