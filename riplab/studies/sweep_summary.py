"""What a sweep found, for each case and phase."""

from collections.abc import Sequence
from typing import Any

from riplab.analysis import statistics
from riplab.report.sweep_plots import Sample, draw_sweep
from riplab.studies.cases import Case
from riplab.studies.sweep_store import SweepStore

_MOST_PHASES_PLOTTED = 6


def summarise(store: SweepStore, cases: Sequence[Case], about: str) -> list[dict[str, Any]]:
    """Also draws the plots. The cold start is left out, unless it is all there is."""
    groups: dict[tuple[int, int], list[dict[str, Any]]] = {}
    for (case, _), phases in sorted(store.runs.items()):
        for phase in phases[1:] or phases:
            groups.setdefault((phase["phase"], case), []).append(phase)
    summaries = []
    samples: dict[int, list[tuple[str, Sample]]] = {}
    for (number, case), runs in sorted(groups.items()):
        times = [run["convergence_s"] for run in runs]
        sample = Sample(cases[case].values, times, statistics.mean(times))
        samples.setdefault(number, []).append((runs[0]["event"], sample))
        summaries.append(
            {
                "case": sample.values,
                "phase": number,
                "event": runs[0]["event"],
                "runs": len(runs),
                "convergence_s": sample.mean._asdict(),
                "slowest_s": max(times),
                "looped": statistics.share([run["loop_s"] > 0 for run in runs])._asdict(),
                "counted": statistics.share([run["counted"] for run in runs])._asdict(),
            }
        )
    for number, found in list(samples.items())[:_MOST_PHASES_PLOTTED]:
        events = {event for event, _ in found}
        event = events.pop() if len(events) == 1 else f"event {number}"
        suffix = f"-{number}" if number > 1 else ""
        draw_sweep([sample for _, sample in found], event, about, store.folder, suffix)
    return summaries
