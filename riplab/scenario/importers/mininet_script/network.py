"""Decides which of a script's nodes are routers, and fills in the draft."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from ipaddress import IPv4Interface
from pathlib import Path

from riplab.errors import BadInputError
from riplab.model.addresses import IPNetwork
from riplab.scenario.builder import Scenario
from riplab.scenario.importers import dual_stack
from riplab.scenario.importers.draft import Draft, UniqueNames
from riplab.scenario.importers.linux.daemons import Daemons
from riplab.scenario.importers.linux.kernel import Device
from riplab.scenario.importers.linux.lab import add_machines, has_ripng, may_run_ripng
from riplab.scenario.importers.linux.wiring import Link
from riplab.scenario.importers.mininet_script.bird import configure_birds
from riplab.scenario.importers.mininet_script.machines import play
from riplab.scenario.importers.mininet_script.recording import ROOT, Node, Recording
from riplab.scenario.importers.mininet_script.unnumbered import number_links, use_stand_ins
from riplab.scenario.importers.mininet_script.wiring import End, Wiring

_ROUTER_NAME = re.compile(r"r\d+|router.*", re.IGNORECASE)
_OUTSIDE = "what is set up on a switch, or outside the nodes, is not followed"


def scenario_of(recording: Recording, script: Path) -> Scenario:
    draft = Draft(f"{script}, line 1", root=script.parent)
    stacks = [_Network(recording, script, draft)]
    if may_run_ripng(stacks[0].machines.values()):
        second = _Network(recording, script, draft.for_ipv6())
        if has_ripng(stacks[0].machines.values(), second.machines.values()):
            stacks.append(second)
    routers = {name for each in stacks for name in each.routing_switches()}
    for each in stacks:
        each.fill_in(routers, with_ripng=len(stacks) > 1)
    return dual_stack.scenario_of(stacks[-1].draft)


class _Network:
    """As the script leaves it, for the IP version of the draft."""

    def __init__(self, recording: Recording, script: Path, draft: Draft) -> None:
        self._recording = recording
        self.draft = draft
        self.machines = play(recording, script, self.draft)
        self._nodes = {node.name: node for node in recording.nodes}
        self._is_as_written = False  # or else a port without an address is given one
        self._switches: dict[str, str] = {}  # to places

    def routing_switches(self) -> Iterator[str]:
        """Some scripts derive their routers from Switch."""
        nodes = self._nodes.values()
        return (e.name for e in nodes if e.is_switch and e.has_namespace and self._routes(e))

    def fill_in(self, routing_switches: Collection[str], with_ripng: bool) -> None:
        draft, recording = self.draft, self._recording
        self._switches = {
            node.name: node.place
            for node in recording.nodes
            if node.is_switch and node.name not in routing_switches
        }
        for heading, *subjects in recording.notes:
            draft.note(heading, *(draft.shown(each) for each in subjects))
        for omission in recording.omitted:
            draft.omit(*omission)
        self._omit_outside(ROOT)
        if (routers := self._routers()) or with_ripng:
            links = self._links_with_routers(with_ripng)
        elif self._switches or not recording.links:
            draft.note("The topology has no routers, so each switch became one")
            draft.leave_out("controllers", *(kind for _, kind in recording.controllers))
            routers, links = set(self._switches), list(self._links_of_switches())
            self._switches = {}
        else:
            raise BadInputError(f"{draft.place}: this topology has no router and no switch")
        kept = {name: self.machines[name] for name in self._nodes if name not in self._switches}
        names = UniqueNames()
        links = [link._replace(name=names.take(link.name)) for link in links]
        for machine in kept.values():
            self._omit_unconfigured(machine.daemons)
        ends = [link.ends for link in recording.links if draft.version == 4]
        stand_ins = number_links(draft, kept, ends)
        add_machines(draft, kept, links, routers, self._is_as_written, with_ripng)
        use_stand_ins(draft, stand_ins)
        configure_birds(draft, kept)

    def _omit_unconfigured(self, daemons: Daemons) -> None:
        """They would read the files in the /etc of the script's author."""
        is_read = any(daemon.config for daemon in daemons.running.values())
        for name, daemon in () if daemons.is_told else daemons.running.items():
            # One that waits for `vtysh -b` has its file, and gets a note.
            has_file = daemon.config or daemons.config(name, daemon.suite)
            if not has_file and name != "staticd" and not (is_read and name == "zebra"):
                self.draft.omit(daemon.place, name, "its configuration is not beside the script")

    def _routes(self, node: Node) -> bool:
        machine = self.machines[node.name]
        return machine.kernel.forwards or bool(
            {"ripd", "ripngd", "bird"} & set(machine.daemons.running)
        )

    def _routers(self) -> set[str]:
        others = [node for node in self._nodes.values() if node.name not in self._switches]
        kernels = {node.name: self.machines[node.name].kernel for node in others}
        gateways = {
            hop.via for kernel in kernels.values() for route in kernel.routes for hop in route.hops
        }
        routers = {node.name for node in others if self._routes(node)}
        alike = []
        for node in others:
            devices = [d for d in kernels[node.name].devices.values() if d.kind != "loopback"]
            is_gateway = any(each.value.ip in gateways for d in devices for each in d.addresses)
            is_inner = sum(not device.master for device in devices) > 1 and (
                is_gateway or not (routers or self._switches)
            )
            is_named = node.has_router_class or _ROUTER_NAME.fullmatch(node.name)
            if (is_inner or is_named) and not kernels[node.name].forwards:
                alike.append(node.name)
        # A namespace starts with the host's own setting, which is what such a script relies on.
        if not any(kernel.forwards for kernel in kernels.values()):
            routers.update(alike)
        for name in alike:
            outcome = "they forward here all the same" if name in routers else "they are hosts"
            setting = "ip_forward" if self.draft.version == 4 else "IPv6 forwarding"
            heading = f"These look like routers, but the script does not turn {setting} on"
            self.draft.note(f"{heading}; {outcome}", name)
        return routers

    def _omit_outside(self, name: str) -> None:
        """A switch is in the host's own namespace, of which nothing is known."""
        machine = self.machines[name]
        for omission in machine.omitted:
            self.draft.omit(*omission)
        set_up = {
            "address": [a.place for d in machine.kernel.devices.values() for a in d.addresses],
            "route": [route.place for route in machine.kernel.routes],
            "daemon": [daemon.place for daemon in machine.daemons.running.values()],
        }
        for kind, places in set_up.items():
            for place in places:
                self.draft.omit(place, kind, _OUTSIDE)
        for place, _ in machine.failed:
            self.draft.omit(place, "command", _OUTSIDE)

    def _device(self, node: str, port: str) -> Device:
        devices = self.machines[node].kernel.devices
        return devices.get(port) or next(each for each in devices.values() if each.port == port)

    def _wiring(self, has_lans: bool) -> Wiring:
        links = []
        for link in self._recording.links:
            devices = [self._device(*end) for end in link.ends]
            if not all(device.is_up for device in devices):
                for device in devices:
                    device.is_up = False  # the far end of a veth pair loses its carrier
                if has_lans and all(node in self._switches for node, _ in link.ends):
                    self.draft.leave_out("links that are down", self.draft.shown(link.place))
                    continue
            links.append(link)
        return Wiring(self.draft, links, self._switches)

    def _links_with_routers(self, with_ripng: bool) -> list[Link]:
        for name in self._switches:
            self._omit_outside(name)
        for place, kind in self._recording.controllers if self._switches else ():
            self.draft.omit(place, kind, "controllers are not run, so each switch is a plain one")
        for name in self._recording.idle_switches:
            heading = "In Mininet these switches lack a controller or a start; here they forward"
            self.draft.note(heading, name)
        kernels = [(node, self.machines[node.name].kernel) for node in self._nodes.values()]
        self._is_as_written = with_ripng or any(
            kernel.routes
            or self.machines[node.name].daemons.running
            or any(
                str(address.value) != node.own_ip
                for device in kernel.devices.values()
                for address in device.addresses
            )
            for node, kernel in kernels
        )
        if not self._is_as_written:
            self.draft.note("The script gives no address at all, so each link got a subnet")
            for node in self._nodes.values():
                self._drop_addresses(node.name)
        return list(self._wiring(has_lans=True).with_lans(self._switches))

    def _drop_addresses(self, name: str) -> None:
        kernel = self.machines[name].kernel
        for key, device in kernel.devices.items():
            while device.addresses:
                kernel.delete_address(key, device.addresses[0])

    def _subnet(self, host: End) -> IPNetwork | None:
        """Of an address that the script itself gave to a switch's host."""
        node, addresses = self._nodes[host.node], self._device(host.node, host.port).addresses
        if addresses and addresses[0].value.network.prefixlen == 32:
            self.draft.leave_out("addresses that leave no room for a gateway", node.name)
            self._drop_addresses(node.name)
        if addresses and str(addresses[0].value) == node.own_ip:
            self.machines[node.name].kernel.delete_address(host.port, addresses[0])
        if addresses and str(addresses[0].value) == f"{node.bare_ip}/8":
            # Mininet's own default, /8, would make most networks overlap.
            self.draft.note("Took addresses without a length as /24 on", node.name)
            addresses[0] = addresses[0]._replace(value=IPv4Interface(f"{node.bare_ip}/24"))
        return addresses[0].value.network if addresses else None

    def _links_of_switches(self) -> Iterator[Link]:
        """A link is a network, but one switch's hosts stay together if they share a subnet."""
        for name, machine in self.machines.items():
            for label, device in list(machine.kernel.devices.items()):
                if device.vlan is not None:
                    why = f"the switch of {name} became a router, which carries no VLANs"
                    self.draft.omit(device.place, label, why)
                    machine.kernel.delete_device(label)
        wiring = self._wiring(has_lans=False)
        groups: dict[object, list[End]] = {}
        subnets = {}
        for link in wiring.links:
            switch, host = sorted(link, key=lambda end: end.node not in self._switches)
            is_host = switch.node in self._switches and host.node not in self._switches
            if is_host and (subnet := self._subnet(host)):
                groups.setdefault((switch.node, subnet), [switch]).append(host)
                subnets[switch.node, subnet] = subnet
            else:
                groups[link] = list(link)
        uses = Counter(subnets.values())
        nested = {
            each
            for subnet in uses
            for length in range(subnet.prefixlen)
            if (around := subnet.supernet(new_prefix=length)) in uses
            for each in (subnet, around)
        }
        for key, subnet in subnets.items():
            for host in groups[key][1:] if uses[subnet] > 1 or subnet in nested else ():
                self.draft.leave_out("addresses whose subnet spans routers", host.node)
                self._drop_addresses(host.node)
        for ends in groups.values():
            yield from wiring.network(ends)
