"""Follows the requests that pass through vLLM's offload tier, for the learned policy and for a recording."""

import itertools
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cachegym.engines._chunk_tree import ROOT, ChunkTree, Key
from cachegym.engines._network import Network
from cachegym.engines._policy import Policy
from cachegym.engines._ranking import NOWHERE, Place, Ranking
from cachegym.engines._recording import Recorder
from cachegym.engines._requests import CLOSING_TOKENS, Finish, Served, kind_of_stop, pages_in_block
from cachegym.engines._settings import Settings, UnsupportedError, announce

# A key ends with the number of its group of layers.
GROUP_BYTES = 4
# This is vLLM's default, for a context that gives no positions.
USUAL_CHUNK_TOKENS = 16
SEVERAL_GROUPS = "the plug-in does not cover models with several groups of layers, such as those with sliding windows"
FINISHES = {"FINISHED_LENGTH_CAPPED": Finish.LENGTH, "FINISHED_ABORTED": Finish.ABORT}


@dataclass(slots=True)
class Running:
    # This keeps the context alive, since its id is our key.
    context: Any
    path: list[Key] = field(default_factory=list)
    hit_chunks: int = 0
    # A request holds one pin, on its last stored chunk, which is so far from the root.
    pinned: Key = ROOT
    depth: int = 0

    def extend(self, keys: Iterable[Key]) -> None:
        """The tier is not shown the keys that hit on the GPU, but the context has them all."""
        positions = _positions(self.context)
        if len(positions) > len(self.path):
            self.path = sorted(positions, key=positions.__getitem__)
            if next(iter(positions))[-GROUP_BYTES:] != next(reversed(positions))[-GROUP_BYTES:]:
                raise UnsupportedError(SEVERAL_GROUPS)
        elif not positions:
            self.path += keys


def _positions(context: Any) -> dict[Key, int]:
    """Maps the keys of a request to the tokens up to their ends."""
    return getattr(context, "_offload_key_positions", {})


def _request(context: Any) -> Any:
    """Returns the scheduler's own request, or None."""
    statuses = getattr(getattr(context, "_scheduler", None), "_req_status", {})
    return getattr(statuses.get(context.req_id), "req", None)


class OffloadFollower:
    """`chunks` is the engine's table of what is stored. Without a network this only records."""

    def __init__(self, chunks: Mapping[Key, Any], capacity: int, settings: Settings, network: Network | None) -> None:
        self._chunks = chunks
        self._capacity = capacity
        self._settings = settings
        self._network = network
        self._running: dict[int, Running] = {}
        # The first request tells how long a chunk is, and all of these wait for that.
        self._chunk_tokens = 0
        self._block_chunks = 0
        self._recorder: Recorder | None = None
        self._tree: ChunkTree | None = None

    def _start(self, first: Running) -> None:
        self._chunk_tokens = _positions(first.context).get(first.path[0]) or USUAL_CHUNK_TOKENS
        self._block_chunks = pages_in_block(self._settings, self._chunk_tokens, self._capacity)
        block_tokens = self._block_chunks * self._chunk_tokens
        if self._settings.record is not None:
            self._recorder = Recorder(self._settings.record, block_tokens)
        if self._network is not None:
            announce(f"evicts by the learned policy, with blocks of {block_tokens} tokens")
        self.clear()

    @property
    def evicts(self) -> bool:
        return self._network is not None

    def keep_recording(self) -> bool:
        """Gives up the learned policy, and says whether that leaves a recording to go on with."""
        was_evicting = self.evicts
        self._network = self._tree = None
        return was_evicting and self._settings.record is not None

    def clear(self) -> None:
        self._running.clear()
        if self._network is not None and self._chunk_tokens > 0:
            capacity = max(self._capacity // self._block_chunks, 1)
            policy = Policy(self._network, capacity, self._block_chunks * self._chunk_tokens)
            self._tree = ChunkTree(Ranking(policy, self._block_chunks))

    def access(self, keys: Iterable[Key], context: Any) -> Running:
        """Takes keys that a request has not used before, and pins as much of its prefix as is stored."""
        known = self._running.get(id(context))
        running = known or Running(context)
        running.extend(keys)
        if running.path and self._chunk_tokens == 0:
            self._start(running)
        self._running[id(context)] = running
        if self._tree is not None:
            self._pin_stored(self._tree, running, running.depth)
            if known is None:
                running.hit_chunks = running.depth
        return running

    def _pin_stored(self, tree: ChunkTree, running: Running, start: int, place: Place = NOWHERE) -> None:
        """Moves the pin to the end of the stored chunks from `start` on. A leaf that it leaves gets the place."""
        stored = list(itertools.takewhile(self._chunks.__contains__, running.path[start:]))
        running.depth = start + len(stored)
        key = running.path[running.depth - 1] if running.depth > 0 else ROOT
        tree.pin(key)
        tree.unpin(running.pinned, place)
        running.pinned = key

    def insert(self, key: Key, context: Any) -> None:
        """Comes before the engine stores the chunk."""
        running = self._running.get(id(context)) or self.access([key], context)
        if self._tree is None:
            return
        parent = running.pinned
        if running.depth == len(running.path) or running.path[running.depth] != key:
            if key not in running.path:
                running.extend([key])
            running.depth = running.path.index(key)
            parent = running.path[running.depth - 1] if running.depth > 0 else ROOT
        self._tree.add_pinned(key, parent, running.pinned)
        running.pinned = key
        running.depth += 1

    def remove(self, key: Key) -> None:
        if self._tree is not None:
            self._tree.remove(key)

    def evict(self, count: int, protected: set[Key]) -> list[Key] | None:
        """Spares the prefixes of running requests if it can, and always that of the request which needs the room."""
        tree, chunks = self._tree, self._chunks
        assert tree is not None

        def is_idle(key: Key) -> bool:
            return chunks[key].ref_cnt == 0 and key not in protected

        def is_idle_without_lease(key: Key) -> bool:
            chunk = chunks[key]
            return chunk.ref_cnt == 0 and chunk.lease_cnt == 0 and key not in protected

        tests = [is_idle_without_lease, is_idle]
        victims = tree.evict(count, tests)
        if victims is not None:
            return victims
        others = [running for running in self._running.values() if protected.isdisjoint(running.path)]
        for running in others:
            tree.unpin(running.pinned)
            running.pinned, running.depth = ROOT, 0
        return tree.evict(count, tests) if others else None

    def finish(self, key_groups: Sequence[Sequence[Key]], context: Any) -> None:
        if len(key_groups) > 1:
            raise UnsupportedError(SEVERAL_GROUPS)
        keys = key_groups[0] if key_groups else ()
        running = self.access(() if id(context) in self._running else keys, context)
        del self._running[id(context)]
        if not running.path:
            return
        # The context also has the keys of generated tokens, which as a rule are not offloaded.
        prompt_tokens = context.num_prompt_tokens or len(running.path) * self._chunk_tokens
        del running.path[max(prompt_tokens // self._chunk_tokens, running.depth) :]
        served = self._describe(running, prompt_tokens)
        if self._recorder is not None:
            self._recorder.record(served)
        if self._tree is not None:
            end = self._tree.ranking.serve(served, len(running.path))
            # The chunks before the pin may have a gap, after a store that failed.
            self._pin_stored(self._tree, running, 0, end.before(end.end - running.depth))
            self._tree.unpin(running.pinned, end.before(end.end - running.depth))

    def _describe(self, running: Running, prompt_tokens: int) -> Served:
        # A key is a hash of its whole prefix already, and this process alone compares the ids.
        last_keys = running.path[self._block_chunks - 1 :: self._block_chunks]
        request, all_tokens = _request(running.context), running.context.num_tokens
        arrival = getattr(request, "arrival_time", None)
        return Served(
            blocks=np.fromiter(map(hash, last_keys), np.int64, len(last_keys)).view(np.uint64),
            input_tokens=prompt_tokens,
            hit_tokens=running.hit_chunks * self._chunk_tokens,
            seconds=time.time() if arrival is None else arrival,
            output_tokens=None if all_tokens is None else max(all_tokens - prompt_tokens, 0),
            finish=self._finish(request),
        )

    def _finish(self, request: Any) -> Finish:
        status = getattr(getattr(request, "status", None), "name", "")
        if status == "FINISHED_STOPPED":
            return kind_of_stop(self._settings, request.output_token_ids[-CLOSING_TOKENS:])
        return FINISHES.get(status, Finish.UNKNOWN)
