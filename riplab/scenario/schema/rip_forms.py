"""The settings of RIP that have parts: static routes, keys and filters."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from riplab.scenario.schema import types as t
from riplab.scenario.syntax.names import NameResolver, at
from riplab.scenario.syntax.places import keyword
from riplab.scenario.syntax.sections import Section
from riplab_router.protocols.rip.settings import Algorithm, Filter, Key
from riplab_router.settings import StaticRoute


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
    via: t.Name = Field(description="A neighbour's name or address.")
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


def secret_of(text: str, algorithm: str) -> bytes:
    """A password or an MD5 key is cut to 16 bytes, as FRR and BIRD cut it."""
    return text.encode()[:16] if algorithm in ("password", "md5") else text.encode()


def filter_of(section: FilterSection | None, names: NameResolver) -> Filter | None:
    if not section or not (section.allow or section.deny):
        return None
    return Filter(*(tuple(map(names.prefix, texts)) for texts in (section.allow, section.deny)))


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
    for index, route in enumerate(sections):
        with at(index, "to"):
            to = names.prefix(route.to)
            if to in routes:
                raise ValueError(f"there are two static routes to {to}")
        with at(index, "via"):
            via = names.neighbour(route.via)
        routes[to] = StaticRoute(
            to, via, route.metric, route.split_horizon, route.tag, route.third_party
        )
    return tuple(routes.values())
