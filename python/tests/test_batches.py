import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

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


@pytest.mark.parametrize("mode", [AutoresetMode.SAME_STEP, "SameStep", "same_step"])
@pytest.mark.parametrize(
    ("env_id", "options"),
    [
        ("slotcache-v0", {"requests": 40, "capacity": 4, "labels": True}),
        ("icn-v0", {"requests": 5, "capacity": 1, "with_transitions": True}),
        ("chunkcache-v0", {"max_episode_steps": 4}),
    ],
)
def test_same_step_autoreset_is_gymnasiums(env_id, options, mode):
    ours = gymnasium.make_vec(f"cachegym/{env_id}", 3, autoreset_mode=mode, **options)
    theirs = gymnasium.make_vec(f"cachegym/{env_id}", 3, "sync", {"autoreset_mode": "SameStep"}, **options)
    assert ours.metadata["autoreset_mode"] == ours.autoreset_mode == AutoresetMode.SAME_STEP
    assert data_equivalence(ours.reset(seed=5), theirs.reset(seed=5), exact=True)
    ours.action_space.seed(1)
    ends = 0
    for _ in range(200):
        actions = ours.action_space.sample()
        got, want = ours.step(actions), theirs.step(actions)
        if "max_episode_steps" in options and "final_info" in got[4]:
            # Gymnasium's TimeLimit knows nothing of metrics.
            del got[4]["final_info"]["metrics"], got[4]["final_info"]["_metrics"]
        assert data_equivalence(got, want, exact=True)
        ends += got[3].sum()
    assert ends > 3


def test_same_step_autoreset_loses_no_transition_in_arrays():
    options = {"requests": 5, "capacity": 1, "autoreset_mode": "SameStep"}
    arrays, lists = (cachegym.CacheVectorEnv("icn-v0", 3, with_transitions=w, **options) for w in ("arrays", True))
    arrays.reset(seed=1)
    actions = lists.reset(seed=1)[1]["suggested_action"]
    for _ in range(100):
        settled, infos = arrays.step(actions)[4]["transitions"], lists.step(actions)[4]
        parts = [infos["transitions"], infos.get("final_info", {}).get("transitions", [])]
        want = [(i, t["reward"]) for part in parts for i, own in enumerate(part) for t in own or []]
        got = [pair for own in settled.values() for pair in zip(own["env"], own["reward"], strict=True)]
        assert sorted(got) == sorted(want)
        actions = infos["suggested_action"]


def test_without_autoreset_an_ended_episode_waits_for_a_reset():
    envs = cachegym.CacheVectorEnv("chunkcache-v0", 2, autoreset_mode=AutoresetMode.DISABLED)
    envs.reset(seed=1, options={"requests": [1, 5]})
    ended = envs.step([0, 0])[3]
    with pytest.raises(cachegym.CachegymError, match="environment 0 is over"):
        envs.step([0, 0])
    envs.reset(options={"reset_mask": ended})
    assert not envs.step([0, 0])[3].any()
    with pytest.raises(cachegym.CachegymError, match="same_step"):
        cachegym.CacheVectorEnv("chunkcache-v0", 2, autoreset_mode="same-step")
