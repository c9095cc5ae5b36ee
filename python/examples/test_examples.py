"""Runs the examples, and outside clients. `make test-examples` installs what they need."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from cachegym._server import binary

HERE = Path(__file__).parent


@pytest.fixture
def url():
    with subprocess.Popen([binary(), "serve", "--addr=127.0.0.1:0"], stdout=subprocess.PIPE, text=True) as server:
        yield server.stdout.readline().strip()
        server.terminate()
    assert server.returncode == 0


@pytest.mark.parametrize(("script", "name"), [("sb3_dqn.py", "sb3-dqn"), ("maskable_ppo.py", "maskable-ppo")])
def test_a_trained_agent_beats_random_on_the_leaderboard(script, name, tmp_path):
    subprocess.run([sys.executable, HERE / script, tmp_path], check=True)
    table = subprocess.check_output([binary(), "leaderboard", "--from", tmp_path, "--format=csv"], text=True)
    ranked = [line.split(",")[4] for line in table.splitlines()]
    assert ranked.index(name) < ranked.index("random")


def test_the_node_script_plays_an_episode(url):
    script = HERE.parent.parent / "examples" / "node" / "play.mjs"
    printed = subprocess.check_output(["node", "--experimental-websocket", script, url])
    assert json.loads(printed)["requests"] == 1000


def test_openenvs_generic_client_resets_and_steps(url):
    os.environ["HF_HUB_OFFLINE"] = "1"
    from openenv.core import GenericEnvClient

    with GenericEnvClient(base_url=f"{url}/envs/chunkcache-v0").sync() as client:
        assert len(client.reset(seed=1).observation["vector"]) == 68
        assert client.step({"action": 1}).reward < 0
        assert client.state()["step_count"] == 1
