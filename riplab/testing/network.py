"""`RunningNetwork`: each event is a method that returns once the network has settled."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from riplab.analysis.phases import Timeline
from riplab.analysis.routing.figures import figures
from riplab.errors import BadInputError
from riplab.model.state import NetworkState
from riplab.scenario.resolving.events import resolve_event
from riplab.scenario.schema.file import EventSection
from riplab.scenario.syntax.names import find, find_destination
from riplab.scenario.syntax.places import FaultError
from riplab.scenario.syntax.sections import read_section
from riplab.testing.outcomes import Phase, PingOutcome, Route
from riplab.testing.session import Session


class RunningNetwork:
    """Made by `Lab.start`."""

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
    def tables(self) -> Mapping[str, Mapping[str, Route]]:
        return self.phases[-1].tables

    def table(self, router: str) -> Mapping[str, Route]:
        try:
            return self.tables[find("router", router, self.tables)]
        except ValueError as error:
            raise BadInputError(str(error)) from None

    def route(self, router: str, to: str) -> Route | None:
        """`to` is a network, a prefix or "default"; in the text protocol, a router."""
        try:
            return self.table(router).get(str(find_destination(to, self._topology)))
        except ValueError as error:
            raise BadInputError(str(error)) from None

    def down(self, link: str) -> Phase:
        """NETWORK, or NODE/NETWORK, loses carrier."""
        return self._phase("down", link)

    def up(self, link: str) -> Phase:
        return self._phase("up", link)

    def cut(self, link: str) -> Phase:
        """NETWORK, or NODE/NETWORK, fails silently."""
        return self._phase("cut", link)

    def mend(self, link: str) -> Phase:
        return self._phase("mend", link)

    def stop(self, router: str) -> Phase:
        return self._phase("stop", router)

    def start(self, router: str) -> Phase:
        return self._phase("start", router)

    def cost(self, network: str, to: int) -> Phase:
        return self._phase("cost", {"network": network, "to": to})

    def set(self, router: str | None = None, /, **settings: Any) -> Phase:
        return self._phase("set", {"router": router, **settings})

    def lose(self, link: str, updates: int = 1, *, skip: int = 0) -> None:
        """Drop updates on ROUTER/NETWORK, from the moment of the next event."""
        self._play("lose", {"from": link, "updates": updates, "skip": skip})

    def ping(self, source: str, to: str) -> PingOutcome:
        self._play("ping", {"from": source, "to": to})
        timeline = self._session.timeline()
        (packet,) = timeline.probes.pings(timeline.end)[-1]["packets"]
        return PingOutcome(packet["outcome"], packet["frame"])

    def query(
        self, source: str, to: str | None = None, *, routes: Sequence[str] = ()
    ) -> dict[str, int]:
        """The metrics in the answer, by prefix. Empty if none came."""
        self._play("query", {"from": source, "to": to, "routes": routes})
        return dict(self._session.timeline().probes.queries()[-1]["routes"])

    def chat(self, source: str, to: str, text: str) -> list[str]:
        """The routers that a message of the text protocol reached, starting with `source`."""
        self._play("chat", {"from": source, "to": to, "text": text})
        return list(self._session.timeline().chats.outcomes()[-1]["path"])

    def _phase(self, kind: str, detail: Any) -> Phase:
        self._play(kind, detail)
        return self._measure(self._session.timeline())

    def _play(self, kind: str, detail: Any) -> None:
        try:
            event = resolve_event(read_section(EventSection, {kind: detail}), self._state)
        except FaultError as fault:
            raise BadInputError(f"{kind}: {fault}") from None
        if event.warning:
            warnings.warn(event.warning, stacklevel=4 if event.opens_phase else 3)
        self._session.play(event)

    def _measure(self, timeline: Timeline) -> Phase:
        phase = timeline.phases[-1]
        tables = {
            router: {prefix: Route(**row) for prefix, row in table.items()}
            for router, table in phase.tables.items()
        }
        unsettled = [] if phase.settled else ["the network did not settle"]
        differences = unsettled + phase.differences
        measured = {**figures(timeline, phase), "not_judged": phase.not_judged or None}
        self.phases.append(Phase(phase.event, **measured, differences=differences, tables=tables))
        return self.phases[-1]
