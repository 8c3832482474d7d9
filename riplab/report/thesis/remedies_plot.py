"""The thesis in one plot: how long a dead network is still offered, under each remedy."""

from collections.abc import Iterable
from pathlib import Path

from matplotlib.ticker import MaxNLocator

from riplab.analysis.result import Result
from riplab.report import style
from riplab.report.run_plots import metric_axis, origin_of

_LEAD_S = 15
# Three remedies take the very same course, so their lines differ in width and dashes.
_REMEDIES = {
    ("count-to-infinity", "no-split-horizon"): ("no remedy", style.VERMILION, "-", 2.4),
    ("count-to-infinity", "split-horizon"): ("split horizon", style.SKY, "-", 6.0),
    ("count-to-infinity", "poison-reverse"): ("poisoned reverse", style.BLUE, (0, (4, 2)), 2.2),
    ("hold-down", "hold-60"): ("hold-down", style.BLACK, ":", 1.4),
    ("count-to-infinity", "poison-triggered"): ("triggered updates", style.GREEN, "-.", 2.4),
}


def draw_remedies(results: Iterable[Result], path: Path) -> bool:
    """Returns whether there were runs to draw."""
    whole = {(each["name"], each["variant"]): each for each in results if each["complete"]}
    courses = {key: _best_offers(whole[key]) for key in _REMEDIES if key in whole}
    courses = {key: course for key, course in courses.items() if course}
    if not courses:
        return False
    first = whole[next(iter(courses))]
    end = 1.08 * max(30, *(course[-1][0] for course in courses.values()))
    title = "A network fails. How long do the routers go on offering it?"
    where = "simulator" if first["backend"] == "sim" else "Mininet"
    subtitle = f"The best metric for net1 that any of the three routers advertises ({where})"
    with style.plot(path, title, subtitle, 4.4, right=2.35) as axes:
        for key, course in courses.items():
            name, colour, dashes, width = _REMEDIES[key]
            settled, phase = course[-1][0], whole[key]["phases"][1]
            label = f"{name}: {settled:.0f} s" if settled >= 1 else f"{name}: < 1 s"
            xs, ys = zip(*course, (end, course[-1][1]), strict=True)
            axes.step(xs, ys, where="post", color=colour, ls=dashes, lw=width, label=label)
            if phase["loops"]:
                spans = [(e["start"] - phase["t"], e["end"] - e["start"]) for e in phase["loops"]]
                label = f"packets loop: {phase['loop_s']:.0f} s"
                height = (0, 2 * first["infinity"])
                axes.broken_barh(spans, height, color=colour, alpha=0.1, lw=0, label=label)
        metric_axis(axes, first["infinity"], f"∞ {first['infinity']}")
        axes.set_xlim(-_LEAD_S, end)
        axes.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 3, 5, 6, 10]))
        axes.set_xlabel("Time since r1 lost net1 (protocol seconds)")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=10, handlelength=2.6)
    return True


def _best_offers(result: Result) -> list[tuple[float, int]]:
    origin, metrics = origin_of(result), {}
    course = {}
    for change in result["changes"]:
        if change["prefix"] == result["focus"]:
            metrics[change["router"]] = change["metric"]
            course[max(change["t"] - origin, -_LEAD_S)] = min(metrics.values())
    return list(course.items())
