"""A model must take the same actions here as in Go, whose answers come from testdata/oracle."""

import pickle
import re
import subprocess
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import cachegym
from cachegym._server import binary

ROOT = Path(__file__).parents[2]
SEED = 7
STEPS = 400

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def oracle(tmp_path_factory):
    program = tmp_path_factory.mktemp("oracle") / "oracle.exe"
    subprocess.run(["go", "build", "-o", program, "./python/tests/testdata/oracle"], cwd=ROOT, check=True)

    def actions(path, scenario, seed=SEED, steps=STEPS):
        settings = [f"{name}={value}" for name, value in scenario.items()]
        return [int(a) for a in subprocess.check_output([program, path, str(seed), str(steps), *settings]).split()]

    return actions


@pytest.fixture(autouse=True)
def folder_with_a_trace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ids = np.random.default_rng(1).zipf(1.2, 3000) % 300
    Path("sized.csv").write_text("id,size,cost\n" + "".join(f"{i},{10 + i * 37 % 190},{i % 7}\n" for i in ids))


def settings(text):
    return dict(word.split("=") for word in text.split())


def train(env_id, preset, options="", hyperparameters="", steps=2000):
    trainer, _, variant = preset.partition("-")
    command = [binary(), "train", env_id, f"--trainer={trainer}", f"--steps={steps}", "--out=model.safetensors"]
    command += [f"--preset={variant}"] if variant else []
    command += [f"--set={word}" for word in options.split()] + [f"--hp={word}" for word in hyperparameters.split()]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return "model.safetensors"


def make(model, scenario):
    return gymnasium.make(f"cachegym/{model.env_id}", **model.options | scenario)


def play(model, env, steps=STEPS):
    """Plays as the oracle does."""
    seed = SEED
    actions = []
    with env:
        observation, info = env.reset(seed=seed)
        for _ in range(steps):
            actions.append(model.act(observation, info))
            observation, _, terminated, truncated, info = env.step(actions[-1])
            if terminated or truncated:
                seed += 1
                model.reseed(seed)
                observation, info = env.reset(seed=seed)
    return actions


SIZED = "trace=sized.csv capacity=1500B"
SHORT = "capacity=8 requests=400"
LAKE = "scale=0.001"
TREE = "topology=tree depth=3 capacity=3"
PROMPTS = "requests=1000 capacity=1000"

# Each has an environment, a preset, the options of the scenario, those of the agent, and hyperparameters.
CASES = {
    "table of candidates": ("slotcache-v0", "qtable", SHORT, "features=freq+vt", "initial=0.3"),
    "table with random ties": ("slotcache-v0", "qtable", SHORT + " bypass=true", "", "ties=random"),
    "table of equal bins": ("slotcache-v0", "qtable", SHORT, "features=state", "bins=7 ties=first"),
    "table with costs": ("slotcache-v0", "qtable", SIZED, "", ""),
    "hashed table": ("slotcache-v0", "qtable", "capacity=9 workload=flood objects=11", "transitions=step", "epsilon=1"),
    "tiles of all features": ("slotcache-v0", "qtable", SHORT, "features=freq+vt", "tilings=4 reward_unit=3"),
    "tiles of equal bins": ("slotcache-v0", "qtable", SIZED, "features=state+vt", "tilings=3 tiles=each,idle:identity"),
    "tiles for actions": ("chunkcache-v0", "qtable-admit", "", "", "tilings=2 tiles=missing:free,gain_over_loss"),
    "tiles of whole numbers": ("icn-v0", "qtable", TREE, "control=route", "route.tiles=router:item,router"),
    "linear candidates": ("slotcache-v0", "bandit", SIZED + " bypass=true", "", ""),
    "linear without steps": ("slotcache-v0", "bandit", "capacity=12", "transitions=step", "epsilon=0.5"),
    "network of candidates": ("slotcache-v0", "dqn", SHORT, "", ""),
    "network with costs": ("slotcache-v0", "dqn", SIZED, "", "loss=mse dueling=true"),
    "network for bytes": ("slotcache-v0", "dqn", SIZED + " objective=bytes", "", ""),
    "flat network": ("slotcache-v0", "dqn-paper", SHORT, "", "activation=leaky-relu smooth_over=50"),
    "still guided": ("slotcache-v0", "dqn", SHORT, "", "guided_updates=1e6"),
    "sampled table": ("slotcache-sampled-v0", "qtable", SIZED, "candidates=3", ""),
    "sampled linear": ("slotcache-sampled-v0", "bandit", "", "", ""),
    "horizons": ("slotcache-sampled-v0", "dqn", "bypass=true", "history=2.5", ""),
    "horizons with costs": ("slotcache-sampled-v0", "dqn", SIZED, "", ""),
    "small network": ("slotcache-sampled-v0", "dqn-small", SIZED, "", ""),
    "network for costs": ("slotcache-v0", "dqn", SIZED + " objective=cost", "", ""),
    "horizons for costs": ("slotcache-sampled-v0", "dqn", SIZED + " objective=cost", "", ""),
    "horizons for bytes": ("slotcache-sampled-v0", "dqn", SIZED + " objective=bytes", "", ""),
    "chunk table": ("chunkcache-v0", "qtable-admit", "", "", ""),
    "chunk tiles": ("chunkcache-v0", "qtable", "", "", ""),
    "chunk linear": ("chunkcache-v0", "bandit-admit", "", "max_admit=5", ""),
    "chunk logistic": ("chunkcache-v0", "bandit", "", "", ""),
    "chunk dueling": ("chunkcache-v0", "dqn-admit", "", "", "dueling=T hidden=16,8,8"),
    "chunk candidates": ("chunkcache-v0", "dqn", "", "", ""),
    "bandit's table": ("datalake-scdl-v0", "bandit-paper", LAKE, "", ""),
    "two tables": ("datalake-scdl2-v0", "qtable-paper", LAKE, "eviction=on-k", "eviction.ties=random"),
    "eviction alone": ("datalake-scdl2-v0", "qtable-paper", LAKE, "control=eviction", "ties=random"),
    "table against a price": ("datalake-qcache-v0", "qtable", LAKE, "", ""),
    "network against a price": ("datalake-scdl-v0", "dqn", LAKE, "", ""),
    "lake linear": ("datalake-qcache-v0", "bandit", LAKE, "", ""),
    "two sigmoid networks": ("datalake-qcache-v0", "dqn-paper", LAKE, "", "inputs=scaled addition.hidden=8"),
    "router tables": ("icn-v0", "qtable", TREE, "", "cache.guided_updates=0"),
    "router linear": ("icn-v0", "bandit", TREE, "control=both", "guided_updates=0"),
    "router networks": ("icn-v0", "dqn", "topology=tree depth=3 capacity=1", "control=both", "guided_updates=0"),
    "prefix table": ("prefixcache-v0", "qtable", PROMPTS, "guard=false", ""),
    "prefix linear": ("prefixcache-v0", "bandit", PROMPTS, "guard=false fields=false", ""),
    "prefix network": ("prefixcache-v0", "dqn", PROMPTS, "", ""),
    "prefix network for compute": ("prefixcache-v0", "dqn", PROMPTS + " objective=compute", "candidates=8", ""),
}


@pytest.mark.parametrize("case", CASES)
def test_actions_equal_those_of_go(oracle, case):
    env_id, preset, scenario, options, hyperparameters = CASES[case]
    path = train(env_id, preset, f"{scenario} {options}", hyperparameters)
    model = cachegym.load_model(path)
    expected = oracle(path, settings(scenario))
    assert len(set(expected)) > 1
    assert play(model, make(model, settings(scenario))) == expected


@pytest.mark.parametrize(
    ("path", "scenario", "options"),
    [
        ("internal/lab/experiment/testdata/v1-slots", "capacity=20", {"features": "vt", "transitions": "candidate"}),
        ("internal/policies/slots/testdata/v1-start", SIZED + " candidates=40", {}),
    ],
)
def test_a_stored_model_plays_another_number_of_candidates(oracle, path, scenario, options):
    path = ROOT / f"{path}.safetensors"
    model = cachegym.load_model(path)
    assert model.options == options
    assert play(model, make(model, settings(scenario))) == oracle(path, settings(scenario))


@pytest.mark.parametrize("trainer", ["qtable", "bandit", "dqn"])
def test_a_model_of_the_release_takes_the_last_step_of_its_corridor(trainer):
    model = cachegym.load_model(ROOT / f"trainers/testdata/v1-{trainer}.safetensors")
    assert model.act([0, 0, 0, 0, 1], {"action_mask": [1, 1, 0], "suggested_action": 0}) == 1
    with pytest.raises(cachegym.CachegymError, match="cannot list the options of corridor-v0"):
        _ = model.options


@pytest.mark.parametrize(("trained", "played"), [("misses", "bytes"), ("bytes", "misses")])
def test_bind_takes_the_objective_from_the_environment(oracle, trained, played):
    path = train("slotcache-sampled-v0", "dqn", f"{SIZED} objective={trained}")
    scenario = settings(f"{SIZED} objective={played}")
    expected = oracle(path, scenario)
    model = cachegym.load_model(path)
    assert play(model, make(model, scenario)) != expected
    env = make(model, scenario)
    model.bind(env)
    assert play(model, env) == expected


@pytest.fixture
def two_agents():
    return train("icn-v0", "qtable", f"{TREE} features=basic", "cache.guided_updates=0 route.ties=first")


def test_a_batch_acts_as_its_environments_do(oracle, two_agents):
    model = pickle.loads(pickle.dumps(cachegym.load_model(two_agents)))
    batch = gymnasium.make_vec("cachegym/icn-v0", num_envs=3, **settings(TREE))
    observations, infos = batch.reset(seed=SEED)
    actions = []
    mixed = False
    for _ in range(STEPS):
        mixed |= len(set(infos["agent"])) > 1
        actions.append(model.act(observations, infos))
        observations, _, _, _, infos = batch.step(actions[-1])
    batch.close()
    assert mixed
    assert np.transpose(actions).tolist() == [oracle(two_agents, settings(TREE), SEED + i) for i in range(3)]


def test_pettingzoo_agents_act_in_their_own_spaces(oracle, two_agents):
    model = cachegym.load_model(two_agents)
    env = cachegym.aec_env("icn-v0", **settings(TREE))
    env.reset(seed=SEED)
    actions = []
    for agent in env.agent_iter(STEPS):
        observation, _, _, _, info = env.last()
        actions.append(model.act(observation, {**info, "agent": agent}))
        env.step(actions[-1])
    env.close()
    assert actions == oracle(two_agents, settings(TREE))


@pytest.mark.parametrize("role", ["route", "cache"])
def test_a_model_of_two_agents_plays_one_role(oracle, two_agents, role):
    model = cachegym.load_model(two_agents)
    scenario = settings(f"{TREE} control={role}")
    assert play(model, make(model, scenario)) == oracle(two_agents, scenario)


@pytest.mark.parametrize(
    ("options", "other", "message"),
    [
        ("transitions=step capacity=5", "capacity=6", "21 features and 6 actions .* has 18 features for 5 actions"),
        ("transitions=step capacity=5", "capacity=5 bypass=true", "18 features and 6 actions"),
        ("features=freq", "features=freq+vt", "204 features and 50 actions .* has 3 features for each"),
        ("features=freq", "features=vt", "51 features and 50 actions"),
    ],
)
def test_an_observation_of_another_width_is_refused(options, other, message):
    model = cachegym.load_model(train("slotcache-v0", "qtable", options, steps=10))
    with make(model, settings(other)) as env:
        with pytest.raises(cachegym.CachegymError, match=message):
            model.act(*env.reset(seed=1))
        with pytest.raises(cachegym.CachegymError, match="other features or actions"):
            model.bind(env)


def test_bind_refuses_what_widths_cannot_show():
    model = cachegym.load_model(train("slotcache-v0", "qtable", "features=vt", steps=10))
    with make(model, {"features": "it"}) as env, pytest.raises(cachegym.CachegymError, match="other features"):
        model.bind(env)
    with gymnasium.make("cachegym/icn-v0") as env, pytest.raises(cachegym.CachegymError, match="made for slotcache"):
        model.bind(env)


def test_a_wrong_observation_or_info_is_refused(two_agents):
    model = cachegym.load_model(two_agents)
    with make(model, settings(TREE)) as env:
        observation, info = env.reset(seed=1)
    for arguments, message in [
        ((observation[:3], info), "does not fit"),
        ((np.tile(observation, 2), info), "does not fit"),
        ((observation * np.nan, info), "finite numbers"),
        (([observation, observation], info), "another number of observations"),
        ((observation, {}), "has no 'agent'"),
        ((observation, {**info, "agent": "stranger"}), "no agent stranger"),
    ]:
        with pytest.raises(cachegym.CachegymError, match=message):
            model.act(*arguments)


def test_the_manuals_example_runs():
    page = (ROOT / "docs" / "guides" / "models-in-python.md").read_text(encoding="utf-8")
    for line in re.search(r"```sh\n(.*?)```", page, re.DOTALL)[1].splitlines():
        subprocess.run([binary(), *line.split()[1:]], check=True)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)
    assert names["model"].options["features"] == "rich"
    assert names["metrics"]["requests"] == 1000
    assert list(Path("runs").glob("*.json"))
