r"""Three routers joined pairwise, each with a LAN and a host of its own.

    h1 - net1 - r1
          net4 /  \ net6
h2 - net2 - r2 --- r3 - net3 - h3        netN is 192.168.N.0/24
               net5                      triangle:C gives net4 and net5 the cost C
"""

from riplab import Scenario


def build(cost: int = 1) -> Scenario:
    lab = Scenario()
    for n in (1, 2, 3):
        lab.router(f"r{n}").host(f"h{n}").network(f"net{n}", [f"r{n}", f"h{n}"])
    lab.network("net4", ["r1", "r2"], cost=cost)
    lab.network("net5", ["r2", "r3"], cost=cost)
    lab.network("net6", ["r1", "r3"])
    return lab
