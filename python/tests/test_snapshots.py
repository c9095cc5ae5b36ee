import copy
import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import cachegym


def steps(env, count=12):
    outcomes = []
    for i in range(count):
        outcomes.append(env.step(np.full(env.action_space.shape, i % 2)))
        if env.action_space.shape == () and outcomes[-1][3]:
            outcomes.append(env.reset())
    return outcomes


@pytest.mark.parametrize("env_id", cachegym.ENV_IDS)
def test_a_restore_gives_the_same_steps_under_the_usual_wrappers(env_id):
    env = gymnasium.make(f"cachegym/{env_id}", render_mode="ansi", **({"scale": 0.002} if "lake" in env_id else {}))
    env.reset(seed=1)
    observation, *_, info = steps(env)[-1]
    snapshot, picture = env.unwrapped.snapshot(), env.render()
    expected = steps(env)
    for _ in range(2):
        env.reset(seed=2)
        assert data_equivalence(env.unwrapped.restore(snapshot), (observation, info), exact=True)
        assert env.render() == picture and np.array_equal(env.unwrapped.action_masks(), info["action_mask"])
        assert data_equivalence(steps(env), expected, exact=True)


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_a_batch_comes_back_with_its_options_step_limit_and_history(mode):
    envs = cachegym.CacheVectorEnv("slotcache-sampled-v0", 2, max_episode_steps=5, autoreset_mode=mode)
    envs.reset(seed=1, options={"capacity": [10, None]})
    steps(envs, 3)
    snapshot = envs.snapshot()
    expected = steps(envs)
    envs.reset(seed=9, options={"capacity": 30})
    envs.restore(snapshot)
    for each in (pickle.loads(pickle.dumps(envs)), envs):
        assert data_equivalence(steps(each), expected, exact=True)


def test_a_game_comes_back_even_from_its_end():
    def finish():
        seen = []
        for _ in game.agent_iter():
            seen.append(game.last())
            game.step(None if seen[-1][3] else seen[-1][4]["suggested_action"])
        return seen

    game = cachegym.aec_env("icn-v0", requests=20, capacity=1)
    game.reset(seed=1)
    for _ in range(15):
        game.step(0)
    snapshot = game.snapshot()
    expected = finish()
    assert data_equivalence(game.restore(snapshot), (expected[0][0], expected[0][4]), exact=True)
    assert data_equivalence(finish(), expected, exact=True)


def test_only_the_environment_that_took_a_snapshot_restores_it():
    env, other = cachegym.CacheEnv("chunkcache-v0"), cachegym.CacheEnv("chunkcache-v0")
    with pytest.raises(cachegym.CachegymError, match="reset first"):
        env.snapshot()
    env.reset()
    other.reset()
    snapshot, _its_own = env.snapshot(), other.snapshot()
    for stranger in (other, copy.deepcopy(env)):
        with pytest.raises(cachegym.CachegymError, match="another environment"):
            stranger.restore(snapshot)


def test_dropped_snapshots_make_room_for_new_ones(serve):
    env = cachegym.CacheEnv("slotcache-v0", url=serve("--max-memory=4"))
    env.reset(seed=1)
    kept = []
    with pytest.raises(cachegym.CachegymError, match="release some snapshots"):
        for _ in range(10_000):
            kept.append(env.snapshot())
    room = len(kept)
    assert 0 < room * kept[0].nbytes < 4 << 20
    kept.clear()
    for _ in range(3 * room):
        cycle = [env.snapshot()]
        cycle.append(cycle)


def test_a_long_history_can_be_copied():
    env = cachegym.CacheEnv("chunkcache-v0", requests=3000)
    env.reset(seed=1)
    steps(env, 2000)
    assert copy.deepcopy(env).metrics() == env.metrics()
