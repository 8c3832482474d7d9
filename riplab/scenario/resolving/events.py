"""Turns a written event into one that names real ports and addresses."""

from dataclasses import replace
from typing import Any

from riplab.model.descriptor import ProtocolDescriptor
from riplab.model.events import Event
from riplab.model.state import NetworkState
from riplab.protocols import EVENTS, PROTOCOLS
from riplab.scenario.schema.events import EventSection
from riplab.scenario.syntax.names import at
from riplab.scenario.syntax.sections import as_document, read_section


def resolve_event(written: Any, state: NetworkState) -> Event:
    """Check an event against the state that it meets, and move that state on. `written` is an
    `EventSection`, or a document for one. Raises FaultError.
    """
    section = written if isinstance(written, EventSection) else read_section(EventSection, written)
    (verb,) = section.kinds
    with at(verb):
        _check_protocol(verb, state.topology.descriptor)
        event = EVENTS[verb].resolve(verb, getattr(section, verb), state)
        before = state.copy()
        event.apply(state)
    warning = event.caution(before, state)
    return replace(event, document=as_document(section), after=section.after, warning=warning)


def _check_protocol(verb: str, protocol: ProtocolDescriptor) -> None:
    owners = [name for name, each in PROTOCOLS.items() if EVENTS[verb] in each.events]
    if owners and EVENTS[verb] not in protocol.events:
        raise ValueError(f"{verb} needs {' or '.join(f'`protocol: {each}`' for each in owners)}")
    if reason := protocol.lacks_events.get(verb):
        raise ValueError(f"there is no {verb} here, since {protocol.title} {reason}")
