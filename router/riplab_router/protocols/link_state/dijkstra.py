"""Dijkstra's algorithm, keeping every equal first hop and, on request, each iteration."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count
from typing import NamedTuple


class Label(NamedTuple):
    distance: int
    predecessor: int
    first_hops: frozenset[int]  # the source's neighbours that begin a shortest path


def iterations(
    source: int, links_of: Callable[[int], Iterable[tuple[int, int]]]
) -> Iterator[tuple[int, Mapping[int, Label]]]:
    """Each node as it leaves N, with all the labels once its links have been tried."""
    labels = {source: Label(0, source, frozenset())}
    # Of nodes at equal distance, the one that was reached last is taken first.
    order, done = count(0, -1), set()
    queue = [(0, next(order), source)]
    while queue:
        distance, _, node = heapq.heappop(queue)
        if node in done:
            continue
        done.add(node)
        for other, cost in links_of(node):
            old = labels.get(other)
            new = Label(distance + cost, node, labels[node].first_hops or frozenset([other]))
            if old is None or new.distance < old.distance:
                labels[other] = new
                heapq.heappush(queue, (new.distance, next(order), other))
            elif new.distance == old.distance:
                labels[other] = old._replace(first_hops=old.first_hops | new.first_hops)
        yield node, labels
