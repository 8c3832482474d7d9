"""A NAT: one rule of nftables, in a router's namespace."""

import socket
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from riplab.backends.mininet.external_routers.installed import program
from riplab.backends.mininet.services.runner import Runner
from riplab.errors import CannotRunError
from riplab.services import Nat
from riplab_router.linux import netlink

if TYPE_CHECKING:
    from riplab.backends.mininet.network import LabNetwork

_NETFILTER, _DELETE_CONNECTIONS = 12, 0x102  # NETLINK_NETFILTER and IPCTNL_MSG_CT_DELETE


class NatRunner(Runner):
    title = "nftables"
    packages: ClassVar = {"nft": "nftables"}

    def __init__(self, nat: Nat, network: "LabNetwork", folder: Path) -> None:
        super().__init__(nat, network, folder)
        self._router = nat.outside.node
        with network[self._router].namespace.visited():
            index = socket.if_nametoindex(self._device(nat.outside))
            _translate(index, str(self._topology.address(nat.outside)))

    @classmethod
    def try_out(cls) -> None:
        _translate(1, "192.0.2.1")

    def halt(self, router: str) -> None:
        """A crash loses the table of translations."""
        if router == self._router:
            with (
                self._network[router].namespace.visited(),
                suppress(OSError),
                socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, _NETFILTER) as kernel,
            ):
                kernel.send(netlink.request(_DELETE_CONNECTIONS, 0, bytes(4)))


def _translate(index: int, address: str) -> None:
    """Only a forwarded packet has come in by a device, so the router's own are left alone."""
    rules = f"""
        add table ip riplab
        add chain ip riplab nat_out {{ type nat hook postrouting priority 100; }}
        add rule ip riplab nat_out meta iif != 0 meta oif {index} snat to {address}
    """
    command = [program("nft") or "nft", "-f", "-"]
    done = subprocess.run(command, input=rules, capture_output=True, text=True, errors="replace")
    if done.returncode:
        complaint = done.stderr.strip().partition("\n")[0].rpartition("Error: ")[2]
        raise CannotRunError(
            f"nftables cannot translate addresses here ({complaint}); the kernel needs its "
            "NAT modules: sudo modprobe -a nf_tables nft_nat nft_chain_nat"
        )
