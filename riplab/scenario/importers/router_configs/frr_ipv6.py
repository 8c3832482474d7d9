"""FRR's and Quagga's commands, read for IPv6. Most are RIP's, under another name."""

from typing import ClassVar

from riplab.scenario.importers.router_configs import common_commands as common
from riplab.scenario.importers.router_configs import frr_commands as frr
from riplab.scenario.importers.router_configs import list_commands
from riplab.scenario.importers.router_configs.frr_commands import FrrReader, harmless, of
from riplab.scenario.importers.router_configs.reader import (
    GLOBAL,
    ROUTER_RIP,
    Reader,
    each,
    extended,
    ignore,
    omit,
    pass_block,
    without,
)
from riplab.scenario.importers.router_configs.words import Words
from riplab.scenario.importers.subnets import is_routable

_IPV4_DAEMONS = ("ospfd", "eigrpd")
_OTHER_PROTOCOLS = {
    "ospf6": ("OSPFv3", "ospf6d"),
    **{word: each for word, each in frr.OTHER_PROTOCOLS.items() if each[1] not in _IPV4_DAEMONS},
}


def _address(reader: Reader, words: Words) -> None:
    address = frr.with_length(words)
    words.end()
    if not address.is_loopback:
        common.change_ipv6_address(reader, words, address)


def _aggregate(reader: Reader, words: Words) -> None:
    prefix = frr.with_length(words).network
    words.end()
    aggregates = reader.rip.aggregates
    reader.require_room(words.place, "aggregates", len(aggregates), common.MAX_SUMMARIES)
    aggregates.pop(prefix, None)
    if not is_routable(prefix):
        reader.omit(words, "RIPng cannot carry a reserved prefix.", str(prefix))
    elif not words.is_negated:
        aggregates[prefix] = words.place


def _match_address(reader: Reader, words: Words) -> None:
    frr.match_address(reader, words)
    reader.omit(words, "It is followed, as FRR 10 does, but FRR 8.4's ripngd ignores it.")


def _suppress_advertisements(reader: Reader, words: Words) -> None:
    for interface in reader.interfaces:
        interface.ipv6.advertises = words.is_negated


def _advertised_prefix(reader: Reader, words: Words) -> None:
    prefix = frr.with_length(words).network
    for interface in reader.interfaces:
        others = [old for old in interface.ipv6.advertised if old != prefix]
        reader.require_room(words.place, "advertised prefixes", len(others), frr.MAX_ADDRESSES)
        interface.ipv6.advertised = others if words.is_negated else [*others, prefix]


class FrrIpv6Reader(FrrReader):
    rip_daemon: ClassVar = "ripngd"
    all_daemons = ("zebra", "staticd", "ripngd", *(name for _, name in _OTHER_PROTOCOLS.values()))
    other_protocols = _OTHER_PROTOCOLS
    prefixes = ("ip", "ipv6")
    commands = extended(
        without(
            FrrReader.commands,
            {ROUTER_RIP: "version, neighbor, distance", "interface": "ipv6", GLOBAL: "ipv6"},
        ),
        {
            GLOBAL: {
                **each("router rip, router ospf, router eigrp, key chain", pass_block),
                **each(
                    "ip route, ip forwarding, ip protocol, ip prefix-list, access-list", harmless
                ),
                **each("ipv6 nht, ipv6 router-id, ipv6 multicast, ipv6 mroute, ipv6 pim", harmless),
                "router ripng": of("ripngd", common.router_rip, is_block=True),
                "router ospf6": of("ospf6d", frr.other_protocol, is_block=True),
                "ipv6 route": of("staticd", frr.static_route),
                "ipv6 forwarding": of("zebra", frr.forwarding),
                "ipv6 access-list": of("ripngd", frr.access_list),
                "ipv6 prefix-list": of("ripngd", list_commands.prefix_list),
                "ipv6 protocol": FrrReader.commands[GLOBAL]["ip protocol"],
                "route-map": of("ripngd", list_commands.route_map, is_block=True),
            },
            "vrf": {"ipv6 route": ignore},
            "interface": {
                **{key: ignore for key in FrrReader.commands["interface"] if key[:3] == "ip "},
                "ipv6 address": of("zebra", _address),
                "ipv6 ripng split-horizon": of("ripngd", frr.split_horizon),
                "ipv6 nd suppress-ra": of("zebra", _suppress_advertisements),
                "ipv6 nd prefix": of("zebra", _advertised_prefix),
                **each("ipv6 nd, ipv6 ospf6, ipv6 router, ipv6 mld, ipv6 pim", ignore),
            },
            "route-map": {
                "match ipv6 address": _match_address,
                "match ip address": omit("It is not evaluated."),
            },
            ROUTER_RIP: {
                "aggregate-address": _aggregate,
                "ipv6 distribute-list": common.distribute_list,
            },
        },
    )
