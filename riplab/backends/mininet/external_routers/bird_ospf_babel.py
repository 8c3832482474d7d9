"""BIRD's configuration for OSPF and Babel, with the lab's costs and timers."""

from collections.abc import Iterator

from riplab.backends.mininet.external_routers.context import RouterContext

_BABEL_HOP = 96  # RFC 8966's cost of a wired link
HELLOS_REMEMBERED = 16


def ospf(context: RouterContext) -> Iterator[str]:
    settings = context.settings
    multipath = f"yes limit {settings.paths}" if settings.paths > 1 else "no"
    # OSPF announces the address of an interface without carrier as a host, which no other does.
    yield "protocol ospf v2 { ipv4 { import where net.len < 32; export none; };"
    yield f"ecmp {multipath}; area 0 {{"
    for device, network in context.networks.items():
        others = sum(address in network.prefix for address in context.other_routers)
        kind = "stub yes" if not others else "type ptp" if others == 1 else "type broadcast"
        timers = f"hello {settings.update:.0f}; dead {settings.timeout:.0f}"
        yield f'  interface "{device}" {{ {kind}; cost {settings.costs[network.name]};'
        yield f"    {timers}; wait {settings.update + 1:.0f}; }};"
    yield "}; }"


def babel(context: RouterContext) -> Iterator[str]:
    settings = context.settings
    # A neighbour is given up when fewer than `limit` of its last 16 hellos came.
    missed = min(HELLOS_REMEMBERED, max(1, int(settings.timeout / settings.update - 0.5)))
    yield "protocol babel { ipv4 { import all; export all; }; randomize router id yes;"
    for device, network in context.networks.items():
        if any(address in network.prefix for address in context.other_routers):
            cost = _BABEL_HOP * settings.costs[network.name]
            yield f'  interface "{device}" {{ type wired; rxcost {cost};'
            yield f"    hello interval {settings.update:.0f} s;"
            yield f"    limit {HELLOS_REMEMBERED - missed + 1}; }};"
    yield "}"
