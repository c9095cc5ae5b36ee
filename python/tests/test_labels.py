import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import cachegym

SLOTS = ["slotcache-v0", "slotcache-sampled-v0"]


def test_labels_say_when_each_object_is_next_wanted(tmp_path):
    (tmp_path / "keys.txt").write_text("\n".join("abcdbeab"))
    env = gymnasium.make("cachegym/slotcache-v0", trace=tmp_path / "keys.txt", capacity=3, labels=True)
    _, info = env.reset()
    assert (info["keys"].dtype, info["next_use"].dtype) == (np.int64, np.float64)
    assert dict(zip(info["keys"].tolist(), info["next_use"].tolist(), strict=True)) == {0: 3, 1: 1, 2: np.inf}
    assert info["keys"][info["oracle_action"]] == 2


@pytest.mark.parametrize("env_id", SLOTS)
@pytest.mark.parametrize("with_transitions", [False, True])
def test_a_batch_has_the_labels_of_single_environments(env_id, with_transitions):
    options = {"requests": 60, "capacity": 5, "labels": True, "with_transitions": with_transitions}
    ours, theirs = (gymnasium.make_vec(f"cachegym/{env_id}", 3, m, **options) for m in ("vector_entry_point", "sync"))
    outcome = ours.reset(seed=1)
    assert data_equivalence(outcome, theirs.reset(seed=1), exact=True)
    for _ in range(60):
        actions = outcome[-1]["oracle_action"]
        outcome = ours.step(actions)
        assert data_equivalence(outcome, theirs.step(actions), exact=True)
    _, infos = ours.reset(options={"reset_mask": np.array([False, True, False])})
    assert infos["_next_use"].tolist() == [False, True, False]


def test_the_acting_agent_of_a_game_has_the_labels():
    game = cachegym.aec_env("slotcache-v0", labels=True)
    game.reset(seed=1)
    assert data_equivalence(game.last()[4]["keys"], cachegym.CacheEnv(SLOTS[0], labels=True).reset(seed=1)[1]["keys"])


def test_an_evaluation_refuses_labels(tmp_path):
    with pytest.raises(cachegym.CachegymError, match="labels"):
        cachegym.evaluate(lambda _, info: info["oracle_action"], SLOTS[0], name="mine", results=tmp_path, labels=True)
