"""Makes the core of a node that works on raw frames, for both backends."""

from riplab.backends.base import make_core
from riplab.model.topology import Network, Port, Topology
from riplab_router.core import Interface
from riplab_router.ip import Prefix
from riplab_router.settings import ForwardingSettings, Settings
from riplab_router.switching.bridges.hybrid.bridge import HybridBridge
from riplab_router.switching.bridges.source_routing import SourceRoutingBridge
from riplab_router.switching.bridges.station import Station
from riplab_router.switching.bridges.transparent import TransparentBridge
from riplab_router.switching.ethernet.core import FrameCore, NodeConfig, PortConfig
from riplab_router.switching.ethernet.learning import L2Switch
from riplab_router.switching.ipswitch.l3_switch import L3Switch
from riplab_router.switching.ipswitch.router import SoftwareRouter

_ROUTERS = {"software-router": SoftwareRouter, "l3-switch": L3Switch}
_SWITCHES = {
    "l2-switch": L2Switch,
    "transparent": TransparentBridge,
    "source-routing": SourceRoutingBridge,
    "hybrid": HybridBridge,
}


def make_frame_core(
    node: str, topology: Topology, settings: Settings | None, seed: int, now: float
) -> FrameCore:
    """`settings` are a router's."""
    config = config_of(node, topology)
    if settings:
        assert isinstance(settings, ForwardingSettings)
        core = make_core(node, topology, settings, seed, now)
        return _ROUTERS[settings.kind](settings, core, config, now)
    if node in topology.stations:
        return Station(topology.stations[node], config, now)
    return _SWITCHES[topology.switches[node].kind](topology.switches[node], config, now)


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
