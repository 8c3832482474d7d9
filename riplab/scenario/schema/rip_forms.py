"""The settings of RIP that have parts: static routes, keys, filters and offsets."""

import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from ipaddress import IPv4Address, ip_network
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field

from riplab.model.addresses import IPAddress, IPNetwork
from riplab.model.topology import DISCARD
from riplab.scenario.schema import types as t
from riplab.scenario.syntax import values as v
from riplab.scenario.syntax.names import at, require_version
from riplab.scenario.syntax.places import keyword
from riplab.scenario.syntax.resolvers import NameResolver, of_this_version
from riplab.scenario.syntax.sections import Section
from riplab_router.protocols.rip.settings import Algorithm, Filter, FilterRule, Key, Offset
from riplab_router.settings import NO_NEXT_HOP, RIP_DISTANCE, StaticRoute

T = TypeVar("T")

MAX_RULES = 10_000
_RULE = re.compile(
    r"(permit|deny) (?:any|([\da-f:.]+/\d+)|([\d.]+) ([\d.]+))"
    r"(?: ge (\d{1,3}))?(?: le (\d{1,3}))?"
)


def _secret(value: Any) -> str:
    """No message may quote it."""
    if (
        isinstance(value, bool)
        or not isinstance(value, str | int)
        or not 0 < len(str(value)) <= 200
    ):
        raise ValueError("a key is text of 1 to 200 characters; put it in quotes")
    return str(value)


def _algorithm(value: Any) -> str:
    return keyword(str(value)).replace("_", "").removeprefix("hmac").removeprefix("keyed")


Secret = Annotated[str, BeforeValidator(_secret)]


class StaticSection(Section):
    to: t.Name = Field(description="A prefix, a network's name, or `default`.")
    via: t.Name | None = Field(None, description="A neighbour's name or address, or `discard`.")
    network: t.Name | None = Field(None, description="The link that it leaves by.")
    distance: int = Field(1, ge=0, le=254, description="Above 120, RIP's routes come first.")
    announce: bool | None = Field(None, description="Default: true, unless RIP's come first.")
    weight: int = Field(1, ge=1, le=256, description="Its share among routes of equal distance.")
    metric: t.Metric = 1
    split_horizon: bool = True
    tag: int = Field(0, ge=0, le=65535)
    third_party: bool = Field(False, description="Offer it on the next hop's network, naming it.")


class KeySection(Section):
    id: int = Field(1, ge=0, le=255)
    algorithm: Annotated[Algorithm, BeforeValidator(_algorithm)] = "md5"
    key: Secret
    start: t.Name | None = Field(None, alias="from", description="Seconds in a lab, else a date.")
    until: t.Name | None = None

    @classmethod
    def expand(cls, written: Any) -> Any:
        return written if isinstance(written, Mapping) else {"key": written}


class FilterSection(Section):
    allow: t.Names = Field([], description="Prefixes or networks. Default: all.")
    deny: t.Names = []
    rules: Annotated[t.Names, Field(max_length=MAX_RULES)] = Field(
        [], description="Such as `permit 10.0.0.0/8 le 24`. The first that matches decides."
    )


class OffsetSection(FilterSection):
    add: Annotated[int, Field(ge=0, le=255), BeforeValidator(v.read_number)]

    @classmethod
    def expand(cls, written: Any) -> Any:
        return written if isinstance(written, Mapping) else {"add": written}


def secret_of(text: str, algorithm: str) -> bytes:
    """A password or an MD5 key is cut to 16 bytes, as FRR and BIRD cut it."""
    return text.encode()[:16] if algorithm in ("password", "md5") else text.encode()


def filter_of(section: FilterSection | None, names: NameResolver) -> Filter | None:
    if not section or not (section.allow or section.deny or section.rules):
        return None
    allow, deny = (of_this_version(names.prefix, texts) for texts in (section.allow, section.deny))
    rules = []
    for index, text in enumerate(section.rules):
        with at("rules", index):
            is_any = "any" in text.lower().split()
            if is_any or v.ip_version_of(text) == names.ip_version:
                rules.append(read_rule(text, names.ip_version))
            elif not names.has_both_versions:
                read_rule(text, v.ip_version_of(text))
                require_version(text, [names.ip_version])
    return Filter(allow, deny, tuple(rules)) if allow or deny or rules else None


def read_rule(text: str, ip_version: int = 4) -> FilterRule:
    if not (match := _RULE.fullmatch(text.lower())):
        raise ValueError(
            "expected a rule such as `permit 10.0.0.0/8 le 24`, `deny 10.0.0.0 0.255.255.255` "
            f"or `permit any`, not {text[:80]!r}"
        )
    verb, prefix, address, wildcard, least, most = match.groups()
    bits = 32 if ip_version == 4 else 128
    fixed, ignored, shortest, longest = 0, (1 << bits) - 1, 0, bits
    if prefix:
        network = ip_network(prefix, strict=False)
        fixed, ignored = int(network.network_address), int(network.hostmask)
        shortest, longest = network.prefixlen, bits if least else network.prefixlen
    elif address:
        fixed, ignored = int(IPv4Address(address)), int(IPv4Address(wildcard))
    shortest, longest = max(shortest, int(least or 0)), int(most or longest)
    if not shortest <= longest <= bits:
        raise ValueError(f"no prefix length fits {text!r}")
    return FilterRule(verb == "permit", fixed & ~ignored, ignored, shortest, longest, bits)


def offsets_of(sections: list[OffsetSection], names: NameResolver) -> tuple[Offset, ...]:
    offsets = []
    for index, section in enumerate(sections):
        with at(index):
            routes = filter_of(section, names)
            if routes or not (section.allow or section.rules):  # or they are the other version's
                offsets.append(Offset(section.add, routes))
    return tuple(offsets)


def announced(
    written: bool | list[str] | None, names: NameResolver
) -> bool | tuple[IPNetwork, ...] | None:
    if not isinstance(written, list):
        return written
    return of_this_version(names.prefix, written) or (None if written else ())


def password_keys(password: str | None, _: NameResolver) -> tuple[Key, ...]:
    return (Key(0, "password", secret_of(password, "password")),) if password else ()


def keys_of(sections: list[KeySection], names: NameResolver) -> tuple[Key, ...]:
    keys: dict[int, Key] = {}
    for index, written in enumerate(sections):
        with at(index):
            if written.id in keys:
                raise ValueError(f"two keys have the id {written.id}")
            keys[written.id] = _key(written, names)
    return tuple(keys.values())


def _key(written: KeySection, names: NameResolver) -> Key:
    start = names.moment(written.start) if written.start else -math.inf
    end = names.moment(written.until) if written.until else math.inf
    if end <= start:
        raise ValueError(f"key {written.id} ends before it begins")
    return Key(written.id, written.algorithm, secret_of(written.key, written.algorithm), start, end)


def static_routes(sections: list[StaticSection], names: NameResolver) -> tuple[StaticRoute, ...]:
    routes = {}
    for index, written in enumerate(sections):
        with at(index):
            if (route := own_route(partial(_static_route, written), written, names)) is None:
                continue
            if (way := (route.to, route.via, route.network, route.distance)) in routes:
                raise ValueError(f"there are two static routes to {route.to} by the same way")
        routes[way] = route
    return tuple(routes.values())


def _static_route(written: StaticSection, names: NameResolver) -> StaticRoute | None:
    """None for a route under `defaults` that leaves by a link of other routers, and for one of
    the other IP version.
    """
    if not written.via and not written.network:
        raise ValueError("`via` is missing")
    is_hop = written.via and written.via.lower() != DISCARD
    if not (ends := route_ends(written.to, written.via if is_hop else None, names)):
        return None
    to, via = ends
    with at("via"):
        via, link = names.named_hop(via) if written.third_party and is_hop else (via, "")
    with at("network"):
        network = names.interface(written.network) if written.network else link
    options = written.model_dump(exclude={"to", "via", "network"}, exclude_none=True)
    # Neighbours that take a backup's announcement would stop offering the route that it backs up.
    options.setdefault("announce", written.distance <= RIP_DISTANCE)
    return None if network is None else StaticRoute(to, via, network=network, **options)


def route_ends(to: str, via: str | None, names: NameResolver) -> tuple[IPNetwork, IPAddress] | None:
    """A route's prefix and next hop, unless it belongs to the other IP version."""
    with at("to"):
        if not (prefixes := of_this_version(names.prefix, [to])):
            return None
    with at("via"):
        hops = of_this_version(names.neighbour, [via]) if via else (NO_NEXT_HOP,)
    return (prefixes[0], hops[0]) if hops else None


def own_route(
    read: Callable[[NameResolver], T | None], written: Section, names: NameResolver
) -> T | None:
    """What `read` gives for this IP version. A route that neither version takes is refused."""
    if (route := read(names)) is not None:
        return route
    other = names.in_other_version()
    if other and read(other) is not None:
        return None
    ends = {key: each for key in ("to", "via", "network") if (each := getattr(written, key, None))}
    if names.shared and ("network" in ends or not other):  # it may be for other routers
        return None
    route_text = ", ".join(f"{key} {each}" for key, each in ends.items())
    if other:
        raise ValueError(f"the parts of the route {route_text} have no IP version in common")
    raise ValueError(
        f"the route {route_text} is not IPv{names.ip_version}, which is all it can be here"
    )
