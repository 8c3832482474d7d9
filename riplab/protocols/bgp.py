"""External BGP, which BIRD runs for us. Each router is an autonomous system of its own."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from ipaddress import IPv4Address
from typing import Any, ClassVar, NamedTuple

from riplab.model.addresses import IPAddress
from riplab.model.descriptor import ProtocolDescriptor
from riplab.model.topology import Topology
from riplab.protocols.path_vector_policy import with_relations
from riplab_router.options import declared
from riplab_router.protocols.neighbour_discovery.settings import PathVectorSettings
from riplab_router.settings import Settings

_PRIVATE, _LONG_PRIVATE = range(65_001, 65_535), range(4_200_000_001, 4_294_967_295)  # RFC 6996
_SHORTEST_HOLD_TIME = 3  # RFC 4271 section 4.2


class Session(NamedTuple):
    """With one neighbour, on one network."""

    network: str
    address: IPAddress
    mac: bytes
    as_number: int
    relation: str  # what the neighbour is to this router


def _as_in_path_vector(key: str) -> Any:
    return field(default=(), metadata={"option": declared(PathVectorSettings)[key]})


@dataclass(frozen=True)
class BgpSettings(Settings):
    protocol: str = "bgp"
    implementation: str = "bird"
    port: int = 179
    update: float = 10  # between keepalives. These are the timers of the protocols with hellos.
    timeout: float = 40
    jitter: float = 0
    split_horizon: str = "none"
    infinity: int = 512  # a cost lengthens the AS path, which must fit in an UPDATE
    customers: tuple[IPv4Address, ...] = _as_in_path_vector("customers")
    peers: tuple[IPv4Address, ...] = _as_in_path_vector("peers")
    providers: tuple[IPv4Address, ...] = _as_in_path_vector("providers")
    # The lab fills these in.
    relations: Mapping[int, str] = field(default_factory=dict)
    as_number: int = 0
    sessions: tuple[Session, ...] = ()


class Bgp(ProtocolDescriptor):
    settings = BgpSettings
    implementations = ("bird",)
    lacks_events: ClassVar = {"lose": "runs over TCP, which would send the update again"}
    configured = ("customers", "peers", "providers")
    analyzer = "riplab.analysis.protocols.bgp:BgpAnalyzer"
    monitor = "riplab.backends.mininet.external_routers.monitor:BgpMonitor"
    bird = "riplab.backends.mininet.external_routers.bgp:protocols"
    node_setup = "riplab.backends.mininet.external_routers.bgp:speed_up_tcp"

    def completed(self, topology: Topology) -> Mapping[str, Settings]:
        related: Mapping[str, Any] = with_relations(topology.routers, topology)
        private = _PRIVATE if len(related) <= len(_PRIVATE) else _LONG_PRIVATE
        numbers = dict(zip(related, private, strict=False))

        def sessions(router: str) -> Iterator[Session]:
            for network in topology.networks_of[router]:
                for port in (e for e in network.ports if e.node != router and e.node in related):
                    known_as = int(related[port.node].address)
                    relation = related[router].relations.get(known_as, "customer")
                    address, mac = topology.address(port), topology.mac(port)
                    yield Session(network.name, address, mac, numbers[port.node], relation)

        return {
            router: replace(settings, as_number=numbers[router], sessions=tuple(sessions(router)))
            for router, settings in related.items()
        }

    def has_policy(self, settings: BgpSettings) -> bool:
        return bool(settings.relations)

    def unsupported(self, settings: BgpSettings) -> Iterator[tuple[str, str]]:
        if settings.timeout < (least := max(_SHORTEST_HOLD_TIME, 2 * settings.update)):
            yield "timeout", f"needs a hold time of two keepalives and 3 s, so at least {least:g} s"
