"""From written settings to the router's own values, for a lab and for a host alike."""

import math
from ipaddress import IPv4Address, IPv4Network
from typing import Any, Protocol

from riplab.scenario.schema.settings import FilterSection, KeySection, LinkSection, SettingsSection
from riplab.scenario.syntax.names import at
from riplab.scenario.syntax.places import FaultError
from riplab_router.settings import Filter, Key, StaticRoute

RELATIONS = {"customers", "peers", "providers"}


class NameResolver(Protocol):
    """What the names in a router's settings stand for. Each method may raise ValueError."""

    def prefix(self, text: str) -> IPv4Network: ...

    def neighbour(self, text: str) -> IPv4Address: ...

    def interface(self, text: str) -> str | None:
        """None for one that exists, but not on this router."""

    def moment(self, text: str) -> float: ...


def written_values(section: SettingsSection, around: NameResolver) -> dict[str, Any]:
    """Only those that `section` gives."""
    given = section.model_fields_set & SettingsSection.model_fields.keys()
    values = {key: getattr(section, key) for key in given - LinkSection.model_fields.keys()}
    if "command" in given:
        values["command"] = tuple(section.command)
        if section.command and section.implementation != "riplab":
            raise FaultError("give a command or an implementation, not both", "command")
        values.setdefault("implementation", "command" if section.command else "riplab")
    elif "implementation" in given:
        values["command"] = ()
    if "passive" in given:
        with at("passive"):
            values["passive"] = tuple(filter(None, map(around.interface, section.passive)))
    for key in sorted(given & RELATIONS):
        with at(key):
            related = {int(around.neighbour(each)): key[:-1] for each in values.pop(key)}
            if values.setdefault("relations", {}).keys() & related:
                raise ValueError("a neighbour is one of a customer, a peer and a provider")
            values["relations"] |= related
    if "static" in given:
        values["static"] = _static_routes(section, around)
    if "interfaces" in given:
        values["interfaces"] = {}
        for written, link in section.interfaces.items():
            with at("interfaces", written):
                if (own := _link_values(link, around)) and (name := around.interface(written)):
                    values["interfaces"][name] = own
    return values | _link_values(section, around)


def secret_of(text: str, algorithm: str) -> bytes:
    """A password or an MD5 key is cut to 16 bytes, as FRR and BIRD cut it."""
    return text.encode()[:16] if algorithm in ("password", "md5") else text.encode()


def _link_values(section: LinkSection, around: NameResolver) -> dict[str, Any]:
    given = section.model_fields_set
    values = {key: getattr(section, key) for key in given & {"send", "receive"}}
    if given & {"password", "keys"}:
        with at("keys"):
            values["keys"] = _keys(section, around)
    if "neighbours" in given:
        with at("neighbours"):
            values["neighbours"] = tuple(map(around.neighbour, section.neighbours))
    if "summarise" in given:
        with at("summarise"):
            values["summarise"] = tuple(map(around.prefix, section.summarise))
    for key in given & {"imports", "exports"}:
        with at(key.removesuffix("s")):
            values[key] = _filter(getattr(section, key), around)
    return values


def _filter(section: FilterSection, around: NameResolver) -> Filter | None:
    allow, deny = (tuple(map(around.prefix, texts)) for texts in (section.allow, section.deny))
    return Filter(allow, deny) if allow or deny else None


def _keys(section: LinkSection, around: NameResolver) -> tuple[Key, ...]:
    if section.password and section.keys:
        raise ValueError("give a password or keys, not both")
    if section.password:
        return (Key(0, "password", secret_of(section.password, "password")),)
    keys: dict[int, Key] = {}
    for index, written in enumerate(section.keys):
        with at(index):
            if written.id in keys:
                raise ValueError(f"two keys have the id {written.id}")
            keys[written.id] = _key(written, around)
    return tuple(keys.values())


def _key(written: KeySection, around: NameResolver) -> Key:
    start = around.moment(written.start) if written.start else -math.inf
    end = around.moment(written.until) if written.until else math.inf
    if end <= start:
        raise ValueError(f"key {written.id} ends before it begins")
    return Key(written.id, written.algorithm, secret_of(written.key, written.algorithm), start, end)


def _static_routes(section: SettingsSection, around: NameResolver) -> tuple[StaticRoute, ...]:
    routes = {}
    for index, route in enumerate(section.static):
        with at("static", index, "to"):
            to = around.prefix(route.to)
            if to in routes:
                raise ValueError(f"there are two static routes to {to}")
        with at("static", index, "via"):
            via = around.neighbour(route.via)
        routes[to] = StaticRoute(
            to, via, route.metric, route.split_horizon, route.tag, route.third_party
        )
    return tuple(routes.values())
