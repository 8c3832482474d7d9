"""Debian's /etc/network/interfaces, as the commands that `ifup` would run."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from riplab.scenario.importers.linux.files import File
from riplab.scenario.importers.linux.shell import Line


@dataclass
class _Stanza:
    place: str
    name: str
    method: str
    version: int
    options: dict[str, Line] = field(default_factory=dict)
    before: list[Line] = field(default_factory=list)
    after: list[Line] = field(default_factory=list)


def ifup_commands(
    file: File, names: Collection[str], done: set[str], version: int = 4
) -> Iterator[Line]:
    """For the interfaces that are named, or else for those marked `auto`. Each joins `done`."""
    stanzas: list[_Stanza] = []
    automatic: set[str] = set()
    for place, text in file.lines:
        match text.split():
            case ["auto" | "allow-auto" | "allow-hotplug", *more]:
                automatic.update(more)
            case ["iface", name, family, method, *_]:
                stanzas.append(_Stanza(place, name, method, 4 if family == "inet" else 6))
            case ["pre-up", *more] if stanzas:
                stanzas[-1].before.append(Line(place, " ".join(more)))
            case ["up" | "post-up", *more] if stanzas:
                stanzas[-1].after.append(Line(place, " ".join(more)))
            case [key, *more] if stanzas:
                stanzas[-1].options[key.replace("_", "-")] = Line(place, " ".join(more))
    wanted = set(names or automatic) - done
    for stanza in stanzas:
        # IPv4's stanzas matter to IPv6 too, since they make the bridges and the VLANs.
        if stanza.name in wanted and stanza.method != "loopback" and stanza.version <= version:
            yield from stanza.before
            if stanza.version == 4 or stanza.name not in done:
                yield from _bring_up(stanza)
            done.add(stanza.name)
            yield from (*_addressing(stanza), *stanza.after)


def _bring_up(stanza: _Stanza) -> Iterator[Line]:
    label, options = stanza.name, stanza.options
    name = label.partition(":")[0]
    parent, _, vlan = label.rpartition(".")
    if parent:
        yield Line(stanza.place, f"ip link add link {parent} name {name} type vlan id {vlan}")
    if ports := options.get("bridge-ports"):
        yield Line(ports.place, f"brctl addbr {name}; brctl addif {name} {ports.text}")
    yield Line(stanza.place, f"ip link set {name} up")


def _addressing(stanza: _Stanza) -> Iterator[Line]:
    label, options = stanza.name, stanza.options
    name = label.partition(":")[0]
    if stanza.method == "dhcp":
        yield Line(stanza.place, f"dhclient {name}")
    if stanza.method == "static" and (address := options.get("address")):
        mask = f"/{options['netmask'].text}" if "netmask" in options else ""
        if "/" in address.text or mask or stanza.version == 6:
            value = address.text if "/" in address.text else address.text + mask
            yield Line(address.place, f"ip address add {value} dev {name} label {label}")
        else:
            yield Line(address.place, f"ifconfig {label} {address.text}")
        if gateway := options.get("gateway"):
            yield Line(gateway.place, f"ip route add default via {gateway.text} dev {name}")
