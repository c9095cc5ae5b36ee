"""Trains MaskablePPO to admit chunks, and ends in a leaderboard entry.

python maskable_ppo.py RESULTS_DIR
cachegym leaderboard --from RESULTS_DIR
"""

import sys
from typing import Any

import gymnasium
import numpy as np
import torch
from sb3_contrib import MaskablePPO

import cachegym

torch.set_num_threads(1)

env = gymnasium.make("cachegym/chunkcache-v0", observation="compact")
env = gymnasium.wrappers.TransformObservation(env, np.arcsinh, None)
env = gymnasium.wrappers.TransformReward(env, lambda reward: float(reward) / 100)
model = MaskablePPO("MlpPolicy", env, n_steps=1024, batch_size=256, learning_rate=2e-3, gamma=0.9, seed=1)
model.learn(40_000)


def policy(observation: np.ndarray, info: dict[str, Any]) -> Any:
    return model.predict(np.arcsinh(observation), action_masks=info["action_mask"], deterministic=True)[0]


metrics = cachegym.evaluate(policy, "chunkcache-v0", name="maskable-ppo", results=sys.argv[1], observation="compact")
print(f"maskable-ppo earns {metrics['mean_reward']:.2f} a request")
