"""The configuration of BIRD 2 and 3 for RIP, RIPng, OSPF and Babel, from a router's settings."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from riplab.backends.mininet.external_routers import bird_policy
from riplab.backends.mininet.external_routers.context import RouterContext
from riplab.backends.mininet.external_routers.installed import Version
from riplab.model.topology import Network, Topology
from riplab_router.protocols.rip.settings import Key, RipSettings
from riplab_router.settings import Settings

_ALGORITHMS = {"md5": "keyed md5", **{f"sha{n}": f"hmac sha{n}" for n in (1, 256, 384, 512)}}
# BIRD 3's RIP drops a route once it has as many paths as its limit: rip_announce_rte() counts
# them, and does not start the count again to list them. So it gets a limit that none reaches.
_MISCOUNTS_PATHS_SINCE, _UNREACHED_LIMIT = (3,), 255
_BABEL_HOP = 96  # RFC 8966's cost of a wired link
HELLOS_REMEMBERED = 16


def configuration(context: RouterContext, version: Version) -> str:
    first = context.stacks[0]
    address = next(iter(first.networks.values())).members[context.name]
    lines = [
        f"router id {address if first.ip_version == 4 else 1};",  # RIPng makes no use of it
        "log stderr { warning, error, remote, auth, fatal, bug };",
        "protocol device {}",
    ]
    for stack in context.stacks:
        settings = stack.settings
        if _ignores_limit(settings, version):
            settings = replace(settings, paths=_UNREACHED_LIMIT)
        lines += _lines(replace(stack, settings=settings))
    return "\n".join(lines) + "\n"


def may_exceed_paths(topology: Topology, version: Version) -> Iterator[str]:
    """The routers that have more neighbours than `paths`, and no limit."""
    for stack in topology.stacks:
        for name, settings in stack.routers.items():
            if settings.implementation == "bird" and _ignores_limit(settings, version):
                members = (m for network in stack.networks_of[name] for m in network.members)
                if sum(m != name and m in stack.routers for m in members) > settings.paths:
                    yield name


def _ignores_limit(settings: Settings, version: Version) -> bool:
    is_multipath_rip = isinstance(settings, RipSettings) and settings.paths > 1
    return is_multipath_rip and version.number >= _MISCOUNTS_PATHS_SINCE


def _lines(context: RouterContext) -> Iterator[str]:
    channel = f"ipv{context.ip_version}"
    yield f"protocol direct {{ {channel}; check link; }}"
    # Babel keeps a lost route as an unreachable one, which the other protocols simply remove.
    installed = "source != RTS_DEVICE && dest != RTD_UNREACHABLE"
    # BIRD 3 takes a new route for installed if it reuses the id of one that its last scan saw
    # (seen_map in krt.c), until the next. Nothing else writes the table, so it scans only once.
    yield f"protocol kernel {{ scan time 0; {channel} {{ export where {installed}; }}; }}"
    yield from context.protocol.load("bird")(context)


def rip(context: RouterContext) -> Iterator[str]:
    settings = context.settings
    yield from bird_policy.static_protocols(context)
    # Filters belong to a protocol instance, so interfaces that need different ones get one each.
    instances: dict[tuple[str, str], list[str]] = defaultdict(list)
    for device, network in context.networks.items():
        if settings.on(network.name).rip:
            imports = bird_policy.import_filter(context, device)
            exports = bird_policy.export_filter(context, device)
            instances[imports, exports] += _interface(context, device, network)
    for (imports, exports), interfaces in instances.items():
        yield "protocol rip {" if context.ip_version == 4 else "protocol rip ng {"
        yield f"  ipv{context.ip_version} {{ import filter {{ {imports} }};"
        yield f"    export filter {{ {exports} }}; }};"
        yield f"  infinity {settings.infinity};"
        yield f"  ecmp yes limit {settings.paths};" if settings.paths > 1 else "  ecmp no;"
        yield from interfaces
        yield "}"


def _interface(context: RouterContext, device: str, network: Network) -> Iterator[str]:
    link, mode = context.settings.on(network.name), context.settings.send_mode(network.name)
    switches = {
        "passive": context.settings.sends(network.name) == "none",
        "split horizon": link.split_horizon != "none",
        "poison reverse": link.split_horizon == "poison",
    }
    yield f'  interface "{device}" {{'
    yield f"    metric {link.costs[network.name]};"
    if context.ip_version == 4:
        switches["version only"] = len(link.received_versions) == 1
        switches["check zero"] = False  # BIRD 2.0 takes a zero next hop in RIPv1 for a filled one
        yield f"    version {1 if mode == 'v1' else 2};"
        yield f"    mode {'broadcast' if mode in ('v1', 'v2-broadcast') else 'multicast'};"
    yield f"    update time {link.update:.0f}; timeout time {link.timeout:.0f};"
    yield f"    garbage time {link.garbage:.0f};"
    yield from (f"    {name} {'yes' if is_on else 'no'};" for name, is_on in switches.items())
    if link.keys and link.keys[0].algorithm == "password":
        yield f'    authentication plaintext; password "{link.keys[0].secret.decode()}";'
    elif link.keys:
        yield "    authentication cryptographic;"
        yield from (_key(context, key) for key in link.keys)
    yield "  };"


def _key(context: RouterContext, key: Key) -> str:
    times = "".join(
        f'{keyword} "{time.strftime("%Y-%m-%d %H:%M:%S", context.date(moment))}"; '
        for keyword, moment in (("from", key.start), ("to", key.end))
        if math.isfinite(moment)
    )
    details = f"id {key.id}; algorithm {_ALGORITHMS[key.algorithm]}; {times}"
    return f'    password "{key.secret.decode()}" {{ {details}}};'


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
