"""The `Mininet` object, and the namespaces, bridges and veth pairs that it stands for."""

import ctypes
import fcntl
import os
import select
import socket
import struct
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import Any, NoReturn

from mininet.net import Mininet
from mininet.topo import Topo

from riplab.backends.frame_nodes import known_without_arp
from riplab.backends.mininet import requests
from riplab.backends.mininet.isolation.namespaces import set_sysctls
from riplab.backends.mininet.nodes import LabBridge, LabHost, LabIntf, LabLink
from riplab.backends.mininet.sysctls import NO_IPV6, sysctls_of
from riplab.errors import CannotRunError
from riplab.model.addresses import LINK_LOCAL
from riplab.model.state import NetworkState
from riplab.model.topology import USUAL_MTU, Network, Port, Topology
from riplab_router.ip import is_ipv6
from riplab_router.linux import netlink

# The ends of a veth need different indexes, or Linux reports carrier loss up to 1 s late.
_FIRST_PORT_INDEX = 100_001
FIRST_BRIDGE_INDEX = 1_000_000
_LOOPBACK_INDEX = 1
_LINKS_UP_WITHIN_S, _HEADROOM = 30, 128


class LabTopo(Topo):
    def build(self, topology: Topology, plainly_named: Collection[str] = ()) -> None:
        for node in topology.segments_of:
            self.addHost(node, ip=None)
        port_indexes = count(_FIRST_PORT_INDEX)
        plain_names = {node: map("eth{}".format, count()) for node in plainly_named}
        for index, segment in enumerate(topology.segments.values()):
            bridge = segment.name
            while bridge in self.g.node:
                bridge += "-net"
            self.addSwitch(bridge, ifindex=FIRST_BRIDGE_INDEX + index, segment=segment)
            for port in segment.ports:
                names = plain_names.get(port.node)
                self.addLink(
                    port.node,
                    bridge,
                    lab_port=port,
                    ifindex=next(port_indexes),
                    addr1=topology.mac(port).hex(":"),
                    addr2=None,  # the kernel chooses it
                    params1={"ip": _address_text(port, topology)},
                    intfName1=next(names) if names else _own_device(port, topology),
                )


def _address_text(port: Port, topology: Topology) -> str | None:
    if port.node in topology.switches:
        return None
    return str(topology.network_at(port).addresses_of(port.node)[0])


def _own_device(port: Port, topology: Topology) -> str | None:
    """A configuration of the user's own names the devices. Otherwise Mininet does."""
    settings = topology.routers.get(port.node)
    return topology.device(port) if settings and settings.config else None


def _refuse_addition(*_: Any, **__: Any) -> NoReturn:
    raise ValueError("a running lab cannot grow: add nodes and links to its scenario")


class LabNetwork(Mininet):
    """Nothing needs to call `stop`: ending the lab's namespaces removes everything."""

    def __init__(self, topology: Topology, plainly_named: Collection[str] = ()) -> None:
        """The nodes in `plainly_named` have eth0, where Mininet's have NODE-eth0."""
        self.topology = topology
        if topology.routes_ipv6 and not Path("/proc/sys/net/ipv6").exists():
            raise CannotRunError("this kernel has no IPv6, which RIPng needs; use --backend sim")
        self._kernel = netlink.Netlink()
        Mininet.inited = True  # Mininet.init() would try to raise the host's sysctls
        super().__init__(
            LabTopo(topology, plainly_named),
            switch=LabBridge,
            host=LabHost,
            controller=None,
            link=LabLink,
            intf=LabIntf,
        )
        self.host = self.switch = self.link = _refuse_addition

    def configHosts(self) -> None:  # noqa: N802
        """The last step of Mininet's `build`. Here it also creates the bridges and the links."""
        self.link_at: dict[Port, LabLink] = {link.port: link for link in self.links}
        set_sysctls(NO_IPV6)
        for host in self.hosts:
            with host.namespace.visited():
                set_sysctls(sysctls_of(host.name, self.topology))
                if "lo" in host.intfNames():  # a veth takes the name, so that it can go down
                    with closing(netlink.Netlink()) as kernel:
                        kernel.execute_or_raise([requests.rename(_LOOPBACK_INDEX, "localhost")])
        self._kernel.execute_or_raise(self._bridges_and_links())
        for host in self.hosts:
            with host.namespace.visited(), closing(netlink.Netlink()) as kernel:
                kernel.execute_or_raise(self._node_setup(host))
                for intf in host.intfList():
                    finish_checksums_in_software(intf.name)
        self._await_links()
        self.rewire(self.topology.shut_down, NetworkState(self.topology))

    def iperf(self, hosts: Any = None, l4Type: str = "TCP", *args: Any, **kwargs: Any) -> Any:  # noqa: N803
        if l4Type == "TCP":
            raise ValueError("iperf would flood the capture; use `iperfudp 10M A B` or `fetch A B`")
        if any(":" in (each.IP() or "") for each in hosts or (self.hosts[0], self.hosts[-1])):
            raise ValueError(
                "Mininet's iperf test is for IPv4; use `fetch A B`, or run `iperf -V -u`"
            )
        return super().iperf(hosts, l4Type, *args, **kwargs)

    def devices(self, node: str) -> dict[str, str]:
        """The network that each of a node's devices is on."""
        by_device = self.segments_by_device(node).items()
        return {device: self.topology.segments[name].network for device, name in by_device}

    def segments_by_device(self, node: str) -> dict[str, str]:
        return {intf.name: intf.link.port.network for intf in self[node].intfList()}

    def rewire(self, ports: Iterable[Port], state: NetworkState) -> None:
        batch = []
        for port in ports:
            link = self.link_at[port]
            if link.attached != state.is_attached(port):
                link.attached = not link.attached
                batch.append(self._attachment(link))
            if link.carrier != state.has_carrier(port):
                link.carrier = not link.carrier
                batch.append(requests.set_up(link.ifindex, link.carrier))
        self._kernel.execute_or_raise(batch)

    def routes(self, node: str) -> list[netlink.KernelRoute]:
        with self[node].namespace.visited(), closing(netlink.Netlink()) as kernel:
            return kernel.routes()

    def gateways(self, node: str, address: int) -> list[int]:
        """Where the node's kernel would send a packet."""
        with self[node].namespace.visited(), closing(netlink.Netlink()) as kernel:
            os.write(kernel.fileno(), requests.find_route(address))
            found = [each.body for each in kernel.pending() if each.kind == netlink.NEW_ROUTE]
        routes = filter(None, map(netlink.read_route, found))
        return [gateway for route in routes for gateway, _ in route.hops if gateway]

    def forget_routes(self, node: str) -> None:
        """Remove the routes that a node's router installed."""
        with self[node].namespace.visited(), closing(netlink.Netlink()) as kernel:
            kernel.execute([netlink.delete_route(each) for each in kernel.routes() if each.hops])

    def splice(self, port: Port) -> tuple[str, str]:
        """Detach a link from its bridge. Returns two devices, for a process to relay between."""
        link = self.link_at[port]
        loose, bridged = f"wire{link.ifindex}", f"wire{link.ifindex}b"
        mtu = max(USUAL_MTU, self._mtu(port))
        pair = requests.add_veth(loose, mtu, requests.far_end(bridged, mtu))
        self._kernel.execute_or_raise([pair])
        link.bridged_ifindex = socket.if_nametoindex(bridged)
        batch = [
            requests.set_up(link.bridged_ifindex),
            self._attachment(link),
            requests.set_master(link.ifindex, 0),
        ]
        self._kernel.execute_or_raise(batch)
        return link.intf2.name, loose

    def _mtu(self, port: Port) -> int:
        """Between switches, leave room for a source route and for a hybrid bridge's header."""
        network = self.topology.network_at(port)
        return network.mtu + _HEADROOM * bool(network.divided_into)

    def _attachment(self, link: LabLink) -> bytes:
        master = link.intf2.node.ifindex if link.attached else 0
        return requests.set_master(link.bridged_ifindex, master)

    def _bridges_and_links(self) -> Iterator[bytes]:
        for bridge in self.switches:
            # Between switches it learns nothing, so that it is the shared medium they expect.
            learns = bridge.segment.name == bridge.segment.network
            name = f"br{bridge.ifindex - FIRST_BRIDGE_INDEX}"
            yield requests.add_bridge(name, bridge.ifindex, learns=learns)
        topology = self.topology
        # A program may take the first address that the kernel lists, which is the first made.
        programs = {name for name, each in topology.routers.items() if each.command}
        for link in sorted(self.links, key=lambda e: e.ifindex * (e.port.node in programs)):
            inner, outer, port = link.intf1, link.intf2, link.port
            is_linux = port.node not in topology.frame_nodes
            mtu = topology.network_at(port).mtu if is_linux else self._mtu(port)
            namespace = inner.node.namespace.descriptor
            peer = requests.far_end(inner.name, mtu, topology.mac(port), namespace)
            outer_mtu = max(USUAL_MTU, self._mtu(port))
            yield requests.add_veth(outer.name, outer_mtu, peer, link.ifindex, outer.node.ifindex)

    def _node_setup(self, host: LabHost) -> Iterator[bytes]:
        topology = self.topology
        indexes = {intf.link.port: socket.if_nametoindex(intf.name) for intf in host.intfList()}
        yield from map(requests.set_up, (_LOOPBACK_INDEX, *indexes.values()))
        if host.name in topology.frame_nodes:
            return
        for port, index in indexes.items():
            network = topology.network_at(port)
            for own in network.addresses_of(host.name):
                yield requests.add_address(index, int(own), own.network.prefixlen)
            if link_local := network.link_local.get(host.name):
                yield requests.add_address(index, int(link_local), LINK_LOCAL.prefixlen)
            known = known_without_arp(host.name, network, topology)
            macs = {other.node: topology.mac(other) for other in known}
            for address, owner in network.owners.items():
                if owner in macs and (link_local or not is_ipv6(address)):
                    yield netlink.replace_neighbour(index, address, macs[owner])
            if topology.routes_to_routers and host.name in topology.routers:
                yield from self._routes_to_neighbours(host.name, network, index)
        for route in topology.routes_of_host(host.name):
            yield requests.add_route(
                int(route.to.network_address), route.to.prefixlen, int(route.via)
            )

    def _routes_to_neighbours(self, router: str, network: Network, index: int) -> Iterator[bytes]:
        """Each router is known by its first address, whichever network it is reached over."""
        topology = self.topology
        own = int(topology.first_address(router))
        for other in network.ports:
            if other.node != router and other.node in topology.routers:
                known_as = int(topology.first_address(other.node))
                yield requests.add_direct_route(index, known_as, own)
                yield netlink.replace_neighbour(index, known_as, topology.mac(other))

    def _await_links(self) -> None:
        """The kernel brings links into service in the background."""
        notifications = netlink.Netlink(netlink.LINK_GROUP)
        wanted = {link.ifindex for link in self.links}
        while True:
            links = (netlink.read_link(each.body) for each in self._kernel.dump(netlink.GET_LINK))
            if wanted <= {link.ifindex for link in links if link.working}:
                break
            if not select.select([notifications], [], [], _LINKS_UP_WITHIN_S)[0]:
                raise TimeoutError(0, "the links did not come up")
            list(notifications.pending())
        notifications.close()


def finish_checksums_in_software(device: str) -> None:
    """Otherwise a veth leaves them unfinished, in the capture and for the wire process."""
    ethtool, set_tx_checksum = 0x8946, 0x17
    command = ctypes.create_string_buffer(struct.pack("=II", set_tx_checksum, 0))
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as any_socket:
        request = struct.pack("16sP16x", device.encode(), ctypes.addressof(command))
        fcntl.ioctl(any_socket, ethtool, request)
