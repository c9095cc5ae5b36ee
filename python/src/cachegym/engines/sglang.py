"""The plug-in for SGLang's radix cache. SGLang calls `register`, through the entry point in `sglang.srt.plugins`.

CACHEGYM_POLICY=learned python -m sglang.launch_server ...
CACHEGYM_RECORD=requests.jsonl python -m sglang.launch_server ...
"""

import dataclasses
import os
from collections.abc import Callable
from typing import Any

from cachegym.engines._radix_hooks import attach
from cachegym.engines._settings import POLICY, RECORD, UnsupportedError, check_version, report, report_end

__all__ = ["register"]

CONSTRUCTOR = "sglang.srt.mem_cache.unified_radix_cache.UnifiedRadixCache.__init__"


def register() -> None:
    """Does nothing unless the environment asks for the learned policy or for a recording."""
    try:
        if not _wants_learned_policy() and not os.environ.get(RECORD):
            return
        check_version("sglang")
        from sglang.srt.plugins.hook_registry import HookRegistry, HookType

        HookRegistry.register(CONSTRUCTOR, _construct, HookType.AROUND)
    except Exception as error:
        report_end(error)


def _wants_learned_policy() -> bool:
    policy = os.environ.get(POLICY) or "lru"
    if policy not in ("learned", "lru"):
        raise UnsupportedError(f"{POLICY} is {policy!r}; set it to learned or lru")
    return policy == "learned"


def _construct(original: Callable[..., None], cache: Any, params: Any) -> None:
    learned = False
    try:
        if _wants_learned_policy():
            _check_supported(params)
            # The default tree is written in Rust, and takes no policy from outside.
            params = dataclasses.replace(params, tree_core_backend="python")
            learned = True
    except Exception as error:
        report(error, f"falling back to SGLang's {params.eviction_policy.upper()}")
    original(cache, params)
    try:
        attach(cache, learned)
    except Exception as error:
        report_end(error)


def _check_supported(params: Any) -> None:
    if params.disable:
        raise UnsupportedError("the radix cache is off; leave out --disable-radix-cache")
    if params.eviction_policy.lower() != "lru":
        raise UnsupportedError("the learned policy takes the place of lru only; pass --radix-eviction-policy lru")
    if len(params.tree_slots) > 1:
        raise UnsupportedError("the learned policy does not cover models with sliding windows or recurrent states")
    if params.enable_session_radix_cache:
        raise UnsupportedError("the learned policy does not cover --enable-session-radix-cache")
    if params.pp_size > 1 or params.attn_cp_size > 1:
        raise UnsupportedError("the learned policy does not cover pipeline or context parallelism")
