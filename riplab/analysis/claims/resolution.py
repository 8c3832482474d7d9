"""How exactly a run's times can be known. docs/measuring.md gives the reasons."""

from riplab.runfolder.layout import LAG_TOLERANCE
from riplab.runfolder.reading import Run

_SIMULATED_S = 0.01  # ten of the simulator's links, at a millisecond each
_WAITS_IN_A_ROW = 3  # the sender's, the receiver's and the recorder's
_UNMEASURED_WALL_S = 1 / 30  # the kernel's own work on a link or a route, which `lag_s` omits


def resolution_s(run: Run) -> float:
    if run.manifest.backend == "sim":
        return _SIMULATED_S
    measured = _WAITS_IN_A_ROW * min(run.lag_s or 0, LAG_TOLERANCE)
    return round(max(measured, min(run.manifest.speed * _UNMEASURED_WALL_S, LAG_TOLERANCE)), 2)
