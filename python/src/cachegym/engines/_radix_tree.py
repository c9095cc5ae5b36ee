"""Chooses victims in SGLang's tree, and cuts them to the length that is needed."""

from operator import attrgetter
from typing import Any

from cachegym.engines._ranking import NOWHERE, Place, Ranking
from cachegym.engines._requests import Served

Node = Any


def _place(node: Node) -> Place:
    """A node carries its place, so the two go together. A split leaves both with the second part."""
    return getattr(node, "cachegym_place", NOWHERE)


class RadixEvictor:
    def __init__(self, tree: Any, ranking: Ranking[Node], block_tokens: int) -> None:
        self._tree = tree
        self._ranking = ranking
        self._block_tokens = block_tokens
        # This is the parent of the last victim, which may have become a leaf.
        self._exposed: Node | None = None

    def serve(self, served: Served, node_id: int) -> None:
        """Takes a request and the node at which it ends."""
        last = self._tree._node_arena.get(node_id)
        length, node = 0, last
        while node is not None:
            length += len(node.key)
            node = node.parent
        place = self._ranking.serve(served, length)
        if length > 0:
            last.cachegym_place = place

    def next_victim(self, tokens_needed: int) -> int | None:
        """Returns the id of a leaf for SGLang to evict, or None if all are locked."""
        node = None if self._ranking.expired else self._lowest_leaf()
        if node is None:
            self._rank()
            node = self._lowest_leaf()
        if node is None:
            return None
        place = _place(node)
        # Decoding asks for a few tokens at every step, and each cut copies a node.
        whole_blocks = max(-(-tokens_needed // self._block_tokens), 1)
        length = self._ranking.length_to_evict(place, min(whole_blocks * self._block_tokens, len(node.key)))
        if length < len(node.key):
            self._split(node, len(node.key) - length)
        self._exposed = node.parent
        if place.request >= _place(node.parent).request:
            node.parent.cachegym_place = place.before(length)
        return int(node.id)

    def _rank(self) -> None:
        # The order of a set differs between the ranks.
        leaves = sorted(self._tree.evictable_device_leaves, key=attrgetter("last_access_time", "id"))
        self._ranking.rank((node, _place(node)) for node in leaves)
        self._exposed = None

    def _lowest_leaf(self) -> Node | None:
        leaves = self._tree.evictable_device_leaves
        if self._exposed in leaves:
            self._ranking.push(self._exposed, _place(self._exposed))
        self._exposed = None
        while (entry := self._ranking.pop()) is not None:
            node, place = entry
            if node in leaves and place is _place(node):
                return node
        return None

    def _split(self, node: Node, kept_tokens: int) -> None:
        """SGLang counts a split as a use, which would mislead its LRU if we fell back."""
        last_used = node.last_access_time
        head, _ = self._tree._split_node(node.key, node, kept_tokens)
        head.last_access_time = node.last_access_time = last_used
