"""Ways of writing nodes and networks that people use without reading the docs."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from riplab.scenario.syntax.names import two_ends
from riplab.scenario.syntax.places import keyword
from riplab.scenario.syntax.sections import by_name
from riplab.scenario.syntax.values import as_list

_NODES = ("routers", "hosts", "switches")
_NUMBERED_WORDS = re.compile(r"[^\W\d]+\d+(\s+[^\W\d]+\d+)+")


def spelled_out(written: Mapping[Any, Any]) -> dict[Any, Any]:
    """The document in the forms that the schema knows. What is not understood is left to it."""
    document = dict(written)
    keys = {keyword(str(key)): key for key in document}
    nodes: set[str] = set()
    for key in (keys[section] for section in _NODES if section in keys):
        if isinstance(document[key], str):
            document[key] = _names(document[key])
        nodes |= _known_names(document[key])
    lists = [document.pop(keys[key]) for key in ("networks", "links") if key in keys]
    if lists:
        items = [item for each in lists for item in as_list(each)]
        uses: Counter[str] = Counter()
        document["networks"] = [_network(item, nodes, uses) for item in items]
    return document


def _names(text: str) -> list[str]:
    """ "r1, r2" and "r1 r2" are two names, and "New York" is one."""
    if _NUMBERED_WORDS.fullmatch(text.strip()):
        return text.split()
    return [each.strip() for each in text.split(",") if each.strip()]


def _known_names(section: Any) -> set[str]:
    try:
        return set(by_name(section))
    except ValueError:  # the schema will say what is wrong, and where
        return set()


def _network(item: Any, nodes: set[str], uses: Counter[str]) -> Any:
    if isinstance(item, list | tuple) and all(isinstance(each, str | int) for each in item):
        members, options = [str(each) for each in item], {}
        if len(members) == 3 and members[2].isdigit() and members[2] not in nodes:
            options = {"cost": members.pop()}
        return {_unique("-".join(members), uses): {"members": members, **options}}
    if isinstance(item, str) and (ends := two_ends(item, nodes)):
        return {_unique("-".join(ends), uses): ends}
    if not isinstance(item, Mapping):
        return item
    if isinstance(item.get("name"), str) and "members" in item:
        return {item["name"]: _content("", {k: item[k] for k in item if k != "name"}, nodes)}
    # Wrapped, so that a network called "name" is not taken for the form above.
    return {
        name: {"members": [content]}
        if name == "name" and isinstance(content, str)
        else _content(str(name), content, nodes)
        for name, content in item.items()
    }


def _content(name: str, content: Any, nodes: set[str]) -> Any:
    if isinstance(content, str):
        return [content] if content in nodes else two_ends(content, nodes) or _names(content)
    if isinstance(content, Mapping) and isinstance(content.get("members"), str):
        return {**content, "members": _content("", content["members"], nodes)}
    given = {keyword(str(key)) for key in content} if isinstance(content, Mapping) else set()
    lacks_members = (content is None or given) and not given & {"members", "segments"}
    if lacks_members and (ends := two_ends(name, nodes)):
        return {**(content or {}), "members": ends}
    return content


def _unique(name: str, uses: Counter[str]) -> str:
    uses[name] += 1
    return name if uses[name] == 1 else f"{name}-{uses[name]}"
