"""The three routers of Assis Tiago's slides "Roteamento Unicast Dinâmico RIP".

net10 - R0 - net20 - R1 - net40 - R2 - net50        netN is 172.16.N.0/24
                     |
                   net30
"""

from riplab import Scenario


def build() -> Scenario:
    lab = Scenario().router("R0").router("R1").router("R2")
    members = {10: ["R0"], 20: ["R0", "R1"], 30: ["R1"], 40: ["R1", "R2"], 50: ["R2"]}
    for n, routers in members.items():
        lab.network(f"net{n}", routers, prefix=f"172.16.{n}.0/24")
    return lab
