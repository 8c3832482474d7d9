"""Whether a phase was over when it ended."""

import math

from riplab.analysis.protocols.base import ProtocolAnalyzer
from riplab.analysis.records import JUST_BEFORE_S, Phase
from riplab.events import Lose
from riplab.runfolder.reading import Run


def was_disturbed_since(run: Run, settled_at: float, phase: Phase) -> bool:
    """By what opens no phase: a key's beginning or end, or updates that were lost."""
    if any(settled_at < each <= phase.end for each in run.plan.topology.key_times):
        return True
    return may_lose(run, phase) and phase.last_activity > settled_at


def may_lose(run: Run, phase: Phase) -> bool:
    is_lossy = any(each.loss for each in run.plan.topology.networks.values())
    losses = (each for each in run.events if isinstance(each.event, Lose))
    return is_lossy or any(each.t <= phase.end for each in losses)


def looks_finished(run: Run, phase: Phase, analyzer: ProtocolAnalyzer) -> bool:
    """Of a phase that the next event did not wait for."""
    settled_at = max((t for t, settled in run.verdicts if settled and t <= phase.end), default=0)
    losses = (each.t for each in run.events if isinstance(each.event, Lose))
    are_lost = any(settled_at <= t < phase.end - JUST_BEFORE_S for t in losses)
    keys = (each for each in run.plan.topology.key_times if each <= phase.end)
    quiet = phase.end - max([phase.last_activity, *keys])
    topology = run.plan.topology
    needed = analyzer.longest_update_delay() + max(e.delay for e in topology.segments.values())
    if are_lost or any(each.loss for each in topology.networks.values()):
        needed = math.inf
    return not phase.differences and (run.plan.stepped or quiet >= needed)
