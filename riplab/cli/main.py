"""Gathers the commands, and turns failures into messages and exit statuses."""

import os
import signal
import sys
from typing import Annotated

import typer

from riplab.cli import (
    analyze,
    compare,
    doctor,
    explore,
    grade,
    listing,
    new,
    query,
    router,
    run,
    shell,
    sniff,
    sweep,
)
from riplab.errors import RiplabError
from riplab.memory import collect_seldom

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(run.thesis)
app.command()(run.run)
app.command()(analyze.analyze)
app.command()(shell.shell)
app.command()(sweep.sweep)
app.command()(explore.explore)
app.command()(compare.compare)
app.command()(grade.grade)
app.command()(router.router)
app.command()(query.query)
app.command()(sniff.sniff)
app.command()(new.new)
app.command()(new.schema)
app.command("list")(listing.list_targets)
app.command()(doctor.doctor)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"riplab {version('riplab')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """A RIP routing lab that needs no root, with every number traceable to a packet.

    Exit status: 0 every check passed, 1 a check failed, 2 bad input, 3 this machine cannot run
    it, 130 interrupted.
    """


def _prepare_streams() -> None:
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # it was closed, and the next socket would take its number
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDWR), mode))
            os.set_inheritable(getattr(sys, name).fileno(), True)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def main() -> None:
    for interruption in (signal.SIGINT, signal.SIGTERM):
        signal.signal(interruption, signal.default_int_handler)
    # Our matrices are tiny, and OpenBLAS's idle threads would compete with the routers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_seldom()
    _prepare_streams()
    try:
        app(prog_name="riplab")
    except RiplabError as error:
        print(f"riplab: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        print(f"riplab: {error.filename or 'cannot go on'}: {error.strerror}", file=sys.stderr)
        sys.exit(3)
