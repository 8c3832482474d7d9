"""What the text protocol's router prints."""

import time
from collections.abc import Sequence

from rich.console import Console

from riplab.printable import printable
from riplab_router.core import Chat, Ignored, Output, Problem, RouteChange, TableRow
from riplab_router.ip import dotted

_FATES = {
    "arrived": "has arrived",
    "forwarded": "forwarded to {hop}",
    "no route": "dropped, since there is no route",
    "looping": "dropped, since it is going round a loop",
}


class TextDisplay:
    def __init__(self, address: int) -> None:
        self._address = address
        self._console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)

    def line(self, text: str, style: str = "") -> None:
        self._console.print(f"{time.strftime('%H:%M:%S')} {printable(text)}", style=style)

    def tell(self, outputs: Sequence[Output]) -> None:
        for each in outputs:
            if isinstance(each, Chat):
                fate = _FATES[each.result].format(hop=dotted(each.next_hop))
                ends = f"from {dotted(each.source)} to {dotted(each.destination)}"
                self.line(f"Message {ends}, {fate}: {each.body}", "bold cyan")
            elif isinstance(each, Ignored):
                self.line(f"Ignored from {dotted(each.source)}: {each.reason}", "yellow")
            elif isinstance(each, Problem):
                self.line(each.text, "yellow")

    def table(self, rows: Sequence[TableRow], changes: Sequence[RouteChange] = ()) -> None:
        """A mark tells each change too, for output that has no colour."""
        self.line(f"Table of {dotted(self._address)}{', changed' if changes else ''}", "bold")
        lines = {row.prefix: (" ", row.metric, row.next_hop, "", "") for row in rows}
        for change in changes:
            why = change.reason.format(speaker=dotted(change.speaker), offered=change.offered)
            was, hop = change.previous_metric, change.next_hop
            if change.metric is None:
                lines[change.prefix] = ("-", was or 0, hop, f"removed: {why}", "bold red")
            elif was is None:
                lines[change.prefix] = ("+", change.metric, hop, f"new: {why}", "bold green")
            else:
                lines[change.prefix] = ("~", change.metric, hop, f"was {was}: {why}", "bold yellow")
        with self._console:  # one write
            self._console.print(f"  {'Destination':15}  Metric  Next hop", style="dim")
            for prefix, (mark, metric, hop, remark, style) in sorted(lines.items()):
                cells = (
                    f"{mark} {dotted(prefix.address):15}  {metric:6}  {dotted(hop):15}  {remark}"
                )
                self._console.print(cells.rstrip(), style=style)
            self._console.print()
