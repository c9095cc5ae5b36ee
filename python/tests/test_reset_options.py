import copy
import pickle
from pathlib import Path

import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import cachegym

SAMPLED = "slotcache-sampled-v0"


@pytest.fixture(autouse=True)
def traces(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(["a.txt", "b.txt"]):
        Path(name).write_text("\n".join(map(str, np.random.default_rng(seed).integers(300, size=2000))))


def steps(env, count=20):
    return [env.step(np.zeros(env.action_space.shape, int)) for _ in range(count)]


@pytest.mark.parametrize(
    ("env_id", "made", "options", "same_as"),
    [
        (SAMPLED, {"requests": 5000}, {"capacity": np.int64(20)}, {"requests": 5000, "capacity": 20}),
        (SAMPLED, {"requests": 5000, "exponent": 1.1}, {"trace": Path("a.txt")}, {"trace": "a.txt"}),
        (SAMPLED, {"trace": "a.txt", "limit": 900}, {"trace": "b.txt"}, {"trace": "b.txt", "limit": 900}),
        (SAMPLED, {"trace": "a.txt", "limit": 900}, {"trace": None}, {}),
        (SAMPLED, {"trace": "a.txt"}, {"workload": "zipf", "exponent": 1.1}, {"exponent": 1.1}),
        (SAMPLED, {"capacity": 9}, {"capacity": None}, {"capacity": 9}),
        ("chunkcache-v0", {}, {"capacity": 30}, {"capacity": 30}),
    ],
)
def test_options_give_the_episode_of_an_environment_made_with_them(env_id, made, options, same_as):
    env = cachegym.CacheEnv(env_id, **made)
    for asked, twin in [(options, same_as), (None, made)]:
        other = cachegym.CacheEnv(env_id, **twin)
        assert data_equivalence(env.reset(seed=3, options=asked), other.reset(seed=3), exact=True)
        assert data_equivalence(steps(env), steps(other), exact=True)
        assert env.metrics() == other.metrics()


def test_unseeded_resets_are_a_stream_without_repeats():
    def stream(env):
        env.reset(seed=1, options={"exponent": 1.3})
        return [env.reset(options=options)[0].tobytes() for options in [{"exponent": 1.3}, None] * 3 + [None]]

    env = cachegym.CacheEnv("slotcache-v0")
    assert stream(env) == stream(env) and len(set(stream(env))) == 7


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"capacity": 7}, "7 actions and not 50"),
        ({"capasity": 7}, "did you mean capacity"),
        ({"labels": True}, "when the environment is made"),
        ({"trace": "missing.txt"}, "no such file"),
        ({"trace": "a.txt", "requests": 5}, "no effect"),
        ({"exponent": [1.1, 1.2]}, "not be a list"),
    ],
)
def test_refused_options_leave_the_episode_and_its_copies_alone(options, words):
    env = cachegym.CacheEnv("slotcache-v0")
    env.reset(seed=1, options={"trace": "b.txt"})
    steps(env)
    expected, unconnected = steps(copy.deepcopy(env)), copy.deepcopy(env)
    for each in (env, unconnected):
        with pytest.raises(cachegym.CachegymError, match=words):
            each.reset(seed=2, options=options)
    for each in (pickle.loads(pickle.dumps(env)), env, unconnected):
        assert data_equivalence(steps(each), expected, exact=True)


def test_a_batch_takes_one_value_or_a_list_and_a_mask():
    def first(seed, **options):
        return cachegym.CacheEnv(SAMPLED, **options).reset(seed=seed)[0]

    envs = cachegym.CacheVectorEnv(SAMPLED, 2)
    vectors, _ = envs.reset(seed=1, options={"capacity": np.array([10, 30]), "trace": "a.txt"})
    assert np.array_equal(vectors, [first(1, capacity=10, trace="a.txt"), first(2, capacity=30, trace="a.txt")])
    with pytest.raises(cachegym.CachegymError, match="environment 1"):
        envs.reset(options={"capacity": [10, -1]})
    with pytest.raises(cachegym.CachegymError, match="each of the 2"):
        envs.reset(options={"capacity": [10]})
    masked, _ = envs.reset(seed=5, options={"capacity": 20, "reset_mask": np.array([False, True])})
    assert np.array_equal(masked, [vectors[0], first(6, capacity=20)])
    assert data_equivalence(steps(copy.deepcopy(envs)), steps(envs), exact=True)


def test_a_game_takes_options_and_warns_of_unknown_ones():
    game = cachegym.aec_env("chunkcache-v0")
    with pytest.warns(UserWarning, match="junk"):
        game.reset(seed=1, options={"requests": 1, "junk": 1})
    game.step(0)
    assert game.last()[4]["metrics"]["requests"] == 1


def test_the_description_remembers_every_trace_that_was_played():
    env = cachegym.CacheEnv(SAMPLED)
    for name in ["a.txt", "b.txt", "a.txt"]:
        env.reset(options={"trace": name})
    a, b = (cachegym.CacheEnv(SAMPLED, trace=name).description["fingerprints"] for name in ["a.txt", "b.txt"])
    assert env.description["fingerprints"] == a + b
