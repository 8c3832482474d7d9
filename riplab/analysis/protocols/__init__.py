"""What differs between protocols in analysis: their messages, and the tables to expect."""

from riplab.analysis.protocols.base import Reading
from riplab.analysis.protocols.daemons import BabelReading, OspfReading
from riplab.analysis.protocols.families import LinkStateReading, VectorReading
from riplab.analysis.protocols.rip import RipReading
from riplab.analysis.protocols.text import TextReading
from riplab.model.state import NetworkState

_READINGS: dict[str, type[Reading]] = {
    "rip": RipReading,
    "text": TextReading,
    "distance-table": VectorReading,
    "path-vector": VectorReading,
    "link-state": LinkStateReading,
    "ospf": OspfReading,
    "babel": BabelReading,
}


def reading_for(state: NetworkState) -> Reading:
    return _READINGS[state.topology.protocol](state)
