"""Which router can advertise a prefix to which other, worked out from the scenario alone.

Where one cannot, the answer is the reason, in words.
"""

from collections.abc import Iterator
from functools import lru_cache
from ipaddress import IPv4Network
from typing import NamedTuple

from riplab.model.links import Key, Link, Rule
from riplab.model.state import NetworkState
from riplab.model.topology import Network, Port


class Channel(NamedTuple):
    """One router hearing another on one network."""

    cost: int
    sender: str
    receiver: str
    network: Network
    carries_all: bool


def live_networks(state: NetworkState, router: str) -> list[Network]:
    """Those that the router takes to be up, which includes one that was cut silently."""
    if router in state.stopped:
        return []
    own = state.topology.networks_of[router]
    return [each for each in own if state.has_carrier(Port(router, each.name))]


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
            alters_routes = out.sends != "v2" or out.exports or out.summaries
            for receiver, into in links.items():
                if receiver != sender and not obstacle(state, sender, receiver, network, t):
                    plain = not (alters_routes or into.imports or receiver in summarising)
                    cost = state.cost(Port(receiver, name))
                    yield Channel(cost, sender, receiver, network, plain)


def obstacle(state: NetworkState, sender: str, receiver: str, network: Network, t: float) -> str:
    """Why one working router hears nothing at all from another. Empty if it does."""
    name = network.name
    out, into = state.link(Port(sender, name)), state.link(Port(receiver, name))
    if out.sends == "none":
        return f"{sender} {'is passive' if out.is_passive else 'sends nothing'} on {name}"
    if out.neighbours and network.members[receiver] not in out.neighbours:
        return f"{sender} sends only to its listed neighbours on {name}"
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
    state: NetworkState, channel: Channel, prefix: IPv4Network, *, is_connected: bool
) -> IPv4Network | str:
    """What the receiver would learn of the sender's route, or else why it learns nothing."""
    _, sender, receiver, network, _ = channel
    out, into = (state.link(Port(each, network.name)) for each in (sender, receiver))
    if not is_allowed(prefix, out.exports):
        return f"{sender} has an export filter on {network.name}"
    sent: IPv4Network | None = _summary_of(prefix, out)
    if sent and out.sends != "v2":
        sent = _without_mask(sent, network, live_networks(state, sender), is_connected)
    if sent is None:
        return f"RIPv1 on {network.name} has no mask to send {prefix} with"
    if out.sends == "v1" and _is_inside(sent, network, live_networks(state, receiver)):
        return f"{receiver} has subnets of {sent}, so it ignores RIPv1's route to the whole of it"
    if sent in state.topology.descriptor.summaries(state.settings[receiver]):
        return f"{receiver} ignores {sent}, which is its own summary"
    if not is_allowed(sent, into.imports):
        return f"{receiver} has an import filter on {network.name}"
    return sent


def is_allowed(prefix: IPv4Network, rule: Rule | None) -> bool:
    def is_in(listed: tuple[IPv4Network, ...]) -> bool:
        return any(prefix.subnet_of(each) if each.prefixlen else prefix == each for each in listed)

    return rule is None or (not is_in(rule.deny) and (is_in(rule.allow) or not rule.allow))


@lru_cache(maxsize=4096)
def classful(prefix: IPv4Network) -> IPv4Network:
    first_byte = prefix.network_address.packed[0]
    length = 8 if first_byte < 128 else 16 if first_byte < 192 else 24
    return IPv4Network((prefix.network_address, length), strict=False)


def _summary_of(prefix: IPv4Network, link: Link) -> IPv4Network:
    covering = (each for each in link.summaries if prefix.subnet_of(each))
    return min(covering, key=lambda each: each.prefixlen, default=prefix)


def _in_force(keys: tuple[Key, ...], t: float) -> set[tuple[int, str, bytes]]:
    """The last key to end stays in use (RFC 4822 section 5.1)."""
    begun = sorted((key for key in keys if key.start <= t), key=lambda key: key.end)
    return {key.identity for key in begun if t < key.end or key is begun[-1]}


def _without_mask(
    prefix: IPv4Network, network: Network, connected: list[Network], is_connected: bool
) -> IPv4Network | None:
    """RFC 1058 section 3.2: only what a receiver, which gets no mask, would read rightly."""
    whole = classful(prefix)
    if prefix.prefixlen == 0 or prefix == whole:
        return prefix
    if prefix.prefixlen < whole.prefixlen:
        return None
    is_subnet_zero = prefix.network_address == whole.network_address
    if network.prefix.subnet_of(whole):
        subnet = IPv4Network((prefix.network_address, network.prefix.prefixlen), strict=False)
        on_boundary = subnet.network_address == prefix.network_address
        is_readable = prefix == subnet if on_boundary else prefix.prefixlen == 32
        return prefix if is_readable and not is_subnet_zero else None
    if is_connected:
        return whole
    is_covered = any(each.prefix.subnet_of(whole) for each in connected)
    return prefix if prefix.prefixlen == 32 and not is_covered and not is_subnet_zero else None


def _is_inside(prefix: IPv4Network, arrival: Network, connected: list[Network]) -> bool:
    """Whether a classful network is offered from outside to a router with subnets of it."""
    if not prefix.prefixlen or prefix != classful(prefix) or arrival.prefix.subnet_of(prefix):
        return False
    return any(each.prefix != prefix and each.prefix.subnet_of(prefix) for each in connected)
