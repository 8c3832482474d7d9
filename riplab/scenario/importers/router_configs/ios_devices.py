"""Decides which device each passage is for. Most say so; the rest are judged by what they hold."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from riplab.errors import BadInputError
from riplab.model.addresses import IPInterface
from riplab.scenario.importers.router_configs.config import RouterConfig
from riplab.scenario.importers.router_configs.ios_commands import IosReader
from riplab.scenario.importers.router_configs.ios_ipv6 import IosIpv6Reader
from riplab.scenario.importers.router_configs.ios_session import Passage
from riplab.scenario.importers.router_configs.reader import GLOBAL
from riplab.scenario.importers.subnets import Subnets

MAX_DEVICES = 2_000
STATEMENTS = {4: ("router rip", "ip route"), 6: ("ipv6 rip", "ipv6 route")}  # by IP version
_CANDIDATES = 50  # for a passage that names no router
_ROUTING = re.compile(
    r"(?i)\s*((?:no )?(?:router rip|ip route|ip rip|ip split-horizon|ip summary-address|"
    r"network(?= \S+$)|version|auto-summary|"
    r"passive-interface|redistribute|default-information|timers)|shutdown)\b"
)
_IPV6_ROUTING = re.compile(r"(?i)\s*((?:no )?ipv6 (?:router rip|route|rip|unicast-routing))\b")
WHOSE = "It is not clear whose this is; put a `hostname` line before each router's commands."


Addresses = dict[tuple[str, int], IPInterface]  # the first, by interface and IP version


class Sequel(NamedTuple):
    """Routing commands that name no router, and so go to the one before them."""

    place: str
    statement: str
    fits: bool  # that router, and no other


@dataclass(eq=False)
class Device:
    readers: list[IosReader]  # for IPv4, and perhaps for IPv6
    passages: list[Passage] = field(default_factory=list)
    name: str = ""
    heading: str = ""
    addresses: Addresses = field(default_factory=dict)
    subnets: Subnets[IPInterface] = field(default_factory=Subnets)  # the same
    sequels: list[Sequel] = field(default_factory=list)
    enclosed: int = 0  # how many of the sequels come before the next router's first commands

    @property
    def config(self) -> RouterConfig:
        return self.readers[0].config

    @property
    def configs(self) -> list[RouterConfig]:
        return [reader.config for reader in self.readers]

    @property
    def routing(self) -> list[RouterConfig]:
        """Those with RIP or static routes."""
        return [each for each in self.configs if each.rip or each.static]

    def omit(self, place: str, statement: str, why: str) -> None:
        for config in self.configs:
            config.omit(place, statement, why)

    @property
    def label(self) -> str:
        return self.passages[-1].label

    def read(self, passage: Passage) -> None:
        self.passages.append(passage)
        self.name, self.heading = passage.name or self.name, self.heading or passage.heading
        for reader in self.readers:
            _read(reader, passage)
        addresses = {
            (name, config.version): each.addresses[0]
            for config in self.configs
            for name, each in config.interfaces.items()
            if each.addresses
        }
        if addresses != self.addresses:
            self.addresses = addresses
            self.subnets = Subnets((each.network, each) for each in addresses.values())


def _read(reader: IosReader, passage: Passage) -> None:
    if passage.is_saved:
        reader.mode = GLOBAL
    reader.expects_secret = True  # it may have begun with `enable`
    for place, text, is_command, _ in passage.lines:
        # Commands are seldom written with a capital, and sentences always.
        is_prose = not is_command or not text.lstrip()[0].islower() or text.endswith(":")
        reader.read(place, text, is_prose)
    for place, text, *_ in passage.mentions:
        if ":" not in text or reader.config.version == 6:
            reader.config.omit(place, text, "It is not on a line of its own, so it is not read.")
    if passage.is_saved:
        for interface in reader.config.interfaces.values():
            interface.is_shutdown = bool(interface.is_shutdown)


def find_devices(passages: Iterable[Passage], with_ipv6: bool) -> list[Device]:
    lab = _Lab(with_ipv6)
    for passage in passages:
        lab.add(passage)
    return lab.devices


class _Lab:
    def __init__(self, with_ipv6: bool) -> None:
        self._with_ipv6 = with_ipv6
        self.devices: list[Device] = []
        self._named: dict[str, Device] = {}
        self._headed: dict[str, Device] = {}
        self._holders: dict[tuple[str, IPInterface], Device] = {}
        self._last: Device | None = None

    def add(self, passage: Passage) -> None:
        alone = Device([IosReader(RouterConfig(passage.place))])
        if self._with_ipv6:
            alone.readers.append(IosIpv6Reader(RouterConfig(passage.place, 6)))
        alone.read(passage)
        if self._last and self._last.label != passage.label:
            self._last = None
        owner = self._same_addresses(passage, alone) or self._owner(passage, alone)
        if owner is None:
            if len(self.devices) >= MAX_DEVICES:
                raise BadInputError(
                    f"{passage.place}: too many devices; the limit is {MAX_DEVICES}"
                )
            self.devices.append(owner := alone)
            if self._last and alone.addresses:
                self._last.enclosed = len(self._last.sequels)
        elif passage.is_saved and alone.addresses and passage.lines[-1].text.strip() == "end":
            _replace(owner, alone)
        else:
            owner.read(passage)
        owner.sequels += self._sequels(passage, alone, owner)
        if passage.name:
            self._named[_key(passage.name)] = owner
        if passage.heading and (alone.addresses or not self._under(passage.heading)):
            self._headed[_key(passage.heading)] = owner
        for address in alone.addresses.values():
            self._holders[_key(owner.name), address] = owner
        self._last = owner

    def _under(self, heading: str) -> Device | None:
        """The router under "Router 1" may be named R0, and the next one R1."""
        return self._headed.get(_key(heading)) or self._named.get(_key(heading))

    def _sequels(self, passage: Passage, alone: Device, owner: Device) -> list[Sequel]:
        found = [
            Sequel(line.place, match[1].lower(), False)
            for line in passage.lines
            if not passage.is_saved and not line.is_named
            for pattern in (_ROUTING, _IPV6_ROUTING)[: len(alone.readers)]
            if (match := pattern.match(line.text))
        ]
        if passage.name or passage.heading or alone.addresses or owner is alone:
            once = ("router rip", "ipv6 unicast-routing")  # for each router
            return [e for said in once for e in [e for e in found if e.statement == said][1:]]
        fits = bool(found) and self._fitting(alone, owner) == [owner]
        return [each._replace(fits=fits) for each in found[:1]]

    def _same_addresses(self, passage: Passage, alone: Device) -> Device | None:
        """As a router's running and startup configurations have, even if it was never named."""
        new = set(alone.addresses.values())
        if passage.heading or not passage.is_saved:
            return None
        for address in alone.addresses.values():
            holder = self._holders.get((_key(passage.name), address))
            if holder and 2 * len(new & set(holder.addresses.values())) > len(new):
                return holder
        return None

    def _owner(self, passage: Passage, alone: Device) -> Device | None:
        last, key = self._last, _key(passage.name)
        owner = self._named.get(key) or self._headed.get(key)
        if not owner and passage.heading:
            owner = self._under(passage.heading)
        elif not owner and not passage.name and passage.is_after_break and last:
            owner = self._best_fit(alone, last)
        elif not owner:
            owner = last
        if not owner or (passage.name and owner.name and _key(passage.name) != _key(owner.name)):
            return None
        new = alone.addresses
        old = owner.addresses if new else {}
        if not (old and new) or set(new.values()) <= set(old.values()):
            return owner
        # Routers that were never renamed, or were all given one name, differ in their addresses.
        if owner.label != passage.label:
            return owner if set(old.values()) & set(new.values()) else None
        if (passage.name and owner.name) or passage.heading:
            is_again = any(each.text.lstrip().lower().startswith("hostn") for each in passage.lines)
            is_other = is_again and not passage.heading and _conflict(old, new)
            return None if is_other else owner
        if passage.is_saved or (passage.is_after_break and _conflict(old, new)):
            return None
        return owner

    def _fitting(self, alone: Device, last: Device) -> list[Device]:
        """The file's routers that the commands fit best. If `last` is one, it is the first."""
        others = [each for each in self.devices[-_CANDIDATES:] if each.label == last.label]
        misfits = {
            each: sum(_misfits(config, each) for config in alone.configs)
            for each in dict.fromkeys((last, *others))
        }
        fewest = min(misfits.values())
        return [each for each, count in misfits.items() if count == fewest]

    def _best_fit(self, alone: Device, last: Device) -> Device:
        """Notes often give all the routers' addresses first, and then the routing of each."""
        if alone.addresses or not alone.routing:
            return last
        config = alone.routing[0]
        best = self._fitting(alone, last)
        # Right after its addresses, a router's routing needs no heading.
        if best[0] is last and all(each.version != config.version for each in last.routing):
            return last
        if len(best) > 1:
            place = config.rip.place if config.rip else config.static[0].place
            best[0].omit(place, STATEMENTS[config.version][not config.rip], WHOSE)
        elif best[0] is not last:
            heading = "Commands that name no router are taken to be for the one that they fit"
            for own in best[0].configs:
                own.notes.append((heading, f"({config.place.rpartition(', ')[2]})"))
        return best[0]


def _key(name: str) -> str:
    """Notes call one device R1, Router 1 and router1."""
    return re.sub(r"^(?:router|roteador|routeur)(?=.)", "r", re.sub(r"[\W_]", "", name.lower()))


def _conflict(old: Addresses, new: Addresses) -> bool:
    """Whether they cannot all be one router's."""
    subnets = {address.network: name for name, address in old.items()}
    return any(
        old.get(name, address) != address or subnets.get(address.network, name) != name
        for name, address in new.items()
    )


def _misfits(config: RouterConfig, device: Device) -> int:
    """How many of its statements make no sense for the device, or are missing."""
    count = sum(
        all(route.via == each.ip for each in device.subnets.around(route.via))
        or any(route.to == e.network for e in device.subnets.around(route.to.network_address))
        for route in config.static
        if route.via and not (route.via.version == 6 and route.via.is_link_local)
    )
    own = {name: each for (name, v), each in device.addresses.items() if v == config.version}
    if config.rip and config.rip.networks:
        written = Subnets((e, e) for e in config.rip.networks if not isinstance(e, str))
        covering = [
            [name] if name in config.rip.networks else written.around(each)
            for name, each in own.items()
        ]
        used = {network for each in covering for network in each}
        count += 2 * (len(config.rip.networks) - len(used)) + covering.count([])
    return count


def _replace(owner: Device, saved: Device) -> None:
    """A saved configuration is the whole of it."""
    old, new = ([_gist(config) for config in each.configs] for each in (owner, saved))
    if owner.label != saved.label and old != new:
        why = "Another file has a different configuration for this router, and that one is used."
        saved.omit(owner.config.place, f"hostname {owner.name or 'Router'}", why)
    owner.readers, owner.passages = saved.readers, saved.passages
    owner.addresses, owner.subnets, owner.sequels = saved.addresses, saved.subnets, []
    owner.name = saved.name or owner.name


def _gist(config: RouterConfig) -> object:
    return (
        {
            name: (e.addresses, e.is_shutdown)
            for name, e in config.interfaces.items()
            if e.addresses
        },
        config.rip and (set(config.rip.networks), config.rip.settings, config.rip.passive),
        {route[1:] for route in config.static},
    )
