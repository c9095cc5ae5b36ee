"""Records data sets with Minari, and loads them again."""

import gymnasium
import minari
import numpy as np
import pytest

import cachegym

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def datasets_in_a_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))


def play(env, teacher, **reset):
    infos, done = [env.reset(**reset)[1]], False
    while not done:
        _, _, _, done, info = env.step(infos[-1][teacher])
        infos.append(info)
    return infos


@pytest.mark.parametrize(
    ("env_id", "options", "keys"),
    [
        ("chunkcache-v0", {"requests": 40}, ["suggested_action", "action_mask"]),
        ("icn-v0", {"requests": 20, "capacity": 1}, ["suggested_action", "action_mask"]),
        ("datalake-scdl-v0", {"scale": 0.001, "days": 2}, ["suggested_action", "action_mask"]),
        ("slotcache-sampled-v0", {"requests": 400, "labels": True}, ["oracle_action", "keys", "next_use"]),
    ],
)
def test_a_data_set_has_the_infos_of_its_episodes(env_id, options, keys):
    collector = minari.DataCollector(gymnasium.make(f"cachegym/{env_id}", **options), record_infos=True)
    for seed in range(2):
        play(collector, keys[0], seed=seed)
    collector.create_dataset("cachegym/recorded-v0")
    dataset = minari.load_dataset("cachegym/recorded-v0")
    assert dataset.total_episodes == 2
    for seed, episode in enumerate(dataset):
        expected = play(dataset.recover_environment(), keys[0], seed=seed)
        assert ["metrics" in info for info in expected] == [False] * len(episode) + [True]
        for key in keys:
            assert np.array_equal(episode.infos[key], [info[key] for info in expected])
        assert {name: values[-1] for name, values in episode.infos["metrics"].items()} == expected[-1]["metrics"]


def test_without_recorded_infos_only_the_last_has_metrics():
    collector = minari.DataCollector(cachegym.CacheEnv("chunkcache-v0", requests=5))
    infos = play(collector, "suggested_action", options={"minari_autoseed": False})
    assert ["metrics" in info for info in infos] == [False] * 5 + [True]
