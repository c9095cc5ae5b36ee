"""Times one peer, or cachegym's Python client, and prints how much work it did in a second."""

import sys
import time
from collections.abc import Callable
from typing import Any

CAPACITY = 100_000


def rate(once: Callable[[], object], seconds: float = 1.0) -> float:
    """Warms up first."""
    for span in (seconds / 5, seconds):
        started, done = time.perf_counter(), 0
        while time.perf_counter() - started < span:
            for _ in range(20):
                once()
            done += 20
    return done / (time.perf_counter() - started)


def replay(path: str, requests: str, hashpower: str, *policies: str) -> float:
    """Runs libCacheSim's own loop. Starting Python and importing are not counted."""
    import libcachesim as lcs

    started = time.perf_counter()
    for policy in policies:
        settings, kind = lcs.ReaderInitParam(ignore_obj_size=True), lcs.TraceType.ORACLE_GENERAL_TRACE
        if path.endswith(".csv"):
            settings = lcs.ReaderInitParam(
                ignore_obj_size=True, has_header=True, has_header_set=True, obj_id_is_num=True, obj_id_is_num_set=True
            )
            settings.time_field, settings.obj_id_field, kind = 1, 2, lcs.TraceType.CSV_TRACE
        cache = getattr(lcs, policy)(CAPACITY, hashpower=int(hashpower))
        miss_ratio, _ = cache.process_trace(lcs.TraceReader(path, kind, settings))
        assert 0.1 < miss_ratio < 0.3, miss_ratio
    return int(requests) / (time.perf_counter() - started)


def oracle_reader(path: str) -> Any:
    import libcachesim as lcs

    return lcs.TraceReader(path, lcs.TraceType.ORACLE_GENERAL_TRACE, lcs.ReaderInitParam(ignore_obj_size=True))


def lru(path: str, capacity: str, hashpower: str) -> list[float]:
    """Returns LRU's miss ratio, and the CPU seconds of libCacheSim's own loop, without starting Python."""
    import libcachesim as lcs

    started = time.process_time()
    cache = lcs.LRU(int(capacity), hashpower=int(hashpower))
    miss_ratio, _ = cache.process_trace(oracle_reader(path))
    return [miss_ratio, time.process_time() - started]


def three_l(path: str, capacity: str) -> list[float]:
    """Returns 3L-Cache's miss ratio at its default settings, and the seconds of libCacheSim's own loop."""
    import libcachesim as lcs

    reader = oracle_reader(path)
    cache = lcs.ThreeLCache(int(capacity), hashpower=20)
    started = time.perf_counter()
    miss_ratio, _ = cache.process_trace(reader)
    return [miss_ratio, time.perf_counter() - started]


def scramble(path: str) -> float:
    """Spreads a trace's keys over 64 bits, in place, so that they must be hashed."""
    import numpy as np

    records = np.memmap(path, np.dtype([("time", "<u4"), ("id", "<u8"), ("size", "<u4"), ("next", "<i8")]), "r+")
    records["id"] *= np.uint64(0x9E3779B97F4A7C15)
    records.flush()
    return 0


def updates(inputs: str, actions: str, batch: str) -> float:
    """The replay is in tensors already, and Adam is the fused one."""
    import torch
    from torch import nn

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    width, outputs, size = int(inputs), int(actions), 10_000
    online, target = (
        nn.Sequential(nn.Linear(width, 64), nn.ReLU(), nn.Linear(64, 64), nn.ReLU(), nn.Linear(64, outputs))
        for _ in range(2)
    )
    adam = torch.optim.Adam(online.parameters(), fused=True)
    before, after, rewards = torch.rand(size, width), torch.rand(size, width), torch.rand(size, 1)
    taken = torch.randint(outputs, (size, 1))

    def update() -> None:
        rows = torch.randint(size, (int(batch),))
        with torch.no_grad():
            wanted = rewards[rows] + 0.9 * target(after[rows]).amax(1, keepdim=True)
        loss = nn.functional.smooth_l1_loss(online(before[rows]).gather(1, taken[rows]), wanted)
        adam.zero_grad()
        torch.autograd.backward(loss)
        adam.step()

    return rate(update)


def train(steps: str) -> float:
    """Stable-Baselines3 has the settings that run.py gives cachegym. Its environment gets a core of its own."""
    import torch
    from stable_baselines3 import DQN

    import cachegym

    torch.set_num_threads(1)
    env = cachegym.CacheEnv("chunkcache-v0")
    started = time.perf_counter()
    DQN(
        "MlpPolicy",
        env,
        learning_rate=1e-3,
        buffer_size=50_000,
        learning_starts=200,
        gamma=0.9,
        train_freq=8,
        target_update_interval=1600,
        exploration_fraction=1,
        exploration_final_eps=0.1,
    ).learn(int(steps))
    return int(steps) / (time.perf_counter() - started)


def cartpole() -> float:
    """Without the wrappers that gymnasium.make adds."""
    import gymnasium

    env: Any = gymnasium.make("CartPole-v1").unwrapped
    env.reset(seed=1)

    def steps() -> None:
        for action in (0, 1) * 5:
            if env.step(action)[2]:
                env.reset()

    return 10 * rate(steps)


def vector(env_id: str, mode: str) -> float:
    import gymnasium
    import numpy as np

    import cachegym  # noqa: F401 - registers its environments

    envs = gymnasium.make_vec(env_id, 256, mode)
    envs.reset(seed=1)
    actions = np.arange(256) % 2
    return 256 * rate(lambda: envs.step(actions))


def transitions(form: str) -> float:
    """The first episode is not timed, as the tables of the caches are still growing."""
    import gymnasium

    import cachegym  # noqa: F401 - registers its environments

    envs = gymnasium.make_vec("cachegym/slotcache-sampled-v0", 64, with_transitions=form == "lists" or form)
    actions = envs.reset(seed=1)[1]["suggested_action"]
    while not envs.step(actions)[3].any():
        pass
    return 64 * rate(lambda: envs.step(actions), 2)


def search(what: str, env_id: str, trace: str) -> float:
    """Goes back and forth over the 50 steps from step 15,000, and times either the restores or those runs of steps."""
    import cachegym

    env = cachegym.CacheEnv(env_id, trace=trace, capacity="5%")
    info = env.reset(seed=1)[1]
    for _ in range(15_000):
        info = env.step(info["suggested_action"])[4]
    snapshot, rounds = env.snapshot(), 200
    seconds = {"restores": 0.0, "steps": 0.0}
    for _ in range(rounds):
        started = time.perf_counter()
        for _ in range(50):
            info = env.step(info["suggested_action"])[4]
        stepped = time.perf_counter()
        info = env.restore(snapshot)[1]
        seconds["steps"] += stepped - started
        seconds["restores"] += time.perf_counter() - stepped
    return rounds / seconds[what]


def product(m: str, n: str, k: str) -> float:
    """NumPy's OpenBLAS, on a stack of matrices so that the cost of a call is spread thin."""
    import numpy as np

    a, b = np.ones((16, int(m), int(k)), np.float32), np.ones((int(k), int(n)), np.float32)
    c = a @ b
    return 2 * c.size * int(k) * rate(lambda: np.matmul(a, b, out=c))


if __name__ == "__main__":
    print(globals()[sys.argv[1]](*sys.argv[2:]))
