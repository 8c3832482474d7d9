"""IOS's global commands, and those under `router rip`."""

import re

from riplab.scenario.importers.draft import DEFAULT_ROUTE
from riplab.scenario.importers.router_configs import common_commands as common
from riplab.scenario.importers.router_configs import ios_interfaces, ios_lists
from riplab.scenario.importers.router_configs.config import (
    RouterConfig,
    StaticRoute,
)
from riplab.scenario.importers.router_configs.reader import (
    BLOCK,
    GLOBAL,
    ROUTER_RIP,
    Commands,
    Handler,
    Reader,
    each,
    extended,
    ignore,
    omit,
    pass_block,
    skip_block,
)
from riplab.scenario.importers.router_configs.words import MismatchError, Words

_OUT_OF_BLOCK = re.compile(
    r"(?i)\s+(?:int[a-z]* +[a-z]+ ?[0-9]|router +rip|ip +route +[0-9]|ipv6 +(?:route|unicast))"
)


def hostname(reader: Reader, words: Words) -> None:
    if len(words.rest) > 1 or words.has_address():
        raise MismatchError
    common.hostname(reader, words)


def ip_routing(reader: Reader, words: Words) -> None:
    words.end()
    reader.config.is_routing = not words.is_negated
    if words.is_negated:
        reader.config.rip = None


def default_gateway(reader: Reader, words: Words) -> None:
    route = None if words.is_negated else StaticRoute(words.place, DEFAULT_ROUTE, words.address())
    reader.config.gateway = route


def ip_route(reader: Reader, words: Words) -> None:
    if words.accept("vrf"):
        reader.omit(words, "VRFs are not run.", *words.rest)
        return
    to = words.masked_address()
    if words.is_negated and not words:
        reader.config.static[:] = [old for old in reader.config.static if old.to != to.network]
        return
    if words.accept("dhcp"):
        reader.omit(words, "A next hop that a server hands out is not known.", str(to))
        return
    device = "" if words.has_address() else reader.interface_name(words)
    via = words.address() if words.has_address() else None
    route = StaticRoute(words.place, to.network, via, "" if device == "Null0" else device)
    route = _with_options(reader, words, route)
    if words.version == 4 and to.ip != to.network.network_address:
        reader.refuse(words, f"{to.ip} has bits set beyond its mask")
    elif words.version == 6 and via and via.is_link_local and not device:
        reader.refuse(words, "a link-local next hop needs an interface before it")
    else:
        common.add_static_route(reader, words, route)


def _with_options(reader: Reader, words: Words, route: StaticRoute) -> StaticRoute:
    while words:
        if words.has_number():
            route = route._replace(distance=words.number(1, 255))
        elif (option := words.keyword("name", "tag", "track", "permanent")) == "tag":
            route = route._replace(tag=words.number())
        elif option == "name":
            is_quoted = words.word().count('"') == 1
            while is_quoted and not words.word().endswith('"'):
                pass
        else:
            if option == "track":
                words.number()
            why = f"`{option}` is not honoured: the route lasts while its link is up."
            reader.omit(words, why, str(route.to), str(route.via))
    return route


def network(reader: Reader, words: Words) -> None:
    address = words.address()
    if words:
        reader.refuse(words, "RIP's `network` takes an address and no mask")
    else:
        common.set_network(
            reader, words, ios_interfaces.classful(address) if int(address) else DEFAULT_ROUTE
        )


def auto_summary(reader: Reader, words: Words) -> None:
    words.end()
    reader.rip.settings["auto_summary"] = not words.is_negated


def maximum_paths(reader: Reader, words: Words) -> None:
    reader.rip.settings["paths"] = 4 if words.is_negated else min(words.number(1, 32), 16)


def timers_basic(reader: Reader, words: Words) -> None:
    timers = (30, 180, 180, 240) if words.is_negated else (words.number(0, 86_400) for _ in "1234")
    update, invalid, hold_down, flush = timers
    if not (update and invalid and flush):
        raise MismatchError
    if flush <= invalid:
        reader.omit(words, "A route is flushed before it is invalid; here it lasts a second more.")
    # Both invalid and flush count from the last update.
    garbage = max(flush - invalid, 1)
    reader.rip.settings.update(
        update=update, timeout=min(invalid, flush), hold_down=hold_down, garbage=garbage
    )


def address_family(reader: Reader, words: Words) -> None:
    if "vrf" in words.rest:
        reader.omit(words, "VRFs are not run.", *words.rest)
        reader.mode = "vrf"


def leave_vrf(reader: Reader, words: Words) -> None:
    reader.mode = ROUTER_RIP


def expected(why: str) -> Handler:
    """For what is on by default, and matters only if it is turned off."""

    def handler(reader: Reader, words: Words) -> None:
        words.is_negated = not words.is_negated
        words.keywords = f"no {words.keywords}"
        reader.omit(words, why)

    return handler


COMMANDS: Commands = extended(
    common.COMMANDS,
    {
        GLOBAL: {
            "hostname": hostname,
            "interface": ios_interfaces.interface,
            "default interface": ios_interfaces.default_interface,
            "ip routing": ip_routing,
            "ip route": ip_route,
            "ip default-gateway": default_gateway,
            "ipv6 router rip": pass_block,
            "access-list": ios_lists.numbered_list,
            **each("ip access-list standard, ip access-list extended", ios_lists.named_list),
            "ip classless": expected("Packets follow the longest prefix."),
            "ip subnet-zero": expected("Subnet zero is used like any other."),
            "ip default-network": omit("It gives no default route here."),
            "ip local policy": omit("Packets follow the routing table alone."),
            **each(
                "ip nat inside source, ip nat inside destination, ip nat outside source, "
                "ip nat source",
                omit("NAT is not done."),
            ),
            **each(
                "router igrp, router odr, router ospfv3, router lisp, router mobile",
                skip_block("Only RIP is run."),
            ),
            # Those of these that matter do so only where an interface or a route names them.
            **each(
                "ip dhcp pool, ip vrf, vrf definition, ip sla, track, crypto, class-map, "
                "policy-map, control-plane, redundancy, archive, vlan, controller, voice, "
                "voice-card, voice-port, dial-peer, telephony-service, ephone, ephone-dn, "
                "gatekeeper, call-home, ipv6 router, ipv6 access-list, ipv6 dhcp pool, zone, "
                "zone-pair, object-group, flow, event manager, radius, tacacs, time-range, "
                "parameter-map, map-class, aaa group, spanning-tree mst configuration",
                skip_block(),
            ),
            **each(
                "version, boot, boot-start-marker, boot-end-marker, aaa, alias, cdp, lldp, clock, "
                "ntp, logging, snmp, snmp-server, spanning-tree, vtp, license, memory-size, "
                "memory, mmi, multilink, resource, scheduler, security, login, privilege, parser, "
                "platform, diagnostic, mls, system, sdm, errdisable, port-channel, monitor, "
                "mac, mac-address-table, radius-server, tacacs-server, tftp-server, mgcp, cts, "
                "dot11, call, subscriber, config-register, file, warm-reboot, exception, "
                "frame-relay switching, ip cef, ip domain, ip domain-lookup, ip domain-name, "
                "ip name-server, ip host, ip dns, ip http, ip ssh, ip scp, ip ftp, ip tftp, "
                "ip telnet, ip tcp, ip icmp, ip dhcp, ip arp, ip bootp, ip finger, ip audit, "
                "ip flow-export, ip forward-protocol, ip source-route, ip admission, "
                "ip auth-proxy, ip ips, ip inspect, ip local pool, "
                "ip nat pool, ip nat translation, "
                "ip multicast-routing, ip pim, ip as-path, ip community-list, ip bgp-community, "
                "ip sla schedule, ip access-list log-update, ip access-list logging, "
                # What is typed between commands.
                "configure, disable, do, show, write, copy, ping, traceroute, clear, undebug, "
                "terminal, reload, erase, logout, quit, telnet, ssh",
                ignore,
            ),
        },
        # A typed script does not indent these, and an unknown word might be a global command.
        BLOCK: each(
            "password, exec, exec-timeout, transport, stopbits, speed, flowcontrol, history, "
            "length, width, access-class, session-timeout, activation-character, motd-banner, "
            "network, default-router, dns-server, domain-name, lease, option, name, state, "
            "description, rd, route-target, address-family, exit-address-family, log config, "
            "certificate, hidekeys, shutdown, permit, deny",
            ignore,
        ),
        "interface": ios_interfaces.COMMANDS,
        "access-list": {**each("permit, deny, seq", ios_lists.list_entry), "remark": ignore},
        "key": {"key-string": ios_lists.key_string},
        ROUTER_RIP: {
            "network": network,
            "auto-summary": auto_summary,
            "maximum-paths": maximum_paths,
            "timers basic": timers_basic,
            "address-family": address_family,
            "validate-update-source": expected("Updates from another subnet are still ignored."),
            "flash-update-threshold": omit("Every triggered update is sent."),
            **each("output-delay, input-queue, traffic-share, exit-address-family", ignore),
        },
        "vrf": {
            "exit-address-family": leave_vrf,
            "exit": leave_vrf,
            **each(
                "network, version, auto-summary, redistribute, neighbor, timers, distance, "
                "distribute-list, offset-list, default-information, default-metric, address-family",
                ignore,
            ),
        },
    },
)


class IosReader(Reader):
    commands = COMMANDS

    def __init__(self, config: RouterConfig) -> None:
        super().__init__(config)
        # The places that replace an address, and whether routing was set up by then.
        self.readdressed: dict[str, bool] = {}

    def interface_name(self, words: Words) -> str:
        return ios_interfaces.take_name(words)

    def reject(self, place: str, typed: list[str], is_negated: bool, known: str) -> None:
        """What would not matter under an interface does not matter where notes quote it."""
        # Half a keyword, of a command that needs more, is what Tab or `?` left in a log.
        if len(typed) == 1 and len(typed[0]) < len(known):
            return
        if ios_interfaces.COMMANDS.get(" ".join(typed[:2]).lower()) is not ignore:
            super().reject(place, typed, is_negated, known)

    def read(self, place: str, line: str, may_be_prose: bool = False) -> None:
        if self.mode == "access-list":
            line = re.sub(r"^(\s*(?:no )?)(?=[0-9]+(?:\s|$))", r"\1seq ", line)
        elif self.mode == BLOCK and _OUT_OF_BLOCK.match(line):
            line = line.lstrip()  # people indent by eye
        selected = self.interfaces[0] if self.interfaces else None
        old = selected.addresses[:1] if selected else []
        super().read(place, line, may_be_prose)
        if selected and old and selected.addresses[:1] not in (old, []):
            self.readdressed[place] = bool(self.config.rip or self.config.static)
