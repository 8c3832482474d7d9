"""The settings that describe a BIRD file. Its filters are programs, and are not evaluated."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network
from typing import Any

from riplab.model.addresses import IPAddress, IPInterface
from riplab.scenario.own_files.bird import BirdFiles, Statement
from riplab.scenario.own_files.description import Description, Device, Router

_TIMERS = {"update": 30, "timeout": 180, "garbage": 120}
_LONGEST_TIMER = 86_400
_OTHER_PROTOCOLS = ("bgp", "ospf", "babel")
_IP_VERSIONS: dict[tuple[str, ...], int] = {("rip",): 4, ("rip", "ng"): 6}
_NO = ("no", "off", "0", "false")
_DISCARDS = ("blackhole", "unreachable", "prohibit", "drop", "reject")


def describe(paths: Sequence[str], router: Router) -> Description:
    return BirdReader(BirdFiles(paths), router).description()


class BirdReader:
    def __init__(self, files: BirdFiles, router: Router) -> None:
        self._files, self._devices = files, router.devices
        self._name = router.name
        self._version, self._versions = router.ip_version, router.ip_versions
        self._network = IPv4Network if router.ip_version == 4 else IPv6Network
        self._found = Description({"interfaces": {}, "passive": [], "paths": 1, "metric": 1})
        self._knows_metrics = not files.mentions("rip_metric")
        self._timers: dict[str, list[int]] = {name: [] for name in _TIMERS}

    def description(self) -> Description:
        settings, instances = self._found.settings, list(self._protocols("rip"))
        direct = [each for each in self._protocols("direct") if self._has_channel(each)]
        for name, device in self._devices.items():
            link = settings["interfaces"][device.network] = {"cost": 1, "rip": False}
            link["announce"] = any(self._is_direct(each, name) for each in direct)
            for instance in instances:
                if not link["rip"] and (options := self._clause(instance, name)) is not None:
                    link.update(self._link(options, device), rip=True)
                    self._read_instance(instance)
        for name, default in _TIMERS.items():
            settings[name] = max(self._timers[name], default=default)
        settings["static"] = list(self._static_routes())
        for statement in (each for body in (*instances, *direct) for each in body):
            self._note_absent(statement)
        for each in self._files.statements:
            if each.words[:1] == ["protocol"] and (kind := each.words[1:2]):
                why = "BIRD runs it, but riplab waits only for RIP to settle."
                left_out = [f"{each.place}: `protocol {kind[0]}`: {why}"]
                self._found.left_out += left_out * (kind[0] in _OTHER_PROTOCOLS)
                if (version := _ip_version(each)) and version not in self._versions:
                    why = f"{self._name} has no IPv{version} here; see `protocol`."
                    self._found.notes.append(f"{each.place}: this RIP is idle, since {why}")
        settings["described"] = "metrics" if self._knows_metrics else "timers"
        return self._found

    def _protocols(self, kind: str) -> Iterator[list[Statement]]:
        """The body of each, after that of its template. Of RIP, only this IP version's."""
        templates: dict[str, list[Statement]] = {}
        for statement in self._files.statements:
            words = statement.words
            if words[1:2] == [kind] and _ip_version(statement) in (None, self._version):
                inherited = templates.get(words[-1], []) if "from" in words else []
                body = [*inherited, *statement.block]
                if words[0] == "template" and words[2:]:
                    templates[words[2]] = body
                elif words[0] == "protocol" and not is_on(body, "disabled", default=False):
                    yield body

    def _has_channel(self, body: list[Statement]) -> bool:
        """BIRD 1 had no channels."""
        named = [each for each in (4, 6) if option(body, f"ipv{each}") is not None]
        return self._version in (named or [4])

    def _is_direct(self, body: list[Statement], name: str) -> bool:
        return option(body, "interface") is None or self._clause(body, name) is not None

    def _clause(self, body: list[Statement], name: str) -> list[Statement] | None:
        """The options of the first `interface` that takes in a device."""
        for statement in body:
            for is_excluded, item in _items(statement):
                if self._matches(item, name):
                    if is_excluded:
                        break
                    return statement.block
        return None

    def _matches(self, item: list[str], name: str) -> bool:
        for word in item:
            if isinstance(pattern := self._files.value([word]), str):
                if not fnmatchcase(name, pattern):
                    return False
                continue
            try:
                prefix = ip_network(word, strict=False)
            except ValueError:
                self._knows_metrics = False
                return False
            if not any(each.ip in prefix for each in self._devices[name].addresses):
                return False
        return True

    def _note_absent(self, statement: Statement) -> None:
        for is_excluded, item in _items(statement):
            pattern = self._files.value(item[:1])
            if isinstance(pattern, str) and not is_excluded:
                is_there = any(fnmatchcase(each, pattern) for each in (*self._devices, "lo"))
                if not is_there:
                    self._found.absent_devices.setdefault(pattern, statement.place)

    def _read_instance(self, body: list[Statement]) -> None:
        settings, ecmp = self._found.settings, option(body, "ecmp") or []
        if is_on(body, "ecmp", default=True):
            limit = self._files.value(ecmp[ecmp.index("limit") + 1 :]) if "limit" in ecmp else 16
            settings["paths"] = limit if isinstance(limit, int) and 0 < limit < 16 else 16
        if infinity := self._number(body, "infinity", 256):
            settings["infinity"] = max(2, infinity)

    def _link(self, options: list[Statement], device: Device) -> dict[str, Any]:
        for name, default in _TIMERS.items():
            seconds = self._number(options, f"{name} time", _LONGEST_TIMER)
            self._timers[name].append(seconds or default)
            if seconds is None:
                self._found.notes.append(
                    f"{options[0].place}: riplab cannot work out this interface's {name} time, "
                    f"so it waits for the network to settle as if that were {default} s."
                )
        if is_on(options, "passive", default=False):
            self._found.settings["passive"].append(device.network)
        cost, version = self._number(options, "metric", 15), self._number(options, "version", 2)
        self._knows_metrics &= cost is not None
        hiding = "poison" if is_on(options, "poison reverse", default=True) else "simple"
        is_broadcast = option(options, "mode") == ["broadcast"]
        link: dict[str, Any] = {
            "cost": cost or 1,
            "split_horizon": hiding if is_on(options, "split horizon", default=True) else "none",
        }
        if self._version == 6:
            return link
        link["send"] = "v1" if version == 1 else "v2-broadcast" if is_broadcast else "v2"
        if is_on(options, "version only", default=False):
            link["receive"] = f"v{version or 2}"
        return link | (self._keys(options) if version != 1 else {})

    def _keys(self, options: list[Statement]) -> dict[str, Any]:
        keys: dict[int, dict[str, Any]] = {}
        passwords = (each for each in options if each.words[:1] == ["password"])
        for number, each in enumerate(passwords, 1):
            secret = self._files.value(each.words[1:])
            algorithm = (option(each.block, "algorithm") or ["md5"])[-1]
            is_known = algorithm in ("md5", "sha1", "sha256", "sha384", "sha512")
            if isinstance(secret, str) and secret and is_known:
                key = {"id": self._number(each.block, "id", 255) or number % 256}
                keys[key["id"]] = {**key, "algorithm": algorithm, "key": secret[:200]}
        match option(options, "authentication") if keys else None:
            case ["plaintext"]:
                return {"password": next(iter(keys.values()))["key"]}
            case ["cryptographic" | "md5"]:
                return {"keys": list(keys.values())}
        return {}

    def _static_routes(self) -> Iterator[dict[str, Any]]:
        own = [address for each in self._devices.values() for address in each.addresses]
        seen = set()
        for words in (each.words for body in self._protocols("static") for each in body):
            with suppress(ValueError, IndexError):  # it is no route, or of the other IP version
                if words[0] == "route" and (to := self._network(words[1])) not in seen:
                    seen.add(to)
                    if words[2] in _DISCARDS:
                        yield {"to": str(to), "via": "discard"}
                    elif _is_neighbour(via := ip_address(words[3]), own):
                        yield {"to": str(to), "via": str(via), "split_horizon": False}

    def _number(self, options: list[Statement], name: str, most: int) -> int | None:
        """0 if the option is not given, and None if its value is not understood."""
        if (words := option(options, name)) is None:
            return 0
        value = self._files.value(words)
        return value if isinstance(value, int) and 0 < value <= most else None


def _ip_version(statement: Statement) -> int | None:
    """Of a protocol or a template, where its kind says."""
    version = _IP_VERSIONS.get(tuple(statement.words[1:3]))
    return version or _IP_VERSIONS.get(tuple(statement.words[1:2]))


def _is_neighbour(via: IPAddress, own: Sequence[IPInterface]) -> bool:
    is_near = any(via in each.network and via != each.network.broadcast_address for each in own)
    return is_near and all(via not in (each.ip, each.network.network_address) for each in own)


def _items(statement: Statement) -> Iterator[tuple[bool, list[str]]]:
    """Of an `interface`: whether each is excluded, and its pattern, its prefix, or both."""
    words = statement.words
    item: list[str] = []
    for word in [*words[1:], ","] if words[:1] == ["interface"] else ():
        if word != ",":
            item.append(word)
        elif item:
            yield item[0] == "-", item[item[0] == "-" :]
            item = []


def option(options: list[Statement], name: str) -> list[str] | None:
    """The words that follow the last of that name."""
    keywords = name.split()
    found = (each.words for each in reversed(options))
    rests = (each[len(keywords) :] for each in found if each[: len(keywords)] == keywords)
    return next((rest for rest in rests if rest[:1] != ["only"]), None)


def is_on(options: list[Statement], name: str, *, default: bool) -> bool:
    words = option(options, name)
    return default if words is None else not (words and words[0] in _NO)
