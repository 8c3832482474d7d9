"""The few operations that every backend offers."""

from collections.abc import Iterable, Sequence
from random import Random
from typing import Protocol

from riplab.errors import RiplabError
from riplab.model.events import Chat, Echo, Echoes, Fetch, Lose, Query
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab_router.core import Activity, Core, Output
from riplab_router.cores import CORES
from riplab_router.ip import Prefix
from riplab_router.protocols.rip import packet
from riplab_router.protocols.text.router import TextCore
from riplab_router.settings import Settings
from riplab_router.switching.ethernet import ipv4


class OverloadError(RiplabError):
    """The machine did not keep up, so the run must be repeated more slowly."""


class Backend(Protocol):
    """The driver moves `state` on, then calls the operation that makes it so."""

    state: NetworkState

    def begin(self) -> int:
        """Start the clock. Returns the capture's timestamp for protocol time 0, in ns."""

    def now(self) -> float: ...

    def advance(self, until: float) -> None:
        """Let protocol time run."""

    def boot(self, router: str) -> None:
        """A router, or any node that works on frames."""

    def halt(self, router: str) -> None: ...

    def configure(self, router: str) -> None: ...

    def rewire(self, ports: Iterable[Port]) -> None: ...

    def lose(self, event: Lose) -> None: ...

    def prepare_update(self, router: str) -> None: ...

    def send_update(self, router: str) -> None: ...

    def ping(self, ping: Echoes, number: int) -> None: ...

    def fetch(self, fetch: Fetch) -> dict[str, object]:
        """Returns what arrived, once it has."""

    def query(self, query: Query, number: int) -> None: ...

    def chat(self, chat: Chat) -> None: ...

    def activities(self) -> list[Activity]:
        """Of every running router. Raises OverloadError."""

    def delivered_since(self) -> float:
        """Every port that loses updates has got a whole one through since this time."""

    def recorded(self) -> tuple[int, int]:
        """How many frames and route events the files hold, at least."""

    def lag(self) -> float:
        """The worst lateness so far, in protocol seconds."""

    def flush(self) -> None:
        """Write out what has been recorded so far."""

    def close(self) -> None:
        """Complete the files. Raises OverloadError if they are missing something."""


def make_core(router: str, settings: Settings, seed: int, now: float) -> Core:
    return CORES[settings.protocol].make(settings, Random(f"{seed}/{router}"), now)


def say(core: Core, destination: int, words: str, now: float) -> Sequence[Output]:
    assert isinstance(core, TextCore)  # a scenario allows chat with no other
    return core.say(destination, words, now)


def echo_request(echo: Echo, identifier: int) -> ipv4.Packet:
    """Its source is left to the sender."""
    rest = identifier.to_bytes(2) + (echo.sequence % 65536).to_bytes(2) + bytes(echo.size - 8)
    message = ipv4.icmp_message(ipv4.ECHO_REQUEST, rest)
    flags = 0 if echo.may_fragment else ipv4.DONT_FRAGMENT
    return ipv4.Packet(0, echo.target, ipv4.ICMP, message, echo.ttl, flags)


def query_payload(query: Query, state: NetworkState) -> bytes:
    asked = state.settings.get(state.topology.node_at.get(int(query.target), ""))
    version = asked.version if asked else 2
    entries = [packet.encode_route(version, Prefix.of(each), 16) for each in query.prefixes]
    return packet.encode(packet.REQUEST, version, entries or [packet.WHOLE_TABLE])[0]
