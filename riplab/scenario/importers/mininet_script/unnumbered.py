"""Links with no address, which `onlink` routes cross. A network here needs a subnet."""

from collections.abc import Iterable, Mapping
from ipaddress import IPv4Interface, IPv4Network

from riplab.model.addresses import IPAddress, IPInterface
from riplab.scenario.importers.draft import Draft
from riplab.scenario.importers.linux.kernel import Address, Hop, Kernel
from riplab.scenario.importers.linux.machine import Machine

_SPARE = IPv4Network("198.18.0.0/15")  # RFC 2544

End = tuple[str, str]  # a node and its port


def number_links(
    draft: Draft, machines: Mapping[str, Machine], links: Iterable[Iterable[End]]
) -> dict[tuple[str, Hop], IPAddress]:
    """Returns the address that stands in for each node's next hop."""
    kernels = {name: machine.kernel for name, machine in machines.items()}
    taken = {each.network for kernel in kernels.values() for each in _own(kernel)}
    spare = (e for e in _SPARE.subnets(new_prefix=30) if not any(map(e.overlaps, taken)))
    stand_ins: dict[tuple[str, Hop], IPAddress] = {}
    for ends in map(list, links):
        devices = [kernels[node].devices.get(port) for node, port in ends if node in kernels]
        if sum(bool(e and not e.addresses and not e.master) for e in devices) != 2:
            continue
        crossing = [
            (node, hop, far)
            for (node, port), (far, _) in (ends, ends[::-1])
            for route in kernels[node].routes
            for hop in route.hops
            # Linux answers ARP for any of its addresses, on any interface.
            if hop.device == port and any(hop.via == each.ip for each in _own(kernels[far]))
        ]
        if crossing and (subnet := next(spare, None)):
            given = dict(zip((node for node, _ in ends), subnet.hosts(), strict=False))
            for node, port in ends:
                value = IPv4Interface((given[node], subnet.prefixlen))
                kernels[node].add_address(port, Address(machines[node].place, value, port))
            stand_ins |= {(node, hop): given[far] for node, hop, far in crossing}
            heading = "Links with no address, which `onlink` routes cross, got a subnet"
            draft.note(heading, f"{ends[0][1]} {subnet}")
    return stand_ins


def use_stand_ins(draft: Draft, stand_ins: Mapping[tuple[str, Hop], IPAddress]) -> None:
    for name, node in draft.nodes.items():
        node.routes[:] = [
            each._replace(via=stand_ins.get((name, Hop(each.via, each.device)), each.via))
            for each in node.routes
        ]


def _own(kernel: Kernel) -> list[IPInterface]:
    return [each.value for device in kernel.devices.values() for each in device.addresses]
