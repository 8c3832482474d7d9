"""OSPF and Babel, which BIRD runs for us."""

from dataclasses import dataclass
from typing import ClassVar

from riplab.model.descriptor import ProtocolDescriptor
from riplab_router.settings import UNBOUNDED, Settings


@dataclass(frozen=True)
class BabelSettings(Settings):
    protocol: str = "babel"
    implementation: str = "bird"
    update: float = 10  # OSPF's timers
    timeout: float = 40
    jitter: float = 0
    infinity: int = UNBOUNDED


@dataclass(frozen=True)
class OspfSettings(BabelSettings):
    takes = ("paths",)

    protocol: str = "ospf"


class _OfBird(ProtocolDescriptor):
    implementations = ("bird",)
    lacks_events: ClassVar = {"lose": "is BIRD's, and riplab cannot tell which packets are updates"}


class Ospf(_OfBird):
    settings = OspfSettings
    configured = ("paths",)
    analyzer = "riplab.analysis.protocols.ospf_babel:OspfAnalyzer"
    bird = "riplab.backends.mininet.external_routers.bird:ospf"


class Babel(_OfBird):
    settings = BabelSettings
    analyzer = "riplab.analysis.protocols.ospf_babel:BabelAnalyzer"
    monitor = "riplab.backends.mininet.external_routers.monitor:BabelMonitor"
    bird = "riplab.backends.mininet.external_routers.bird:babel"
    needs_ipv6 = True
