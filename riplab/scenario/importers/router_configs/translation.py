"""Turns a RouterConfig into a Draft's router, with a member for each of its interfaces."""

from functools import cached_property
from typing import Any, ClassVar

from riplab.model.addresses import IPAddress, IPInterface, IPNetwork
from riplab.scenario.importers.draft import Draft, Member, Route
from riplab.scenario.importers.router_configs.config import (
    EVERYWHERE,
    Direction,
    Interface,
    Offset,
    Redistribution,
    Rip,
    RouterConfig,
    StaticRoute,
)
from riplab.scenario.importers.router_configs.policy import Announcement, Policy
from riplab.scenario.importers.router_configs.rules import Rules
from riplab.scenario.importers.subnets import Subnets, is_routable
from riplab.scenario.syntax.names import is_assignable

RIP_DISTANCE = 120
UNUSABLE_DISTANCE = 255
INFINITY = 16
_MAX_TAG = 0xFFFF
_MAX_KEY_ID = 255


class Translator:
    """A dialect's subclass names its profile, and overrides the methods where it differs."""

    profile: ClassVar[str]
    policy_type: ClassVar[type[Policy]] = Policy
    static_options: ClassVar[dict[str, Any]] = {}  # of each static route that is announced

    def __init__(self, config: RouterConfig, draft: Draft) -> None:
        self.config, self.draft = config, draft
        self.rip = config.rip or Rip(config.place)
        self.policy = self.policy_type(config, draft)

    @cached_property
    def subnets(self) -> Subnets[tuple[Interface, IPInterface]]:
        """Not to be asked for while addresses may still be dropped."""
        interfaces = self.config.interfaces.values()
        return Subnets((each.network, (one, each)) for one in interfaces for each in one.addresses)

    @cached_property
    def rip_networks(self) -> Subnets[IPNetwork]:
        return Subnets((each, each) for each in self.rip.networks if not isinstance(each, str))

    @cached_property
    def _neighbours(self) -> dict[str, list[str]]:
        """By interface."""
        found: dict[str, list[str]] = {}
        for address in self.rip.neighbours:
            for name in self._beside(address):
                found.setdefault(name, []).append(str(address))
        return found

    def _beside(self, address: IPAddress) -> dict[str, Interface]:
        return {
            interface.name: interface
            for interface, own in self.subnets.around(address)
            if is_assignable(address, own.network) and address != own.ip
        }

    def add_router(self, name: str) -> dict[str, Member]:
        """Returns a member for each interface in use. The caller wires them."""
        self.config.hostname = name
        node = self.draft.add_node(name, self.config.place, is_router=self.config.is_routing)
        self.policy.omit(self.config.omissions.values())
        for heading, detail in self.config.notes:
            self.draft.note(heading, f"{name} {detail}".strip())
        node.settings.update(self.router_settings())
        node.routes.extend(self.routes())
        members = {
            each.name: Member(
                each.place,
                next(iter(each.addresses), None),
                tuple(each.addresses[1:]),
                each.name,
                bool(each.is_shutdown),
                self.interface_settings(each),
                each.ipv6 if self.config.version == 6 else None,
            )
            for each in self.config.interfaces.values()
            if each.is_used
        }
        for address, place in self.rip.neighbours.items():
            if not any(map(self.runs_rip, self._beside(address).values())):
                self.draft.omit(place, f"neighbor {address}", "It is on no network that runs RIP.")
        return members

    def router_settings(self) -> dict[str, Any]:
        settings = {"profile": self.profile, **self.rip.settings}
        if not self.config.rip:
            settings["rip"] = False
        if self.rip.originated:
            settings["originate"] = [str(prefix) for prefix in self.rip.originated]
        return settings

    def is_covered(self, interface: Interface, address: IPInterface) -> bool:
        """Whether a `network` statement takes in this address."""
        return interface.name in self.rip.networks or bool(self.rip_networks.around(address))

    def runs_rip(self, interface: Interface) -> bool:
        is_named = interface.is_used and interface.name in self.rip.networks
        return is_named or any(self.is_covered(interface, each) for each in interface.addresses)

    def interface_settings(self, interface: Interface) -> dict[str, Any]:
        if not self.config.rip:
            return {}
        settings = self._connected_settings(interface)
        if not self.runs_rip(interface):
            return {"rip": False, **settings}
        settings.update(interface.settings)
        neighbours = self._neighbours.get(interface.name, [])
        if self.rip.passive.get(interface.name, self.rip.passive.get(EVERYWHERE)):
            settings.update(passive=True, **({"neighbours": neighbours} if neighbours else {}))
        elif neighbours:
            # These routers send both, and a scenario's `neighbours` would stop the multicast.
            self.draft.leave_out("unicast copies of multicast updates to", *neighbours)
        settings.update(self._filter_settings(interface, "in", "import"))
        settings.update(self._filter_settings(interface, "out", "export"))
        settings.update(self.authentication(interface))
        return settings

    def redistributed_metric(self, source: str, rule: Redistribution) -> int:
        """Before any route map. `default-metric` is not for connected networks."""
        return rule.metric or (1 if source == "connected" else self.rip.default_metric)

    def redistributed(
        self, source: str, prefix: IPNetwork, device: str, tag: int = 0
    ) -> Announcement | None:
        if not (rule := self.rip.redistributed.get(source)):
            return None
        offer = Announcement(self.redistributed_metric(source, rule), tag)
        result = self.policy.redistributed(rule, prefix, device, offer)
        return result if result and result.metric < INFINITY else None

    def connected(self, interface: Interface, address: IPInterface) -> Announcement | None:
        """How the network of this address is announced, if it is."""
        if self.is_covered(interface, address):
            return Announcement(1)
        return self.redistributed("connected", address.network, interface.name)

    def _connected_settings(self, interface: Interface) -> dict[str, Any]:
        offers = {each.network: self.connected(interface, each) for each in interface.addresses}
        metrics = {prefix: max(offer.metric, 1) for prefix, offer in offers.items() if offer}
        settings: dict[str, Any] = {}
        if metrics and len(metrics) < len(offers):
            settings["announce"] = [str(prefix) for prefix in metrics]
        elif bool(metrics) != self.runs_rip(interface):
            settings["announce"] = bool(metrics)
        if (metric := next(iter(metrics.values()), 1)) != 1:
            settings["metric"] = metric
        if len(set(metrics.values())) > 1:
            why = f"All the networks of {interface.name} are announced at {metric}."
            self.draft.omit(self.rip.redistributed["connected"].place, "redistribute", why)
        return settings

    def offsets(self, interface: Interface, direction: Direction) -> list[Offset]:
        """Those to try, in order. Each `add` comes on top of the usual hop."""
        found = (self.rip.offsets.get((direction, each)) for each in (interface.name, EVERYWHERE))
        return [offset for offset in found if offset]

    def filter(self, interface: Interface, direction: Direction) -> Rules:
        return self.policy.all_of(
            reference
            for (way, where, _), reference in self.rip.filters.items()
            if way == direction and where in (interface.name, EVERYWHERE)
        )

    def _filter_settings(
        self, interface: Interface, direction: Direction, key: str
    ) -> dict[str, Any]:
        settings: dict[str, Any] = {}
        rules = self.filter(interface, direction)
        if direction == "in" and self.rip.distance == UNUSABLE_DISTANCE:
            rules = self.policy.deny_all
        if tuple(rules) != self.policy.permit_all:
            settings[key] = {"rules": [str(rule) for rule in rules]}
        for add, routes in self.offsets(interface, direction):
            rules = self.policy.rules(routes, "offset-list") if routes else self.policy.permit_all
            item = {"add": add, "rules": [str(rule) for rule in rules]}
            settings.setdefault(f"offset_{direction}", []).append(item)
        return settings

    def authentication(self, interface: Interface) -> dict[str, Any]:
        keys = {1: interface.password} if interface.password else {}
        place, statement = interface.authentication_place, "ip rip authentication"
        if interface.key_chain:
            chain = self.config.key_chains.get(interface.key_chain)
            if not chain or not chain.keys:
                self.draft.omit(place, statement, "Its key chain has no keys, so none is used.")
                return {}
            keys = dict(sorted(chain.keys.items()))
            self.policy.omit(chain.omissions)
        if not keys:
            return {}
        if interface.settings.get("send", f"v{self.sent_version()}") == "v1":
            self.draft.omit(place, statement, "RIPv1, which is sent here, has no authentication.")
            return {}
        if interface.authentication != "md5":
            if len(set(keys.values())) > 1:
                self.draft.omit(place, statement, "Of its passwords, only the first is accepted.")
            return {"password": next(iter(keys.values()))[:16]}
        # A message has one byte for the id.
        by_id = {number & _MAX_KEY_ID: text for number, text in reversed(keys.items())}
        return {
            "keys": [{"id": number, "key": text[:16]} for number, text in sorted(by_id.items())]
        }

    def sent_version(self) -> int:
        return int(self.rip.settings.get("version", 2))

    def routes(self) -> list[Route]:
        usable = []
        for route in self.config.static:
            if is_routable(route.to):
                usable += [route] * (route.distance < UNUSABLE_DISTANCE)
            else:
                self.draft.leave_out("static routes to reserved addresses", str(route.to))
        distances = _beside_rip({each.distance for each in usable}, self.rip.distance)
        routes = []
        for route in usable:
            offer = self.static(route)
            options: dict[str, Any] = {"distance": distances[route.distance], "announce": False}
            if offer:
                options.update(self.static_options, announce=True, metric=max(offer.metric, 1))
                options["tag"] = offer.tag & _MAX_TAG
            routes.append(Route(route.place, route.to, route.via, route.device, options))
        return routes

    def static(self, route: StaticRoute) -> Announcement | None:
        """How this route is announced, if it is."""
        return self.redistributed(route.source, route.to, self.device_of(route), route.tag)

    def device_of(self, route: StaticRoute) -> str:
        if route.device or not route.via:
            return route.device
        near = ((own.network.prefixlen, each.name) for each, own in self.subnets.around(route.via))
        return max(near, default=(0, ""))[1]


def put_first(settings: dict[str, Any], key: str, *rules: str) -> None:
    """Puts rules before those that an interface's filter has."""
    settings[key] = {"rules": [*rules, *settings.get(key, {"rules": ["permit any"]})["rules"]]}


def _beside_rip(distances: set[int], rip_distance: int) -> dict[int, int]:
    """A scenario's RIP always has 120, so static routes move to keep their order around it."""
    if rip_distance == RIP_DISTANCE:
        return {each: each for each in distances}
    below = sorted(each for each in distances | {0} if each <= rip_distance)
    above = sorted(each for each in distances if each > rip_distance)
    return {
        **{each: min(rank, RIP_DISTANCE) for rank, each in enumerate(below)},
        **{each: min(rank, 254) for rank, each in enumerate(above, RIP_DISTANCE + 1)},
    }
