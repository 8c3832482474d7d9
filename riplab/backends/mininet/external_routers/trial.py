"""Finds out whether a daemon works here, by having it learn one route in a lab of its own."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from riplab.backends.driver import Driver
from riplab.backends.mininet.isolation.remote import RemoteLab
from riplab.errors import CannotRunError, RiplabError
from riplab.model.plan import Plan

_SPEED, _PATIENCE_WALL_S = 30, 10


def failure_of(plan: Plan, router: str) -> str | None:
    """Why `router` learns nothing, in one line. Raises CannotRunError if no lab can start."""
    try:
        with scratch_lab(plan) as lab:
            lab.call(_await_a_route, router)
            lab.result()
    except CannotRunError:
        raise
    except RiplabError as error:
        how = str(error).partition("\n")[0]
        return how.removeprefix(f"router {router} ").removeprefix("crashed: ")
    return None


@contextmanager
def scratch_lab(plan: Plan) -> Iterator[RemoteLab]:
    """Built, and with its files in a temporary folder."""
    with tempfile.TemporaryDirectory(prefix="riplab-") as folder:
        Path(folder, "logs").mkdir()
        with closing(RemoteLab(plan, Path(folder), _SPEED, 0)) as lab:
            lab.result()
            yield lab


def _await_a_route(driver: Driver, router: str) -> None:
    from riplab.backends.mininet.backend import MininetBackend

    backend = driver.backend
    assert isinstance(backend, MininetBackend)
    backend.strict = False  # a busy machine is no fault of the daemon
    backend.begin()
    for each in backend.state.topology.routers:
        backend.boot(each)
    give_up = time.monotonic() + _PATIENCE_WALL_S
    while not backend.rows(router):
        if time.monotonic() > give_up:
            raise RiplabError(f"it learned no route from its neighbour in {_PATIENCE_WALL_S} s")
        backend.advance(backend.now() + 1)
