"""What a plan with FRR, BIRD or a user's program needs, found out before anything starts."""

import tempfile
from collections.abc import Iterable
from contextlib import closing
from functools import cache
from pathlib import Path

from riplab.backends.mininet.peers.installed import obstacle, require
from riplab.backends.mininet.remote import RemoteLab
from riplab.backends.sim.backend import check_simulable
from riplab.errors import CannotRunError
from riplab.model.plan import Plan
from riplab.scenario.builder import Scenario, make_plan


def check_prerequisites(plans: Iterable[Plan], backend: str | None) -> None:
    for plan in plans:
        if backend == "sim":
            check_simulable(plan)
        require(plan)


def obstacle_to(plan: Plan, backend: str | None) -> str | None:
    peers = plan.topology.peers
    if not peers and not plan.needs_real_frames:
        return None
    if backend == "sim":
        return f"the simulator cannot run {'FRR or BIRD' if peers else 'real hosts on real frames'}"
    if problem := next(filter(None, map(obstacle, sorted(peers))), None):
        return problem
    return None if backend or _mininet_works() else "that needs Mininet, which cannot run here"


@cache
def _mininet_works() -> bool:
    plan = make_plan(Scenario().router("r1").network("net1", ["r1"]))
    try:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "logs").mkdir()
            with closing(RemoteLab(plan, Path(folder), 1, 0)) as lab:
                lab.read()
    except CannotRunError:
        return False
    return True
