"""Routers in rows and columns: grid:N or grid:ROWSxCOLUMNS.

Routers are numbered row by row. Each one's link to the right comes before its link down, so
net1 joins r1 and r2.
"""

from riplab import Scenario


def build(rows: int = 3, columns: int | None = None) -> Scenario:
    columns = rows if columns is None else columns
    if rows * columns < 2:
        raise ValueError("a grid needs at least 2 routers")
    lab, links = Scenario(), []
    for n in range(1, rows * columns + 1):
        lab.router(f"r{n}")
        if n % columns:
            links.append([f"r{n}", f"r{n + 1}"])
        if n + columns <= rows * columns:
            links.append([f"r{n}", f"r{n + columns}"])
    for number, routers in enumerate(links, 1):
        lab.network(f"net{number}", routers)
    return lab
