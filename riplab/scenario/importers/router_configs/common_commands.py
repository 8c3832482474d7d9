"""The commands that IOS, FRR and Quagga write alike. Each dialect adds its own."""

from riplab.model.addresses import DEFAULT_ROUTES, IPInterface, IPNetwork
from riplab.scenario.importers.router_configs import list_commands
from riplab.scenario.importers.router_configs.config import (
    EVERYWHERE,
    Direction,
    ListKind,
    Offset,
    Redistribution,
    Reference,
    Rip,
    StaticRoute,
)
from riplab.scenario.importers.router_configs.reader import (
    GLOBAL,
    ROUTER_RIP,
    Commands,
    Reader,
    each,
    extended,
    ignore,
    skip_block,
)
from riplab.scenario.importers.router_configs.words import MismatchError, Words
from riplab.scenario.importers.subnets import is_routable
from riplab.scenario.schema.file import MAX_ADDRESSES

MAX_INTERFACES = 1_000
MAX_SUMMARIES = 250  # on one interface
MAX_STATEMENTS = 1_000  # of one kind
OTHER_PROTOCOLS = {
    each.lower().replace("-", ""): each for each in ("OSPF", "BGP", "EIGRP", "IS-IS")
}


def hostname(reader: Reader, words: Words) -> None:
    reader.config.hostname = "" if words.is_negated else words.word().strip('"')


def leave(reader: Reader, words: Words) -> None:
    words.end()
    reader.leave_mode()


def end(reader: Reader, words: Words) -> None:
    words.end()


def interface(reader: Reader, words: Words) -> None:
    name = reader.interface_name(words)
    words.end()
    select_interfaces(reader, words, [name])


def select_interfaces(reader: Reader, words: Words, names: list[str]) -> None:
    config = reader.config
    if words.is_negated:
        for name in names:
            config.interfaces.pop(name, None)
        return
    reader.interfaces = [config.interface(name, words.place) for name in names]
    reader.require_room(words.place, "interfaces", len(config.interfaces) - 1, MAX_INTERFACES)
    reader.mode = "interface"


def shutdown(reader: Reader, words: Words) -> None:
    words.end()
    for selected in reader.interfaces:
        selected.is_shutdown = not words.is_negated


def set_on_interfaces(reader: Reader, key: str, value: object) -> None:
    """None restores the default."""
    for selected in reader.interfaces:
        selected.settings.pop(key, None)
        if value is not None:
            selected.settings[key] = value


def versions(words: Words) -> str:
    """ "v1", "v2", "both" or "none"."""
    named = {words.keyword("1", "2", "none")}
    while words:
        named.add(words.keyword("1", "2"))
    return "both" if len(named) > 1 else {"1": "v1", "2": "v2", "none": "none"}[named.pop()]


def send_version(reader: Reader, words: Words) -> None:
    mode = None if words.is_negated else versions(words)
    if mode == "both":
        reader.omit(words, "One version is sent: RIPv2 by broadcast, which RIPv1 routers can read.")
    set_on_interfaces(reader, "send", "v2-broadcast" if mode == "both" else mode)


def receive_version(reader: Reader, words: Words) -> None:
    set_on_interfaces(reader, "receive", None if words.is_negated else versions(words))


def authentication_mode(reader: Reader, words: Words) -> None:
    is_md5 = not words.is_negated and words.keyword("md5", "text") == "md5"
    for selected in reader.interfaces:
        selected.authentication = "" if words.is_negated else "md5" if is_md5 else "text"


def authentication_key_chain(reader: Reader, words: Words) -> None:
    name = "" if words.is_negated else words.word()
    for selected in reader.interfaces:
        selected.key_chain, selected.authentication_place = name, words.place


def change_ipv6_address(reader: Reader, words: Words, address: IPInterface) -> None:
    """Adds it or removes it. It never replaces another."""
    if address.ip.is_link_local:
        for selected in reader.interfaces:
            others = [old for old in selected.ipv6.link_local if old != address.ip]
            reader.require_room(
                words.place, "addresses on one interface", len(others), MAX_ADDRESSES
            )
            selected.ipv6.link_local = others if words.is_negated else [*others, address.ip]
            selected.ipv6.is_enabled |= not words.is_negated
        return
    if not address.network.prefixlen or not is_routable(address.network):
        reader.refuse(words, "this is no address for an interface")
        return
    for selected in reader.interfaces:
        count = len(selected.addresses)
        reader.require_room(words.place, "addresses on one interface", count, MAX_ADDRESSES)
        if words.is_negated:
            selected.addresses = [old for old in selected.addresses if old != address]
        elif address not in selected.addresses:
            selected.place = selected.place if count else words.place
            selected.addresses.append(address)


def add_static_route(reader: Reader, words: Words, route: StaticRoute) -> None:
    """Or removes it. A route that is typed again replaces the old one."""
    routes = reader.config.static
    reader.require_room(words.place, "static routes", len(routes), MAX_STATEMENTS)
    way = (route.to, route.via, route.device, route.source)
    routes[:] = [old for old in routes if (old.to, old.via, old.device, old.source) != way]
    if not words.is_negated:
        routes.append(route)


def router_rip(reader: Reader, words: Words) -> None:
    words.end()
    if words.is_negated:
        reader.config.rip = None
    else:
        reader.config.rip = reader.config.rip or Rip(words.place)
        reader.mode = ROUTER_RIP


def set_network(reader: Reader, words: Words, network: IPNetwork | str) -> None:
    if words.is_negated:
        reader.rip.networks.pop(network, None)
    else:
        reader.require_room(words.place, "networks", len(reader.rip.networks), MAX_STATEMENTS)
        reader.rip.networks[network] = words.place


def version(reader: Reader, words: Words) -> None:
    """A version that is written is also the only one received."""
    if words.is_negated:
        reader.rip.settings.pop("version", None)
        reader.rip.settings.pop("receive", None)
    else:
        number = words.number(1, 2)
        words.end()
        reader.rip.settings.update(version=number, receive=f"v{number}")


def passive_interface(reader: Reader, words: Words) -> None:
    name = EVERYWHERE if words.accept("default") else reader.interface_name(words)
    words.end()
    if name == EVERYWHERE:
        reader.rip.passive.clear()
    reader.rip.passive[name] = not words.is_negated


def neighbor(reader: Reader, words: Words) -> None:
    address = words.address()
    words.end()
    reader.rip.neighbours.pop(address, None)
    if not words.is_negated:
        reader.require_room(words.place, "neighbours", len(reader.rip.neighbours), MAX_STATEMENTS)
        reader.rip.neighbours[address] = words.place


def _direction(words: Words) -> Direction:
    return "in" if words.keyword("in", "out") == "in" else "out"


def distribute_list(reader: Reader, words: Words) -> None:
    is_prefix = len(words.rest) > 2 and words.accept("prefix")
    use_filter(reader, words, "prefix-list" if is_prefix else "access-list")


def use_filter(reader: Reader, words: Words, kind: ListKind) -> None:
    """Takes NAME in|out [INTERFACE]."""
    name, direction = words.word(), _direction(words)
    where = reader.interface_name(words) if words else EVERYWHERE
    words.end()
    reader.rip.filters.pop((direction, where, kind), None)
    if not words.is_negated:
        reader.rip.filters[direction, where, kind] = Reference(words.place, kind, name)


def offset_list(reader: Reader, words: Words) -> None:
    name, direction, add = words.word(), _direction(words), words.number(0, 16)
    where = reader.interface_name(words) if words else EVERYWHERE
    words.end()
    reader.rip.offsets.pop((direction, where), None)
    if not words.is_negated:
        routes = Reference(words.place, "access-list", name)
        reader.rip.offsets[direction, where] = Offset(add, routes)


def redistribute(reader: Reader, words: Words) -> None:
    source = words.accept("connected", "static", "kernel", *OTHER_PROTOCOLS)
    if source in OTHER_PROTOCOLS:
        reader.omit(words, f"{OTHER_PROTOCOLS[source]} is not run.", source, *words.rest[:1])
        return
    if not source:
        raise MismatchError
    rule = reader.rip.redistributed.get(source, Redistribution(words.place))
    is_whole = not words
    while words:
        if words.keyword("metric", "route-map") == "metric":
            metric = words.number(0, 16)
            rule = rule._replace(metric=None if words.is_negated else metric)
        else:
            name = words.word()
            rule = rule._replace(place=words.place, route_map="" if words.is_negated else name)
    if not words.is_negated or (source in reader.rip.redistributed and not is_whole):
        reader.rip.redistributed[source] = rule
    else:
        reader.rip.redistributed.pop(source, None)


def default_metric(reader: Reader, words: Words) -> None:
    reader.rip.default_metric = 1 if words.is_negated else min(words.number(1), 16)


def originate(reader: Reader, words: Words, prefix: IPNetwork) -> None:
    reader.rip.originated.pop(prefix, None)
    if not words.is_negated:
        reader.rip.originated[prefix] = words.place


def default_information(reader: Reader, words: Words) -> None:
    if words and not words.is_negated:
        reader.omit(words, "Its condition is not tested, so the default is always announced.")
    originate(reader, words, DEFAULT_ROUTES[words.version])


def distance(reader: Reader, words: Words) -> None:
    value = words.number(1, 255) if words else 120
    if words:
        reader.omit(words, "Distances for chosen neighbours are not kept.", *words.rest)
    else:
        reader.rip.distance = 120 if words.is_negated else value


COMMANDS: Commands = extended(
    list_commands.COMMANDS,
    {
        GLOBAL: {
            "hostname": hostname,
            "interface": interface,
            "router rip": router_rip,
            "exit": leave,
            "end": end,
            **{
                f"router {word}": skip_block(f"{name} is not run.")
                for word, name in OTHER_PROTOCOLS.items()
            },
            "line": skip_block(),
            **each("banner, debug, enable, ipv6, service, username", ignore),
        },
        "interface": {
            "shutdown": shutdown,
            "ip rip send version": send_version,
            "ip rip receive version": receive_version,
            "ip rip authentication mode": authentication_mode,
            "ip rip authentication key-chain": authentication_key_chain,
            # The other protocols are named once, by their `router` statements.
            **each("description, bandwidth, ipv6, ip ospf, ip router isis, isis", ignore),
        },
        "key": {"exit": leave},
        ROUTER_RIP: {
            "version": version,
            "passive-interface": passive_interface,
            "neighbor": neighbor,
            "distribute-list": distribute_list,
            "offset-list": offset_list,
            "redistribute": redistribute,
            "default-metric": default_metric,
            "default-information originate": default_information,
            "distance": distance,
        },
    },
)
