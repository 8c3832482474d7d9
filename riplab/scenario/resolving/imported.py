"""An imported lab's settings and addresses, when another protocol is asked for than its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from riplab.model.descriptor import ProtocolDescriptor
from riplab.protocols.ripng import descriptor_of
from riplab.scenario.resolving.ip_versions import versions_of
from riplab.scenario.schema.settings import SettingsSection
from riplab.scenario.syntax.names import at, looks_like_address
from riplab.scenario.syntax.sections import read_section
from riplab.scenario.syntax.values import as_list, ip_version_of
from riplab_router.options import declared

Document = dict[str, Any]


@dataclass(frozen=True)
class Imported:
    """What an importer wrote. The user's own settings are refused, and not left out."""

    keys: Mapping[str, set[str]] = field(default_factory=dict)  # by router
    protocol: ProtocolDescriptor | None = None

    @classmethod
    def of(cls, document: Document) -> Self:
        keys = {name: set(own) for name, own in document["routers"].items()}
        return cls(keys, _protocol(document))


def for_its_protocol(document: Document, imported: Imported) -> Document:
    if not (own := imported.protocol) or (wanted := _protocol(document)) is own or wanted.parts:
        return document
    version = wanted.ip_version
    document = document | {"left_out": list(document.get("left_out", ()))}
    if own.parts:
        document = _one_stack(document, version, wanted)
    elif own.ip_version != version:
        document = _renumbered(document, version)
    if wanted.takes_any_addresses and version in versions_of(own):
        return document
    known = {"version", "split_horizon"} & declared(wanted.settings).keys()
    routers = dict(document["routers"])
    for name, settings in document["routers"].items():
        if lost := sorted(imported.keys.get(name, set()).intersection(settings) - known):
            routers[name] = _without(settings, *lost)
            why = f"{wanted.title} runs in place of {own.title}"
            document["left_out"].append(f"{name}: {', '.join(lost)}: {why}.")
    return document | {"routers": routers}


def _protocol(document: Document) -> ProtocolDescriptor:
    with at("defaults"):
        return descriptor_of(read_section(SettingsSection, document["defaults"]).protocols)


def _without(section: Mapping[str, Any], *keys: str) -> Document:
    return {key: each for key, each in section.items() if key not in keys}


def _fits(text: str, version: int) -> bool:
    return not looks_like_address(text) or ip_version_of(text) == version


def _routes(section: Document, key: str, version: int) -> Document:
    kept = [each for each in section.get(key, ()) if _fits(str(each["to"]), version)]
    return _without(section, key) | ({key: kept} if kept else {})


def _one_stack(document: Document, version: int, wanted: ProtocolDescriptor) -> Document:
    """Of a lab that was imported with both IP versions."""
    networks = {}
    for name, network in document["networks"].items():
        members = {
            node: _addressed(member, "address", version)
            for node, member in _members(network).items()
            if _has(member, version)
        }
        if members and _has(network, version):
            networks[name] = _addressed(network, "prefix", version) | {"members": members}
    linked = {node for network in networks.values() for node in network["members"]}
    routers, hosts = {}, {}
    for name, router in document["routers"].items():
        own = _routes(_without(router, "ripng"), "static", version)
        if version == 6:
            known = {each.key or key for key, each in declared(wanted.settings).items()}
            own = _without(own, "version", *own.keys() - known) | router.get("ripng", {})
        routers[name] = own
    for name, host in document.get("hosts", {}).items():
        hosts[name] = _routes(host, "routes", version)
        if isinstance(gateways := host.get("gateway"), list):
            hosts[name]["gateway"] = next((e for e in gateways if _fits(e, version)), "none")
    gone = [*document["networks"].keys() - networks.keys(), *{*routers, *hosts} - linked]
    alone = f", with {', '.join(sorted(gone))}" if gone else ""
    document["left_out"].append(f"IPv{10 - version}{alone}: only {wanted.title} runs.")
    nodes = {"routers": routers, "hosts": hosts}
    nodes = {key: _without(each, *each.keys() - linked) for key, each in nodes.items()}
    return document | nodes | {"networks": networks}


def _members(network: Document) -> dict[str, Document]:
    written = network["members"].items()
    return {node: each if isinstance(each, dict) else {"address": each} for node, each in written}


def _has(section: Document, version: int) -> bool:
    return bool(section.get(f"ipv{version}", True))


def _addressed(section: Document, key: str, version: int) -> Document:
    """A network or a member, with only what it has in that IP version."""
    kept = [each for each in as_list(section.get(key)) if _fits(str(each), version)]
    return _without(section, key, "ipv4", "ipv6") | ({key: kept} if kept else {})


def _renumbered(document: Document, version: int) -> Document:
    """The same links, for the lab to give addresses of the other IP version."""
    networks = {
        name: _addressed(network, "prefix", version)
        | {"members": {n: _addressed(e, "address", version) for n, e in _members(network).items()}}
        for name, network in document["networks"].items()
    }
    hosts = dict(document.get("hosts", {}))
    for name, host in hosts.items():
        hosts[name] = own = _routes(host, "routes", version)
        if not _fits(gateway := str(own.get("gateway", "")), version):
            own["gateway"] = _owner(gateway, name, document)
        if "routes" in host.keys() - own.keys():
            document["left_out"].append(f"{name}: routes: they are IPv{10 - version}.")
    if any("prefix" in each for each in document["networks"].values()):
        why = f"the lab assigns IPv{version} ones"
        document["left_out"].append(f"The IPv{10 - version} addresses: {why}.")
    return document | {"networks": networks, "hosts": hosts}


def _owner(address: str, host: str, document: Document) -> str:
    """The host's neighbour that has an address. It is `none` if the lab has a mistake there."""
    owners = (
        node
        for network in document["networks"].values()
        if host in network["members"]
        for node, member in _members(network).items()
        if node != host
        if address in (str(each).partition("/")[0] for each in as_list(member.get("address")))
    )
    return next(owners, "none")
