"""Routers in a row, with a host at each end: chain:N.

h1 - net1 - r1 - net2 - r2 - ... - rN - net(N+1) - h(N+1)
"""

from riplab import Scenario


def build(routers: int = 3) -> Scenario:
    if routers < 1:
        raise ValueError("a chain needs at least 1 router")
    last = routers + 1
    lab = Scenario().host("h1").host(f"h{last}")
    for n in range(1, last):
        lab.router(f"r{n}")
    lab.network("net1", ["r1", "h1"])
    for n in range(2, last):
        lab.network(f"net{n}", [f"r{n - 1}", f"r{n}"])
    return lab.network(f"net{last}", [f"r{routers}", f"h{last}"])
