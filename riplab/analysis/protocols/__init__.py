"""What differs between protocols in analysis: their messages, and the tables to expect."""

from riplab.analysis.protocols.base import ProtocolAnalyzer
from riplab.model.state import NetworkState


def analyzer_for(state: NetworkState) -> ProtocolAnalyzer:
    analyzer: ProtocolAnalyzer = state.topology.descriptor.load("analyzer")(state)
    return analyzer
