"""The thesis's claims bite: a timer or a remedy that is a little off fails one."""

import pytest

from riplab import BadInputError, load
from riplab.analysis.result import analyse
from riplab.runfolder.reading import read_run
from riplab.scenario.builder import make_plan
from support import needs_namespaces, run_together, tshark

SILENT, CARRIER = ("link-failure", "silent"), ("link-failure", "carrier")
COUNT, HELD = ("count-to-infinity", "no-split-horizon"), ("hold-down", "loop-held")
# Each timer, its value in the thesis, the variant that shows it, and the claim.
TIMERS = {
    "timeout": (180, SILENT, "r2 gives up net1 after 180 s of silence"),
    "garbage": (120, CARRIER, "r1 deletes net3 after 120 s"),
    "hold_down": (60, HELD, "the loop ends with r2's hold-down"),
    "update": (30, SILENT, "r2 updates every 30 s"),
}


def failed(result):
    return [check["claim"] for check in result.failures()]


@pytest.mark.parametrize("change", [-1, 1])
@pytest.mark.parametrize("timer", TIMERS)
def test_a_timer_that_is_a_second_off_fails_in_the_simulator(simulate, timer, change):
    value, run, claim = TIMERS[timer]
    assert claim in failed(simulate(load(*run).configure(**{timer: value + change})))


def test_a_timer_that_is_four_seconds_off_fails_on_mininet(tmp_path):
    """The resolution there is at most 3 s."""
    needs_namespaces()
    labs = {
        f"{timer}.{value + change}": load(*run).configure(**{timer: value + change})
        for timer, (value, run, _) in TIMERS.items()
        for change in (-4, 4)
    }
    for name, result in run_together(labs, tmp_path).items():
        assert TIMERS[name.partition(".")[0]][2] in failed(result), name


@pytest.mark.parametrize(
    ("run", "settings", "claim"),
    [
        (COUNT, {"update": 30.1}, "the count takes eight periods"),
        (COUNT, {"jitter": 0.5}, "the count takes eight periods"),
        (COUNT, {"infinity": 15}, "r1 counts to 16"),
        (COUNT, {"infinity": 17}, "r1 counts to 16"),
        (COUNT, {"split_horizon": "simple"}, "r1 counts to 16"),
        (COUNT, {"triggered_updates": True}, "the count takes eight periods"),
        (COUNT, {"hold_down": 10}, "the loop lasts until r2 reaches 16"),
        (SILENT, {"jitter": 6}, "r2 updates every 30 s"),
        (SILENT, {"triggered_updates": False}, "r2 says so in a triggered update"),
        (("count-to-infinity", "split-horizon"), {"split_horizon": "none"}, "no loop forms"),
        (("count-to-infinity", "split-horizon"), {"split_horizon": "poison"}, "updates are short"),
        (
            ("count-to-infinity", "poison-reverse"),
            {"split_horizon": "simple"},
            "updates are longer",
        ),
        (
            ("count-to-infinity", "poison-reverse"),
            {"triggered_updates": True},
            "the news travels with the regular updates",
        ),
        (
            ("count-to-infinity", "poison-triggered"),
            {"triggered_updates": False},
            "the news goes out at once",
        ),
        (("hold-down", "hold-60"), {"hold_down": 0}, "no loop forms"),
        (HELD, {"hold_down_forwards": False}, "the loop ends with r2's hold-down"),
        (
            ("hold-down", "loop-hold-60"),
            {"hold_down_forwards": True},
            "the loop ends as r2 loses the route",
        ),
        *(
            (
                ("hold-down", variant),
                {"hold_down_accepts": accepts},
                "r2 takes the first offer that it may",
            )
            for variant, accepts in (
                ("detour-feasible", "nothing"),
                ("detour-tie", "level"),
                ("detour-level", "feasible"),
            )
        ),
    ],
)
def test_another_remedy_fails_the_variant_that_shows_it(simulate, run, settings, claim):
    assert claim in failed(simulate(load(*run).configure(**settings)))


@pytest.mark.parametrize(
    ("terms", "holds"),
    [
        ({"near": 229}, True),  # 5% of it is 11.45
        ({"near": 227}, False),
        ({"near": 238.5, "within": 0.5}, True),
        ({"near": 238.4, "within": 0.5}, False),
        ({"near": 239.6, "within": 0.5}, False),
        ({"at_most": 237, "within": 2}, True),
        ({"at_most": 236.9, "within": 2}, False),
        ({"at_least": 241, "within": 2}, True),
        ({"at_least": 241.1, "within": 2}, False),
    ],
)
def test_within_is_how_far_the_239_seconds_may_miss_a_bound(simulate, terms, holds):
    result = simulate(load(*COUNT).expect("mine", "convergence_s", **terms))
    assert failed(result) == ([] if holds else ["mine"])


@pytest.mark.parametrize(("lag", "margin"), [(0.1, "1"), (0.5, "1.5"), (1, "3"), (9, "3")])
def test_the_resolution_on_mininet_follows_the_lag_up_to_its_cap(thesis_on_mininet, lag, margin):
    run = read_run(thesis_on_mininet[COUNT].folder)
    run.lag_s = lag
    if run.manifest.speed < 30 and lag == 0.1:  # it was repeated more slowly
        margin = f"{max(0.3, round(run.manifest.speed / 30, 2)):g}"
    assert f"239 ± {margin} s" in [check["expected"] for check in analyse(run)["checks"]]


@pytest.mark.parametrize("terms", [{"equals": 1, "within": 1}, {"within": 1}])
def test_within_needs_a_bound_to_go_with(terms):
    with pytest.raises(BadInputError, match="near"):
        make_plan(load(*COUNT).expect("mine", "convergence_s", **terms))


def test_a_check_names_the_frames_that_tshark_finds_its_figure_in(thesis_on_sim):
    result = thesis_on_sim[SILENT]
    check = next(each for each in result["checks"] if each["claim"] == TIMERS["timeout"][2])
    only = " || ".join(f"frame.number == {frame}" for frame in check["frames"])
    fields = ("frame.time_relative", "ip.src", "rip.ip", "rip.metric")
    offer, loss = tshark(result.folder / "capture.pcapng", *fields, only=only)
    assert float(loss[0]) - float(offer[0]) == pytest.approx(180, abs=0.01)
    assert (offer[1], loss[2:]) == ("192.168.2.1", ["192.168.1.0", "16"])
