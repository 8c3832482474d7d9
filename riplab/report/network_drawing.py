"""A network on a plot's axes, placed as the replay page places it, with paths drawn over it."""

from collections import deque
from collections.abc import Collection, Iterable, Sequence
from itertools import groupby, pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import FancyArrowPatch

from riplab.model.plan import Plan
from riplab.model.topology import Port, Topology
from riplab.report import style
from riplab.report.replay.placement import is_link, place

MOST_DRAWN = 40  # routers, or networks: more would not be legible
_CABLE = "#BCC4CF"
_MOST_STRETCH = 1.7  # labels are wider than they are high
_MARGIN_PT, _CLEARANCE_PT, _LANE_PT = 22, 19, 5.5


class NetworkDrawing:
    """Making one draws the nodes and the cables. The ports that have `failed` are crossed out."""

    def __init__(self, axes: Axes, plan: Plan, failed: Collection[Port] = ()) -> None:
        self._axes, self._topology = axes, plan.topology
        self._nodes, self._networks, labels = place(plan.topology, plan.positions)
        self._fit()
        for name, at in self._networks.items():
            segment = self._topology.segments[name]
            for port in segment.ports:
                self._cable(self._nodes[port.node], at, is_failed=port in failed)
            if not is_link(segment, self._topology):
                self._label(at, name, "round,pad=0.2", "#EEF1F5", _CABLE, size=8)
            elif relation := _relation(segment.members, self._topology):
                self._label(
                    at, relation, "round,pad=0.15", "white", "none", size=8, color=style.GREY
                )
        for name, at in self._nodes.items():
            label = labels.get(name, name)
            if name not in self._topology.hosts:
                shape = "round,pad=0.35" if name in self._topology.routers else "square,pad=0.3"
                self._label(at, label, shape, "white", style.INK, size=10, weight="bold")
            elif label:
                self._label(at, label, "square,pad=0.25", "white", style.GREY, size=9)

    def path(
        self, nodes: Sequence[str], colour: str, *, lane: int = 0, over: Collection[str] = ()
    ) -> None:
        """An arrow for each hop. Paths in different lanes lie side by side.

        `over` names the segments that it is known to cross, which tells parallel links apart.
        Nothing is drawn to or from a name that is no node, such as the `*` of a trace.
        """
        for sender, receiver in pairwise(nodes):
            if sender in self._nodes and receiver in self._nodes:
                self.arrow(sender, receiver, colour, lane=lane, over=over)

    def arrow(
        self,
        sender: str,
        receiver: str,
        colour: str,
        *,
        lane: int = 0,
        over: Collection[str] = (),
        width: float = 2.2,
        label: str = "",
    ) -> None:
        """From a node to a neighbour, to the right of the cable. `width` is in points."""
        points = self._way(sender, receiver, over) or self._way(sender, receiver, self._networks)
        aside = width / 2 + 3 + lane * _LANE_PT
        if len(points := [each for each, _ in groupby(points)]) < 2:
            return
        legs = [end - start for start, end in pairwise(points)]
        rights = [1j * each / abs(each) for each in legs]  # y grows downwards
        bends = map(_mitre, [rights[0], *rights], [*rights, rights[-1]])
        line = [each + bend * aside for each, bend in zip(points, bends, strict=True)]
        line[0] += legs[0] * min(1 / 3, _CLEARANCE_PT / abs(legs[0]))
        line[-1] -= legs[-1] * min(1 / 3, _CLEARANCE_PT / abs(legs[-1]))
        head = f"-|>,head_length={4 + width * 0.8},head_width={2 + width * 0.35}"
        look: dict[str, Any] = {"color": colour, "linewidth": width, "joinstyle": "miter"}
        self._axes.plot(
            *zip(*map(_xy, line[:-1]), strict=True), color=colour, linewidth=width, zorder=3
        )
        last = FancyArrowPatch(
            _xy(line[-2]), _xy(line[-1]), arrowstyle=head, shrinkA=0, shrinkB=0, zorder=3, **look
        )
        self._axes.add_patch(last).set_capstyle("butt")
        if label:
            away = width / 2 + 9 + abs(rights[0].real) * 3 * len(label)
            at = (line[0] + line[1]) / 2 + rights[0] * away
            self._text(at, label, color=colour, weight="bold")

    def shade(self, segments: Iterable[str], colour: str) -> None:
        """A pale band behind these segments, such as those of one area."""
        pale = tuple(0.8 + 0.2 * each for each in to_rgb(colour))
        band: dict[str, Any] = {"linewidth": 38, "solid_capstyle": "round", "clip_on": False}
        for segment in (self._topology.segments[name] for name in segments):
            members = [self._nodes[each] for each in segment.members]
            middle = self._networks.get(segment.name, members[0])
            if not is_link(segment, self._topology):  # a LAN's routers may be of other areas
                members = [self._nodes[e] for e in segment.members if e in self._topology.hosts]
            for end in members or [middle + 1]:
                xs, ys = zip(_xy(middle), _xy(end), strict=True)
                self._axes.plot(xs, ys, color=pale, zorder=0, **band)

    def _fit(self) -> None:
        """Turns the places into points from the middle of the axes."""
        axes, places = self._axes, [*self._nodes.values(), *self._networks.values()]
        xs, ys = zip(*map(_xy, places), strict=True)
        width, height = (72 * each / axes.figure.dpi for each in axes.bbox.size)
        across = (width - 2 * _MARGIN_PT) / max(1, max(xs) - min(xs))
        down = min(across, (height - 2 * _MARGIN_PT) / max(1, max(ys) - min(ys)))
        across = min(across, down * _MOST_STRETCH)
        middle = complex(max(xs) + min(xs), max(ys) + min(ys)) / 2
        for named in (self._nodes, self._networks):
            for name, at in named.items():
                named[name] = complex((at - middle).real * across, (at - middle).imag * down)
        axes.set_xlim(-width / 2, width / 2)
        axes.set_ylim(height / 2, -height / 2)
        axes.set_axis_off()

    def _way(self, sender: str, receiver: str, over: Collection[str]) -> list[complex]:
        """The corners between two neighbours, which switches may lie between. Empty if none."""
        topology, ways, waiting = self._topology, {sender: [self._nodes[sender]]}, deque([sender])
        while waiting:
            node = waiting.popleft()
            for segment in (each for each in topology.segments_of[node] if each.name in over):
                for member in (each for each in segment.members if each not in ways):
                    start, corner = self._nodes[node], self._networks[segment.name]
                    is_straight = abs((start + self._nodes[member]) / 2 - corner) < 1
                    ways[member] = [*ways[node], *[corner] * (not is_straight), self._nodes[member]]
                    waiting += [member] * (member in topology.switches)
        return ways.get(receiver, [])

    def _cable(self, node: complex, network: complex, *, is_failed: bool) -> None:
        xs, ys = zip(_xy(node), _xy(network), strict=True)
        colour, line = (style.VERMILION, ":") if is_failed else (_CABLE, "-")
        self._axes.plot(xs, ys, line, color=colour, linewidth=2, zorder=1)
        if is_failed:
            cross = _xy((node + network) / 2)
            self._axes.plot(*cross, "X", color=colour, markersize=11, markeredgecolor="white")

    def _label(self, at: complex, text: str, shape: str, fill: str, edge: str, **font: Any) -> None:
        box = {"boxstyle": shape, "facecolor": fill, "edgecolor": edge}
        self._text(at, style.shorten(text, 12), bbox=box, **font)

    def _text(self, at: complex, text: str, **font: Any) -> None:
        self._axes.text(*_xy(at), text, ha="center", va="center", zorder=4, **font)


def _relation(ends: Sequence[str], topology: Topology) -> str:
    """Under a policy, who pays whom on a link."""
    routers = [topology.routers[each] for each in ends if each in topology.routers]
    if len(routers) != 2 or not topology.descriptor.has_policy(routers[0]):
        return ""
    first: Any = routers[0]
    one, other = ends
    texts = {"peer": "peers", "provider": f"{one} pays {other}", "customer": f"{other} pays {one}"}
    return texts[first.relations[int(routers[1].address)]]


def _mitre(before: complex, after: complex) -> complex:
    """From a corner to where the lines meet that lie one unit along each of these normals."""
    return (before + after) / max(0.5, 1 + (before * after.conjugate()).real)


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag
