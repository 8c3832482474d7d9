"""RIP, versions 1 and 2."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from riplab.model.addresses import IPNetwork
from riplab.model.descriptor import ProtocolDescriptor
from riplab.model.events import Outcome, Probe
from riplab.model.links import Habits, Key, Link, Match, Offset, Rule
from riplab.model.state import NetworkState
from riplab.model.topology import Network, Topology
from riplab.protocols.rip_limits import not_for_a_command, not_for_a_daemon
from riplab.scenario.syntax.names import (
    at,
    find_ends,
    find_prefix,
    looks_like_address,
    require_sockets,
)
from riplab.scenario.syntax.resolvers import LabNames, OtherVersionError
from riplab.scenario.syntax.values import ip_version_of
from riplab_router.options import Option
from riplab_router.protocols.rip.settings import Filter, RipSettings

if TYPE_CHECKING:
    from riplab.analysis.phases import Timeline
    from riplab.backends.driver import Driver


@dataclass(frozen=True, kw_only=True)
class Query(Probe):
    verbs: ClassVar = {"query": "Asks a router for its routes, with a RIP or RIPng request."}
    keys: ClassVar = {
        "from": Option("name", "The node that asks."),
        "to": Option("name", "The router to ask. Default: the host's gateway.", None),
        "routes": Option("names", "Default: the whole table.", (), (0, 25)),
    }
    words = 3
    results = "queries"
    needs_routes_to_links = True

    prefixes: tuple[IPNetwork, ...]

    @classmethod
    def resolve(cls, verb: str, written: Any, state: NetworkState) -> Self:
        topology = state.topology
        source, target = find_ends(written.source, written.to, topology)
        require_sockets(topology, source)
        with at("routes"):
            stack = topology.stack_of(int(target))
            prefixes = tuple(_prefix(e, stack, topology) for e in _asked(written.routes, stack))
        text = f"query {source} {topology.name_of(int(target))}{stack.suffix}"
        return cls(text=text, source=source, target=target, prefixes=prefixes)

    def perform(self, lab: "Driver") -> None:
        topology = lab.state.topology.stack_of(int(self.target))
        asked = lab.state.settings.get(topology.name_of(int(self.target)))
        core = topology.descriptor.load("core")
        lab.backend.send_udp(
            self,
            lab.probe_number,
            core.port,
            core.query(asked.version if asked else 2, self.prefixes),
        )

    @classmethod
    def outcomes(cls, timeline: "Timeline") -> list[Outcome]:
        return timeline.probes.queries()

    def answer(self, outcome: Outcome) -> Any:
        return dict(outcome["routes"])

    def describe(self, outcome: Outcome, topology: Topology) -> str:
        names = topology.network_names
        lines = (f"{names.get(p, p)}: {metric}" for p, metric in outcome["routes"].items())
        return "\n".join(lines) or "no answer"


def _prefix(route: str, stack: Topology, lab: Topology) -> IPNetwork:
    if stack is lab:
        return find_prefix(route, stack)
    try:
        return LabNames("", stack, False, lab).prefix(route)
    except OtherVersionError as error:
        raise ValueError(
            f"{error}, and the query goes to an IPv{stack.ip_version} address"
        ) from None


def _asked(routes: list[str], stack: Topology) -> list[str]:
    """A list that has prefixes of both IP versions serves for either."""
    versions = {each: ip_version_of(each) for each in routes if looks_like_address(each)}
    if len(set(versions.values())) < 2:
        return routes
    return [each for each in routes if versions.get(each, stack.ip_version) == stack.ip_version]


class Rip(ProtocolDescriptor):
    settings = RipSettings
    implementations = ("riplab", "command", "frr", "bird")
    events = (Query,)
    measures: ClassVar = {
        "query": (),
        "same_payloads": ("router", "neighbour"),
        "silence_s": ("router", "to", "neighbour"),
        **dict.fromkeys(("first_message", "first_request_s"), ("router",)),
        **dict.fromkeys(("update_intervals_s", "update_bytes"), ("router",)),
        **dict.fromkeys(("bad_news_entries", "announced_lost_s", "garbage_s"), ("router", "to")),
    }
    core = "riplab_router.protocols.rip.router:RipCore"
    analyzer = "riplab.analysis.protocols.rip:RipAnalyzer"
    measurer = "riplab.analysis.claims.rip_measures:RipMeasures"
    monitor = "riplab.backends.mininet.external_routers.monitor:RipMonitor"
    bird = "riplab.backends.mininet.external_routers.bird:rip"
    service = "riplab.standalone.launch:rip"
    set_by_courses = ("update", "timeout", "garbage")
    syllabus = "riplab.grading.rip:SYLLABUS"
    title = "RIP"
    told: ClassVar[tuple[str, ...]] = ("garbage", "version", "passive", "static", "keys")
    configured = (
        "paths", "infinity", "send", "receive", "neighbours", "imports", "exports", "interfaces",
        "profile", "rip", "announce", "metric", "originate", "offset_in", "offset_out",
        "hold_down_accepts",  # which means nothing without a hold-down
    )  # fmt: skip
    refreshed_by = "entry"
    keeps = "routes"
    has_standard_sentences = True
    takes_any_addresses = True
    has_ios_tables = True

    def on_graph(self, settings: RipSettings, own: Network) -> RipSettings:
        """Someone else's router cannot be told, so its routes to the links are only left out."""
        is_ours = settings.implementation == "riplab"
        return replace(settings, announce=(own.prefix,)) if is_ours else settings

    def link(self, settings: RipSettings, network: Network, router: str) -> Link:
        """Analysis judges the router by this. So it is worked out from the written values alone,
        and not by the methods of the settings, which the router itself uses.
        """
        own = settings.interfaces.get(network.name, {})

        def value(key: str) -> Any:
            return own[key] if key in own else getattr(settings, key)

        def offsets(key: str) -> tuple[Offset, ...]:
            return tuple(Offset(each.add, _rule(each.routes)) for each in value(key))

        neighbours = tuple(e for e in value("neighbours") if network.subnet_around(router, e))
        is_passive, is_enabled = network.name in settings.passive, value("rip")
        is_silent = (is_passive and not neighbours) or not is_enabled
        receives = value("receive") if is_enabled else "none"
        if receives == "as-version":
            receives = "v2" if settings.version == 2 else "both"
        subnets = network.subnets_of(router)
        announced = is_enabled if value("announce") is None else value("announce")
        announced = subnets * announced if isinstance(announced, bool) else announced
        keys = (
            Key((0 if k.algorithm == "password" else k.id, k.algorithm, k.secret), k.start, k.end)
            for k in value("keys")
        )
        return Link(
            "none" if is_silent else value("send") or f"v{settings.version}",
            receives,
            is_passive,
            neighbours,
            tuple(keys),
            value("summarise"),
            _rule(value("imports")),
            _rule(value("exports")),
            value("split_horizon"),
            is_enabled,
            tuple(each for each in subnets if each not in announced),
            value("metric"),
            value("auto_summary"),
            offsets("offset_in"),
            offsets("offset_out"),
        )

    def habits(self, settings: RipSettings) -> Habits:
        own = settings.habits
        return Habits(
            settings.infinity + own.adds_hop_on_sending,
            settings.originate,
            tuple(self.summaries(settings)) if settings.summary_discard else (),
            own.relays_unused_routes,
            own.ignores_own_next_hop,
            own.sends_subnet_zero,
            own.adds_hop_on_sending,
            own.drops_subnets_at_borders,
            own.offers_links_own_prefix,
        )

    def summaries(self, settings: RipSettings) -> set[IPNetwork]:
        return set(_anywhere(settings, "summarise"))

    def key_times(self, settings: RipSettings) -> Iterator[float]:
        return (t for key in _anywhere(settings, "keys") for t in (key.start, key.end))

    def secrets(self, settings: RipSettings) -> set[bytes]:
        return {key.secret for key in _anywhere(settings, "keys")}

    def unsupported(self, settings: RipSettings) -> Iterator[tuple[str, str]]:
        return not_for_a_command(settings) if settings.command else not_for_a_daemon(settings)

    def environment(
        self, settings: RipSettings, networks: Mapping[str, Network]
    ) -> dict[str, object]:
        return {
            "garbage": settings.garbage,
            "version": settings.version,
            "costs": [f"{device}={settings.costs[n.name]}" for device, n in networks.items()],
            "passive": [device for device, n in networks.items() if n.name in settings.passive],
            "static": [f"{each.to},{each.via},{each.metric}" for each in settings.static],
            "keys": [f"{k.id},{k.algorithm},{k.secret.decode()}" for k in settings.keys],
        }


def _rule(written: Filter | None) -> Rule | None:
    if written is None:
        return None
    ordered = (
        Match(each.permits, each.address, each.wildcard, range(each.shortest, each.longest + 1))
        for each in written.rules
    )
    return Rule(written.allow, written.deny, tuple(ordered))


def _anywhere(settings: RipSettings, key: str) -> Iterator[Any]:
    """The items of a setting, on any interface."""
    yield from getattr(settings, key)
    for own in settings.interfaces.values():
        yield from own.get(key, ())
