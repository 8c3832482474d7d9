"""What the services did: a NAT's table, DHCP's messages, and a packet's way through a tunnel."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Rectangle

from riplab.analysis.result import Result
from riplab.report import style

_MOST_ROWS, _ROW_INCHES = 12, 0.5


def _translations(result: Result) -> list[dict[str, Any]]:
    """Those of the first NAT that made any, each once."""
    every = [each for one in result.get("datagrams", ()) for each in one["translations"]]
    own = (each for each in every if each["router"] == every[0]["router"])
    return list({(each["inside"], each["outside"]): each for each in own}.values())[:_MOST_ROWS]


def _lease(result: Result) -> dict[str, Any]:
    return next((each for each in result.get("leases", ()) if each["messages"]), {})


def _tunnel(result: Result) -> dict[str, Any]:
    return next((each for each in result.get("tunnels", ()) if each["ping"]), {})


def has_translations(result: Result) -> bool:
    return bool(_translations(result))


def has_lease(result: Result) -> bool:
    return bool(_lease(result))


def has_tunnel(result: Result) -> bool:
    return bool(_tunnel(result))


@contextmanager
def _rows(result: Result, path: Path, title: str, count: float) -> Iterator[Axes]:
    """x runs from 0 to 100. Row 0 is for headings, and y grows downwards."""
    height = 0.85 + _ROW_INCHES * (count + 1)
    with style.sheet(path, title, style.subtitle(result), height) as figure:
        axes = figure.add_axes((0.02, 0.1 / height, 0.96, 1 - 0.85 / height))
        axes.set(xlim=(0, 100), ylim=(count + 0.5, -0.5))
        axes.set_axis_off()
        yield axes


def _words(axes: Axes, x: float, y: float, text: str, **look: Any) -> None:
    axes.text(x, y, text, **{"ha": "center", "va": "center", "size": 10, **look})


def _box(axes: Axes, left: float, right: float, y: float, colour: str, tall: float = 0.8) -> None:
    corner, fill = (left, y - tall / 2), to_rgba(colour, 0.14)
    axes.add_patch(Rectangle(corner, right - left, tall, facecolor=fill, edgecolor=colour))


def _arrow(axes: Axes, start: float, end: float, y: float, colour: str) -> None:
    look = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.5, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (end, y), (start, y), arrowprops=look)


def draw_translations(result: Result, path: Path) -> None:
    rows = _translations(result)
    router, (_, outside) = style.shorten(rows[0]["router"], 14), rows[0]["networks"]
    insides = ", ".join(dict.fromkeys(each["networks"][0] for each in rows))
    title = f"The source of each datagram, on the two sides of {router}"
    with _rows(result, path, title, len(rows)) as axes:
        for x, words in ((18, f"Inside, on {insides}"), (71, f"Outside, on {outside}")):
            _words(axes, x, 0, style.shorten(words, 30), weight="bold")
        _box(axes, 37, 52, len(rows) / 2, style.GREY, len(rows) + 0.8)
        _words(axes, 44.5, 0, router, weight="bold")
        for y, row in enumerate(rows, 1):
            is_kept = row["inside"].partition(":")[2] == row["outside"].partition(":")[2]
            colour = style.BLUE if is_kept else style.VERMILION
            _arrow(axes, 33, 56, y, colour)
            for left, side in ((3, "inside"), (56, "outside")):
                address, _, port = row[side].partition(":")
                own = colour if side == "outside" else style.BLUE
                _box(axes, left, left + 30, y, own, 0.7)
                _words(axes, left + 20.5, y, f"{address}:", ha="right", size=11)
                _words(axes, left + 20.7, y, port, ha="left", size=11, weight="bold", color=own)
            remark = "port kept" if is_kept else "port changed"
            _words(axes, 87.5, y, remark, ha="left", color=colour)


def draw_lease(result: Result, path: Path) -> None:
    lease = _lease(result)
    host, messages = style.shorten(lease["from"], 20), lease["messages"][:_MOST_ROWS]
    granted = [f"{key} {value}" for key, value in lease["lease"].items()]
    title = f"{host} asks for an address by DHCP"
    client, server, step = 14, 86, 1.25
    last = step * len(messages) + 2.1
    with _rows(result, path, title, last + 0.2) as axes:
        for x, name, end in ((client, host, last - 0.5), (server, lease["server"], last - 0.5)):
            _words(axes, x, 0, style.shorten(name or "no server", 20), weight="bold", size=11)
            axes.plot([x, x], [1.05 if x == client else 0.35, end], color=style.GREY)
        _box(axes, 1, 27, 0.75, style.GREY, 0.6)
        _words(axes, client, 0.75, "no address")
        for number, message in enumerate(messages, 1):
            y, is_asking = 0.7 + number * step, message["source"].endswith(":68")
            colour = style.BLUE if is_asking else style.GREEN
            _arrow(axes, *((client, server) if is_asking else (server, client)), y, colour)
            words = " ".join(filter(None, [message["kind"], message["address"]]))
            _words(axes, 50, y - 0.22, words, weight="bold", color=colour)
            ends = f"from {message['source']} to {message['destination']}"
            _words(axes, 50, y + 0.22, f"{ends}, frame {message['frame']}", size=9)
        _box(axes, 1, 27, last, style.GREEN if granted else style.VERMILION, 1)
        _words(axes, client, last, "\n".join(granted) or "still no address", size=9.5)


def draw_tunnel(result: Result, path: Path) -> None:
    tunnel = _tunnel(result)
    rows = [(y, each, "ping") for y, each in enumerate(tunnel["ping"][:_MOST_ROWS], 1)]
    rows += [(len(rows) + 2, tunnel["update"], "RIPng")] if tunnel["update"] else []
    one, other = (style.shorten(each, 12) for each in tunnel["ends"])
    title = f"Between {one} and {other}, IPv6 packets travel inside IPv4 datagrams"
    with _rows(result, path, title, rows[-1][0]) as axes:
        _words(axes, 0, 0, "One ping, on each network that it crossed", ha="left", weight="bold")
        for y, row, kind in rows:
            if kind == "RIPng":
                _words(axes, 0, y - 0.9, "A routing message", ha="left", weight="bold")
            _words(axes, 11.5, y, style.shorten(row["network"], 11), ha="right")
            if row["ipv4"]:
                _box(axes, 13, 99.8, y, style.ORANGE, 0.92)
                _words(axes, 29, y, "IPv4, protocol 41\n" + " to ".join(row["ipv4"]), size=8.5)
            axes.add_patch(Rectangle((45, y - 0.38), 54, 0.76, color="white", linewidth=0))
            _box(axes, 45, 99, y, style.BLUE, 0.76)
            ends = style.shorten(" to ".join(row["ipv6"]), 58)
            _words(axes, 67, y, f"IPv6\n{ends}", size=8.5)
            _box(axes, 89.5, 98.2, y, style.GREY, 0.56)
            _words(axes, 93.85, y, kind, size=8.5)
