"""Which protocols a scenario runs, and what its networks say for each IP version."""

from collections.abc import Iterator, Mapping

from riplab.model.descriptor import ProtocolDescriptor
from riplab.model.topology import IPV6_SUFFIX, Topology
from riplab.protocols.ripng import descriptor_of
from riplab.scenario.schema.file import MemberSection, NetworkSection, ScenarioFile
from riplab.scenario.syntax.names import at, require_version
from riplab.scenario.syntax.places import FaultError
from riplab.scenario.syntax.values import as_list, ip_version_of

_LEAST_IPV6_MTU = 1280  # RFC 8200 section 5
_CARRY_IPV6 = ("l2-switch", "transparent", "linux")  # of the nodes that work on frames


def protocols_of(file: ScenarioFile, router: str) -> list[str]:
    own = file.routers[router]
    return (own if "protocol" in own.model_fields_set else file.defaults).protocols


def protocol_of(file: ScenarioFile) -> ProtocolDescriptor:
    names: list[str] = []
    for router in file.routers:
        names = list(dict.fromkeys(names + protocols_of(file, router)))
        try:
            descriptor_of(names)
        except ValueError:
            message = f"{router}: all routers need the same protocol; set it under `defaults`"
            is_own = "protocol" in file.routers[router].model_fields_set
            raise FaultError(
                message, *("routers", router) if is_own else ("defaults",), "protocol"
            ) from None
    return descriptor_of(names or file.defaults.protocols)


def versions_of(protocol: ProtocolDescriptor) -> list[int]:
    return [each.ip_version for each in protocol.parts or [protocol]]


def in_version(
    sections: Mapping[str, NetworkSection], version: int, versions: list[int]
) -> dict[str, NetworkSection]:
    """The networks and members that have that version, with only its prefix and addresses."""
    found = {}
    for name, section in sections.items():
        with at("networks", name):
            _check(section, versions)
            members = {}
            for node, member in section.members.items():
                with at("members", node):
                    _check(member, versions)
                    if not any(_has(section, each) and _has(member, each) for each in versions):
                        raise ValueError(f"{node} would have no address on {name}")
                if _has(member, version):
                    members[node] = _with_addresses(member, version)
        prefix = next((e for e in as_list(section.prefix) if ip_version_of(e) == version), None)
        if _has(section, version) and members:
            is_same = (prefix, members) == (section.prefix, section.members)
            changes = {"prefix": prefix, "members": members}
            found[name] = section if is_same else section.model_copy(update=changes)
    return found


def _has(section: NetworkSection | MemberSection, version: int) -> bool:
    return section.ipv4 if version == 4 else section.ipv6


def _texts(section: NetworkSection | MemberSection) -> list[str]:
    texts: list[str] = as_list(getattr(section, _key(section)))
    return texts


def _key(section: NetworkSection | MemberSection) -> str:
    return "prefix" if isinstance(section, NetworkSection) else "address"


def _check(section: NetworkSection | MemberSection, versions: list[int]) -> None:
    texts = _texts(section)
    for text in (each for each in texts if not _has(section, ip_version_of(each))):
        raise FaultError(f"{text} contradicts `ipv{ip_version_of(text)}: false`", _key(section))
    if len(versions) == 1 and not _has(section, versions[0]):
        message = f"IPv{versions[0]} is all that this lab routes; add `protocol: [rip, ripng]`"
        raise FaultError(message, f"ipv{versions[0]}")
    # IPv4 addresses under RIPng are a lab that was switched over. The reverse is an oversight.
    if texts and versions == [4] and all(ip_version_of(each) == 6 for each in texts):
        with at(_key(section)):
            require_version(texts[0], versions)


def _with_addresses(member: MemberSection, version: int) -> MemberSection:
    own = [each for each in member.address if ip_version_of(each) == version]
    return member if own == member.address else member.model_copy(update={"address": own})


def unused_addresses(file: ScenarioFile, topology: Topology) -> Iterator[str]:
    """A note, if the file has some of an IP version that the lab does not route."""
    written = (
        (name, text)
        for name, network in file.networks.items()
        for texts in (_texts(network), *map(_texts, network.members.values()))
        for text in texts
    )
    versions = versions_of(topology.descriptor)
    for name, text in (each for each in written if ip_version_of(each[1]) not in versions):
        yield (
            f"Only IPv{versions[0]} is routed, so addresses such as {text} are not used. "
            f"{name} is {topology.networks[name].prefix}."
        )
        return


def _check_names(topology: Topology) -> None:
    """Results could not tell `lan.v6` from the IPv6 of `lan`."""
    for section in ("networks", "routers", "hosts"):
        known = topology.networks if section == "networks" else topology.networks_of
        for name in getattr(topology, section):
            if (bare := name.removesuffix(IPV6_SUFFIX)) != name and bare in known:
                raise FaultError(f"{name} also means the IPv6 of {bare}; rename it", section, name)


def check_ipv6(topology: Topology) -> None:
    if (stack := topology.stacks[-1]).ip_version == 4:
        return
    if topology.descriptor.parts:
        _check_names(topology)
    for name, network in stack.networks.items():
        if network.mtu < _LEAST_IPV6_MTU:
            message = f"IPv6 needs an mtu of at least {_LEAST_IPV6_MTU}, not {network.mtu}"
            raise FaultError(message, "networks", name, "mtu")
    for node, kind in topology.frame_nodes.items():
        if kind not in _CARRY_IPV6:
            section = next(
                e for e in ("routers", "hosts", "switches") if node in getattr(topology, e)
            )
            raise FaultError(
                f"{node} is of the kind {kind}, which has only IPv4", section, node, "kind"
            )
