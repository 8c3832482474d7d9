"""The thesis's claims bite: a timer or a remedy that is a little off fails one."""

import pytest

from helpers.claims import COUNT, TIMERS, failed
from riplab import BadInputError, load
from riplab.scenario.builder import make_plan


@pytest.mark.parametrize("change", [-1, 1])
@pytest.mark.parametrize("timer", TIMERS)
def test_a_timer_that_is_a_second_off_fails_in_the_simulator(simulate, timer, change):
    value, run, claim = TIMERS[timer]
    assert claim in failed(simulate(load(*run).configure(**{timer: value + change})))


@pytest.mark.parametrize("terms", [{"equals": 1, "within": 1}, {"within": 1}])
def test_within_needs_a_bound_to_go_with(terms):
    with pytest.raises(BadInputError, match="near"):
        make_plan(load(*COUNT).expect("mine", "convergence_s", **terms))
