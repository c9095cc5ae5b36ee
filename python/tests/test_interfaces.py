import json
import subprocess
import sys
from importlib import metadata

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from pettingzoo.test import api_test

import cachegym

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def command(*args):
    done = subprocess.run([sys.executable, "-m", "cachegym", *args, "--format=json"], capture_output=True, check=True)
    return json.loads(done.stdout)


def test_the_package_has_the_version_of_its_binary():
    printed = subprocess.check_output([sys.executable, "-m", "cachegym", "--version"], text=True)
    assert printed.startswith(f"cachegym version {metadata.version('cachegym')},")


def test_every_environment_is_registered():
    assert tuple(env["id"] for env in command("envs")) == cachegym.ENV_IDS


@pytest.mark.parametrize("env_id", cachegym.ENV_IDS)
def test_gymnasium_accepts(env_id):
    with gymnasium.make(f"cachegym/{env_id}") as env:
        check_env(env.unwrapped)
        _, info = env.reset(seed=1)
        assert info["action_mask"].dtype == np.int8
        assert (env.unwrapped.action_masks() == info["action_mask"]).all()


@pytest.mark.parametrize(
    ("env_id", "options"),
    [
        ("icn-v0", {"requests": 60, "capacity": 2}),
        ("datalake-qcache-v0", {"scale": 0.002, "days": 5, "capacity": "20TiB"}),
        ("datalake-scdl2-v0", {"scale": 0.002, "days": 5, "eviction": "on-day-end"}),
    ],
)
def test_pettingzoo_accepts(env_id, options):
    env = cachegym.aec_env(env_id, **options)
    api_test(env, num_cycles=1000)
    env.reset(seed=1)
    acted = set()
    for agent in env.agent_iter():
        observation, _, _, truncated, _ = env.last()
        acted |= set() if truncated else {agent}
        env.step(None if truncated else env.action_space(agent).sample(observation["action_mask"]))
    assert len(acted) == 2


@pytest.mark.parametrize(("env_id", "options"), [("chunkcache-v0", {}), ("icn-v0", {"capacity": 1})])
def test_a_batch_equals_gymnasiums_own_vector_of_singles(env_id, options):
    ours, theirs = (
        gymnasium.make_vec(f"cachegym/{env_id}", 3, mode, requests=7, with_transitions=True, **options)
        for mode in ("vector_entry_point", "sync")
    )
    assert data_equivalence(ours.reset(seed=5), theirs.reset(seed=5), exact=True)
    ours.action_space.seed(1)
    ended = 0
    for _ in range(300):
        actions = ours.action_space.sample()
        step = ours.step(actions)
        assert data_equivalence(step, theirs.step(actions), exact=True)
        if "metrics" in step[4]:
            ended += 1
            assert step[4]["metrics"]["requests"].dtype == np.float64
    assert ended > 1


def test_frames_carry_the_transitions():
    env = cachegym.CacheEnv("chunkcache-v0", with_transitions=True)
    before, _ = env.reset(seed=1)
    after, reward, _, _, info = env.step(np.array([2], dtype=np.uint8))
    (settled,) = info["transitions"]
    assert (settled["action"], settled["reward"], settled["discount"]) == (2, reward, 1.0)
    assert (settled["observation"] == before).all() and (settled["next_observation"] == after).all()
    assert (settled["next_mask"] == info["action_mask"]).all()


def test_unseeded_environments_differ():
    first, second = (cachegym.CacheEnv("slotcache-v0").reset()[0] for _ in range(2))
    assert (first != second).any()


def test_an_evaluated_agent_joins_the_leaderboard(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "keys.txt").write_text("\n".join("abcabdabe"))
    metrics = cachegym.evaluate(
        lambda _, info: info["suggested_action"],
        "slotcache-v0",
        name="mine",
        results="runs",
        trace="keys.txt",
        capacity=3,
        seeds=1,
    )
    misses = {run["policy"]: run["metrics"]["misses"] for run in command("leaderboard", "--from=runs")["runs"]}
    assert metrics["misses"] == misses["mine"] == misses["lru"] == 5
