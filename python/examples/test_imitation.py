"""Runs the example that imitates Belady, and saves networks from PyTorch."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import gymnasium
import numpy as np
import pytest
import torch
from torch import nn

import cachegym
from cachegym._server import binary

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
ENV_ID = "slotcache-sampled-v0"


def go(*args):
    return json.loads(subprocess.check_output([binary(), *map(str, args), "--format=json"]))


@pytest.fixture(scope="module")
def traces(tmp_path_factory):
    data = Path(os.environ.get("CACHEGYM_DATA", ROOT.parent / "shared" / "data"))
    if not (data / "benchmark").exists():
        pytest.skip(f"{data / 'benchmark'} is missing; docs/data.md says how to get it")
    folder = tmp_path_factory.mktemp("benchmark")
    subprocess.run(["bash", ROOT / ".ci" / "benchmark-data", binary(), data, folder], check=True)
    return folder / "traces"


@pytest.fixture(scope="module")
def imitation(traces):
    path = traces.parent / "imitation.safetensors"
    script = HERE / "imitate_belady.py"
    subprocess.run([sys.executable, script, "--data-dir", traces, "--out", path, "--no-benchmark"], check=True)
    return path


def test_the_imitation_beats_s4fifo_on_the_test_split(traces, imitation, tmp_path):
    report = go("benchmark", "--data-dir", traces, "--out", tmp_path, f"--policy=s4fifo,{imitation}")
    scores = {score["policy"]: score for score in report["scores"]}
    assert scores[str(imitation)]["mean"] > scores["s4fifo"]["mean"]
    assert scores[str(imitation)]["pretrained"]


def test_the_imitation_is_not_scored_on_the_train_split(traces, imitation, tmp_path):
    command = [binary(), "benchmark", "--split=train", "--data-dir", traces, "--out", tmp_path, "--policy", imitation]
    refused = subprocess.run(command, capture_output=True, text=True)
    assert refused.returncode == 2 and "trained on" in refused.stderr


@pytest.mark.parametrize("name", ["web12", "p3", "llc-omnetpp"])
def test_the_imitation_has_the_same_misses_in_python_and_in_go(traces, imitation, tmp_path, name):
    options = {"trace": traces / f"{name}.csv.zst", "capacity": "5%", "limit": 100_000}
    (run,) = go("eval", "--seeds=1", "--policy", imitation, *(f"--{k}={v}" for k, v in options.items()))["runs"]
    model = cachegym.load_model(imitation)
    metrics = cachegym.evaluate(model.act, ENV_ID, name="mine", results=tmp_path, seeds=1, **options, **model.options)
    assert metrics["misses"] == run["metrics"]["misses"]


def test_the_imitation_beats_lru_in_the_go_cache(imitation):
    printed = subprocess.check_output(["go", "run", "./examples/shop", "-model", imitation], cwd=ROOT, text=True)
    _, misses, lru_misses = map(int, re.findall(r"\d+", printed))
    assert misses < 0.9 * lru_misses


@pytest.fixture
def env():
    with gymnasium.make(f"cachegym/{ENV_ID}", requests=1000) as made:
        yield made


@pytest.mark.parametrize("activation", [nn.ReLU, nn.LeakyReLU, nn.Sigmoid])
def test_a_saved_sequential_evicts_what_pytorch_values_least(env, tmp_path, activation):
    torch.manual_seed(1)
    inner = nn.Sequential(nn.Linear(32, 32, bias=False), activation(), nn.Dropout())
    network = nn.Sequential(inner, nn.Linear(32, 8), activation(), nn.Linear(8, 1)).eval()
    cachegym.save_model(tmp_path / "model", env, network)
    model = cachegym.load_model(tmp_path / "model")
    (observation, info), truncated = env.reset(seed=1), False
    while not truncated:
        values = network(torch.from_numpy(observation).reshape(-1, 32)).detach().numpy()
        action = model.act(observation, info)
        # The model's exponential is approximate.
        assert values[action] - values.min() <= 0.01 * np.ptp(values)
        observation, _, _, truncated, info = env.step(action)


@pytest.mark.parametrize(
    "modules",
    [
        [nn.Linear(32, 8), nn.Tanh(), nn.Linear(8, 1)],
        [nn.Linear(32, 8), nn.Linear(8, 1)],
        [nn.Linear(32, 1), nn.ReLU()],
        [nn.Linear(32, 8), nn.LeakyReLU(0.2), nn.Linear(8, 1)],
        [nn.LayerNorm(32), nn.ReLU(), nn.Linear(32, 1)],
    ],
)
def test_a_network_that_go_would_play_otherwise_is_refused(env, tmp_path, modules):
    with pytest.raises(cachegym.CachegymError, match="Go cannot play"):
        cachegym.save_model(tmp_path / "model", env, nn.Sequential(*modules))
