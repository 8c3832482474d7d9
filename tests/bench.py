"""One RIP core on a test bench. Packets are built and read with scapy, not with our codec."""

from ipaddress import IPv4Address, IPv4Interface, IPv4Network
from random import Random

from scapy.layers.rip import RIP, RIPEntry

from riplab_router.core import Ignored, Interface, Problem, RouteChange, Send
from riplab_router.ip import Prefix, dotted
from riplab_router.protocols.rip.router import RipCore
from riplab_router.protocols.rip.settings import RipSettings

A, B, C = "10.0.1.2", "10.0.1.3", "10.0.2.2"  # two neighbours on `left`, and one on `right`
FAR = "172.16.5.0/24"
LINKS = (("left", "10.0.1.1/24"), ("right", "10.0.2.1/24"))
WHOLE_TABLE = bytes([1, 2, 0, 0, *[0] * 19, 16])


def number(address):
    return int(IPv4Address(address))


def entry(destination, metric, **fields):
    address, _, length = destination.partition("/")
    mask = str(IPv4Network(f"0.0.0.0/{length or 0}").netmask)
    return bytes(RIPEntry(**{"addr": address, "mask": mask, "metric": metric, **fields}))


def message(*entries, command=2, version=2):
    return bytes(RIP(cmd=command, version=version)) + b"".join(entries)


def routes_in(send):
    found = {}
    for payload in send.payloads:
        for start in range(4, len(payload), 20):
            each = RIPEntry(payload[start : start + 20])
            length = number(each.mask).bit_count()
            found[f"{each.addr}/{length}" if length else each.addr] = each.metric
    return found


class Bench:
    """Regular updates fall at 30, 60, ... unless the settings say otherwise."""

    read = staticmethod(routes_in)

    def __init__(self, links=LINKS, seed=0, **settings):
        settings = RipSettings(**{"jitter": 0, "update_offset": 30, **settings})
        self.start(RipCore(settings, Random(seed), 0), links)

    def start(self, core, links):
        self.core, self.now = core, 0
        self.sent, self.changes, self.ignored = [], [], []
        self.routes, self.problems = {}, []
        self.plug(*links)
        self.run(0)

    def plug(self, *links):
        addresses = [(name, IPv4Interface(text)) for name, text in links]
        interfaces = [Interface(name, int(a.ip), Prefix.of(a.network)) for name, a in addresses]
        self.take(self.core.set_interfaces(interfaces, self.now))

    def hear(self, payload, source=A, port=520, link=None, to="224.0.0.9"):
        link = link or ("right" if source == C else "left")
        return self.take(
            self.core.receive(payload, link, number(source), port, number(to), self.now)
        )

    def offer(self, metric, source=A, destination=FAR, **fields):
        return self.hear(message(entry(destination, metric, **fields)), source)

    def run(self, until):
        while self.core.deadline <= until:
            self.now = max(self.now, self.core.deadline)
            self.take(self.core.tick(self.now))
        self.now = until

    def route(self, destination=FAR):
        """(metric, next hop), or None if it is not in the table."""
        return self.routes.get(destination)

    def updates(self, link, since=0):
        return [
            (t, self.read(send))
            for t, send in self.sent
            if send.interface == link and t >= since and send.payloads[0][0] == 2
        ]

    def announces(self, link):
        return next((self.read(s) for s in self.core.announce(self.now) if s.interface == link), {})

    def take(self, outputs):
        for output in outputs:
            if isinstance(output, Send):
                self.sent.append((self.now, output))
            elif isinstance(output, Ignored):
                self.ignored.append(output)
            elif isinstance(output, Problem):
                self.problems.append(output)
            elif isinstance(output, RouteChange):
                self.changes.append((self.now, output))
                self.routes[str(output.prefix)] = (output.metric, dotted(output.next_hop))
                if output.metric is None:
                    del self.routes[str(output.prefix)]
        return outputs
