"""IOS's interfaces: their names, and the commands under them."""

import re
from ipaddress import IPv4Address

from riplab.model.addresses import IPAddress, IPNetwork
from riplab.scenario.importers.linux.net_tools import with_class_mask
from riplab.scenario.importers.router_configs.common_commands import (
    MAX_SUMMARIES,
    select_interfaces,
    set_on_interfaces,
)
from riplab.scenario.importers.router_configs.config import Interface, PortStatement
from riplab.scenario.importers.router_configs.reader import Handler, Reader, each, ignore, omit
from riplab.scenario.importers.router_configs.words import MismatchError, Words
from riplab.scenario.schema.file import MAX_ADDRESSES
from riplab.scenario.syntax.names import is_assignable

# An abbreviation stands for the first that it fits.
_KINDS = (
    *("FastEthernet", "GigabitEthernet", "Ethernet", "Serial", "Loopback", "Vlan", "Null"),
    *("Tunnel", "TenGigabitEthernet", "TwoGigabitEthernet", "TwentyFiveGigE", "HundredGigE"),
    *("FortyGigabitEthernet", "Port-channel", "POS", "Multilink", "Dialer", "BVI", "BDI", "ATM"),
)
_NAME = re.compile(r"([A-Za-z][A-Za-z-]{0,40}|Dot11Radio)([0-9]{1,10}(?:[/.:][0-9]{1,10}){0,6})")
_RANGE = re.compile(r"(.*?)([0-9]{1,4})(?:-(?:[A-Za-z]*(?:[0-9]+[/.])*)([0-9]{1,4}))?")
_MAX_RANGE = 200
_VIRTUAL = ("Loopback", "Vlan", "Tunnel", "Port-channel", "Multilink", "Dialer", "BVI", "Null")


def full_name(typed: str) -> str:
    """f0/0 is FastEthernet0/0. It is "" for what is no interface's name."""
    if not (match := _NAME.fullmatch(typed.replace(" ", ""))):
        return ""
    kind = next((each for each in _KINDS if each.lower().startswith(match[1].lower())), match[1])
    return kind + re.sub(r"\b0+(?=[0-9])", "", match[2])


def take_name(words: Words) -> str:
    """The kind and the number may be two words."""
    typed = words.word()
    if not typed[-1].isdigit():
        typed += words.word()
    if not (name := full_name(typed)):
        raise MismatchError
    return name


def classful(address: IPAddress) -> IPNetwork:
    return with_class_mask(IPv4Address(address)).network


def is_physical(interface: Interface) -> bool:
    return "." not in interface.name and not interface.name.startswith(_VIRTUAL)


def interface(reader: Reader, words: Words) -> None:
    if words.accept("range"):
        names = [name for part in "".join(words.rest).split(",") for name in _range(part)]
    else:
        names = [take_name(words)]
        words.accept("point-to-point", "multipoint")
        words.end()
    select_interfaces(reader, words, names)
    for selected in reader.interfaces:
        if selected.name.startswith(("Serial", "POS")):
            selected.medium = "serial"
        elif selected.name.startswith("Loopback"):
            selected.medium = "loopback"


def _range(text: str) -> list[str]:
    if len(text) > 100 or not (match := _RANGE.fullmatch(text)):
        raise MismatchError
    numbers = range(int(match[2]), int(match[3] or match[2]) + 1)
    first = full_name(f"{match[1]}0")
    if not first or not 0 < len(numbers) <= _MAX_RANGE:
        raise MismatchError
    return [f"{first[:-1]}{number}" for number in numbers]


def default_interface(reader: Reader, words: Words) -> None:
    name = take_name(words)
    if old := reader.config.interfaces.get(name):
        fresh = Interface(name, old.place, is_shutdown=old.is_shutdown, medium=old.medium)
        reader.config.interfaces[name] = fresh


def ip_address(reader: Reader, words: Words) -> None:
    selected = reader.interfaces[0]
    if words.accept("dhcp", "negotiated", "pool"):
        reader.omit(words, "An address that a server hands out is not known, so it has none.")
        selected.addresses = []
        return
    if words.is_negated and not words:
        reader.omit(words, "")
        for selected in reader.interfaces:
            selected.addresses = []
        return
    address = words.masked_address()
    is_secondary = words.accept("secondary")
    words.end()
    others = [old for old in selected.addresses if old != address]
    if words.is_negated:
        selected.addresses = others
    elif not 0 < address.ip.packed[0] < 224 or address.is_loopback or not address.network.prefixlen:
        reader.refuse(words, "this is no address for an interface")
    elif not is_assignable(address.ip, address.network):
        reader.refuse(words, f"{address.ip} is not a host address of {address.network}")
    elif is_secondary:
        reader.require_room(words.place, "addresses on one interface", len(others), MAX_ADDRESSES)
        selected.addresses = [*others, address]
    else:
        selected.addresses = [address, *(old for old in selected.addresses[1:] if old != address)]
        selected.place = words.place
        words.is_negated = True  # it takes the place of any address from a server
        reader.omit(words, "")


def encapsulation(reader: Reader, words: Words) -> None:
    kind = words.accept("dot1q", "isl", "hdlc", "ppp", "frame-relay")
    vlan = words.number(1, 4094) if kind in ("dot1q", "isl") and not words.is_negated else None
    if not kind and not words.is_negated:
        raise MismatchError
    for selected in reader.interfaces:
        selected.vlan, selected.is_native_vlan = vlan, bool(vlan and words.accept("native"))
        selected.encapsulation = "" if vlan or words.is_negated or kind == "hdlc" else kind


def port_statement(reader: Reader, words: Words) -> None:
    statement = PortStatement(words.place, words.keywords, words.rest, words.is_negated)
    for selected in reader.interfaces:
        selected.layer2.append(statement)


def proxy_arp(reader: Reader, words: Words) -> None:
    for selected in reader.interfaces:
        selected.has_proxy_arp = not words.is_negated


def peer_route(reader: Reader, words: Words) -> None:
    for selected in reader.interfaces:
        selected.has_peer_route = not words.is_negated


def split_horizon(reader: Reader, words: Words) -> None:
    if not words.accept("eigrp"):
        set_on_interfaces(reader, "split_horizon", "none" if words.is_negated else "simple")


def v2_broadcast(reader: Reader, words: Words) -> None:
    set_on_interfaces(reader, "v2-broadcast", None if words.is_negated else True)


def summary_address(reader: Reader, words: Words) -> None:
    prefix = words.masked_address().network
    if prefix.prefixlen < classful(prefix.network_address).prefixlen:
        reader.refuse(words, "a summary may not be shorter than its class")
        return
    for selected in reader.interfaces:
        others = [old for old in selected.settings.get("summarise", ()) if old != prefix]
        reader.require_room(words.place, "summaries on one interface", len(others), MAX_SUMMARIES)
        selected.settings["summarise"] = others if words.is_negated else [*others, prefix]


def access_group(reader: Reader, words: Words) -> None:
    """Whether it matters is known only once its list has been read."""
    name, direction = words.word(), words.keyword("in", "out")
    value = None if words.is_negated else (words.place, name)
    set_on_interfaces(reader, f"access-group {direction}", value)


def vrf_forwarding(reader: Reader, words: Words) -> None:
    reader.omit(words, "VRFs are not run, so this interface is left out.")
    set_on_interfaces(reader, "vrf", None if words.is_negated else True)


def frame_relay_map(reader: Reader, words: Words) -> None:
    if words.accept("ip") and not any("broadcast".startswith(each.lower()) for each in words.rest):
        reader.omit(words, "It is taken to carry broadcasts, though it does not say so.")


def first_hop_redundancy(reader: Reader, words: Words) -> None:
    if "ip" in words.rest[:2]:
        reader.omit(words, "Nobody answers for a virtual address.")


COMMANDS: dict[str, Handler] = {
    "ip address": ip_address,
    "encapsulation": encapsulation,
    "ip proxy-arp": proxy_arp,
    "peer neighbor-route": peer_route,
    "ip split-horizon": split_horizon,
    "ip rip v2-broadcast": v2_broadcast,
    "ip summary-address rip": summary_address,
    "ip access-group": access_group,
    "frame-relay map": frame_relay_map,
    **each("ip vrf forwarding, vrf forwarding", vrf_forwarding),
    **each("standby, vrrp, glbp", first_hop_redundancy),
    **each(
        "switchport, switchport mode, switchport access vlan, switchport trunk native vlan, "
        "switchport trunk allowed vlan, channel-group",
        port_statement,
    ),
    "ip unnumbered": omit("An interface with no address of its own is left out."),
    "ip policy route-map": omit("Packets follow the routing table alone."),
    "ip rip triggered": omit("Regular updates are sent here as well."),
    "ip rip advertise": omit("Updates here have the router's period."),
    "tunnel destination": omit("The tunnel is run as a plain link, which is always up."),
    "ppp authentication": omit("It is taken to succeed."),
    "backup interface": omit("The backup is up all the time."),
    "bridge-group": omit("Interfaces are not bridged."),
    **each("crypto map, zone-member, ip inspect, ip verify", omit("Packets are not filtered.")),
    **each(
        "clock, duplex, speed, media-type, negotiation, serial, keepalive, mtu, ip mtu, delay, "
        "half-duplex, full-duplex, fair-queue, hold-queue, load-interval, mac-address, mop, mdix, "
        "arp, power, storm-control, channel-protocol, lacp, pagp, udld, service-policy, "
        "priority-queue, srr-queue, auto qos, rate-limit, traffic-shape, clns, "
        "dce-terminal-timing-enable, "
        "frame-relay, ppp, tunnel, atm, dsl, pvc, compress, ip nat, "
        "ip helper-address, ip directed-broadcast, ip redirects, ip unreachables, "
        "ip route-cache, ip mroute-cache, ip virtual-reassembly, ip flow, ip nbar, ip pim, "
        "ip igmp, ip accounting, ip load-sharing, ip summary-address eigrp, ip hello-interval, "
        "ip hold-time, ip bandwidth-percent, ip authentication, ip next-hop-self, ospfv3",
        ignore,
    ),
}
