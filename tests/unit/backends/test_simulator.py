import pytest

from riplab import load
from riplab_router.protocols.rip import rules


@pytest.mark.parametrize("variant", ["lecture", "thesis-4.11", "rfc1058"])
def test_a_router_that_misjudges_offers_fails_each_textbook_example(monkeypatch, simulate, variant):
    judge = rules.judge
    monkeypatch.setattr(
        rules, "judge", lambda route, metric, *rest: judge(route, metric + 13, *rest)
    )
    assert simulate(load("step-by-step", variant)).failures()


def test_lose_can_skip_updates(simulate):
    lab = load("chain:2").configure(jitter=0, phase=10, triggered_updates=False)
    result = simulate(lab.lose("r1/net2", 7, skip=1))
    (timeout,) = (line for line in result.log("r2") if line["rule"] == "TM-3")
    # The one update that gets through falls at 10 s into a period.
    assert timeout["t"] == pytest.approx(100 + 180, abs=0.01)
