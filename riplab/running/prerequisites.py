"""What a plan with FRR, BIRD or a user's program needs, found out before anything starts."""

import math
from collections.abc import Iterable, Iterator
from functools import cache

from riplab.backends.mininet.external_routers import bird, trial
from riplab.backends.mininet.external_routers.installed import obstacle, require, version
from riplab.backends.mininet.services.installed import failure_of, missing_part, require_services
from riplab.backends.sim.backend import check_simulable
from riplab.errors import CannotRunError
from riplab.model.plan import Plan
from riplab.protocols import DEFAULT_PROTOCOL
from riplab.scenario.builder import Scenario, make_plan

_SHORTEST_PERIOD_WALL_S = 0.25


def check_prerequisites(plans: Iterable[Plan], backend: str | None) -> None:
    for plan in plans:
        if backend == "sim":
            check_simulable(plan)
        require(plan)
        require_services(plan)


def obstacle_to(plan: Plan, backend: str | None) -> str | None:
    """Why a run had better be left out. Each daemon that it needs is tried out, once."""
    external = plan.topology.external_implementations
    if not external and not plan.needs_real_frames:
        return None
    if backend == "sim":
        return (
            f"the simulator cannot run {'FRR or BIRD' if external else 'real hosts on real frames'}"
        )
    if problem := next(filter(None, map(obstacle, sorted(external))), None):
        return problem
    kinds = sorted({each.kind for each in plan.topology.services})
    if problem := next(filter(None, map(missing_part, kinds)), None):
        return problem
    try:
        if problem := next(filter(None, map(failure_of, kinds)), None):
            return problem
        for implementation in sorted(external - {"command"}):
            if problem := failure_in_a_lab(implementation, plan.topology.protocol):
                return problem
        if not backend and not kinds and external <= {"command"}:
            _start_a_lab()
    except CannotRunError:
        # Where Mininet was asked for, the run itself will fail, with the remedy.
        return None if backend else "that needs Mininet, which cannot run here"
    return None


def fastest_speed(plan: Plan) -> float:
    """A user's file may have timers so short that a daemon would not keep them at full speed."""
    routers = (each for stack in plan.topology.stacks for each in stack.routers.values())
    periods = (each.update for each in routers if each.config)
    return min(periods, default=math.inf) / _SHORTEST_PERIOD_WALL_S


def caveats(plan: Plan) -> Iterator[str]:
    """Where the installed version of a daemon will not do as the plan says."""
    if "bird" in plan.topology.external_implementations and not obstacle("bird"):
        found = version("bird")
        if routers := ", ".join(dict.fromkeys(bird.may_exceed_paths(plan.topology, found))):
            yield (
                f"BIRD {found} drops a route that has as many paths as its limit, so it was given "
                f"no limit: {routers} may use more equal paths than `paths` allows."
            )


@cache
def failure_in_a_lab(implementation: str, protocol: str = DEFAULT_PROTOCOL) -> str | None:
    """Why an installed daemon does not work. Raises CannotRunError if no lab can start."""
    lab = Scenario(protocol=protocol, update=5, timeout=30).router("r1")
    lab.router("r2", implementation=implementation)
    lab.network("near", ["r1", "r2"]).network("far", ["r1"])
    try:
        failure = trial.failure_of(make_plan(lab), "r2")
    except CannotRunError as error:
        _start_a_lab()  # if that works, the obstacle is the daemon's alone
        failure = str(error)
    name = f"{implementation.upper()} {version(implementation)}"
    return failure and f"{name} does not work: {failure}"


def can_start_a_lab() -> bool:
    try:
        _start_a_lab()
    except CannotRunError:
        return False
    return True


@cache
def _start_a_lab() -> None:
    with trial.scratch_lab(make_plan(Scenario().router("r1").network("net1", ["r1"]))):
        pass
