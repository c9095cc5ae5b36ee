import json
import subprocess
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import cachegym
from cachegym._server import binary

ENV_ID = "prefixcache-v0"


@pytest.fixture(autouse=True)
def logs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(["a.jsonl", "b.jsonl"]):
        keys = (np.random.default_rng(seed).zipf(1.2, 600) % 80).tolist()
        prompts = [[key % 3] + [key] * (2 + key % 4) for key in keys]
        lines = [json.dumps({"input_length": 16 * len(ids) - 5, "hash_ids": ids}) for ids in prompts]
        Path(name).write_text("\n".join(lines))


def metrics_in_go(policy):
    command = [binary(), "eval", ENV_ID, "--trace=a.jsonl", "--capacity=30", "--seeds=1", "--format=json"]
    (run,) = json.loads(subprocess.check_output([*command, f"--policy={policy}"]))["runs"]
    return run["metrics"]


def evaluated(act):
    return cachegym.evaluate(act, ENV_ID, name="mine", results="runs", seeds=1, trace="a.jsonl", capacity=30)


def test_the_suggested_actions_score_as_lru():
    assert evaluated(lambda _, info: info["suggested_action"]) == metrics_in_go("lru")


def test_go_plays_a_saved_network_as_its_arrays_do():
    with gymnasium.make(f"cachegym/{ENV_ID}") as env:
        width = env.unwrapped.description["agents"][0]["candidates"]["width"]
        weights = np.random.default_rng(1).normal(size=(width, 1))
        cachegym.save_model("model.safetensors", env, [(weights, np.zeros(1))])

    def act(observation, info):
        values = observation.reshape(-1, width) @ weights[:, 0]
        return np.where(info["action_mask"], values, np.inf).argmin()

    expected = metrics_in_go("model.safetensors")
    assert expected != metrics_in_go("lru")
    assert evaluated(act) == evaluated(cachegym.load_model("model.safetensors").act) == expected


@pytest.mark.parametrize(
    ("made", "options", "same_as"),
    [
        ({"requests": 500}, {"capacity": 900}, {"requests": 500, "capacity": 900}),
        ({"requests": 500}, {"trace": "a.jsonl"}, {"trace": "a.jsonl"}),
        ({"trace": "a.jsonl", "capacity": 30}, {"trace": "b.jsonl"}, {"trace": "b.jsonl", "capacity": 30}),
        ({"trace": "a.jsonl", "block_tokens": 16}, {"workload": "chat"}, {"workload": "chat"}),
        ({"bytes_per_token": 1024}, {"capacity": "100MiB"}, {"capacity": 400}),
    ],
)
def test_a_reset_takes_another_capacity_or_workload(made, options, same_as):
    env, other = cachegym.CacheEnv(ENV_ID, **made), cachegym.CacheEnv(ENV_ID, **same_as)
    assert data_equivalence(env.reset(seed=3, options=options), other.reset(seed=3), exact=True)
    for _ in range(20):
        assert data_equivalence(env.step(1), other.step(1), exact=True)
    assert env.metrics() == other.metrics()


def test_the_labels_lead_to_more_hits_than_lru_and_no_more_than_the_bound():
    env = cachegym.CacheEnv(ENV_ID, trace="a.jsonl", capacity=30, labels=True)
    _, info = env.reset()
    truncated = False
    while not truncated:
        *_, truncated, info = env.step(info["oracle_action"])
    assert metrics_in_go("lru")["hit_tokens"] < env.metrics()["hit_tokens"] <= metrics_in_go("belady")["hit_tokens"]
