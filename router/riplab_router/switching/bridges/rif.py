"""The routing information field (section 3), laid out as in IEEE 802.5.

A Linux bridge drops a frame whose source address has the marker bit. So here an EtherType marks
the field, and the frame's own EtherType follows it.
"""

import struct
from typing import NamedTuple

from riplab_router.switching.ethernet.core import HEADER, DropError

ETHERTYPE = b"\x88\xb5"  # for local experiments
# The D bits.
SPECIFIC, ALL_ROUTES, SINGLE_THEN_ALL, SINGLE = 0b000, 0b100, 0b110, 0b111
STRATEGIES = {"all-routes": ALL_ROUTES, "single-then-all": SINGLE_THEN_ALL, "single-route": SINGLE}
FRAME_SIZES = (516, 1500, 2052, 4472, 8144, 11407, 17800, 65535)
MOST_RINGS = 14


class Route(NamedTuple):
    mode: int
    largest: int = FRAME_SIZES[-1]
    hops: tuple[tuple[int, int], ...] = ()  # each a ring, and the bridge that leaves it; last, 0
    backwards: bool = False

    def steps(self) -> list[tuple[int, int, int]]:
        """From a ring, by a bridge, to a ring, in the order of travel."""
        pairs = zip(self.hops, self.hops[1:], strict=False)
        steps = [(ring, bridge, onward) for (ring, bridge), (onward, _) in pairs]
        return [(to, by, ring) for ring, by, to in reversed(steps)] if self.backwards else steps

    def ends_on(self, ring: int) -> bool:
        return not self.hops or self.hops[0 if self.backwards else -1][0] == ring

    def back(self) -> "Route":
        return self._replace(mode=SPECIFIC, backwards=not self.backwards)

    def __str__(self) -> str:
        rings = [str(ring) for ring, _ in self.hops][:: -1 if self.backwards else 1]
        return f"rings {'-'.join(rings)}" if rings else "this ring"


def insert(frame: bytes, route: Route) -> bytes:
    size = max(n for n, each in enumerate(FRAME_SIZES) if each <= route.largest or n == 0)
    control = bytes([route.mode << 5 | 2 + 2 * len(route.hops), route.backwards << 7 | size << 4])
    descriptors = b"".join((ring << 4 | bridge).to_bytes(2) for ring, bridge in route.hops)
    return frame[:12] + ETHERTYPE + control + descriptors + frame[12:]


def remove(frame: bytes) -> tuple[bytes, Route | None]:
    """The plain frame, and its route if it had one."""
    if frame[12:HEADER] != ETHERTYPE:
        return frame, None
    first, second = frame[HEADER : HEADER + 2].ljust(2, b"\0")
    mode, end = first >> 5, HEADER + (first & 31)
    if (
        mode not in (SPECIFIC, *STRATEGIES.values())
        or first & 1
        or not HEADER < end <= len(frame) - 2
    ):
        raise DropError("bad routing information")
    hops = tuple(divmod(each, 16) for (each,) in struct.iter_unpack("!H", frame[HEADER + 2 : end]))
    route = Route(
        mode, FRAME_SIZES[second >> 4 & 7], hops, mode == SPECIFIC and bool(second & 0x80)
    )
    return frame[:12] + frame[end:], route
