"""Runs the examples, and outside clients. `make test-examples` installs what they need."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from cachegym._server import binary

HERE = Path(__file__).parent


TOKEN = "open-sesame"


@pytest.fixture
def server_log(tmp_path):
    return tmp_path / "server.log"


@pytest.fixture
def url(request, server_log):
    command = [binary(), "serve", "--addr=127.0.0.1:0", *getattr(request, "param", [])]
    with (
        server_log.open("w") as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True) as server,
    ):
        yield server.stdout.readline().strip()
        server.terminate()
    assert server.returncode == 0


def boards_after(script, *args, results):
    """Runs an example, and returns each policy's score on each of its boards."""
    subprocess.run([sys.executable, HERE / script, *args], check=True)
    table = subprocess.check_output([binary(), "leaderboard", "--from", results, "--format=csv"], text=True)
    boards = {}
    for row in csv.DictReader(table.splitlines()):
        boards.setdefault(f"{row['env']} {row['scenario']}".strip(), {})[row["policy"]] = float(row["mean"])
    return boards


def test_stable_baselines_dqn_beats_random_on_the_flood(tmp_path):
    (misses,) = boards_after("sb3_dqn.py", tmp_path, results=tmp_path).values()
    assert misses["sb3-dqn"] < misses["random"]


def test_maskable_ppo_gets_half_way_to_lfu_and_beats_glru(tmp_path):
    boards = boards_after("maskable_ppo.py", tmp_path, results=tmp_path)
    misses, rewards = boards["slotcache-v0"], boards["chunkcache-v0"]
    assert misses["maskable-ppo"] < (misses["lru"] + misses["lfu"]) / 2
    assert rewards["maskable-ppo"] > rewards["glru"]


def test_the_pytorch_agent_beats_lfu_and_on_a_real_trace_s3fifo(tmp_path):
    trace = Path(os.environ.get("CACHEGYM_DATA", HERE.parents[2] / "shared" / "data"), "traces", "web07.csv.zst")
    if not trace.exists():
        pytest.skip(f"{trace} is missing; docs/data.md says how to get it")
    boards = boards_after("torch_dqn.py", "--results", tmp_path, "--trace", trace, "--capacity=1024", results=tmp_path)
    generated, real = boards["slotcache-sampled-v0"], boards["slotcache-sampled-v0 trace=web07.csv.zst"]
    assert generated["torch-dqn"] < generated["lfu"]
    assert real["torch-dqn"] < real["s3fifo"]


def test_the_node_script_plays_an_episode(url):
    script = HERE.parent.parent / "examples" / "node" / "play.mjs"
    printed = subprocess.check_output(["node", "--experimental-websocket", script, url])
    assert json.loads(printed)["requests"] == 1000


def openenv_client(base_url):
    os.environ["HF_HUB_OFFLINE"] = "1"
    from openenv.core import GenericEnvClient

    return GenericEnvClient(base_url=base_url).sync()


def test_openenvs_generic_client_resets_and_steps(url):
    with openenv_client(f"{url}/envs/chunkcache-v0") as client:
        assert len(client.reset(seed=1).observation["vector"]) == 68
        assert client.step({"action": 1}).reward < 0
        assert client.state()["step_count"] == 1


@pytest.mark.parametrize("url", [[f"--token={TOKEN}"]], indirect=True)
@pytest.mark.parametrize("as_password", [False, True])
def test_openenvs_client_gives_options_and_a_token_and_gets_the_info(url, server_log, as_password):
    base_url = f"{url}/envs/chunkcache-v0?with_transitions=true&requests=1"
    base_url = base_url.replace("//", f"//me:{TOKEN}@") if as_password else f"{base_url}&token={TOKEN}"
    with openenv_client(base_url) as client:
        client.reset(seed=1)
        observation = client.step({"action": 1}).observation
    assert (observation["terminated"], observation["truncated"]) == (False, True)
    assert observation["info"]["metrics"]["requests"] == len(observation["info"]["transitions"]) == 1
    assert "connected" in server_log.read_text() and TOKEN not in server_log.read_text()


def test_websockets_does_not_hang_up_during_long_work(url):
    from websockets.sync.client import connect

    address = url.replace("http", "ws") + "/envs/icn-v0/ws?control=cache&capacity=100&requests=1000000000"
    with connect(address, ping_interval=0.2, ping_timeout=1, proxy=None) as socket:
        socket.send('{"type":"reset"}')
        with pytest.raises(TimeoutError):
            socket.recv(timeout=4)
