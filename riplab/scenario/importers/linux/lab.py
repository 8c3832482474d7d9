"""Puts machines, as their commands left them, into a Draft."""

from collections.abc import Collection, Iterable, Iterator, Mapping

from riplab.model.addresses import IPAddress
from riplab.scenario.importers.draft import Draft, Member
from riplab.scenario.importers.linux.kernel import Address, Kernel
from riplab.scenario.importers.linux.machine import Machine
from riplab.scenario.importers.linux.wiring import Link, Segment, find_segments
from riplab.scenario.importers.router_configs.config import RouterConfig, StaticRoute
from riplab.scenario.importers.router_configs.frr import check_networks
from riplab.scenario.importers.router_configs.frr_commands import NO_FORWARDING
from riplab.scenario.importers.router_configs.frr_ipv6_translation import frr_translator
from riplab.scenario.importers.subnets import is_routable, with_length
from riplab.scenario.syntax.names import is_assignable


def may_run_ripng(machines: Iterable[Machine]) -> bool:
    """Whether machines that were followed for IPv4 are worth following again for IPv6."""
    return any(
        each.daemons.running or any(each.daemons.config("ripngd", e) for e in ("frr", "quagga"))
        for each in machines
    )


def has_ripng(ipv4: Iterable[Machine], ipv6: Collection[Machine]) -> bool:
    """Whether it runs; or, in a lab with only IPv6 addresses, whether it is configured."""
    if any(each.daemons.reader.config.enables_rip for each in ipv6):
        return True
    is_configured = any(each.daemons.would_run_rip() for each in ipv6)
    return is_configured and _has_addresses(ipv6) and not _has_addresses(ipv4)


def _has_addresses(machines: Iterable[Machine]) -> bool:
    return any(device.addresses for each in machines for device in each.kernel.devices.values())


def add_machines(
    draft: Draft,
    machines: Mapping[str, Machine],
    links: Iterable[Link],
    routers: Collection[str] | None = None,
    as_written: bool | None = None,
    with_ripng: bool = False,
) -> None:
    """Adds the nodes and the networks.

    `routers` names them; by default they are found from what each machine does. Unless
    `as_written`, a port with no address is assigned one, and a host with no gateway gets one.
    By default that is so only if no machine has any address. A lab `with_ripng` is added twice,
    once for each IP version.
    """
    kernels = {name: machine.kernel for name, machine in machines.items()}
    if as_written is None:
        as_written = with_ripng or _has_addresses(machines.values())
    segments = find_segments(kernels, links)
    used: dict[str, list[str]] = {name: [] for name in machines}
    for segment in segments:
        segment.devices[:] = _usable(draft, segment, kernels, as_written, with_ripng)
        for name, device in segment.devices:
            used[name].append(device)
    is_configured = with_ripng or any(map(_is_configured, machines.values()))
    gateways = {hop.via for k in kernels.values() for route in k.routes for hop in route.hops}
    members: dict[str, dict[str, Member]] = {}
    for name, machine in machines.items():
        _report(draft, name, machine, used[name])
        if used[name]:
            is_router = name in (routers or ())
            is_router |= routers is None and _is_router(machine, used[name], gateways)
            members[name] = _add_node(draft, name, machine, used[name], is_router, is_configured)
            draft.nodes[name].invents_gateway = not as_written
    if not is_configured:
        draft.note("The lab configures no routing daemon, so every router runs RIP everywhere")
    for segment in segments:
        if segment.devices:
            found = {name: members[name][device] for name, device in segment.devices}
            apart = _take_out_duplicates(draft, segment.name, found)
            draft.add_network(segment.name, segment.place, found, **segment.options)
            for name, member in apart.items():
                draft.add_network(f"{segment.name}-{name}", member.place, {name: member})
    check_networks(draft, machines)


def _take_out_duplicates(draft: Draft, link: str, members: dict[str, Member]) -> dict[str, Member]:
    """Of those with one address, the first router stays on the link, or else the first host.

    Linux drops what comes from an address of its own, so two such machines never hear each other.
    """
    owners: dict[IPAddress, str] = {}
    apart: dict[str, Member] = {}
    in_use = {a.ip for each in members.values() if not each.is_down for a in each.addresses}
    is_exact = len(in_use) == 1 and all(each.address for each in members.values())
    for name in sorted(members, key=lambda n: (members[n].is_down, not draft.nodes[n].is_router)):
        own = [each.ip for each in members[name].addresses]
        twice = next((each for each in own if each in owners), None)
        if twice is None:
            owners |= dict.fromkeys(own, name)
            continue
        apart[name] = member = members.pop(name)
        both = f"{owners[twice]} and {name} both have {twice} on {link}"
        draft.note("One address is given twice", both)
        if not is_exact and not member.is_down:
            why = f"{both}, so chance decides who answers. Here {name} is cut off from {link}."
            draft.omit(member.place, f"address {twice}", why)
    return apart


def _usable(
    draft: Draft,
    segment: Segment,
    kernels: Mapping[str, Kernel],
    as_written: bool,
    with_ripng: bool,
) -> list[tuple[str, str]]:
    usable: dict[str, str] = {}
    link_local: dict[str, str] = {}  # with no other address
    taken = {a.value.ip for m, name in segment.devices for a in kernels[m].devices[name].addresses}
    for machine, name in segment.devices:
        device = kernels[machine].devices[name]
        device.addresses[:] = filter(None, [_runnable(draft, e, taken) for e in device.addresses])
        is_trunk = any(each.parent == name for each in kernels[machine].devices.values())
        if not device.addresses and (as_written or device.kind != "port"):
            if device.kind != "loopback" and kernels[machine].has_ipv6(name):
                link_local.setdefault(machine, name)
            elif device.kind == "port" and not is_trunk and not with_ripng:
                draft.note("Interfaces with no IPv4 address, and so unused", f"{machine} {name}")
        elif machine in usable:
            place = device.addresses[0].place if device.addresses else device.place
            why = f"{machine} has another interface on {segment.name}, and can have only one here"
            draft.omit(place, name, why)
        else:
            usable[machine] = name
            if not device.addresses:
                draft.note("Assigned addresses where none was read", f"{machine} {name}")
    return list((link_local | usable).items())


def _runnable(draft: Draft, address: Address, taken: set[IPAddress]) -> Address | None:
    """Linux takes any address. A free one stands in for a broadcast one, so the subnet stays."""
    value, subnet = address.value, address.value.network
    is_usable = subnet.prefixlen and is_routable(subnet)
    if is_usable and (is_assignable(value.ip, subnet) or value.ip == subnet.network_address):
        return address
    free = next((each for each in subnet.hosts() if each not in taken), None) if is_usable else None
    why = f"Linux takes it, but it is no host's address in {subnet}"
    draft.omit(address.place, f"address {value}", f"{why}. {free} stands in" if free else why)
    if not free:
        return None
    taken.add(free)
    return address._replace(value=with_length(free, subnet.prefixlen))


def _is_configured(machine: Machine) -> bool:
    daemons = machine.daemons
    has_files = any(each.config for each in daemons.running.values()) or daemons.configured()
    return bool(has_files or daemons.is_told)


def _is_router(machine: Machine, used: list[str], gateways: Collection[object]) -> bool:
    kernel = machine.kernel
    devices = [kernel.devices[name] for name in used if name != "lo"]
    subnets = {each.value.network for device in devices for each in device.addresses}
    ports = [each for each in kernel.devices.values() if each.kind == "port" and not each.master]
    is_between = max(len(ports), len(devices), len(subnets)) > 1 or machine.sets_forwarding
    own = {each.value.ip for device in devices for each in device.addresses}
    own.update(each for device in devices for each in device.ipv6.link_local)
    own -= {hop.via for route in kernel.routes for hop in route.hops}  # naming itself is a slip
    is_between |= any(each in gateways for each in own)
    return bool(machine.daemons.running) or (kernel.forwards and is_between)


def _report(draft: Draft, name: str, machine: Machine, used: list[str]) -> None:
    for omission in machine.omitted:
        draft.omit(*omission)
    for place, why in machine.failed:
        draft.note("Commands that fail on the real machine too", f"{draft.shown(place)} ({why})")
    for key, device in machine.kernel.devices.items():
        if device.master:
            draft.note("Bridges, which make one network of their links", f"{name} {device.master}")
        for address in device.addresses if device.master else ():
            why = f"{key} is a port of a bridge, where an address does not work"
            draft.omit(address.place, f"address {address.value}", why)
    daemons = machine.daemons
    daemon, title = daemons.reader.rip_daemon, "RIP" if draft.version == 4 else "RIPng"
    if daemon not in daemons.running and daemons.would_run_rip():
        draft.note(f"{title} is configured, but {daemon} is never started, on", name)
    elif not daemons.reader.config.rip and daemons.would_run_rip():
        draft.note(f"{title} is configured in a file that {daemon} does not read, on", name)
    elif "zebra" not in daemons.running and daemons.reader.config.rip:
        draft.note(f"{daemon} learns of no interface, since zebra is never started, on", name)
        daemons.reader.config.rip = None
    if machine.files.read("/etc/bird/bird.conf"):
        draft.leave_out("BIRD's configuration on", name)


def _add_node(
    draft: Draft, name: str, machine: Machine, used: list[str], is_router: bool, is_configured: bool
) -> dict[str, Member]:
    kernel, daemons = machine.kernel, machine.daemons
    config = _config(machine, used)
    config.is_routing = is_router or bool(config.rip)
    for key, interface in config.interfaces.items() if draft.version == 6 else ():
        interface.ipv6 = port = kernel.devices[key].ipv6
        port.is_enabled = key != "lo"
        port.advertises &= kernel.forwards
        listens = kernel.setting("accept_ra", key, not config.is_routing)
        port.autoconfigures = listens and kernel.setting("autoconf", key, True)
    translator = frr_translator(config, draft)
    translator.is_quagga = any(each.suite == "quagga" for each in daemons.running.values())
    members = translator.add_router(name)
    node = draft.nodes[name]
    node.config_files = daemons.sources
    if not is_configured or not node.is_router:
        node.settings.clear()
    is_named = kernel.forwards or NO_FORWARDING in config.omissions
    if node.is_router and len(used) > 1 and is_configured and not is_named:
        setting = "ip_forward=0" if draft.version == 4 else "net.ipv6.conf.all.forwarding=0"
        draft.omit(machine.place, setting, f"{name} is a router here, and so it forwards")
    for key in used:
        bare = Member(kernel.devices[key].place, device=key, is_down=not kernel.is_running(key))
        settings = translator.interface_settings(config.interfaces[key])
        members.setdefault(key, bare._replace(settings=settings))
    return members


def _config(machine: Machine, used: list[str]) -> RouterConfig:
    """The daemons' configuration, with the interfaces and the routes that the kernel has."""
    kernel, reader = machine.kernel, machine.daemons.reader
    reader.forget_idle_sources()
    reader.note_unheard()
    config = reader.config
    for key, interface in config.interfaces.items():
        if key not in kernel.devices and (interface.addresses or interface.settings):
            config.notes.append(("Configured interfaces that the machine does not have", key))
    config.interfaces = {key: config.interface(key, kernel.devices[key].place) for key in used}
    for key, interface in config.interfaces.items():
        addresses = kernel.devices[key].addresses
        interface.addresses = [each.value for each in addresses]
        interface.place = addresses[0].place if addresses else interface.place
        interface.is_shutdown = not kernel.is_running(key)
    config.static[:0] = _kernel_routes(kernel)
    return config


def _kernel_routes(kernel: Kernel) -> Iterator[StaticRoute]:
    own = {each.value.ip for device in kernel.devices.values() for each in device.addresses}
    last, rank = None, 0
    for route in kernel.routes:
        # Backups follow the route that is in use, and all of them come before RIP's.
        last, rank = route.to, min(rank + 1, 119) if route.to == last else 0
        if not is_routable(route.to):
            continue  # such as a route for multicast
        base = StaticRoute(route.place, route.to, distance=rank, source="kernel")
        if not route.hops or route.hops[0].device == "lo":
            yield base
            continue
        for via, device in route.hops:
            yield base._replace(via=None if via in own else via, device=device)
