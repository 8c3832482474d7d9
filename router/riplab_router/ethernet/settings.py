"""What can be set on a node that has no routing protocol. Plain data, as a router's settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SwitchSettings:
    kind: str = "l2-switch"
    index_bits: int = 12
    invalidate: bool = True
