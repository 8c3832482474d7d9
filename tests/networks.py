"""Seeded random networks and faults."""

from random import Random

from riplab import Scenario


def random_network(random: Random, routers: int, costs=(1, 1, 1, 2, 5), **settings):
    """A connected network, with a LAN on each router so that all its metrics show on the wire."""
    lab, names = Scenario(**settings), [f"r{n}" for n in range(1, routers + 1)]
    shared = [[name, random.choice(names[:index])] for index, name in enumerate(names) if index]
    shared += [
        random.sample(names, min(routers, random.choice([2, 2, 3]))) for _ in range(routers // 2)
    ]
    links = {f"net{number}": members for number, members in enumerate(shared, 1)}
    for name in names:
        lab.router(name).network(f"lan-{name}", [name])
    for name, members in links.items():
        lab.network(name, members, cost=random.choice(costs))
    return lab, names, links


def random_fault(random: Random, lab, links):
    """Adds a fault, and returns a function that adds its repair."""
    network = random.choice(list(links))
    router = random.choice(links[network])
    link = random.choice([network, f"{router}/{network}"])
    kind = random.choice(["down", "cut", "stop", "cost"])
    if kind == "cost":
        lab.cost(network, 7)
        return lambda: lab.cost(network, 1)
    subject = router if kind == "stop" else link
    getattr(lab, kind)(subject)
    return lambda: getattr(lab, {"down": "up", "cut": "mend", "stop": "start"}[kind])(subject)
