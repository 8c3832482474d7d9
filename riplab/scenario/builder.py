"""`Scenario`: a network, its events and its claims, as a script builds them."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from riplab.errors import BadInputError
from riplab.model.plan import Plan
from riplab.scenario.event_methods import with_event_methods
from riplab.scenario.resolving.imported import Imported, for_its_protocol
from riplab.scenario.resolving.own_configs import with_own_configs
from riplab.scenario.resolving.plan import resolve
from riplab.scenario.resolving.weights import Weights, with_weights
from riplab.scenario.schema.file import MAX_NETWORKS, MAX_NODES, ScenarioFile
from riplab.scenario.schema.graph import with_graph
from riplab.scenario.syntax.places import FaultError, Places, place_in_script, stored_key
from riplab.scenario.syntax.sections import as_document, read_section
from riplab.scenario.syntax.text import read_text

_LIMITS = {
    "routers": MAX_NODES,
    "hosts": MAX_NODES,
    "switches": MAX_NODES,
    "networks": MAX_NETWORKS,
}


@with_event_methods(timed=True)
class Scenario:
    """A network, its events and its claims. It only records them, and starts nothing.

    Every method returns the scenario, so calls can be chained. An event's `after` is the seconds
    since the event before it; without that, it waits until the network has settled. Give `down`
    and its like a list, and they all come at the same moment.

    Args:
        settings: for every router, as docs/settings.md lists them.
    """

    def __init__(self, **settings: Any) -> None:
        self._document: dict[str, Any] = {"defaults": {}, "routers": {}, "networks": {}}
        self._places = Places(_caller())
        self._weights: Weights = {}  # costs, as far as infinity allows
        self._imported = Imported()
        self._config_files: dict[str, Sequence[Path]] = {}  # by router, for the real daemon
        self._home: Path | None = None  # the folder of the file that it was read from
        self.configure(**settings)

    def router(self, name: str, **settings: Any) -> Self:
        """Add a router called `name`, with `settings` that differ from the defaults."""
        self._add("routers", name, _by_stored_key(settings))
        return self

    def host(self, name: str, *, gateway: str | None = None, **settings: Any) -> Self:
        """Add a host called `name`. Its `gateway` is the first router on its network, unless
        another is named. `settings` are its `kind`, and those of that kind.
        """
        self._add("hosts", name, ({"gateway": gateway} if gateway else {}) | settings)
        return self

    def switch(self, name: str, **settings: Any) -> Self:
        """Add a switch called `name`. `settings` are its `kind`, and those of that kind."""
        self._add("switches", name, settings)
        return self

    def network(
        self,
        name: str,
        members: Sequence[str] | Mapping[str, Any] | None = None,
        **options: Any,
    ) -> Self:
        """Add a network called `name`. `members` are names, or names with their addresses.
        `options` are its other keys in a scenario file, such as `prefix`, `cost` and `loss`.
        """
        self._add("networks", name, {**_given(members=members), **options})
        return self

    def service(self, kind: str, **keys: Any) -> Self:
        """Add a real part, of the `kind` nat, dhcp or tunnel. docs/services.md lists its `keys`."""
        append(self, "services", {kind: keys}, _caller())
        return self

    def graph(self, links: Sequence[Sequence[str | int]]) -> Self:
        """Add a textbook's `links`, each as two routers and a cost, such as `["x", "y", 4]`.
        That link is called `x-y`, and the routers are the destinations.
        """
        self._places.note(("graph",), _caller())
        earlier = self._document.get("graph")
        try:
            graph = [*earlier, *links] if earlier else links
            self._document = with_graph(self._document | {"graph": graph})
        except FaultError as fault:
            raise BadInputError(f"{self._places.find(fault.path)}: {fault}") from None
        _place_graph(self)
        return self

    def positions(self, places: Mapping[str, Sequence[float]]) -> Self:
        """Say where pictures draw nodes and LANs. `places` has each name with its x and y."""
        self._document.setdefault("positions", {}).update(places)
        self._places.note(("positions",), _caller())
        return self

    def configure(self, router: str | None = None, /, **settings: Any) -> Self:
        """Change the `settings` that one `router` starts with, or that every router does."""
        routers = self._document["routers"]
        if router is None:
            set_for_every_router(self, settings, _caller())
        elif router in routers:
            routers[router] = routers[router] | _by_stored_key(settings)
            for key in settings:
                self._places.note(("routers", router, key), _caller())
        else:
            raise BadInputError(f"{_caller()}: there is no router {router!r} to configure")
        return self

    def down(self, link: str | Sequence[str], *, after: float | None = None) -> Self:
        """Take the carrier away. `link` is NETWORK, or NODE/NETWORK for one end."""
        return self._event("down", link, after)

    def up(self, link: str | Sequence[str], *, after: float | None = None) -> Self:
        """Give `link` its carrier back."""
        return self._event("up", link, after)

    def cut(self, link: str | Sequence[str], *, after: float | None = None) -> Self:
        """Fail silently. `link` is NETWORK, or NODE/NETWORK for one end."""
        return self._event("cut", link, after)

    def mend(self, link: str | Sequence[str], *, after: float | None = None) -> Self:
        """Repair a `link` that was cut."""
        return self._event("mend", link, after)

    def stop(self, router: str | Sequence[str], *, after: float | None = None) -> Self:
        """Crash `router`, or a switch."""
        return self._event("stop", router, after)

    def start(self, router: str | Sequence[str], *, after: float | None = None) -> Self:
        """Start `router` again, with empty tables."""
        return self._event("start", router, after)

    def together(self, events: Sequence[str], *, after: float | None = None) -> Self:
        """Make these `events`, such as "down net1" and "stop r2", come at the same moment."""
        return self._event("together", events, after)

    def lose(
        self, link: str, updates: int = 1, *, skip: int = 0, after: float | None = None
    ) -> Self:
        """Drop so many `updates` on `link`, a ROUTER/NETWORK, after `skip` have got through."""
        return self._event("lose", {"from": link, "updates": updates, "skip": skip}, after)

    def cost(self, network: str, to: int, *, after: float | None = None) -> Self:
        """Change the cost of `network` `to` another."""
        return self._event("cost", {"network": network, "to": to}, after)

    def set(
        self, router: str | None = None, /, *, after: float | None = None, **settings: Any
    ) -> Self:
        """Change `settings` while one `router` runs, or every router."""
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
        """Ping from the node `source` `to` a node or an address: once, or `every` so many seconds.
        `size` is the bytes after the IP header, and `dont_fragment` forbids cutting them up.
        """
        details = _given(to=to, every=every, size=size, dont_fragment=dont_fragment)
        return self._event("ping", {"from": source, **details}, after)

    def trace(self, source: str, to: str, *, after: float | None = None) -> Self:
        """Find the routers on the way from the node `source` `to` a node or an address."""
        return self._event("trace", {"from": source, "to": to}, after)

    def poll(
        self,
        source: str,
        to: Sequence[str],
        *,
        rounds: int | None = None,
        after: float | None = None,
    ) -> Self:
        """Ping from `source` `to` each of many nodes in turn, for so many `rounds`."""
        return self._event("poll", {"from": source, **_given(to=to, rounds=rounds)}, after)

    def fetch(
        self, source: str, to: str, *, size: int | None = None, after: float | None = None
    ) -> Self:
        """Have `source` download a file of `size` bytes from the node `to`, by HTTP."""
        return self._event("fetch", {"from": source, **_given(to=to, size=size)}, after)

    def flows(
        self, source: str, to: str, count: int | None = None, *, after: float | None = None
    ) -> Self:
        """Send `count` UDP flows from the node `source` `to` a node or an address."""
        return self._event("flows", {"from": source, **_given(to=to, count=count)}, after)

    def udp(
        self, source: str, to: str, port: int | None = None, *, after: float | None = None
    ) -> Self:
        """Send a datagram from a `port` of the node `source` `to` another, which echoes it."""
        return self._event("udp", {"from": source, **_given(to=to, port=port)}, after)

    def lease(self, host: str, *, after: float | None = None) -> Self:
        """Have `host`, a client of a `dhcp` service, ask for its address and gateway."""
        return self._event("lease", host, after)

    def query(
        self,
        source: str,
        to: str | None = None,
        *,
        routes: Sequence[str] | None = None,
        after: float | None = None,
    ) -> Self:
        """Have `source` ask the router `to`, or its gateway, for `routes`, or for all of them."""
        return self._event("query", {"from": source, **_given(to=to, routes=routes)}, after)

    def chat(self, source: str, to: str, text: str, *, after: float | None = None) -> Self:
        """Send `text` in the text protocol, from the router `source` `to` another."""
        return self._event("chat", {"from": source, "to": to, "text": text}, after)

    def speak(self, *routers: str) -> Self:
        """One step: these `routers` send an update each. With this, none speaks unasked."""
        return self._event("speak", list(routers), None)

    def rounds(self, count: int | str) -> Self:
        """Lockstep rounds, each a step: `count` of them, or "until-stable"."""
        return self._event("rounds", count, None)

    def expect(self, claim: str, measure: str, **terms: Any) -> Self:
        """State a `claim`, in words, about a `measure`. `terms` say what to measure it on, such as
        `router` and `to`, and what must come out: `equals`, `near`, `at_least` or `at_most`.
        """
        append(self, "expect", {"claim": claim, "measure": measure, **terms}, _caller())
        return self

    def retract(self, claim: str) -> Self:
        """Take back the `claim` with these words, as of a scenario that was loaded."""
        stated = self._document.get("expect", [])
        self._document["expect"] = [each for each in stated if each.get("claim") != claim]
        if self._document["expect"] == stated:
            raise BadInputError(f"{_caller()}: there is no claim {claim!r}")
        return self

    def _event(self, kind: str, detail: Any, after: float | None) -> Self:
        append(self, "events", {kind: detail, **_given(after=after)}, _caller())
        return self

    def _repr_html_(self) -> str:
        """For Jupyter. One that is still half built says what it lacks."""
        from html import escape

        from riplab.report.notebook import network_html

        try:
            return network_html(make_plan(self).topology)
        except BadInputError as error:
            return f"<p>This scenario cannot run yet: {escape(str(error))}</p>"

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


def read_scenario(path: Path) -> Scenario:
    from riplab.scenario.syntax.yaml_file import read_yaml  # scripts and built-ins need no YAML

    document, places = read_yaml(read_text(path), lambda line: f"{path}, line {line}")
    if document is None:
        raise BadInputError(f"{path}, line 1: the file is empty; it needs routers and networks")
    scenario = from_document(document, places)
    scenario._home = path.absolute().parent
    return scenario


def from_document(document: Any, places: Places) -> Scenario:
    scenario = Scenario()
    scenario._places = places
    try:
        scenario._document |= as_document(read_section(ScenarioFile, document))
    except FaultError as fault:
        raise BadInputError(f"{places.find(fault.path)}: {fault}") from None
    _place_graph(scenario)
    return scenario


def _place_graph(scenario: Scenario) -> None:
    """Routers and networks that a graph gave rise to were written where its links were."""
    places = scenario._places
    for index, (one, other, _) in enumerate(scenario._document.get("graph", ())):
        for path in (("routers", one), ("routers", other), ("networks", f"{one}-{other}")):
            places.note_if_new(path[:1], places.find(("graph",)))
            places.note_if_new(path, places.find(("graph", index)))


def set_for_every_router(scenario: Scenario, settings: Mapping[str, Any], place: str) -> None:
    for written, value in settings.items():
        key = stored_key(written)
        scenario._document["defaults"][key] = value
        scenario._places.note(("defaults",), scenario._places.find(("defaults",)))
        scenario._places.note(("defaults", key), place)
        for own in scenario._document["routers"].values():
            own.pop(key, None)
            if isinstance(for_ripng := own.get("ripng"), dict):
                own["ripng"] = {name: each for name, each in for_ripng.items() if name != key}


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


def weigh(scenario: Scenario, weights: Weights) -> None:
    scenario._weights.update(weights)


def mark_imported(
    scenario: Scenario, config_files: Mapping[str, Sequence[Path]], home: Path | None
) -> None:
    scenario._home = home
    scenario._imported = Imported.of(scenario._document)
    scenario._config_files = dict(config_files)


def document_of(scenario: Scenario) -> dict[str, Any]:
    return scenario._document


def describe(scenario: Scenario, description: str) -> None:
    scenario._document["description"] = description


def make_plan(scenario: Scenario, home: Path | None = None) -> Plan:
    """Relative paths start from the scenario's own folder, or else from `home`."""
    home = scenario._home or home
    try:
        document = for_its_protocol(scenario._document, scenario._imported)
        document = with_own_configs(document, scenario._config_files, home)
        return replace(resolve(with_weights(document, scenario._weights)), home=home)
    except FaultError as fault:
        raise BadInputError(f"{scenario._places.find(fault.path)}: {fault}") from None


def _by_stored_key(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {stored_key(key): value for key, value in settings.items()}


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _caller() -> str:
    frame = sys._getframe(1)
    while frame.f_back and frame.f_code.co_filename == __file__:
        frame = frame.f_back
    return place_in_script(frame.f_code.co_filename, frame.f_lineno)
