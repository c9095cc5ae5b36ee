"""Scores a policy of your own on the benchmark."""

import contextlib
import copy
import inspect
import json
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from typing import IO, Any, cast

from cachegym._connection import _typed
from cachegym._evaluation import evaluate
from cachegym._frames import Vector
from cachegym._replay import ERROR_MARK, Policy, _check_methods, _child, _raise_for, replay

Agent = Callable[[Vector, dict[str, Any]], Any]
Path = str | os.PathLike[str]
# These keywords are the client's, and not the environment's.
CLIENT_KEYWORDS = ("timeout", "with_transitions")


def benchmark(
    policy: Agent | Policy | type[Policy] | Path,
    name: str,
    *,
    split: str = "test",
    data_dir: Path | None = None,
    mirror: str | None = None,
    results: Path | None = None,
    resume: bool = True,
    protocol: str | None = None,
    pretrained: bool | None = None,
    seeds: int = 1,
    progress: bool = True,
    **options: Any,
) -> dict[str, Any]:
    """Plays every case of `cachegym benchmark`, and returns the policy's `mean`, `iqm`, `low`, `high` and `traces`.

    `policy` is one of these:

    - A function from an observation and its info to an action, as in `evaluate`. It counts as frozen and pretrained.
      Say `protocol="online"` if it starts each episode untrained and learns, or `pretrained=False` for a fixed rule.
    - An object with `hit`, `insert`, `evict` and `remove`, as in `replay`, of which each case gets a copy. Of such a
      class each case gets a new object, which is given `capacity` if it takes that.
    - The path of a model, which Go plays.

    Other keywords shape what an agent sees, such as `features` and `candidates`. None may change the cases.

    Missing traces are fetched into `data_dir`. The runs go into the folder `results`, for `cachegym benchmark --from`,
    and the cases that it has under this name are not played again. After a change to the policy, say `resume=False`.
    """
    client = {keyword: options.pop(keyword) for keyword in CLIENT_KEYWORDS if keyword in options}
    is_model = isinstance(policy, str | os.PathLike)
    is_agent = not is_model and not _is_eviction_policy(policy)
    if not is_agent and (protocol is not None or client):
        raise TypeError(f"protocol, {' and '.join(CLIENT_KEYWORDS)} are only for a policy that is a function")
    if not is_model and not is_agent and (options or seeds != 1):
        raise TypeError("a policy with hit, insert, evict and remove plays one seed, and takes no options")
    if protocol is None:
        protocol = "frozen" if is_agent else "online"
    if pretrained is None:
        pretrained = protocol == "frozen"

    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory()) if results is None else results
        flags = {
            "name": name,
            "split": split,
            "data-dir": data_dir and os.path.abspath(data_dir),
            "mirror": mirror,
            "out": os.path.abspath(folder),
            "protocol": protocol,
            "pretrained": pretrained,
            "seeds": seeds,
            "model": os.path.abspath(cast(Path, policy)) if is_model else None,
        }
        arguments = [f"--{flag}={_typed(value)}" for flag, value in flags.items() if value is not None]
        arguments += [f"--set={option}={_typed(value)}" for option, value in options.items() if value is not None]
        assignment = _enter([*arguments, f"--fresh={_typed(not resume)}"], progress)
        left, total = assignment["left"], assignment["cases"]
        if len(left) < total:
            warnings.warn(
                f"{total - len(left)} of the {total} cases of {name} were kept in {os.fspath(folder)}, and are not "
                "played again; if the policy has changed, say resume=False",
                stacklevel=2,
            )
        for number, case in enumerate(left, start=total - len(left) + 1):
            if progress:
                print(f"{name}: case {number} of {total}, {case['trace']} at {case['share']}", file=sys.stderr)
            settings = {"name": name, "results": assignment["folder"], **case["options"]}
            if is_agent:
                evaluate(cast(Agent, policy), assignment["env"], protocol=protocol, seeds=seeds, **settings, **client)
            else:
                replay(_unused(policy, case["capacity"]), **settings)
        if left:
            assignment = _enter(arguments, progress=False)
    return cast(dict[str, Any], assignment["score"])


def _is_eviction_policy(policy: Any) -> bool:
    """Tells it from an agent, and refuses what is neither."""
    if isinstance(policy, type):
        _check_methods(policy)
        return True
    if callable(policy) and not hasattr(policy, "evict"):
        return False
    if hasattr(policy, "act"):
        raise TypeError("the policy must be a function; for a model, pass the path of its file")
    _check_methods(policy)
    return True


def _unused(policy: Any, capacity: int) -> Policy:
    """Returns an eviction policy that has seen no request."""
    if not isinstance(policy, type):
        return cast(Policy, copy.deepcopy(policy))
    keywords = {"capacity": capacity} if "capacity" in inspect.signature(policy).parameters else {}
    return cast(Policy, policy(**keywords))


def _enter(arguments: list[str], progress: bool) -> dict[str, Any]:
    """Returns what is left to play, or the score. internal/lab/benchmark/entry.go describes the answer."""
    with tempfile.TemporaryFile() as answer:
        with _child(["benchmark", "enter", *arguments], stdout=answer, stderr=subprocess.PIPE) as process:
            log = ""
            for raw in cast(IO[bytes], process.stderr):
                line = raw.decode(errors="replace")
                log += line
                if progress and not line.startswith(ERROR_MARK):
                    print(line, end="", file=sys.stderr)
            _raise_for(process.wait(), log)
        answer.seek(0)
        return cast(dict[str, Any], json.load(answer))
