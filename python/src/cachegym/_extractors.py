"""Feature extractors for Stable-Baselines3."""

from typing import Any

import gymnasium
import torch
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import nn


class Compressor(BaseFeaturesExtractor):  # type: ignore[misc]
    """Takes the inverse hyperbolic sine, which leaves small features as they are and acts as a logarithm on counts."""

    def __init__(self, observation_space: gymnasium.spaces.Box[Any]) -> None:
        super().__init__(observation_space, observation_space.shape[0])

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        return torch.asinh(observations)


class CandidateExtractor(BaseFeaturesExtractor):  # type: ignore[misc]
    """Gives each candidate a score, with one small network for them all.

    The observation starts with `candidates` blocks of `width` features. What is learned about one block holds for
    every other, where a flat network would have to learn it again for each.
    """

    def __init__(
        self, observation_space: gymnasium.spaces.Box[Any], candidates: int, width: int, hidden: int = 32
    ) -> None:
        super().__init__(observation_space, candidates)
        self._width = width
        self.score = nn.Sequential(
            nn.Linear(width, hidden), nn.ReLU(), nn.Linear(hidden, hidden), nn.ReLU(), nn.Linear(hidden, 1)
        )

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        blocks = observations[:, : self.features_dim * self._width].unflatten(1, (self.features_dim, self._width))
        scores = self.score(torch.asinh(blocks)).squeeze(2)
        return scores - scores.mean(1, keepdim=True)
