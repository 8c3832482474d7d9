"""What differs between protocols in analysis: their messages, and the tables to expect."""

from riplab.analysis.protocols.base import ProtocolAnalyzer
from riplab.analysis.protocols.ospf_babel import BabelAnalyzer, OspfAnalyzer
from riplab.analysis.protocols.rip import RipAnalyzer
from riplab.analysis.protocols.text import TextAnalyzer
from riplab.analysis.protocols.textbook import LinkStateAnalyzer, VectorAnalyzer
from riplab.model.state import NetworkState

_READINGS: dict[str, type[ProtocolAnalyzer]] = {
    "rip": RipAnalyzer,
    "text": TextAnalyzer,
    "distance-table": VectorAnalyzer,
    "path-vector": VectorAnalyzer,
    "link-state": LinkStateAnalyzer,
    "ospf": OspfAnalyzer,
    "babel": BabelAnalyzer,
}


def analyzer_for(state: NetworkState) -> ProtocolAnalyzer:
    return _READINGS[state.topology.protocol](state)
