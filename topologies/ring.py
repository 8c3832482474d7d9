"""Routers in a circle: ring:N.

r1 - net1 - r2 - net2 - ... - rN - netN - r1
"""

from riplab import Scenario


def build(routers: int = 5) -> Scenario:
    if routers < 2:
        raise ValueError("a ring needs at least 2 routers")
    lab = Scenario()
    for n in range(1, routers + 1):
        lab.router(f"r{n}").network(f"net{n}", [f"r{n}", f"r{n % routers + 1}"])
    return lab
