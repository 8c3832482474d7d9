"""The thesis's three RIPv1 routers (figures 5.3 and 6.10).

h1 - net1 - r1 - net2 - r2 - net3 - r3 - net4 - h4        netN is 192.168.N.0/24
"""

from riplab import Scenario


def build() -> Scenario:
    lab = Scenario(version=1)
    lab.router("r1").router("r2").router("r3").host("h1").host("h4")
    lab.network("net1", ["r1", "h1"])
    lab.network("net2", ["r1", "r2"])
    lab.network("net3", ["r2", "r3"])
    lab.network("net4", ["r3", "h4"])
    return lab
