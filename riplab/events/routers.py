"""Events on routers: crashes, new settings, and updates out of turn."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from riplab.model.changes import changed
from riplab.model.events import Event
from riplab.model.state import NetworkState
from riplab.model.timers import timer_warnings
from riplab.model.topology import IMPLEMENTATION_NAMES, Port
from riplab.scenario.syntax.names import find
from riplab.scenario.syntax.places import stored_key
from riplab.scenario.syntax.resolvers import LabNames
from riplab_router.options import Option

if TYPE_CHECKING:
    from riplab.backends.driver import Driver


@dataclass(frozen=True, kw_only=True)
class Power(Event):
    verbs: ClassVar = {
        "stop": "A router or a switch crashes, and says no goodbye.",
        "start": "It starts again, with empty tables.",
    }
    keys: ClassVar = {"router": Option("name", "A router or a switch.")}
    is_bare = True

    router: str
    on: bool

    @classmethod
    def resolve(cls, verb: str, written: Any, state: NetworkState) -> Self:
        router = find("router", written, {**state.topology.routers, **state.topology.switches})
        if (router in state.stopped) == (verb == "stop"):
            raise ValueError(f"{router} is already {'stopped' if verb == 'stop' else 'running'}")
        return cls(text=f"{verb} {router}", router=router, on=verb == "start")

    def apply(self, state: NetworkState) -> None:
        (state.stopped.discard if self.on else state.stopped.add)(self.router)

    def perform(self, lab: "Driver") -> None:
        lab.backend.rewire(self.rewired(lab.state))
        (lab.backend.boot if self.on else lab.halt)(self.router)

    def rewired(self, state: NetworkState) -> list[Port]:
        return [Port(self.router, each.name) for each in state.topology.segments_of[self.router]]

    def shown(self) -> dict[str, Any]:
        return {"kind": "start" if self.on else "stop", "router": self.router}


@dataclass(frozen=True, kw_only=True)
class Reconfigure(Event):
    verbs: ClassVar = {"set": "Settings change while the routers run. The others stay as they are."}
    keys: ClassVar = {"router": Option("name", "Default: every router.", None)}
    takes_settings = True

    changes: Mapping[str, Sequence[Mapping[str, Any]]]  # by router and stack: the new values

    @classmethod
    def resolve(cls, verb: str, written: Any, state: NetworkState) -> Self:
        topology, keys = (
            state.topology,
            sorted(written.model_fields_set - {"router"}, key=stored_key),
        )
        if not keys:
            raise ValueError("name a setting, as in `set: {router: r1, hold_down: 60}`")
        written.check_changeable(topology.descriptor)
        one = find("router", written.router, topology.routers) if written.router else None
        changes: dict[str, list[dict[str, Any]]] = {
            router: [
                written.values(LabNames(router, stack, one is None, topology))
                if router in stack.routers
                else {}
                for stack in topology.stacks
            ]
            for router in ([one] if one else topology.routers)
        }
        _require_ours(changes, state)
        told = [_as_text(stored_key(key), getattr(written, key)) for key in keys]
        return cls(text=" ".join(["set", *filter(None, [one]), *told]), changes=changes)

    def apply(self, state: NetworkState) -> None:
        """Raises SettingsError if that leaves a router's settings contradictory."""
        state.settings |= {r: changed(state, r, own) for r, own in self.changes.items()}

    def perform(self, lab: "Driver") -> None:
        lab.configure(self.changes)

    def caution(self, before: NetworkState, after: NetworkState) -> str:
        if self._in_effect(before) == self._in_effect(after):
            cause = "that is how it was set already, or an interface's own setting comes first"
            return self.changes_nothing(cause)
        new = [] if timer_warnings(before) else timer_warnings(after)
        return "".join(f"After `{self.text}`, {each}" for each in new)

    def _in_effect(self, state: NetworkState) -> list[object]:
        """The settings that it names, as they apply on each interface."""
        found: list[object] = []
        for router, by_stack in self.changes.items():
            for stack, changes in zip(state.stacks, by_stack, strict=True):
                named = set(changes).union(*changes.get("interfaces", {}).values())
                for network in stack.topology.networks_of.get(router, ()):
                    link = stack.settings[router].on(network.name)
                    found += [getattr(link, key) for key in sorted(named - {"interfaces"})]
        return found


@dataclass(frozen=True, kw_only=True)
class Speak(Event):
    """All prepare their updates before any is heard; then they are sent in this order."""

    verbs: ClassVar = {"speak": "One step: these routers send an update each, in lockstep."}
    keys: ClassVar = {"routers": Option("names", "Their names, or `all`.")}
    is_bare = True
    opens_phase = False

    routers: tuple[str, ...]

    @classmethod
    def resolve(cls, verb: str, written: Any, state: NetworkState) -> Self:
        routers = running = state.running
        if written != ["all"] or "all" in state.settings:
            routers = [find("running router", name, running) for name in written]
        _require_ours(routers, state)
        return cls(text=f"speak {' '.join(routers)}", routers=tuple(routers))

    def perform(self, lab: "Driver") -> None:
        lab.speak(self.routers)

    def shown(self) -> dict[str, Any]:
        return {"kind": "speak", "routers": self.routers}


@dataclass(frozen=True, kw_only=True)
class Announce(Event):
    """Unlike `speak`, it does not make the run a stepped one."""

    verbs: ClassVar = {"announce": "Routers send an update now, and their timers go on as before."}
    keys: ClassVar = Speak.keys
    is_bare = True
    opens_phase = False

    routers: tuple[str, ...]

    @classmethod
    def resolve(cls, verb: str, written: Any, state: NetworkState) -> Self:
        routers = Speak.resolve(verb, written, state).routers
        if any(state.settings[router].manual for router in routers):
            raise ValueError("this run goes in steps, so write `speak`")
        return cls(text=f"announce {' '.join(routers)}", routers=routers)

    def perform(self, lab: "Driver") -> None:
        speakers = list(filter(lab.is_running, self.routers))
        for router in speakers:
            lab.backend.prepare_update(router)
        for router in speakers:
            lab.backend.send_update(router)

    def shown(self) -> dict[str, Any]:
        return {"kind": "speak", "routers": self.routers}


@dataclass(frozen=True, kw_only=True)
class Rounds(Event):
    """The driver plays each round as a `speak` of every running router, and writes it down so."""

    verbs: ClassVar = {"rounds": "Lockstep rounds: in each, every router sends an update."}
    keys: ClassVar = {"count": Option("rounds", "How many, or `until-stable`.")}
    is_bare = True
    opens_phase = False

    count: int | None  # None: until one changes nothing
    each: Speak

    @classmethod
    def resolve(cls, verb: str, written: Any, state: NetworkState) -> Self:
        if not state.running:
            raise ValueError("no router is running")
        if not state.settings[state.running[0]].round_s:
            raise ValueError(
                "these routers keep their own time; put `rounds` among a scenario's events"
            )
        if slow := [each.name for each in state.topology.segments.values() if each.delay]:
            raise ValueError(
                f"a round's updates all arrive within it, so {slow[0]} can have no delay"
            )
        each = Speak.resolve("speak", state.running, state)
        return cls(
            text=f"rounds {written}",
            count=written if isinstance(written, int) else None,
            each=replace(each, document={"speak": state.running}),
        )

    def perform(self, lab: "Driver") -> None:
        lab.play_rounds(self)


def _require_ours(routers: Iterable[str], state: NetworkState) -> None:
    for router in routers:
        if name := IMPLEMENTATION_NAMES.get(state.settings[router].implementation):
            raise ValueError(f"{router} is {name}, which takes no `set`, `speak` or `announce`")


def _as_text(key: str, value: object) -> str:
    if not isinstance(value, str | float | int | None):
        return key
    return f"{key}={value:g}" if isinstance(value, float) else f"{key}={str(value).lower()}"
