"""A click at some moment, as an event of the scenario. What came after that moment is dropped."""

from collections.abc import Callable, Mapping
from typing import Any

from riplab.errors import BadInputError
from riplab.events import Rounds, Speak
from riplab.model.plan import Plan
from riplab.model.state import NetworkState
from riplab.model.topology import Port, Topology
from riplab.playground.documents import Document
from riplab.playground.past import Times
from riplab.scenario.schema.events import EventSection
from riplab.scenario.syntax.names import find_ports
from riplab.scenario.syntax.sections import as_document, read_section

_ROUNDING_S = 0.0005  # the page is told times to the millisecond


def events_until(document: Document, plan: Plan, times: Times, t: float) -> list[Document]:
    """A stepped run keeps its first step, without which its routers would keep their own time."""
    kept: list[Document] = []
    must_step = plan.stepped
    for written, event, own in zip(document.get("events", ()), plan.events, times, strict=True):
        if isinstance(event, Rounds):
            count = max(sum(each < t - _ROUNDING_S for each in own), int(must_step))
            if count < len(own):
                return kept + [{"rounds": count}] * bool(count)
        elif own[0] > t + _ROUNDING_S and not must_step:
            break
        must_step &= not isinstance(event, Rounds if _has_rounds(plan) else Speak)
        kept.append(written)
    return kept


def timed(event: Document, plan: Plan, previous: float, t: float) -> list[Document]:
    """In a stepped run it takes the next step. Rounds follow it, so that its effect plays out."""
    if not plan.stepped:
        return [event | {"after": round(max(0, t - previous), 3)}]
    return [event] + [{"rounds": "until-stable"}] * (_has_rounds(plan) and "rounds" not in event)


def _has_rounds(plan: Plan) -> bool:
    return any(each.round_s for each in plan.topology.routers.values())


def as_event(
    click: Any, plan: Plan, earlier: int, next_speaker: Callable[[str], str | None]
) -> Document:
    """Any event of a file, or one of the page's shorthands, which `api.act` lists."""
    topology = plan.topology
    if isinstance(click, Mapping) and isinstance(link := click.get("repair"), str):
        state = NetworkState(topology)
        for each in plan.events[:earlier]:
            each.apply(state)
        click = _repair(link, state)
    event = as_document(read_section(EventSection, click))
    event.pop("after", None)
    if routers := event.get("speak") or event.get("announce"):
        return {"speak" if plan.stepped else "announce": routers}
    if "rounds" in event and not _has_rounds(plan):
        raise BadInputError("these routers keep their own time, so there are no rounds")
    if (ping := event.get("ping")) and ping["to"] not in topology.networks_of:
        ping["to"] = _someone_on(ping["to"], topology)
    if (lose := event.get("lose")) and (network := lose["from"]) in topology.networks:
        routers = [each for each in topology.networks[network].members if each in topology.routers]
        if routers:
            lose["from"] = f"{next_speaker(network) or routers[0]}/{network}"
    return event


def _repair(link: str, state: NetworkState) -> Document:
    try:
        name, ports = find_ports(link, state.topology)
    except ValueError as error:
        raise BadInputError(str(error)) from None
    broken: dict[str, set[Port]] = {"up": state.down, "mend": state.cut}
    repairs = [{verb: link} for verb, each in broken.items() if each.intersection(ports)]
    if not repairs:
        raise BadInputError(f"{name} is neither down nor cut")
    return {"together": repairs} if repairs[1:] else repairs[0]


def _someone_on(written: str, topology: Topology) -> str:
    """A network answers no ping, so one of its hosts is asked, or else one of its routers."""
    for stack in topology.stacks:
        for name, network in stack.networks.items():
            if written in (name, name + stack.suffix, str(network.prefix)):
                member = min(network.members, key=lambda each: each not in topology.hosts)
                is_plain = topology.is_hidden(name) or len(topology.networks_of[member]) == 1
                return (member if is_plain else f"{member}/{name}") + stack.suffix
    return written
