"""Mininet's classes, without their need for root, mnexec, ifconfig and Open vSwitch.

Creating one only records it, and `network` then builds them all in a few netlink batches. After
that, Mininet's own methods work on them: `cmd`, `popen`, `setIP`, `isUp` and the rest.
"""

import os
import re
import subprocess
from contextlib import suppress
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
            super().startShell()
        super().sendCmd(*args, **(kwargs | {"printPid": False}))  # which would need mnexec

    def cmd(self, *args: Any, **kwargs: Any) -> Any:
        if not self.shell:
            super().startShell()
        return super().cmd(*args, **kwargs)

    def _popen(self, cmd: list[str], **params: Any) -> Any:
        """Does the work of `mnexec -cdn SHELL` and `mnexec -da PID COMMAND`."""
        is_shell = cmd[1] != "-da"

        def prepare() -> None:
            if self.namespace:
                self.namespace.enter_with_own_sysfs()
            if is_shell:
                os.login_tty(os.dup(0))

        params.update(close_fds=True, preexec_fn=prepare, start_new_session=not is_shell)
        return subprocess.Popen(cmd[2:] if is_shell else cmd[3:], **params)


class LabHost(_ShellOnDemand, Host):
    """A host, a router or a switch."""

    namespace: NetworkNamespace

    def __init__(self, name: str, **params: Any) -> None:
        self.namespace = NetworkNamespace()
        super().__init__(name, **params)


class LabBridge(_ShellOnDemand, Switch):
    """A segment. All bridges are in the lab's own namespace, where one socket captures them."""

    def __init__(self, name: str, ifindex: int, segment: Segment, **_: Any) -> None:
        self.ifindex, self.segment = ifindex, segment
        self.controlIntf = None
        # Mininet would otherwise run ifconfig on a control interface.
        super().__init__(name, dpid=f"{ifindex:x}", inNamespace=True)

    def start(self, controllers: Any) -> None:
        pass


class LabIntf(Intf):
    def __init__(self, name: str, ip: str | None = None, **params: Any) -> None:
        super().__init__(name, up=None, **params)  # with nothing to set, it runs no ifconfig
        if ip:
            self.ip, self.prefixLen = ip.split("/")

    def updateIP(self) -> Any:  # noqa: N802
        """ifconfig may be missing, and sees no address on a node that works on raw frames."""
        known = self.ip
        with suppress(FileNotFoundError):
            self.ip = super().updateIP() or known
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

    def intfName(self, node: Node, n: int) -> str:  # noqa: N802
        """Mininet's usual name, where Linux allows it."""
        if re.fullmatch(r"\w[\w-]{0,14}", usual := super().intfName(node, n), re.ASCII):
            return str(usual)
        return f"eth{n}" if node.namespace else f"port{self.ifindex}"

    @classmethod
    def makeIntfPair(cls, *args: Any, **kwargs: Any) -> None:  # noqa: N802
        pass
