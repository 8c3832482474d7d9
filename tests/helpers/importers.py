"""Sample files of other tools, and what is read from them."""

from support import DATA

SAMPLES = DATA / "imports"


def addresses(plan):
    return {
        name: {node: f"{ip}/{each.prefix.prefixlen}" for node, ip in each.members.items()}
        for name, each in plan.topology.networks.items()
    }
