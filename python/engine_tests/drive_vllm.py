"""Makes the calls of vLLM's scheduler on its real managers of GPU blocks and of offloaded chunks, with no model."""

import itertools
from types import SimpleNamespace
from typing import Any

import torch
from vllm.distributed.kv_transfer.kv_connector.v1.offloading.scheduler import _create_req_context
from vllm.sampling_params import SamplingParams
from vllm.utils.hashing import sha256
from vllm.v1.core.kv_cache_manager import KVCacheManager
from vllm.v1.core.kv_cache_utils import get_request_block_hasher, init_none_hash
from vllm.v1.core.single_type_kv_cache_manager import FullAttentionManager
from vllm.v1.kv_cache_interface import AttentionSpec, KVCacheConfig, KVCacheGroup, ManagerConfig
from vllm.v1.kv_offload.base import LookupResult, StoreTrigger, make_offload_key
from vllm.v1.kv_offload.cpu.manager import CPUOffloadingManager
from vllm.v1.request import Request, RequestStatus

PLUG_IN = "cachegym.engines.vllm"
END_TOKEN = 0
LONGEST_PROMPT = 1 << 21
SAMPLING = SamplingParams()

init_none_hash(sha256)
_numbers = itertools.count()


def new_request(tokens: list[int], block_size: int, seconds: float = 0, **fields: Any) -> Request:
    """Hashes the blocks, as the engine does before its scheduler sees a request."""
    hasher = get_request_block_hasher(block_size, sha256)
    return Request(str(next(_numbers)), tokens, SAMPLING, None, arrival_time=seconds, block_hasher=hasher, **fields)


class BlockScheduler:
    """Drives the cache that a GPU would hold. `capacity` is in blocks."""

    def __init__(self, capacity: int, block_size: int) -> None:
        spec = AttentionSpec(block_size=block_size, num_kv_heads=1, head_size=1, dtype=torch.float16)
        group = KVCacheGroup(
            {"layer": spec}, ManagerConfig(FullAttentionManager, FullAttentionManager.Params()), block_size
        )
        # The pool keeps one block as padding.
        config = KVCacheConfig(capacity + 1, [], [group])
        self.manager = KVCacheManager(config, LONGEST_PROMPT, block_size, block_size)

    def serve(self, request: Request) -> int:
        """Returns the tokens that hit."""
        blocks, hit, _ = self.manager.get_computed_blocks(request)
        if self.manager.allocate_slots(request, request.num_tokens - hit, hit, blocks) is None:
            raise MemoryError(f"the cache made no room for {request.num_tokens} tokens")
        request.num_computed_tokens = request.num_tokens
        self.manager.free(request)
        return int(hit)


class OffloadScheduler:
    """Drives the CPU tier as if the GPU kept nothing. `capacity` is in chunks, each of one block."""

    def __init__(self, capacity: int, block_size: int, policy: str) -> None:
        self.block_size = block_size
        self.manager = CPUOffloadingManager(capacity, policy, PLUG_IN)
        # A context finds its request here.
        self._req_status: dict[str, SimpleNamespace] = {}

    def admit(self, request: Request, groups: int = 1) -> tuple[Any, list[bytes]]:
        """Returns the request's context and its keys."""
        self._req_status[request.request_id] = SimpleNamespace(req=request)
        context = _create_req_context(request, self)
        self.manager.on_new_request(context)
        keys = []
        for group in range(groups):
            for depth, block_hash in enumerate(request.block_hashes, 1):
                keys.append(make_offload_key(block_hash, group))
                context.set_offload_key_position(keys[-1], depth * self.block_size)
        return context, keys

    def cached_prefix(self, context: Any, keys: list[bytes]) -> list[bytes]:
        return list(itertools.takewhile(lambda key: self.manager.lookup(key, context) is LookupResult.HIT, keys))

    def load(self, context: Any, keys: list[bytes]) -> None:
        self.manager.prepare_load(keys, context)
        self.manager.complete_load(keys, context)

    def store(self, context: Any, keys: list[bytes], success: bool = True) -> bool:
        """Says whether there was room."""
        plan = self.manager.prepare_store(keys, context, trigger=StoreTrigger.ON_COMPUTE)
        if plan is not None:
            self.manager.complete_store(plan.keys_to_store, context, trigger=StoreTrigger.ON_COMPUTE, success=success)
        return plan is not None

    def finish(self, context: Any, output: list[int], status: Any = RequestStatus.FINISHED_STOPPED) -> None:
        """What a request generates is not offloaded, so it needs no hashes."""
        request = self._req_status[context.req_id].req
        request._block_hasher = None
        request.append_output_token_ids(output)
        request.status = status
        self.manager.on_request_finished(context)
        del self._req_status[context.req_id]
        # This empties the manager's lists of observations.
        self.manager.get_stats()

    def serve(self, request: Request, output_tokens: int = 0) -> int:
        """Returns the tokens that hit."""
        context, keys = self.admit(request)
        hits = self.cached_prefix(context, keys)
        self.load(context, hits)
        self.store(context, keys[len(hits) :])
        self.finish(context, [END_TOKEN] * output_tokens)
        return len(hits) * self.block_size
