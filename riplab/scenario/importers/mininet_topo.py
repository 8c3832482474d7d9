"""Decides which nodes of a Mininet Topo are routers, and which links make up each network."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from ipaddress import IPv4Interface
from typing import Any, NamedTuple

from riplab.errors import BadInputError, unknown
from riplab.scenario.builder import Scenario
from riplab.scenario.importers.draft import DEFAULT_ROUTE, Draft, Member, Route
from riplab.scenario.syntax.values import has_mask, read_interface

_NODE_OPTIONS = {"cls", "isSwitch", "ip", "defaultRoute"}
_LINK_OPTIONS = {"cls", "delay", "loss"} | {
    f"{key}{end}" for key in ("node", "port", "params", "intfName") for end in (1, 2)
}
# As tc reads them: a bare number is in microseconds.
_SECONDS_PER_UNIT = {"": 1e-6, "u": 1e-6, "m": 1e-3, "s": 1.0}


class TopoNode(NamedTuple):
    name: str
    place: str
    forwards: bool
    options: dict[str, Any]


class TopoLink(NamedTuple):
    place: str
    options: dict[str, Any]


class _Quality(NamedTuple):
    delay: float = 0
    loss: float = 0

    def then(self, other: "_Quality") -> "_Quality":
        return _Quality(self.delay + other.delay, 1 - (1 - self.loss) * (1 - other.loss))


@dataclass(eq=False)
class _End:
    node: str
    far_node: str
    port: Any
    place: str
    quality: _Quality
    address: str | None


def topo_scenario(place: str, nodes: list[TopoNode], links: list[TopoLink]) -> Scenario:
    return _Mapping(place, nodes, links).scenario()


class _Mapping:
    def __init__(self, place: str, nodes: list[TopoNode], links: list[TopoLink]) -> None:
        self._draft = Draft(place)
        self._nodes = {node.name: node for node in nodes}
        self._switches = {node.name for node in nodes if node.options.get("isSwitch")}
        self._ends: dict[str, list[_End]] = {name: [] for name in self._nodes}
        self._links = [self._read_link(link) for link in links]
        self._far_end = {near: far for link in self._links for near, far in (link, link[::-1])}
        for node in nodes:
            self._draft.leave_out(
                "these options of nodes", *sorted(node.options.keys() - _NODE_OPTIONS)
            )
            if node.options.get("ip") and self._ends[node.name]:
                first = min(self._ends[node.name], key=lambda end: end.port)
                if not first.address:
                    first.address, first.place = str(node.options["ip"]), node.place

    def scenario(self) -> Scenario:
        routers = self._routers()
        if routers:
            self._add_nodes(routers, skip=self._switches)
            self._add_lans()
        else:
            self._draft.note("The topology has no routers, so each switch became one")
            self._add_nodes(self._switches, skip=set())
            self._add_switch_links()
        if self._links and not any(node.is_router for node in self._draft.nodes.values()):
            raise BadInputError(f"{self._draft.place}: this topology has no router and no switch")
        return self._draft.scenario()

    def _read_link(self, link: TopoLink) -> tuple[_End, _End]:
        options, ends = link.options, []
        own = [options.get(f"params{end}") or {} for end in (1, 2)]
        self._draft.leave_out("these options of links", *sorted(options.keys() - _LINK_OPTIONS))
        quality = _quality(own[1] | own[0] | options, link.place)
        for near, far in ((1, 2), (2, 1)):
            node, params = str(options[f"node{near}"]), own[near - 1]
            if node not in self._nodes:
                raise BadInputError(f"{link.place}: {unknown('node', node, self._nodes)}")
            others = params.keys() - {"ip", "delay", "loss"}
            self._draft.leave_out("these options of links", *sorted(others))
            address = str(params["ip"]) if params.get("ip") else None
            far_node, port = str(options[f"node{far}"]), options[f"port{near}"]
            ends.append(_End(node, far_node, port, link.place, quality, address))
            self._ends[node].append(ends[-1])
        return ends[0], ends[1]

    def _routers(self) -> set[str]:
        gateways = {_gateway(node) for node in self._nodes.values()} - {None}
        routers = set()
        for name in self._nodes.keys() - self._switches:
            ends = self._ends[name]
            is_gateway = any(end.address and end.address.split("/")[0] in gateways for end in ends)
            if (
                self._nodes[name].forwards
                or re.fullmatch(r"r\d+|router.*", name, re.IGNORECASE)
                or (len(ends) > 1 and (is_gateway or not self._switches))
            ):
                routers.add(name)
        return routers

    def _add_nodes(self, routers: set[str], skip: set[str]) -> None:
        for name, node in self._nodes.items():
            if name in skip:
                continue
            added = self._draft.add_node(name, node.place, is_router=name in routers)
            if via := _gateway(node):
                added.routes.append(Route(node.place, DEFAULT_ROUTE, _read(via, node.place).ip))
            if node.forwards:
                self._draft.leave_out("the commands that these nodes' classes run", name)

    def _add_lans(self) -> None:
        """Switches that are joined to each other make one network."""
        seen: set[str] = set()
        for name, node in self._nodes.items():
            if name in self._switches and name not in seen:
                switches = [switch for switch, _ in self._reach(name)]
                seen.update(switches)
                ends = [self._far_end[end] for switch in switches for end in self._ends[switch]]
                if members := [end for end in ends if end.node not in self._switches]:
                    self._add_network(name, node.place, members, self._worst_path(name, members))
                else:
                    self._draft.leave_out("switches that join nothing", *switches)
        for one, other in self._links:
            if not {one.node, other.node} & self._switches:
                self._add_link(one, other)

    def _reach(self, start: str) -> Iterator[tuple[str, _Quality]]:
        """Each switch that `start` reaches through switches alone, with the path's quality."""
        queue, seen = [(start, _Quality())], {start}
        for switch, quality in queue:
            yield switch, quality
            for end in self._ends[switch]:
                if end.far_node in self._switches and end.far_node not in seen:
                    seen.add(end.far_node)
                    queue.append((end.far_node, quality.then(end.quality)))

    def _worst_path(self, name: str, members: list[_End]) -> _Quality:
        ways = {switch: dict(self._reach(switch)) for switch in {end.far_node for end in members}}
        kinds = Counter((end.far_node, end.quality) for end in members)
        paths = {
            first.then(ways[start][stop]).then(last)
            for (start, first), count in kinds.items()
            for stop, last in kinds
            if count > 1 or (start, first) != (stop, last)
        } or {members[0].quality}
        if len({(round(each.delay, 9), round(each.loss, 9)) for each in paths}) > 1:
            self._draft.note("A network has one delay and loss, so its worst path's hold on", name)
        return _Quality(max(each.delay for each in paths), max(each.loss for each in paths))

    def _add_switch_links(self) -> None:
        """A link is a network, but one switch's hosts stay together if they share a subnet."""
        groups: dict[object, list[_End]] = {}
        subnets = {}
        for link in self._links:
            switch, host = sorted(link, key=lambda end: end.node not in self._switches)
            if switch.node in self._switches and host.address:
                key = (switch.node, self._interface(host, []).network)
                groups.setdefault(key, [switch]).append(host)
                subnets[key] = key[1]
            else:
                groups[link] = list(link)
        for key, subnet in subnets.items():
            if any(subnet.overlaps(each) for other, each in subnets.items() if other != key):
                for host in groups[key][1:]:
                    self._draft.leave_out("addresses whose subnet spans routers", host.node)
                    host.address = None
        for first, *others in groups.values():
            if len(others) == 1:
                self._add_link(first, others[0])
            else:
                name = f"{first.node}-lan"
                self._add_network(
                    name, first.place, [first, *others], self._worst_path(name, others)
                )

    def _add_link(self, one: _End, other: _End) -> None:
        if one.node == other.node:
            self._draft.leave_out("links from a node to itself", one.node)
        else:
            self._add_network(f"{one.node}-{other.node}", one.place, [one, other], one.quality)

    def _add_network(self, name: str, place: str, ends: list[_End], quality: _Quality) -> None:
        members: dict[str, Member] = {}
        for end in ends:
            if end.node in members:
                self._draft.leave_out("second links to one network", f"{end.node}/{name}")
            else:
                address = self._interface(end, ends) if end.address else None
                members[end.node] = Member(end.place, address)
        options = {key: round(value, 9) for key, value in quality._asdict().items() if value}
        self._draft.add_network(name, place, members, **options)

    def _interface(self, end: _End, others: Iterable[_End]) -> IPv4Interface:
        address = _read(end.address or "", end.place)
        if has_mask(end.address or ""):
            return address
        # Mininet's own default, /8, would make most networks overlap.
        for other in others:
            if other.address and has_mask(other.address):
                return IPv4Interface(
                    (address.ip, _read(other.address, other.place).network.prefixlen)
                )
        self._draft.note("Took addresses without a length as /24 on", end.node)
        return IPv4Interface((address.ip, 24))


def _read(address: str, place: str) -> IPv4Interface:
    try:
        return read_interface(address)
    except ValueError as error:
        raise BadInputError(f"{place}: {error}") from None


def _gateway(node: TopoNode) -> str | None:
    via = re.search(r"\bvia\s+(\S+)", str(node.options.get("defaultRoute")))
    return via[1] if via else None


def _quality(options: dict[str, Any], place: str) -> _Quality:
    delay, loss = str(options.get("delay") or 0), str(options.get("loss") or 0)
    time = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*(?:([um]?)s(?:ecs?)?)?", delay.strip().lower())
    if not time:
        raise BadInputError(f"{place}: expected a delay such as '5ms', not {delay[:80]!r}")
    percent = re.fullmatch(r"(\d+\.?\d*(?:e-\d+)?)\s*%?", loss.strip())
    if not percent or float(percent[1]) > 100:
        raise BadInputError(f"{place}: expected a loss from 0 to 100 percent, not {loss[:80]!r}")
    unit = "" if time[2] is None else time[2] or "s"
    return _Quality(float(time[1]) * _SECONDS_PER_UNIT[unit], float(percent[1]) / 100)
