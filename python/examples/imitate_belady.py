"""Imitates Belady on the benchmark's train split, saves the network as a model, and enters the benchmark.

    python imitate_belady.py --data-dir traces --out imitation.safetensors

Belady evicts the object that is needed furthest in the future. As in LRB (Song et al., NSDI 2020), a network learns
the logarithm of that distance. As in Parrot (Liu et al., ICML 2020), it soon takes over from the oracle, and so
learns from the caches that its own choices lead to. docs/guides/imitate-belady.md says more.
"""

import argparse
import dataclasses
import inspect
import subprocess
import sys
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
import torch
from torch import nn

import cachegym

ENV_ID = "cachegym/slotcache-sampled-v0"
COMMAND = [sys.executable, "-m", "cachegym"]
TRAIN_SPLIT = "web07 oltp cloudphysics lirs-cpp lirs-multi2 lirs-sprite tencent-2706 w106 p6"
# What the network sees. The model carries these options along.
AGENT_OPTIONS: dict[str, Any] = {"features": "rich", "candidates": 13, "history": 128, "guard": True}
# The benchmark has the first million requests of each trace.
REQUESTS = 1_000_000
# Distances are in multiples of the capacity. Beyond the furthest, all objects are equally good to evict.
NEAREST, FURTHEST = 0.05, 16


@dataclasses.dataclass
class Args:
    data_dir: str = "traces"
    """the folder of the traces; missing ones are fetched into it"""
    out: str = "imitation.safetensors"
    """the model to write"""
    benchmark: bool = True
    """whether to score it on the test split"""
    seed: int = 1
    """the seed of the training"""
    envs_per_trace: int = 6
    """how many caches replay each trace side by side"""
    episode_requests: int = 50_000
    """the requests of an episode, which starts anywhere in its trace"""
    steps: int = 60_000
    """the evictions in each cache"""
    oracle_steps: int = 2000
    """the first evictions, which the oracle chooses"""
    steps_per_update: int = 3
    """the evictions between two steps of gradient descent"""
    batch_size: int = 512
    """the candidates in an update"""
    learning_rate: float = 3e-3
    """the first learning rate, which falls to 0"""
    weight_decay: float = 0.4
    """keeps the network from leaning on quirks of nine traces"""


def parse_args() -> Args:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.epilog = inspect.getsource(Args)
    for field in dataclasses.fields(Args):
        kind: dict[str, Any] = (
            {"action": argparse.BooleanOptionalAction} if field.type is bool else {"type": field.type}
        )
        parser.add_argument("--" + field.name.replace("_", "-"), default=field.default, **kind)
    return Args(**vars(parser.parse_args()))


def open_trace(name: str, folder: Path) -> Any:
    """Returns an environment on a trace, with the default capacity: 5% of its objects."""
    path = folder / f"{name}.csv.zst"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        run_command("trace", "fetch", name, "--out", str(path))
    return gymnasium.make(ENV_ID, trace=path, limit=REQUESTS, **AGENT_OPTIONS).unwrapped


def run_command(*arguments: str) -> None:
    status = subprocess.call([*COMMAND, *arguments])
    if status != 0:
        sys.exit(status)


class RandomCaches:
    """A batch in which each cache stays with one trace, and draws another capacity for each episode."""

    def __init__(self, traces: list[Any], args: Args, rng: np.random.Generator) -> None:
        options = [trace.description["options"] for trace in traces] * args.envs_per_trace
        self.paths = [own["trace"] for own in options]
        # A cache must fill many times in an episode.
        self.largest = np.minimum([5 * own["capacity"] for own in options], args.episode_requests / 20)
        self.capacities = np.zeros(len(options), dtype=int)
        self.rng = rng
        shared = {"limit": REQUESTS, "episode_requests": args.episode_requests, "labels": True, **AGENT_OPTIONS}
        self.envs = gymnasium.make_vec(ENV_ID, len(options), trace=self.paths[0], capacity=10, **shared)

    def reset(self, chosen: np.ndarray, seed: int | None = None) -> tuple[np.ndarray, dict[str, Any]]:
        drawn = self.largest / 40 ** self.rng.random(len(chosen))
        self.capacities[chosen] = drawn[chosen]
        options = {"reset_mask": chosen, "trace": self.paths, "capacity": self.capacities.tolist()}
        return self.envs.reset(seed=seed, options=options)

    def step(self, actions: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
        observations, _, _, truncated, infos = self.envs.step(actions)
        return self.reset(truncated) if truncated.any() else (observations, infos)


def value_of_keeping(next_use: np.ndarray, capacities: np.ndarray) -> Any:
    """It is 0 for an object that comes back late or never, and rises as the distance falls."""
    return np.log(FURTHEST / np.clip(next_use / capacities, NEAREST, FURTHEST))


def choose_victims(network: nn.Module, candidates: np.ndarray, masks: np.ndarray) -> Any:
    with torch.inference_mode():
        values = network(torch.from_numpy(candidates))[..., 0].numpy()
    return np.where(masks, values, np.inf).argmin(axis=1)


def train(traces: list[Any], args: Args) -> nn.Sequential:
    rng = np.random.default_rng(args.seed)
    torch.manual_seed(args.seed)
    width = traces[0].description["agents"][0]["candidates"]["width"]
    network = nn.Sequential(nn.Linear(width, 64), nn.ReLU(), nn.Linear(64, 32), nn.ReLU(), nn.Linear(32, 1))
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=args.weight_decay, fused=True)
    caches = RandomCaches(traces, args, rng)
    num_envs = len(caches.paths)
    updates = args.steps // args.steps_per_update
    inputs = np.zeros((updates, num_envs, width), np.float32)
    targets = np.zeros((updates, num_envs, 1), np.float32)

    observations, infos = caches.reset(np.ones(num_envs, dtype=bool), seed=args.seed)
    for update in range(updates):
        # One eviction's candidates are much like the next one's, so one from each cache is enough.
        picked = np.arange(num_envs), rng.integers(infos["keys"].shape[1], size=num_envs)
        inputs[update] = observations.reshape(num_envs, -1, width)[picked]
        targets[update, :, 0] = value_of_keeping(infos["next_use"][picked], caches.capacities)

        batch = rng.integers(update + 1, size=args.batch_size), rng.integers(num_envs, size=args.batch_size)
        loss = nn.functional.mse_loss(network(torch.from_numpy(inputs[batch])), torch.from_numpy(targets[batch]))
        optimizer.param_groups[0]["lr"] = args.learning_rate * (1 - update / updates)
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()

        steps = update * args.steps_per_update
        for _ in range(args.steps_per_update):
            actions = infos["oracle_action"]
            if steps >= args.oracle_steps:
                actions = choose_victims(network, observations.reshape(num_envs, -1, width), infos["action_mask"])
            observations, infos = caches.step(actions)
        if update % 2000 == 0:
            print(f"step {steps} of {args.steps}: loss {loss.item():.3f}", file=sys.stderr)

    caches.envs.close()
    return network


if __name__ == "__main__":
    args = parse_args()
    if not Path(args.out).parent.is_dir():
        sys.exit(f"There is no folder for {args.out}; make it, or name another file with --out.")
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    traces = [open_trace(name, Path(args.data_dir)) for name in TRAIN_SPLIT.split()]
    network = train(traces, args)
    cachegym.save_model(args.out, traces[0], network, log_values=True, trained_on=traces)
    print(f"wrote {args.out}", file=sys.stderr)
    if args.benchmark:
        run_command("benchmark", "--data-dir", args.data_dir, "--policy", f"s4fifo,{args.out}")
