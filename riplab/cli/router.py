"""riplab router."""

import math
import sys
import time
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from riplab.cli import options as o
from riplab.errors import BadInputError, CannotRunError


def router(
    interfaces: Annotated[
        list[str] | None,
        typer.Argument(help="Devices, or patterns such as 'eth*'. Default: all but lo."),
    ] = None,
    *,
    config: Annotated[Path | None, typer.Option(metavar="FILE", help="Settings, in YAML.")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A setting.")
    ] = None,
    speed: Annotated[float, typer.Option(min=0.1, max=1000, help="Runs the timers faster.")] = 1,
    seed: Annotated[int | None, typer.Option(help="Makes the timers repeatable.")] = None,
    show: Annotated[bool, typer.Option("--show", help="Print the running router's table.")] = False,
    reload: Annotated[
        bool, typer.Option("--reload", help="Make the running router read its file again.")
    ] = False,
    as_json: o.Json = False,
) -> None:
    """Run the RIP daemon on this host, in the foreground. It logs to standard error."""
    if sys.platform != "linux":
        raise CannotRunError("the daemon needs Linux")
    from riplab.standalone import control

    if show:
        _show(as_json)
    elif reload:
        if problem := control.ask("reload"):
            raise BadInputError(problem)
    else:
        from riplab.standalone.config import read_config
        from riplab.standalone.service import Service

        read = partial(
            read_config, config, interfaces or [], o.overrides(settings).settings, time.time()
        )
        Service(read, speed, seed).run()


def _show(as_json: bool) -> None:
    from riplab.cli.terminal import console, print_json, rows_table
    from riplab.standalone import control
    from riplab_router.core import TableRow
    from riplab_router.ip import Prefix, dotted

    rows = [
        TableRow(Prefix(*prefix), metric, interface, hop, state, math.inf if left is None else left)
        for prefix, metric, interface, hop, state, left in control.ask("show")
    ]
    if not as_json:
        console().print(rows_table(rows, 0))
        return
    routes = {
        str(row.prefix): {
            "metric": row.metric,
            "via": [dotted(row.next_hop)] if row.next_hop else [],
            "interface": row.interface,
            "state": row.state,
            "timer_s": None if row.due == math.inf else row.due,
        }
        for row in rows
    }
    print_json({"routes": routes})
