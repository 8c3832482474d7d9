"""The `Mininet` object, and the namespaces, bridges and veth pairs that it stands for."""

import ctypes
import fcntl
import os
import re
import select
import socket
import struct
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any

from mininet.net import Mininet
from mininet.topo import Topo
from pyroute2 import IPBatch

from riplab.backends.frame_nodes import known_without_arp
from riplab.backends.mininet.namespaces import set_sysctls
from riplab.backends.mininet.nodes import LabBridge, LabHost, LabIntf, LabLink
from riplab.model.state import NetworkState
from riplab.model.topology import USUAL_MTU, Network, Port, Topology
from riplab_router.linux import netlink

# The ends of a veth need different indexes, or Linux reports carrier loss up to 1 s late.
_FIRST_PORT_INDEX = 100_000
FIRST_BRIDGE_INDEX = 1_000_000
_UP_AND_PROMISCUOUS = 0x101
_PERMANENT, _ON_LINK = 0x80, 253
_LINKS_UP_WITHIN_S, _HEADROOM = 30, 128

_NO_IPV6 = {"ipv6/conf/all/disable_ipv6": 1, "ipv6/conf/default/disable_ipv6": 1}
_LINK_LOCAL_IPV6 = {  # for Babel, without the waits and the chatter of a host
    f"ipv6/conf/{scope}/{name}": value
    for scope in ("all", "default")
    for name, value in {"disable_ipv6": 0, "accept_dad": 0, "router_solicitations": 0}.items()
}
# A new namespace inherits the host's settings, so all that matter are set.
_NODE_SYSCTLS = {
    **_NO_IPV6,
    "ipv4/icmp_ratemask": 0,  # the rate limit runs on the wall clock
    "ipv4/icmp_echo_ignore_all": 0,
    "ipv4/ip_forward": 0,
    **{
        f"ipv4/conf/{scope}/{name}": value
        for scope in ("all", "default")
        for name, value in {
            "rp_filter": 0,
            "send_redirects": 0,
            "accept_redirects": 0,
            "ignore_routes_with_linkdown": 1,
        }.items()
    },
}


class LabTopo(Topo):
    def build(self, topology: Topology) -> None:
        for node in topology.segments_of:
            self.addHost(node, ip=None)
        ports = 0
        for index, segment in enumerate(topology.segments.values()):
            bridge = segment.name
            while bridge in self.g.node:
                bridge += "-net"
            self.addSwitch(bridge, ifindex=FIRST_BRIDGE_INDEX + index, segment=segment)
            for port in segment.ports:
                ports += 1
                self.addLink(
                    port.node,
                    bridge,
                    lab_port=port,
                    ifindex=_FIRST_PORT_INDEX + ports,
                    intfName1=_device_name(port.node, len(self.ports.get(port.node, ()))),
                    intfName2=f"port{ports}",
                    addr1=topology.mac(port).hex(":"),
                    params1={"ip": _address_text(port, topology)},
                )


def _address_text(port: Port, topology: Topology) -> str | None:
    if port.node in topology.switches:
        return None
    return f"{topology.address(port)}/{topology.network_at(port).prefix.prefixlen}"


def _device_name(node: str, number: int) -> str:
    """Mininet's usual name, where Linux allows it."""
    usual = f"{node}-eth{number}"
    return usual if re.fullmatch(r"\w[\w-]{0,14}", usual, re.ASCII) else f"eth{number}"


class LabNetwork(Mininet):
    """It has no `stop` of its own to do: ending the lab's namespaces removes everything."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self._requests = IPBatch()
        self._kernel = netlink.Netlink()
        Mininet.inited = True  # Mininet.init() would try to raise the host's sysctls
        super().__init__(
            LabTopo(topology),
            switch=LabBridge,
            host=LabHost,
            controller=None,
            link=LabLink,
            intf=LabIntf,
        )

    def build(self) -> None:
        super().build()
        self.link_at: dict[Port, LabLink] = {link.port: link for link in self.links}
        set_sysctls(_NO_IPV6)
        for host in self.hosts:
            with host.namespace.visited():
                set_sysctls(self._sysctls(host.name))
        self._execute(self._kernel, self._bridges_and_links())
        for host in self.hosts:
            with host.namespace.visited():
                kernel = netlink.Netlink()
                self._execute(kernel, self._node_setup(host))
                kernel.close()
                for intf in host.intfList():
                    finish_checksums_in_software(intf.name)
        self._await_links()

    def devices(self, node: str) -> dict[str, str]:
        """The network that each of a node's devices is on."""
        by_device = self.segments_by_device(node).items()
        return {device: self.topology.segments[name].network for device, name in by_device}

    def segments_by_device(self, node: str) -> dict[str, str]:
        return {intf.name: intf.link.port.network for intf in self[node].intfList()}

    def rewire(self, ports: Iterable[Port], state: NetworkState) -> None:
        requests = []
        for port in ports:
            link = self.link_at[port]
            if link.attached != state.is_attached(port):
                link.attached = not link.attached
                requests.append(self._attachment(link))
            if link.carrier != state.has_carrier(port):
                link.carrier = not link.carrier
                change = "up" if link.carrier else "down"
                requests.append(self._compile("link", "set", index=link.ifindex, state=change))
        self._execute(self._kernel, requests)

    def routes(self, node: str) -> list[netlink.KernelRoute]:
        with self[node].namespace.visited(), closing(netlink.Netlink()) as kernel:
            return kernel.routes()

    def forget_routes(self, node: str) -> None:
        """Those that its router made."""
        with self[node].namespace.visited(), closing(netlink.Netlink()) as kernel:
            kernel.execute([netlink.delete_route(each) for each in kernel.routes() if each.hops])

    def splice(self, port: Port) -> tuple[str, str]:
        """Part a link from its bridge. Returns the two loose ends, for a process to join."""
        link = self.link_at[port]
        loose, bridged = f"wire{link.ifindex}", f"wire{link.ifindex}b"
        mtu = max(USUAL_MTU, self._mtu(port))
        ends = {"ifname": loose, "mtu": mtu, "peer": {"ifname": bridged, "mtu": mtu}}
        pair = self._compile("link", "add", kind="veth", state="up", **ends)
        self._execute(self._kernel, [pair])
        link.bridged_ifindex = socket.if_nametoindex(bridged)
        requests = [
            self._compile("link", "set", index=link.bridged_ifindex, state="up"),
            self._attachment(link),
            self._compile("link", "set", index=link.ifindex, master=0),
        ]
        self._execute(self._kernel, requests)
        return link.intf2.name, loose

    def _mtu(self, port: Port) -> int:
        """Between switches there is room for routing information, and for a frame in an RR."""
        network = self.topology.network_at(port)
        return network.mtu + _HEADROOM * bool(network.divided_into)

    def _sysctls(self, node: str) -> dict[str, int]:
        if self.topology.routes_to_routers:
            # As on a LAN, sending to a neighbour that is unplugged is no error.
            return {name: 0 if "linkdown" in name else each for name, each in _NODE_SYSCTLS.items()}
        forwards = node in self.topology.routers and node not in self.topology.frame_nodes
        ipv6 = _LINK_LOCAL_IPV6 if forwards and self.topology.protocol == "babel" else {}
        return _NODE_SYSCTLS | {"ipv4/ip_forward": int(forwards)} | ipv6

    def _attachment(self, link: LabLink) -> bytes:
        master = link.intf2.node.ifindex if link.attached else 0
        return self._compile("link", "set", index=link.bridged_ifindex, master=master)

    def _bridges_and_links(self) -> list[bytes]:
        # A promiscuous bridge shows the capture each frame that it carries, once.
        requests = [
            self._compile(
                "link",
                "add",
                kind="bridge",
                ifname=f"br{bridge.ifindex - FIRST_BRIDGE_INDEX}",
                index=bridge.ifindex,
                flags=_UP_AND_PROMISCUOUS,
                change=_UP_AND_PROMISCUOUS,
                br_mcast_snooping=0,
                # Between switches it learns nothing, so that it is the shared medium they expect.
                **({} if bridge.segment.name == bridge.segment.network else {"br_ageing_time": 0}),
            )
            for bridge in self.switches
        ]
        for link in self.links:
            inner = link.intf1
            peer = {
                "ifname": inner.name,
                "address": inner.mac,
                "mtu": self._mtu(link.port)
                if link.port.node in self.topology.frame_nodes
                else self.topology.network_at(link.port).mtu,
                "net_ns_fd": inner.node.namespace.descriptor,
            }
            outer = {"ifname": link.intf2.name, "index": link.ifindex, "state": "up"}
            outer["mtu"] = max(USUAL_MTU, self._mtu(link.port))
            master = link.intf2.node.ifindex
            requests.append(
                self._compile("link", "add", kind="veth", peer=peer, master=master, **outer)
            )
        return requests

    def _node_setup(self, host: LabHost) -> list[bytes]:
        topology = self.topology
        requests = [self._compile("link", "set", index=1, state="up")]
        for intf in host.intfList():
            index = socket.if_nametoindex(intf.name)
            network = topology.network_at(intf.link.port)
            length = network.prefix.prefixlen
            requests.append(self._compile("link", "set", index=index, state="up"))
            if host.name in topology.frame_nodes:
                continue
            requests.append(
                self._compile("addr", "add", index=index, address=intf.ip, prefixlen=length)
            )
            requests += [
                self._compile(
                    "neigh",
                    "add",
                    ifindex=index,
                    dst=str(topology.address(other)),
                    lladdr=topology.mac(other).hex(":"),
                    state=_PERMANENT,
                )
                for other in known_without_arp(host.name, network, topology)
            ]
            if topology.routes_to_routers and host.name in topology.routers:
                requests += self._ways_to_neighbours(host.name, network, index)
        if host.name not in topology.frame_nodes and (gateway := topology.hosts.get(host.name)):
            requests.append(self._compile("route", "add", dst="0.0.0.0/0", gateway=str(gateway)))
        return requests

    def _ways_to_neighbours(self, router: str, network: Network, index: int) -> Iterator[bytes]:
        """Each router is known by its first address, whichever network it is reached over."""
        topology = self.topology
        own = str(topology.first_address(router))
        for other in network.ports:
            if other.node != router and other.node in topology.routers:
                known_as, mac = str(topology.first_address(other.node)), topology.mac(other)
                way = {"dst": f"{known_as}/32", "oif": index, "prefsrc": own, "scope": _ON_LINK}
                yield self._compile("route", "add", **way)
                entry = {"ifindex": index, "dst": known_as, "lladdr": mac.hex(":")}
                yield self._compile("neigh", "replace", state=_PERMANENT, **entry)

    def _await_links(self) -> None:
        """The kernel brings links into service in the background."""
        news = netlink.Netlink(netlink.LINK_GROUP)
        wanted = {link.ifindex for link in self.links}
        while True:
            links = (netlink.read_link(each.body) for each in self._kernel.dump(netlink.GET_LINK))
            if wanted <= {link.ifindex for link in links if link.working}:
                break
            if not select.select([news], [], [], _LINKS_UP_WITHIN_S)[0]:
                raise TimeoutError(0, "the links did not come up")
            list(news.pending())
        news.close()

    def _compile(self, subject: str, action: str, **details: Any) -> bytes:
        self._requests.reset()
        getattr(self._requests, subject)(action, **details)
        return bytes(self._requests.batch)

    @staticmethod
    def _execute(kernel: netlink.Netlink, requests: list[bytes]) -> None:
        for error in kernel.execute(requests):
            raise OSError(error, os.strerror(error))


def finish_checksums_in_software(device: str) -> None:
    """Otherwise a veth leaves them unfinished, in the capture and for the wire process."""
    ethtool, set_tx_checksum = 0x8946, 0x17
    command = ctypes.create_string_buffer(struct.pack("=II", set_tx_checksum, 0))
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as any_socket:
        request = struct.pack("16sP16x", device.encode(), ctypes.addressof(command))
        fcntl.ioctl(any_socket, ethtool, request)
