"""What a sweep found, for each case and phase."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from riplab.analysis import statistics
from riplab.report import finality
from riplab.report.sweep_plots import Sample, draw_sweep
from riplab.studies.cases import Case
from riplab.studies.run_records import has_failed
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
        looped = statistics.share([run["loop_s"] > 0 for run in runs])
        black_hole = statistics.mean([run["blackhole_s"] for run in runs])
        unfinished = [bool(run["cut_short"]) for run in runs]
        sample = Sample(
            cases[case].values,
            times,
            statistics.mean(times),
            looped,
            black_hole,
            unfinished,
            any(not finality.is_final(run, "blackhole_s") for run in runs),
        )
        samples.setdefault(number, []).append((runs[0]["event"], sample))
        summaries.append(
            {
                "case": sample.values,
                "phase": number,
                "event": runs[0]["event"],
                "runs": len(runs),
                "convergence_s": sample.mean._asdict(),
                "slowest_s": max(times),
                "looped": looped._asdict(),
                "counted": statistics.share([run["counted"] for run in runs])._asdict(),
                "failed": statistics.share(list(map(has_failed, runs)))._asdict(),
                "loop_s": statistics.mean([run["loop_s"] for run in runs])._asdict(),
                "blackhole_s": black_hole._asdict(),
                "cut_short": Counter(run["cut_short"] for run in runs if run["cut_short"]),
                "ongoing": Counter(kind for run in runs for kind in run["ongoing"]),
                "not_judged": sum(not run["judged"] for run in runs),
            }
        )
    for number, found in list(samples.items())[:_MOST_PHASES_PLOTTED]:
        events = {event for event, _ in found}
        event = events.pop() if len(events) == 1 else f"event {number}"
        suffix = f"-{number}" if number > 1 else ""
        draw_sweep([sample for _, sample in found], event, about, store.folder, suffix)
    return summaries


def failed_claims(store: SweepStore, cases: Sequence[Case]) -> list[dict[str, Any]]:
    """Each claim that failed in some run of a case, with the seeds of those runs."""
    seeds: dict[tuple[int, str], list[int]] = {}
    for (case, seed), phases in sorted(store.runs.items()):
        for claim in dict.fromkeys(claim for each in phases for claim in each["claims_failed"]):
            seeds.setdefault((case, claim), []).append(seed)
    return [
        {"case": cases[case].values, "claim": claim, "seeds": found}
        for (case, claim), found in seeds.items()
    ]
