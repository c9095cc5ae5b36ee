"""Makes the calls of SGLang's scheduler on its real radix cache and allocator, with no model."""

from array import array
from collections.abc import Iterable
from typing import Any

import torch
from sglang.srt.managers.req import Req
from sglang.srt.managers.req_types import FINISH_MATCHED_TOKEN
from sglang.srt.mem_cache.allocator import PagedTokenToKVPoolAllocator
from sglang.srt.mem_cache.cache_init_params import CacheInitParams
from sglang.srt.mem_cache.common import checkpoint_kv_cache, evict_from_tree_cache, release_kv_cache
from sglang.srt.mem_cache.kv.plan import TREE_TOKEN, TreeSlot
from sglang.srt.mem_cache.memory_pool import ReqToTokenPool
from sglang.srt.mem_cache.unified_radix_cache import UnifiedRadixCache
from sglang.srt.plugins import load_plugins
from sglang.srt.runtime_context import get_context
from sglang.srt.sampling.sampling_params import SamplingParams

MOST_RUNNING = 8
END_TOKEN = 0
# A time of 0 means that none is set.
FIRST_SECOND = 1.0

load_plugins()
get_context().override_server_args().install()


class Scheduler:
    """`capacity` is in tokens. The other arguments go to `CacheInitParams`."""

    def __init__(self, capacity: int, page_size: int, **params: Any) -> None:
        self.page_size = page_size
        self.rows = ReqToTokenPool(MOST_RUNNING, capacity + page_size, "cpu", enable_memory_saver=False)
        self.allocator = PagedTokenToKVPoolAllocator(capacity, page_size, torch.float16, "cpu", None, need_sort=False)
        params.setdefault("tree_slots", (TreeSlot(component="FULL", family=TREE_TOKEN),))
        self.cache = UnifiedRadixCache(CacheInitParams(False, self.rows, self.allocator, page_size, **params))
        self._requests = 0

    def admit(self, tokens: Iterable[int] | bytes, seconds: float, **fields: Any) -> Req:
        """Matches and locks the prefix, whose length is then `req.prefix_len`."""
        self._requests += 1
        req = Req(str(self._requests), "", array("q", tokens), SamplingParams(), **fields)
        req.time_stats.set_scheduler_recv_time(FIRST_SECOND + seconds)
        req.init_next_round_input(self.cache)
        req.lock = self.cache.lock(req.last_node)
        self.rows.alloc([req])
        self.rows.write((req.kv.req_pool_idx, slice(req.prefix_len)), self.cache.path_device_indices(req.last_node))
        req.kv.set_row_len(req.prefix_len)
        return req

    def compute(self, req: Req, end: int) -> None:
        """Gives the request room for its tokens up to `end`, and evicts for that."""
        start, stop = (-(-n // self.page_size) * self.page_size for n in (req.kv.kv_allocated_len, end))
        evict_from_tree_cache(self.cache, stop - start)
        slots = self.allocator.alloc(stop - start)
        if slots is None:
            raise MemoryError(f"the cache made no room for {stop - start} tokens")
        self.rows.write((req.kv.req_pool_idx, slice(start, stop)), slots.to(torch.int32))
        req.kv.set_row_len(end)

    def prefill_chunk(self, req: Req, end: int) -> None:
        self.compute(req, end)
        req.extend_end = end
        checkpoint_kv_cache(req, self.cache)

    def finish(self, req: Req, output: Iterable[int] = (), reason: Any = None) -> None:
        """The cache keeps the tokens that `compute` has made room for."""
        req.output_ids.extend(output)
        req.finished_reason = reason or FINISH_MATCHED_TOKEN(END_TOKEN)
        req.finished_len = len(req.output_ids)
        release_kv_cache(req, self.cache, checkpoint=True)

    def drop(self, req: Req) -> None:
        """Releases a request without a last checkpoint, as a retraction does."""
        release_kv_cache(req, self.cache, checkpoint=False)

    def serve(self, tokens: Iterable[int] | bytes, seconds: float, output_tokens: int = 0, **fields: Any) -> int:
        """Serves a whole request, and returns the tokens that hit. What it generates is not stored."""
        req = self.admit(tokens, seconds, **fields)
        hit: int = req.prefix_len
        self.compute(req, len(req.origin_input_ids))
        self.finish(req, array("q", [END_TOKEN]) * output_tokens)
        return hit
