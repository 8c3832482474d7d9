"""IOS's commands, read for IPv6."""

from ipaddress import IPv6Address
from typing import Any

from riplab.scenario.importers.router_configs import common_commands as common
from riplab.scenario.importers.router_configs import ios_commands, list_commands
from riplab.scenario.importers.router_configs.config import Rip, RouterConfig
from riplab.scenario.importers.router_configs.ios_commands import IosReader
from riplab.scenario.importers.router_configs.reader import (
    GLOBAL,
    ROUTER_RIP,
    Reader,
    each,
    extended,
    ignore,
    omit,
    pass_block,
    skip_block,
    without,
)
from riplab.scenario.importers.router_configs.words import MismatchError, Words
from riplab.scenario.importers.subnets import is_routable, with_length

UNKNOWN_ID = 0xFF_FE00_0000  # an EUI-64 identifier, until the interface is given its own
_MAX_PROCESSES = 100
_MAX_PATHS = 16


def _unicast_routing(reader: Reader, words: Words) -> None:
    words.end()
    reader.config.is_routing = not words.is_negated


def _enable(reader: Reader, words: Words) -> None:
    words.end()
    for selected in reader.interfaces:
        selected.ipv6.is_enabled = not words.is_negated or bool(selected.ipv6.link_local)


def _address(reader: Reader, words: Words) -> None:
    if words.is_negated and not words:
        for selected in reader.interfaces:
            selected.addresses, selected.ipv6.link_local = [], []
            selected.ipv6.autoconfigures = False
    elif words.accept("autoconfig"):
        for selected in reader.interfaces:
            selected.ipv6.autoconfigures = not words.is_negated
            selected.ipv6.is_enabled |= not words.is_negated
    elif words.accept("dhcp"):
        reader.omit(words, "An address that a server hands out is not known, so it has none.")
    elif words.rest[1:] and ":" not in words.rest[0] and ":" in words.rest[1]:
        reader.omit(words, "A general prefix is not filled in, so this address is left out.")
    elif "/" not in "".join(words.rest[:1]):
        _link_local(reader, words)
    else:
        _global_address(reader, words)


def _link_local(reader: Reader, words: Words) -> None:
    address = words.address()
    words.keyword("link-local")
    words.end()
    if not address.is_link_local:
        reader.refuse(words, f"{address} is not link-local")
        return
    for selected in reader.interfaces:
        selected.ipv6.link_local = []  # it has only one
    common.change_ipv6_address(reader, words, with_length(address, 64))


def _global_address(reader: Reader, words: Words) -> None:
    address = words.masked_address()
    kind, length = words.accept("eui-64", "anycast", "link-local"), address.network.prefixlen
    words.end()
    if kind == "link-local" or address.is_link_local:
        reader.refuse(
            words, "a link-local address is written with no length, and then `link-local`"
        )
    elif kind == "anycast":
        reader.omit(words, "An anycast address is left out.", str(address))
    else:
        if kind == "eui-64":
            own = UNKNOWN_ID & int(address.hostmask)
            kept = int(address.ip) >> 64 << 64 | int(address.network.network_address)
            address = with_length(IPv6Address(kept | own), length)
        common.change_ipv6_address(reader, words, address)


def _suppress_advertisements(reader: Reader, words: Words) -> None:
    common.set_on_interfaces(reader, "suppress-ra", None if words.is_negated else True)


def _process(reader: Reader, words: Words, name: str) -> Rip:
    processes = reader.config.processes
    reader.require_room(words.place, "RIPng processes", len(processes), _MAX_PROCESSES)
    return processes.setdefault(name, Rip(words.place))


def _router_rip(reader: Reader, words: Words) -> None:
    name = words.word()
    words.end()
    if words.is_negated:
        reader.config.processes.pop(name, None)
        reader.config.rip = next(iter(reader.config.processes.values()), None)
    else:
        reader.config.rip, reader.mode = _process(reader, words, name), ROUTER_RIP


def _rip_on_interface(reader: Reader, words: Words) -> None:
    name = words.word()
    keyword = words.keyword("enable", "default-information", "summary-address", "metric-offset")
    value = _rip_value(words, keyword)
    if keyword == "summary-address" and not is_routable(value):
        reader.refuse(words, f"{value} is no routed prefix")
        return
    if words.is_negated and name not in reader.config.processes:
        return
    reader.config.rip = process = _process(reader, words, name)
    for selected in reader.interfaces:
        own = process.on_interfaces.setdefault(selected.name, {})
        if keyword == "enable":
            selected.place = selected.place if selected.addresses else words.place
            common.set_network(reader, words, selected.name)
        elif keyword == "summary-address":
            others = [old for old in own.get(keyword, ()) if old != value]
            reader.require_room(
                words.place, "summaries on one interface", len(others), common.MAX_SUMMARIES
            )
            own[keyword] = others if words.is_negated else [*others, value]
        elif words.is_negated:
            own.pop(keyword, None)
        else:
            own[keyword] = value


def _rip_value(words: Words, keyword: str) -> Any:
    value: Any = None
    if keyword == "summary-address":
        value = words.masked_address().network
    elif words.is_negated:
        return None
    elif keyword == "metric-offset":
        value = words.number(1, 16)
    elif keyword == "default-information":
        is_only = words.keyword("originate", "only") == "only"
        value = (words.place, is_only, words.number(1, 15) if words.accept("metric") else 1)
    words.end()
    return value


def _timers(reader: Reader, words: Words) -> None:
    keys = ("update", "timeout", "hold_down", "garbage")
    values = (
        {} if words.is_negated else {key: words.number(key != "hold_down", 65_535) for key in keys}
    )
    kept = {key: value for key, value in reader.rip.settings.items() if key not in keys}
    reader.rip.settings = kept | values


def _switch(reader: Reader, words: Words) -> None:
    words.end()
    reader.rip.settings[words.keywords] = not words.is_negated


def _maximum_paths(reader: Reader, words: Words) -> None:
    paths = _MAX_PATHS if words.is_negated else words.number(1, 64)
    reader.rip.settings["paths"] = min(paths, _MAX_PATHS)


def _distribute_list(reader: Reader, words: Words) -> None:
    words.keyword("prefix-list")
    common.use_filter(reader, words, "prefix-list")


def _redistribute(reader: Reader, words: Words) -> None:
    if source := words.accept("rip", "nd", "nemo", "lisp"):
        reader.omit(words, "These routes are not redistributed.", source)
    elif words.accept("kernel"):
        raise MismatchError
    else:
        common.redistribute(reader, words)


def _match_address(reader: Reader, words: Words) -> None:
    if words.is_negated or words.rest[1:]:
        list_commands.match_address(reader, words)
    else:
        reader.omit(words, "An IPv6 access list is not evaluated.")


_OF_IPV4 = ios_commands.COMMANDS
_OF_RIP_ALONE = ", ".join(set(_OF_IPV4[ROUTER_RIP]) - {"distance"})


class IosIpv6Reader(IosReader):
    prefixes = ("ip", "ipv6")
    commands = extended(
        without(
            _OF_IPV4, {GLOBAL: "ipv6, ipv6 router", "interface": "ipv6", ROUTER_RIP: _OF_RIP_ALONE}
        ),
        {
            GLOBAL: {
                **each("router rip, ip access-list standard, ip access-list extended", pass_block),
                **each(
                    "ip route, ip routing, ip default-gateway, ip prefix-list, access-list", ignore
                ),
                "ipv6 unicast-routing": _unicast_routing,
                "ipv6 route": ios_commands.ip_route,
                "ipv6 prefix-list": list_commands.prefix_list,
                "ipv6 router rip": _router_rip,
                "ipv6 router ospf": skip_block("OSPFv3 is not run."),
                "ipv6 router eigrp": skip_block("EIGRP is not run."),
                "ipv6 access-list": pass_block,
                "ipv6 local policy": _OF_IPV4[GLOBAL]["ip local policy"],
                "ipv6 nat": omit("NAT is not done."),
                **each(
                    "ipv6 cef, ipv6 host, ipv6 general-prefix, ipv6 hop-limit, ipv6 icmp, ipv6 nd, "
                    "ipv6 neighbor, ipv6 source-route, ipv6 multicast-routing, ipv6 multicast, "
                    "ipv6 mld, ipv6 pim, ipv6 mfib, ipv6 local pool, ipv6 dhcp, ipv6 spd, "
                    "ipv6 flowset, ipv6 inspect, ipv6 ospf, ipv6 snooping",
                    ignore,
                ),
            },
            "interface": {
                **{key: ignore for key in _OF_IPV4["interface"] if key[:3] == "ip "},
                "ipv6 address": _address,
                "ipv6 enable": _enable,
                "ipv6 rip": _rip_on_interface,
                # Notes put it anywhere, and go on with the interface.
                "ipv6 unicast-routing": _unicast_routing,
                **each("ipv6 nd ra suppress, ipv6 nd suppress-ra", _suppress_advertisements),
                "ipv6 unnumbered": _OF_IPV4["interface"]["ip unnumbered"],
                "ipv6 policy": _OF_IPV4["interface"]["ip policy route-map"],
                **each("ipv6 traffic-filter, ipv6 verify", omit("Packets are not filtered.")),
                **each(
                    "ipv6 nd, ipv6 mtu, ipv6 redirects, ipv6 unreachables, ipv6 dhcp, ipv6 ospf, "
                    "ipv6 eigrp, ipv6 router isis, ipv6 mld, ipv6 pim, ipv6 mfib, ipv6 flow, "
                    "ipv6 virtual-reassembly, ipv6 summary-address eigrp, ipv6 hello-interval, "
                    "ipv6 hold-time, ipv6 bandwidth-percent, ipv6 authentication, "
                    "ipv6 next-hop-self, ipv6 split-horizon eigrp",
                    ignore,
                ),
            },
            "route-map": {
                "match ipv6 address": _match_address,
                "match ip address": omit("It is not evaluated."),
            },
            ROUTER_RIP: {
                "timers": _timers,
                **each("split-horizon, poison-reverse", _switch),
                "maximum-paths": _maximum_paths,
                "distribute-list": _distribute_list,
                "redistribute": _redistribute,
                "port": omit("Every router here uses RIPng's usual port and group."),
            },
        },
    )

    def __init__(self, config: RouterConfig) -> None:
        super().__init__(config)
        config.is_routing = False
