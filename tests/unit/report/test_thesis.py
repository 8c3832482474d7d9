"""The thesis's statements, and the variants that they cite."""

from riplab.report.thesis.statements import EXPERIMENTS, OF_THE_THESIS, OUR_OWN, UNRELATED
from riplab.scenario.targets import find_target


def test_every_variant_bears_on_a_statement():
    cited = {(e.experiment, e.variant) for s in (*OF_THE_THESIS, *OUR_OWN) for e in s.evidence}
    made = {(name, variant) for name in EXPERIMENTS for variant in find_target(name).variants}
    made -= UNRELATED
    assert made - cited == {("interop", "silent-riplab"), ("interop", "carrier-riplab")}
    assert cited <= made
