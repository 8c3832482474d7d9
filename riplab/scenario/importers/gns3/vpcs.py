"""Reads the startup script of a VPCS host, and refuses the commands that VPCS refuses."""

import re
from ipaddress import IPv4Address, IPv4Interface, IPv6Address, IPv6Interface
from pathlib import Path
from typing import NamedTuple

from riplab.model.addresses import IPAddress, IPInterface
from riplab.scenario.importers.draft import Draft
from riplab.scenario.importers.ipv6 import MADE_UP, from_mac
from riplab.scenario.importers.subnets import is_routable
from riplab.scenario.syntax.names import is_assignable

_USUAL_LENGTH, _LONGEST = 24, 30


class HostAddress(NamedTuple):
    place: str
    address: IPInterface | None  # None: it waits for a router's advertisement
    gateway: IPAddress | None


def read_vpcs(text: str, path: Path, draft: Draft) -> HostAddress | None:
    found = None
    for number, line in enumerate(text.split("\n"), 1):
        place = f"{path}, line {number}"
        match re.findall(r"[^\s/=]+", line):
            case ["dh" | "dhc" | "dhcp", *_] | ["i" | "ip", "d" | "dh" | "dhc" | "dhcp", *_]:
                draft.omit(place, "dhcp", "the address is not known, so this host is left out")
                found = None
            case ["i" | "ip", address, *rest] if address[0].isdigit() and ":" not in address:
                try:
                    found = HostAddress(place, *_address(address, rest))
                except ValueError as error:
                    draft.omit(place, line, f"VPCS would refuse it: {error}")
            case ["load", *_]:
                draft.omit(place, "load", "other scripts are not read")
            case ["clear", "ip"]:
                found = None
            case [word, *_] if word.lower() in ("ip", "dhcp") and not word.islower():
                draft.omit(place, word, "VPCS would refuse it: its commands are in lower case")
    return found


def read_vpcs_ipv6(text: str, path: Path, draft: Draft) -> HostAddress:
    found = usual = HostAddress(f"{path}, line 1", None, None)
    for number, line in enumerate(text.split("\n"), 1):
        place = f"{path}, line {number}"
        match re.findall(r"[^\s/=]+", line):
            case ["i" | "ip", "auto"] | ["clear", "ipv6"]:
                found = usual._replace(place=place)
            case ["i" | "ip", address, *rest] if ":" in address:
                try:
                    found = HostAddress(place, *_ipv6_address(address, rest, path))
                    if "eui-64" in rest:
                        draft.note(MADE_UP, draft.shown(place))
                except ValueError:
                    why = "VPCS would refuse it: it expects an address, a length and a gateway"
                    draft.omit(place, line, why)
            case ["load", *_]:
                draft.omit(place, "load", "other scripts are not read")
    return found


def _ipv6_address(
    written: str, words: list[str], path: Path
) -> tuple[IPInterface, IPAddress | None]:
    length = next((each for each in words if each.isdigit()), "64")
    address: IPInterface = IPv6Interface(f"{written}/{length}")
    if "%" in written or not address.network.prefixlen or not is_routable(address.network):
        raise ValueError
    if "eui-64" in words:
        address = from_mac(address, path.parent.name, "")
    return address, next((IPv6Address(each) for each in words if ":" in each), None)


def _address(written: str, words: list[str]) -> tuple[IPv4Interface, IPv4Address | None]:
    """The mask and the gateway may come in either order."""
    mask, gateway = str(_USUAL_LENGTH), None
    try:
        for word in words:
            if re.fullmatch("[0-9]{1,2}", word):
                mask = str(int(word) if 1 <= int(word) <= _LONGEST else _USUAL_LENGTH)
            elif word.startswith("255."):
                mask = word
            else:
                gateway = IPv4Address(word)
        address = IPv4Interface(f"{written}/{mask}")
    except ValueError:
        raise ValueError("it expects an address, a mask and a gateway") from None
    if address.network.prefixlen > _LONGEST:
        address = IPv4Interface((address.ip, _USUAL_LENGTH))
    is_reserved = address.is_loopback or not 0 < address.ip.packed[0] < 224
    if is_reserved or not is_assignable(address.ip, address.network):
        raise ValueError("this is no host's address")
    if gateway and (gateway == address.ip or not is_assignable(gateway, address.network)):
        raise ValueError(f"the gateway is not another address of {address.network}")
    return address, gateway
