"""PID 1 of the lab: builds the network, then runs what the caller sends on it."""

import resource
from multiprocessing.connection import Connection

from riplab.backends.mininet import diagnosis
from riplab.errors import CannotRunError, RiplabError


def serve(caller: Connection) -> None:
    """Sends ("progress", ...) at any time, and ("done", value) or ("error", e) for each call."""
    try:
        _serve(caller)
    except (EOFError, ConnectionError):
        return


def _serve(caller: Connection) -> None:
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    build = caller.recv()
    try:
        built = build(lambda *state: caller.send(("progress", state)))
    except OSError as error:
        caller.send(("error", CannotRunError(diagnosis.explain(error))))
        return
    except RiplabError as error:
        caller.send(("error", error))
        return
    caller.send(("done", None))
    while True:
        function, arguments = caller.recv()
        try:
            caller.send(("done", function(built, *arguments)))
        except RiplabError as error:
            caller.send(("error", error))
        except OSError as error:
            caller.send(("error", RiplabError(f"the lab failed: {error.strerror}")))
