"""Follows every router's forwarding table, and times the loops and black holes in them.

Packets circle where the next hops for a prefix form a cycle. They are black-holed where a router
that should reach the prefix drops them, or passes them to others that have no route and do. Among
those that should reach it, it is enough to look at each router alone.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from ipaddress import ip_address, ip_network

from riplab.analysis.routing.reach import Reach
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab.runfolder.reading import RouteEvent

# What a router does with a packet: the next routers that it may go to, or None to drop it.
_Step = tuple[str | None, ...]
_DELIVER: _Step = ()
_DROP: _Step = (None,)
_NOBODY: set[str] = set()


@dataclass
class Span:
    start: float
    end: float = math.inf


@dataclass(kw_only=True)
class Loop(Span):
    prefix: str
    routers: list[str]


def covered_time(spans: Iterable[Span], start: float, end: float) -> float:
    """How much of the time from `start` to `end` lies in at least one span."""
    total, reached = 0.0, start
    for span in sorted(spans, key=lambda each: each.start):
        until = min(span.end, end)
        total += max(0.0, until - max(span.start, reached))
        reached = max(reached, until)
    return total


@lru_cache(maxsize=65536)
def _bits(prefix: str) -> tuple[int, int, int]:
    """Its address, its length, and the length of an address."""
    network = ip_network(prefix)
    return int(network.network_address), network.prefixlen, network.max_prefixlen


def _cycle_through(router: str, steps: Mapping[str, _Step]) -> list[str] | None:
    came_from: dict[str, str] = {}
    to_visit = [router]
    for here in to_visit:
        for there in steps.get(here, ()):
            if there == router:
                cycle = [here]
                while cycle[-1] != router:
                    cycle.append(came_from[cycle[-1]])
                return cycle[::-1]
            if there and there not in came_from:
                came_from[there] = here
                to_visit.append(there)
    return None


class Forwarding:
    def __init__(self, state: NetworkState, routed_prefixes: Iterable[str]) -> None:
        self.routes: dict[str, dict[str, tuple[int, ...]]] = {
            router: {} for router in state.settings
        }
        self.loops: list[Loop] = []
        self.black_holes: list[Span] = []
        self._state = state
        self._destinations = state.topology.destinations
        # By router and prefix: its ports that have that subnet.
        self._connected: dict[tuple[str, str], list[Port]] = defaultdict(list)
        for name, (_, prefix, networks) in self._destinations.items():
            for port in (port for each in networks for port in each.ports):
                if prefix in state.topology.networks[port.network].subnets_of(port.node):
                    self._connected[port.node, name].append(port)
        # For each destination, the routes that could serve it, longest first; and back.
        self.covering: dict[str, list[str]] = {}
        self._covered: dict[str, list[str]] = {}
        self._routed: set[str] = set()
        connected = (name for name, each in self._destinations.items() if each.networks)
        self.foresee([*routed_prefixes, *connected])
        self._steps: dict[str, dict[str, _Step]] = {name: {} for name in self._destinations}
        self._hops: dict[tuple[str, int], _Step] = {}
        self._open_loops: dict[str, list[Loop]] = defaultdict(list)
        self._should_reach: Mapping[str, set[str]] = {}
        self._dropping = 0
        # By prefix: the routers that should reach it, and forward to one that need not.
        self._leaving: dict[str, set[str]] = defaultdict(set)
        self._leaking: set[str] = set()  # the prefixes for which such packets are dropped

    def foresee(self, prefixes: Iterable[str]) -> None:
        """Be ready for routes to these, before any of them is applied."""
        if self._routed.issuperset(prefixes := set(prefixes)) and self.covering:
            return
        self._routed |= prefixes
        routed = {_bits(each): each for each in self._routed}
        lengths = sorted({length for _, length, _ in routed}, reverse=True)
        self._covered.clear()
        for name in self._destinations:
            address, own, bits = _bits(name)
            wider = ((address >> bits - n << bits - n, n, bits) for n in lengths if n <= own)
            self.covering[name] = [routed[each] for each in wider if each in routed]
            for route in self.covering[name]:
                self._covered.setdefault(route, []).append(name)

    @property
    def ongoing(self) -> list[str]:
        loops, drops = any(self._open_loops.values()), bool(self._dropping or self._leaking)
        return ["loop"] * loops + ["blackhole"] * drops

    def reach(self) -> Reach:
        return Reach(self._steps, self._state)

    def looping(self) -> list[Loop]:
        return [loop for loops in self._open_loops.values() for loop in loops]

    def dropping(self) -> list[tuple[str, str]]:
        """Each router that should reach a prefix, and drops its packets or has them dropped."""
        if not (self._dropping or self._leaking):
            return []
        return [
            (router, prefix)
            for prefix, steps in self._steps.items()
            for router in self.routes
            if router in self._should_reach[prefix]
            if None in steps[router]
            or (router in self._leaving[prefix] and self._is_dropped_outside(router, prefix))
        ]

    def misled(self) -> list[tuple[str, str]]:
        """Each router whose route to a prefix leads to routers that rightly have none."""
        return [
            (router, prefix)
            for prefix in self._steps
            for router in (self.routes if prefix in self._leaking else ())
            if router in self._should_reach[prefix] and self._is_dropped_outside(router, prefix)
        ]

    def rewire(self, t: float, should_reach: Mapping[str, set[str]]) -> None:
        """Look at everything again, after an event."""
        self._hops.clear()
        self._should_reach = {}
        self._dropping = 0
        for prefix, steps in self._steps.items():
            for router in self.routes:
                self._reconsider(t, router, prefix)
            self._dropping += sum(None in steps[router] for router in should_reach[prefix])
        self._should_reach = should_reach
        self._leaving.clear()
        self._leaking.clear()
        for prefix, routers in should_reach.items():
            steps = self._steps[prefix]
            forwarding = (each for each in routers if None not in steps[each])
            self._leaving[prefix] = {r for r in forwarding if not routers.issuperset(steps[r])}
            self._note_leak(prefix)
        self._note_black_hole(t)

    def apply(self, event: RouteEvent) -> None:
        if event.via is None:
            self.routes[event.router].pop(event.prefix, None)
        else:
            self.routes[event.router][event.prefix] = (event.via, *event.also_via)
        for prefix in self._covered.get(event.prefix, ()):
            self._reconsider(event.t, event.router, prefix)
        self._note_black_hole(event.t)

    def routes_in(self, stack: NetworkState, router: str) -> dict[str, tuple[int, ...]]:
        routes, is_ipv6 = self.routes[router], stack.topology.ip_version == 6
        if stack is self._state:
            return routes
        return {prefix: hops for prefix, hops in routes.items() if (":" in prefix) == is_ipv6}

    def out_port(self, router: str, via: int) -> Port | None:
        topology = self._state.topology
        if far := topology.far_end(router, via):
            return Port(router, far.network)
        network = topology.way_out(router, ip_address(via)) if via else None
        return Port(router, network.name) if network else None

    def _reconsider(self, t: float, router: str, prefix: str) -> None:
        steps = self._steps[prefix]
        old, new = steps.get(router, _DROP), self._step(router, prefix)
        steps[router] = new
        if new == old:
            return
        if router in (reaching := self._should_reach.get(prefix, _NOBODY)):
            self._dropping += (None in new) - (None in old)
            leaving = self._leaving[prefix]
            (leaving.discard if None in new or reaching.issuperset(new) else leaving.add)(router)
        if reaching:
            self._note_leak(prefix)
        # Any new cycle passes through this router; and another may remain where one is broken.
        suspects, open_loops = [router], self._open_loops[prefix]
        for loop in [each for each in open_loops if router in each.routers]:
            loop.end = t
            open_loops.remove(loop)
            suspects += loop.routers
        for suspect in suspects:
            is_known = any(suspect in each.routers for each in open_loops)
            if not is_known and (cycle := _cycle_through(suspect, steps)):
                self.loops.append(Loop(t, prefix=prefix, routers=cycle))
                open_loops.append(self.loops[-1])

    def _step(self, router: str, prefix: str) -> _Step:
        (name, _, networks), state = self._destinations[prefix], self._state
        if not networks and (router == name or not state.topology.shows_routes(router)):
            return _DELIVER
        for route in self.covering[prefix]:
            for port in self._connected.get((router, route), ()):
                if state.has_carrier(port):
                    is_there = any(each.name == port.network for each in networks)
                    return _DELIVER if is_there and state.works(port) else _DROP
            step: _Step = ()
            for via in self.routes[router].get(route, ()):
                step += self._hops.get((router, via)) or self._hop(router, via)
            if step:
                return step
        return _DROP

    def _hop(self, router: str, via: int) -> _Step:
        """Nothing where the link has no carrier, so that the kernel passes the route over."""
        if (router, via) not in self._hops:
            state, out = self._state, self.out_port(router, via)
            far = state.topology.far_end(router, via)
            step: _Step = () if via else _DROP
            if out and state.has_carrier(out):
                crosses = far and far.node in state.settings and state.works(far)
                crosses = far and crosses and state.works(out) and state.joins(out, far)
                step = (far.node,) if far and crosses else _DROP
            self._hops[router, via] = step
        return self._hops[router, via]

    def _note_leak(self, prefix: str) -> None:
        leaving = self._leaving[prefix]
        if leaving and any(self._is_dropped_outside(router, prefix) for router in leaving):
            self._leaking.add(prefix)
        else:
            self._leaking.discard(prefix)

    def _is_dropped_outside(self, router: str, prefix: str) -> bool:
        steps, reaching = self._steps[prefix], self._should_reach[prefix]
        to_visit = [router]
        for here in to_visit:
            if None in steps[here] and here not in reaching:
                return True
            to_visit += (each for each in steps[here] if each and each not in to_visit)
        return False

    def _note_black_hole(self, t: float) -> None:
        is_open = bool(self.black_holes) and self.black_holes[-1].end == math.inf
        drops = self._dropping or self._leaking
        if drops and not is_open:
            self.black_holes.append(Span(t))
        elif is_open and not drops:
            self.black_holes[-1].end = t
