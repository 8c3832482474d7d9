r"""The four routers of RFC 1058 section 2.2. Each network costs 1, but CD costs 10.

A --- B
 \   / \
  \ /   \
   C --- D - target
"""

from riplab import Scenario


def build() -> Scenario:
    lab = Scenario().router("A").router("B").router("C").router("D")
    lab.network("target", ["D"])
    for link in ("AB", "AC", "BC", "BD", "CD"):
        lab.network(link, list(link), cost=10 if link == "CD" else 1)
    return lab
