"""The commands of FRR and Quagga. Each belongs to a daemon, which must run and read its file."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import ClassVar

from riplab.model.addresses import IPInterface, IPNetwork
from riplab.scenario.importers.router_configs import common_commands as common
from riplab.scenario.importers.router_configs import list_commands
from riplab.scenario.importers.router_configs.config import (
    ListKind,
    Omission,
    Redistribution,
    RouterConfig,
    RuleList,
    StaticRoute,
)
from riplab.scenario.importers.router_configs.reader import (
    BLOCK,
    GLOBAL,
    ROUTER_RIP,
    Handler,
    Reader,
    each,
    extended,
    ignore,
    omit,
    pass_block,
)
from riplab.scenario.importers.router_configs.rules import prefix_rule
from riplab.scenario.importers.router_configs.words import MismatchError, Words
from riplab.scenario.importers.subnets import is_routable
from riplab.scenario.syntax.values import MAX_SECONDS

# By the word in `router` and `redistribute`: the protocol's name, and its daemon.
OTHER_PROTOCOLS = {
    **{word: (name, f"{word}d") for word, name in common.OTHER_PROTOCOLS.items()},
    "babel": ("Babel", "babeld"),
    "openfabric": ("OpenFabric", "fabricd"),
}
DAEMONS = ("zebra", "staticd", "ripd", *(daemon for _, daemon in OTHER_PROTOCOLS.values()))
NO_FORWARDING = "no ip forwarding"
MAX_PATHS = 16
MAX_ADDRESSES = 256  # on one interface
_MAX_PASSWORD = 16
_OF_OTHER_PROTOCOLS = (
    *("address-family", "aggregate-address", "area", "bgp", "exit-address-family"),
    *("maximum-paths", "neighbor", "network", "redistribute", "timers"),
)
_OF_ONE_DAEMON = ("router", "ip route", "ip address", "ip rip")
_HARMLESS = """
    agentx, banner, bgp as-path, bgp community-list, bgp extcommunity-list,
    bgp large-community-list, configure, copy, debug, domainname, dump, enable, frr, ip as-path,
    ip community-list, ip extcommunity-list, ip large-community-list, ip multicast, ip nht, ip pim,
    ip router-id, ipv6, log, password, service, smux, terminal, username, write, zebra
"""


def harmless(reader: Reader, words: Words) -> None:
    """Unlike `ignore`, it ends the block above it, as any global command does in FRR."""


def of(daemon: str, handler: Handler, is_block: bool = False) -> Handler:
    def guarded(reader: "FrrReader", words: Words) -> None:
        statement = (words.place, words.keywords)
        if daemon in reader.daemons:
            handler(reader, words)
            reader.unheard[statement] = ""
            return
        if is_block:
            pass_block(reader, words)
        # Every daemon has lists of its own, so those are no slip.
        if words.keywords.replace("ipv6", "ip").startswith(_OF_ONE_DAEMON):
            reader.unheard.setdefault(statement, daemon)

    return guarded


def other_protocol(reader: "FrrReader", words: Words) -> None:
    word = words.keywords.split()[1]
    reader.omit(words, f"{reader.other_protocols[word][0]} is not run.")
    pass_block(reader, words)


def _vrf(reader: Reader, words: Words) -> None:
    reader.omit(words, "VRFs are not modelled.")
    reader.mode = "vrf"


def forwarding(reader: "FrrReader", words: Words) -> None:
    reader.forwards = not words.is_negated
    reader.config.omissions.pop(NO_FORWARDING, None)
    if words.is_negated:
        why = "A router here always forwards."
        reader.config.omissions[NO_FORWARDING] = Omission(words.place, f"no {words.keywords}", why)


def with_length(words: Words) -> IPInterface:
    if "/" not in "".join(words.rest[:1]):
        raise MismatchError
    return words.masked_address()


def _address(reader: Reader, words: Words) -> None:
    address = with_length(words)
    if words.accept("label"):
        words.word()
    words.end()
    for interface in reader.interfaces:
        reader.require_room(words.place, "addresses", len(interface.addresses), MAX_ADDRESSES)
        if words.is_negated:
            interface.addresses = [old for old in interface.addresses if old != address]
        elif address not in interface.addresses and not address.is_loopback:
            interface.place = interface.place if interface.addresses else words.place
            interface.addresses.append(address)


def static_route(reader: Reader, words: Words) -> None:
    route = StaticRoute(words.place, words.masked_address().network)
    if words.has_address():
        route = route._replace(via=words.address())
    if not route.via or (words and not words.has_number() and words.rest[0] != "tag"):
        word = words.word()
        if word.lower() in ("null0", "blackhole", "reject", "lo"):
            route = route._replace(via=None)
        elif word[0].isalpha():
            route = route._replace(device=word)
        else:
            raise MismatchError
    while words:
        if words.accept("tag"):
            route = route._replace(tag=words.number())
        else:
            route = route._replace(distance=words.number(1, 255))
    common.add_static_route(reader, words, route)


def access_list(reader: Reader, words: Words) -> None:
    key: tuple[ListKind, str] = ("access-list", words.word())
    lists = reader.config.lists
    if words.accept("remark"):
        return
    sequence = words.number() if words.accept("seq") else None
    if words.is_negated and not words:
        lists.pop(key, None)
        return
    permits = list_commands.is_permit(words)
    if words.accept("ip"):
        omission = Omission(words.place, "access-list", "Extended lists are not evaluated.")
        lists.setdefault(key, RuleList()).omissions.append(omission)
        return
    if "/" in "".join(words.rest[:1]):
        prefix = words.masked_address().network
        longest = prefix.prefixlen if words.accept("exact-match") else words.bits
        rule = prefix_rule(permits, prefix, prefix.prefixlen, longest)
    else:
        rule = list_commands.wildcard_rule(words, permits)
    words.end()
    list_commands.change_list(reader, words, lists.setdefault(key, RuleList()), rule, sequence, 5)


def match_address(reader: Reader, words: Words) -> None:
    """A second match of one kind takes the place of the first."""
    list_commands.match_address(reader, words)
    reader.clause.lists = list({each.kind: each for each in reader.clause.lists}.values())


def _network(reader: Reader, words: Words) -> None:
    """What has no prefix length is taken for an interface's name, even if it is an address."""
    is_prefix = "/" in "".join(words.rest[:1])
    network: IPNetwork | str = words.masked_address().network if is_prefix else words.word()
    words.end()
    common.set_network(reader, words, network)


def _route(reader: Reader, words: Words) -> None:
    prefix = with_length(words).network
    words.end()
    if not is_routable(prefix):
        reader.omit(words, "RIP cannot carry a reserved prefix.", str(prefix))
        return
    common.originate(reader, words, prefix)


def _default_information(reader: Reader, words: Words) -> None:
    words.end()
    common.default_information(reader, words)


def _redistribute(reader: "FrrReader", words: Words) -> None:
    """The statement replaces an earlier one for the same source, with its metric and its map."""
    if source := words.accept(*reader.other_protocols):
        words.keywords += f" {source}"
        reader.omit(words, f"{reader.other_protocols[source][0]} is not run.")
        return
    source, rule = words.keyword("connected", "static", "kernel"), Redistribution(words.place)
    while words:
        if words.keyword("metric", "route-map") == "metric":
            rule = rule._replace(metric=words.number(0, 16))
        else:
            rule = rule._replace(route_map=words.word())
    reader.rip.redistributed.pop(source, None)
    if not words.is_negated:
        reader.rip.redistributed[source] = rule


def _route_map_on_interface(reader: Reader, words: Words) -> None:
    words.word()
    reader.omit(words, "A route map on an interface is not applied.", words.keyword("in", "out"))


def _timers(reader: Reader, words: Words) -> None:
    keys = ("update", "timeout", "garbage")
    values = {} if words.is_negated else {key: words.number(1, MAX_SECONDS) for key in keys}
    if values:
        words.end()
    kept = {key: each for key, each in reader.rip.settings.items() if key not in keys}
    reader.rip.settings = kept | values


def _allow_ecmp(reader: Reader, words: Words) -> None:
    paths = min(words.number(1), MAX_PATHS) if words else MAX_PATHS
    reader.rip.settings["paths"] = 1 if words.is_negated else paths


def split_horizon(reader: Reader, words: Words) -> None:
    is_poisoned = bool(words.accept("poisoned-reverse"))
    words.end()
    if words.is_negated:
        common.set_on_interfaces(reader, "split_horizon", None if is_poisoned else "none")
    else:
        common.set_on_interfaces(reader, "split_horizon", "poison" if is_poisoned else None)


def _v2_broadcast(reader: Reader, words: Words) -> None:
    common.set_on_interfaces(reader, "v2-broadcast", None if words.is_negated else True)


def _password(reader: Reader, words: Words) -> None:
    password = "" if words.is_negated else " ".join([words.word(), *words.rest])
    if len(password.encode()) > _MAX_PASSWORD:
        reader.refuse(words, f"the limit is {_MAX_PASSWORD} characters")
        return
    for interface in reader.interfaces:
        interface.password, interface.authentication_place = password, words.place


def _authentication_mode(reader: Reader, words: Words) -> None:
    common.authentication_mode(reader, words)
    for interface in reader.interfaces:
        interface.authentication_place = interface.authentication_place or words.place


_ON_INTERFACES: dict[str, Handler] = {
    **{key: each for key, each in common.COMMANDS["interface"].items() if key.startswith("ip rip")},
    "ip rip authentication mode": _authentication_mode,
    "ip rip authentication string": _password,
    "ip rip split-horizon": split_horizon,
    "ip rip v2-broadcast": _v2_broadcast,
}


class FrrReader(Reader):
    rip_daemon: ClassVar = "ripd"
    all_daemons: ClassVar[tuple[str, ...]] = DAEMONS
    other_protocols: ClassVar[Mapping[str, tuple[str, str]]] = OTHER_PROTOCOLS
    commands = extended(
        common.COMMANDS,
        {
            GLOBAL: {
                "router rip": of("ripd", common.router_rip, is_block=True),
                **{
                    f"router {word}": of(daemon, other_protocol, is_block=True)
                    for word, (_, daemon) in OTHER_PROTOCOLS.items()
                },
                "ip route": of("staticd", static_route),
                "ip forwarding": of("zebra", forwarding),
                "access-list": of("ripd", access_list),
                "ip prefix-list": of("ripd", list_commands.prefix_list),
                "route-map": of("ripd", list_commands.route_map, is_block=True),
                "key chain": of("ripd", list_commands.key_chain, is_block=True),
                "ip protocol": omit("Routes are not filtered on their way to the kernel."),
                "vrf": _vrf,
                "quit": common.leave,
                **each("line, router ripng, router ospf6, rpki, bfd, mpls ldp", pass_block),
                **each(_HARMLESS, harmless),
                **each("do, router-id, show", ignore),
            },
            "vrf": {**each("ip, ipv6, vni", ignore), "ip route": ignore, "exit-vrf": common.leave},
            "interface": {
                "ip address": of("zebra", _address),
                "shutdown": of("zebra", common.shutdown),
                **{key: of("ripd", handler) for key, handler in _ON_INTERFACES.items()},
                **each("babel, ip igmp, ip pim, link-detect, multicast, ospf", ignore),
            },
            "route-map": {"match ip address": match_address},
            ROUTER_RIP: {
                "network": _network,
                "route": _route,
                "default-information originate": _default_information,
                "redistribute": _redistribute,
                "route-map": _route_map_on_interface,
                "timers basic": _timers,
                "allow-ecmp": _allow_ecmp,
            },
        },
    )

    def __init__(self, config: RouterConfig) -> None:
        super().__init__(config)
        self.daemons: Collection[str] = self.all_daemons
        self.forwards: bool | None = None
        self._is_after_other = False  # whether the last `router` is another protocol's
        # By place and keywords, the daemon that a statement is for; or "" once that has read it.
        self.unheard: dict[tuple[str, str], str] = {}

    def load(self, lines: Iterable[tuple[str, str]], daemons: Collection[str]) -> None:
        """One file or session, as these daemons take it. Each line comes with its place."""
        self.mode, self.daemons, self._is_after_other = GLOBAL, daemons, False
        for place, line in lines:
            text = line.strip()  # indentation means nothing
            if text[:1].isupper() and self.mode != BLOCK:
                self.config.omit(place, "...", "FRR would refuse it: its keywords are lower case.")
            else:
                self.read(place, text)
            if text.startswith("router "):
                self._is_after_other = self.mode == BLOCK and self.is_block_omitted

    def reject(self, place: str, typed: list[str], is_negated: bool, known: str) -> None:
        """Another protocol is named once, even if lists or `exit` stand among its statements."""
        is_its_own = (
            self._is_after_other and typed[0] in _OF_OTHER_PROTOCOLS and self.mode != ROUTER_RIP
        )
        if not is_its_own:
            super().reject(place, typed, is_negated, known)

    def _candidates(self, typed: list[str]) -> Iterator[tuple[str, str, Handler]]:
        """A faulty statement must not pass for a harmless one, as `ip` is short for `ipv6`."""
        for number, found in enumerate(super()._candidates(typed)):
            is_other = typed[0] == "ip" and found[1] == "ipv6"
            if not is_other and not (number and found[2] is harmless):
                yield found

    def has(self, protocol: str) -> bool:
        """Whether `router PROTOCOL` is in effect."""
        return (GLOBAL, "", f"router {protocol}") in self.config.omissions

    def note_unheard(self) -> None:
        """Once all the files are read."""
        for (_, keywords), daemon in self.unheard.items():
            heading = f"Without effect, since {daemon} does not run or does not read that file"
            self.config.notes += [(heading, f"`{keywords}`")] * bool(daemon)

    def forget_idle_sources(self) -> None:
        """With all the files read: to redistribute a protocol that does not run changes nothing."""
        for word in self.other_protocols:
            if not self.has(word):
                self.config.omissions.pop(("rip", "", f"redistribute {word}"), None)
