"""The settings of nodes that have no routing protocol: switches and stations."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from riplab_router.options import setting

_TREE = ("transparent", "source-routing", "linux")
_DISCOVERY = ("all-routes", "single-then-all", "single-route")
_ageing = partial(setting, 300, "seconds", "Seconds that an entry lives.", bounds=(10, 86_400))
_tree = partial(setting, kinds=_TREE)  # with IEEE 802.1D's defaults, and its cost for 100 Mbit/s


@dataclass(frozen=True)
class SwitchSettings:
    kind: str = setting("l2-switch", ("l2-switch", *_TREE, "hybrid"), "How it forwards.")
    index_bits: int = setting(
        12, "bits", "Its table has 2^N rows.", kinds=("l2-switch", "transparent")
    )
    invalidate: bool = setting(
        True, "flag", "Forget the addresses on a port that goes down.", kinds=("l2-switch",)
    )
    ageing: float = _ageing(kinds=("transparent", "hybrid", "linux"))
    spanning_tree: bool = setting(True, "flag", "Run the spanning tree.", kinds=("transparent",))
    priority: int = _tree(32768, "integer", "The lowest bridge is the root.", bounds=(0, 65535))
    cost: int = _tree(19, "port cost", "The cost of each port.")
    costs: Mapping[str, int] = _tree({}, "port costs", "By segment, the costs that differ.")
    hello: float = _tree(2, "seconds", "Seconds between the root's BPDUs.", bounds=(1, 10))
    max_age: float = _tree(20, "seconds", "Seconds that a BPDU is believed.", bounds=(6, 40))
    forward_delay: float = _tree(
        15, "seconds", "Seconds that a port listens, and then learns.", bounds=(4, 30)
    )
    largest_frame: int = setting(
        1500, "integer", "Bytes that it can carry.", bounds=(516, 65535), kinds=("source-routing",)
    )
    discovery: str = setting("all-routes", _DISCOVERY, "How it finds routes.", kinds=("hybrid",))
    hold: float = setting(
        0.5, "seconds", "Seconds that it holds a search.", bounds=(0.1, 60), kinds=("hybrid",)
    )
    number: int = 1  # tells a source-routing bridge from others between the same rings

    @property
    def runs_spanning_tree(self) -> bool:
        return self.spanning_tree and self.kind in _TREE


@dataclass(frozen=True)
class StationSettings:
    discovery: str = setting("all-routes", _DISCOVERY, "How it finds routes.", kinds=("station",))
    ageing: float = _ageing(kinds=("station",))
