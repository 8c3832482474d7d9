"""Reads one router's FRR or Quagga files, and says what their statements mean."""

import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any, ClassVar

from riplab.model.addresses import LINK_LOCAL, IPInterface, IPNetwork, is_within
from riplab.scenario.importers.draft import Draft, Member, Network, Route
from riplab.scenario.importers.router_configs.config import (
    EVERYWHERE,
    Direction,
    Interface,
    Offset,
    Redistribution,
    Reference,
    RouterConfig,
    StaticRoute,
)
from riplab.scenario.importers.router_configs.frr_commands import FrrReader
from riplab.scenario.importers.router_configs.frr_ipv6 import FrrIpv6Reader
from riplab.scenario.importers.router_configs.policy import Announcement, Policy
from riplab.scenario.importers.router_configs.translation import INFINITY, Translator, put_first
from riplab.scenario.syntax.text import read_text

READERS: dict[int, type[FrrReader]] = {4: FrrReader, 6: FrrIpv6Reader}  # by IP version
_ALL_DAEMONS = tuple(dict.fromkeys(name for each in READERS.values() for name in each.all_daemons))
LINK_LOCAL_ADDRESS = LINK_LOCAL.network_address
_MARKS = re.compile(
    r"(?m)^[ \t]{0,40}(?:frr (?:version|defaults) |(?:no )?service integrated-vtysh|"
    r"password (?:zebra|quagga)\b|log (?:file|stdout|syslog)|! ?Zebra configuration|"
    r"(?:ip address|ip route|network|route) [0-9.]{7,15}/[0-9]|"
    r"router ripng|ipv6 forwarding|network (?:eth|en|lo|[\w.]{1,15}-eth))"
)
_LINUX_NAME = re.compile(
    r"(?m)^[ \t]{0,40}int[a-z]{0,6} +(?:[\w.]{1,15}-)?(?:eth|ens|enp)[0-9]\w{0,9}\s*$"
)
_SWITCH = re.compile(r"""\s*(\w+)=["']?(\w*)""")


def is_frr(text: str) -> bool:
    """Whether it holds a statement that IOS does not write so."""
    # A zebra.conf with nothing but IPv6 differs from IOS's only in its interfaces' names.
    has_only_ipv6 = _LINUX_NAME.search(text) and "ipv6 ad" in text and "ipv6 u" not in text
    return bool(_MARKS.search(text) or has_only_ipv6)


def switched_on(lines: Iterable[str], version: int, *, is_quagga: bool = False) -> list[str]:
    """The daemons that a `daemons` file starts. FRR starts zebra and staticd regardless."""
    values = {match[1]: match[2] for match in map(_SWITCH.match, lines) if match}
    values["zebra"] = values.get("zebra", "") if is_quagga else "yes"
    values["staticd"] = values["zebra"]  # Quagga's zebra does its work
    return [
        name for name in READERS[version].all_daemons if values.get(name, "") not in ("", "no", "0")
    ]


def readers_of(name: str) -> Sequence[str]:
    """The daemons that read a file of this name."""
    own = next(
        (each for each in _ALL_DAEMONS if re.search(rf"(?<![a-z]){each}(?![a-z])", name)), ""
    )
    return ("zebra", "staticd") if own == "zebra" else (own,) if own else _ALL_DAEMONS


def read_frr_router(files: Sequence[Path], version: int = 4) -> RouterConfig:
    """frr.conf, or else each daemon's own file. One called `daemons` says which of them run."""
    switches = [path for path in files if path.name == "daemons"]
    files = [path for path in files if path.name not in ("daemons", "vtysh.conf")]
    files = [path for path in files if path.name in ("frr.conf", "Quagga.conf")] or files
    reader = READERS[version](RouterConfig(f"{[*files, *switches][0]}, line 1", version))
    running: Sequence[str] = reader.all_daemons
    if switches:
        running = switched_on(read_text(switches[0]).split("\n"), version)
    for path in files:
        lines = enumerate(read_text(path, from_terminal=True).split("\n"), 1)
        daemons = readers_of(path.name.lower()) if files[1:] else running
        reader.load(((f"{path}, line {n}", text) for n, text in lines), set(daemons) & set(running))
    reader.note_unheard()
    config = reader.config
    if switches:
        reader.forget_idle_sources()
    if config.hostname.lower() in (*_ALL_DAEMONS, "frr", "router"):  # as the sample files have it
        config.hostname = ""
    if "lo" in config.interfaces:
        config.interfaces["lo"].medium = "loopback"
    if version == 6:  # Linux gives every interface a link-local address
        named = [*(config.rip.networks if config.rip else ()), *(e.device for e in config.static)]
        for name in (*config.interfaces, *named):
            if isinstance(name, str) and name not in ("", "lo") and ":" not in name:
                config.interface(name, config.place).ipv6.is_enabled = True
    return config


class FrrPolicy(Policy):
    def permits_if_undefined(self, reference: Reference, user: str) -> bool:
        return user == "distribute-list"

    def lists_match(self, results: list[bool]) -> bool:
        return all(results)


class FrrTranslator(Translator):
    """Each rule here was observed on FRR 8.4."""

    profile = "frr"
    policy_type = FrrPolicy
    static_options: ClassVar[dict[str, Any]] = {"third_party": True, "split_horizon": False}
    is_quagga = False

    def add_router(self, name: str) -> dict[str, Member]:
        interfaces = self.config.interfaces.values()
        for network in self.rip.networks:
            if not any(_covers(network, each) for each in interfaces):
                self.draft.note(
                    "`network` statements that match no interface", f"{network} on {name}"
                )
        self._drop_second_offsets(name)
        self.config.static = [each for each in self.config.static if self._is_active(each, name)]
        return super().add_router(name)

    def _is_active(self, route: StaticRoute, name: str) -> bool:
        """A next hop must be on the interface that is named with it."""
        if not route.via or not route.device or route.source == "kernel":
            return True
        interface = self.config.interfaces.get(route.device)
        if route.via.version == 6 and route.via.is_link_local:
            return True
        if interface and any(route.via in each.network for each in interface.addresses):
            return True
        heading = "Static routes without effect, since the next hop is not on that interface"
        self.draft.note(heading, f"{route.to} on {name}")
        return False

    def _drop_second_offsets(self, name: str) -> None:
        seen = set()
        for direction, where in list(self.rip.offsets):
            if where in seen and not self.is_quagga:
                del self.rip.offsets[direction, where]
                heading = "Of two offset lists for one interface FRR uses the first, so it ignores"
                self.draft.note(heading, f"`{direction} {where}".strip() + f"` on {name}")
            seen.add(where)

    def offsets(self, interface: Interface, direction: Direction) -> list[Offset]:
        """The general list is only for interfaces without their own. Inward, it is the hop too."""
        offsets = self.rip.offsets
        offset = offsets.get((direction, interface.name), offsets.get((direction, EVERYWHERE)))
        if not offset:
            return []
        if direction == "in" and not offset.add and offset.routes:
            self.draft.omit(offset.routes.place, "offset-list", "A hop here costs at least 1.")
        add = offset.add - (direction == "in")
        return [offset._replace(add=add)] if add > 0 else []

    def redistributed_metric(self, source: str, rule: Redistribution) -> int:
        """A metric of 0 is sent as it is, and neighbours then skip the route."""
        return INFINITY if rule.metric == 0 else super().redistributed_metric(source, rule)

    def connected(self, interface: Interface, address: IPInterface) -> Announcement | None:
        """The metric of `redistribute connected` holds for what `network` takes in too."""
        if address.network in self.rip.originated:
            return Announcement(1)
        rule = self.rip.redistributed.get("connected")
        if rule and self.is_covered(interface, address):
            metric = self.redistributed_metric("connected", rule)
            return Announcement(metric) if metric < INFINITY else None
        return super().connected(interface, address)

    def static(self, route: StaticRoute) -> Announcement | None:
        return None if route.to in self.rip.originated else super().static(route)

    def routes(self) -> list[Route]:
        """One with no next hop has none to pass on."""
        return [
            route if route.via else route._replace(options={**route.options, "third_party": False})
            for route in super().routes()
        ]

    def interface_settings(self, interface: Interface) -> dict[str, Any]:
        settings = super().interface_settings(interface)
        sent = settings.get("send", f"v{self.sent_version()}")
        if settings.pop("v2-broadcast", False) and sent == "v2":
            settings["send"] = "v2-broadcast"
        if self.runs_rip(interface) and (hidden := self._hidden_on(interface)):
            put_first(settings, "export", *(f"deny {each}" for each in hidden))
        return settings

    def _hidden_on(self, interface: Interface) -> list[IPNetwork]:
        """Split horizon also hides a connected network that holds this interface's subnet."""
        own = {each.network for each in interface.addresses}
        if interface.settings.get("split_horizon") == "none":
            return []
        return sorted(
            {
                address.network
                for other in self.config.interfaces.values()
                for address in other.addresses
                if other is not interface and any(is_within(each, address.network) for each in own)
            }
        )

    def authentication(self, interface: Interface) -> dict[str, Any]:
        """A key without a mode does nothing."""
        if not interface.authentication:
            if interface.password or interface.key_chain:
                heading = "Keys without effect, for want of `ip rip authentication mode`"
                self.draft.note(heading, f"{self.config.hostname} {interface.name}")
            return {}
        if not interface.password and not interface.key_chain:
            why = "It has no key, so FRR would refuse its neighbours. Here none is asked for."
            self.draft.omit(interface.authentication_place, "ip rip authentication mode", why)
        return super().authentication(interface)


def check_networks(draft: Draft, machines: Collection[str]) -> None:
    """Once they are wired: names what Linux and FRR do otherwise, given their neighbours."""
    subnets: dict[str, set[IPNetwork]] = {name: set() for name in draft.nodes}
    for network in draft.networks.values():
        for node, member in _speakers(draft, network).items():
            subnets[node].update(each.network for each in member.addresses)
    for name, network in draft.networks.items():
        routers = [each for key, each in network.members.items() if draft.nodes[key].is_router]
        speakers = _speakers(draft, network)
        heard = [each for member in speakers.values() for each in member.addresses]
        keys = {
            (key["id"], key["key"])
            for member in speakers.values()
            for key in member.settings.get("keys", ())
        }
        is_regular = len({each.network for each in heard}) == 1 or draft.version == 6
        for node, member in network.members.items():
            if node not in machines:
                continue
            if member.settings.get("keys") and len(keys) > len({secret for _, secret in keys}):
                why = f"One key has several ids on {name}. FRR lets some pass, and riplab none."
                draft.omit(member.place, "ip rip authentication", why)
            if node in speakers and not is_regular and _hears_across(member, heard, subnets[node]):
                why = (
                    f"Cables seem crossed: FRR learns routes on {name}, but points them out of "
                    "another interface. riplab's router does not learn them."
                )
                draft.omit(member.place, f"address {member.address}", why)
            # Draft takes the other router for the next hop, or else names the route itself.
            for route in draft.nodes[node].routes:
                if route.device == member.device and not route.via and _has_one(member, routers):
                    proxy = "proxy ARP" if draft.version == 4 else "a proxy for neighbour discovery"
                    why = f"Linux would need {proxy}. Here the link's router is its next hop."
                    draft.omit(route.place, f"route to {route.to} via {route.device}", why)


def _speakers(draft: Draft, network: Network) -> dict[str, Member]:
    """The members on which a configuration turns RIP on."""
    return {node: each for node, each in network.members.items() if draft.speaks(node, each)}


def _has_one(member: Member, routers: list[Member]) -> bool:
    """Whether just one other router is on its subnets."""
    if member.ipv6 and not member.address:
        return sum(each is not member for each in routers) == 1
    others = (each.address.ip for each in routers if each.address and each is not member)
    return sum(any(each in own.network for own in member.addresses) for each in others) == 1


def _hears_across(member: Member, heard: list[IPInterface], subnets: set[IPNetwork]) -> bool:
    """ripd tells the interface by the sender's address, not by where the message came in."""
    strangers = (e.ip for e in heard if not any(e.ip in own.network for own in member.addresses))
    return any(each in subnet for each in strangers for subnet in subnets)


def _covers(network: IPNetwork | str, interface: Interface) -> bool:
    if isinstance(network, str):
        return interface.is_used and network == interface.name
    if interface.ipv6.is_enabled and LINK_LOCAL_ADDRESS in network:
        return True
    return any(each.ip in network for each in interface.addresses)
