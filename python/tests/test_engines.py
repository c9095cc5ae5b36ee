"""Tests the parts of the engines' plug-ins that need no engine. python/engine_tests has the rest."""

import json
import os
import random
import subprocess
import sys
from array import array
from pathlib import Path

import numpy as np
import pytest

from cachegym._server import binary
from cachegym.engines import _runs
from cachegym.engines._chunk_tree import ROOT, ChunkTree
from cachegym.engines._hashing import BlockHasher
from cachegym.engines._network import Network
from cachegym.engines._policy import Policy
from cachegym.engines._ranking import Ranking
from cachegym.engines._recording import Recorder
from cachegym.engines._requests import Finish, Served, pages_in_block
from cachegym.engines._settings import Settings, UnsupportedError

ROOT_FOLDER = Path(__file__).parents[2]

ONLY_NUMPY = """
import sys

class OnlyNumPy:
    def find_spec(self, name, path=None, target=None):
        if name.partition(".")[0] not in {"cachegym", "numpy", *sys.stdlib_module_names}:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)

sys.meta_path.insert(0, OnlyNumPy())
import cachegym.engines.sglang
from cachegym.engines import _hashing, _network, _offload, _policy, _requests

cachegym.engines.sglang.register()
policy = _policy.Policy(_network.Network(None), 100, 2)
run = policy.serve(_requests.Served(_hashing.BlockHasher(2)(range(10), None), 10, 0, None))
print(policy.scores([run]).shape)
try:
    cachegym.CacheEnv
except ImportError as error:
    print(error)
"""


def test_the_plug_ins_need_numpy_alone_and_do_nothing_unasked():
    done = subprocess.run([sys.executable, "-c", ONLY_NUMPY], capture_output=True, text=True, check=False)
    assert done.stderr == ""
    shape, advice = done.stdout.splitlines()
    assert shape == "(1,)"
    assert "No module named 'gymnasium'); install cachegym with its dependencies" in advice


def test_the_package_has_the_model_that_go_embeds():
    embedded = ROOT_FOLDER / "internal/policies/prefixes/start.safetensors"
    assert Network(None).checksum == Network(str(embedded)).checksum


def cachegym(*words):
    return subprocess.run([binary(), *map(str, words)], capture_output=True, text=True, check=True).stdout


def train(path, trainer, *flags):
    cachegym(
        "train", "prefixcache-v0", "--trainer", trainer, "--steps=300", "--set=requests=300", "--out", path, *flags
    )
    return str(path)


@pytest.mark.parametrize("trainer", ["dqn", "bandit", "qtable"])
def test_a_model_of_each_trainer_scores_runs(trainer, tmp_path):
    policy = Policy(Network(train(tmp_path / "mine.safetensors", trainer)), 100, 1)
    runs = [policy.serve(request(range(first, first + 5))) for first in (0, 10)]
    assert policy.scores(runs).shape == (2,)


def test_an_unfit_model_is_refused_with_the_reason(tmp_path):
    (tmp_path / "text").write_text("no model")
    for path, reason in [
        (tmp_path / "text", "not a safetensors file"),
        (ROOT_FOLDER / "envs/icn/start.safetensors", "it is for icn-v0"),
        (train(tmp_path / "compute.safetensors", "dqn", "--set=objective=compute"), "only objective=tokens"),
    ]:
        with pytest.raises(UnsupportedError, match=reason):
            Network(str(path))


def random_prompts(count, seed):
    """Each goes on from some start of an earlier one."""
    rng = random.Random(seed)
    prompts = [[]]
    for _ in range(count):
        earlier = rng.choice(prompts[-20:])
        kept = rng.choice([len(earlier), len(earlier), rng.randint(0, len(earlier))])
        prompts.append(earlier[:kept] + [rng.randrange(3) for _ in range(rng.randint(0, 9))])
    return prompts[1:]


def request(blocks, **fields):
    return Served(np.array(blocks, np.uint64), len(blocks), len(blocks), None)._replace(**fields)


@pytest.mark.parametrize("block_tokens", [1, 3, 16])
def test_two_blocks_have_one_id_just_if_they_have_one_prefix_and_namespace(block_tokens):
    hasher, ids = BlockHasher(block_tokens), {}
    for namespace in [None, ("adapter", None), (None, "adapter")]:
        for tokens in random_prompts(300, seed=1):
            blocks = hasher(array("q", tokens), namespace).tolist()
            assert len(blocks) == len(tokens) // block_tokens
            for depth, block in enumerate(blocks, 1):
                assert ids.setdefault((namespace, *tokens[: depth * block_tokens]), block) == block
    assert len(set(ids.values())) == len(ids)


@pytest.mark.parametrize(
    ("block_tokens", "page", "tokens", "expected"),
    [(None, 2, 32_768, 2), (None, 1, 1_000_000, 64), (None, 48, 1_000_000, 96), (100, 16, 1000, 112)],
)
def test_the_length_of_a_block(block_tokens, page, tokens, expected):
    assert page * pages_in_block(Settings(block_tokens=block_tokens), page, tokens // page) == expected


@pytest.mark.parametrize(("name", "value"), [("BLOCK_TOKENS", "0"), ("BLOCK_TOKENS", "1,2"), ("TOOL_TOKENS", "</a>")])
def test_a_bad_setting_is_named(name, value, monkeypatch):
    monkeypatch.setenv(f"CACHEGYM_{name}", value)
    with pytest.raises(UnsupportedError, match=f"CACHEGYM_{name}"):
        Settings.from_environment()


def test_cachegym_reads_a_recording_and_finds_its_shared_prefixes(tmp_path):
    path, hasher = tmp_path / "log.jsonl", BlockHasher(4)
    recorder, seen, hit_tokens = Recorder(str(path), 4), set(), 0
    for number, tokens in enumerate(random_prompts(200, seed=2)):
        # Some times run backwards, and the generated tokens are no part of the prompt.
        blocks, seconds = hasher([*tokens, 7, 7, 7, 7], None), 1e9 + number - number % 3 * 2
        recorder.record(Served(blocks, len(tokens), 0, seconds, number % 5 or None, list(Finish)[number % len(Finish)]))
        prefixes = {tuple(tokens[:end]) for end in range(4, len(tokens) + 1, 4)}
        hit_tokens += 4 * len(prefixes & seen)
        seen |= prefixes
    report = cachegym("eval", "prefixcache-v0", "--trace", path, "--capacity=100%", "--policy=lru", "--format=json")
    assert json.loads(report)["runs"][0]["metrics"]["hit_tokens"] == hit_tokens > 0


def test_each_recording_has_its_own_file_and_salt(tmp_path):
    for _ in range(3):
        Recorder(str(tmp_path / "log.jsonl"), 1).record(request([1, 2, 3]))
    files = [tmp_path / name for name in ("log.jsonl", "log.1.jsonl", "log.2.jsonl")]
    ids = [block for file in files for block in json.loads(file.read_text().splitlines()[1])["hash_ids"]]
    assert len({1, 2, 3, *ids}) == 12


def test_a_full_disk_stops_a_recording_at_a_whole_line(tmp_path, monkeypatch, caplog):
    recorder = Recorder(str(tmp_path / "log.jsonl"), 1)
    recorder.record(request([1]))
    before, write = (tmp_path / "log.jsonl").read_text(), os.write

    def write_half(file, line):
        write(file, line[:10])
        raise OSError("no space left")

    with monkeypatch.context() as patch:
        patch.setattr(os, "write", write_half)
        recorder.record(request([2]))
    recorder.record(request([3]))
    assert (tmp_path / "log.jsonl").read_text() == before
    assert caplog.messages == ["cachegym is not recording: no space left"]


@pytest.mark.parametrize("name", [".", "absent/log.jsonl"])
def test_a_recording_that_cannot_start_says_so(name, tmp_path, caplog):
    Recorder(str(tmp_path / name), 1).record(request([1]))
    (message,) = caplog.messages
    assert "check CACHEGYM_RECORD" in message


def test_the_memory_of_runs_levels_off(monkeypatch):
    monkeypatch.setattr(_runs, "EXTRA_GHOSTS", 10)
    policy, hasher = Policy(Network(None), 20, 1), BlockHasher(1)
    for number in range(1500):
        for tokens in ([number] * 10, [number] * 5 + [-1] * 5, [number] * 12):
            policy.serve(request(hasher(tokens, None)))
    # A unit is two requests.
    assert len(policy._tree._by_first) < 32 * 4 + 20
    assert len(policy._history.table) == 256
    assert policy._tree._remembered_blocks == sum(run.end - run.start for run in policy._tree._by_first.values())


def by_age(features):
    return -features[:, 0]


@pytest.mark.parametrize("block_chunks", [1, 3])
@pytest.mark.parametrize("seed", range(4))
def test_evictions_keep_the_tree_whole_and_with_scores_by_age_are_lru(block_chunks, seed):
    capacity, hasher = 150, BlockHasher(block_chunks)
    ranking = Ranking(Policy(by_age, capacity // block_chunks, block_chunks), block_chunks)
    tree, last_request = ChunkTree(ranking), {}
    for number, tokens in enumerate(random_prompts(300, seed)):
        path = [ROOT, *(bytes(tokens[:end]) for end in range(1, min(len(tokens), capacity) + 1))]
        hits = sum(key in last_request for key in path)
        tree.pin(path[hits])
        needed = len(last_request) + len(path) - 1 - hits - capacity
        if needed > 0:
            # A failed eviction must change nothing.
            assert tree.evict(len(last_request) - hits + 1, [lambda key: True]) is None
            oldest = sorted(last_request.keys() - path, key=lambda key: (last_request[key], -len(key)))
            victims = tree.evict(needed, [lambda key: True])
            assert len(victims) == needed
            for victim in victims:
                assert victim not in path
                del last_request[victim]
            assert all(key[:-1] in last_request for key in last_request if len(key) > 1)
            # With longer blocks, a partial one goes early.
            assert block_chunks > 1 or set(victims) == set(oldest[:needed])
        for parent, key in zip(path[hits:], path[hits + 1 :], strict=False):
            tree.add_pinned(key, parent, parent)
        last_request.update(dict.fromkeys(path[1:], number))
        tree.unpin(path[-1], ranking.serve(request(hasher(list(path[-1]), None), hit_tokens=capacity), len(path) - 1))
