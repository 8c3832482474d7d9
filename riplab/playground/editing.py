"""Changes to the network itself, as opposed to events in it."""

import copy
import itertools
from collections.abc import Callable
from typing import Any

from riplab.errors import BadInputError, unknown
from riplab.model.events import Event
from riplab.model.state import NetworkState
from riplab.playground.documents import Checked, Document, check
from riplab.playground.requests import Arguments
from riplab.report.replay.drawing import drawing_of
from riplab.scenario.resolving.events import resolve_event
from riplab.scenario.syntax.places import FaultError, stored_key

_NODES = ("routers", "hosts", "switches")


def drawing(checked: Checked) -> Document:
    """With the loose routers, which no plan holds."""
    positions, plan = checked.document.get("positions", {}), checked.plan
    drawn: Document = {"isGraph": False, "nodes": [], "networks": []}
    if plan:
        drawn = drawing_of(plan.topology, plan.positions)
    for number, name in enumerate(checked.loose):
        x, y = positions.get(name, (number, -1))
        node = {"name": name, "label": name, "isRouter": True, "isSwitch": False, "x": x, "y": y}
        drawn["nodes"].append(node)
    return drawn


def edited(before: Checked, change: Arguments) -> tuple[Checked, list[str], str | None]:
    """Also gives the events that had to be dropped, and the name of what was added."""
    document = copy.deepcopy(before.document)
    drawn = drawing(before)
    hubs = [each for each in drawn["networks"] if not each["isLink"]]
    document["positions"] = {e["name"]: [e["x"], e["y"]] for e in (*hubs, *drawn["nodes"])}
    kind = change.text("kind")
    if kind not in _CHANGES:
        raise BadInputError(unknown("change", kind, _CHANGES))
    added = _CHANGES[kind](document, change)
    if kind == "move":
        return check(document), [], None
    document.pop("description", None)  # it told of another network
    events = document.pop("events", [])
    stepping = [each for each in events if "rounds" in each][:1]
    bare = check(document | {"events": stepping})
    if not bare.plan:
        return bare, [each.text for each in before.plan.events] if before.plan else [], added
    kept, dropped = _that_still_apply(events, before, NetworkState(bare.plan.topology))
    return check(document | {"events": kept}), dropped, added


def _that_still_apply(
    events: list[Document], before: Checked, state: NetworkState
) -> tuple[list[Document], list[str]]:
    kept, dropped, owed = [], [], 0.0
    earlier: tuple[Event, ...] = before.plan.events if before.plan else ()
    for written, event in zip(events, earlier, strict=False):
        try:
            resolve_event(written, attempt := state.copy())
        except FaultError:
            dropped.append(event.text)
            owed += event.after or 0  # so that the later ones keep their times
            continue
        is_timed = event.after is not None
        kept.append(written | {"after": round(written["after"] + owed, 3)} if is_timed else written)
        state, owed = attempt, 0.0
    return kept, dropped


def _new_name(document: Document, stem: str) -> str:
    taken = {name.lower() for key in (*_NODES, "networks") for name in document.get(key, ())}
    return next(name for n in itertools.count(1) if (name := f"{stem}{n}") not in taken)


def _known(document: Document, name: str, kind: str, *sections: str) -> str:
    known = [each for section in sections for each in document.get(section, ())]
    if name not in known:
        raise BadInputError(unknown(kind, name, known))
    return name


def _add_router(document: Document, change: Arguments) -> str:
    name = _new_name(document, "r")
    document["routers"][name] = {}
    document["positions"][name] = [change.number("x"), change.number("y")]
    return name


def _add_link(document: Document, change: Arguments) -> str:
    one = _known(document, change.text("from"), "router or LAN", "routers", "networks")
    other = _known(document, change.text("to"), "router or LAN", "routers", "networks")
    if one not in document["routers"]:
        one, other = other, one
    if one == other or one not in document["routers"]:
        raise BadInputError("a link joins a router to another router, or to a LAN")
    if other not in document["routers"]:
        if "graph" in document or one in document["networks"][other]["members"]:
            raise BadInputError(f"{one} cannot join {other}")
        document["networks"][other]["members"][one] = None
        return other
    name = f"{one}-{other}" if "graph" in document else _new_name(document, "net")
    if "graph" in document:
        document["graph"].append([one, other, 1])
    document["networks"][name] = {"members": {one: None, other: None}}
    return name


def _add_lan(document: Document, change: Arguments) -> str:
    router = _known(document, change.text("router"), "router", "routers")
    if "graph" in document:
        raise BadInputError("a textbook's graph has only routers and links")
    name = _new_name(document, "lan")
    document["networks"][name] = {"members": {router: None}}
    if "x" in change:
        document["positions"][name] = [change.number("x"), change.number("y")]
    return name


def _move(document: Document, change: Arguments) -> None:
    name = change.text("name")
    if name not in document["positions"]:
        raise BadInputError(unknown("node or LAN", name, document["positions"]))
    document["positions"][name] = [change.number("x"), change.number("y")]


def _remove(document: Document, change: Arguments) -> None:
    name = _known(document, change.text("name"), "node or network", *_NODES, "networks")
    networks, gone = document["networks"], {name}
    if any(name in document.get(section, ()) for section in _NODES):
        for network, own in networks.items():
            members = own.get("members", {})
            if name in members:
                is_link = len(members) == 2 and network not in document["positions"]
                del members[name]
                if is_link or not members.keys() & document["routers"].keys():
                    gone.add(network)
    for network in gone & networks.keys():
        members = networks.pop(network).get("members", {})
        elsewhere = {member for own in networks.values() for member in own.get("members", ())}
        gone |= members.keys() - elsewhere - document["routers"].keys()
    for section in (*_NODES, "positions"):
        if section in document:
            document[section] = {n: own for n, own in document[section].items() if n not in gone}
    for own in document["routers"].values():
        for part in (own, own.get("ripng") or {}):
            for network in gone & part.get("interfaces", {}).keys():
                del part["interfaces"][network]
    if "graph" in document:
        _prune_graph(document)


def _prune_graph(document: Document) -> None:
    networks = document["networks"]
    document["graph"] = [e for e in document["graph"] if f"{e[0]}-{e[1]}" in networks]
    joined = {end for edge in document["graph"] for end in edge[:2]}
    for router in document["routers"].keys() - joined:
        networks.pop(router, None)  # its own, as a run folder writes it out
    if not document["graph"]:
        del document["graph"]


def _cost(document: Document, change: Arguments) -> None:
    name, cost = _known(document, change.text("network"), "network", "networks"), change["to"]
    document["networks"][name]["cost"] = cost
    for edge in document.get("graph", ()):
        if f"{edge[0]}-{edge[1]}" == name:
            edge[2] = cost


def _set(document: Document, change: Arguments) -> None:
    settings = {stored_key(key): value for key, value in change.mapping("settings").items()}
    if change.get("router") is not None:
        router = _known(document, change.text("router"), "router", "routers")
        document["routers"][router] |= settings
        return
    document["defaults"] |= settings
    routers = document["routers"].values()
    of_ripng = (own.get("ripng") or {} for own in (document["defaults"], *routers))
    for own, key in itertools.product((*routers, *of_ripng), settings):
        own.pop(key, None)


def _seed(document: Document, change: Arguments) -> None:
    document["seed"] = change["to"]


_CHANGES: dict[str, Callable[[Document, Arguments], Any]] = {
    "add_router": _add_router,
    "add_link": _add_link,
    "add_lan": _add_lan,
    "move": _move,
    "remove": _remove,
    "cost": _cost,
    "set": _set,
    "seed": _seed,
}
