"""`watch`: every router's table, live."""

import os
import select
import sys
import termios
import tty
from collections.abc import Mapping

from rich.console import Group
from rich.live import Live
from rich.text import Text

from riplab.backends.mininet.backend import MininetBackend
from riplab.cli.output.terminal import console, table
from riplab_router.core import TableRow

_REFRESH_S = 0.1
_HIGHLIGHT_WALL_S = 1.5


def watch(backend: MininetBackend, prefixes: list[str]) -> None:
    view = _View(backend, prefixes)
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        console().print(view.draw())
        return
    saved = termios.tcgetattr(sys.stdin)
    tty.setcbreak(sys.stdin, termios.TCSANOW)
    try:
        with Live(console=console(), auto_refresh=False) as live:
            live.update(view.draw(), refresh=True)
            while not select.select([sys.stdin], [], [], _REFRESH_S)[0]:
                live.update(view.draw(), refresh=True)
        os.read(sys.stdin.fileno(), 8)  # an arrow key is several bytes
    finally:
        termios.tcsetattr(sys.stdin, termios.TCSANOW, saved)


class _View:
    def __init__(self, backend: MininetBackend, prefixes: list[str]) -> None:
        self._backend, self._prefixes = backend, prefixes
        self._topology = backend.state.topology
        self._shown: dict[tuple[str, str], tuple[str, float]] = {}  # the text, and since when

    def draw(self) -> Group:
        topology, now = self._topology, self._backend.now()
        tables = {
            router: {str(row.prefix): row for row in self._backend.rows(router)}
            for router in topology.routers
        }
        known = list(topology.destinations)
        prefixes = self._prefixes or list(
            dict.fromkeys([*known, *(p for t in tables.values() for p in t)])
        )
        lines = []
        for prefix in prefixes:
            rows = {router: each.get(prefix) for router, each in tables.items()}
            cells = [self._cell(router, prefix, row, now) for router, row in rows.items()]
            warning = Text("LOOP" if self._loops(rows) else "", "bold red")
            lines.append([Text(topology.network_names.get(prefix, prefix)), *cells, warning])
        heading = Text(
            f"{now:.0f} s. Next hop and metric at each router; any key ends this.", "dim"
        )
        if len(prefixes) < len(tables):  # the longer side goes down the screen
            names, *by_router = zip(*lines, strict=True)
            rows_down = (
                [label, *cells] for label, cells in zip([*tables, ""], by_router, strict=True)
            )
            return Group(heading, table("At", *map(str, names), rows=rows_down))
        return Group(heading, table("To", *tables, "", rows=lines))

    def _cell(self, router: str, prefix: str, row: TableRow | None, now: float) -> Text:
        if row is None:
            text = "-"
        elif row.state in ("hold-down", "garbage"):
            text = f"{'held' if row.state == 'hold-down' else 'lost'} {row.metric}"
        else:
            text = (
                f"{self._topology.name_of(row.next_hop) if row.next_hop else 'direct'} {row.metric}"
            )
        before, since = self._shown.get((router, prefix), (text, float("-inf")))
        since = since if text == before else now
        self._shown[router, prefix] = (text, since)
        is_fresh = now - since < _HIGHLIGHT_WALL_S * self._backend.clock.speed
        return Text(text.ljust(8), "reverse" if is_fresh else "")

    def _loops(self, rows: Mapping[str, TableRow | None]) -> bool:
        next_hops = {
            router: self._topology.name_of(row.next_hop)
            for router, row in rows.items()
            if row and row.state in ("learned", "static")
        }
        # Take away the routes that lead out, until only cycles and their feeders are left.
        while leaving := [router for router, hop in next_hops.items() if hop not in next_hops]:
            for router in leaving:
                del next_hops[router]
        return bool(next_hops)
