"""Each remedy on a ring of any size, with the standard jittered timers: remedies:N.

r1 loses a LAN of its own. One run is an anecdote, so this is meant for a sweep:

    riplab sweep remedies --seeds 100 --vary size=3,4,6,8,10,12
"""

from riplab import Experiment, Scenario, load

experiment = Experiment("Remedies on a ring", source="thesis 5.2")


def ring(size: int, split_horizon: str, *, triggered: bool = False, hold_down: int = 0) -> Scenario:
    lab = load(f"ring:{size}").network("lan", ["r1"])
    lab.configure(split_horizon=split_horizon, triggered_updates=triggered, hold_down=hold_down)
    return lab.down("lan")


@experiment.variant("none")
def none(size: int = 5) -> Scenario:
    """No remedy."""
    return ring(size, "none")


@experiment.variant("hold-down")
def hold_down(size: int = 5) -> Scenario:
    """Hold-down of 60 s alone."""
    return ring(size, "none", hold_down=60)


@experiment.variant("split-horizon")
def split_horizon(size: int = 5) -> Scenario:
    """Simple split horizon."""
    return ring(size, "simple")


@experiment.variant("poison-reverse")
def poison_reverse(size: int = 5) -> Scenario:
    """Split horizon with poisoned reverse."""
    return ring(size, "poison")


@experiment.variant("poison-triggered")
def poison_triggered(size: int = 5) -> Scenario:
    """Poisoned reverse and triggered updates."""
    return ring(size, "poison", triggered=True)
