"""Which router can advertise a prefix to which other, worked out from the scenario alone.

Where one cannot, the answer is the reason, in words.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from ipaddress import IPv4Network, ip_network
from typing import NamedTuple

from riplab.model.addresses import IPNetwork, is_within
from riplab.model.links import Habits, Key, Link, Offset, Rule
from riplab.model.state import NetworkState
from riplab.model.topology import Network, Port


class Channel(NamedTuple):
    """One router hearing one address of another, on one network."""

    cost: int
    sender: str
    receiver: str
    network: Network
    carries_all: bool
    subnet: IPNetwork  # of the sender's address


def live_networks(state: NetworkState, router: str) -> list[Network]:
    """Those that the router takes to be up, which includes one that was cut silently."""
    if router in state.stopped:
        return []
    own = state.topology.networks_of[router]
    return [each for each in own if state.has_carrier(Port(router, each.name))]


def live_subnets(state: NetworkState, router: str) -> list[IPNetwork]:
    return [subnet for each in live_networks(state, router) for subnet in each.subnets_of(router)]


def working_routers(state: NetworkState, network: Network) -> list[str]:
    return [p.node for p in network.ports if p.node in state.settings and state.works(p)]


def channels(state: NetworkState, t: float) -> Iterator[Channel]:
    """`t` decides which keys are in force."""
    summarising = {
        router
        for router, settings in state.settings.items()
        if state.topology.descriptor.summaries(settings)
    }
    for name, network in state.topology.networks.items():
        links = {each: state.link(Port(each, name)) for each in working_routers(state, network)}
        for sender, out in links.items():
            policies = (out.exports, out.summaries, out.auto_summary, out.offsets_out)
            alters = out.sends != "v2" or any(policies)
            for receiver, into in links.items():
                if receiver != sender and not obstacle(state, sender, receiver, network, t):
                    chooses = into.imports or into.offsets_in or receiver in summarising
                    cost = state.cost(Port(receiver, name))
                    for subnet in heard_subnets(network, sender, receiver):
                        yield Channel(
                            cost, sender, receiver, network, not (alters or chooses), subnet
                        )


def heard_subnets(network: Network, sender: str, receiver: str) -> list[IPNetwork]:
    """A router takes updates only from addresses within a subnet that it has on that link.
    RIPng's are link-local, so always are.
    """
    if not network.irregular or network.link_local:
        return [network.prefix]
    own = network.addresses_of(sender)
    return [each.network for each in own if network.subnet_around(receiver, each.ip)]


def obstacle(state: NetworkState, sender: str, receiver: str, network: Network, t: float) -> str:
    """Why one working router hears nothing at all from another. Empty if it does."""
    name = network.name
    out, into = state.link(Port(sender, name)), state.link(Port(receiver, name))
    if not (out.is_enabled and into.is_enabled):
        protocol = state.topology.descriptor.title
        return f"{receiver if out.is_enabled else sender} runs no {protocol} on {name}"
    if out.sends == "none":
        return f"{sender} {'is passive' if out.is_passive else 'sends nothing'} on {name}"
    if out.neighbours and all(network.owners.get(int(e)) != receiver for e in out.neighbours):
        return f"{sender} sends only to its listed neighbours on {name}"
    if not heard_subnets(network, sender, receiver):
        return f"{sender}'s address on {name} is outside {receiver}'s subnet"
    if network.divided_into and not state.joins(Port(sender, name), Port(receiver, name)):
        return f"no switches join {sender} and {receiver} on {name}"
    if network.loss >= 1:
        return f"{name} loses every frame"
    if into.receives not in ("both", out.sends[:2]):
        return f"{receiver} does not receive {sender}'s version of RIP on {name}"
    if (into.keys or out.keys) and not _in_force(into.keys, t) & _in_force(out.keys, t):
        return f"{sender} and {receiver} share no password or key on {name}"
    return ""


def advertised_as(
    state: NetworkState, channel: Channel, prefix: IPNetwork, *, is_connected: bool
) -> IPNetwork | str:
    """What the receiver would learn of the sender's route, or else why it learns nothing."""
    _, sender, receiver, network, _, subnet = channel
    out, into = (state.link(Port(each, network.name)) for each in (sender, receiver))
    if not is_allowed(prefix, out.exports):
        return f"{sender} has an export filter on {network.name}"
    sent: IPNetwork | None = (summary := _summary_of(prefix, out, subnet))
    if out.sends != "v2":
        own, habits = live_subnets(state, sender), state.habits(sender)
        sent = _without_mask(summary, subnet, own, is_connected, habits)
    if sent is None:
        return f"RIPv1 on {network.name} has no mask to send {prefix} with"
    if out.sends == "v1" and _is_inside(sent, subnet, live_subnets(state, receiver)):
        return f"{receiver} has subnets of {sent}, so it ignores RIPv1's route to the whole of it"
    if sent in state.topology.descriptor.summaries(state.settings[receiver]):
        return f"{receiver} ignores {sent}, which is its own summary"
    if not is_allowed(sent, into.imports):
        return f"{receiver} has an import filter on {network.name}"
    return sent


def is_allowed(prefix: IPNetwork, rule: Rule | None) -> bool:
    def is_in(listed: tuple[IPNetwork, ...]) -> bool:
        return any(is_within(prefix, each) if each.prefixlen else prefix == each for each in listed)

    if rule is None:
        return True
    verdicts = (
        permits
        for permits, address, wildcard, lengths in rule.ordered
        if int(prefix.network_address) | wildcard == address | wildcard
        if prefix.prefixlen in lengths
    )
    permits = next(verdicts, not rule.ordered)
    return permits and not is_in(rule.deny) and (is_in(rule.allow) or not rule.allow)


def offset(prefix: IPNetwork, offsets: Iterable[Offset]) -> int:
    return next((add for add, routes in offsets if is_allowed(prefix, routes)), 0)


def cost_of(state: NetworkState, port: Port, prefix: str) -> int:
    """All that a router adds to an offer of a prefix."""
    offsets = state.link(port).offsets_in
    return state.cost(port) + (offset(ip_network(prefix), offsets) if offsets else 0)


def offsets_on(state: NetworkState, channel: Channel, sent: IPNetwork) -> tuple[int, int]:
    """What the sender adds to a metric, and what the receiver adds beyond the cost."""
    ends = (channel.sender, channel.receiver)
    out, into = (state.link(Port(each, channel.network.name)) for each in ends)
    return offset(sent, out.offsets_out), offset(sent, into.offsets_in)


@lru_cache(maxsize=4096)
def classful(prefix: IPNetwork) -> IPNetwork:
    first_byte = prefix.network_address.packed[0]
    length = 8 if first_byte < 128 else 16 if first_byte < 192 else 24
    return IPv4Network((prefix.network_address, length), strict=False)


def _summary_of(prefix: IPNetwork, link: Link, subnet: IPNetwork) -> IPNetwork:
    covering = [each for each in link.summaries if is_within(prefix, each)]
    whole = classful(prefix) if link.auto_summary else None
    if whole and is_within(prefix, whole) and subnet.network_address not in whole:
        covering.append(whole)
    return min(covering, key=lambda each: each.prefixlen, default=prefix)


def _in_force(keys: tuple[Key, ...], t: float) -> set[tuple[int, str, bytes]]:
    """The last key to end stays in use (RFC 4822 section 5.1)."""
    begun = sorted((key for key in keys if key.start <= t), key=lambda key: key.end)
    return {key.identity for key in begun if t < key.end or key is begun[-1]}


def _without_mask(
    prefix: IPNetwork,
    out: IPNetwork,
    connected: list[IPNetwork],
    is_connected: bool,
    habits: Habits,
) -> IPNetwork | None:
    """RFC 1058 section 3.2: only what a receiver, which gets no mask, would read rightly."""
    whole, has_subnet_zero = classful(prefix), habits.sends_subnet_zero
    if prefix.prefixlen == 0 or prefix == whole:
        is_misread = has_subnet_zero and prefix.prefixlen and out != whole and is_within(out, whole)
        return None if is_misread else prefix
    if prefix.prefixlen < whole.prefixlen:
        return None
    is_subnet_zero = prefix.network_address == whole.network_address
    if is_within(out, whole):
        subnet = IPv4Network((prefix.network_address, out.prefixlen), strict=False)
        on_boundary = subnet.network_address == prefix.network_address
        is_readable = prefix == subnet if on_boundary else prefix.prefixlen == 32
        return prefix if is_readable and (has_subnet_zero or not is_subnet_zero) else None
    if habits.drops_subnets_at_borders:
        return None
    if is_connected:
        return whole
    is_covered = any(is_within(each, whole) for each in connected)
    return prefix if prefix.prefixlen == 32 and not is_covered and not is_subnet_zero else None


def _is_inside(prefix: IPNetwork, arrival: IPNetwork, connected: list[IPNetwork]) -> bool:
    """Whether a classful network is offered from outside to a router with subnets of it."""
    if not prefix.prefixlen or prefix != classful(prefix) or is_within(arrival, prefix):
        return False
    return any(each != prefix and is_within(each, prefix) for each in connected)
