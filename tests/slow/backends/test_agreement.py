"""The labs on which the backends are compared have no races, so that comparison needs no luck."""

from random import Random

import pytest

from helpers.agreement import (
    MOST_LAG_S,
    RACES_AT_COLD_START,
    REGULAR,
    THESIS_RUNS,
    TRIGGERED,
    WITHOUT_TIES,
    has_triggered_updates,
    metrics_of,
    tables_of,
    with_default_timers,
)
from riplab import load
from riplab.backends.sim.backend import Simulator


@pytest.fixture
def has_a_race(monkeypatch, simulate):
    """Whether its course changes when each router is late, by as much as a real one may be."""
    transmit = Simulator._transmit

    def course(lab, trial=None):
        def transmit_late(self, router, send):
            due = self.now() + Random(f"{trial}{router}").uniform(0, MOST_LAG_S)
            self._agenda.at(due, lambda: router in self.routers and transmit(self, router, send))

        monkeypatch.setattr(Simulator, "_transmit", transmit if trial is None else transmit_late)
        result = simulate(lab)
        return metrics_of(result), tables_of(result)

    def judge(lab):
        on_time = course(lab)
        return any(course(lab, trial) != on_time for trial in range(4))

    return judge


@pytest.mark.parametrize("name", REGULAR | TRIGGERED)
def test_lateness_changes_no_metric_or_next_hop(has_a_race, name):
    assert not has_a_race((REGULAR | TRIGGERED)[name])


@pytest.mark.parametrize(
    "run", [run for run in THESIS_RUNS if has_triggered_updates(*run)], ids="-".join
)
def test_the_thesis_has_races_just_where_they_are_listed(has_a_race, run):
    assert has_a_race(load(*run)) == (run in RACES_AT_COLD_START)


@pytest.mark.parametrize("name", WITHOUT_TIES)
def test_the_networks_without_ties_have_none(simulate, name):
    lab = with_default_timers(int(name.removeprefix("free-"))).configure(paths=2)
    tables = [table for phase in tables_of(simulate(lab)) for table in phase.values()]
    assert max(len(row["via"]) for table in tables for row in table.values()) == 1


def test_no_thesis_variant_is_missing_from_the_comparison(thesis_on_sim):
    assert set(THESIS_RUNS) == set(thesis_on_sim)
