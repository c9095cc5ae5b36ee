import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import cachegym
from cachegym._socket import Socket


def ours_and_gymnasiums(**options):
    return (gymnasium.make_vec("cachegym/slotcache-v0", 2, mode, **options) for mode in ("vector_entry_point", "sync"))


@pytest.mark.parametrize("seed", [[3, 9], [3, 4], [None, None], [None, 9], (3, 9), 7, None])
def test_seeds_mean_what_they_do_in_gymnasium(seed):
    ours, theirs = ours_and_gymnasiums()
    ours.reset(seed=1)
    theirs.reset(seed=1)
    assert data_equivalence(ours.reset(seed=seed), theirs.reset(seed=seed), exact=True)


def test_environments_that_were_never_seeded_differ():
    rows = [row for _ in range(2) for row in cachegym.CacheVectorEnv("slotcache-v0", 3).reset(seed=[None, None, 5])[0]]
    assert len({row.tobytes() for row in rows}) == 5


@pytest.mark.parametrize("seed", [None, 5, [3, 9]])
def test_a_mask_resets_only_some(seed):
    ours, theirs = ours_and_gymnasiums()
    outcomes = []
    for envs in (ours, theirs):
        envs.reset(seed=1)
        envs.step(np.array([0, 1]))
        vectors, infos = envs.reset(seed=seed, options={"reset_mask": np.array([False, True])})
        outcomes.append((vectors, infos["_agent"], infos["suggested_action"][1], envs.step(np.array([2, 3]))))
    assert data_equivalence(*outcomes, exact=True)


def test_a_step_limit_truncates_as_gymnasiums_does():
    ours, theirs = ours_and_gymnasiums(max_episode_steps=3)
    ours.reset(seed=1)
    theirs.reset(seed=1)
    for step in range(9):
        outcome = ours.step(np.array([0, 1]))
        assert data_equivalence(outcome[:4], theirs.step(np.array([0, 1]))[:4], exact=True)
        assert outcome[3].all() == ("metrics" in outcome[4]) == (step % 4 == 2)


@pytest.mark.parametrize(
    "arguments",
    [
        {"seed": [1]},
        {"seed": [1, "2"]},
        {"seed": [1, -2]},
        {"seed": 1.5},
        {"options": {"reset_mask": np.array([True])}},
        {"options": {"reset_mask": np.array([0, 1])}},
        {"options": {"reset_mask": np.array([False, True])}},
        {"options": {"capacity": 5}},
    ],
)
def test_a_bad_first_reset_is_refused(arguments):
    envs = cachegym.CacheVectorEnv("slotcache-v0", 2)
    with pytest.raises(cachegym.CachegymError):
        envs.reset(**arguments)
    assert envs.reset()[0].shape == (2, 153)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shares memory")
def test_shared_memory_carries_what_the_socket_does(serve):
    # The last step of an episode settles more than fits, and takes the socket.
    options = {"requests": 150, "capacity": 5, "reward": "short+long", "with_transitions": "arrays"}
    shared, plain = (cachegym.CacheVectorEnv("slotcache-v0", 3, url=url, **options) for url in (None, serve()))
    assert shared._connection._socket._shared and not plain._connection._socket._shared
    outcomes = [[envs.reset(seed=1), *(envs.step([0, 1, 2]) for _ in range(300))] for envs in (shared, plain)]
    for outcome in (*outcomes[0], *outcomes[1]):
        settled = outcome[-1]["transitions"]["eviction"]
        settled["next_agent"] = settled["next_agent"].tolist()
    assert data_equivalence(*outcomes, exact=True)
    assert max(outcome[-1]["transitions"]["eviction"]["observation"].nbytes for outcome in outcomes[0]) > len(
        shared._connection._socket._shared
    )


def test_a_batch_does_without_memory_that_it_cannot_share(monkeypatch):
    def refuse(*_):
        raise PermissionError

    expected = cachegym.CacheVectorEnv("chunkcache-v0", 2).reset(seed=1)
    monkeypatch.setattr(Socket, "share", refuse)
    assert data_equivalence(cachegym.CacheVectorEnv("chunkcache-v0", 2).reset(seed=1), expected, exact=True)


def test_actions_over_64_kib_arrive():
    envs = cachegym.CacheVectorEnv("chunkcache-v0", 17_000, observation="compact", max_admit=1)
    envs.reset(seed=1)
    assert envs.step(np.ones(17_000, int))[1].max() < 0
