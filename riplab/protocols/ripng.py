"""RIPng (RFC 2080), alone or beside RIP."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from riplab.model.descriptor import PROTOCOLS, ProtocolDescriptor
from riplab.model.links import Link
from riplab.model.topology import Network
from riplab.protocols.rip import Rip
from riplab_router.protocols.rip.settings import RipngSettings, RipSettings

# What the lab reads of a router, whichever protocol it runs.
_OF_THE_ROUTER = (
    "implementation", "config", "described", "update", "timeout", "jitter", "infinity",
    "wire_infinity", "manual", "round_s", "address",
)  # fmt: skip


class Ripng(Rip):
    settings = RipngSettings
    core = "riplab_router.protocols.rip.ripng:RipngCore"
    syllabus = "riplab.grading.rip:RIPNG_SYLLABUS"
    monitor = "riplab.backends.mininet.external_routers.monitor:RipngMonitor"
    title = "RIPng"
    told = ("garbage", "version", "passive", "static")
    ip_version = 6

    def part_of(self, settings: RipSettings) -> RipSettings:
        return getattr(settings, "ripng", None) or settings

    def link(self, settings: RipSettings, network: Network, router: str) -> Link:
        """Every entry has a length, as in version 2, and there are no classes."""
        plain = replace(settings, version=2, receive="both", auto_summary=False)
        return super().link(plain, network, router)

    def environment(
        self, settings: RipSettings, networks: Mapping[str, Network]
    ) -> dict[str, object]:
        return super().environment(settings, networks) | {"version": 1}  # as on the wire


class RipAndRipng(Rip):
    """A router has RIP's settings, with RIPng's inside them."""

    parts: ClassVar = (PROTOCOLS["rip"], PROTOCOLS["ripng"])
    core = "riplab_router.protocols.rip.dual_stack:DualStackCore"
    analyzer = "riplab.analysis.protocols.dual_stack:DualStackAnalyzer"
    title = "RIP and RIPng"

    def joined(self, parts: Sequence[Any]) -> RipSettings:
        """Where a router has no address of one version, that protocol is idle."""
        rip, ripng = parts
        costs = {name: cost for each in (ripng, rip) if each for name, cost in each.costs.items()}
        outer: RipSettings = rip or _idle(RipSettings, ripng)
        return replace(outer, costs=costs, ripng=ripng or _idle(RipngSettings, rip))


def _idle(kind: type[RipSettings], other: RipSettings) -> Any:
    return kind(rip=False, **{name: getattr(other, name) for name in _OF_THE_ROUTER})


def descriptor_of(names: Sequence[str]) -> ProtocolDescriptor:
    """Of the protocols that a lab's routers run between them. Raises ValueError."""
    if len(set(names)) == 1:
        return PROTOCOLS[names[0]]
    if set(names) != {each.settings.protocol for each in RipAndRipng.parts}:
        raise ValueError("only rip and ripng can run together")
    return _BOTH


_BOTH = RipAndRipng()
