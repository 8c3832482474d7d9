"""What the lab asks of each kind of service."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from riplab.backends.mininet.isolation.children import Child
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab_router.linux import netlink

if TYPE_CHECKING:
    from riplab.backends.mininet.network import LabNetwork


class Runner:
    """Made in the lab once the network is built, and before its clock starts."""

    title: ClassVar[str]  # what it runs, for `riplab doctor`
    packages: ClassVar[dict[str, str]] = {}  # the programs that it needs, with Debian's packages

    def __init__(self, service: Any, network: "LabNetwork", folder: Path) -> None:
        self._network, self._topology = network, network.topology
        self.children: list[Child] = []  # the run fails if one of them ends

    @classmethod
    def try_out(cls) -> None:
        """Called in an empty lab. Raises CannotRunError, with the remedy, if it cannot work."""

    def rewire(self, state: NetworkState) -> None:
        """Links have changed."""

    def halt(self, router: str) -> None:
        """A router has crashed."""

    def lag(self) -> float:
        """The longest that its processes have kept a packet waiting, in wall seconds."""
        return 0

    def _device(self, port: Port) -> str:
        devices = self._network.devices(port.node).items()
        return next(device for device, network in devices if network == port.network)


def execute(batch: list[bytes]) -> None:
    """Netlink requests, in the current network namespace."""
    with closing(netlink.Netlink()) as kernel:
        kernel.execute_or_raise(batch)
