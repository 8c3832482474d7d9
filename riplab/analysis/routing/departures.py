"""Where the real FRR and BIRD are known to end with other tables than riplab's model of them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from riplab.analysis.routing.adjacency import live_networks
from riplab.model.addresses import IPNetwork, is_within
from riplab.model.state import NetworkState
from riplab.model.topology import Port


class _Departure(NamedTuple):
    reason: str
    prefix: IPNetwork | None = None  # the only one whose routes it can change


def why_a_daemon_differs(state: NetworkState, differences: Sequence[str]) -> str:
    """Empty unless it accounts for every one of the differences."""
    found = [each for router in state.running for each in _departures(state, router)]
    names = state.topology.network_names

    def cause(difference: str) -> str:
        fitting = (
            reason
            for reason, prefix in found
            if not prefix or f" to {names.get(str(prefix), prefix)}: " in difference
        )
        return next(fitting, "")

    causes = list(map(cause, differences)) if found else []
    return causes[0] if causes and all(causes) else ""


def _departures(state: NetworkState, router: str) -> Iterator[_Departure]:
    implementation = state.settings[router].implementation
    if implementation == "frr":
        yield from _withheld_routes(state, router)
        yield from _of_frr(state, router)
    if implementation == "bird":
        yield from _of_bird(state, router)
    if implementation in ("frr", "bird"):
        yield from _of_static_routes(state, router)


def _of_static_routes(state: NetworkState, router: str) -> Iterator[_Departure]:
    settings = state.settings[router]
    for route in settings.static:
        out = state.topology.networks.get(route.network) or state.topology.way_out(
            router, route.via
        )
        if not out:
            continue
        if settings.config and not route.distance and not state.has_carrier(Port(router, out.name)):
            reason = f"{router}'s kernel keeps its route to {route.to} while {out.name} is down"
            yield _Departure(reason, route.to)
        if route.announce and int(route.via):
            hides = (
                route.split_horizon and state.link(Port(router, out.name)).split_horizon != "none"
            )
            is_backup = any(
                each.to == route.to and each.distance < route.distance for each in settings.static
            )
            if hides and is_backup and (settings.implementation, route.to.version) == ("frr", 6):
                reason = f"ripngd on {router} offers its backup route to {route.to} on {out.name}"
                yield _Departure(reason, route.to)
            named = state.topology.hop_name(router, int(route.via))
            is_frr = named in state.settings and state.settings[named].implementation == "frr"
            if route.third_party and is_frr and route.to.version == 6:
                reason = f"ripngd on {named} cannot use {route.to}, with itself as the next hop"
                yield _Departure(reason, route.to)
            if not hides and not route.third_party:
                reason = f"the daemon on {router} names the next hop of {route.to} on {out.name}"
                yield _Departure(reason, route.to)


def _withheld_routes(state: NetworkState, router: str) -> Iterator[_Departure]:
    """A route that only a filter keeps ripd from announcing still takes the place of any offer."""
    links = [(e, state.link(Port(router, e.name))) for e in state.topology.networks_of[router]]
    redistributes = any(
        len(link.unannounced) < len(network.subnets_of(router))
        and (not link.is_enabled or (link.metric or 1) > 1)
        for network, link in links
    )
    withheld = [p for _, e in links if e.is_enabled or redistributes for p in e.unannounced]
    static = state.settings[router].static
    if any(each.announce for each in static):
        withheld += (each.to for each in static if not each.announce and not each.floats)
    for prefix in withheld:
        reason = f"FRR on {router} withholds its own route to {prefix}, and so passes on no other"
        yield _Departure(reason, prefix)


def _of_frr(state: NetworkState, router: str) -> Iterator[_Departure]:
    live = live_networks(state, router)
    subnets = [prefix for each in live for prefix in each.subnets_of(router)]
    for network in live:
        port, own = Port(router, network.name), network.subnets_of(router)
        link = state.link(port)
        if state.cost(port) > 1 and (link.offsets_out or any(e.routes for e in link.offsets_in)):
            yield _Departure(f"FRR on {router} cannot keep both cost and offset on {network.name}")
        for other in network.members.keys() & state.settings.keys() - {router}:
            way = state.topology.way_out(router, network.members[other])
            if way and way is not network:
                yield _Departure(
                    f"FRR on {router} takes {other}'s messages to come over {way.name}"
                )
        for prefix in subnets if link.split_horizon != "none" else ():
            if prefix not in own and any(is_within(each, prefix) for each in own):
                reason = f"FRR on {router} keeps {prefix} off {network.name}, which lies within it"
                yield _Departure(reason, prefix)


def _of_bird(state: NetworkState, router: str) -> Iterator[_Departure]:
    settings, filters = state.settings[router], set()
    for network in live_networks(state, router):
        further = network.subnets_of(router)[1:]
        others = [each for each in network.members if each != router and each in state.settings]
        if any(a.ip in each for e in others for a in network.addresses_of(e) for each in further):
            yield _Departure(
                f"BIRD on {router} speaks only from its first address on {network.name}"
            )
        if others and (link := state.link(Port(router, network.name))).is_enabled:
            hides = network.irregular or any(
                each.network == network.name or network.subnet_around(router, each.via)
                for each in settings.static
            )
            policy = (link.imports, link.exports, link.offsets_in, link.offsets_out)
            filters.add((*policy, bool(hides) and network.name))
    if settings.paths > 1 and len(filters) > 1:
        yield _Departure(f"BIRD on {router} shares no load between links whose filters differ")
