"""Makes a lab of a GNS3 project."""

from collections.abc import Collection, Hashable
from pathlib import Path

from riplab.errors import BadInputError
from riplab.model.addresses import DEFAULT_ROUTES
from riplab.scenario.builder import Scenario
from riplab.scenario.importers.draft import (
    Draft,
    Ipv6Port,
    Member,
    Route,
    UniqueNames,
    name_at,
)
from riplab.scenario.importers.dual_stack import scenario_of
from riplab.scenario.importers.gns3.cabling import plug_in
from riplab.scenario.importers.gns3.nodes import CIRCUIT_SWITCHES, IOS, NodeFiles
from riplab.scenario.importers.gns3.project import Device, Project, read_project
from riplab.scenario.importers.gns3.segments import UNTAGGED, Channel, Port, Vlan
from riplab.scenario.importers.gns3.switches import channel_group
from riplab.scenario.importers.gns3.vpcs import HostAddress
from riplab.scenario.importers.router_configs.config import Interface, RouterConfig, is_ipv6_routed
from riplab.scenario.importers.router_configs.ios_interfaces import is_physical
from riplab.scenario.importers.router_configs.ios_ipv6_translation import ios_translator
from riplab.scenario.importers.router_configs.wiring import End, Wire, add_wire, wire_by_subnet


class NoRoutersError(BadInputError):
    """The project is sound, but holds no router's configuration."""


def read_gns3(path: Path) -> Scenario:
    project = read_project(path)
    draft = Draft(f"{path}, line 1", root=path.parent)
    names = UniqueNames(reserved={device.name for device in project.devices})
    for device in project.devices:
        device.name = names.take(name_at(device.place, device.name.strip() or "node"))
    stacks = _read_stacks(path, project, draft)
    configs = [each for files in stacks for each in files.configs.items()]
    if not any(config.is_routing and config.has_interfaces for _, config in configs):
        raise NoRoutersError(f"{path}: {_why_no_router(project, stacks[-1])}")
    addressed = {device for device, config in configs if config.has_interfaces}
    for files in stacks:
        _Lab(project, files).build(addressed)
    return scenario_of(stacks[-1].draft)


def _read_stacks(path: Path, project: Project, draft: Draft) -> list[NodeFiles]:
    """The nodes' files as read for IPv4, and for IPv6 too if that is routed."""

    def read(draft: Draft, ipv6_hosts: Collection[Device] = ()) -> NodeFiles:
        files = NodeFiles(path, draft, ipv6_hosts)
        for device in project.devices:
            files.read(device)
        return files

    alone = read(draft.copy())
    if alone.mentions_ipv6:
        ipv6 = read(draft.for_ipv6())
        if is_ipv6_routed(alone.configs.values(), list(ipv6.configs.values())):
            return [read(draft, ipv6.hosts), ipv6]
    return [alone]


def _why_no_router(project: Project, files: NodeFiles) -> str:
    if not any(device.kind in IOS for device in project.devices):
        return (
            "this project has no Dynamips or IOU router, and only those keep a configuration that "
            "can be read. If its routers run IOS or FRR, save what `show running-config` prints "
            "on each, put the files in a folder of their own, and run that folder"
        )
    if all(config.place == device.place for device, config in files.configs.items()):
        return (
            "the routers' configurations are missing; GNS3 keeps them in the folder project-files, "
            "which must be beside this file"
        )
    if files.draft.version == 6:
        return "no router here has `ipv6 unicast-routing`, so none of them forwards IPv6"
    return (
        "no router's saved configuration gives an interface an address. In GNS3, type `write` on "
        "each router and then stop it, so that its configuration is saved in the project"
    )


class _Lab:
    def __init__(self, project: Project, files: NodeFiles) -> None:
        self._files, self._draft = files, files.draft
        self._fabric = plug_in(project, files.configs, files.draft)
        self._placed: list[tuple[Channel | Vlan, End]] = []
        self._unplaced: list[End] = []  # on links that no cable shows, such as tunnels

    def build(self, addressed: Collection[Device]) -> None:
        """`addressed` are the routers with an address of either IP version."""
        configs = self._files.configs
        for device, config in sorted(configs.items(), key=lambda each: not each[1].is_routing):
            if config.has_interfaces:
                self._add_ios(device, config)
            elif device not in addressed and not self._fabric.switches[device]:
                self._files.omit(
                    device, "its saved configuration has no address, so it is left out"
                )
        if any(self._fabric.switches[device] for device in configs):
            self._draft.note(
                "Every VLAN is taken to exist on the IOS switches: vlan.dat is not read"
            )
        segments: dict[Hashable, Wire] = {}
        for point, end in self._placed:
            segments.setdefault(self._fabric.segment(point), []).append(end)
        for device, host in self._files.hosts.items():
            key = self._fabric.segment(Channel(Port(device, "0/0"), UNTAGGED))
            self._add_host(device, host, segments.setdefault(key, []))
        for ends in filter(None, segments.values()):
            self._add_segment(ends)
        if self._unplaced:
            wire_by_subnet(self._draft, self._unplaced)

    def _add_ios(self, device: Device, config: RouterConfig) -> None:
        points = {
            name: self._attach(device, config, interface)
            for name, interface in config.interfaces.items()
            if interface.is_used
        }
        for name, member in ios_translator(config, self._draft).add_router(device.name).items():
            end = End(device.name, config.interfaces[name], member)
            if end.interface.medium == "loopback":
                self._placed.append((Channel(Port(device, name), UNTAGGED), end))
            elif point := points[name]:
                self._placed.append((point, end))
            else:
                self._unplaced.append(end)

    def _attach(
        self, device: Device, config: RouterConfig, interface: Interface
    ) -> Channel | Vlan | None:
        """Where the interface sends its frames. Takes it down if nothing keeps it up."""
        told, base = f"{device.name} {interface.name}", interface.name.partition(".")[0]
        parent = config.interfaces.get(base, interface)
        is_up = not interface.is_shutdown and not parent.is_shutdown
        if base.startswith("Vlan") and base[4:].isdigit():
            vlan = Vlan(device, int(base[4:]))
            if is_up and not any(self._fabric.channels(vlan)):
                self._draft.note("Down because no port in the VLAN has a cable", told)
                interface.is_shutdown = True
            return vlan
        tag = _tag(interface, config)
        if bundled := [
            Channel(Port(device, each.name), tag)
            for each in config.interfaces.values()
            if channel_group(each) == base and not each.is_shutdown
        ]:
            self._fabric.tie(bundled)
            return bundled[0]
        if not is_physical(parent):
            if interface.medium != "loopback" and is_up:
                self._draft.note("Joined by their subnets, since no cable shows their links", told)
            return None
        port = Port(device, base)
        peer = self._fabric.peers.get(port)
        if peer and peer.device.kind in CIRCUIT_SWITCHES:
            return None
        if interface.medium != "serial":
            if is_up and not peer:
                self._draft.note("Up without a cable, as Ethernet ports are in GNS3", told)
        elif is_up and not self._is_answered(parent, peer):
            self._draft.note("Down because no router answers on the serial line", told)
            interface.is_shutdown = True
        elif peer and parent.encapsulation == "frame-relay":
            why = "circuits are not read, so such interfaces are joined by their subnets"
            self._draft.omit(interface.place, "encapsulation frame-relay", why)
            return None
        return Channel(port, tag)

    def _is_answered(self, own: Interface, peer: Port | None) -> bool:
        config = self._files.configs.get(peer.device) if peer else None
        far = config.interfaces.get(peer.name) if config and peer else None
        return bool(far and not far.is_shutdown and far.encapsulation == own.encapsulation)

    def _add_host(self, device: Device, host: HostAddress, ends: Wire) -> None:
        if owner := next((end for end in ends if _holds(end, host)), None):
            why = f"{owner.node} has that address too, so {device.name} is left out"
            self._draft.omit(host.place, f"ip {host.address}", why)
            return
        node = self._draft.add_node(device.name, host.place, is_router=False)
        node.invents_gateway = False
        if host.gateway:
            node.routes.append(
                Route(host.place, DEFAULT_ROUTES[host.gateway.version], host.gateway)
            )
        interface = Interface("Ethernet0", host.place, [host.address] if host.address else [])
        port = Ipv6Port(autoconfigures=True) if self._draft.version == 6 else None
        ends.append(End(device.name, interface, Member(host.place, host.address, ipv6=port)))

    def _add_segment(self, ends: Wire) -> None:
        live = [end for end in ends if not end.member.is_down]
        nodes = {end.node for end in live}
        if len(nodes) < len(live):
            # A node has one port on a network here. RIP heeds only its own subnet in any case.
            told = ", ".join(map(str, live[:6]))
            self._draft.note("One LAN is run as a network for each of its subnets", f"({told})")
            wire_by_subnet(self._draft, ends)
            return
        addresses = {address.ip for end in live for address in end.interface.addresses}
        apart = []
        for end in ends:
            if end.member.is_down:
                own = {address.ip for address in end.interface.addresses}
                apart += [end] * (end.node in nodes or bool(own & addresses))
                nodes, addresses = nodes | {end.node}, addresses | own
        for wire in [[end for end in ends if end not in apart], *([end] for end in apart)]:
            add_wire(self._draft, wire)


def _holds(end: End, host: HostAddress) -> bool:
    addresses = () if end.member.is_down else end.interface.addresses
    return any(host.address and address.ip == host.address.ip for address in addresses)


def _tag(interface: Interface, config: RouterConfig) -> int:
    """VLAN 1 is the native one, unless another subinterface says that it is."""
    if interface.vlan == 1 and not interface.is_native_vlan:
        base = interface.name.partition(".")[0]
        siblings = (e for e in config.interfaces.values() if e.name.startswith(f"{base}."))
        return 1 if any(each.is_native_vlan for each in siblings) else UNTAGGED
    return UNTAGGED if interface.is_native_vlan else interface.vlan or UNTAGGED
