"""Starts a command, and turns failures into messages and exit statuses."""

import io
import os
import sys

from riplab.cli.interruption import interruptible


def main() -> None:
    with interruptible():
        _run_command()


def _run_command() -> None:
    # Loading takes long enough to be interrupted, so it waits until that is handled.
    from riplab.errors import RiplabError
    from riplab.memory import collect_seldom
    from riplab.shell_words import riplab_command

    # Our matrices are tiny, and OpenBLAS's idle threads would compete with the routers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_seldom()
    _prepare_streams()
    from riplab.cli.commands import app

    try:
        app(_arguments(), prog_name=riplab_command())
    except RiplabError as error:
        print(f"riplab: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        print(f"riplab: {error.filename or 'cannot go on'}: {error.strerror}", file=sys.stderr)
        sys.exit(3)


def _arguments() -> list[str]:
    if sys.platform == "win32":
        from riplab.cli.windows import expanded

        return expanded(sys.argv[1:])
    return sys.argv[1:]


def _prepare_streams() -> None:
    from riplab.cli.windows import redirected_encoding

    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # it was closed, and the next socket would take its number
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDWR), mode))
            os.set_inheritable(getattr(sys, name).fileno(), True)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=redirected_encoding(stream), errors="backslashreplace")
