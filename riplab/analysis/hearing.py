"""Which router can tell which other about a prefix, worked out from the scenario alone."""

from collections.abc import Iterator
from functools import lru_cache
from ipaddress import IPv4Network
from typing import NamedTuple

from riplab.model.state import NetworkState
from riplab.model.topology import Network, Port
from riplab_router.settings import Filter, Key, Settings


class Channel(NamedTuple):
    """One router hearing another on one network."""

    cost: int
    speaker: str
    listener: str
    network: Network
    carries_all: bool


def live_networks(state: NetworkState, router: str) -> list[Network]:
    """Those that the router takes to be up, which includes one that was cut silently."""
    if router in state.stopped:
        return []
    own = state.topology.networks_of[router]
    return [each for each in own if state.has_carrier(Port(router, each.name))]


@lru_cache(maxsize=4096)
def classful(prefix: IPv4Network) -> IPv4Network:
    first_byte = prefix.network_address.packed[0]
    length = 8 if first_byte < 128 else 16 if first_byte < 192 else 24
    return IPv4Network((prefix.network_address, length), strict=False)


def channels(state: NetworkState, t: float) -> Iterator[Channel]:
    """`t` decides which keys are in force."""
    for name, network in state.topology.networks.items():
        routers = [p.node for p in network.ports if p.node in state.settings and state.works(p)]
        for speaker in routers:
            mode, out = state.settings[speaker].sends(name), state.settings[speaker].on(name)
            listed = [address for address in out.neighbours if address in network.prefix]
            for listener in (each for each in routers if each != speaker and mode != "none"):
                into = state.settings[listener].on(name)
                is_addressed = not listed or network.members[listener] in listed
                if network.divided_into:
                    is_addressed &= state.joins(Port(speaker, name), Port(listener, name))
                if is_addressed and into.receive in ("both", mode[:2]) and _trusts(into, out, t):
                    is_tailored = mode != "v2" or out.exports or out.summarise or into.imports
                    plain = not (is_tailored or state.settings[listener].own_summaries)
                    yield Channel(
                        state.cost(Port(listener, name)), speaker, listener, network, plain
                    )


def announces(state: NetworkState, channel: Channel, prefix: IPv4Network) -> bool:
    """Whether the speaker would send its own route to a prefix, as it is."""
    out = state.settings[channel.speaker].on(channel.network.name)
    is_summarised = any(prefix != each and prefix.subnet_of(each) for each in out.summarise)
    return is_allowed(prefix, out.exports) and not is_summarised


def gets_across(state: NetworkState, channel: Channel, prefix: IPv4Network) -> bool:
    """Whether an entry for a prefix can be written, and would be taken."""
    listener, name = state.settings[channel.listener], channel.network.name
    if prefix in listener.own_summaries or not is_allowed(prefix, listener.on(name).imports):
        return False
    return state.settings[channel.speaker].sends(name) == "v2" or _needs_no_mask(
        prefix, channel.network, live_networks(state, channel.speaker)
    )


def is_allowed(prefix: IPv4Network, rule: Filter | None) -> bool:
    def is_in(listed: tuple[IPv4Network, ...]) -> bool:
        return any(prefix.subnet_of(each) if each.prefixlen else prefix == each for each in listed)

    return rule is None or (not is_in(rule.deny) and (is_in(rule.allow) or not rule.allow))


def _trusts(listener: Settings, speaker: Settings, t: float) -> bool:
    if not listener.keys and not speaker.keys:
        return True
    return bool(_usable(listener.keys, t) & _usable(speaker.keys, t))


def _usable(keys: tuple[Key, ...], t: float) -> set[tuple[int, str, bytes]]:
    begun = [key for key in keys if key.start <= t]
    last_end = max((key.end for key in begun), default=t)
    return {
        (0 if key.algorithm == "password" else key.id, key.algorithm, key.secret)
        for key in begun
        if t < key.end or key.end == last_end
    }


def _needs_no_mask(prefix: IPv4Network, network: Network, speaker: list[Network]) -> bool:
    """RFC 1058 section 3.2: only what a listener, who gets no mask, would read rightly."""
    whole = classful(prefix)
    if prefix.prefixlen == 0 or prefix == whole:
        return True
    if prefix.network_address == whole.network_address or prefix.prefixlen < whole.prefixlen:
        return False
    if network.prefix.subnet_of(whole):
        subnet = IPv4Network((prefix.network_address, network.prefix.prefixlen), strict=False)
        on_boundary = subnet.network_address == prefix.network_address
        return prefix == subnet if on_boundary else prefix.prefixlen == 32
    return prefix.prefixlen == 32 and not any(each.prefix.subnet_of(whole) for each in speaker)
