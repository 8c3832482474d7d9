"""What a scenario says that its run must show.

A claim is data, stored in the run folder, so the folder can be checked again without running
anyone's code.
"""

from dataclasses import dataclass
from typing import Any

FIGURES = (
    "convergence_s", "forwarding_s", "loop_s", "blackhole_s", "messages", "bytes", "advertised_s",
)  # fmt: skip
ROUND_FIGURES = ("rounds", "loop_rounds")

# Each measure, with what must be named for it. A protocol's descriptor may add its own.
# docs/experiments.md says what they mean.
JOURNEY_FIGURES = ("frames", "copies", "control_frames", "first_frame_s", "lasts_s")
FLOW_MEASURES: dict[str, tuple[str, ...]] = {
    "load": ("router", "neighbour"),
    **dict.fromkeys(("greatest_load", "total_load", "flows_arrived"), ()),
}
FRAME_MEASURES: dict[str, tuple[str, ...]] = {
    "entries": ("node", "name"),
    "history": ("node", "name"),
    "counter": ("node", "name"),
    "hit_rate": ("node",),
    "speed_up": (),
    "trace": (),
    "fetch": (),
    "fragments": (),
    "segments_reached": (),
    "tree": (),
    "frames_on": ("name",),
    **dict.fromkeys(JOURNEY_FIGURES, ()),
    **FLOW_MEASURES,
}
SERVICE_MEASURES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("udp", "dhcp", "dhcp_ends", "lease"), ()),
    **dict.fromkeys(("nat_table", "nat_ports"), ("router",)),
    **dict.fromkeys(("sources", "tunnelled", "bare_ipv6", "largest_ipv4"), ("name",)),
}
# These read the traffic that a scenario's own events send.
TRAFFIC_MEASURES = (
    "ping", "outage_s", "chat", "chat_path", "query", "hit_rate", "speed_up", "trace", "fetch",
    "fragments", "segments_reached", *JOURNEY_FIGURES, *FLOW_MEASURES, *SERVICE_MEASURES,
)  # fmt: skip
MEASURES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(FIGURES, ()),
    "converged": (),
    "counted": (),
    **dict.fromkeys(ROUND_FIGURES, ()),
    "looping_routers": (),
    "loop_start_s": (),
    "loop_end_s": (),
    "metrics": ("router", "to"),
    "route": ("router", "to"),
    "metric": ("router", "to"),
    "table": ("router",),
    "table_size": ("router",),
    "distances": ("to",),
    "paths": ("to",),
    "offers": ("router", "to"),
    "route_found_s": ("router", "to"),
    "ping": (),
    "outage_s": (),
    "follows_s": ("router", "to", "neighbour"),
    "chat": (),
    "chat_path": (),
    **FRAME_MEASURES,
    **SERVICE_MEASURES,
}


@dataclass(frozen=True, kw_only=True)
class Claim:
    text: str
    measure: str
    phase: int = -1
    step: int | None = None
    round: int | None = None  # a step of the phase; 0 is just after its event
    nth: int | None = None  # which of the phase's pings, or other probes of a kind
    node: str = ""
    name: str = ""  # of a table, a counter or a segment
    router: str = ""
    neighbour: str = ""
    to: str = ""  # a prefix
    equals: Any = None
    near: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    within: float | None = None  # how far a bound may be missed, beyond the run's resolution
