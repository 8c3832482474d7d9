"""`Scenario`: a network, its events and its claims, as a script builds them."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any, Self

from riplab.errors import BadInputError
from riplab.model.plan import Plan
from riplab.scenario.resolving.plan import resolve
from riplab.scenario.resolving.weights import with_weights
from riplab.scenario.schema.file import MAX_NETWORKS, MAX_NODES, ScenarioFile
from riplab.scenario.syntax.places import FaultError, Places, keyword, place_in_script
from riplab.scenario.syntax.sections import as_document, read_section

_LIMITS = {
    "routers": MAX_NODES,
    "hosts": MAX_NODES,
    "switches": MAX_NODES,
    "networks": MAX_NETWORKS,
}


class Scenario:
    """Only records what it is told, under the keys of the scenario file. It starts nothing.

    Keyword arguments are settings for every router.
    """

    def __init__(self, **settings: Any) -> None:
        self._document: dict[str, Any] = {"defaults": {}, "routers": {}, "networks": {}}
        self._places = Places(_caller())
        self._weights: dict[str, int] = {}  # by network: costs, as far as infinity allows
        self.configure(**settings)

    def router(self, name: str, **settings: Any) -> Self:
        self._add("routers", name, settings)
        return self

    def host(self, name: str, *, gateway: str | None = None, **settings: Any) -> Self:
        self._add("hosts", name, ({"gateway": gateway} if gateway else {}) | settings)
        return self

    def switch(self, name: str, **settings: Any) -> Self:
        self._add("switches", name, settings)
        return self

    def network(
        self,
        name: str,
        members: Sequence[str] | Mapping[str, str | None] | None = None,
        **options: Any,
    ) -> Self:
        """`members` are names, or names with addresses. Options are a network's other keys."""
        self._add("networks", name, {**_given(members=members), **options})
        return self

    def configure(self, router: str | None = None, /, **settings: Any) -> Self:
        """Change the settings that one router starts with, or every router."""
        routers = self._document["routers"]
        if router is None:
            set_for_every_router(self, settings, _caller())
        elif router in routers:
            routers[router] = routers[router] | settings
            for key in settings:
                self._places.note(("routers", router, key), _caller())
        else:
            raise BadInputError(f"{_caller()}: there is no router {router!r} to configure")
        return self

    def down(self, link: str, *, after: float | None = None) -> Self:
        """NETWORK, or NODE/NETWORK, loses carrier."""
        return self._event("down", link, after)

    def up(self, link: str, *, after: float | None = None) -> Self:
        return self._event("up", link, after)

    def cut(self, link: str, *, after: float | None = None) -> Self:
        """NETWORK, or NODE/NETWORK, fails silently."""
        return self._event("cut", link, after)

    def mend(self, link: str, *, after: float | None = None) -> Self:
        return self._event("mend", link, after)

    def stop(self, router: str, *, after: float | None = None) -> Self:
        return self._event("stop", router, after)

    def start(self, router: str, *, after: float | None = None) -> Self:
        return self._event("start", router, after)

    def lose(
        self, link: str, updates: int = 1, *, skip: int = 0, after: float | None = None
    ) -> Self:
        """Drop the next updates sent on ROUTER/NETWORK, after `skip` have got through."""
        return self._event("lose", {"from": link, "updates": updates, "skip": skip}, after)

    def cost(self, network: str, to: int, *, after: float | None = None) -> Self:
        return self._event("cost", {"network": network, "to": to}, after)

    def set(
        self, router: str | None = None, /, *, after: float | None = None, **settings: Any
    ) -> Self:
        """Change settings while one router, or every router, runs."""
        return self._event("set", _given(router=router) | settings, after)

    def ping(
        self,
        source: str,
        to: str,
        *,
        every: float | None = None,
        size: int | None = None,
        dont_fragment: bool | None = None,
        after: float | None = None,
    ) -> Self:
        details = _given(to=to, every=every, size=size, dont_fragment=dont_fragment)
        return self._event("ping", {"from": source, **details}, after)

    def trace(self, source: str, to: str, *, after: float | None = None) -> Self:
        return self._event("trace", {"from": source, "to": to}, after)

    def poll(
        self,
        source: str,
        to: Sequence[str],
        *,
        rounds: int | None = None,
        after: float | None = None,
    ) -> Self:
        """Ping each of many nodes in turn."""
        return self._event("poll", {"from": source, **_given(to=to, rounds=rounds)}, after)

    def fetch(
        self, source: str, to: str, *, size: int | None = None, after: float | None = None
    ) -> Self:
        """Download a file of `size` bytes by HTTP."""
        return self._event("fetch", {"from": source, **_given(to=to, size=size)}, after)

    def query(
        self,
        source: str,
        to: str | None = None,
        *,
        routes: Sequence[str] | None = None,
        after: float | None = None,
    ) -> Self:
        return self._event("query", {"from": source, **_given(to=to, routes=routes)}, after)

    def chat(self, source: str, to: str, text: str, *, after: float | None = None) -> Self:
        """Send a message of the text protocol from one router to another."""
        return self._event("chat", {"from": source, "to": to, "text": text}, after)

    def speak(self, *routers: str) -> Self:
        """One step: these routers send an update each. With this, none speaks unasked."""
        return self._event("speak", list(routers), None)

    def expect(self, claim: str, measure: str, **terms: Any) -> Self:
        """State a claim. `terms` say what to measure it on, and what must come out."""
        append(self, "expect", {"claim": claim, "measure": measure, **terms}, _caller())
        return self

    def retract(self, claim: str) -> Self:
        """Take back a claim, as of a scenario that was loaded."""
        stated = self._document.get("expect", [])
        self._document["expect"] = [each for each in stated if each.get("claim") != claim]
        if self._document["expect"] == stated:
            raise BadInputError(f"{_caller()}: there is no claim {claim!r}")
        return self

    def _event(self, kind: str, detail: Any, after: float | None) -> Self:
        append(self, "events", {kind: detail, **_given(after=after)}, _caller())
        return self

    def _add(self, section: str, name: str, content: dict[str, Any]) -> None:
        named, place = self._document.setdefault(section, {}), _caller()
        if name in named:
            raise BadInputError(f"{place}: {name} is already one of the {section}")
        if len(named) >= _LIMITS[section]:
            raise BadInputError(f"{place}: too many {section}; the limit is {_LIMITS[section]}")
        named[name] = content
        self._places.note((section,), place)
        self._places.note((section, name), place)


# The functions below are the lab's own way into a Scenario, and no part of the public API.


def from_document(document: Any, places: Places) -> Scenario:
    scenario = Scenario()
    scenario._places = places
    try:
        scenario._document |= as_document(read_section(ScenarioFile, document))
    except FaultError as fault:
        raise BadInputError(f"{places.find(fault.path)}: {fault}") from None
    return scenario


def set_for_every_router(scenario: Scenario, settings: Mapping[str, Any], place: str) -> None:
    for written, value in settings.items():
        key = keyword(written)
        scenario._document["defaults"][key] = value
        scenario._places.note(("defaults",), scenario._places.find(("defaults",)))
        scenario._places.note(("defaults", key), place)
        for own in scenario._document["routers"].values():
            own.pop(key, None)


def set_for_every_network(scenario: Scenario, options: Mapping[str, Any], place: str) -> None:
    for name, network in scenario._document["networks"].items():
        network.update(options)
        for key in options:
            scenario._places.note(("networks", name, key), place)


def append(scenario: Scenario, section: str, item: Any, place: str) -> None:
    items = scenario._document.setdefault(section, [])
    scenario._places.note((section,), place)
    scenario._places.note((section, len(items)), place)
    items.append(item)


def weigh(scenario: Scenario, weights: Mapping[str, int]) -> None:
    scenario._weights.update(weights)


def describe(scenario: Scenario, description: str) -> None:
    scenario._document["description"] = description


def make_plan(scenario: Scenario) -> Plan:
    try:
        return resolve(with_weights(scenario._document, scenario._weights))
    except FaultError as fault:
        raise BadInputError(f"{scenario._places.find(fault.path)}: {fault}") from None


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _caller() -> str:
    frame = sys._getframe(1)
    while frame.f_back and frame.f_code.co_filename == __file__:
        frame = frame.f_back
    return place_in_script(frame.f_code.co_filename, frame.f_lineno)
