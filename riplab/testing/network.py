"""`RunningNetwork`: each event is a method that returns once the network has settled."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from riplab.analysis.phases import Timeline
from riplab.analysis.routing.figures import figures
from riplab.analysis.routing.graph_view import by_name
from riplab.analysis.routing.uncertainty import left_out
from riplab.errors import BadInputError
from riplab.model.events import Probe
from riplab.model.state import NetworkState
from riplab.scenario.event_methods import with_event_methods
from riplab.scenario.resolving.events import resolve_event
from riplab.scenario.schema.event_text import read_event
from riplab.scenario.syntax.names import find, find_destination
from riplab.scenario.syntax.places import FaultError
from riplab.testing.assertions import Faults
from riplab.testing.outcomes import Phase, PingOutcome, Replay, Route, Table, Tables
from riplab.testing.session import Session


@with_event_methods(timed=False, but=("speak", "rounds"))
class RunningNetwork:
    """A network that `Lab.start` made. An event returns once the network has settled again."""

    def __init__(self, session: Session) -> None:
        self._session, self._topology = session, session.job.plan.topology
        self._state = NetworkState(self._topology)
        self.phases: list[Phase] = []
        session.begin()
        self._measure(session.timeline())

    @property
    def folder(self) -> Path:
        return self._session.job.folder

    @property
    def left_out(self) -> Sequence[str]:
        """The statements of an imported network that may affect routing, and are not honoured."""
        return left_out(self._session.job.plan, self.folder)

    @property
    def tables(self) -> Mapping[str, Mapping[str, Route]]:
        return self.phases[-1].tables

    def table(self, router: str) -> Mapping[str, Route]:
        """The routes that `router` now has, by prefix; or in a graph, by router."""
        try:
            return self.tables[find("router", router, self.tables)]
        except ValueError as error:
            raise BadInputError(str(error)) from None

    def route(self, router: str, to: str) -> Route | None:
        """The route of `router` `to` a network, a prefix or "default"; or in text, to a router."""
        try:
            prefix = str(find_destination(to, self._topology, router))
            key = self._topology.destinations[prefix].name if self._topology.is_graph else prefix
            return self.table(router).get(key)
        except ValueError as error:
            raise BadInputError(str(error)) from None

    def down(self, link: str | Sequence[str]) -> Phase:
        """Take the carrier away. `link` is NETWORK, or NODE/NETWORK for one end."""
        return cast(Phase, self._event("down", link))

    def up(self, link: str | Sequence[str]) -> Phase:
        """Give `link` its carrier back."""
        return cast(Phase, self._event("up", link))

    def cut(self, link: str | Sequence[str]) -> Phase:
        """Fail silently. `link` is NETWORK, or NODE/NETWORK for one end."""
        return cast(Phase, self._event("cut", link))

    def mend(self, link: str | Sequence[str]) -> Phase:
        """Repair a `link` that was cut."""
        return cast(Phase, self._event("mend", link))

    def stop(self, router: str | Sequence[str]) -> Phase:
        """Crash `router`, or a switch."""
        return cast(Phase, self._event("stop", router))

    def start(self, router: str | Sequence[str]) -> Phase:
        """Start `router` again, with empty tables."""
        return cast(Phase, self._event("start", router))

    def together(self, events: Sequence[str]) -> Phase:
        """Make these `events`, such as "down net1" and "stop r2", come at the same moment."""
        return cast(Phase, self._event("together", events))

    def cost(self, network: str, to: int) -> Phase:
        """Change the cost of `network` `to` another."""
        return cast(Phase, self._event("cost", {"network": network, "to": to}))

    def set(self, router: str | None = None, /, **settings: Any) -> Phase:
        """Change `settings` while one `router` runs, or every router."""
        return cast(Phase, self._event("set", {"router": router, **settings}))

    def lose(self, link: str, updates: int = 1, *, skip: int = 0) -> None:
        """From the next event on, drop `updates` on `link`, a ROUTER/NETWORK, after `skip`."""
        self._event("lose", {"from": link, "updates": updates, "skip": skip})

    def ping(self, source: str, to: str) -> PingOutcome:
        """Ping once, from the node `source` `to` a node or an address."""
        packet = self._event("ping", {"from": source, "to": to})
        return PingOutcome(packet["outcome"], packet["frame"])

    def trace(self, source: str, to: str) -> list[str]:
        """The nodes that answer on the way from `source` `to` a node. A silent one is "*"."""
        return list(self._event("trace", {"from": source, "to": to}))

    def poll(self, source: str, to: Sequence[str], *, rounds: int = 5) -> int:
        """How many pings are answered, of `rounds` from `source` `to` each of many nodes."""
        return int(self._event("poll", {"from": source, "to": to, "rounds": rounds}))

    def fetch(self, source: str, to: str, *, size: int = 10_000) -> str:
        """`source` downloads `size` bytes from `to`, on Mininet. Returns "intact" or the fault."""
        return str(self._event("fetch", {"from": source, "to": to, "size": size}))

    def flows(self, source: str, to: str, count: int = 100) -> dict[tuple[str, str], int]:
        """Of `count` UDP flows from `source` `to` a node, how many each router sent to another."""
        return dict(self._event("flows", {"from": source, "to": to, "count": count}))

    def udp(self, source: str, to: str, port: int = 3800) -> str:
        """Whether a datagram from a `port` of `source` `to` a node is "answered" or "lost"."""
        return str(self._event("udp", {"from": source, "to": to, "port": port}))

    def lease(self, host: str) -> dict[str, str]:
        """The `address` and `gateway` that DHCP gives to `host`. Empty if nobody answers."""
        return dict(self._event("lease", host))

    def query(
        self, source: str, to: str | None = None, *, routes: Sequence[str] = ()
    ) -> dict[str, int]:
        """`source` asks the router `to`, or its gateway, for `routes`, or for all of them.
        Returns the metrics by prefix, which are none if no answer came.
        """
        return dict(self._event("query", {"from": source, "to": to, "routes": routes}))

    def chat(self, source: str, to: str, text: str) -> list[str]:
        """Send `text` from the router `source` `to` another. Returns the routers it reached."""
        return list(self._event("chat", {"from": source, "to": to, "text": text}))

    def play(self, event: str) -> Any:
        """Play an `event` written as `--event` takes it, such as "down net1 + stop r2".
        A change to the network returns its `Phase`.
        """
        written = read_event(event, "play")
        if not isinstance(written, dict) or len(written) != 1:
            raise BadInputError(f"play: {event!r} is not one event without `after`")
        return self._event(*next(iter(written.items())))

    def replay(self) -> Replay:
        """Write the replay page of all that has happened so far. The network goes on running."""
        return Replay(self._session.write_replay())

    def _repr_html_(self) -> str:
        from riplab.report.notebook import network_html

        state = self._state
        broken = {port.network for port in state.down | state.cut}
        return network_html(self._topology, sorted(broken | state.stopped))

    def assert_no_loop(self) -> None:
        """Fails if packets circled at any moment since the last event."""
        __tracebackhide__ = True
        _fail_with(self._faults.loops())

    def assert_reachable(self, router: str | None = None, to: str | None = None) -> None:
        """Fails unless the packets of `router` arrive at the destination `to`. By default these
        are every running router, and every destination that has not itself failed.
        """
        __tracebackhide__ = True
        try:
            source = router and find("router", router, self._topology.routers)
            prefix = to and str(find_destination(to, self._topology, source))
        except ValueError as error:
            raise BadInputError(str(error)) from None
        if source in self._state.stopped:
            _fail_with(f"{source} is stopped")
        if source and not self._topology.shows_routes(source):
            raise BadInputError(f"the routes of {source} cannot be seen")
        if prefix and prefix not in self._topology.destinations:
            raise BadInputError(f"{to} is no network of this lab; use route() or ping()")
        _fail_with(self._faults.unreachable(source, prefix))

    def assert_nothing_lost(self) -> None:
        """Fails if packets that arrived before the last event no longer do."""
        __tracebackhide__ = True
        if len(self.phases) < 2:
            raise BadInputError("nothing has happened yet that could lose a route")
        _fail_with(self._faults.losses())

    def assert_heals_within(self, seconds: float) -> None:
        """Fails unless the routes stopped changing within `seconds` of the last event, on the
        right tables, with no loop or new black hole left.
        """
        __tracebackhide__ = True
        _fail_with(self._faults.slower_than(seconds))

    def _event(self, verb: str, details: Any) -> Any:
        try:
            event = resolve_event({verb: details}, self._state)
        except FaultError as fault:
            raise BadInputError(f"{verb}: {fault}") from None
        if event.warning:
            warnings.warn(event.warning, stacklevel=3)
        self._session.play(event)
        if isinstance(event, Probe):
            return event.answer(event.outcomes(self._session.timeline())[-1])
        return self._measure(self._session.timeline()) if event.opens_phase else None

    def _measure(self, timeline: Timeline) -> Phase:
        phase, self._faults = timeline.phases[-1], Faults(timeline)
        names = {prefix: each.name for prefix, each in self._topology.destinations.items()}
        tables = Tables()
        for router, rows in by_name(phase.tables, self._topology).items():
            tables[router] = Table({prefix: Route(**row) for prefix, row in rows.items()})
            tables[router].names = names
        unsettled = [] if phase.settled else ["the network did not settle"]
        differences = unsettled + phase.differences
        measured = {**figures(timeline, phase), "not_judged": phase.not_judged or None}
        self.phases.append(Phase(phase.event, **measured, differences=differences, tables=tables))
        return self.phases[-1]


def _fail_with(message: str) -> None:
    __tracebackhide__ = True  # pytest then points at the user's line
    if message:
        raise AssertionError(message)
