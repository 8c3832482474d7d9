"""Simulates a plan as `riplab run` does, and then lets the clock run on."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from riplab.analysis.result import Result, analyse
from riplab.backends.driver import Driver
from riplab.memory import collector_paused
from riplab.model.plan import Plan
from riplab.model.state import NetworkState
from riplab.playground.bounded import BoundedRecording, OpenEnded
from riplab.playground.limits import LIMITS
from riplab.playground.past import Past, Times
from riplab.report.replay.recording import record
from riplab.runfolder import layout
from riplab.runfolder.layout import Manifest
from riplab.runfolder.reading import Run

_REMEDIES = ("split_horizon", "triggered_updates", "hold_down")
_NOT_FIGURES = ("tables", "first_tables", "loops")


@contextmanager
def _simulated(plan: Plan, past: Past | None = None) -> Iterator[tuple[Driver, Run, Times]]:
    """Also gives the times of each event, of which `rounds` has several."""
    with tempfile.TemporaryDirectory(prefix="riplab-") as scratch:
        folder = Path(scratch)
        (folder / layout.LOGS).mkdir()
        checkpoint = past and past.checkpoint_for(plan)
        driver, recording, times = checkpoint.resume(folder) if checkpoint else _begin(plan, folder)
        try:
            for event in plan.events[len(times) :]:
                known = len(driver.journal)
                driver.play(event)
                times.append([e["t"] for e in driver.journal[known:] if e["kind"] == "event"])
            if past:
                past.keep(plan, driver, recording, times)
            driver.finish()
            manifest = Manifest(
                name="playground", variant="default", backend="sim", speed=1, seed=plan.seed
            )
            yield driver, driver.tell(Run(folder, manifest, plan)), times
        finally:
            recording.close()


def _begin(plan: Plan, folder: Path) -> tuple[Driver, BoundedRecording, Times]:
    recording = BoundedRecording(folder, plan.topology)
    driver = Driver(plan, OpenEnded(plan.topology, recording, plan.seed), None)
    driver.start()
    return driver, recording, []


@collector_paused()
def play(plan: Plan, until: float, past: Past | None = None) -> dict[str, Any]:
    """The figures are those of the run, which ends once all has settled. The recording goes on."""
    past = past or Past()
    with _simulated(past.adopt(plan), past) as (driver, run, times):
        settled = round(driver.backend.now(), 3)
        end = max(settled, min(until, LIMITS["seconds"]))
        past.go_on_to(run, settled if plan.stepped else end)
        result = analyse(run, past.forecasts)
        if not plan.stepped:
            driver.wait(end - driver.backend.now())
            driver.backend.flush()
        run.end = result["duration_s"] = end
        recording = record(run, result, past.withheld)
    for loop in recording["loops"]:
        if loop["end"] == settled:  # it had not ended
            loop["end"] = end
    return {
        "recording": recording,
        "phases": figures_of(result),
        "settled": settled,
        "times": times,
        "remedies": _remedies(run),
        "warnings": plan.warnings,
    }


def capture(plan: Plan) -> bytes:
    with _simulated(plan) as (_, run, _):
        return (run.folder / layout.CAPTURE).read_bytes()


def figures_of(result: Result) -> list[dict[str, Any]]:
    return [
        {key: value for key, value in phase.items() if key not in _NOT_FIGURES}
        for phase in result["phases"]
    ]


def remedies_in(state: NetworkState) -> dict[str, dict[str, Any]]:
    """A protocol that lacks a remedy has no key for it. Of two protocols, they are the first's."""
    return {
        router: {key: getattr(own, key) for key in _REMEDIES if hasattr(own, key)}
        for router in state.settings
        for own in [next(e.settings[router] for e in state.stacks if router in e.settings)]
    }


def _remedies(run: Run) -> list[tuple[float, dict[str, dict[str, Any]]]]:
    state = NetworkState(run.plan.topology)
    found = [(0.0, remedies_in(state))]
    for t, event, _ in run.events:
        event.apply(state)
        if event.takes_settings:
            found.append((round(t, 3), remedies_in(state)))
    return found


def next_speaker(plan: Plan, network: str, t: float) -> str | None:
    """Who is the first to send an update on that network after `t`."""
    recording = play(plan, t + 2 * NetworkState(plan.topology).period)["recording"]
    for _, sent, path, body, _ in recording["packets"]:
        is_offer, way = recording["bodies"][body][2], recording["paths"][path]
        if sent > t and is_offer and way["network"] == network:
            return str(way["sender"])
    return None
