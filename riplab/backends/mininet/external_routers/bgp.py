"""BIRD's BGP, with the lab's policy and costs.

BGP has no costs. So a cost above 1 repeats an AS in the path, as operators do to make a link less
attractive, and the length of a path is its metric.
"""

import math
import socket
from collections.abc import Iterator
from contextlib import closing

from riplab.backends.mininet import requests
from riplab.backends.mininet.external_routers.context import RouterContext
from riplab.protocols.bgp import Session
from riplab_router.linux import netlink
from riplab_router.protocols.path_vector import PREFERENCES

_CONNECT_RETRY_S = 5
_LEAST_RETRANSMISSION_MS = 200  # Linux's own


def protocols(context: RouterContext) -> Iterator[str]:
    settings, networks = context.settings, {e.name: e for e in context.networks.values()}
    origins = "".join(_origins(context))
    for session in settings.sessions:
        network = networks[session.network]
        own = network.members[context.name]
        retry = _CONNECT_RETRY_S + math.ceil(2 * sum(each.delay for each in network.segments))
        yield f"protocol bgp {{ local {own} as {settings.as_number};"
        yield f"  neighbor {session.address} as {session.as_number}; direct; check link on;"
        yield f"  keepalive time {settings.update:.0f}; hold time {settings.timeout:.0f};"
        # With one end listening, two connections never collide (RFC 4271 section 6.8).
        yield f"  passive {'on' if settings.as_number > session.as_number else 'off'};"
        yield f"  connect delay time 1; connect retry time {retry}; error wait time 1, 1;"
        yield f"  startup hold time {settings.timeout + retry:.0f}; graceful restart off;"
        yield "  ipv4 { next hop self;"
        yield f"    import filter {{ {_imports(context, session)} }};"
        yield f"    export filter {{ {origins}{_exports(session)} }}; }}; }}"


def _imports(context: RouterContext, session: Session) -> str:
    settings = context.settings
    longer = _repeat(session.as_number, settings.costs[session.network])
    too_long = f"if bgp_path.len + 1 >= {settings.infinity} then reject;"
    return f"{longer}{too_long} bgp_local_pref = {PREFERENCES[session.relation]}; accept;"


def _origins(context: RouterContext) -> Iterator[str]:
    settings = context.settings
    for device, network in context.networks.items():
        if network.name not in settings.unannounced:
            longer = _repeat(settings.as_number, settings.costs[network.name])
            yield f'if source = RTS_DEVICE && ifname = "{device}" then {{ {longer}accept; }} '


def _exports(session: Session) -> str:
    """A customer is offered every route, and the others only those from customers."""
    least = 0 if session.relation == "customer" else PREFERENCES["customer"]
    return f"if source = RTS_BGP && bgp_local_pref >= {least} then accept; reject;"


def _repeat(as_number: int, cost: int) -> str:
    return f"bgp_path.prepend({as_number}); " * (cost - 1)


def speed_up_tcp(context: RouterContext, speed: float) -> None:
    """The kernel's timers follow the wall clock, so they would stretch with the lab's speed.

    ARP is therefore spared, acknowledgements are not delayed, and retransmission is sped up too.
    """
    indexes = {e.name: socket.if_nametoindex(device) for device, e in context.networks.items()}
    least, batch = math.ceil(_LEAST_RETRANSMISSION_MS / speed), []
    for session in context.settings.sessions:
        index, address = indexes[session.network], int(session.address)
        batch.append(netlink.replace_neighbour(index, address, session.mac))
        batch.append(requests.add_quick_tcp_route(index, address, least))
    with closing(netlink.Netlink()) as kernel:
        kernel.execute(batch)  # after a restart, they are there already
