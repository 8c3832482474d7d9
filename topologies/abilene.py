r"""Abilene, the Internet2 backbone of 2004: eleven cities and fourteen links.

Seattle --- Denver --------- Kansas City --- Indianapolis --- Chicago --- New York
      \     /                    |               |                           |
     Sunnyvale - Los Angeles - Houston ------ Atlanta ------------------ Washington

A link is named for its ends, as Denver-Kansas City. The host `west` is on a LAN in Sunnyvale, and
`east` on one in Chicago.
"""

from itertools import pairwise

from riplab import Scenario

ROUTES = (
    ("Seattle", "Denver", "Kansas City", "Indianapolis", "Chicago", "New York", "Washington"),
    ("Seattle", "Sunnyvale", "Los Angeles", "Houston", "Atlanta", "Washington"),
    ("Sunnyvale", "Denver"),
    ("Kansas City", "Houston"),
    ("Indianapolis", "Atlanta"),
)


def build() -> Scenario:
    lab = Scenario()
    for city in dict.fromkeys(city for route in ROUTES for city in route):
        lab.router(city)
    for route in ROUTES:
        for one, other in pairwise(route):
            lab.network(f"{one}-{other}", [one, other])
    for host, city in (("west", "Sunnyvale"), ("east", "Chicago")):
        lab.host(host).network(f"{host} LAN", [city, host])
    return lab
