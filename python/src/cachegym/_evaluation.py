"""Scores an agent of your own for the leaderboard."""

import contextlib
import operator
import os
from collections.abc import Callable
from typing import Any

from cachegym._env import CacheEnv
from cachegym._frames import Vector, floats
from cachegym._server import Server


def evaluate(
    policy: Callable[[Vector, dict[str, Any]], Any],
    env_id: str,
    *,
    name: str,
    results: str | os.PathLike[str] | None = None,
    protocol: str = "frozen",
    seeds: int | None = None,
    **options: Any,
) -> dict[str, float]:
    """Plays episodes that the server picks in secret, and returns the mean metrics. Each call counts as an attempt.

    `policy` gets an observation and its info, and returns an action. The info also has the last `reward`, and `first`
    is true when an episode starts. Say `protocol="online"` if the policy starts each episode untrained and learns.
    It plays 4 `seeds` unless told otherwise. Fewer will do only where all give the same requests, as on a trace.

    The runs go into the folder `results`, for `cachegym leaderboard --from`. Give `url` instead to use a server that
    was started with `--results`.
    """
    if (results is None) == (options.get("url") is None):
        raise TypeError("give either results or url")
    with contextlib.ExitStack() as stack:
        if results is not None:
            server = stack.enter_context(Server(results))
            options = server._with_absolute_paths(env_id.removeprefix("cachegym/"), options)
            options.update(url=server.url, token=server.token)
        env = CacheEnv(env_id, **options)
        stack.callback(env.close)
        env._picks_seeds = False
        seeds = None if seeds is None else operator.index(seeds)
        for _ in range(env._connection.ask("evaluate", agent=name, protocol=protocol, seeds=seeds)["remaining"]):
            observation, info = env.reset()
            reward, terminated, truncated, first = 0.0, False, False, True
            while not (terminated or truncated):
                action = policy(observation, {**info, "reward": reward, "first": first})
                observation, reward, terminated, truncated, info = env.step(action)
                first = False
        return floats(env._connection.ask("state")["evaluation"]["metrics"])
