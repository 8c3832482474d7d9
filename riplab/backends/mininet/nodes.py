"""Mininet's classes, without their need for root, mnexec, ifconfig and Open vSwitch.

They only record what the network is made of; `network` then builds it in a few batches.
"""

import os
import subprocess
from typing import Any

from mininet.link import Intf, Link
from mininet.node import Host, Node, Switch

from riplab.backends.mininet.isolation.namespaces import NetworkNamespace
from riplab.model.topology import Port, Segment


class _ShellOnDemand(Node):
    """Mininet gives every node a shell. Ours starts only if a user types a command for it."""

    isSetup = True  # noqa: N815
    namespace: NetworkNamespace | None = None

    def startShell(self, mnopts: str | None = None) -> None:  # noqa: N802
        pass

    def sendCmd(self, *args: Any, **kwargs: Any) -> None:  # noqa: N802
        if not self.shell:
            Node.startShell(self)
        Node.sendCmd(self, *args, **(kwargs | {"printPid": False}))

    def cmd(self, *args: Any, **kwargs: Any) -> Any:
        self.sendCmd(*args, **kwargs)
        return self.waitOutput()

    def popen(self, *args: Any, **kwargs: Any) -> Any:
        return super().popen(*args, **(kwargs | {"mncmd": []}))

    def config(self, **_: Any) -> None:
        pass

    def _popen(self, cmd: list[str], **params: Any) -> Any:
        is_shell = cmd[0] == "mnexec"

        def enter() -> None:
            if self.namespace:
                self.namespace.move_in_with_own_sysfs()
            if is_shell:
                os.login_tty(os.dup(0))

        command = cmd[2:] if is_shell else cmd
        params.update(close_fds=True, preexec_fn=enter)
        return subprocess.Popen(command, **params)


class LabHost(_ShellOnDemand, Host):
    """A host, a router or a switch."""

    namespace: NetworkNamespace

    def __init__(self, name: str, **params: Any) -> None:
        self.namespace = NetworkNamespace()
        super().__init__(name, **params)


class LabBridge(_ShellOnDemand, Switch):
    """A segment. All bridges are in the lab's own namespace, where one socket hears them."""

    def __init__(self, name: str, ifindex: int, segment: Segment, **_: Any) -> None:
        self.ifindex, self.segment = ifindex, segment
        self.controlIntf = None
        # Mininet would otherwise run ifconfig on a control interface.
        super().__init__(name, dpid=f"{ifindex:x}", inNamespace=True)

    def start(self, controllers: Any) -> None:
        pass


class LabIntf(Intf):
    def config(self, ip: str | None = None, **_: Any) -> None:
        if ip:
            self.ip, self.prefixLen = ip.split("/")

    def updateIP(self) -> Any:  # noqa: N802
        return self.ip

    def status(self) -> str:
        return "OK" if self.link.carrier else "DOWN"


class LabLink(Link):
    """A veth pair from a node (`intf1`) to its network's bridge (`intf2`)."""

    def __init__(self, *args: Any, lab_port: Port, ifindex: int, **params: Any) -> None:
        self.port = lab_port
        self.ifindex = ifindex  # of the bridge's end
        self.bridged_ifindex = ifindex  # what the bridge holds, which a splice changes
        self.carrier = self.attached = True
        super().__init__(*args, **params)

    @classmethod
    def makeIntfPair(cls, *args: Any, **kwargs: Any) -> None:  # noqa: N802
        pass
