"""Picks the options that a model brings along to an environment."""

import json
import subprocess
from typing import Any

from cachegym._model_file import refusal
from cachegym._server import binary


def agent_options(env_id: str, stored: dict[str, Any]) -> dict[str, Any]:
    """Returns the agent-only options that differ from their defaults. The command knows which those are."""
    command = [binary(), "envs", "--format=json", "--", env_id]
    try:
        listing = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    except OSError as error:
        raise refusal(f"cannot start {command[0]}: {error}; install the package again") from error
    if listing.returncode != 0:
        raise refusal(f"cannot list the options of {env_id}: {listing.stderr.strip()}")
    defaults = {o["name"]: o["default"] for o in json.loads(listing.stdout)["options"] if o.get("agent_only")}
    return {name: value for name, value in stored.items() if name in defaults and not _equals(value, defaults[name])}


def _equals(value: Any, text: str) -> bool:
    """A default is written as a user would type it, and is empty if there is none."""
    if isinstance(value, str):
        return value == text
    return text != "" and value == json.loads(text)
