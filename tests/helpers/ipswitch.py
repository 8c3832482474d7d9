"""A software router or layer 3 switch on a test bench."""

from collections import defaultdict

from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import ARP, Ether

from riplab import Scenario
from riplab.backends.frame_nodes import make_frame_core
from riplab.scenario.builder import make_plan
from riplab_router.core import Entry, Transmit

OWN, PEER, GATEWAY, BEYOND = "20.0.0.6", "20.0.0.5", "30.0.0.7", "40.0.0.1"
MACS = {PEER: "02:aa:00:00:00:05", GATEWAY: "02:aa:00:00:00:07", OWN: "02:00:14:00:00:06"}


class Bench:
    """Router G of the thesis's figure 4.7."""

    def __init__(self, kind="l3-switch", **settings):
        static = [{"to": "10.0.0.0/8", "via": PEER}, {"to": "40.0.0.0/8", "via": GATEWAY}]
        static.append({"to": "40.2.0.0/16", "via": PEER})
        lab = Scenario().router("G", kind=kind, static=static, passive=["a", "b"], **settings)
        lab.network("a", {"G": f"{OWN}/8"}).network("b", {"G": "30.0.0.6/8"}, mtu=620)
        topology = make_plan(lab).topology
        self.core = make_frame_core("G", topology, topology.routers["G"], 0, 0)
        self.now, self.tables = 0, defaultdict(dict)
        self.take(self.core.set_ports(["a", "b"], 0))

    def take(self, outputs):
        for table, key, value in (each for each in outputs if isinstance(each, Entry)):
            self.tables[table][key] = value
            if value is None:
                del self.tables[table][key]
        return [(each.port, Ether(each.frame)) for each in outputs if isinstance(each, Transmit)]

    def hear(self, packet):
        frame = bytes(Ether(src=MACS[PEER], dst=MACS[OWN]) / packet)
        return self.take(self.core.receive(frame, "a", self.now))

    def meet(self, address, mac=None):
        port, own = ("a", OWN) if address == PEER else ("b", "30.0.0.6")
        mac = mac or MACS[address]
        frame = Ether(src=mac, dst="ff:ff:ff:ff:ff:ff") / ARP(hwsrc=mac, psrc=address, pdst=own)
        return self.take(self.core.receive(bytes(frame), port, self.now))

    def run(self, until):
        sent = []
        while self.core.deadline <= until:
            self.now = max(self.now, self.core.deadline)
            sent += self.take(self.core.tick(self.now))
        self.now = until
        return sent


def datagram(to=BEYOND, data=b"data", **fields):
    return IP(src=PEER, dst=to, **fields) / UDP(sport=9, dport=9) / data
