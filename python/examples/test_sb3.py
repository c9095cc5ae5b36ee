"""Compares our VecEnv with Stable-Baselines3's own, and tests the extractor."""

import gymnasium
import numpy as np
import pytest
import torch
from gymnasium.utils.env_checker import data_equivalence
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv

import cachegym


def test_the_vec_env_equals_a_dummy_one_of_singles():
    options = {"requests": 60, "capacity": 4, "with_transitions": True, "render_mode": "rgb_array", "labels": True}
    ours = cachegym.sb3.make_vec_env("slotcache-v0", 3, seed=5, **options)
    theirs = DummyVecEnv([lambda: gymnasium.make("cachegym/slotcache-v0", **options).unwrapped] * 3)
    theirs.seed(5)
    assert np.array_equal(ours.reset(), theirs.reset())
    rng, returns, episodes = np.random.default_rng(1), np.zeros(3), 0
    for _ in range(200):
        actions = rng.integers(4, size=3)
        outcome = ours.step(actions)
        returns += outcome[1]
        for i in np.flatnonzero(outcome[2]):
            assert outcome[3][i].pop("episode")["r"] == pytest.approx(returns[i], abs=1e-3)
            returns[i], episodes = 0, episodes + 1
        assert data_equivalence(outcome, theirs.step(actions), exact=True)
        for method in ("action_masks", "metrics"):
            assert data_equivalence(ours.env_method(method, indices=[2, 0]), theirs.env_method(method, indices=[2, 0]))
    assert episodes > 10
    assert np.array_equal(ours.render(), theirs.render())
    assert ours.get_attr("action_space") == theirs.get_attr("action_space")


@pytest.mark.parametrize("start_method", ["fork", "spawn"])
def test_a_subproc_vec_env_can_fetch_a_method(start_method):
    envs = SubprocVecEnv([lambda: cachegym.CacheEnv("chunkcache-v0")] * 2, start_method)
    envs.reset()
    fetched = [method() for method in envs.get_attr("action_masks")]
    assert np.array_equal(fetched, envs.env_method("action_masks"))
    envs.close()


def test_the_extractor_treats_all_candidates_alike():
    extractor = cachegym.sb3.CandidateExtractor(gymnasium.spaces.Box(0, 9, (18,)), candidates=5, width=3)
    blocks, order = 9 * torch.rand(6, 3), [3, 0, 4, 1, 2]
    scores, shuffled = extractor(torch.stack([blocks.flatten(), blocks[[*order, 5]].flatten()]))
    assert torch.allclose(shuffled, scores[order], atol=1e-6) and len(set(scores.tolist())) == 5


@pytest.mark.parametrize("env_id", cachegym.ENV_IDS)
def test_a_model_trains_and_loads_on_every_environment(env_id, tmp_path):
    env = cachegym.sb3.make_vec_env(env_id, 2, **({"scale": 0.002} if "datalake" in env_id else {}))
    model = MaskablePPO("MlpPolicy", env, policy_kwargs=cachegym.sb3.policy_kwargs(env), n_steps=32).learn(64)
    model.save(tmp_path / "model.zip")
    observations = env.reset()
    actions = [m.predict(observations, deterministic=True)[0] for m in (model, MaskablePPO.load(tmp_path / "model"))]
    assert np.array_equal(*actions)


def test_with_scores_as_logits_the_usual_discount_learns_too():
    torch.set_num_threads(1)
    env = cachegym.sb3.make_vec_env("slotcache-v0", 8, dense_reward=True)
    model = MaskablePPO("MlpPolicy", env, policy_kwargs=cachegym.sb3.policy_kwargs(env), n_steps=256, seed=1)
    cachegym.sb3.use_scores_as_logits(model)
    model.learn(20_000)
    observations = env.reset()
    for _ in range(2000):
        observations = env.step(model.predict(observations, deterministic=True)[0])[0]
    # LRU misses 0.36, and LFU 0.29.
    assert np.mean([metrics["miss_ratio"] for metrics in env.env_method("metrics")]) < 0.31


def test_the_vec_env_takes_options_for_its_next_reset():
    ours = cachegym.sb3.make_vec_env("slotcache-v0", 2, seed=5)
    theirs = DummyVecEnv(
        [lambda: cachegym.CacheEnv("slotcache-v0", exponent=1.1), lambda: cachegym.CacheEnv("slotcache-v0")]
    )
    theirs.seed(5)
    ours.set_options([{"exponent": 1.1}, {}])
    assert np.array_equal(ours.reset(), theirs.reset())
    ours.set_options({"capacity": 7})
    with pytest.raises(cachegym.CachegymError, match="spaces"):
        ours.reset()
    assert ours.reset().shape == (2, 153)
