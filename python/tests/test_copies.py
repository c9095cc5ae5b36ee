import copy
import multiprocessing
import os
import pickle

import gymnasium
import numpy as np
import pytest

import cachegym
from cachegym import _connection


def play(env, steps=5):
    action = np.ones(env.action_space.shape, dtype=int)
    return np.array([env.step(action)[0] for _ in range(steps)])


def started(make):
    env = make()
    env.reset(seed=1)
    play(env)
    env.reset()
    play(env)
    return env


def single():
    return gymnasium.make("cachegym/chunkcache-v0")


def batch():
    return gymnasium.make_vec("cachegym/chunkcache-v0", 2)


@pytest.mark.parametrize("make", [single, batch])
@pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda env: copy.copy(env.unwrapped), lambda env: pickle.loads(pickle.dumps(env))]
)
def test_a_copy_goes_on_from_the_same_state_by_itself(make, duplicate):
    expected = play(started(make))
    original = started(make)
    twin = duplicate(original)
    assert np.array_equal(play(twin), expected)
    twin.close()
    assert np.array_equal(play(original), expected)


def test_a_bound_method_can_be_pickled_as_subprocvecenv_does():
    env = started(single).unwrapped
    assert np.array_equal(pickle.loads(pickle.dumps(env.action_masks))(), env.action_masks())


def test_a_game_of_two_agents_can_be_copied():
    game = cachegym.aec_env("icn-v0")
    game.reset(seed=1)
    twin = copy.deepcopy(game)
    for each in (twin, game):
        each.step(0)
    assert np.array_equal(twin.last()[0]["observation"], game.last()[0]["observation"])


def test_a_copy_past_the_limit_of_the_history_needs_a_reset(monkeypatch):
    monkeypatch.setattr(_connection, "HISTORY_BYTES", 200)
    original = started(single)
    twins = [copy.deepcopy(original) for _ in range(2)]
    with pytest.raises(cachegym.CachegymError, match="reset first"):
        play(twins[0])
    twins[0].reset(seed=2)
    original.reset(seed=2)
    assert np.array_equal(play(twins[0]), play(original))


@pytest.mark.skipif(os.name == "nt", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_gets_an_episode_of_its_own():
    expected = play(started(single))
    env = started(single)
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()

    def in_child():
        theirs.send(play(env))
        env.close()

    child = context.Process(target=in_child)
    child.start()
    child.join()
    assert child.exitcode == 0
    assert np.array_equal(ours.recv(), expected)
    assert np.array_equal(play(env), expected)
