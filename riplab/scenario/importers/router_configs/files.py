"""Finds the routers' configurations among a folder's files."""

import re
from collections.abc import Iterable
from pathlib import Path

from riplab.errors import BadInputError
from riplab.scenario.importers.draft import Draft
from riplab.scenario.importers.router_configs.ios_text import (
    has_addresses,
    has_ripng,
    is_router_config,
)
from riplab.scenario.syntax.text import read_text

MAX_FILES = 2_000
MAX_FOLDER_BYTES = 20_000_000
_GLANCE_BYTES = 200_000
_DEPTH = 4  # as in configs/r1/etc/frr/frr.conf
_USUAL = (".cfg", ".conf", ".config", ".txt", ".ios", ".log", ".cisco")
_NOTES = (".md", ".markdown", ".rst", ".tex", ".adoc", ".org")
_NEVER = (
    *(".py", ".js", ".yml", ".yaml", ".json", ".xml", ".html", ".j2", ".csv", ".rtf"),
    *(".pkt", ".pka", ".pdf", ".png", ".jpg", ".doc", ".docx", ".zip", ".bak", ".sav", ".orig"),
)
_SHELL = re.compile(
    r"(?m)\A#!|<<-? ?['\"]?\w+['\"]?[ \t]*(?:$|[>|])|"
    r"^[ \t]{0,40}(?:echo|printf|cat|sudo|vtysh|docker|ip (?:link|netns|\w+ add))\b"
)
HOSTNAME = re.compile(r"(?m)^[ \t]{0,40}hostname +(\S+)")


def read_config(path: Path) -> str:
    return read_text(path, from_terminal=True)


def is_for_ipv6(texts: Iterable[str]) -> bool:
    """Whether IPv6 may be routed. Beside IPv4, it is only if there is RIPng."""
    texts = list(texts)
    return any(map(has_ripng, texts)) or not any(has_addresses(each, False) for each in texts)


def find_configs(folder: Path, draft: Draft) -> dict[Path, str]:
    """Files with nothing but IPv6 count only if there is RIPng, or no other file."""
    with_ipv6, without = draft.copy(), draft.copy()
    texts = _find(folder, with_ipv6, True)
    is_as_without = all(is_router_config(each, with_ipv6=False) for each in texts.values())
    if is_as_without or any(map(has_ripng, texts.values())):
        draft.take_remarks(with_ipv6)
        return texts
    plain = _find(folder, without, False)
    draft.take_remarks(without if plain else with_ipv6)
    return plain or texts


def _find(folder: Path, draft: Draft, with_ipv6: bool) -> dict[Path, str]:
    """Those nearest the top. Notes tend to repeat them, so count only if there are no others."""
    files = list_files(folder)
    for is_notes in (False, True):
        chosen = [each for each in files if (each.suffix.lower() in _NOTES) == is_notes]
        top = [each for each in chosen if each.parent == folder]
        below = [each for each in chosen if each.parent != folder]
        if texts := _configurations(top, draft, with_ipv6):
            _name_others(below, texts, draft)
        if texts := texts or _configurations(below, draft, with_ipv6):
            return texts
    return {}


def list_files(folder: Path) -> list[Path]:
    files: list[Path] = []
    level = [folder]
    seen = 0
    for _ in range(_DEPTH + 1):
        try:
            found = [e for each in level for e in sorted(each.iterdir()) if e.name[0] != "."]
        except OSError as error:
            raise BadInputError(f"{error.filename}: {error.strerror}") from None
        if (seen := seen + len(found)) > MAX_FILES:
            raise BadInputError(f"{folder}: it holds more than the limit of {MAX_FILES} files")
        files += [each for each in found if each.is_file() and _may_be_config(each)]
        level = [each for each in found if each.is_dir() and not each.is_symlink()]
    return [each for each in files if not each.name.endswith("~")]


def _may_be_config(path: Path) -> bool:
    """People also name a router's log .sh, so that an editor colours it."""
    if path.suffix.lower() == ".sh":
        return has_addresses(text := _glance(path)) and not _SHELL.search(text)
    return path.suffix.lower() not in _NEVER


def _configurations(paths: list[Path], draft: Draft, with_ipv6: bool) -> dict[Path, str]:
    texts: dict[Path, str] = {}
    errors: list[BadInputError] = []
    unsure: list[BadInputError] = []
    size = 0
    for path in paths:
        try:
            text = read_config(path)
        except BadInputError as error:
            if has_addresses(glance := _glance(path)):
                errors.append(error)
            elif is_router_config(glance):
                why = "It cannot be read, and gives no addresses. If it matters, save it as UTF-8."
                draft.omit(str(path), "...", why)
                unsure.append(error)
            continue
        if is_router_config(text, with_ipv6):
            texts[path] = text
            size += len(text)
        elif path.suffix.lower() in _USUAL and path.suffix != ".conf":  # FRR's are added later
            draft.leave_out("files that hold no router's configuration", path.name)
        if size > MAX_FOLDER_BYTES:
            limit = f"{MAX_FOLDER_BYTES // 10**6} MB"
            raise BadInputError(f"{path}: together, the files pass the limit of {limit}")
    # It may be a router's, and the lab would be wrong without it.
    if errors or (unsure and not texts):
        raise (errors or unsure)[0]
    return texts


def _name_others(paths: list[Path], chosen: dict[Path, str], draft: Draft) -> None:
    """Those of the same routers are taken for old copies."""
    known = {name for text in chosen.values() for name in HOSTNAME.findall(text)}
    with_ipv6 = is_for_ipv6(chosen.values())
    for path in paths:
        if is_router_config(text := _glance(path), with_ipv6):
            if known & set(HOSTNAME.findall(text)):
                draft.leave_out("copies in other folders", draft.shown(str(path)))
            else:
                draft.omit(str(path), "...", "Only the configurations in the top folder are read.")


def _glance(path: Path) -> str:
    """Enough of a file, which need not be text, to tell whether it is a configuration."""
    try:
        with path.open("rb") as file:
            return file.read(_GLANCE_BYTES).replace(b"\0", b"").decode("latin-1")
    except OSError as error:
        raise BadInputError(f"{path}: {error.strerror}") from None
