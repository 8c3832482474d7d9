"""PID 1 of the lab: builds the network, then runs what the caller sends on it."""

import resource
from multiprocessing.connection import Connection

from riplab.backends.mininet.isolation import diagnosis, faults
from riplab.errors import CannotRunError


def serve(caller: Connection) -> None:
    """Sends ("progress", ...) at any time, and ("done", value) or ("error", e) for each call.

    It ends by raising: EOFError when the caller hangs up, or whatever else stopped the building.
    """
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    build = caller.recv()
    try:
        built = build(lambda *state: caller.send(("progress", state)))
    except OSError as error:
        caller.send(("error", CannotRunError(diagnosis.explain(error))))
        return
    caller.send(("done", None))
    while True:
        function, arguments = caller.recv()
        try:
            caller.send(("done", function(built, *arguments)))
        except Exception as error:
            caller.send(("error", faults.as_riplab_error(error)))
