"""Makes problems of a teacher's scenario, or says why a sheet could not be fair."""

from collections.abc import Iterator
from dataclasses import fields
from itertools import combinations

from riplab.errors import BadInputError
from riplab.events import Cost, LinkChange, Speak
from riplab.exercises.answers import speakers
from riplab.exercises.problem import REMEDIES, Failure, Link, Problem
from riplab.exercises.rounds import Lockstep
from riplab.model.events import Event
from riplab.model.plan import Plan
from riplab.model.topology import Topology
from riplab_router.settings import Settings

_FEWEST_ROUTERS, _MOST_ROUTERS, _MOST_LINKS, _LONGEST_NAME = 2, 7, 10, 16
# The sheet has its own rule for each of these, or they mean nothing where routers go in rounds.
_REPLACED = {
    *("update", "timeout", "jitter", "update_offset", "garbage", "pace", "manual", "round_s"),
    *("split_horizon", "triggered_updates", "hold_down", "hold_down_accepts"),
    *("costs", "address", "infinity", "wire_infinity", "implementation", "version"),
}


def problems_of(plan: Plan, protocol: str | None) -> tuple[list[Problem], list[str]]:
    """One for each failure that may be asked about, and what the teacher should know."""
    topology = plan.topology
    protocol = protocol or ("rip" if topology.ip_version == 6 else topology.protocol)
    links = tuple(_links(topology))
    if reason := next(_unfair(plan, links, protocol), None):
        raise BadInputError(reason)
    changes = [event for event in plan.events if event.opens_phase]
    own = [_failure(changes[0], links)] if changes else []
    (infinity,) = {each.infinity - topology.own_metric for each in topology.routers.values()}
    problems = [
        Problem(tuple(topology.routers), links, topology.is_graph, protocol, infinity, failure)
        for failure in own or [Failure(link.name) for link in links]
    ]
    if not (problems := [each for each in problems if any(speakers(each))]):
        raise BadInputError("no router at the failure has another neighbour to tell of it")
    for router, to in Lockstep(problems[0]).gaps:
        raise BadInputError(f"{router} has no route to {to} even before the failure")
    return problems, list(_notes(plan, changes))


def _links(topology: Topology) -> Iterator[Link]:
    for network in topology.networks.values():
        routers = tuple(each for each in network.members if each in topology.routers)
        if routers and not topology.is_hidden(network.name):
            yield Link(network.name, routers, network.cost)


def _unfair(plan: Plan, links: tuple[Link, ...], protocol: str) -> Iterator[str]:
    topology = plan.topology
    routers = topology.routers
    if not _FEWEST_ROUTERS <= len(routers) <= _MOST_ROUTERS:
        yield f"a sheet takes {_FEWEST_ROUTERS} to {_MOST_ROUTERS} routers, not {len(routers)}"
    if len(links) > _MOST_LINKS:
        yield f"a sheet takes at most {_MOST_LINKS} links, not {len(links)}"
    if topology.descriptor.parts:
        yield f"it runs {topology.descriptor.title}, and a sheet follows one protocol"
    if protocol not in REMEDIES:
        yield f"it runs {protocol}; choose {' or '.join(REMEDIES)} with --protocol"
    for name in (*routers, *(link.name for link in links if not topology.is_graph)):
        if len(name) > _LONGEST_NAME:
            yield f"the name {name} does not fit a table; the limit is {_LONGEST_NAME} characters"
    for one, other in combinations(links, 2):
        if len({*one.routers} & {*other.routers}) > 1:
            yield f"{one.name} and {other.name} join the same routers, so a next hop is ambiguous"
    if plan.left_out:
        yield f"part of it was not understood: {plan.left_out[0]}"
    yield from _unfair_settings(topology, links)


def _unfair_settings(topology: Topology, links: tuple[Link, ...]) -> Iterator[str]:
    routers = topology.routers
    if len({each.infinity for each in routers.values()}) > 1:
        yield "its routers differ in their infinity"
    for router, settings in routers.items():
        for key in _unstated(settings, topology, router):
            yield f"{router} has the setting {key}, for which a sheet has no rule"
        for link in links:
            if router in link.routers and settings.costs.get(link.name, 1) != link.cost:
                yield f"{link.name} has another cost at {router}, and a sheet gives each link one"


def _unstated(settings: Settings, topology: Topology, router: str) -> list[str]:
    plain = type(settings)(costs=settings.costs)
    if topology.is_hidden(router):
        plain = topology.descriptor.on_graph(plain, topology.networks[router])
    keys = (each.name for each in fields(settings) if each.name not in _REPLACED)
    return [key for key in keys if getattr(settings, key) != getattr(plain, key)]


def _failure(event: Event, links: tuple[Link, ...]) -> Failure:
    down = set(event.ports if isinstance(event, LinkChange) and event.kind == "down" else ())
    for link in links:
        if isinstance(event, Cost) and event.network == link.name:
            return Failure(link.name, event.to)
        if {(each, link.name) for each in link.routers} <= down:
            return Failure(link.name)
    raise BadInputError(
        f"a sheet cannot ask about `{event.text}`; it takes `down` of one whole link, or `cost`, "
        "which the routers notice with no timer"
    )


def _notes(plan: Plan, changes: list[Event]) -> Iterator[str]:
    routers = plan.topology.routers.values()
    if any(each.split_horizon != "none" or getattr(each, "hold_down", 0) for each in routers):
        yield "The routers start without split horizon or hold-down, so that a remedy can be asked."
    if plan.topology.ip_version == 6:
        yield "A sheet has no addresses, and RIPng has RIP's rules, so its scenario runs on IPv4."
    if plan.topology.own_metric:
        infinity = plan.topology.infinity - plan.topology.own_metric
        yield f"RIP counts a router itself as 1, so on the sheet infinity is {infinity}."
    if not any(each.round_s for each in routers) or any(isinstance(e, Speak) for e in plan.events):
        yield "The routers send in lockstep rounds, whatever the scenario's own timing."
    if len(changes) > 1:
        yield f"Only the first change, `{changes[0].text}`, is used."
