"""What an exercise is about: a network, a kind of router, one failure and one destination."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from riplab.model.events import STEP_S
from riplab.model.plan import Plan
from riplab.protocols import PROTOCOLS
from riplab.scenario.builder import from_document, make_plan
from riplab.scenario.syntax.places import Places

# The protocols whose rules a sheet can state, each with the remedies that it has.
REMEDIES = {
    name: ("poison", *["hold_down"] * hasattr(each.settings, "hold_down"), "infinity")
    for name, each in PROTOCOLS.items()
    if each.keeps and each.ip_version == 4
}


class Link(NamedTuple):
    name: str
    routers: tuple[str, ...]
    cost: int


class Failure(NamedTuple):
    link: str
    new_cost: int | None = None  # None: it goes down


@dataclass(frozen=True)
class Problem:
    routers: tuple[str, ...]  # in the order in which their messages are read
    links: tuple[Link, ...]
    is_graph: bool  # so the destinations are the routers, and not the links
    protocol: str
    infinity: int  # as the sheet counts distances
    failure: Failure
    split_horizon: str = "none"
    hold_down: int = 0  # in rounds

    @property
    def settings(self) -> dict[str, Any]:
        """As a scenario has them. RIP counts a router of a graph at 1, where the sheet has 0."""
        own_metric = self.is_graph and not PROTOCOLS[self.protocol].has_free_stubs
        return {
            "protocol": self.protocol,
            "infinity": self.infinity + own_metric,
            "split_horizon": self.split_horizon,
            **({"hold_down": int(self.hold_down * STEP_S)} if self.hold_down else {}),
        }

    @property
    def destinations(self) -> tuple[str, ...]:
        return self.routers if self.is_graph else tuple(link.name for link in self.links)

    @property
    def failed(self) -> Link:
        return next(link for link in self.links if link.name == self.failure.link)

    def document(self) -> dict[str, Any]:
        """A scenario file."""
        link, cost = self.failure
        change = {"cost": {"network": link, "to": cost}} if cost else {"down": link}
        network: dict[str, Any] = {"graph": [[*each.routers, each.cost] for each in self.links]}
        if not self.is_graph:
            links = {e.name: {"members": list(e.routers), "cost": e.cost} for e in self.links}
            network = {"routers": list(self.routers), "networks": links}
        events = [{"rounds": "until-stable"}, change, {"rounds": "until-stable"}]
        return {"defaults": self.settings, **network, "events": events}

    def plan(self) -> Plan:
        return make_plan(from_document(self.document(), Places("the exercise")))
