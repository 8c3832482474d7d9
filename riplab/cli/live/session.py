"""From the built network to the prompt, and back."""

import os
import re
import signal
import sysconfig
from collections.abc import Sequence
from ipaddress import ip_address
from typing import Any

from riplab.backends.driver import Driver
from riplab.model.addresses import LINK_LOCAL
from riplab.model.topology import IPV6_SUFFIX, Topology


def run_session(driver: Driver, planned: Sequence[Any]) -> None:
    """`planned` are the scenario's own events, as documents."""
    from riplab.backends.mininet.backend import MininetBackend
    from riplab.backends.mininet.isolation.namespaces import replace_file
    from riplab.cli.live.prompt import Prompt

    backend = driver.backend
    assert isinstance(backend, MininetBackend)
    backend.strict = False
    replace_file("/etc/hosts", _hosts_file(backend.state.topology))
    # So that a node finds `riplab` too, though nobody has activated its environment.
    os.environ["PATH"] = os.pathsep.join([*os.get_exec_path(), sysconfig.get_path("scripts")])
    print(
        f"Waiting for the routers to settle, at {backend.clock.speed:g} times real time...",
        flush=True,
    )
    driver.start()
    driver.settle()
    first = next(iter([*backend.state.settings, *backend.state.topology.switches]))
    print(f"Ready. Try `table {first}`, `watch` or `help`. `exit` writes the results.", flush=True)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        Prompt(driver, backend, planned)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    driver.finish(settle=False)


def _hosts_file(topology: Topology) -> str:
    """So that traceroute shows names, and does not wait for a name server."""
    lines = ["127.0.0.1 localhost"]
    for stack in topology.stacks:
        for number, port in stack.port_at.items():
            address, name = ip_address(number), re.sub(r"[^A-Za-z0-9_-]", "-", port.node)
            names = [name + stack.suffix, name + IPV6_SUFFIX * (address.version == 6)]
            names += [name] * (port.node not in topology.stacks[0].networks_of)
            if address not in LINK_LOCAL:  # which is no use without its interface
                lines.append(" ".join([str(address), *dict.fromkeys(names)]))
    return "\n".join(lines) + "\n"
