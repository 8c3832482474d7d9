"""Makes one scenario of a lab that was read once for IPv4 and once for IPv6."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from riplab.scenario.builder import Scenario
from riplab.scenario.importers.draft import Draft, Member, Network, UniqueNames
from riplab.scenario.importers.ipv6 import complete
from riplab.scenario.syntax.places import Places
from riplab_router.options import declared
from riplab_router.protocols.rip.settings import RipngSettings

_OF_RIPNG = {
    option.key or name: name
    for name, option in declared(RipngSettings).items()
    if name != "version"
}


def scenario_of(draft: Draft) -> Scenario:
    """Of an IPv4 draft alone, or of an IPv6 draft and the IPv4 one that it was made from."""
    if not (ipv4 := draft.ipv4):
        return draft.scenario()
    is_dual = _routes(ipv4)
    _align(ipv4, draft, is_dual)
    complete(draft)
    if not is_dual:
        if ipv4.networks:
            draft.note("IPv4 is left out, since no router has RIP or a static route for it")
        return draft.scenario()
    _share_roles(ipv4, draft)
    places = Places(draft.place)
    second = draft.sections(places, _linked(ipv4))
    document = _joined(ipv4.sections(places, _linked(draft)), second)
    draft.take_remarks(ipv4)
    return draft.finished(document | {"defaults": {"protocol": ["rip", "ripng"]}}, places)


def _linked(draft: Draft) -> set[str]:
    return {name for network in draft.networks.values() for name in network.members}


def _routes(draft: Draft) -> bool:
    nodes = (draft.nodes[name] for name in _linked(draft))
    return any(each.is_router and (each.routes or each.settings.get("rip", True)) for each in nodes)


@dataclass(eq=False)
class _Link:
    """The networks of each version that are on one wire. The largest gives it its name."""

    name: str
    network: Network
    members: dict[int, dict[str, Member]] = field(default_factory=lambda: {4: {}, 6: {}})


def _align(ipv4: Draft, ipv6: Draft, is_dual: bool) -> None:
    """Networks that share an interface become one, which has the same name in both drafts."""
    links: dict[_Link, None] = {}
    at_port: dict[tuple[str, str], _Link] = {}

    def add(link: _Link, parts: list[_Link]) -> None:
        for part in parts:
            links.pop(part, None)
            if len(part.network.members) > len(link.network.members):
                link.name, link.network = part.name, part.network
            for version, members in part.members.items():
                link.members[version] |= members
                at_port.update({(name, each.device): link for name, each in members.items()})
        links[link] = None

    for name, network in ipv4.networks.items():
        add(_Link(name, network), [_Link(name, network, {4: network.members})])
    for name, network in ipv6.networks.items():
        own = _Link(name, network, {6: network.members})
        ports = [(node, each.device) for node, each in network.members.items()]
        touched = list(dict.fromkeys(at_port[each] for each in ports if each in at_port))
        if _fit([*touched, own], is_dual):
            first = touched[0] if touched and is_dual else own
            add(_Link(first.name, first.network), [*touched, own])
            continue
        why = f"IPv4 and IPv6 disagree about who is on {name}. The IPv4 subnets decide."
        ipv6.omit(network.place, "ipv6 address", why)
        rest = {}
        for node, member in network.members.items():
            single = _Link(name, Network(member.place, {}, {}), {6: {node: member}})
            if not (link := at_port.get((node, member.device))):
                rest[node] = member
            elif _fit([link, single], is_dual):
                add(link, [single])
        if rest:
            add(_Link(name, network), [_Link(name, network, {6: rest})])
    _put_back(list(links), ipv4, ipv6)


def _fit(parts: list[_Link], is_dual: bool) -> bool:
    """On a network, a node has one interface and an address has one owner."""
    devices: dict[str, str] = {}
    owners: dict[object, str] = {}
    for version, members in (each for part in parts for each in part.members.items()):
        for name, member in members.items():
            if devices.setdefault(name, member.device) != member.device:
                return False
            addresses = member.addresses if is_dual or version == 6 else ()
            if any(owners.setdefault(each.ip, name) != name for each in addresses):
                return False
    return True


def _put_back(links: list[_Link], *drafts: Draft) -> None:
    names = UniqueNames(reserved={link.name for link in links})
    for draft in drafts:
        draft.networks = {}
    for link in links:
        name = names.take(link.name)
        down = {n for own in link.members.values() for n, each in own.items() if each.is_down}
        for draft in drafts:
            own = link.members[draft.version]
            if members := {key: each._replace(is_down=key in down) for key, each in own.items()}:
                place, options = link.network.place, dict(link.network.options)
                draft.networks[name] = Network(place, members, options)


def _share_roles(*drafts: Draft) -> None:
    """A router of one version forwards the other too."""
    routers = {name for draft in drafts for name in _linked(draft) if draft.nodes[name].is_router}
    for draft in drafts:
        own: dict[str, list[Member]] = {}
        for network in draft.networks.values():
            for name in network.members.keys() & routers:
                own.setdefault(name, []).append(network.members[name])
        for name, node in draft.nodes.items():
            if name not in own or node.is_router:
                continue
            node.is_router, node.settings = True, {"rip": False}
            if len(own[name]) > 1:
                why = (
                    f"{name} does not forward IPv{draft.version}, but a router here forwards both."
                )
                draft.omit(own[name][0].place, f"{draft.ip} address", why)


def _joined(ipv4: dict[str, Any], ipv6: dict[str, Any]) -> dict[str, Any]:
    joins: dict[str, Callable[[Any, Any], Any]] = {
        "routers": _router,
        "hosts": _host,
        "networks": _network,
    }
    return {
        section: {
            name: join(ipv4[section].get(name), ipv6[section].get(name))
            for name in {**ipv4[section], **ipv6[section]}
        }
        for section, join in joins.items()
    }


def _router(ipv4: dict[str, Any] | None, ipv6: dict[str, Any] | None) -> dict[str, Any]:
    """A setting holds for both protocols, so the `ripng` section undoes each of RIP's."""
    rip, ripng = dict(ipv4 or {"rip": False}), dict(ipv6 or {"rip": False})
    static = rip.pop("static", []) + ripng.pop("static", [])  # each goes to its own version
    usual = RipngSettings.of(profile=ripng.get("profile", RipngSettings.profile))
    for key in (each for each in rip if each in _OF_RIPNG):
        value = getattr(usual, _OF_RIPNG[key])
        ripng.setdefault(key, [] if value == () else value)
    if ripng.get("profile") == rip.get("profile"):
        ripng.pop("profile", None)
    return rip | ({"static": static} if static else {}) | {"ripng": ripng}


def _host(*sections: dict[str, Any] | None) -> dict[str, Any]:
    own = [each for each in sections if each]
    gateways = [each["gateway"] for each in own if each.get("gateway", "none") != "none"]
    routes = [route for each in own for route in each.get("routes", ())]
    return {"gateway": gateways or "none"} | ({"routes": routes} if routes else {})


def _network(ipv4: dict[str, Any] | None, ipv6: dict[str, Any] | None) -> dict[str, Any]:
    if not (ipv4 and ipv6):
        return (ipv4 or ipv6 or {}) | {"ipv6" if ipv4 else "ipv4": False}
    members = {}
    for name in {**ipv4["members"], **ipv6["members"]}:
        one, other = ipv4["members"].get(name), ipv6["members"].get(name)
        if one and other:
            members[name] = one | {"address": one["address"] + other["address"]}
        else:
            members[name] = (one or other) | {"ipv6" if one else "ipv4": False}
    prefixes = [each["prefix"] for each in (ipv4, ipv6) if "prefix" in each]
    return ipv4 | {"members": members, "prefix": prefixes}
