"""TorchRL's wrappers, typed as its own manual has them."""

import gymnasium
import numpy as np
import pytest
import torch
from gymnasium.vector import AutoresetMode
from torchrl.envs import GymEnv, GymWrapper, PettingZooWrapper
from torchrl.envs.utils import check_env_specs

import cachegym

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SMALL = {"requests": 60, "capacity": 4}


def rollout_past_an_end(env, steps=100):
    check_env_specs(env)
    rollout = env.rollout(steps, break_when_any_done=False)
    assert rollout["next", "done"].sum() >= 2
    return rollout


@pytest.mark.parametrize("env_id", cachegym.ENV_IDS)
def test_gym_env_makes_every_environment(env_id):
    check_env_specs(GymEnv(f"cachegym/{env_id}", **({"scale": 0.002} if "datalake" in env_id else {})))


@pytest.mark.parametrize("frame_skip", [1, 3])
def test_gym_env_plays_what_gymnasium_does(frame_skip):
    env = GymEnv("cachegym/chunkcache-v0", requests=20, frame_skip=frame_skip, categorical_action_encoding=True)
    rollout_past_an_end(env)
    env.set_seed(1)
    rollout = env.rollout(100)
    plain = gymnasium.make("cachegym/chunkcache-v0", requests=20)
    plain.reset(seed=1)
    plain.reset()
    rewards = [plain.step(action)[1] for action in rollout["action"].repeat_interleave(frame_skip)[:20].tolist()]
    assert rollout["next", "reward"].sum().item() == pytest.approx(sum(rewards), rel=1e-5)


def test_gym_env_makes_a_batch_of_processes():
    # Each process imports the module that is named before the colon.
    env = GymEnv("cachegym:cachegym/slotcache-v0", num_envs=2, **SMALL)
    assert rollout_past_an_end(env)["action_mask"].shape == (2, 100, 4)
    env.close()


@pytest.mark.parametrize("mode", [None, AutoresetMode.SAME_STEP, AutoresetMode.DISABLED])
def test_a_wrapped_batch_has_the_episodes_of_single_environments(mode):
    chosen = {"autoreset_mode": mode} if mode else {}
    env = GymWrapper(
        gymnasium.make_vec("cachegym/slotcache-v0", 2, **chosen, **SMALL), categorical_action_encoding=True
    )
    check_env_specs(env)
    rollout = env.rollout(100, break_when_any_done=False, auto_reset=False, tensordict=env.reset(seed=1))
    assert rollout["next", "done"].sum() >= 4
    for i, steps in enumerate(rollout):
        single = cachegym.CacheEnv("slotcache-v0", **SMALL)
        observation, _ = single.reset(seed=1 + i)
        for step in steps:
            assert np.array_equal(step["observation"], observation)
            observation, _, _, truncated, _ = single.step(step["action"].item())
            assert np.array_equal(step["next", "observation"], observation)
            assert step["next", "truncated"].item() == truncated
            if truncated:
                observation, _ = single.reset()


@pytest.mark.parametrize(
    ("env_id", "options"),
    [("icn-v0", {"requests": 10, "capacity": 1, "depth": 1}), ("slotcache-v0", {"labels": True, **SMALL})],
)
def test_the_pettingzoo_wrapper_plays_legal_actions_for_every_agent(env_id, options):
    game = cachegym.aec_env(env_id, **options)
    env = PettingZooWrapper(game, use_mask=True, seed=1)
    torch.manual_seed(1)
    rollout = rollout_past_an_end(env, steps=400)
    for agent in game.possible_agents:
        assert rollout[agent, "mask"].any()
        assert not torch.any(rollout["next", agent, "info", "action_replaced"])
    game.reset()
    assert "action_mask" in game.last()[4]


@pytest.mark.parametrize("wrapped", [False, True])
def test_a_single_environment_gives_its_masks_and_labels(wrapped):
    options = {"labels": True, "categorical_action_encoding": True, **SMALL}
    if wrapped:
        env = GymWrapper(
            gymnasium.make("cachegym/slotcache-v0", labels=True, **SMALL), categorical_action_encoding=True
        )
    else:
        env = GymEnv("cachegym/slotcache-v0", **options)
    rollout = rollout_past_an_end(env.auto_register_info_dict())
    assert rollout["action_mask"].all()
    furthest = rollout["next_use"].gather(1, rollout["oracle_action"][:, None])
    assert torch.equal(furthest[:, 0], rollout["next_use"].amax(1))
