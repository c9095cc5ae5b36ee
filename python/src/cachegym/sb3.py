"""What Stable-Baselines3 needs to learn here. Install this package with its extra `sb3`.

env = cachegym.sb3.make_vec_env("slotcache-v0", 8, dense_reward=True)
model = MaskablePPO("MlpPolicy", env, policy_kwargs=cachegym.sb3.policy_kwargs(env), gamma=0)
"""

from typing import Any

try:
    import torch
    from stable_baselines3.common.vec_env import VecEnv, VecMonitor
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"{error}; install this package with its extra, as in pip install './python[sb3]'", name=error.name
    ) from error

from cachegym._extractors import CandidateExtractor, Compressor
from cachegym._vec_env import CacheVecEnv

__all__ = ["CandidateExtractor", "make_vec_env", "policy_kwargs", "use_scores_as_logits"]


def make_vec_env(env_id: str, n_envs: int = 1, seed: int | None = None, **options: Any) -> VecEnv:
    """Returns `n_envs` environments on one connection. It takes the keywords of `gymnasium.make_vec`."""
    env = VecMonitor(CacheVecEnv(env_id, n_envs, **options))
    if seed is not None:
        env.seed(seed)
    return env


def policy_kwargs(env: Any) -> dict[str, Any]:
    """Returns the settings of an actor-critic's "MlpPolicy" that suit an environment or a VecEnv of them.

    An agent that drops one of its candidates gets a `CandidateExtractor`. Any other has its counts compressed.
    """
    description = env.get_attr("description", 0)[0] if isinstance(env, VecEnv) else env.unwrapped.description
    agent, *others = description["agents"]
    if others or "candidates" not in agent:
        return {"features_extractor_class": Compressor}
    return {
        "features_extractor_class": CandidateExtractor,
        "features_extractor_kwargs": {"candidates": agent["actions"], "width": agent["candidates"]["width"]},
        # Further layers would mix the candidates again.
        "net_arch": [],
        # The critic's gradient is much the larger, and would drown the actor's.
        "share_features_extractor": False,
    }


def use_scores_as_logits(model: Any) -> None:
    """Fixes the last layer of a new model's actor, so that action i has the score of candidate i as its logit.

    Otherwise that layer must learn which score belongs to which action, with a weight for each pair of them.
    """
    if not isinstance(model.policy.pi_features_extractor, CandidateExtractor):
        raise TypeError("the model has no scores of candidates; give it the policy_kwargs of an environment that has")
    torch.nn.init.eye_(model.policy.action_net.weight)
    torch.nn.init.zeros_(model.policy.action_net.bias)
    model.policy.action_net.requires_grad_(False)
