"""riplab router."""

import math
import os
import sys
import time
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from riplab.cli import options as o
from riplab.errors import BadInputError, CannotRunError


def router(
    interfaces: Annotated[
        list[str] | None,
        typer.Argument(
            help="For RIP and RIPng: devices, or patterns such as 'eth*'. Default: all but lo."
        ),
    ] = None,
    *,
    protocol: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="rip, ripng, both as `rip,ripng`, or text. Default: rip.",
            envvar="RIPLAB_PROTOCOL",
        ),
    ] = None,
    config: Annotated[Path | None, typer.Option(metavar="FILE", help="Settings, in YAML.")] = None,
    course: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Speak this course file's dialect.")
    ] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A setting.")
    ] = None,
    neighbours: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For text. Default: roteadores.txt.")
    ] = None,
    address: Annotated[
        str | None,
        typer.Option(metavar="IP", help="For text: this router's own.", envvar="RIPLAB_ADDRESS"),
    ] = None,
    speed: Annotated[
        float,
        typer.Option(callback=o.check_speed, help="Runs the timers faster.", envvar="RIPLAB_SPEED"),
    ] = 1,
    seed: Annotated[int | None, typer.Option(help="Makes the timers repeatable.")] = None,
    show: Annotated[bool, typer.Option("--show", help="Print the running router's table.")] = False,
    reload: Annotated[
        bool, typer.Option("--reload", help="Make the running router read its file again.")
    ] = False,
    as_json: o.Json = False,
) -> None:
    """Run a router on this host, in the foreground: RIP, RIPng, or the text protocol."""
    if show or reload:
        _steer(show, as_json)
        return
    from riplab.protocols import PROTOCOLS
    from riplab.standalone.config import Launch, read_config
    from riplab_router.settings import expiry_warning

    names = (protocol or "").lower().replace(",", " ").split()
    chosen = [("--protocol", {"protocol": names if names[1:] else names[0]})] if names else []
    overrides = [*chosen, *o.overrides(settings).settings]
    if course:
        from riplab.grading.course_file import read_course

        overrides[:0] = read_course(course, names[0] if names else None).overrides()
    read = partial(read_config, config, interfaces or [], overrides, time.time(), os.environ, speed)
    first = read()
    for timeout, silence in dict.fromkeys((e.timeout, e.longest_silence) for e in first.stacks):
        if warning := expiry_warning("This router", timeout, "a like neighbour", silence):
            print(warning, file=sys.stderr)
    if not (serve := first.protocol.load("service")):
        *able, last = (name for name, each in PROTOCOLS.items() if each.service)
        raise BadInputError(f"outside a lab, only {', '.join(able)} and {last} can run")
    serve(Launch(first, read, speed, seed, neighbours, address))


def _steer(show: bool, as_json: bool) -> None:
    if sys.platform != "linux":
        raise CannotRunError("the RIP daemon needs Linux")
    from riplab.standalone import control

    if show:
        _show(as_json)
    elif problem := control.ask("reload"):
        raise BadInputError(problem)


def _show(as_json: bool) -> None:
    from riplab.cli.output.terminal import console, print_json, rows_table
    from riplab.standalone import control
    from riplab_router.core import TableRow
    from riplab_router.ip import Prefix, Prefix6, dotted

    rows = []
    for (address, length, *bits), metric, interface, hop, state, left in control.ask("show"):
        prefix = (Prefix6 if bits == [128] else Prefix)(address, length)
        due = math.inf if left is None else left
        rows.append(TableRow(prefix, metric, interface, hop, state, due))
    if not as_json:
        console().print(rows_table(rows, 0))
        return
    routes: dict[str, dict[str, Any]] = {}
    for row in rows:  # one for each next hop
        first = {
            "metric": row.metric,
            "via": [],
            "interface": row.interface,
            "interfaces": [],
            "state": row.state,
            "timer_s": None if row.due == math.inf else row.due,
        }
        route = routes.setdefault(str(row.prefix), first)
        route["via"] += [dotted(row.next_hop)] if row.next_hop else []
        route["interfaces"] += [row.interface] if row.interface else []
    print_json({"routes": routes})
