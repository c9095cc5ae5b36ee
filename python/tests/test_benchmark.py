import collections
import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import cachegym
from cachegym._benchmark import benchmark
from cachegym._server import binary

DATA = Path(__file__).parents[2] / os.environ.get("CACHEGYM_DATA", "../shared/data")
PUBLISHED = {
    "web12": ("benchmark/web12.trace.xz", "u32be"),
    "orm-night": ("formats/orm-night.trace.xz", "u32be"),
    "p3": ("benchmark/P3.lis.zst", "arc"),
    "tencent-5592": ("benchmark/tencentBlock.ns5592.sample.csv.zst", "csv"),
    "tencent-6579": ("benchmark/tencentBlock.ns6579.sample.csv.zst", "csv"),
    "llc-bzip": ("benchmark/bzip_train.csv.zst", "llc"),
    "llc-cactusadm": ("benchmark/cactusadm_test.csv.zst", "llc"),
    "llc-omnetpp": ("benchmark/omnetpp_test.csv.zst", "llc"),
    "llc-sphinx3": ("benchmark/sphinx3_test.csv.zst", "llc"),
}
# Python plays only this case, which is the shortest, and finds the others done.
TRACE, SHARE, CAPACITY, LRU_MISSES, BELADY_MISSES = "llc-cactusadm", "20%", 2966, 22144, 14832
CASES = 27


def command(*arguments):
    return subprocess.run([binary(), *map(str, arguments)], check=True, capture_output=True, text=True).stdout


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    """Returns a folder of traces, and one with the runs of the two references."""
    traces, runs = tmp_path_factory.mktemp("traces"), tmp_path_factory.mktemp("runs")
    for name, (file, layout) in PUBLISHED.items():
        if not (DATA / file).exists():
            pytest.skip(f"no public data at {DATA / file}")
        out = traces / f"{name}.csv.zst"
        command("trace", "convert", DATA / file, out, f"--trace-format={layout}", "--limit=1000000")
    command("benchmark", "--policy=lru", f"--data-dir={traces}", f"--out={runs}")
    return traces, runs


@pytest.fixture
def nearly_done(played, tmp_path):
    """Gives an entry LRU's runs in all cases but one, as if it had been stopped, and returns its keywords."""
    traces, runs = played
    shutil.copytree(runs, tmp_path, dirs_exist_ok=True)

    def prepare(*flags, variant=""):
        entry = command("benchmark", "enter", "--name=mine", f"--data-dir={traces}", f"--out={tmp_path}", *flags)
        folder = Path(json.loads(entry)["folder"])
        folder.mkdir()
        for path in runs.glob("*/test/lru-*/*/*.json"):
            stored = json.loads(path.read_text())
            run = stored["runs"][0]
            run.update(policy="mine", outside=True, variant=variant)
            if (Path(run["scenario"]["trace"]).name, run["scenario"]["capacity"]) != (f"{TRACE}.csv.zst", SHARE):
                (folder / path.name).write_text(json.dumps(stored))
        return {"name": "mine", "data_dir": traces, "results": tmp_path}

    return prepare


def test_an_agent_resumes_and_joins_the_table(nearly_done, capsys):
    keywords = nearly_done("--pretrained", "--set=candidates=2", variant="candidates=2")
    widths = []

    def last_candidate(observation, info):
        widths.append(len(info["action_mask"]))
        return int(np.flatnonzero(info["action_mask"])[-1])

    with pytest.warns(UserWarning, match="26 of the 27 cases"):
        score = benchmark(last_candidate, candidates=2, **keywords)
    assert f"case 27 of 27, {TRACE} at {SHARE}" in capsys.readouterr().err
    # Every miss in a full cache is a step.
    expected = (LRU_MISSES - CAPACITY - len(widths)) / (LRU_MISSES - BELADY_MISSES)
    assert expected != 0 and max(widths) < 16
    assert score["traces"][TRACE] == pytest.approx(expected / 3)
    assert score["mean"] == pytest.approx(expected / CASES)
    assert score["pretrained"] and score["outside"]

    table = json.loads(command("benchmark", f"--from={keywords['results']}", "--format=json"))
    assert score in table["scores"]
    widths.clear()
    with pytest.warns(UserWarning, match="27 of the 27 cases.*resume=False"):
        assert benchmark(last_candidate, candidates=2, **keywords) == score
    assert not widths


class Fifo:
    def __init__(self, capacity=None):
        assert capacity in (None, CAPACITY)
        self.queue = collections.deque()

    def hit(self, key):
        pass

    def insert(self, key, size):
        self.queue.append(key)

    def evict(self):
        return self.queue.popleft()

    def remove(self, key):
        self.queue.remove(key)


class SizedFifo(Fifo):
    def __init__(self, capacity):
        super().__init__(capacity)


@pytest.mark.filterwarnings("ignore:26 of the 27")
@pytest.mark.parametrize("policy", [Fifo(), SizedFifo])
def test_an_eviction_policy_scores_as_its_built_in_twin(nearly_done, policy):
    keywords = nearly_done("--protocol=online")
    score = benchmark(policy, **keywords)
    flags = [f"--data-dir={keywords['data_dir']}", f"--out={keywords['results']}", "--format=json"]
    scores = {row["policy"]: row for row in json.loads(command("benchmark", "--policy=fifo", *flags))["scores"]}
    assert scores["mine"]["mean"] == score["mean"] and not score["pretrained"]
    played = [i for i, value in enumerate(score["cases"]) if value != 0]
    assert len(played) == 1 and score["cases"][played[0]] == scores["fifo"]["cases"][played[0]]
    assert isinstance(policy, type) or not policy.queue


def test_without_resume_it_starts_from_the_first_case(nearly_done, capsys):
    def interrupted(observation, info):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        benchmark(interrupted, resume=False, **nearly_done("--pretrained"))
    assert "case 1 of 27" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"labels": True}, "only for training"),
        ({"capacity": 10}, "cases are fixed"),
        ({"warmup": 0.5}, "cases are fixed"),
        ({"bypass": True}, "cases are fixed"),
        ({"url": "http://127.0.0.1:1"}, "no option"),
        ({"features": "rick"}, "rich"),
        ({"split": "validation"}, "unknown split"),
        ({"protocol": "live"}, "unknown protocol"),
        ({"name": "belady"}, "built-in"),
        ({"policy": "absent.safetensors"}, "absent.safetensors"),
    ],
)
def test_bad_keywords_are_refused_before_any_download(tmp_path, keywords, message):
    usual = {"policy": lambda observation, info: 0, "name": "mine", "mirror": "no address"}
    with pytest.raises(cachegym.CachegymError, match=message):
        benchmark(data_dir=tmp_path, **{**usual, **keywords})


@pytest.mark.parametrize(
    ("policy", "keywords", "message"),
    [(3, {}, "lacks hit"), (Fifo, {"features": "rich"}, "no options"), (Fifo, {"protocol": "frozen"}, "function")],
)
def test_a_policy_of_the_wrong_kind_is_refused(policy, keywords, message):
    with pytest.raises(TypeError, match=message):
        benchmark(policy, "mine", mirror="no address", **keywords)
