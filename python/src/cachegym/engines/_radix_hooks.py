"""Wraps the methods of one of SGLang's caches, so that we hear of its requests and choose its victims.

The engine's own method runs outside every `try`, so its errors stay its own. After one of ours it runs alone.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cachegym.engines._hashing import BlockHasher
from cachegym.engines._network import Network
from cachegym.engines._policy import Policy
from cachegym.engines._radix_tree import RadixEvictor
from cachegym.engines._ranking import Ranking
from cachegym.engines._recording import Recorder
from cachegym.engines._requests import CLOSING_TOKENS, Finish, Served, kind_of_stop, pages_in_block
from cachegym.engines._settings import Settings, UnsupportedError, announce, report, report_end

Method = Callable[..., Any]

FINISHES = {"length": Finish.LENGTH, "abort": Finish.ABORT}


class Progress(NamedTuple):
    """What a request had at its latest checkpoint."""

    req: Any
    hit_tokens: int
    stored_tokens: int
    node_id: int


def attach(cache: Any, learned: bool) -> None:
    settings, network = Settings(), None
    try:
        settings = Settings.from_environment()
        network = Network(settings.model) if learned else None
    except Exception as error:
        if settings.record is None:
            report_end(error)
        else:
            report(error)
    is_first_rank = cache.pp_rank == 0
    if cache.tp_world_size > 1:
        import torch.distributed

        is_first_rank &= torch.distributed.get_rank(cache.tp_group) == 0
        if learned and not _ranks_agree(cache, settings, network):
            network = None
    if not is_first_rank:
        settings = settings._replace(record=None)
    if network is not None or settings.record is not None:
        RadixHooks(cache, settings, network)


def _ranks_agree(cache: Any, settings: Settings, network: Network | None) -> bool:
    """Each rank has a tree of its own, and all must evict alike. So all learn in the same way, or none does."""
    import torch.distributed

    ours = network and (network.checksum, settings.block_tokens, settings.tool_tokens, np.__version__)
    theirs = [None] * cache.tp_world_size
    torch.distributed.all_gather_object(theirs, ours, group=cache.tp_group)
    agree = all(other == ours for other in theirs)
    if network is not None and not agree:
        report(UnsupportedError("the ranks differ in their model, their settings or NumPy; give all the same"))
    return agree


class RadixHooks:
    def __init__(self, cache: Any, settings: Settings, network: Network | None) -> None:
        self._cache = cache
        self._settings = settings
        self._network = network
        capacity = cache.token_to_kv_pool_allocator.size
        self._block_tokens = cache.page_size * pages_in_block(settings, cache.page_size, capacity // cache.page_size)
        self._capacity_blocks = max(capacity // self._block_tokens, 1)
        self._hash = BlockHasher(self._block_tokens)
        self._recorder = Recorder(settings.record, self._block_tokens) if settings.record else None
        self._running: dict[int, Progress] = {}
        self._evictor = self._new_evictor()
        self._tokens_needed = self._quota = 0
        self._in_checkpoint = False
        self._wrap(cache, "checkpoint", self._checkpoint)
        if self._evictor is None:
            return
        (self._component,) = cache.components.values()
        self._start_lru_walk = self._component._evict_device_start
        self._wrap(cache, "reset", self._reset)
        self._wrap(cache, "insert", self._insert)
        self._wrap(cache, "unlock", self._unlock)
        self._wrap(cache, "_evict_device_walk", self._walk)
        self._wrap(self._component, "_evict_device_start", self._start_walk)
        self._wrap(self._component, "_evict_device_next_node", self._next_victim)
        announce(f"evicts by the learned policy, with blocks of {self._block_tokens} tokens")

    @staticmethod
    def _wrap(owner: object, name: str, hook: Method) -> None:
        setattr(owner, name, partial(hook, getattr(owner, name)))

    def _new_evictor(self) -> RadixEvictor | None:
        if self._network is None:
            return None
        policy = Policy(self._network, self._capacity_blocks, self._block_tokens)
        return RadixEvictor(self._cache.tree_core, Ranking(policy, self._block_tokens), self._block_tokens)

    def _fall_back(self, error: Exception) -> None:
        report(error)
        self._network = self._evictor = None
        self._running.clear()

    def _reset(self, original: Method) -> None:
        original()
        self._running.clear()
        try:
            self._evictor = self._new_evictor()
        except Exception as error:
            self._fall_back(error)

    def _checkpoint(self, original: Method, req: Any, *, up_to: int, **kwargs: Any) -> None:
        """SGLang calls this after each chunk of a prompt, and when a request finishes."""
        matched = req.kv.cache_protected_len
        self._in_checkpoint = True
        try:
            original(req, up_to=up_to, **kwargs)
        finally:
            self._in_checkpoint = False
        if self._evictor is None and self._recorder is None:
            return
        try:
            earlier = self._running.pop(id(req), None)
            progress = Progress(req, earlier.hit_tokens if earlier else matched, up_to, req.last_node)
            if req.finished():
                self._serve_released()
                self._serve(progress)
            elif self._evictor is not None:
                self._running[id(req)] = progress
        except Exception as error:
            if self._evictor is None:
                self._recorder = None
                report(error, "not recording")
            else:
                self._fall_back(error)

    def _insert(self, original: Method, params: Any) -> Any:
        """What is stored outside a checkpoint counts as a request of which only the tokens are known."""
        result = original(params)
        if self._evictor is not None and not self._in_checkpoint and result.last_device_node is not None:
            try:
                key = params.key
                blocks = self._hash(key.raw_token_ids(), (key.extra_key, key.cache_salt))
                self._tell(Served(blocks, len(key), result.prefix_len, time.perf_counter()), result.last_device_node)
            except Exception as error:
                self._fall_back(error)
        return result

    def _unlock(self, original: Method, lock: Any) -> None:
        original(lock)
        if not self._in_checkpoint:
            try:
                self._serve_released(lock)
            except Exception as error:
                self._fall_back(error)

    def _serve_released(self, lock: Any = None) -> None:
        """A request that is aborted or retracted may let go of its nodes without a last checkpoint."""
        for key, progress in list(self._running.items()):
            if progress.req.lock is None or progress.req.lock is lock:
                del self._running[key]
                self._serve(progress)

    def _serve(self, progress: Progress) -> None:
        req = progress.req
        tokens = req.full_untruncated_fill_ids[: progress.stored_tokens]
        served = Served(
            blocks=self._hash(tokens, (req.extra_key, req.cache_salt or None)),
            input_tokens=len(req.origin_input_ids),
            hit_tokens=progress.hit_tokens,
            seconds=_arrival(req),
            output_tokens=len(req.output_ids) if req.finished() else None,
            finish=self._finish(req),
        )
        if self._recorder is not None and req.finished():
            self._recorder.record(served)
        self._tell(served, progress.node_id)

    def _tell(self, served: Served, node_id: int) -> None:
        if self._evictor is None:
            return
        if self._cache.tp_world_size > 1:
            # Each rank reads a clock of its own, so they would disagree.
            served = served._replace(seconds=None)
        self._evictor.serve(served, node_id)

    def _finish(self, req: Any) -> Finish:
        reason = req.finished_reason
        kind = reason.to_json()["type"] if hasattr(reason, "to_json") else ""
        if kind == "stop":
            return kind_of_stop(self._settings, req.output_ids[-CLOSING_TOKENS:])
        return FINISHES.get(kind, Finish.UNKNOWN)

    def _walk(self, original: Method, component: Any, quota: int, needed: int, *args: Any) -> None:
        """The quota is only a limit. For an allocation it is the whole cache."""
        self._tokens_needed = needed
        original(component, quota, needed, *args)

    def _start_walk(self, original: Method, quota: int) -> None:
        self._quota = quota
        try:
            if self._evictor is not None:
                self._check_one_tier()
                self._serve_released()
                return
        except Exception as error:
            self._fall_back(error)
        original(quota)

    def _check_one_tier(self) -> None:
        """SGLang attaches other tiers after it has built the cache."""
        cache = self._cache
        if cache.cache_controller is not None or cache.linker is not None or cache.kv_shard_size > 1:
            raise UnsupportedError("the learned policy does not cover a hierarchical, external or sharded cache")

    def _next_victim(self, original: Method, tracker: dict[Any, int], *args: Any, **kwargs: Any) -> Any:
        if self._evictor is not None:
            freed = tracker[self._component.component_type]
            try:
                return self._evictor.next_victim(self._tokens_needed - freed) if freed < self._quota else None
            except Exception as error:
                self._fall_back(error)
            self._start_lru_walk(self._quota)
        return original(tracker, *args, **kwargs)


def _arrival(req: Any) -> float:
    """These times are on the clock `perf_counter`, and 0 until they are set."""
    stats = getattr(req, "time_stats", None)
    return float(getattr(stats, "created_time", 0) or getattr(stats, "scheduler_recv_time", 0) or time.perf_counter())
