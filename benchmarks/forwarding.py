"""TCP through the layer 3 switch, beside the kernel's routing and the least that Python can do.

    python -m benchmarks.forwarding        (needs iperf3 and nftables)

h1 - sw - h2, on bare veth pairs, with the hosts' checksum offload off.
"""

import json
import os
import select
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from multiprocessing.connection import Connection
from pathlib import Path
from statistics import median

from benchmarks.machines import Machine
from benchmarks.sandbox import enter_sandbox
from benchmarks.table import print_table
from riplab.backends.mininet.isolation.children import Child
from riplab.backends.mininet.isolation.namespaces import set_sysctls
from riplab.backends.mininet.network import finish_checksums_in_software
from riplab.backends.mininet.programs.frame_node import FrameProgram
from riplab.model.topology import Port, Topology
from riplab.scenario.builder import Scenario, make_plan
from riplab_router.clock import Clock

_SIDES = (1, 2)
_SECONDS, _ROUNDS = 3, 3


def _topology(*, offload: bool) -> Topology:
    lab = Scenario(kind="l3-switch", offload=offload).router("sw")
    for n in _SIDES:
        lab.host(f"h{n}").network(f"net{n}", ["sw", f"h{n}"])
    return make_plan(lab).topology


def _minimal_loop(_: Connection) -> None:
    mac, ports = _topology(offload=False).mac, {}
    for n in _SIDES:
        ports[n] = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        ports[n].bind((f"net{n}", 0x0800))
    onward = {
        ports[3 - n]: (ports[n], mac(Port(f"h{n}", f"net{n}")) + mac(Port("sw", f"net{n}")))
        for n in _SIDES
    }
    while True:
        for arrival in select.select(list(onward), [], [])[0]:
            out, macs = onward[arrival]
            out.send(macs + arrival.recv(2048)[12:])


def _addressed(switch: Machine) -> None:
    switch.ip(*(f"address add 192.168.{n}.1/24 dev net{n}" for n in _SIDES))


def _kernel(switch: Machine, _: ExitStack) -> None:
    _addressed(switch)
    with switch.namespace.visited():
        set_sysctls({"ipv4/ip_forward": 1})


def _python(switch: Machine, cleanup: ExitStack) -> None:
    _addressed(switch)  # so that the kernel answers ARP
    cleanup.callback(Child("loop", _minimal_loop, switch.namespace).kill)


def _l3_switch(*, offload: bool) -> Callable[[Machine, ExitStack], None]:
    def start(switch: Machine, cleanup: ExitStack) -> None:
        topology = _topology(offload=offload)
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        ports = {name: name for name in topology.networks}
        child = Child("sw", FrameProgram("sw", topology, ports, folder, 0).serve, switch.namespace)
        cleanup.callback(child.kill)
        child.tell("boot", topology.routers["sw"], Clock(time.monotonic()), 0)
        child.ask("status")

    return start


_PLANES = {
    "kernel routing": _kernel,
    "l3-switch, with nftables": _l3_switch(offload=True),
    "minimal Python loop": _python,
    "l3-switch, in Python": _l3_switch(offload=False),
}


def _throughput(start: Callable[[Machine, ExitStack], None]) -> float:
    switch, hosts, mac = Machine(), {n: Machine() for n in _SIDES}, _topology(offload=False).mac
    with switch.namespace.visited():
        set_sysctls({"ipv4/ip_forward": 0})
    for n, host in hosts.items():
        ours, theirs = (mac(Port(node, f"net{n}")).hex(":") for node in ("sw", f"h{n}"))
        far = f"/proc/{os.getpid()}/fd/{host.namespace.descriptor}"
        link = f"net{n} index {10 + n} address {ours} type veth peer eth0 address {theirs}"
        switch.ip(f"link add {link} netns {far}", f"link set net{n} up")
        host.ip(f"address add 192.168.{n}.2/24 dev eth0", "link set eth0 up")
        host.ip(f"route add default via 192.168.{n}.1")
        with host.namespace.visited():
            finish_checksums_in_software("eth0")
    with ExitStack() as cleanup:
        start(switch, cleanup)
        with hosts[2].namespace.visited():
            serve = ["iperf3", "--server", "--one-off", "--forceflush"]
            server = cleanup.enter_context(subprocess.Popen(serve, stdout=subprocess.PIPE))
        cleanup.callback(server.kill)
        assert server.stdout
        server.stdout.readline()
        with hosts[1].namespace.visited():
            send = ["iperf3", "--json", "--client", "192.168.2.2", "--time", str(_SECONDS)]
            report = json.loads(subprocess.run(send, capture_output=True, check=True).stdout)
    return float(report["end"]["sum_received"]["bits_per_second"]) / 1e6


def main() -> None:
    enter_sandbox()
    rounds = [{name: _throughput(each) for name, each in _PLANES.items()} for _ in range(_ROUNDS)]
    rates = {name: median(each[name] for each in rounds) for name in _PLANES}
    names, rows = list(rates), []
    for peer, ours in zip(names[::2], names[1::2], strict=True):
        figures = (f"{rates[ours]:,.0f}", peer, f"{rates[peer]:,.0f}")
        rows.append((ours, *figures, f"{rates[ours] / rates[peer]:.2f}"))
    print_table(("Ours", "Mbit/s", "Peer", "Mbit/s", "Ratio"), rows)


if __name__ == "__main__":
    main()
