"""Turns a written event into one that names real ports and addresses."""

from dataclasses import replace
from typing import Any

from riplab.events import Rounds, Together
from riplab.model.descriptor import ProtocolDescriptor
from riplab.model.events import Event
from riplab.model.state import NetworkState
from riplab.protocols import EVENTS, PROTOCOLS
from riplab.scenario.schema.events import EventSection
from riplab.scenario.syntax.names import at
from riplab.scenario.syntax.sections import as_document, read_section

_OPPOSITES = ({"down", "up"}, {"cut", "mend"}, {"stop", "start"})


def resolve_event(written: Any, state: NetworkState) -> Event:
    """Check an event against the state that it meets, and move that state on. `written` is an
    `EventSection`, or a document for one. Raises FaultError.
    """
    section = written if isinstance(written, EventSection) else read_section(EventSection, written)
    (verb,) = section.kinds
    if EVENTS[verb] is Together:
        return _together(section, state)
    with at(verb):
        _check_protocol(verb, state.topology.descriptor)
        if EVENTS[verb].needs_routes_to_links and state.topology.is_graph:
            raise ValueError(f"there is no {verb} in a graph; write it with `networks`")
        if EVENTS[verb] is Rounds and section.after is not None:
            raise ValueError("rounds follow the event before them at once, and take no `after`")
        event = EVENTS[verb].resolve(verb, getattr(section, verb), state)
        for service in state.topology.services:
            service.check(event)
        before = state.copy()
        event.apply(state)
    warning = event.caution(before, state)
    return replace(event, document=as_document(section), after=section.after, warning=warning)


def _together(section: EventSection, state: NetworkState) -> Event:
    parts: list[Event] = []
    before = state.copy()
    for index, written in enumerate(section.together):
        with at("together", index):
            part = read_section(EventSection, written)
            if part.after is not None:
                raise ValueError("`after` belongs to the whole event, not to one of its parts")
            if not Together.can_hold(EVENTS[part.kinds[0]]):
                verbs = ", ".join(verb for verb, each in EVENTS.items() if Together.can_hold(each))
                raise ValueError(f"`{part.kinds[0]}` must come alone; these can be joined: {verbs}")
            parts.append(resolve_event(part, state))
            _check_apart(parts, state)
    event = Together.of(parts)
    document = as_document(section) | {"together": [each.document for each in parts]}
    warning = event.caution(before, state)
    return replace(event, document=document, after=section.after, warning=warning)


def _check_apart(parts: list[Event], state: NetworkState) -> None:
    """A change and its undoing at the same moment have no meaning."""
    verb, _, _ = parts[-1].text.partition(" ")
    for other in parts[:-1]:
        is_undoing = {verb, other.text.partition(" ")[0]} in _OPPOSITES
        if is_undoing and set(other.rewired(state)) & set(parts[-1].rewired(state)):
            raise ValueError(f"`{parts[-1].text}` undoes `{other.text}`; play it by itself")


def _check_protocol(verb: str, protocol: ProtocolDescriptor) -> None:
    owners = [name for name, each in PROTOCOLS.items() if EVENTS[verb] in each.events]
    if owners and EVENTS[verb] not in protocol.events:
        raise ValueError(f"{verb} needs {' or '.join(f'`protocol: {each}`' for each in owners)}")
    if reason := protocol.lacks_events.get(verb):
        raise ValueError(f"there is no {verb} here, since {protocol.title} {reason}")
