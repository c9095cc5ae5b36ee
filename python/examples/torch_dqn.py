"""Learns what to evict from settled transitions, in PyTorch, and ends in a leaderboard entry.

    python torch_dqn.py --results runs --trace web07.csv.zst --capacity 1024
    cachegym leaderboard --from runs

It trains on generated workloads alone. docs/agent.md explains why it learns.
"""

import argparse
import dataclasses
import inspect
import tempfile
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
import torch
from torch import nn

import cachegym

ENV_ID, AGENT = "slotcache-sampled-v0", "eviction"
# The network predicts over several horizons, as multiples of the environment's own.
HORIZONS = torch.tensor([0.125, 0.5, 2, 8])
# The features hold logarithms to base 16.
LOG_BASE = np.log(16)


@dataclasses.dataclass
class Args:
    results: str = "runs"
    """the folder of the leaderboard's runs"""
    name: str = "torch-dqn"
    """the agent's name there"""
    trace: str = ""
    """a request log to be scored on as well; it is never trained on"""
    capacity: str = "5%"
    """the size of the cache for that log"""
    seed: int = 1
    """the seed of the training"""
    workloads: int = 96
    """how many workloads are played side by side"""
    num_envs: int = 3
    """the environments in each workload's batch"""
    rounds: int = 1400
    """the evictions in each environment"""
    updates_per_round: int = 5
    """the steps of gradient descent after each of them"""
    buffer_size: int = 1_000_000
    """the transitions that the replay holds"""
    batch_size: int = 512
    """the transitions in an update"""
    learning_rate: float = 2e-3
    """the first learning rate, which falls to 0"""
    weight_decay: float = 0.4
    """keeps the network from leaning on quirks of the generated workloads"""


def parse_args() -> Args:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.epilog = inspect.getsource(Args)
    for field in dataclasses.fields(Args):
        parser.add_argument("--" + field.name.replace("_", "-"), type=field.type, default=field.default)
    return Args(**vars(parser.parse_args()))


def spread(rng: np.random.Generator, least: float, most: float) -> float:
    return float(np.exp(rng.uniform(np.log(least), np.log(most))))


def bursts(rng: np.random.Generator, capacity: int, length: int) -> np.ndarray:
    """Returns keys that come and go. Each has its own number of requests and its own pace, and uneven gaps."""
    counts = np.minimum(rng.zipf(rng.uniform(1.6, 2.8), length), length // 50)
    counts = counts[counts.cumsum() <= 2 * length]
    keys = np.repeat(np.arange(len(counts)), counts)
    paces = capacity * spread(rng, 0.1, 10) * rng.lognormal(0, rng.uniform(0, 1.5), len(counts))
    elapsed = (paces[keys] * rng.lognormal(0, rng.uniform(0.5, 3), len(keys))).cumsum()
    first_requests = counts.cumsum() - counts
    times = (rng.uniform(0, 2 * length, len(counts)) - elapsed[first_requests])[keys] + elapsed
    return np.asarray(keys[times.argsort()[:length]])


def draw_workload(rng: np.random.Generator, path: Path) -> dict[str, Any]:
    """A rule that holds for many sizes, for popularity that stays or shifts, and for bursts, carries over to others."""
    capacity = int(spread(rng, 20, 300))
    length = int(capacity * spread(rng, 30, 100))
    kind = rng.choice(["zipf", "shift", "bursts"], p=[0.15, 0.15, 0.7])
    if kind == "bursts":
        steady = rng.random(length) < rng.uniform(0, 0.5)
        np.savetxt(path, np.where(steady, -rng.zipf(1.2, length), bursts(rng, capacity, length)), "%d")
        return {"capacity": capacity, "trace": path}
    options = {"capacity": capacity, "workload": kind, "requests": length, "exponent": rng.uniform(1.05, 1.4)}
    return options if kind == "zipf" else {**options, "period": int(capacity * spread(rng, 0.5, 20))}


class QNetwork(nn.Module):  # type: ignore[misc]
    """One network values every candidate. With t the time to an object's next request, its outputs are the logits
    of E[exp(-t/H)] for each horizon H.
    """

    def __init__(self, features: list[str]) -> None:
        super().__init__()
        self.width, self.rate = len(features), features.index("rate_lasting")
        self.layers = nn.Sequential(
            nn.Linear(self.width, 64), nn.ReLU(), nn.Linear(64, 32), nn.ReLU(), nn.Linear(32, len(HORIZONS))
        )

    def forward(self, candidates: torch.Tensor) -> torch.Tensor:
        # Requests at a steady rate r have the logit log(rH), so the layers need only correct a measured rate.
        return self.layers(candidates) + LOG_BASE * candidates[..., self.rate, None]

    def act(self, observation: np.ndarray, info: dict[str, Any]) -> Any:
        """In one observation or a stack of them, evicts the candidate with the fewest hits for the time it is held."""
        candidates = torch.from_numpy(observation).unflatten(-1, (-1, self.width))
        with torch.inference_mode():
            worth = (self(candidates) - HORIZONS.log()).amax(-1).numpy()
        return np.where(info["action_mask"], worth, np.inf).argmin(-1)


class ReplayBuffer:
    def __init__(self, size: int, width: int) -> None:
        shapes = {"observation": (width,), "reward": (), "discount": (), "next_observation": (width,)}
        self.arrays = {name: np.zeros((size, *shape), np.float32) for name, shape in shapes.items()}
        self.size, self.count = size, 0

    def add(self, transitions: dict[str, np.ndarray]) -> None:
        rows = (self.count + np.arange(len(transitions["reward"]))) % self.size
        for name, array in self.arrays.items():
            array[rows] = transitions[name]
        self.count += len(rows)

    def sample(self, rng: np.random.Generator, batch_size: int) -> dict[str, torch.Tensor]:
        rows = rng.integers(min(self.count, self.size), size=batch_size)
        return {name: torch.from_numpy(array[rows]) for name, array in self.arrays.items()}


def loss_of(network: QNetwork, batch: dict[str, torch.Tensor]) -> torch.Tensor:
    """The reward is exp(-t/H) if the object came back, and the discount exp(-span/H) if it did not. Raising both
    to the power 1/k turns them into those of the horizon kH.
    """
    with torch.no_grad():
        reward, discount = (batch[name][:, None] ** (1 / HORIZONS) for name in ("reward", "discount"))
        target = reward + discount * network(batch["next_observation"]).sigmoid()
    return nn.functional.binary_cross_entropy_with_logits(network(batch["observation"]), target)


def train(args: Args) -> QNetwork:
    rng = np.random.default_rng(args.seed)
    torch.manual_seed(args.seed)
    with tempfile.TemporaryDirectory() as folder:
        workloads = [draw_workload(rng, Path(folder, f"{i}.txt")) for i in range(args.workloads)]
        batches: list[Any] = [
            gymnasium.make_vec(f"cachegym/{ENV_ID}", args.num_envs, with_transitions="arrays", **workload)
            for workload in workloads
        ]
    latest = [envs.reset(seed=int(rng.integers(2**40))) for envs in batches]
    names = [feature["name"].partition(".") for feature in batches[0].description["features"]]
    network = QNetwork([name for candidate, _, name in names if candidate == "candidate0"])
    replay = ReplayBuffer(args.buffer_size, network.width)
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=args.weight_decay, fused=True)

    for done in range(args.rounds):
        # No action explores: an object is watched whether or not it is kept.
        observations, masks = zip(*((seen, infos["action_mask"]) for seen, *_, infos in latest), strict=True)
        actions = network.act(np.stack(observations), {"action_mask": np.stack(masks)})
        latest = [envs.step(own) for envs, own in zip(batches, actions, strict=True)]
        for *_, infos in latest:
            replay.add(infos["transitions"][AGENT])
        if replay.count < args.batch_size:
            continue

        optimizer.param_groups[0]["lr"] = args.learning_rate * (1 - done / args.rounds)
        for _ in range(args.updates_per_round):
            loss = loss_of(network, replay.sample(rng, args.batch_size))
            optimizer.zero_grad()
            loss.backward()
            optimizer.step()
        if done % 200 == 0:
            print(f"round {done} of {args.rounds}: {replay.count} transitions, loss {loss.item():.3f}")

    for envs in batches:
        envs.close()
    return network


if __name__ == "__main__":
    args = parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    scenarios: list[dict[str, Any]] = [{}]
    if args.trace:
        scenarios.append({"trace": args.trace, "capacity": args.capacity})
        cachegym.CacheEnv(ENV_ID, **scenarios[-1]).close()  # A mistyped path fails now, and not after the training.
    network = train(args)
    for options in scenarios:
        metrics = cachegym.evaluate(network.act, ENV_ID, name=args.name, results=args.results, **options)
        print(f"{args.name} misses {metrics['miss_ratio']:.4f} of {options.get('trace', 'the default workload')}")
