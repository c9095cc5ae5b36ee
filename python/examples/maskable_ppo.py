"""Trains a stock MaskablePPO to evict and to admit chunks, and ends in two leaderboard entries.

python maskable_ppo.py RESULTS_DIR [SEED]
cachegym leaderboard --from RESULTS_DIR
"""

import sys
from typing import Any

import numpy as np
import torch
from sb3_contrib import MaskablePPO

import cachegym


def train_and_enter(env_id: str, results: str, seed: int, **options: Any) -> dict[str, float]:
    env = cachegym.sb3.make_vec_env(env_id, 8, dense_reward=True, **options)
    # The dense reward holds an action's whole effect, so later rewards would only add noise.
    model = MaskablePPO(
        "MlpPolicy", env, policy_kwargs=cachegym.sb3.policy_kwargs(env), gamma=0, n_steps=256, seed=seed
    )
    model.learn(60_000)

    def policy(observation: np.ndarray, info: dict[str, Any]) -> Any:
        return model.predict(observation, action_masks=info["action_mask"], deterministic=True)[0]

    return cachegym.evaluate(policy, env_id, name="maskable-ppo", results=results, **options)


def main(results: str, seed: str = "1") -> None:
    torch.set_num_threads(1)
    slots = train_and_enter("slotcache-v0", results, int(seed))
    print(f"maskable-ppo misses {slots['miss_ratio']:.3f} of the requests on slotcache-v0")
    chunks = train_and_enter("chunkcache-v0", results, int(seed), observation="compact")
    print(f"maskable-ppo earns {chunks['mean_reward']:.2f} a request on chunkcache-v0")


if __name__ == "__main__":
    main(*sys.argv[1:])
