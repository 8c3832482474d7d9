"""What every importer fills in, and how that becomes a scenario."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from riplab.errors import BadInputError
from riplab.model.addresses import DEFAULT_ROUTES, IPAddress, IPInterface, IPNetwork
from riplab.model.topology import DISCARD
from riplab.scenario.builder import Scenario, from_document, mark_imported
from riplab.scenario.importers.subnets import Subnets, with_length
from riplab.scenario.schema.file import MAX_MEMBERS, MAX_NETWORKS, MAX_NODES
from riplab.scenario.syntax.names import is_assignable
from riplab.scenario.syntax.places import Places
from riplab.scenario.syntax.values import MAX_NAME_LENGTH, clean_name

DEFAULT_ROUTE = DEFAULT_ROUTES[4]
_NAMES_IN_A_NOTE = 8
_STATEMENT_LENGTH = 100


@dataclass
class Ipv6Port:
    """What an interface has in IPv6 besides its global addresses."""

    is_enabled: bool = False  # so it has a link-local address, even if it has no other
    link_local: list[IPAddress] = field(default_factory=list)  # those that are written
    guessed: list[IPInterface] = field(default_factory=list)  # in place of those from its MAC
    autoconfigures: bool = False  # it takes an address and a gateway from advertisements
    advertises: bool = False
    advertised: list[IPNetwork] = field(default_factory=list)  # none: its own prefixes


class Member(NamedTuple):
    place: str
    address: IPInterface | None = None  # None: one is assigned
    more: tuple[IPInterface, ...] = ()
    device: str = ""
    is_down: bool = False
    settings: Mapping[str, Any] = {}  # a router's on this interface, and `passive`
    ipv6: Ipv6Port | None = None

    @property
    def addresses(self) -> tuple[IPInterface, ...]:
        return (self.address, *self.more) if self.address else ()


class Route(NamedTuple):
    place: str
    to: IPNetwork
    via: IPAddress | None  # None: out of `device`, or with no device a discard route
    device: str = ""
    options: Mapping[str, Any] = {}  # the other keys of a static route


@dataclass
class Node:
    place: str
    is_router: bool
    routes: list[Route] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    invents_gateway: bool = True  # for a host with no default route
    config_files: list[Path] = field(default_factory=list)  # for the real FRR to run on


@dataclass
class Network:
    place: str
    members: dict[str, Member]
    options: dict[str, Any]

    @property
    def prefix(self) -> IPNetwork | None:
        return next((each.address.network for each in self.members.values() if each.address), None)

    def has(self, address: IPAddress) -> bool:
        return any(address == a.ip for each in self.members.values() for a in each.addresses)


class _Links:
    """One node's networks, as its routes look for them."""

    def __init__(self, name: str, networks: Mapping[str, Network]) -> None:
        self.own: set[IPAddress] = set()
        self.by_device: dict[str, tuple[str, Network]] = {}
        self.subnets = Subnets[tuple[IPNetwork, Network]]()
        for key, network in networks.items():
            member = network.members[name]
            self.own.update(each.ip for each in member.addresses)
            self.by_device.setdefault(member.device, (key, network))
            for prefix in [e.network for e in member.addresses] or filter(None, [network.prefix]):
                self.subnets.add(prefix, (prefix, network))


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
    """It holds one IP version. A lab with RIPng is read twice, and dual_stack.py joins the two."""

    def __init__(
        self, place: str, description: str = "", root: Path | None = None, version: int = 4
    ) -> None:
        """Places in the folder `root` are shown relative to it."""
        self.place, self.description = place, description
        self.version = version
        self.ipv4: Draft | None = None  # of the same lab, if this one has IPv6
        self._root = root and root.absolute()
        self._omitted: dict[str, None] = {}
        self.nodes: dict[str, Node] = {}
        self.networks: dict[str, Network] = {}
        self._network_names = UniqueNames()
        self._notes: dict[str, dict[str, None]] = {}

    def copy(self) -> "Draft":
        """Without nodes and networks, but with what has been noted and omitted so far."""
        other = Draft(self.place, self.description, self._root)
        other.take_remarks(self)
        return other

    def for_ipv6(self) -> "Draft":
        other = self.copy()
        other.version, other.ipv4 = 6, self
        return other

    @property
    def ip(self) -> str:
        """The word with which routers' statements begin."""
        return "ip" if self.version == 4 else "ipv6"

    def take_remarks(self, other: "Draft") -> None:
        self._omitted |= other._omitted
        for heading, subjects in other._notes.items():
            self.note(heading, *subjects)

    def speaks(self, name: str, member: Member) -> bool:
        """Whether a configuration turns the protocol on there."""
        settings = self.nodes[name].settings
        return all(
            (settings.get("profile"), settings.get("rip", True), member.settings.get("rip", True))
        )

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

    def omit(self, place: str, statement: str, why: str) -> None:
        """For what affects routing, or may, and is not honoured. It is shown beside the verdict."""
        statement = " ".join(statement.split())
        shortened = statement[:_STATEMENT_LENGTH] + "..." * (len(statement) > _STATEMENT_LENGTH)
        self._omitted[f"{self.shown(place)}: `{shortened}`: {why.rstrip('.')}."] = None

    def shown(self, place: str) -> str:
        """A place as a run folder may keep it, without the path of this machine."""
        file, comma, line = place.rpartition(", line ")
        path = Path(file if comma else place)
        if self._root and path.absolute().is_relative_to(self._root) and path.name:
            path = path.absolute().relative_to(self._root)
            return f"{path.as_posix()}{comma}{line * bool(comma)}"
        return f"{path.name}{comma}{line * bool(comma)}"

    def scenario(self) -> Scenario:
        places = Places(self.place)
        document = self.sections(places)
        if self.version == 6:
            document["defaults"] = {"protocol": "ripng"}
        return self.finished(document, places)

    def sections(self, places: Places, elsewhere: Collection[str] = ()) -> dict[str, Any]:
        """`elsewhere` has the nodes with links of the other IP version."""
        networks_of: dict[str, dict[str, Network]] = {name: {} for name in self.nodes}
        for name, network in self.networks.items():
            for member in network.members:
                networks_of[member][name] = network
        if not self.networks and not elsewhere:
            raise BadInputError(f"{self.place}: there are no links between nodes in this file")
        document: dict[str, Any] = {"routers": {}, "hosts": {}, "networks": {}}
        for section in document:
            places.note((section,), self.place)
        for name, node in self.nodes.items():
            if not networks_of[name]:
                self.leave_out("nodes without links", *[name] * (name not in elsewhere))
                continue
            section = "routers" if node.is_router else "hosts"
            places.note((section, name), node.place)
            build = self._router if node.is_router else self._host
            document[section][name] = build(name, networks_of[name])
        for name, network in self.networks.items():
            document["networks"][name] = self._network_section(name, network, places)
        return document

    def finished(self, document: dict[str, Any], places: Places) -> Scenario:
        document["notes"] = [_sentence(*note) for note in self._notes.items()]
        if self._omitted:
            document["left_out"] = list(self._omitted)
        if self.description:
            document["description"] = self.description
        scenario = from_document(document, places)
        # With IPv6, addresses stand in for what files leave open, so FRR is given the settings.
        routers = document["routers"] if self.version == 4 else ()
        files = {name: self.nodes[name].config_files for name in routers}
        mark_imported(scenario, {name: own for name, own in files.items() if own}, self._root)
        return scenario

    def _router(self, name: str, networks: Mapping[str, Network]) -> dict[str, Any]:
        node, passive = self.nodes[name], []
        interfaces: dict[str, Any] = {}
        for key, network in networks.items():
            own = dict(network.members[name].settings)
            passive += [key] * bool(own.pop("passive", False))
            interfaces |= {key: own} if own else {}
        static: dict[object, Any] = {}
        links = _Links(name, networks)
        for route in node.routes:
            if way := self._way(name, route, links):
                entry = {"to": str(route.to), **way, **route.options}
                static.setdefault((route.to, *way.values(), entry.get("distance", 1)), entry)
        parts = {"passive": passive, "static": list(static.values()), "interfaces": interfaces}
        return node.settings | {key: part for key, part in parts.items() if part}

    def _host(self, name: str, networks: Mapping[str, Network]) -> dict[str, Any]:
        node, links = self.nodes[name], _Links(name, networks)
        hops: dict[IPNetwork, str] = {}
        for route in sorted(node.routes, key=lambda each: each.options.get("distance", 1)):
            way = self._way(name, route, links)
            if way.get("via", DISCARD) != DISCARD:
                if hops.setdefault(route.to, way["via"]) != way["via"]:
                    self.omit_route(route, "a host here has one next hop for each destination")
            elif way:
                self.omit_route(route, "a host's route here needs a next hop")
        gateway = hops.pop(DEFAULT_ROUTES[self.version], None if node.invents_gateway else "none")
        routes = [{"to": str(to), "via": via} for to, via in hops.items()]
        return {key: each for key, each in (("gateway", gateway), ("routes", routes)) if each}

    def _way(self, name: str, route: Route, links: _Links) -> dict[str, str]:
        """The `via` and the `network` of a route. Nothing if it cannot be followed."""
        if not route.via and not route.device:
            return {"via": DISCARD}
        if route.via:
            if self._find_next_hop(name, route.via, route.place, links):
                return {"via": str(route.via)}
            self.omit_route(route, f"its next hop is no neighbour's address for {name}")
            return {}
        if route.device in links.by_device:
            key, network = links.by_device[route.device]
            subnets = [each.network for each in network.members[name].addresses]
            others = [
                address.ip
                for node, member in network.members.items()
                if node != name and self.nodes[node].is_router
                for address in member.addresses[:1]
                if any(address.ip in each for each in subnets)
            ]
            if len(others) > 1:
                self.omit_route(route, f"it names no next hop, and {key} has several routers")
                return {}
            return {"via": str(others[0])} if others else {"network": key}
        self.omit_route(route, f"{name} has no address or no link on {route.device}")
        return {}

    def omit_route(self, route: Route, why: str) -> None:
        self.omit(
            route.place, f"route to {route.to} via {route.via or route.device or DISCARD}", why
        )

    def _find_next_hop(self, name: str, via: IPAddress, place: str, links: _Links) -> bool:
        """A next hop that nobody has is taken for the one router there that has no address."""
        if via in links.own or (via.version == 6 and via.is_link_local):
            return False
        near = [
            each
            for each in links.subnets.around(via)
            if is_assignable(via, each[0]) or each[1].has(via)
        ]
        for prefix, network in near:
            members = network.members
            bare = [
                key
                for key, each in members.items()
                if key != name and not each.address and self.nodes[key].is_router
            ]
            if len(bare) == 1 and not network.has(via):
                address = with_length(via, prefix.prefixlen)
                members[bare[0]] = members[bare[0]]._replace(place=place, address=address)
        return bool(near)

    def _network_section(self, name: str, network: Network, places: Places) -> dict[str, Any]:
        places.note(("networks", name), network.place)
        places.note(("networks", name, "members"), network.place)
        members, votes = {}, Counter[IPNetwork]()
        for key, member in network.members.items():
            places.note(("networks", name, "members", key), member.place)
            members[key] = {
                "address": list(map(str, member.addresses)),
                **({"device": member.device} if member.device else {}),
                **({"shutdown": True} if member.is_down else {}),
            }
            if member.address:
                # Where they disagree, the routers' subnet is the network's.
                votes[member.address.network] += MAX_MEMBERS if self.nodes[key].is_router else 1
        section = {"members": members, **network.options}
        for prefix, _ in votes.most_common(1):
            first = next(
                e for e in network.members.values() if e.address and e.address.network == prefix
            )
            places.note(("networks", name, "prefix"), first.place)
            section.setdefault("prefix", str(prefix))
        return section


def _sentence(heading: str, subjects: Iterable[str]) -> str:
    names = list(subjects)
    shown = ", ".join(names[:_NAMES_IN_A_NOTE])
    more = f" and {len(names) - _NAMES_IN_A_NOTE} more" if names[_NAMES_IN_A_NOTE:] else ""
    return f"{heading}: {shown}{more}." if names else f"{heading}."
