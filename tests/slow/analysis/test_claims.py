"""The thesis's claims bite: a timer or a remedy that is a little off fails one."""

import pytest

from helpers.claims import COUNT, HELD, SILENT, TIMERS, failed
from riplab import load
from support import tshark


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


def test_a_check_names_the_frames_that_tshark_finds_its_figure_in(thesis_on_sim):
    result = thesis_on_sim[SILENT]
    check = next(each for each in result["checks"] if each["claim"] == TIMERS["timeout"][2])
    only = " || ".join(f"frame.number == {frame}" for frame in check["frames"])
    fields = ("frame.time_relative", "ip.src", "rip.ip", "rip.metric")
    offer, loss = tshark(result.folder / "capture.pcapng", *fields, only=only)
    assert float(loss[0]) - float(offer[0]) == pytest.approx(180, abs=0.01)
    assert (offer[1], loss[2:]) == ("192.168.2.1", ["192.168.1.0", "16"])
