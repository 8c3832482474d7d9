"""What the names in a router's settings stand for on a host, where there is no scenario."""

from dataclasses import dataclass, replace
from datetime import datetime

from riplab.model.addresses import DEFAULT_ROUTES, IPAddress, IPNetwork, is_ipv6
from riplab.model.topology import IPV6_SUFFIX, Topology
from riplab.scenario.syntax import values as v
from riplab.scenario.syntax.names import find_prefix, require_version
from riplab.scenario.syntax.resolvers import OtherVersionError


@dataclass(frozen=True)
class HostNames:
    started: float
    speed: float
    ip_version: int
    has_both_versions: bool
    shared = False

    def in_other_version(self) -> "HostNames | None":
        return replace(self, ip_version=10 - self.ip_version) if self.has_both_versions else None

    def prefix(self, text: str) -> IPNetwork:
        if text.lower() == "default":
            return DEFAULT_ROUTES[self.ip_version]
        if text.lower() in ("::", f"default{IPV6_SUFFIX}"):
            text = "::/0"
        is_ipv4 = v.ip_version_of(text) == 4
        prefix = find_prefix(text, Topology({}, {}, {})) if is_ipv4 else v.read_prefix(text)
        self._require_own_version(text)
        return prefix

    def neighbour(self, text: str) -> IPAddress:
        if "%" in text and v.ip_version_of(text) == 6:
            hop, _, device = text.partition("%")
            raise ValueError(f"write the device apart, as `via: {hop}, network: {device}`")
        address = v.read_interface(text).ip
        self._require_own_version(text)
        if address.version == 6 and (address.is_multicast or not is_ipv6(int(address))):
            raise ValueError(f"{address} cannot be a neighbour's address")
        return address

    def named_hop(self, via: IPAddress) -> tuple[IPAddress, str]:
        if via.version == 6 and not via.is_link_local:
            raise ValueError(f"RIPng names only a link-local next hop, which {via} is not")
        return via, ""

    def interface(self, text: str) -> str:
        if is_pattern(text):
            raise ValueError(f"a setting belongs to one device, and {text} is a pattern")
        return text

    def moment(self, text: str) -> float:
        try:
            return (datetime.fromisoformat(text).timestamp() - self.started) * self.speed
        except ValueError:
            raise ValueError(f"expected a time such as 2027-01-31T02:00Z, not {text!r}") from None

    def _require_own_version(self, text: str) -> None:
        if self.has_both_versions and v.ip_version_of(text) != self.ip_version:
            raise OtherVersionError(f"{text} is not IPv{self.ip_version}")
        require_version(text, [self.ip_version])


def is_pattern(device: str) -> bool:
    return any(mark in device for mark in "*?[")
