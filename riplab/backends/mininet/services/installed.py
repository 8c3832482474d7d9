"""Says why a service cannot run here, and what to do."""

import sys
from contextlib import closing
from functools import cache, partial

from riplab.backends.mininet.external_routers.installed import program
from riplab.backends.mininet.isolation.remote import Sandbox
from riplab.errors import CannotRunError
from riplab.model.plan import Plan
from riplab.services import SERVICES


def missing_part(kind: str) -> str | None:
    """As far as that shows without starting a lab."""
    if sys.platform != "linux":
        return f"{kind} needs Linux"
    packages = SERVICES[kind].load_runner().packages
    if not (missing := [package for name, package in packages.items() if not program(name)]):
        return None
    remedy = f"on Debian: sudo apt install {' '.join(missing)}"
    return f"{' and '.join(missing)} must be installed ({remedy})"


def require_services(plan: Plan) -> None:
    for problem in filter(None, (missing_part(each.kind) for each in plan.topology.services)):
        raise CannotRunError(problem)


@cache
def failure_of(kind: str) -> str | None:
    """Why its installed parts do not work. Raises CannotRunError if no lab can start."""
    with closing(Sandbox(partial(_try_out, kind))) as lab:
        lab.result()
        lab.call(str)
        return lab.result() or None


def _try_out(kind: str, _progress: object) -> str:
    try:
        SERVICES[kind].load_runner().try_out()
    except CannotRunError as error:
        return str(error)
    return ""
