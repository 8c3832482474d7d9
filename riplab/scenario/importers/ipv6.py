"""Fills in what IPv6 works out by itself, and a scenario must be told.

That is the address and gateway of a host that autoconfigures, the owner of a link-local next hop,
and a subnet for a link that has only link-local addresses.
"""

import zlib
from collections.abc import Iterator
from ipaddress import IPv6Address, IPv6Network

from riplab.model.addresses import DEFAULT_ROUTES, IPAddress, IPInterface
from riplab.scenario.importers.draft import Draft, Ipv6Port, Member, Network, Route
from riplab.scenario.importers.subnets import Subnets, is_routable, with_length
from riplab.scenario.syntax.names import is_assignable

MADE_UP = "EUI-64 addresses are made up, since the MAC address is not known"
_SPARE = IPv6Network("3fff::/20")  # RFC 9637


def from_mac(subnet: IPInterface, node: str, device: str) -> IPInterface:
    """The EUI-64 address of a MAC address that is made from the names."""
    own = 0xFF_FE00_0000 | zlib.crc32(f"{node} {device}".encode()) & 0xFFFFFF
    return with_length(IPv6Address(int(subnet.ip) >> 64 << 64 | own), subnet.network.prefixlen)


def complete(draft: Draft) -> None:
    spare = _spare_subnets(draft)
    for key, network in list(draft.networks.items()):
        _replace_anycast(draft, network)
        for name, member in network.members.items():
            if _port(member).autoconfigures and not member.is_down:
                _autoconfigure(draft, name, network)
        peers = list(_find_peers(draft, network))
        _number_link(draft, key, {peer for _, _, peer in peers}, spare)
        for each in peers:
            _name_by_global_address(draft, network, *each)
        _adopt_next_hops(draft, network)
        if not network.members:
            del draft.networks[key]


def _port(member: Member) -> Ipv6Port:
    return member.ipv6 or Ipv6Port()


def _with_addresses(member: Member, addresses: list[IPInterface]) -> Member:
    return member._replace(address=addresses[0], more=tuple(addresses[1:]))


def _replace_anycast(draft: Draft, network: Network) -> None:
    """A subnet's lowest address belongs to all its routers (RFC 4291 section 2.6.1)."""
    for name, member in network.members.items():
        for index, old in enumerate(addresses := list(member.addresses)):
            if is_assignable(old.ip, old.network):
                continue
            free = next((each for each in old.network.hosts() if not network.has(each)), None)
            if free:
                why = f"It is the anycast address of the subnet's routers. {free} stands in."
                draft.omit(member.place, f"address {old}", why)
                addresses[index] = with_length(free, old.network.prefixlen)
                network.members[name] = _with_addresses(member, addresses)


def _autoconfigure(draft: Draft, name: str, network: Network) -> None:
    member, node = network.members[name], draft.nodes[name]
    routers = [e for key, e in network.members.items() if key != name and not e.is_down]
    offers = [
        (prefix, address.ip)
        for router in routers
        if _port(router).advertises
        for address in router.addresses
        for prefix in _port(router).advertised or [address.network]
        if is_routable(prefix)
    ]
    if offers and node.is_router:
        why = "A router here takes no route from advertisements, nor announces such an address."
        draft.omit(member.place, f"autoconfiguration of {member.device}", why)
    if not member.address:
        prefixes = dict.fromkeys(prefix for prefix, _ in offers if prefix.prefixlen == 64)
        own = [from_mac(with_length(e.network_address, 64), name, member.device) for e in prefixes]
        if not own:
            return
        network.members[name] = member = _with_addresses(member, own)
        _port(member).guessed.extend(own)
        draft.note("Given a made-up address in the advertised prefix, in place of SLAAC's", name)
    subnets = [each.network for each in member.addresses]
    gateway = next((via for _, via in offers if any(via in each for each in subnets)), None)
    default = DEFAULT_ROUTES[6]
    if gateway and not node.is_router and all(each.to != default for each in node.routes):
        node.routes.append(Route(member.place, default, gateway))
        draft.note("Given the first router that advertises itself as their IPv6 gateway", name)


def _find_peers(draft: Draft, network: Network) -> Iterator[tuple[str, int, str]]:
    """For each route with a link-local next hop here: its node, its index, and whose that is."""
    ports = {name: _port(member) for name, member in network.members.items()}
    owners = {address: name for name, port in ports.items() for address in port.link_local}
    unknown = [name for name in ports if draft.nodes[name].is_router and not ports[name].link_local]
    for name, member in network.members.items():
        others = [each for each in unknown[:3] if each != name]
        for index, (_, _, via, device, _) in enumerate(draft.nodes[name].routes):
            if device != member.device or not via or not via.is_link_local:
                continue
            if owners.get(via, name) != name:
                yield name, index, owners[via]
            elif len(others) == 1 and _is_eui64(via):
                heading = "A link-local next hop is taken for that of the link's one other router"
                draft.note(heading, f"{via} on {name}")
                yield name, index, others[0]


def _name_by_global_address(
    draft: Draft, network: Network, name: str, index: int, peer: str
) -> None:
    route, own = draft.nodes[name].routes[index], network.members[name].addresses
    near = (e.ip for e in network.members[peer].addresses if any(e.ip in a.network for a in own))
    draft.nodes[name].routes[index] = route._replace(via=next(near, route.via))


def _is_eui64(address: IPAddress) -> bool:
    return address.packed[11:13] == b"\xff\xfe"


def _number_link(draft: Draft, key: str, next_hops: set[str], spare: Iterator[IPv6Network]) -> None:
    """An interface with no global address is dropped, unless RIPng or a route goes through it."""
    network = draft.networks[key]
    members, prefix = network.members, network.prefix
    if all(each.address for each in members.values()):
        return
    speakers = {name for name, each in members.items() if draft.speaks(name, each)}
    needed = next_hops | (speakers if len(speakers) > 1 else set())
    for name, member in members.items():
        for route in (each for each in draft.nodes[name].routes if each.device == member.device):
            needed.add(name)
            if not route.via:
                needed.update(each for each in members if draft.nodes[each].is_router)
                break
    for name in [name for name, each in members.items() if not each.address and name not in needed]:
        del members[name]
    if not (bare := [name for name, each in members.items() if not each.address]):
        return
    subnet = next(spare)
    network.options["prefix"] = str(prefix or subnet)
    for name, address in zip(bare, subnet.hosts(), strict=False):
        settings = {**members[name].settings, "announce": False}
        members[name] = members[name]._replace(address=with_length(address, 64), settings=settings)
    heading = "Interfaces with link-local addresses alone got a subnet, which is not announced"
    draft.note(heading, f"{key} {subnet}")


def _spare_subnets(draft: Draft) -> Iterator[IPv6Network]:
    members = (each for network in draft.networks.values() for each in network.members.values())
    own = [each for member in members for each in member.addresses]
    taken = Subnets((each.network, each) for each in own if each.network.prefixlen > 32)
    narrow = {with_length(each.ip, 64).network for each in own}
    for subnet in _SPARE.subnets(new_prefix=64):
        if subnet not in narrow and not taken.around(subnet.network_address):
            yield subnet


def _adopt_next_hops(draft: Draft, network: Network) -> None:
    """A next hop may give away the EUI-64 address that had to be made up."""
    members = network.members
    if not any(_port(each).guessed for each in members.values()):
        return
    for name in members:
        for via in (each.via for each in draft.nodes[name].routes):
            if not via or not _is_eui64(via) or network.has(via):
                continue
            guesses = [
                (key, guess)
                for key, each in members.items()
                if key != name and draft.nodes[key].is_router
                for guess in _port(each).guessed
                if via in guess.network
            ]
            if len(guesses) == 1:
                key, guess = guesses[0]
                _port(members[key]).guessed.remove(guess)
                real = with_length(via, guess.network.prefixlen)
                own = [real if each == guess else each for each in members[key].addresses]
                members[key] = _with_addresses(members[key], own)
                _redirect(draft, network, guess.ip, via)
            elif guesses:
                why = (
                    "Several routers there have EUI-64 addresses, and which one this is is unknown."
                )
                route = next(each for each in draft.nodes[name].routes if each.via == via)
                draft.omit_route(route, why)


def _redirect(draft: Draft, network: Network, old: IPAddress, new: IPAddress) -> None:
    for name in network.members:
        routes = draft.nodes[name].routes
        routes[:] = [each._replace(via=new) if each.via == old else each for each in routes]
