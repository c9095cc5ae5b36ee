import gymnasium
import numpy as np
import pytest

import cachegym

CASES = [
    ("slotcache-sampled-v0", {"requests": 600, "capacity": 8}),
    ("slotcache-v0", {"requests": 300, "capacity": 5, "reward": "short+long"}),
    ("chunkcache-v0", {"requests": 50}),
    ("icn-v0", {"depth": 1, "capacity": 3}),
    ("datalake-qcache-v0", {"scale": 0.002, "days": 12, "capacity": "20TiB"}),
]


def assert_same(arrays, lists, agents):
    assert list(arrays) == agents
    for agent, fields in arrays.items():
        rows = [{**t, "env": env} for env, settled in enumerate(lists) for t in settled if t["agent"] == agent]
        assert all(len(values) == len(rows) and values.flags.aligned for values in fields.values())
        for i, row in enumerate(rows):
            assert set(fields) == set(row) - {"agent"}
            for name, values in fields.items():
                if row["discount"] == 0 and name in ("next_observation", "next_mask"):
                    assert not values[i].any()
                else:
                    assert np.array_equal(values[i], row[name]), name


@pytest.mark.parametrize(("env_id", "options"), CASES)
def test_arrays_hold_what_the_lists_do(env_id, options):
    arrays, lists = (
        gymnasium.make_vec(f"cachegym/{env_id}", 3, with_transitions=form, **options) for form in ("arrays", True)
    )
    agents = [agent["name"] for agent in arrays.description["agents"]]
    ours, theirs = arrays.reset(seed=1), lists.reset(seed=1)
    counts = dict.fromkeys(agents, 0)
    for _ in range(10_000):
        assert np.array_equal(ours[0], theirs[0])
        assert_same(ours[-1]["transitions"], theirs[-1]["transitions"], agents)
        for agent in agents:
            counts[agent] += len(ours[-1]["transitions"][agent]["env"])
        if min(counts.values()) > 200:
            return
        actions = theirs[-1]["suggested_action"]
        ours, theirs = arrays.step(actions), lists.step(actions)
    pytest.fail(f"too few transitions were settled: {counts}")


def test_a_single_environment_gives_arrays_even_when_they_are_empty():
    env = gymnasium.make("cachegym/chunkcache-v0", with_transitions="arrays")
    before, info = env.reset(seed=1)
    assert info["transitions"]["admission"]["observation"].shape == (0, 68)
    after, reward, _, _, info = env.step(2)
    settled = info["transitions"]["admission"]
    assert (settled["env"].tolist(), settled["action"].tolist(), settled["reward"].tolist()) == ([0], [2], [reward])
    assert (settled["observation"] == before).all() and (settled["next_observation"] == after).all()


def test_pettingzoo_pays_the_same_from_arrays():
    arrays, lists = (cachegym.aec_env("icn-v0", requests=100, with_transitions=form) for form in ("arrays", True))
    arrays.reset(seed=1)
    lists.reset(seed=1)
    for agent in lists.agent_iter(300):
        _, reward, _, truncated, info = lists.last()
        assert arrays.last()[1] == pytest.approx(reward)
        assert len(arrays.last()[4]["transitions"][agent]["reward"]) == len(info["transitions"])
        for game in (arrays, lists):
            game.step(None if truncated else info["suggested_action"])
