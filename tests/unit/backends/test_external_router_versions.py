"""Other versions of FRR and BIRD. provision/prove.sh runs the real ones of Debian 12 and 13."""

from riplab import load
from riplab.backends.mininet.external_routers.bird import may_exceed_paths
from riplab.backends.mininet.external_routers.installed import Version
from riplab.scenario.builder import make_plan


def test_bird_3_is_known_to_exceed_its_limit_on_paths():
    lab = load("grid:3").configure(implementation="bird", paths=3)
    topology = make_plan(lab).topology
    (centre,) = (name for name, each in topology.routers.items() if len(each.costs) >= 4)
    assert list(may_exceed_paths(topology, Version((3, 1), ""))) == [centre]
    assert list(may_exceed_paths(topology, Version((2, 17), ""))) == []
