"""Where IOS differs from other routers in what its statements mean."""

from typing import Any

from riplab.errors import BadInputError
from riplab.model.addresses import DEFAULT_ROUTES, IPNetwork, is_within
from riplab.scenario.importers.draft import Member, Node, Route
from riplab.scenario.importers.router_configs.common_commands import MAX_STATEMENTS
from riplab.scenario.importers.router_configs.config import (
    Direction,
    Interface,
    Offset,
    StaticRoute,
)
from riplab.scenario.importers.router_configs.ios_interfaces import classful
from riplab.scenario.importers.router_configs.policy import Announcement
from riplab.scenario.importers.router_configs.translation import Translator
from riplab.scenario.importers.subnets import Subnets

_MAX_RECURSION = 8
_NO_NEXT_HOP = {
    4: "A static route that names only an interface goes via the router there, if any, which on "
    "Ethernet needs proxy ARP; IOS shows it as directly connected",
    6: "An IPv6 route that names only an interface goes via the router there, if any",
}


class IosTranslator(Translator):
    profile = "cisco"

    def add_router(self, name: str) -> dict[str, Member]:
        interfaces = self.config.interfaces
        for interface in interfaces.values():
            parent = interfaces.get(interface.name.partition(".")[0], interface)
            interface.is_shutdown = interface.is_shutdown or parent.is_shutdown
            interface.encapsulation = parent.encapsulation
            if interface.settings.pop("vrf", False):
                interface.addresses, interface.ipv6.is_enabled = [], False
            self._check_packet_filters(interface)
        self._drop_refused_addresses()
        members = super().add_router(name)
        self.draft.nodes[name].invents_gateway = False
        self._check_defaults(name)
        own = (each for one in interfaces.values() for each in one.addresses)
        used = {network for each in own for network in self.rip_networks.around(each)}
        for network in self.rip.networks:
            if not isinstance(network, str) and network not in used:
                heading = "`network` statements that match no interface"
                self.draft.note(heading, f"{network.network_address} on {name}")
        return members

    def _check_defaults(self, name: str) -> None:
        """IOS may take a default from another router while it announces its own. We never do."""
        nodes, default = self.draft.nodes, DEFAULT_ROUTES[self.config.version]
        others = (key for key, node in nodes.items() if key != name and _announces(node, default))
        if not _announces(nodes[name], default) or not (other := next(others, None)):
            return
        for key in (other, name):
            if all(route.to != default for route in nodes[key].routes):
                why = f"{key} learns no default from the other routers that announce one."
                self.draft.omit(nodes[key].place, "default-information originate", why)

    def _check_packet_filters(self, interface: Interface) -> None:
        for direction in ("in", "out"):
            place, name = interface.settings.pop(f"access-group {direction}", ("", ""))
            found = self.config.lists.get(("access-list", name))
            if not found or not interface.addresses:
                continue
            if found.omissions or (
                found.rules and (found.rules[min(found.rules)],) != self.policy.permit_all
            ):
                # A router's own packets pass an outbound list.
                lost = "RIP messages or pings" if direction == "in" else "pings"
                why = f"Packets are not filtered, though this list may stop {lost}."
                self.config.omit(place, f"ip access-group {name} {direction}", why)

    def _drop_refused_addresses(self) -> None:
        # Those that are typed later are refused. Serial lines alone may share a subnet.
        taken: list[tuple[int, int, Interface]] = []
        for interface in self.config.interfaces.values():
            if not interface.addresses or interface.is_shutdown:
                continue
            prefix = interface.addresses[0].network
            first, last = int(prefix.network_address), int(prefix.broadcast_address)
            cause = next(
                (
                    f"{prefix} overlaps with {other.name}"
                    for start, end, other in taken
                    if start <= last
                    and first <= end
                    and not interface.medium == other.medium == "serial"
                ),
                "",
            )
            if "Ethernet" in interface.name and "." in interface.name and not interface.vlan:
                cause = "a subinterface needs `encapsulation` first"
            if cause:
                why = f"The router would refuse it: {cause}."
                self.config.omit(interface.place, f"{self.draft.ip} address", why)
                interface.addresses = []
            else:
                taken.append((first, last, interface))

    def sent_version(self) -> int:
        return int(self.rip.settings.get("version", 1))

    def router_settings(self) -> dict[str, Any]:
        return super().router_settings() if self.config.is_routing else {}

    def interface_settings(self, interface: Interface) -> dict[str, Any]:
        settings = super().interface_settings(interface)
        return self._speaking(interface, settings) if self.runs_rip(interface) else settings

    def _speaking(self, interface: Interface, settings: dict[str, Any]) -> dict[str, Any]:
        if not self.is_covered(interface, interface.addresses[0]):
            why = "RIP speaks from the primary address, though `network` covers only a second one."
            self.draft.omit(interface.place, "ip address", why)
        sent = settings.get("send", f"v{self.sent_version()}")
        if settings.pop("v2-broadcast", False) and sent == "v2":
            settings["send"] = "v2-broadcast"
        is_summarising = self.rip.settings.get("auto_summary", True)
        if sent == "v1" and not is_summarising:
            settings["auto_summary"] = True
        if interface.encapsulation == "frame-relay" and "." not in interface.name:
            settings.setdefault("split_horizon", "none")
        # The classful summary takes the place of one that is written.
        own = classful(interface.addresses[0].ip)
        if summaries := [
            str(prefix)
            for prefix in settings.pop("summarise", ())
            if sent != "v1" and (is_within(prefix, own) or not is_summarising)
        ]:
            settings["summarise"] = summaries
        return settings

    def offsets(self, interface: Interface, direction: Direction) -> list[Offset]:
        """List 0 stands for all routes, and an offset of 0 does nothing."""
        return [
            Offset(add, None if routes and routes.name == "0" else routes)
            for add, routes in super().offsets(interface, direction)
            if add
        ]

    def routes(self) -> list[Route]:
        if not self.config.is_routing and self.config.version == 4:
            gateway = self.config.gateway
            return [Route(gateway.place, gateway.to, gateway.via)] if gateway else []
        for route in self.config.static:
            if route.device and not route.via:
                self.draft.note(_NO_NEXT_HOP[self.config.version], str(route.to))
        if not self.config.rip:
            static = Subnets((each.to, each) for each in self.config.static)
            resolved: list[StaticRoute] = []
            for route in self.config.static:
                resolved += self._resolved(route, static)
                if len(resolved) > MAX_STATEMENTS:
                    raise BadInputError(
                        f"{route.place}: counted once for each next hop that they lead to, this "
                        f"router's static routes pass the limit of {MAX_STATEMENTS}"
                    )
            self.config.static = resolved
        return super().routes()

    def _resolved(self, route: StaticRoute, static: Subnets[StaticRoute]) -> list[StaticRoute]:
        """A next hop that is no neighbour is looked up among the other static routes."""
        paths, seen = [route], set()
        for _ in range(_MAX_RECURSION):
            if not (via := paths[0].via) or self.device_of(paths[0]):
                return [route._replace(via=each.via, device=each.device) for each in paths]
            found = [each for each in static.around(via) if each.to != route.to]
            if via in seen or not found:
                break
            seen.add(via)
            best = max((each.to.prefixlen, -each.distance) for each in found)
            paths = [each for each in found if (each.to.prefixlen, -each.distance) == best]
        return [route]

    def static(self, route: StaticRoute) -> Announcement | None:
        """One that names no next hop counts as connected, so `network` announces it."""
        around = self.rip_networks.around(route.to.network_address)
        if not route.via and any(is_within(route.to, each) for each in around):
            return Announcement(1, route.tag)
        return super().static(route)


def _announces(node: Node, default: IPNetwork) -> bool:
    return str(default) in node.settings.get("originate", ()) or any(
        route.to == default and route.options.get("announce") for route in node.routes
    )
