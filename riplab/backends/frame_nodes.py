"""Makes the core of a node that works on raw frames, for both backends."""

from collections.abc import Callable
from pkgutil import resolve_name

from riplab.backends.base import make_core
from riplab.model.topology import Network, Port, Topology
from riplab_router.core import Interface
from riplab_router.ip import Prefix
from riplab_router.settings import Settings
from riplab_router.switching.ethernet.core import FrameCore, NodeConfig, PortConfig

# By kind, in riplab_router.switching. Most labs have none, and start sooner without loading them.
_CORES = {
    "software-router": "ipswitch.router:SoftwareRouter",
    "l3-switch": "ipswitch.l3_switch:L3Switch",
    "l2-switch": "ethernet.learning:L2Switch",
    "transparent": "bridges.transparent:TransparentBridge",
    "source-routing": "bridges.source_routing:SourceRoutingBridge",
    "hybrid": "bridges.hybrid.bridge:HybridBridge",
    "station": "bridges.station:Station",
}


def frame_core_class(kind: str) -> Callable[..., FrameCore]:
    found: Callable[..., FrameCore] = resolve_name(f"riplab_router.switching.{_CORES[kind]}")
    return found


def make_frame_core(
    node: str, topology: Topology, settings: Settings | None, seed: int, now: float
) -> FrameCore:
    """`settings` are a router's."""
    make, config = frame_core_class(topology.frame_nodes[node]), config_of(node, topology)
    if settings:
        return make(settings, make_core(node, topology, settings, seed, now), config, now)
    return make(topology.stations.get(node) or topology.switches[node], config, now)


def config_of(node: str, topology: Topology) -> NodeConfig:
    plugs = [
        PortConfig(
            name, network, topology.mac(Port(node, name)), topology.networks[network].mtu, ring
        )
        for name, network, ring in ((s.name, s.network, s.ring) for s in topology.segments_of[node])
    ]
    networks = topology.networks_of.get(node, [])
    interfaces = [Interface(n.name, int(n.members[node]), Prefix.of(n.prefix)) for n in networks]
    known = {
        int(topology.address(port)): topology.mac(port)
        for network in networks
        for port in known_without_arp(node, network, topology)
    }
    address = topology.switch_address(node) if node in topology.switches else b""
    return NodeConfig(plugs, interfaces, known, int(topology.hosts.get(node) or 0), address)


def known_without_arp(node: str, network: Network, topology: Topology) -> list[Port]:
    """Linux's ARP runs on the wall clock and has a small table, so its routers do without it."""

    def is_linux_router(name: str) -> bool:
        return name in topology.routers and name not in topology.frame_nodes

    knows_all = network.static_arp or is_linux_router(node)
    return [
        port
        for port in network.ports
        if port.node != node
        and (knows_all or (is_linux_router(port.node) and node not in topology.frame_nodes))
    ]
