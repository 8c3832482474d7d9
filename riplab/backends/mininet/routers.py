"""The process that is a node's router: ours, or a supervisor of someone else's."""

from functools import partial
from pathlib import Path

from riplab.backends.mininet.children import Child
from riplab.backends.mininet.network import LabNetwork
from riplab.backends.mininet.node_programs import run_router
from riplab.backends.mininet.peers.supervisor import Supervisor
from riplab.runfolder.layout import account_path


def dormant_router(
    network: LabNetwork, name: str, log: Path, home: Path | None, speed: float, seed: int
) -> Child:
    """It waits to be told ("boot", settings, clock, now)."""
    topology, devices = network.topology, network.devices(name)
    tables = account_path(log.parent.parent, name)
    work = partial(run_router, name, devices, topology.node_at, seed, log, tables)
    if topology.routers[name].implementation != "riplab":
        work = partial(Supervisor(name, topology, devices, log, home).serve, speed)
    return Child(f"router {name}", work, network[name].namespace, log)
