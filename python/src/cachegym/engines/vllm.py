"""Policies for vLLM's CPU offload tier. Name one in `kv_connector_extra_config`:

{"cache_policy_module_path": "cachegym.engines.vllm", "eviction_policy": "LearnedPolicy"}
"""

from collections.abc import Iterable, Sequence
from typing import Any

from vllm.v1.kv_offload.cpu.policies.lru import LRUCachePolicy

from cachegym.engines._chunk_tree import Key
from cachegym.engines._network import Network
from cachegym.engines._offload import OffloadFollower
from cachegym.engines._settings import RECORD, Settings, UnsupportedError, check_version, report, report_end

__all__ = ["LearnedPolicy", "RecordingLRU"]


class _FollowedLRU(LRUCachePolicy):  # type: ignore[misc]
    """vLLM's own LRU keeps the chunks and their ranks throughout, so it can take over at any moment."""

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        try:
            check_version("vllm")
        except Exception as error:
            report_end(error)
            # In another version even the arguments of our methods may be wrong.
            return LRUCachePolicy(*args, **kwargs)
        return super().__new__(cls)

    def __init__(self, cache_capacity: int) -> None:
        super().__init__(cache_capacity)
        self._follower: OffloadFollower | None = None
        try:
            settings = Settings.from_environment()
            self._follower = OffloadFollower(self.chunks, cache_capacity, settings, self._load_network(settings))
        except Exception as error:
            report_end(error)

    def _load_network(self, settings: Settings) -> Network | None:
        raise NotImplementedError

    def _fall_back(self, error: Exception) -> None:
        # What we do not cover, we cannot record either.
        if self._follower is not None and not isinstance(error, UnsupportedError) and self._follower.keep_recording():
            report(error)
        else:
            report_end(error)
            self._follower = None

    def on_request_access(self, keys: Iterable[Key], req_context: Any) -> None:
        keys = list(keys)
        super().on_request_access(keys, req_context)
        if self._follower is not None:
            try:
                self._follower.access(keys, req_context)
            except Exception as error:
                self._fall_back(error)

    def on_request_finished(
        self,
        key_groups: Sequence[Sequence[Key]],
        insertion_only_keys: set[Key],
        reused_keys: set[Key],
        req_context: Any,
    ) -> None:
        super().on_request_finished(key_groups, insertion_only_keys, reused_keys, req_context)
        if self._follower is not None:
            try:
                self._follower.finish(key_groups, req_context)
            except Exception as error:
                self._fall_back(error)

    def clear(self) -> None:
        super().clear()
        if self._follower is not None:
            try:
                self._follower.clear()
            except Exception as error:
                self._fall_back(error)


class RecordingLRU(_FollowedLRU):
    """Evicts as vLLM's `lru` does, and records the requests in the file that CACHEGYM_RECORD names."""

    def _load_network(self, settings: Settings) -> None:
        if settings.record is None:
            raise UnsupportedError(f"there is no file to record in; set {RECORD}")


class LearnedPolicy(_FollowedLRU):
    """Evicts by the learned policy, and only from the ends of prefixes. It records too, if CACHEGYM_RECORD is set."""

    def __init__(self, cache_capacity: int) -> None:
        super().__init__(cache_capacity)
        # LRU keeps each chunk's rank throughout. Its index of them is dear, so that waits until LRU takes over.
        self._is_lru = self._follower is None or not self._follower.evicts

    def _load_network(self, settings: Settings) -> Network | None:
        try:
            return Network(settings.model)
        except Exception as error:
            if settings.record is None:
                raise
            report(error)
            return None

    def _fall_back(self, error: Exception) -> None:
        super()._fall_back(error)
        if self._is_lru:
            return
        self._is_lru = True
        idle = [key for key, chunk in self.chunks.items() if chunk.ref_cnt == 0]
        for key in sorted(idle, key=self._ranks.__getitem__):
            self._push_evictable(key)

    def _push_evictable(self, key: Key) -> None:
        if self._is_lru:
            super()._push_evictable(key)

    def mark_non_evictable(self, key: Key) -> None:
        if self._is_lru:
            super().mark_non_evictable(key)

    def insert(self, key: Key, chunk: Any, req_context: Any) -> None:
        if self._follower is not None:
            try:
                self._follower.insert(key, req_context)
            except Exception as error:
                self._fall_back(error)
        LRUCachePolicy.insert(self, key, chunk, req_context)

    def remove(self, key: Key) -> None:
        super().remove(key)
        if self._follower is not None:
            try:
                self._follower.remove(key)
            except Exception as error:
                self._fall_back(error)

    def evict(self, n: int, protected: set[Key]) -> Any:
        if self._follower is not None and not self._is_lru and n > 0 and self.chunks:
            try:
                keys = self._follower.evict(n, protected)
                victims = None if keys is None else [(key, self.chunks[key]) for key in keys]
            except Exception as error:
                self._fall_back(error)
            else:
                for key in keys or ():
                    LRUCachePolicy.remove(self, key)
                return victims
        return super().evict(n, protected)
