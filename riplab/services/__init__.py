"""Real parts that run in a node. Each class says all about one: its keys, checks and runner."""

from riplab.model.services import SERVICES
from riplab.services.dhcp import Dhcp, Lease
from riplab.services.nat import Nat
from riplab.services.tunnel import Tunnel

__all__ = ["SERVICES", "Dhcp", "Lease", "Nat", "Tunnel"]
