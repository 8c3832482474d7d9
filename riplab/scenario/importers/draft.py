"""What every importer fills in, and how that becomes a scenario."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv4Interface, IPv4Network
from typing import Any, NamedTuple

from riplab.errors import BadInputError
from riplab.scenario.builder import Scenario, from_document
from riplab.scenario.schema.file import MAX_NETWORKS, MAX_NODES
from riplab.scenario.syntax.names import is_assignable
from riplab.scenario.syntax.places import Places
from riplab.scenario.syntax.values import MAX_NAME_LENGTH, clean_name

DEFAULT_ROUTE = IPv4Network("0.0.0.0/0")
_NAMES_IN_A_NOTE = 8


class Member(NamedTuple):
    place: str
    address: IPv4Interface | None = None


class Route(NamedTuple):
    place: str
    to: IPv4Network
    via: IPv4Address


@dataclass
class Node:
    place: str
    is_router: bool
    routes: list[Route] = field(default_factory=list)


@dataclass
class Network:
    place: str
    members: dict[str, Member]
    options: dict[str, Any]

    @property
    def prefix(self) -> IPv4Network | None:
        return next((each.address.network for each in self.members.values() if each.address), None)


class UniqueNames:
    """Hands out `x`, then `x-2`, `x-3`."""

    def __init__(self, reserved: Collection[str] = ()) -> None:
        self._reserved = reserved
        self._uses: dict[str, int] = {}

    def take(self, wanted: str) -> str:
        name = wanted = wanted[:MAX_NAME_LENGTH].rstrip()
        while name in self._uses or (name != wanted and name in self._reserved):
            self._uses[wanted] += 1
            name = f"{wanted[: MAX_NAME_LENGTH - 8]}-{self._uses[wanted]}"
        self._uses[name] = 1
        return name


def name_at(place: str, written: str) -> str:
    try:
        return clean_name(written)
    except ValueError as error:
        raise BadInputError(f"{place}: {error}") from None


class Draft:
    def __init__(self, place: str, description: str = "") -> None:
        self.place, self.description = place, description
        self.nodes: dict[str, Node] = {}
        self.networks: dict[str, Network] = {}
        self._network_names = UniqueNames()
        self._notes: dict[str, dict[str, None]] = {}

    def add_node(self, name: str, place: str, *, is_router: bool) -> Node:
        if len(self.nodes) >= 2 * MAX_NODES:
            raise BadInputError(f"{place}: too many routers or hosts; the limit is {MAX_NODES}")
        self.nodes[name] = Node(place, is_router)
        return self.nodes[name]

    def add_network(self, name: str, place: str, members: dict[str, Member], **options: Any) -> str:
        """Returns the name that it got."""
        if len(self.networks) >= MAX_NETWORKS:
            raise BadInputError(f"{place}: too many networks; the limit is {MAX_NETWORKS}")
        name = self._network_names.take(name)
        self.networks[name] = Network(place, members, options)
        return name

    def note(self, heading: str, *subjects: str) -> None:
        """Subjects under one heading make one note."""
        self._notes.setdefault(heading, {}).update(dict.fromkeys(subjects))

    def leave_out(self, kind: str, *subjects: str) -> None:
        if subjects:
            self.note(f"Left out {kind}", *subjects)

    def scenario(self) -> Scenario:
        networks_of: dict[str, list[Network]] = {name: [] for name in self.nodes}
        for network in self.networks.values():
            for member in network.members:
                networks_of[member].append(network)
        if not self.networks:
            raise BadInputError(f"{self.place}: there are no links between nodes in this file")
        places = Places(self.place)
        document: dict[str, Any] = {"routers": {}, "hosts": {}, "networks": {}}
        for section in document:
            places.note((section,), self.place)
        for name, node in self.nodes.items():
            if not networks_of[name]:
                self.leave_out("nodes without links", name)
                continue
            section = "routers" if node.is_router else "hosts"
            places.note((section, name), node.place)
            document[section][name] = self._routing(name, networks_of[name])
        for name, network in self.networks.items():
            document["networks"][name] = _network_section(name, network, places)
        document["notes"] = [_sentence(*note) for note in self._notes.items()]
        if self.description:
            document["description"] = self.description
        return from_document(document, places)

    def _routing(self, name: str, networks: list[Network]) -> dict[str, Any]:
        node = self.nodes[name]
        kept: dict[IPv4Network, str] = {}
        for route in node.routes:
            told = f"{name} to {route.to} via {route.via}"
            if not node.is_router and route.to != DEFAULT_ROUTE:
                self.leave_out("hosts' routes other than the default", told)
            elif route.to in kept:
                self.leave_out("second routes to one destination", told)
            elif not self._find_next_hop(name, route, networks):
                self.leave_out("routes whose next hop is not a neighbour", told)
            else:
                kept[route.to] = str(route.via)
        if not kept:
            return {}
        if not node.is_router:
            return {"gateway": kept[DEFAULT_ROUTE]}
        self.note("Static routes are advertised, and win over RIP's own, on", name)
        return {"static": [{"to": str(to), "via": via} for to, via in kept.items()]}

    def _find_next_hop(self, name: str, route: Route, networks: list[Network]) -> bool:
        """A next hop that nobody has is taken for the one router there that has no address."""
        for network in networks:
            if not (prefix := network.prefix) or not is_assignable(route.via, prefix):
                continue
            members = network.members
            owners = {each.address.ip: key for key, each in members.items() if each.address}
            bare = [
                key
                for key, each in members.items()
                if key != name and not each.address and self.nodes[key].is_router
            ]
            if route.via not in owners and len(bare) == 1:
                address = IPv4Interface((route.via, prefix.prefixlen))
                members[bare[0]] = Member(route.place, address)
            return owners.get(route.via) != name
        return False


def _network_section(name: str, network: Network, places: Places) -> dict[str, Any]:
    places.note(("networks", name), network.place)
    places.note(("networks", name, "members"), network.place)
    # In reverse, because the first address is the one that decides the prefix.
    for key, member in reversed(network.members.items()):
        places.note(("networks", name, "members", key), member.place)
        if member.address:
            places.note(("networks", name, "prefix"), member.place)
    members = {key: each.address and str(each.address) for key, each in network.members.items()}
    return {"members": members, **network.options}


def _sentence(heading: str, subjects: Iterable[str]) -> str:
    names = list(subjects)
    shown = ", ".join(names[:_NAMES_IN_A_NOTE])
    more = f" and {len(names) - _NAMES_IN_A_NOTE} more" if names[_NAMES_IN_A_NOTE:] else ""
    return f"{heading}: {shown}{more}." if names else f"{heading}."
