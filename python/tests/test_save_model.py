import itertools
import json
import re
import subprocess
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import cachegym
from cachegym._server import binary


def random_layers(*widths):
    rng = np.random.default_rng(1)
    return [(rng.normal(size=shape), rng.normal(size=shape[1])) for shape in itertools.pairwise(widths)]


def forward(layers, rows):
    for weights, bias in layers[:-1]:
        rows = np.maximum(rows @ weights + bias, 0)
    return rows @ layers[-1][0] + layers[-1][1]


def go(*args):
    return subprocess.run([binary(), *map(str, args), "--seeds=1", "--format=json"], capture_output=True, text=True)


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "log.csv"
    keys = np.random.default_rng(2).zipf(1.2, 1500) % 200
    path.write_text("id,size\n" + "".join(f"{key},{(1 + key % 9) << 18}\n" for key in keys))
    return path


def lowest_candidate(layers):
    def act(observation, info):
        rows = observation.reshape(-1, len(layers[0][0]))[: len(info["action_mask"])]
        values = [forward(layers, row)[0] for row in rows]
        return np.where(info["action_mask"], values, np.inf).argmin()

    return act


def highest_action(layers):
    return lambda observation, info: np.where(info["action_mask"], forward(layers, observation), -np.inf).argmax()


@pytest.mark.parametrize(
    ("env_id", "options", "widths", "policy"),
    [
        ("slotcache-sampled-v0", {}, (32, 32, 8, 1), lowest_candidate),
        ("slotcache-sampled-v0", {"candidates": 3, "guard": True}, (32, 1), lowest_candidate),
        ("slotcache-v0", {}, (3, 8, 1), lowest_candidate),
        ("slotcache-v0", {"features": "vt"}, (11, 16, 10), highest_action),
    ],
)
@pytest.mark.parametrize("transposed", [False, True])
def test_go_and_load_model_play_as_the_arrays_do(tmp_path, log, env_id, options, widths, policy, transposed):
    layers, path = random_layers(*widths), tmp_path / "model.safetensors"
    options = {"trace": log, "capacity": 10, **options}
    with gymnasium.make(f"cachegym/{env_id}", labels=True, **options) as env:
        cachegym.save_model(path, env, [(w.T, b) for w, b in layers] if transposed else layers, trained_on=[])
    (run,) = json.loads(go("eval", env_id, "--trace", log, "--capacity=10", "--policy", path).stdout)["runs"]
    for act in (policy(layers), cachegym.load_model(path).act):
        metrics = cachegym.evaluate(act, env_id, name="mine", results=tmp_path / "runs", seeds=1, **options)
        assert metrics["misses"] == run["metrics"]["misses"]
    assert run["pretrained"]


def test_python_breaks_near_ties_as_go_does(tmp_path, log):
    # Beside a large sum that is the same for all candidates, rounding decides between the best few.
    (first, bias), (last, _) = random_layers(32, 16, 1)
    path, options = tmp_path / "model.safetensors", {"trace": log, "capacity": 10}
    with gymnasium.make("cachegym/slotcache-sampled-v0", **options) as env:
        cachegym.save_model(path, env, [(first * 1e-6, np.abs(bias) + 1), (np.abs(last), [0])])
    (run,) = json.loads(go("eval", "--trace", log, "--capacity=10", "--policy", path).stdout)["runs"]
    if run["kernel"] == "gonum":
        pytest.skip("Python follows the order of the assembly kernels")
    act = cachegym.load_model(path).act
    metrics = cachegym.evaluate(act, "slotcache-sampled-v0", name="mine", results=tmp_path / "runs", seeds=1, **options)
    assert metrics["misses"] == run["metrics"]["misses"]


def test_each_of_two_agents_gets_its_network(tmp_path):
    path = tmp_path / "model.safetensors"
    env = cachegym.aec_env("icn-v0", requests=300)
    networks = {}
    for role in env.description["agents"]:
        about_one = role.get("candidates", {}).get("transitions")
        ends = (role["candidates"]["width"], 1) if about_one else (len(role["features"]), role["actions"])
        networks[role["name"]] = random_layers(ends[0], 4, ends[1])
    with pytest.raises(cachegym.CachegymError, match="a dict with the layers of each"):
        cachegym.save_model(path, env, random_layers(4, 1))
    cachegym.save_model(path, env, networks)
    env.close()
    assert go("eval", "icn-v0", "--set=requests=300", "--policy", path).returncode == 0


@pytest.mark.parametrize("how", ["labels", "a list", "one"])
def test_a_model_is_not_scored_on_what_it_trained_on(tmp_path, log, how):
    path = tmp_path / "model.safetensors"
    with gymnasium.make("cachegym/slotcache-sampled-v0", trace=log, portion="0-0.5", labels=how == "labels") as env:
        cachegym.save_model(path, env, random_layers(32, 1), trained_on={"a list": [env], "one": env}.get(how))
    assert "trained on" in go("eval", "--trace", log, "--policy", path).stderr
    assert go("eval", "--trace", log, "--set=portion=0.5-1", "--policy", path).returncode == 0


@pytest.mark.parametrize(
    ("layers", "words"),
    [
        ([], "0 layers"),
        (random_layers(31, 4, 1), "from 32 inputs to 1"),
        (random_layers(32, 4, 2), "from 32 inputs to 1"),
        (random_layers(32, 4) + random_layers(5, 1), "do not fit"),
        ([(np.full((32, 1), 1e300), [0])], "not finite"),
        ([(np.zeros(32), [0])], "a matrix and a vector"),
        (random_layers(32, 8193, 1), "over the limit"),
        ([np.zeros((32, 1))], "a list of"),
        ({"0.weight": np.zeros((1, 32))}, "a dict"),
    ],
)
def test_wrong_layers_are_refused_and_leave_the_old_file(tmp_path, layers, words):
    path = tmp_path / "model.safetensors"
    path.write_text("old")
    with gymnasium.make("cachegym/slotcache-sampled-v0") as env, pytest.raises(cachegym.CachegymError, match=words):
        cachegym.save_model(path, env, layers)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_path_that_cannot_be_written_is_named(tmp_path):
    with gymnasium.make("cachegym/slotcache-sampled-v0") as env:
        for path in (tmp_path / "absent" / "model", tmp_path):
            with pytest.raises(cachegym.CachegymError, match="cannot write the model"):
                cachegym.save_model(path, env, random_layers(32, 1))


def test_bind_names_the_feature_that_differs(tmp_path):
    with gymnasium.make("cachegym/slotcache-v0", features="vt") as env:
        cachegym.save_model(tmp_path / "model", env, random_layers(1, 1))
    model = cachegym.load_model(tmp_path / "model")
    with (
        gymnasium.make("cachegym/slotcache-v0", features="it", transitions="candidate") as env,
        pytest.raises(cachegym.CachegymError, match=r"feature 0 is slot0\.idle in the model and slot0\.stored here"),
    ):
        model.bind(env)


def test_the_guides_linear_imitation_beats_lru(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    guide = (Path(__file__).parents[2] / "docs" / "guides" / "imitate-belady.md").read_text(encoding="utf-8")
    exec("".join(re.findall(r"```python\n(.*?)```", guide, re.DOTALL)), {})
    runs = json.loads(go("eval", "slotcache-sampled-v0", "--policy=lru,linear.safetensors").stdout)["runs"]
    assert runs[1]["metrics"]["misses"] < 0.9 * runs[0]["metrics"]["misses"]
