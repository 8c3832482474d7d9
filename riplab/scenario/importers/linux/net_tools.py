"""The older commands: `ifconfig`, `route`, `brctl` and `vconfig`."""

from collections.abc import Iterator
from ipaddress import IPv4Address, IPv4Interface, IPv4Network

from riplab.model.addresses import DEFAULT_ROUTES, IPAddress, IPNetwork
from riplab.scenario.importers.linux import iproute2
from riplab.scenario.importers.linux.iproute2 import is_ipv6, read_address, read_number
from riplab.scenario.importers.linux.kernel import (
    Address,
    Device,
    FailsError,
    Kernel,
    KernelRoute,
    UnfollowedError,
)
from riplab.scenario.importers.subnets import with_length

_TUNING = {"hw": 2, "broadcast": 1, "mtu": 1, "txqueuelen": 1, "metric": 1}
_ROUTE_FLAGS = ("-n", "-v", "-e", "-4", "-6", "-A", "inet", "inet6", "--inet6")
_FLAGS = ("inet", "arp", "promisc", "allmulti", "multicast")


def with_class_mask(address: IPv4Address) -> IPv4Interface:
    first = address.packed[0]
    return IPv4Interface((address, 8 if first < 128 else 16 if first < 192 else 24))


def _host(word: str) -> IPv4Address:
    """As inet_aton reads it: the last number fills the bytes that are left."""
    *first, last = word.split(".")
    try:
        size = max(1, 4 - len(first))
        packed = bytes(read_number(part, 255) for part in first)
        return IPv4Address(packed + read_number(last, 256**size - 1).to_bytes(size))
    except (FailsError, ValueError):
        raise FailsError(f"{word[:40]!r} is not an IPv4 address") from None


def _length(mask: str) -> int:
    return read_address(f"0/{_host(mask)}").network.prefixlen


def ifconfig(kernel: Kernel, words: list[str], place: str) -> None:
    """It acts on each word in turn, so what comes before a slip stays."""
    if not words[1:] or words[0].startswith("-") or (is_ipv6(words) and kernel.version == 4):
        return
    label, rest = words[0], iter(words[1:])
    name = label.partition(":")[0]
    kernel.device(name)
    if kernel.version == 6:
        _ifconfig_ipv6(kernel, label, words[1:], place)
        return
    has_mask = False
    for word in rest:
        if word == "down" and label != name:
            _set_address(kernel, label, None)
        elif word in ("up", "down"):
            kernel.set_state(name, is_up=word == "up")
        elif word == "netmask":
            if has_mask:
                raise FailsError("the mask is given twice, and `ifconfig` stops there")
            _set_mask(kernel, label, _length(next(rest, "")), place)
        elif word in ("add", "del", "pointopoint", "dstaddr", "tunnel"):
            raise UnfollowedError(f"`{word}` is not modelled")
        elif word in _TUNING or word.lstrip("-") in _FLAGS:
            _skip(rest, _TUNING.get(word, 0))
        else:
            _take_address(kernel, label, word, place)
            has_mask |= "/" in word


def _ifconfig_ipv6(kernel: Kernel, label: str, words: list[str], place: str) -> None:
    """An IPv6 address needs `add`. An IPv4 one matters only in that it brings the interface up."""
    name, rest = label.partition(":")[0], iter(words)
    for word in rest:
        if word in ("add", "del") and is_ipv6([written := next(rest, "")]):
            iproute2.run(kernel, ["address", word, written, "dev", name], place)
        elif word == "tunnel":
            raise UnfollowedError(f"`{word}` is not modelled")
        elif word in _TUNING or word == "netmask":
            _skip(rest, _TUNING.get(word, 1))
        elif word != "inet6" and is_ipv6([word]):
            raise FailsError("`ifconfig` needs `add` before an IPv6 address")
        elif label == name and (word in ("up", "down") or word[:1].isdigit()):
            kernel.set_state(name, is_up=word != "down")


def _skip(words: Iterator[str], count: int) -> None:
    for _ in range(count):
        next(words, "")


def _take_address(kernel: Kernel, label: str, word: str, place: str) -> None:
    written, slash, length = word.partition("/")
    address = _host(written)
    if address.packed[0] == 255:
        _set_address(kernel, label, None)  # Linux takes it in place of the address before it
        raise FailsError(f"{address} is taken for the address; a mask needs the word `netmask`")
    if not any(each.value.ip == address for each in _labelled(kernel, label)):
        _set_address(kernel, label, Address(place, with_class_mask(address), label))
    if ":" not in label:
        kernel.set_state(label, is_up=True)
    if slash and not address.is_unspecified:
        _set_mask(kernel, label, read_number(length, 32), place)


def _labelled(kernel: Kernel, label: str) -> list[Address]:
    addresses = kernel.device(label.partition(":")[0]).addresses
    return [each for each in addresses if each.label == label][:1]


def _set_address(kernel: Kernel, label: str, address: Address | None) -> None:
    name = label.partition(":")[0]
    for old in _labelled(kernel, label):
        kernel.delete_address(name, old)
    if address:
        kernel.add_address(name, address)


def _set_mask(kernel: Kernel, label: str, length: int, place: str) -> None:
    for old in _labelled(kernel, label):
        if old.value.network.prefixlen != length:
            name = label.partition(":")[0]
            kernel.delete_address(name, old)
            kernel.add_address(name, Address(place, with_length(old.value.ip, length), label))


def route(kernel: Kernel, words: list[str], place: str) -> None:
    if is_ipv6(words) != (kernel.version == 6):
        return
    if kernel.version == 6 and not {"-6", "inet6", "--inet6"} & set(words):
        raise FailsError("`route` needs `-6` or `-A inet6` for an IPv6 route")
    words = [word for word in words if word not in _ROUTE_FLAGS]
    if not words:
        return
    if words[0] not in ("add", "del", "delete"):
        raise FailsError(f"`route` does not know {words[0][:40]!r}")
    kind = words.pop(1) if words[1:2] in (["-net"], ["-host"]) else ""
    options = _route_options(words[2:])
    target, gateway = "".join(words[1:2]), options.get("gw")
    to: IPNetwork
    via: IPAddress | None
    if kernel.version == 4:
        to = _route_target(target, kind, options.get("netmask"))
        via = None if gateway is None else _host(gateway)
    elif kind:
        raise FailsError(f"`route` takes no {kind} for IPv6")
    elif target != "default" and "/" not in target:
        raise UnfollowedError("an IPv6 destination needs a prefix length")
    else:
        to = DEFAULT_ROUTES[6] if target == "default" else read_address(target, 6).network
        via = None if gateway is None else read_address(gateway, 6).ip
    name = options["dev"].partition(":")[0] if "dev" in options else None
    metric = read_number(options.get("metric", "0"))
    if words[0] != "add":
        kernel.delete_route(to, via, name, metric)
        return
    hops = () if "reject" in options else (kernel.find_hop(via, name),)
    kernel.add_route(KernelRoute(place, to, hops, metric), "prepend")


def _route_options(words: list[str]) -> dict[str, str]:
    options: dict[str, str] = {}
    while words:
        word, *words = words
        word = {"gateway": "gw", "device": "dev"}.get(word, word)
        if word in ("netmask", "gw", "dev", "metric", "mss", "window", "irtt") and words:
            options[word], *words = words
        elif word == "reject":
            options[word] = ""
        elif words or "dev" in options:  # only the last word may be an interface
            raise FailsError(f"`route` does not expect {word[:40]!r} there")
        else:
            options["dev"] = word
    return options


def _route_target(word: str, kind: str, mask: str | None) -> IPv4Network:
    written, slash, given = word.partition("/")
    address = _host("0" if written == "default" else written)
    length = read_number(given, 32) if slash else _length(mask) if mask else 0
    if slash and mask and length:
        raise FailsError("the mask is given twice")
    if kind == "-host" or (not kind and written != "default"):
        if length not in (0, 32):
            raise FailsError("a route to a network needs `-net`")
        return IPv4Network(address)
    value = IPv4Interface((address, length))
    if value.network.network_address != address:
        raise FailsError(f"{address} has bits set past its mask" if length else "it needs a mask")
    return value.network


def brctl(kernel: Kernel, words: list[str], place: str) -> None:
    match words:
        case ["addbr", name]:
            kernel.add_device(name, Device(place, "bridge", is_up=False))
        case ["delbr", name]:
            kernel.delete_device(name)
        case ["addif" | "delif" as verb, bridge, *ports]:
            for port in ports:
                kernel.set_master(port, bridge if verb == "addif" else None)
        case [verb, *_] if not verb.startswith(("show", "set", "stp")):
            raise FailsError(f"`brctl` does not know {verb[:40]!r}")


def vconfig(kernel: Kernel, words: list[str], place: str) -> None:
    match words:
        case ["add", parent, number]:
            vlan = read_number(number, 4094)
            device = Device(place, "vlan", is_up=False, parent=parent, vlan=vlan)
            kernel.add_device(f"{parent}.{vlan}", device)
        case ["rem", name]:
            kernel.delete_device(name)
        case _:
            raise UnfollowedError("only `add` and `rem` are followed")
