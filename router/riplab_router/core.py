"""The interface between a routing protocol and whatever drives it.

A core does no I/O and reads no clock. The daemon and the simulator hand it packets, interfaces
and the time; it answers with packets to send, route changes and its next deadline.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from riplab_router.ip import Prefix

DISCARD = ("", 0)  # the path of a route whose packets are dropped


class Interface(NamedTuple):
    """One address on a working link. A link with two addresses gives two of the same name.

    An IPv6 link-local address is one of them, with the prefix `LINK_LOCAL`.
    """

    name: str
    address: int
    prefix: Prefix
    is_listed: bool = True  # False: the protocol is not to run there, and only knows of it
    mtu: int = 1500


class Send(NamedTuple):
    """Datagrams that belong together, such as the parts of one update."""

    interface: str | None  # None: wherever the forwarding table says
    source: int
    destination: int
    port: int
    payloads: Sequence[bytes]


class RouteChange(NamedTuple):
    prefix: Prefix
    metric: int | None  # None: the entry is gone
    usable: bool
    interface: str
    next_hop: int  # 0: directly connected
    previous_metric: int | None
    rule: str
    reason: str  # may hold {speaker} and {offered}
    speaker: int = 0
    offered: int | None = None
    other_paths: tuple[tuple[str, int], ...] = ()  # further interfaces and next hops, as good
    held_forwards: bool = False  # it is unusable, but packets follow it until its hold-down ends
    discards: bool = False
    weights: tuple[int, ...] = ()  # one for each of `paths`; none if they share alike

    @property
    def paths(self) -> tuple[tuple[str, int], ...]:
        """What the forwarding table needs. It has connected networks by itself."""
        if self.discards:
            return (DISCARD,)
        forwards = (self.usable or self.held_forwards) and self.next_hop
        return ((self.interface, self.next_hop), *self.other_paths) if forwards else ()


class Ignored(NamedTuple):
    """A packet, or an entry in one, that was dropped."""

    interface: str
    source: int
    rule: str
    reason: str


class Problem(NamedTuple):
    """Something that the operator should know."""

    text: str


class Chat(NamedTuple):
    """A user's message that passed through this router."""

    source: int
    destination: int
    body: str
    result: str  # arrived, forwarded, no route or looping
    next_hop: int = 0


class Entry(NamedTuple):
    """A change in one of the node's other tables, in words."""

    table: str
    key: str
    value: str | None  # None: it is gone


class Transmit(NamedTuple):
    """A whole frame, from a node that works on those."""

    port: str
    frame: bytes


class Shortcut(NamedTuple):
    """A destination that hardware may forward to by itself."""

    destination: int
    port: str | None  # None: no longer
    mac: bytes


Output = Send | RouteChange | Ignored | Problem | Chat | Entry | Transmit | Shortcut


class Activity(NamedTuple):
    """What tells a settled network from one that is only silent."""

    last_change: float
    # Every route has been confirmed since this time; minus infinity while one is dying.
    confirmed_since: float


class TableRow(NamedTuple):
    prefix: Prefix
    metric: int
    interface: str
    next_hop: int
    state: str  # connected, static, discard, originated, learned, hold-down or garbage
    due: float  # when its timer runs out


class Core(Protocol):
    """It is made from its settings, a `Random` and the time.

    For `lose`, its class has `is_update(payload, to_everyone)`, and `has_more(payload, mtu)` if one
    update can take several messages. One that routes IPv6 has an IPv6 multicast group, and its
    `receive` takes the hop limit last. One that runs a core for each family lists them as `stacks`.
    """

    port: int
    multicast_group: int  # 0: none

    @property
    def deadline(self) -> float:
        """When `tick` next has work to do. Any other call may move it."""

    def set_interfaces(self, interfaces: Sequence[Interface], now: float) -> Sequence[Output]:
        """Replace the set of working interfaces. The first call starts the router."""

    def configure(self, settings: Any, now: float) -> Sequence[Output]: ...

    def receive(
        self, payload: bytes, interface: str, source: int, port: int, destination: int, now: float
    ) -> Sequence[Output]: ...

    def tick(self, now: float) -> Sequence[Output]: ...

    def announce(self, now: float) -> Sequence[Output]:
        """A full update, out of turn."""

    def retire(self, now: float) -> None:
        """Begin a clean shutdown, which is over when the deadline becomes infinite."""

    def activity(self) -> Activity: ...

    def rows(self) -> list[TableRow]: ...
