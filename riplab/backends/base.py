"""The few operations that every backend offers."""

from collections.abc import Callable, Iterable
from random import Random
from typing import Protocol

from riplab.errors import RiplabError
from riplab.events import Echoes, Fetch, Flows, Lose, RealProbe
from riplab.model.events import Probe
from riplab.model.state import NetworkState
from riplab.model.topology import Port, Topology
from riplab_router.core import Activity, Core
from riplab_router.settings import Settings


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

    def call(self, router: str, method: str, *arguments: object) -> None:
        """A method of a running router's core, which gets the time too, and returns outputs."""

    def rewire(self, ports: Iterable[Port]) -> None: ...

    def lose(self, event: Lose) -> None: ...

    def prepare_update(self, router: str) -> None: ...

    def send_update(self, router: str) -> None: ...

    def ping(self, ping: Echoes, number: int) -> None: ...

    def fetch(self, fetch: Fetch) -> dict[str, object]:
        """Returns what arrived, once it has."""

    def launch(self, probe: RealProbe, number: int) -> Callable[[], bool]:
        """Starts its programs. Returns a function that says whether they are done."""

    def send_udp(self, probe: Probe, source_port: int, port: int, payload: bytes) -> None: ...

    def send_flows(self, flows: Flows, payload: bytes) -> None:
        """Returns once all have left, which on a real clock takes time."""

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


def make_core(router: str, topology: Topology, settings: Settings, seed: int, now: float) -> Core:
    core: Core = topology.descriptor.load("core")(settings, Random(f"{seed}/{router}"), now)
    return core
