"""A switch that is the kernel's own bridge, running its spanning tree on the wall clock."""

import math
import socket
from collections.abc import Mapping
from multiprocessing.connection import Connection
from pathlib import Path

from riplab.backends.mininet.isolation.children import await_boot
from riplab.model.topology import Topology
from riplab.runfolder.writing import open_log
from riplab_router.core import Activity, Entry

_STATES = ("disabled", "listening", "learning", "forwarding", "blocking")
_LOOK_EVERY_S, _TICKS_PER_S = 0.2, 100


def run_linux_bridge(
    name: str, topology: Topology, ports: Mapping[str, str], folder: Path, lab: Connection
) -> None:
    """`ports` maps devices to segments. Waits until the lab says "boot"."""
    from pyroute2 import IPRoute  # a quarter of a second, which other labs are spared

    settings, (_, state_log) = topology.switches[name], open_log(folder, name, {})
    indexes = {socket.if_nametoindex(device): port for device, port in ports.items()}
    kernel = IPRoute()
    timers = {
        "br_hello_time": settings.hello,
        "br_max_age": settings.max_age,
        "br_forward_delay": settings.forward_delay,
        "br_ageing_time": settings.ageing,
    }
    kernel.link(
        "add",
        ifname="bridge",
        kind="bridge",
        address=topology.switch_address(name).hex(":"),
        br_stp_state=1,
        br_priority=settings.priority,
        br_mcast_snooping=0,
        **{key: round(seconds * _TICKS_PER_S) for key, seconds in timers.items()},
    )
    bridge = socket.if_nametoindex("bridge")
    for index, port in indexes.items():
        kernel.link("set", index=index, master=bridge)
        kernel.brport("set", index=index, cost=settings.costs.get(port, settings.cost))
    _, clock, last_change = await_boot(lab)
    kernel.link("set", index=bridge, state="up")
    states: dict[str, str] = {}
    while True:
        request = lab.recv() if lab.poll(_LOOK_EVERY_S) else None
        if request == ("crash",):
            kernel.link("del", index=bridge)
            lab.send("crashed")
            lab.recv()  # until it is killed
        for link in kernel.get_links(*indexes):
            state = _STATES[link.get(("linkinfo", "slave_data", "state"))]
            if states.get(port := indexes[link["index"]]) != state:
                states[port], last_change = state, clock.now()
                state_log.record(Entry("ports", port, state), last_change)
        if request:
            is_busy = {"listening", "learning"}.intersection(states.values())
            confirmed = -math.inf if is_busy else clock.now() - settings.max_age
            lab.send((Activity(last_change, confirmed), 0.0))
