"""Simulated runs that are measured straight from memory, and that may share a cold start.

The analysis is given the same frames and route events that a run folder would hold. Tests hold the
figures equal to those of a full run.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from riplab.analysis.capture.files import HeldCapture
from riplab.analysis.phases import Timeline
from riplab.analysis.routing.forecasts import Forecasts
from riplab.backends.driver import Driver
from riplab.backends.sim.backend import Simulator, check_simulable
from riplab.backends.sim.recording import HeldRecording
from riplab.memory import collector_paused
from riplab.model.claims import FRAME_MEASURES
from riplab.model.plan import Plan
from riplab.runfolder.layout import Manifest
from riplab.runfolder.reading import RouteEvent, Run
from riplab.studies.snapshots import Snapshot
from riplab.studies.trials import trials


@dataclass
class _HeldRun(Run):
    routes: list[RouteEvent] = field(default_factory=list)

    def route_events(self) -> list[RouteEvent]:
        return self.routes


def quick_trials(runs: Sequence[tuple[Plan, int]]) -> Iterator[Timeline]:
    """The analysis of each plan with its seed, in order."""
    forecasts = Forecasts()
    for plan, seed in runs:
        if can_be_held(plan):
            yield _whole(plan, seed, forecasts)
        else:
            with trials([(plan, seed)]) as done:
                yield from done


def can_be_held(plan: Plan) -> bool:
    """The nodes' state logs need a folder."""
    reads_logs = any(claim.measure in FRAME_MEASURES for claim in plan.claims)
    return not reads_logs and not plan.topology.frame_nodes


def _driver(plan: Plan, seed: int) -> tuple[Driver, HeldRecording]:
    check_simulable(plan)
    recording = HeldRecording(plan.topology)
    return Driver(plan, Simulator(plan.topology, recording, seed), None), recording


def _run_of(plan: Plan, seed: int, driver: Driver, routes: list[RouteEvent]) -> Run:
    manifest = Manifest(name="trial", variant="default", backend="sim", speed=1, seed=seed)
    return driver.tell(_HeldRun(Path(), manifest, plan, routes=routes))


@collector_paused()
def _whole(plan: Plan, seed: int, forecasts: Forecasts) -> Timeline:
    driver, recording = _driver(plan, seed)
    driver.run()
    run = _run_of(plan, seed, driver, recording.routes)
    return Timeline(run, HeldCapture(recording.frames), forecasts)


class ColdStart:
    """A settled network, from which any number of runs with the same topology can go on."""

    @collector_paused()
    def __init__(self, plan: Plan, seed: int) -> None:
        self.plan = plan
        plan, self._seed = replace(plan, events=(), claims=()), seed
        driver, recording = _driver(plan, seed)
        driver.start()
        driver.await_slot()
        run = _run_of(plan, seed, driver, recording.routes)
        run.end = round(driver.backend.now(), 6)
        capture = HeldCapture(recording.frames)
        timeline = Timeline(run, capture, is_paused=True)
        topology = plan.topology
        unchanging = [
            plan,
            run,
            capture,
            topology,
            *vars(topology).values(),
            *timeline.phases,
            timeline.phases[0].expected,
        ]
        self._snapshot = Snapshot((driver, recording, timeline), unchanging)

    @collector_paused()
    def followed_by(self, plan: Plan) -> Timeline:
        driver, recording, timeline = self._snapshot.copy()
        for event in plan.events:
            driver.play(event)
        driver.finish()
        run = _run_of(plan, self._seed, driver, recording.routes)
        timeline.resume(run, HeldCapture(recording.frames))
        return timeline
