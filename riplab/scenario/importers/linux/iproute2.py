"""The `ip` command."""

import re
from collections.abc import Collection, Sequence
from ipaddress import IPv4Interface, IPv6Interface

from riplab.model.addresses import DEFAULT_ROUTES, IPAddress, IPInterface, IPNetwork
from riplab.scenario.importers.linux.kernel import (
    Address,
    Device,
    FailsError,
    Hop,
    Kernel,
    KernelRoute,
    UnfollowedError,
)

# In the order in which `ip` tries an abbreviation.
_OBJECTS = (
    "address addrlabel maddress route rule neighbor neighbour ntable link l2tp fou macsec tunnel "
    "tuntap tcp_metrics token monitor xfrm mroute mrule netns netconf vrf sr nexthop mptcp help"
)
_HARMLESS = ("addrlabel", "maddress", "neighbor", "neighbour", "ntable", "token", "monitor", "help")
_VERBS = {
    "address": "add change replace delete list show lst flush help",
    "route": "add change replace prepend append delete list show lst get flush help",
    "link": "add set change delete show lst list help",
}
_SLIPS = ("netmask", "mask", "gw", "up", "default", "via")  # words of other commands
_DISCARDS = ("blackhole", "unreachable", "prohibit")
_LINK_TUNING = ("mtu", "address", "arp", "promisc", "multicast", "allmulticast", "txqueuelen")
_ROUTE_TUNING = ("src", "proto", "protocol", "scope", "mtu", "advmss", "initcwnd", "weight")


def read_number(word: str, most: int = 2**32 - 1) -> int:
    """As C reads it: 010 is eight."""
    if re.fullmatch(r"0[0-7]{0,11}|[1-9][0-9]{0,9}|0[xX][0-9a-fA-F]{1,8}", word):
        value = int(word, 8 if word.isdigit() and word[0] == "0" else 0)
        if value <= most:
            return value
    raise FailsError(f"{word[:40]!r} is not a number from 0 to {most}")


def read_address(word: str, version: int = 4) -> IPInterface:
    if version == 4:
        return _read_ipv4(word)
    try:
        return IPv6Interface(word.replace("%", "?"))  # Python would take a zone
    except ValueError:
        raise FailsError(f"{word[:40]!r} is not an IPv6 address") from None


def _read_ipv4(word: str) -> IPv4Interface:
    """`ip` fills a short address up with zeros, and takes a mask or a length."""
    address, slash, mask = word.partition("/")
    try:
        parts = [read_number(part, 255) for part in address.split(".")]
        length = mask if "." in mask else read_number(mask, 32) if slash else 32
        value = IPv4Interface((bytes(parts).ljust(4, b"\0"), length))
        if "." in mask and str(value.netmask) != mask:  # Python would take a wildcard
            raise ValueError
    except (FailsError, ValueError):
        raise FailsError(f"{word[:40]!r} is not an IPv4 address") from None
    return value


def is_ipv6(words: Sequence[str]) -> bool:
    return any(
        word in ("-6", "inet6")
        or re.fullmatch(r"(?i)(?=.*::|(.*:){7})[0-9a-f:.]{2,45}(/\d+)?", word)
        for word in words
        if len(word) < 50
    )


def run(kernel: Kernel, words: list[str], place: str) -> None:
    is_for_ipv6, is_for_ipv4 = is_ipv6(words), bool({"-4", "inet"} & set(words))
    if is_for_ipv6 and kernel.version == 4:
        return
    while words and words[0].startswith("-"):
        if words[0] in ("-b", "-batch", "-n", "-netns"):
            raise UnfollowedError("batch files and namespaces are not followed")
        words = words[2:] if words[0] in ("-f", "-family") else words[1:]
    if not words[1:]:
        return
    kind = _complete(words[0], _OBJECTS)
    if kind in _HARMLESS or words[1] in ("show", "list", "ls"):
        return
    if kind not in _VERBS:
        raise UnfollowedError("rules, tunnels, namespaces and the like are not modelled")
    verb = _complete(words[1], _VERBS[kind])
    is_for_both = kind == "link" or ((kind, verb) == ("address", "flush") and not is_for_ipv4)
    if kernel.version == 6 and not is_for_ipv6 and not is_for_both:
        return
    if verb not in ("list", "show", "lst", "get", "help"):
        {"address": _address, "route": _route, "link": _link}[kind](kernel, verb, words[2:], place)


def _complete(word: str, choices: str) -> str:
    for choice in choices.split():
        if word and choice.startswith(word):
            return choice
    raise FailsError(f"`ip` does not know {word[:40]!r}")


def _options(
    words: Sequence[str], main: str, keys: Collection[str], flags: Collection[str] = ()
) -> dict[str, str]:
    """One word may come without its key, which is then `main`."""
    found: dict[str, str] = {}
    rest = iter(words)
    for word in rest:
        if word in flags:
            found[word] = ""
        elif word in keys or word == main:
            found[word] = next(rest, "")
            if not found[word]:
                raise FailsError(f"nothing follows `{word}`")
            if word == "dev":  # an alias stands for its interface
                found[word] = found[word].partition(":")[0]
        elif main not in found:
            found[main] = word
        elif word.isalpha() and word.isascii() and word not in _SLIPS:
            raise UnfollowedError(f"`{word[:20]}` is not understood")
        else:
            raise FailsError(f"`ip` does not expect {word[:40]!r} there")
    return found


def _address(kernel: Kernel, verb: str, words: list[str], place: str) -> None:
    if verb == "flush":
        options = _options(words, "dev", ("scope",))
        if "dev" not in options:
            raise UnfollowedError("it names no interface")
        for address in list(kernel.device(options["dev"]).addresses):
            if options.get("scope", "global") == "global":
                kernel.delete_address(options["dev"], address)
        return
    keys, flags = ["dev", "brd", "broadcast", "label", "scope"], ["nodad"] * (kernel.version == 6)
    options = _options(words, "local", keys, flags)
    if "dev" not in options or "local" not in options:
        raise FailsError("it needs an address and `dev`")
    name, value = options["dev"], read_address(options["local"], kernel.version)
    if verb == "delete" and value.ip in (link_local := kernel.device(name).ipv6.link_local):
        link_local.remove(value.ip)
        return
    same = [
        each
        for each in kernel.device(name).addresses
        if each.value == value
        or (verb == "delete" and "/" not in options["local"] and each.value.ip == value.ip)
    ]
    if verb == "delete" and not same:
        raise FailsError(f"{name} does not have {options['local']}")
    if verb == "delete":
        kernel.delete_address(name, same[0])
    elif verb == "add" or not same:
        kernel.add_address(name, Address(place, value, options.get("label", name)))


def _route(kernel: Kernel, verb: str, words: list[str], place: str) -> None:
    if words == ["cache"]:
        return
    if verb == "flush":
        raise UnfollowedError("flushing routes is not modelled")
    groups: list[list[str]] = [[]]
    for word in words:
        if word == "nexthop":
            groups.append([])
        else:
            groups[-1].append("metric" if word in ("priority", "preference") else word)
    keys, flags = ("via", "dev", "metric", "table", *_ROUTE_TUNING), ("onlink", "unicast")
    options = _options(groups[0], "to", keys, (*flags, *_DISCARDS))
    if options.get("table", "main") not in ("main", "254"):
        raise UnfollowedError("only the main routing table is modelled")
    to = _destination(options.get("to", ""), kernel.version)
    metric = read_number(options.get("metric", "0"))
    if verb == "delete":
        kernel.delete_route(to, _gateway(options, kernel.version), options.get("dev"), metric)
        return
    paths = [_options(group, "via", keys, flags) for group in groups[1:]] or [options]
    if len({path.get("weight", "1") for path in paths}) > 1:
        raise UnfollowedError("unequal weights are not modelled")
    hops: tuple[Hop, ...] = ()
    if not any(kind in options for kind in _DISCARDS):
        hops = tuple(
            kernel.find_hop(
                _gateway(path, kernel.version), path.get("dev"), on_link="onlink" in path
            )
            for path in paths
        )
    kernel.add_route(KernelRoute(place, to, hops, metric), verb)


def _gateway(options: dict[str, str], version: int) -> IPAddress | None:
    if "/" in options.get("via", ""):
        raise FailsError("a gateway has no prefix length")
    return read_address(options["via"], version).ip if "via" in options else None


def _destination(word: str, version: int) -> IPNetwork:
    if word in ("default", "all", "any"):
        return DEFAULT_ROUTES[version]
    value = read_address(word, version)
    if value.ip != value.network.network_address and version == 4:
        raise FailsError(f"{word} has bits set past its prefix length")
    return value.network


def _link(kernel: Kernel, verb: str, words: list[str], place: str) -> None:
    if verb == "add":
        _add_link(kernel, words, place)
        return
    words = words[: words.index("type")] if "type" in words else words  # such as a bridge's timers
    if words[:1] == ["group"]:
        if verb == "delete" or words[1:] not in (["default", "up"], ["default", "down"]):
            raise UnfollowedError("groups of interfaces are not modelled")
        for name in list(kernel.devices):
            kernel.set_state(name, is_up=words[2] == "up")
        return
    options = _options(words, "dev", ("master", "name", *_LINK_TUNING), ("up", "down", "nomaster"))
    name = options.get("dev", "").partition(":")[0]
    kernel.device(name)
    if verb == "delete":
        kernel.delete_device(name)
        return
    if "name" in options:
        kernel.rename(name, options["name"])
        name = options["name"]
    if "master" in options or "nomaster" in options:
        kernel.set_master(name, options.get("master"))
    if "up" in options or "down" in options:
        kernel.set_state(name, is_up="up" in options)


def _add_link(kernel: Kernel, words: list[str], place: str) -> None:
    split = words.index("type") if "type" in words else len(words)
    kind, details = "".join(words[split + 1 : split + 2]), words[split + 2 :]
    if kind not in ("vlan", "dummy", "bridge") or "vlan_filtering" in details:
        raise UnfollowedError("this kind of interface is not modelled")
    options = _options(words[:split], "name", ("link", "dev", *_LINK_TUNING), ("up",))
    device = Device(place, kind, is_up="up" in options)
    if kind == "vlan":
        if "link" not in options:
            raise FailsError("a VLAN needs `link`")
        device.parent = options["link"]
        device.vlan = read_number(_options(details, "id", ("protocol",)).get("id", ""), 4094)
    kernel.add_device(options.get("name") or options.get("dev", ""), device)
