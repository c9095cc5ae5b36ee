"""Trains Stable-Baselines3's DQN on the flood, and ranks it with the built-in policies.

python sb3_dqn.py RESULTS_DIR
"""

import sys
from typing import Any

import gymnasium
from stable_baselines3 import DQN

import cachegym

OPTIONS: dict[str, Any] = {"workload": "flood", "capacity": 5, "features": "vt"}

model = DQN("MlpPolicy", gymnasium.make("cachegym/slotcache-v0", **OPTIONS), learning_rate=1e-3, gamma=0.5, seed=1)
model.learn(10_000)

metrics = cachegym.evaluate(
    lambda observation, _: model.predict(observation, deterministic=True)[0],
    "slotcache-v0",
    name="sb3-dqn",
    results=sys.argv[1],
    **OPTIONS,
)
print(f"sb3-dqn misses {metrics['miss_ratio']:.3f} of the requests")
