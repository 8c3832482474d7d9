"""The kinds of value in a scenario, each read in the ways that people write it."""

import re
import shlex
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from ipaddress import IPv4Interface, IPv6Interface
from typing import Any

from riplab.errors import unknown
from riplab.model.addresses import IPInterface, IPNetwork, is_ipv6
from riplab.scenario.syntax.places import keyword

MAX_NAME_LENGTH = 200
MAX_ROUNDS = 1_000
MAX_SECONDS = 86_400

SPLIT_HORIZON_WORDS = {
    "none": ("no", "off", "false", "disabled"),
    "simple": ("yes", "on", "true", "enabled", "split_horizon"),
    "poison": ("poisoned", "poison_reverse", "poisoned_reverse"),
}
_SECONDS_PER_UNIT = {"ms": 0.001, "s": 1, "sec": 1, "min": 60}


def clean_name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"expected a name, not {describe(value)}")
    # Accents can be typed composed or not, and spaces pasted in can be of many kinds.
    name = " ".join(unicodedata.normalize("NFC", str(value)).split())
    if not name:
        raise ValueError("a name is empty")
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"a name has {len(name)} characters; the limit is {MAX_NAME_LENGTH}")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in name):
        raise ValueError(f"the name {name!r} holds a control character")
    return name


def describe(value: Any) -> str:
    if value is None:
        return "nothing"
    if isinstance(value, list | tuple | dict):
        return "a mapping" if isinstance(value, dict) else "a list"
    return repr(value)[:80]


def ip_version_of(text: str) -> int:
    """Of an address or a prefix, as it is written."""
    return 6 if text.count(":") > 1 else 4


@lru_cache(maxsize=4096)  # a search resolves the same network hundreds of times
def read_interface(text: str) -> IPInterface:
    """Takes 10.0.0.1, 10.0.0.1/24, 10.0.0.1/255.255.255.0, 10.0.0.1 255.255.255.0, and IPv6."""
    version = ip_version_of(text)
    try:
        if version == 6 and "%" in text:
            raise ValueError("leave out the zone after %")
        tidy = re.sub(r"\s*/\s*|\s+(?:(?:net)?mask\s+)?", "/", text.strip())
        return IPv4Interface(tidy) if version == 4 else IPv6Interface(tidy)
    except ValueError as error:
        message = f"{text[:80]!r} is not an IPv{version} address or prefix: {error}"
        raise ValueError(message) from None


def has_mask(text: str) -> bool:
    return bool(re.search(r"[/\s]", text.strip()))


@lru_cache(maxsize=4096)
def read_prefix(text: str) -> IPNetwork:
    """Host bits are cleared: 10.0.0.1/24 is 10.0.0.0/24."""
    network = read_interface(text).network
    if not has_mask(text):
        example = f"{text.strip()}/{24 if network.version == 4 else 64}"
        raise ValueError(f"the prefix {text.strip()} needs a length, such as {example}")
    address = network.network_address
    if network.version == 6:
        if address.is_link_local:
            raise ValueError(f"{network} is link-local, and no route leads to that")
        if network.prefixlen and (address.is_multicast or not is_ipv6(int(address))):
            raise ValueError(f"RIPng cannot route {network}: it is reserved")
    elif network.prefixlen and (address.packed[0] in (0, 127) or address.packed[0] >= 224):
        raise ValueError(f"RIP cannot route {network}: it is reserved")
    return network


def address_text(value: Any) -> str:
    if isinstance(value, list | tuple | dict):
        raise ValueError(f"expected an address or a prefix, not {describe(value)}")
    return str(value)


def prefix_texts(value: Any) -> str | list[str] | None:
    """One prefix, or one of each IP version."""
    if not isinstance(value, list | tuple):
        return None if value is None else address_text(value)
    texts = list(map(address_text, value))
    if len(set(map(ip_version_of, texts))) < len(texts):
        raise ValueError(
            "a list has one prefix of IPv4 and one of IPv6; for a further subnet, give a member "
            "a further address"
        )
    return texts


def read_gateways(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return value if value is None else clean_name(value)
    if not 1 <= len(value) <= 2:
        raise ValueError("a host has one gateway, or one for each IP version")
    return list(map(clean_name, value))


def read_number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {describe(value)}")
    if isinstance(value, str) and re.fullmatch(r"\d+,\d+", value.strip()):
        raise ValueError(f"{value!r} is ambiguous; write decimals with a point and no grouping")
    return value


def read_seconds(value: Any) -> Any:
    match = isinstance(value, str) and re.fullmatch(r"([\d.]+)\s*([a-z]+)", value.strip().lower())
    if match and match[2] in _SECONDS_PER_UNIT:
        return float(match[1]) * _SECONDS_PER_UNIT[match[2]]
    return read_number(value)


def off_is_zero(value: Any) -> Any:
    is_off = value is False or keyword(str(value)) in ("none", *SPLIT_HORIZON_WORDS["none"])
    return 0 if is_off else value


def random_is_none(value: Any) -> Any:
    return None if keyword(str(value)) in ("random", "none") else value


def read_fraction(value: Any) -> Any:
    if isinstance(value, str) and (match := re.fullmatch(r"([\d.]+)\s*%", value.strip())):
        return float(match[1]) / 100
    return read_number(value)


def read_split_horizon(value: Any) -> str:
    word = keyword(str(value))
    for name, other_names in SPLIT_HORIZON_WORDS.items():
        if word == name or word in other_names:
            return name
    raise ValueError(unknown("kind of split horizon", str(value), SPLIT_HORIZON_WORDS))


def read_version(value: Any) -> Any:
    return re.sub(r"^(rip)?v", "", value.strip().lower()) if isinstance(value, str) else value


def as_list(value: Any) -> Any:
    """One thing may stand for a list of one, and nothing for an empty list."""
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]


def read_command(value: Any) -> Any:
    """One line is split as a shell would split it, but no shell runs it."""
    words = shlex.split(value) if isinstance(value, str) else as_list(value)
    if any(isinstance(word, Mapping | list) or word is None or "\0" in str(word) for word in words):
        raise ValueError("a command is a list of words, such as [python3, router.py]")
    return [str(word) for word in words]


def read_rounds(written: Any) -> int | str:
    text = "-".join(str(written).lower().replace("_", " ").split())
    if text == "until-stable":
        return text
    if not (text.isdecimal() and len(text) < 10 and 1 <= int(text) <= MAX_ROUNDS):
        raise ValueError(
            f"expected `until-stable` or a number from 1 to {MAX_ROUNDS}, not {describe(written)}"
        )
    return int(text)
