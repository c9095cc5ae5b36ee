import json
import random
import subprocess
import traceback
from collections import OrderedDict

import pytest

import cachegym
from cachegym._server import binary

pytestmark = pytest.mark.filterwarnings("ignore:the size of", "ignore:.*every operation counts")


class LRU:
    def __init__(self):
        self.order = OrderedDict()

    def hit(self, key):
        self.order.move_to_end(key)

    def insert(self, key, size):
        self.order[key] = size

    def evict(self):
        return self.order.popitem(last=False)[0]

    def remove(self, key):
        del self.order[key]


@pytest.fixture
def log(tmp_path):
    """A log with writes, deletes and TTLs. Its sizes change, and a few are over 4 KiB."""
    draw = random.Random(1)
    rows = ["time,op,key,size,ttl"]
    for time in range(6000):
        operation = draw.choices(["GET", "SET", "DELETE"], [6, 2, 1])[0]
        size = 5000 if draw.random() < 0.02 else draw.randint(1, 300)
        rows.append(f"{time},{operation},k{draw.randint(0, draw.randrange(200))},{size},{draw.randint(20, 220)}")
    path = tmp_path / "log.csv"
    path.write_text("\n".join(rows) + "\n")
    return path


@pytest.fixture
def children(monkeypatch):
    """Lists the processes that the test starts."""
    started = []

    class Watched(subprocess.Popen):
        def __init__(self, *arguments, **keywords):
            super().__init__(*arguments, **keywords)
            started.append(self)

    monkeypatch.setattr(subprocess, "Popen", Watched)
    return started


def leaderboard(*arguments):
    return json.loads(subprocess.check_output([binary(), "leaderboard", "--format=json", *arguments]))["runs"]


@pytest.mark.parametrize(
    "options",
    [
        {"capacity": 20},
        {"capacity": "15%", "warmup": 0.3, "skip_bad_rows": True},
        {"capacity": "4KiB"},
        {"capacity": 20, "operations": "apply", "ttl": "column"},
        {"capacity": "4KiB", "operations": "apply", "ttl": "column"},
    ],
)
def test_lru_counts_as_the_built_in(log, options):
    settings = [f"--set={name}={value}" for name, value in options.items()]
    (built_in,) = leaderboard(f"--trace={log}", "--policy=lru", "--seeds=1", *settings)
    assert cachegym.replay(LRU(), trace=log, **options) == built_in["metrics"]


def test_sizes_are_real_and_follow_writes(tmp_path):
    class Resizing(LRU):
        def resize(self, key, size):
            self.order[key] = size

    path = tmp_path / "log.csv"
    path.write_text("op,key,size\nGET,z,30\nGET,y,5000000000\nGET,x,6000000000\nSET,x,7\n")
    for capacity, sizes in [(2, {1: 5_000_000_000, 2: 6_000_000_000}), ("6GiB", {2: 7})]:
        policy = Resizing()
        cachegym.replay(policy, trace=path, capacity=capacity, operations="apply")
        assert policy.order == sizes


def test_the_last_run_joins_the_baselines_on_their_board(log, tmp_path, monkeypatch):
    class FIFO(LRU):
        def hit(self, key):
            pass

    folder = tmp_path / "runs"
    monkeypatch.chdir(tmp_path)
    for policy in [LRU(), FIFO()]:
        cachegym.replay(policy, trace=log.name, capacity="10%", name="mine", results="runs")
    monkeypatch.chdir(folder)
    leaderboard(f"--trace={log}", "--capacity=10%", "--policy=lru", f"--out={folder}")
    runs = leaderboard(f"--from={folder}")
    misses = {run["policy"]: run["metrics"]["misses"] for run in runs}
    assert len({run["board"] for run in runs}) == 1
    assert misses["mine"] == misses["fifo"] != misses["lru"]
    ratios = {run["policy"]: run.get("lru_capacity_ratio") for run in runs}
    assert ratios["mine"] == ratios["fifo"]
    assert ratios["mru"] < ratios["lru"] == 1 < ratios["belady"]
    assert [bool(run["on_trust"]) for run in runs if run["policy"] == "mine"] == [True]


@pytest.mark.parametrize("victim", [-1, 199, 2**40, 2**70, None, "k1", 1.5, (0, 1)])
def test_a_wrong_victim_is_an_error(log, tmp_path, children, victim):
    policy = LRU()
    policy.evict = lambda: victim
    with pytest.raises(cachegym.CachegymError, match=r"not (a )?cached") as caught:
        cachegym.replay(policy, trace=log, capacity=5, name="mine", results=tmp_path / "runs")
    assert repr(victim) in str(caught.value)
    assert not list(tmp_path.glob("runs/*"))
    assert [child.returncode is not None for child in children] == [True]


@pytest.mark.parametrize("error", [BrokenPipeError, KeyboardInterrupt, StopIteration])
@pytest.mark.parametrize("method", ["hit", "evict"])
def test_an_exception_reaches_the_caller_even_from_the_last_request(tmp_path, children, method, error):
    def fail(*_):
        raise error("mine")

    path = tmp_path / "log.csv"
    path.write_text("key\na\nb\nb\n")
    policy = LRU()
    setattr(policy, method, fail)
    with pytest.raises(error, match="mine") as caught:
        cachegym.replay(policy, trace=path, capacity=1, name="mine", results=tmp_path / "runs")
    assert traceback.extract_tb(caught.tb)[-1].name == "fail"
    assert not list(tmp_path.glob("runs/*"))
    assert [child.returncode is not None for child in children] == [True]


def test_a_harness_that_dies_is_an_error(log, children):
    class Killer(LRU):
        def evict(self):
            children[0].kill()
            children[0].wait()
            return super().evict()

    with pytest.raises(cachegym.CachegymError, match="ended with status"):
        cachegym.replay(Killer(), trace=log, capacity=5)


def test_bad_input_is_named(log, tmp_path):
    for words, keywords in {
        "nowhere": {"trace": tmp_path / "nowhere.csv"},
        "capacity": {"trace": log, "capacity": "plenty"},
        "warmup": {"trace": log, "warmpu": 0.1},
        "built-in policy lru": {"trace": log, "name": "LRU", "results": tmp_path},
    }.items():
        with pytest.raises(cachegym.CachegymError, match=words) as caught:
            cachegym.replay(LRU(), **keywords)
        assert caught.value.code == "VALIDATION_ERROR"
    for words, policy in {"not a class": LRU, "lacks hit, evict": []}.items():
        with pytest.raises(TypeError, match=words):
            cachegym.replay(policy, trace=log)
    with pytest.raises(TypeError, match="needs a name"):
        cachegym.replay(LRU(), trace=log, results=tmp_path)


def test_the_harness_warns_through_python(log):
    with pytest.warns(UserWarning, match="holds every object"):
        cachegym.replay(LRU(), trace=log, capacity=1000)
