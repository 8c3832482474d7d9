"""A machine's devices, addresses and main routing table, for one IP version, by Linux's rules."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from riplab.model.addresses import IPAddress, IPInterface, IPNetwork
from riplab.scenario.importers.draft import Ipv6Port
from riplab.scenario.importers.subnets import with_length

MAX_DEVICES = MAX_ADDRESSES = 256
MAX_ROUTES = 2000
_IPV6_METRIC = 1024  # of a route that is given none
_IPV6_CONNECTED_METRIC = 256


class FailsError(Exception):
    """The command fails on the real machine too."""


class UnfollowedError(Exception):
    """The command may well work, but what it does is not modelled."""


class Address(NamedTuple):
    place: str
    value: IPInterface
    label: str  # eth0, or eth0:1 for an alias
    order: int = 0  # of two interfaces on one subnet, the one that came first is used


@dataclass
class Device:
    place: str
    kind: str = "port"  # or loopback, dummy, vlan, bridge
    is_up: bool = True
    addresses: list[Address] = field(default_factory=list)
    master: str | None = None  # the bridge that it is a port of
    parent: str | None = None  # of a VLAN
    vlan: int | None = None
    port: str = ""  # the name that it was plugged in under
    # What commands have said. Whether it has IPv6 at all is for `Kernel.has_ipv6` to say.
    ipv6: Ipv6Port = field(default_factory=Ipv6Port)


class Hop(NamedTuple):
    via: IPAddress | None
    device: str


class KernelRoute(NamedTuple):
    place: str
    to: IPNetwork
    hops: tuple[Hop, ...]  # none: a discard route
    metric: int = 0


class Kernel:
    def __init__(
        self, place: str, ports: Iterable[str], *, forwards: bool, version: int = 4
    ) -> None:
        self.version = version
        self._settings: dict[tuple[str, str], bool] = {}  # by name, and by device or "all"
        self.devices = {name: Device(place, port=name) for name in ports}
        self.devices["lo"] = Device(place, "loopback")
        self.forwards = forwards
        self._table: dict[IPNetwork, list[KernelRoute]] = {}  # the first of a metric is used
        self._routed: set[str] = set()  # the devices that routes may leave by
        self._on_link: set[int] = set()  # the prefix lengths of routes without a gateway
        self._count = 0
        self._order = itertools.count()

    @property
    def routes(self) -> list[KernelRoute]:
        """The routes that commands added, with each destination's best first."""
        return [route for routes in self._table.values() for route in routes]

    def device(self, name: str) -> Device:
        if name not in self.devices:
            raise FailsError(f"there is no interface {name[:40]}")
        return self.devices[name]

    def is_running(self, name: str) -> bool:
        device = self.devices[name]
        return device.is_up and (not device.parent or self.devices[device.parent].is_up)

    def setting(self, key: str, name: str, usual: bool) -> bool:
        """One of net.ipv6.conf."""
        return self._settings.get((key, name), self._settings.get((key, "all"), usual))

    def change_setting(self, key: str, name: str, value: bool) -> None:
        if name == "all":
            self._settings = {old: each for old, each in self._settings.items() if old[0] != key}
        self._settings[key, name] = value
        for each in self.devices if key == "disable_ipv6" and value else ():
            if name in (each, "all"):
                self._flush(each)

    def has_ipv6(self, name: str) -> bool:
        return self.version == 6 and not self.setting("disable_ipv6", name, False)

    def _flush(self, name: str) -> None:
        self.devices[name].addresses.clear()
        self.devices[name].ipv6.link_local.clear()
        self._drop_routes_through(name)

    def add_device(self, name: str, device: Device) -> None:
        if name in self.devices:
            raise FailsError(f"{name} exists already")
        if not name or len(name) > 15:
            raise FailsError("an interface's name has from 1 to 15 characters")
        if len(self.devices) >= MAX_DEVICES:
            raise UnfollowedError(f"the limit is {MAX_DEVICES} interfaces on a machine")
        if device.parent and self.device(device.parent).kind not in ("port", "bridge"):
            raise UnfollowedError("a VLAN on such an interface is not modelled")
        self.devices[name] = device

    def delete_device(self, name: str) -> None:
        if self.device(name).kind in ("port", "loopback"):
            raise UnfollowedError("taking an interface away is not modelled")
        self.set_state(name, is_up=False)
        self.devices = {
            key: each for key, each in self.devices.items() if name not in (key, each.parent)
        }
        for device in self.devices.values():
            device.master = None if device.master == name else device.master

    def rename(self, name: str, new: str) -> None:
        device = self.device(name)
        if device.is_up or any(
            name in (each.parent, each.master) for each in self.devices.values()
        ):
            raise UnfollowedError("only an interface that is down and not in use is renamed")
        self.add_device(new, device)
        del self.devices[name]
        device.addresses[:] = [
            each._replace(label=new + each.label.removeprefix(name)) for each in device.addresses
        ]

    def set_state(self, name: str, *, is_up: bool) -> None:
        was_up, self.devices[name].is_up = self.device(name).is_up, is_up
        for key, device in self.devices.items():
            if not is_up and name in (key, device.parent):
                self._drop_routes_through(key)
                if was_up and self.version == 6:  # unlike IPv4's, its addresses go too
                    self._flush(key)

    def set_master(self, name: str, bridge: str | None) -> None:
        if bridge and (self.device(bridge).kind != "bridge" or self.device(name).kind == "bridge"):
            raise FailsError(f"{name} cannot be a port of {bridge}")
        self.device(name).master = bridge

    def add_address(self, name: str, address: Address) -> None:
        addresses = self.device(name).addresses
        if any(each.value == address.value for each in addresses):
            raise FailsError(f"{name} has {address.value} already")
        if self.version == 6 and any(each.value.ip == address.value.ip for each in addresses):
            raise FailsError(f"{name} has {address.value.ip} already, with another length")
        if sum(len(each.addresses) for each in self.devices.values()) >= MAX_ADDRESSES:
            raise UnfollowedError(f"the limit is {MAX_ADDRESSES} addresses on a machine")
        if self.version == 6 and not self.has_ipv6(name):
            raise FailsError(f"IPv6 is disabled on {name}")
        if self.version == 6 and address.value.ip.is_link_local:
            own = self.devices[name].ipv6.link_local
            own[:] = [*own[-MAX_ADDRESSES:], address.value.ip]
        elif not address.value.is_loopback and not address.value.ip.is_unspecified:
            addresses.append(address._replace(order=next(self._order)))

    def delete_address(self, name: str, address: Address) -> None:
        addresses = self.devices[name].addresses
        subnet = [each for each in addresses if each.value.network == address.value.network]
        gone = subnet if subnet[:1] == [address] and self.version == 4 else [address]
        addresses[:] = [each for each in addresses if each not in gone]
        if not addresses and name != "lo" and self.version == 4:
            self._drop_routes_through(name)

    def _drop_routes_through(self, name: str) -> None:
        if name not in self._routed:
            return
        self._routed.remove(name)
        for routes in self._table.values():
            left = [
                route._replace(hops=hops)
                for route in routes
                if (hops := tuple(hop for hop in route.hops if hop.device != name))
                or not route.hops
            ]
            routes[:] = left

    def _subnets(self, around: IPAddress) -> list[tuple[IPNetwork, str]]:
        found = sorted(
            (address.order, address.value.network, name)
            for name, device in self.devices.items()
            for address in device.addresses
            if around in address.value.network and self.is_running(name)
        )
        return [(subnet, name) for _, subnet, name in found]

    def find_hop(self, via: IPAddress | None, name: str | None, *, on_link: bool = False) -> Hop:
        """The kernel takes a gateway only if it is on a link at this moment."""
        if name and not self.device(name).is_up:
            raise FailsError(f"{name} is down")
        via = None if via and via.is_unspecified else via
        if name and (not via or on_link):
            return Hop(via, name)
        if not via:
            raise FailsError("the route has neither a gateway nor an interface")
        if self.version == 6 and via.is_link_local:
            if not name:
                raise FailsError("a link-local gateway needs an interface")
            return Hop(via, name)
        own = (each.value.ip for device in self.devices.values() for each in device.addresses)
        if self.version == 6 and via in own:
            raise FailsError(f"the gateway {via} is the machine's own address")
        links = self._subnets(via)
        for length in self._on_link:
            for route in self._table.get(with_length(via, length).network, ()):
                links += [(route.to, hop.device) for hop in route.hops if not hop.via]
        links = [(to, device) for to, device in links if name in (None, device)]
        if not links:
            raise FailsError(f"the gateway {via} is on none of the machine's subnets at that point")
        to, device = max(links, key=lambda link: link[0].prefixlen)
        if via == to.broadcast_address and to.prefixlen < 31 and self.version == 4:
            raise FailsError(f"the gateway {via} is a broadcast address")
        return Hop(via, device)

    def add_route(self, route: KernelRoute, verb: str) -> None:
        """`verb` is as in `ip route`, and says what to do with a route of the same metric."""
        if self.version == 6:
            self._add_ipv6_route(route._replace(metric=route.metric or _IPV6_METRIC), verb)
        else:
            self._add_route(route, verb)

    def _add_ipv6_route(self, route: KernelRoute, verb: str) -> None:
        """A second gateway of the same metric becomes an equal path."""
        if any(to == route.to for to, _ in self._subnets(route.to.network_address)):
            if route.metric <= _IPV6_CONNECTED_METRIC:
                raise UnfollowedError("a route that hides a connected network is not modelled")
            return
        for old in self._table.get(route.to, ()) if verb in ("append", "prepend") else ():
            hops = (*old.hops, *route.hops)
            is_new = old.hops and route.hops and len(set(hops)) == len(hops)
            if old.metric == route.metric and is_new and all(each.via for each in hops):
                self._add_route(route._replace(hops=hops), "replace")
                return
        self._add_route(route, "append" if verb == "prepend" else verb)

    def _add_route(self, route: KernelRoute, verb: str) -> None:
        routes = self._table.setdefault(route.to, [])
        equals = [each for each in routes if each.metric == route.metric]
        near = self._subnets(route.to.network_address)
        links = [name for to, name in near if to == route.to and to.prefixlen < 32]
        if links and not route.metric and verb != "append":
            if verb == "add":
                raise FailsError(f"{route.to} is a connected network")
            if route.hops == (Hop(None, links[0]),):
                return
            raise UnfollowedError("a route that hides a connected network is not modelled")
        if verb == "change" and not equals:
            raise FailsError(f"there is no route to {route.to}")
        if verb in ("replace", "change"):
            routes[:] = [each for each in routes if each not in equals[:1]]
        elif any(verb == "add" or each.hops == route.hops for each in equals):
            raise FailsError(f"there is a route to {route.to} already")
        self._count += 1
        if self._count > MAX_ROUTES:
            raise UnfollowedError(f"the limit is {MAX_ROUTES} routes on a machine")
        self._routed.update(hop.device for hop in route.hops)
        self._on_link.update(route.to.prefixlen for hop in route.hops if not hop.via)
        routes.insert(len(routes) if verb == "append" else 0, route)
        routes.sort(key=lambda each: each.metric)

    def delete_route(
        self, to: IPNetwork, via: IPAddress | None, name: str | None, metric: int
    ) -> None:
        for route in self._table.get(to, []):
            hop = route.hops[0] if route.hops else Hop(None, "lo")
            if (
                via in (None, hop.via)
                and name in (None, hop.device)
                and metric in (0, route.metric)
            ):
                self._table[to].remove(route)
                return
        if not via and any(to == subnet for subnet, _ in self._subnets(to.network_address)):
            raise UnfollowedError("removing a connected network's route is not modelled")
        raise FailsError(f"there is no such route to {to}")
