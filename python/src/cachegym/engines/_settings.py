"""Reads the plug-ins' environment variables, and checks an engine's version."""

import importlib
import logging
import os
import sys
from importlib import metadata
from typing import NamedTuple

logger = logging.getLogger("cachegym.engines")

POLICY = "CACHEGYM_POLICY"
MODEL = "CACHEGYM_MODEL"
RECORD = "CACHEGYM_RECORD"
BLOCK_TOKENS = "CACHEGYM_BLOCK_TOKENS"
TOOL_TOKENS = "CACHEGYM_TOOL_TOKENS"

# The plug-ins use private parts of the engines, which any release may change.
TESTED_VERSIONS = {"sglang": "1.0.1", "vllm": "0.35.0"}


class UnsupportedError(Exception):
    """A setting, a version or a kind of cache that a plug-in cannot work with. The message says which."""


class Settings(NamedTuple):
    model: str | None = None
    record: str | None = None
    block_tokens: int | None = None
    tool_tokens: frozenset[int] = frozenset()

    @classmethod
    def from_environment(cls) -> "Settings":
        block_tokens = _whole_numbers(BLOCK_TOKENS)
        if len(block_tokens) > 1 or 0 in block_tokens:
            raise UnsupportedError(f"{BLOCK_TOKENS} must be one number above 0, such as 256")
        return cls(
            model=os.environ.get(MODEL) or None,
            record=os.environ.get(RECORD) or None,
            block_tokens=block_tokens[0] if block_tokens else None,
            tool_tokens=frozenset(_whole_numbers(TOOL_TOKENS)),
        )


def _whole_numbers(variable: str) -> list[int]:
    words = os.environ.get(variable, "").replace(",", " ").split()
    for word in words:
        if not word.isdecimal():
            raise UnsupportedError(f"{variable} holds {word!r}; give whole numbers")
    return [int(word) for word in words]


def check_version(engine: str) -> None:
    """Asks both the module and its distribution, since a checkout may hide an installed release."""
    tested = TESTED_VERSIONS[engine]
    for version in (importlib.import_module(engine).__version__, metadata.version(engine)):
        # What follows a plus names a build, such as one for another CUDA.
        if version.partition("+")[0] != tested:
            raise UnsupportedError(f"{engine} {version} is not tested; use {engine} {tested}, or upgrade cachegym")


def announce(message: str) -> None:
    """Says that a plug-in is at work. vLLM shows only the notes of its own loggers."""
    if logger.isEnabledFor(logging.INFO) and logger.hasHandlers():
        logger.info("cachegym %s", message)
    else:
        print("cachegym", message, file=sys.stderr, flush=True)


def report_end(error: Exception) -> None:
    """Logs why a plug-in does nothing more."""
    if os.environ.get(RECORD):
        report(error, "not recording, and falling back to LRU")
    else:
        report(error)


def report(error: Exception, outcome: str = "falling back to LRU") -> None:
    """Logs why a plug-in gives up. Only an error that we did not foresee gets a traceback."""
    foreseen = isinstance(error, UnsupportedError | OSError)
    logger.warning("cachegym is %s: %s", outcome, error if foreseen else repr(error), exc_info=not foreseen)
