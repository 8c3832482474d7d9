"""The process that loses and delays frames, between two veth pairs in a namespace."""

import os
import socket
import subprocess
import sys
import time

import pytest

from riplab import Scenario
from riplab.backends.mininet.isolation.children import Child
from riplab.backends.mininet.programs.tap import ALL_PROTOCOLS
from riplab.backends.mininet.programs.wire import Wire
from riplab.scenario.builder import make_plan
from riplab_router.clock import Clock
from riplab_router.linux.arrival import arrival_ns, stamp_arrivals
from support import ROOT, needs, needs_namespaces, suspended, wait_until, with_python_path

DELAY, STALL = 4, 7
FRAME = b"\xff" * 6 + b"\x02" * 6 + b"\x88\xb5" + bytes(46)


def end_of_cable(name):
    """The other end is `<name>-side`."""
    ip = [needs("ip"), "link"]
    subprocess.run([*ip, "add", name, "type", "veth", "peer", f"{name}-side"], check=True)
    for device in (name, f"{name}-side"):
        subprocess.run([*ip, "set", device, "addrgenmode", "none"], check=True)
        subprocess.run([*ip, "set", device, "up"], check=True)
    end = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    end.bind((name, ALL_PROTOCOLS))
    end.settimeout(60)
    return end


def is_stamping():
    """The kernel starts a little after it is asked. Until then, a stamp is the time of reading."""
    subprocess.run([needs("ip"), "link", "set", "lo", "up"], check=True)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        stamp_arrivals(udp)
        udp.bind(("127.0.0.1", 0))
        udp.sendto(b"", udp.getsockname())
        sent = time.time_ns()
        return arrival_ns(udp.recvmsg(1, 64)[1][0][2]) < sent


def lag_after_a_stall(sender, receiver):
    """Runs in the namespace."""
    ends = {name: end_of_cable(name) for name in (sender, receiver)}
    lab = Scenario().router("r1").router("r2").network("far", ["r1", "r2"], delay=DELAY)
    topology, clock = make_plan(lab).topology, Clock(time.monotonic(), 20)
    wire = Child("wire", lambda connection: Wire(topology, 0).serve(connection))
    try:
        wire.ask("clock", clock)
        wire.ask("join", topology.segments["far"].ports[0], "node-side", "bridge-side")
        wait_until(is_stamping, "the kernel stamps arrivals")
        with suspended([wire.pid]):
            os.waitpid(wire.pid, os.WUNTRACED)
            ends[sender].send(FRAME)
            sent = clock.now()
            wait_until(lambda: clock.now() > sent + STALL, "the stall is over")
        assert ends[receiver].recv(100) == FRAME
        return wire.ask("status")[0]
    finally:
        wire.kill()


@pytest.mark.parametrize(
    ("sender", "receiver", "late_by"),
    [("node", "bridge", STALL), ("bridge", "node", STALL - DELAY)],
)
def test_the_time_that_a_frame_waits_to_be_read_counts_as_lag(sender, receiver, late_by):
    needs_namespaces()
    command = ["unshare", "--map-root-user", "--net", sys.executable, __file__, sender, receiver]
    environment = with_python_path(ROOT / "tests")
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, env=environment)
    assert float(done.stdout) >= late_by


if __name__ == "__main__":
    print(lag_after_a_stall(*sys.argv[1:]))
