"""The syllabi of RIP and RIPng, which share every check that does not turn on the wire format."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from riplab.grading.checks import RIPLAB, SUBJECT, Level, Syllabus
from riplab.grading.course import Course
from riplab.grading.rip import feedback
from riplab.grading.rip.bench import RipBench
from riplab.grading.rip.ipv4 import RipWire
from riplab.grading.rip.ipv6 import RipngWire
from riplab.grading.rip.wire import Wire
from riplab.model.plan import Plan
from riplab.model.topology import USUAL_MTU
from riplab.scenario.builder import Scenario, make_plan

Perform = Callable[[RipBench], str]

_UNSEEN = {
    "TR-4": "when the next regular update is due cannot be seen",
    "TR-6": "the RFCs disagree on what it should look like",
}
_NOT_TOLD = "the contract has no setting for it"


def _plan(wire: Wire, subject: Mapping[str, Any], settings: Mapping[str, Any]) -> Plan:
    lab = Scenario(protocol=wire.protocol, **settings).router(SUBJECT, **subject).router(RIPLAB)
    for name, prefix in wire.networks.items():
        members = [SUBJECT, *([RIPLAB] if name == "outside" else [])]
        lab.network(name, members, prefix=prefix, mtu=wire.mtus.get(name, USUAL_MTU))
    return make_plan(lab.network("beyond", [RIPLAB], prefix=wire.beyond))


def _unfit(syllabus: Syllabus, shortest: float, course: Course) -> dict[str, str]:
    if course.settings.get("update", math.inf) >= shortest:
        return {}
    why = f"needs regular updates at least {shortest} s apart, to see triggered ones"
    rules = (each.rule for each in syllabus.checks)
    return {each: f"{each} {why}" for each in rules if each.startswith("TR-")}


def _syllabus(wire: Wire, sections: Mapping[str, str], shortest_for_triggers: float) -> Syllabus:
    syllabus = Syllabus(
        partial(_plan, wire),
        partial(RipBench, wire),
        speed=15,
        longest=420,
        left_out=_UNSEEN,
        describe=partial(feedback.describe, wire),
        citations=partial(feedback.citations, sections),
    )
    syllabus.unfit = partial(_unfit, syllabus, shortest_for_triggers)
    return syllabus


RIP = _syllabus(RipWire(), feedback.RIP_SECTIONS, shortest_for_triggers=25)
RIP.left_out = _UNSEEN | dict.fromkeys(("CO-2", "CO-3", "CO-5", "AU-10", "AU-11"), _NOT_TOLD)
RIPNG = _syllabus(RipngWire(), feedback.RIPNG_SECTIONS, shortest_for_triggers=30)
RIPNG.remarks = feedback.ripng_remarks
rip_rule, ripng_rule = RIP.rule, RIPNG.rule


def rule(
    name: str, level: Level, takes: float, *, in_ripng: str = "", **settings: Any
) -> Callable[[Perform], Perform]:
    """Decorates a check of both. `in_ripng` states the rule, where the docstring is only RIP's."""

    def register(perform: Perform) -> Perform:
        rip_rule(name, level, takes, **settings)(perform)
        return ripng_rule(name, level, takes, statement=in_ripng, **settings)(perform)

    return register
