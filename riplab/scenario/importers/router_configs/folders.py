"""Makes a lab of a file or a folder of routers' configurations."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from riplab.errors import BadInputError
from riplab.scenario.builder import Scenario
from riplab.scenario.importers.draft import Draft, UniqueNames, name_at
from riplab.scenario.importers.dual_stack import scenario_of
from riplab.scenario.importers.router_configs.config import RouterConfig, is_ipv6_routed
from riplab.scenario.importers.router_configs.files import (
    HOSTNAME,
    find_configs,
    is_for_ipv6,
    list_files,
    read_config,
)
from riplab.scenario.importers.router_configs.frr import (
    check_networks,
    is_frr,
    read_frr_router,
)
from riplab.scenario.importers.router_configs.frr_ipv6_translation import frr_translator
from riplab.scenario.importers.router_configs.ios import read_passages
from riplab.scenario.importers.router_configs.ios_devices import STATEMENTS
from riplab.scenario.importers.router_configs.ios_ipv6_translation import ios_translator
from riplab.scenario.importers.router_configs.ios_session import split_passages
from riplab.scenario.importers.router_configs.wiring import End, name_islands, wire_by_subnet
from riplab.scenario.schema.file import MAX_NETWORKS

MAX_ADDRESS_LINES = 2 * MAX_NETWORKS
_ADDRESS = re.compile(r"(?i)\bip(?:v6)? +ad[a-z]* +[0-9a-f]")
_IOS_MASK = re.compile(r"(?i)\bip +ad[a-z]* +[0-9.]{7,15} +255\.|\(config[a-z-]*\) ?#.* 255\.")
# What is left of a path without these words is the router's name.
_FRR_WORDS = re.compile(
    r"(?i)(?<![a-z])(?:etc|frr|quagga|zebra|(?:rip|ripng|static|ospf6?|bgp|isis)d|daemons|"
    r"conf(?:igs?)?|cfg|txt)(?![a-z])"
)
_FILE_ENDING = re.compile(
    r"(?i)(?:(?:^|[ _.-]+)(?:i[0-9]+|running|startup|run|config|confg|readme))+$"
)


class _Router(NamedTuple):
    configs: list[RouterConfig]  # for IPv4, and perhaps for IPv6
    frr_files: list[Path]  # none: it runs IOS


def has_router_configs(folder: Path) -> bool:
    return bool(find_configs(folder, Draft(str(folder))))


def read_router_configs(path: Path, note: str = "") -> Scenario:
    draft = Draft(str(path), root=path if path.is_dir() else path.parent)
    if note:
        draft.note(note)
    texts = find_configs(path, draft) if path.is_dir() else {path: read_config(path)}
    if not texts:
        raise BadInputError(f"{path}: there are no routers' configurations in this folder")
    if sum(len(_ADDRESS.findall(text)) for text in texts.values()) > MAX_ADDRESS_LINES:
        raise BadInputError(f"{path}: too many addresses; the limit is {MAX_ADDRESS_LINES}")
    routers = _read_routers(path, texts)
    drafts = [draft, draft.for_ipv6()] if _routes_ipv6(routers) else [draft]
    for router in routers:
        del router.configs[len(drafts) :]
    _require_one_lab(path, [each.configs[0] for each in routers])
    named = _with_names(routers, drafts)
    ends = [_add_routers(each, named) for each in drafts]
    if not any(
        each.nodes[e.node].is_router for each, own in zip(drafts, ends, strict=True) for e in own
    ):
        raise BadInputError(f"{path}: {_why_no_router(routers)}")
    for each, own in zip(drafts, ends, strict=True):
        wire_by_subnet(each, own)
    name_islands(drafts[-1])
    for each in drafts:
        check_networks(each, {name for name, router in named if router.frr_files})
    return scenario_of(drafts[-1])


def _read_routers(path: Path, texts: dict[Path, str]) -> list[_Router]:
    with_ipv6 = is_for_ipv6(texts.values())
    frr = _frr_routers(path, texts)
    taken = {file for files in frr.values() for file in files}
    ios = _read_ios({file: text for file, text in texts.items() if file not in taken}, with_ipv6)
    routers = [_Router(configs, []) for configs in ios]
    for name, files in frr.items():
        configs = [read_frr_router(files, version) for version in (4, 6)[: 1 + with_ipv6]]
        configs[0].hostname = configs[0].hostname or name
        routers.append(_Router(configs, files))
    return routers


def _routes_ipv6(routers: list[_Router]) -> bool:
    configs = [each for router in routers for each in router.configs[1:]]
    return is_ipv6_routed((each.configs[0] for each in routers), configs)


def _add_routers(draft: Draft, named: list[tuple[str, _Router]]) -> list[End]:
    ends = []
    for name, router in named:
        config = router.configs[draft.version == 6]
        translator = (frr_translator if router.frr_files else ios_translator)(config, draft)
        members = translator.add_router(name)
        draft.nodes[name].config_files = router.frr_files
        ends += [End(name, config.interfaces[key], member) for key, member in members.items()]
    return ends


def _why_no_router(routers: list[_Router]) -> str:
    if any(each.has_addresses for router in routers for each in router.configs[1:]):
        return "no router here has `ipv6 unicast-routing`, so none of them forwards IPv6"
    dialect = "FRR" if any(each.frr_files for each in routers) else "IOS"
    return (
        f"this is an {dialect} configuration without interfaces that route; links are found from "
        "the `ip address` or `ipv6 address` under each `interface`, so give each router's whole "
        "`show running-config`"
    )


def _frr_routers(top: Path, texts: dict[Path, str]) -> dict[str, list[Path]]:
    """Each router's files, such as r1/zebra.conf and r1/ripd.conf, or r1-ripd.conf."""

    def owner(file: Path) -> str:
        relative = file.relative_to(top if top.is_dir() else top.parent).as_posix()
        return "-".join(re.findall(r"[^\W_]+", _FRR_WORDS.sub("", relative)))

    routers: dict[str, list[Path]] = {
        owner(file): []
        for file, text in texts.items()
        if is_frr(text) and not _IOS_MASK.search(text)
    }
    # Another daemon's file may hold nothing that marks it as a configuration.
    listed = list_files(top) if routers and top.is_dir() else []
    beside = [each for each in listed if each.suffix == ".conf" or each.name.endswith("daemons")]
    for file in sorted({*texts, *beside}):
        if len(set(HOSTNAME.findall(texts.get(file, "")))) > 1 and owner(file) in routers:
            raise BadInputError(f"{file}: it has several hostnames; give each FRR router a file")
        routers.get(owner(file), []).append(file)
    return routers


def _read_ios(texts: dict[Path, str], with_ipv6: bool) -> list[list[RouterConfig]]:
    # A later file replaces or adds to an earlier one for the same router.
    def order(path: Path) -> tuple[bool, bool]:
        address = r"(?i)\bip(v6)? +ad" if with_ipv6 else r"(?i)\bip +ad"
        return not re.search(address, texts[path]), "run" in path.name.lower()

    files = sorted(texts, key=order)
    return read_passages(
        (passage for path in files for passage in split_passages(texts[path], str(path))), with_ipv6
    )


def _file_of(config: RouterConfig) -> Path:
    return Path(re.sub(r", line [0-9]+$", "", config.place))


def _require_one_lab(path: Path, configs: list[RouterConfig]) -> None:
    routers = Counter(_file_of(each).parent for each in configs if each.is_routing)
    labs = [
        str(folder.relative_to(path)) for folder, n in routers.items() if n > 1 and path.is_dir()
    ]
    if len(labs) > 1:
        raise BadInputError(
            f"{path}: there seem to be several labs here; name one folder, such as "
            f"{' or '.join(labs[:3])}, or put one lab's files together"
        )


def _with_names(routers: list[_Router], drafts: list[Draft]) -> list[tuple[str, _Router]]:
    """Each goes by its hostname, or else by its file. Those with no part in the lab are named."""
    kept = []
    for router in routers:
        configs, hostname = router.configs, router.configs[0].hostname
        if any(each.is_routing and each.has_interfaces for each in configs):
            kept.append(router)
        elif any(each.is_switch for each in configs):
            drafts[-1].leave_out("layer 2 switches", hostname or _file_of(configs[0]).name)
        elif any(each.has_interfaces for each in configs):
            kept.append(router)
        elif config := next((e for e in configs if e.rip or e.static or e.omissions), None):
            why = (
                f"{hostname or 'This router'} has no interface with an address, so it is left out."
            )
            parts = (config.rip, *config.static, *config.omissions.values())
            place = next(part.place for part in parts if part)
            drafts[-1].omit(place, STATEMENTS[config.version][0] if config.rip else "...", why)
    hostnames = Counter(each.configs[0].hostname for each in kept)
    files = Counter(_file_of(each.configs[0]) for each in kept)
    names = UniqueNames(reserved=hostnames)
    named = []
    for router in kept:
        config = router.configs[0]
        name, file = config.hostname, _file_of(config)
        if files[file] == 1 and (not name or hostnames[name] > 1):
            name = _FILE_ENDING.sub("", file.stem) or name
        named.append((names.take(name_at(config.place, name or "Router")), router))
    return named
