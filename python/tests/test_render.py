import gymnasium
import numpy as np
import pytest

import cachegym


@pytest.mark.parametrize("env_id", cachegym.ENV_IDS)
def test_every_environment_renders_its_steps(env_id):
    text, picture = (gymnasium.make(f"cachegym/{env_id}", render_mode=mode) for mode in ("ansi", "rgb_array"))
    frames = []
    for env in (text, picture):
        env.reset(seed=1)
        before = env.render()
        for _ in range(20):
            env.step(0)
        frames.append((before, env.render()))
    (first_text, last_text), (first_picture, last_picture) = frames
    assert first_text.startswith(env_id) and first_text != last_text
    assert max(map(len, last_text.splitlines())) <= 80
    assert first_picture.dtype == np.uint8 and first_picture.shape == last_picture.shape == (608, 800, 3)
    assert (first_picture != last_picture).any()


def test_the_text_shows_the_cache(tmp_path):
    (tmp_path / "keys.txt").write_text("\n".join("aabc"))
    env = cachegym.CacheEnv("slotcache-v0", trace=tmp_path / "keys.txt", capacity=2, render_mode="ansi")
    observation, _ = env.reset()
    observation[:] = 9
    lines = [line.split() for line in env.render().splitlines()]
    assert lines[-3:] == [["slot0", "2", "2", "2"], ["slot1", "1", "1", "1"], ["requested", "1", "1", "1"]]
    assert "misses=3," in lines[2]


def test_a_large_cache_is_cut_short():
    env = cachegym.CacheEnv("slotcache-v0", capacity=500, render_mode="ansi")
    env.reset(seed=1)
    assert "first 64 of 501 rows" in env.render()


def test_a_batch_and_a_game_render_as_single_environments_do():
    envs = gymnasium.make_vec("cachegym/icn-v0", 2, render_mode="ansi")
    game = cachegym.aec_env("icn-v0", render_mode="ansi")
    envs.reset(seed=1)
    game.reset(seed=2)
    assert envs.render()[1] == game.render()


def test_rendering_needs_a_known_mode_and_an_episode():
    with pytest.raises(TypeError, match="ansi or rgb_array"):
        cachegym.CacheEnv("icn-v0", render_mode="svg")
    with pytest.raises(cachegym.CachegymError, match="reset first"):
        cachegym.CacheEnv("icn-v0", render_mode="ansi").render()
