"""The bench for the text protocol: one LAN, on which the subject lists A, B and C as neighbours.

A teaches, and B overhears. C only stays alive, so that there is always something to tell B.
"""

import secrets
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from ipaddress import IPv4Address
from typing import Any

from riplab.analysis.protocols.text import routes_in
from riplab.grading.bench import Bench
from riplab.grading.checks import RIPLAB, SUBJECT, Level, Syllabus, assume, require
from riplab.grading.course import Course
from riplab.grading.datagrams import Datagram
from riplab.model.plan import Plan
from riplab.scenario.builder import Scenario, make_plan
from riplab_router.protocols.text.settings import Formats, Marks, TextSettings

OWN, A, B, STRANGER, C, OURS = (f"192.168.1.{n}" for n in (1, 2, 3, 4, 5, 9))
FAR, FURTHER = "192.168.1.50", "192.168.1.60"
STEP = 15  # the longest wait for a change to be announced, at the usual timers
# Each crafted neighbour announces a router of its own, so that it never has an empty update.
FILLERS = {A: "192.168.1.102", B: "192.168.1.103", C: "192.168.1.105"}
_SPEAK_EVERY = 0.43  # of a period, so that they do not keep step with the subject


def fresh_routers(count: int) -> list[str]:
    """Addresses on the LAN that no program can expect, in order."""
    chosen = secrets.SystemRandom().sample(range(110, 250), count)
    return [f"192.168.1.{n}" for n in sorted(chosen)]


def fresh_address() -> str:
    """One of millions, for what a program is to print."""
    return "10." + ".".join(str(100 + secrets.randbelow(150)) for _ in range(3))


class TextBench(Bench):
    neighbours = (A, B, C)

    def start(self, *, silent: Collection[str] = (), **changes: Any) -> None:
        self._standing: dict[str, tuple[bytes, float]] = {}  # each one's update, and when it went
        self._spoken: list[float] = []
        super().start(**changes)
        for neighbour in self.neighbours:
            if neighbour not in silent:
                self.offer(neighbour, {})
        self.evidence.clear()

    @property
    def period(self) -> float:
        return self.settings.update + 2 * self.slack

    @property
    def formats(self) -> Formats:
        assert isinstance(self.settings, TextSettings)
        return self.settings.formats

    @property
    def marks(self) -> Marks:
        return self.formats.marks

    def join_of(self, address: str) -> bytes:
        return self.formats.join.format(address=address).encode()

    def update_of(self, routes: Mapping[str, int]) -> bytes:
        entries = (self.formats.route.format(address=to, metric=n) for to, n in routes.items())
        return "".join(entries).encode()

    def chat_of(self, source: str, destination: str, text: str) -> bytes:
        return self.formats.chat.format(source=source, destination=destination, text=text).encode()

    def routes_of(self, update: Datagram) -> dict[str, int]:
        routes = routes_in(update.payload, self.marks)
        return {prefix.removesuffix("/32"): metric for prefix, metric in routes.items()}

    def offer(self, sender: str, routes: Mapping[str, int]) -> Datagram:
        """The neighbour goes on saying this until it is told otherwise."""
        return self._speak(sender, self.update_of({FILLERS[sender]: 1, **routes}))

    def silence(self, sender: str) -> None:
        del self._standing[sender]

    def sent_to(self, neighbour: str, since: float = 0) -> list[Datagram]:
        return [each for each in self.heard if each.destination == neighbour and each.t >= since]

    def updates(self, to: str = B, since: float = 0) -> list[Datagram]:
        others = (self.marks.join, self.marks.chat)
        return [each for each in self.sent_to(to, since) if not each.payload.startswith(others)]

    def unprompted(self, since: float) -> list[Datagram]:
        """The updates to B that are no answer to a neighbour's."""
        return [
            each
            for each in self.updates(B, since)
            if not any(0 <= each.t - t <= self.slack / 4 for t in self._spoken)
        ]

    def surplus(self, since: float) -> list[Datagram]:
        """The same, if each of the neighbours' updates gets one answer at most."""
        unanswered, found = list(self._spoken), []
        for each in self.updates(B, since):
            if prompts := [t for t in unanswered if 0 <= each.t - t <= self.slack / 4]:
                unanswered.remove(prompts[0])
            else:
                found.append(each)
        return found

    def chats(self, since: float) -> list[Datagram]:
        return [e for e in self.heard if e.t >= since and e.payload.startswith(self.marks.chat)]

    def update_where(
        self, holds: Callable[[dict[str, int]], bool], since: float, to: str = B, within: float = 0
    ) -> Datagram | None:
        """Waits for it. What was said last is cited, whether it is right or not."""

        def found() -> Datagram | None:
            return next((e for e in self.updates(to, since) if holds(self.routes_of(e))), None)

        first_due = self.started + self.settings.update + self.period  # some skip the first period
        update = self.until(found, max(within or self.period, first_due - self.now()))
        self.cite(*([update] if update else self.updates(to, since)[-1:]))
        return update

    def expect(self, to: str, metric: int | None, since: float, after: str, told: str = B) -> None:
        update = self.update_where(lambda routes: routes.get(to) == metric, since, told)
        assume(self.updates(told, since), f"it sends {told} no updates")
        said = self.routes_of(self.updates(told, since)[-1]).get(to)
        wanted = "no longer announce it" if metric is None else f"announce it at {metric}"
        done = "leaves it out" if said is None else f"says {said}"
        require(update, f"{after}, it should {wanted}, but {done}")

    def teach(self, routes: Mapping[str, int], teacher: str = A) -> Datagram:
        """A precondition: the subject takes the offers, and passes them on."""
        sent, passed_on = self.offer(teacher, routes), {to: n + 1 for to, n in routes.items()}
        told = B if teacher == A else A
        update = self.update_where(lambda said: passed_on.items() <= said.items(), sent.t, told)
        assume(update, f"it does not pass a sound offer from {teacher} on with one added")
        return sent

    def next_update(self) -> Datagram:
        within = 1.5 * self.settings.update + self.slack
        update = self.update_where(lambda _: True, self.now() + self.slack, B, within)
        assume(update, f"it sends {B} no regular updates")
        assert update
        return update

    def output_from_now(self) -> Callable[[], str]:
        """What was printed before a stimulus says nothing about it."""
        before = len(self.printed())

        def output() -> str:
            lines = (each.get("problem", "") for each in self.printed()[before:])
            return "\n".join(line.partition(": ")[2] for line in lines)

        return output

    def _speak(self, sender: str, payload: bytes) -> Datagram:
        self._standing[sender] = (payload, self.now())
        sent = self.send(sender, payload)
        self._spoken.append(sent.t)
        return sent

    def _keep_alive(self) -> None:
        for sender, (payload, said) in self._standing.items():
            if self.now() - said >= _SPEAK_EVERY * self.settings.update:
                self._speak(sender, payload)
                self.evidence.pop()


def _plan(subject: Mapping[str, Any], settings: Mapping[str, Any]) -> Plan:
    told = {key: value for key, value in settings.items() if key != "keepalive"}
    lab = Scenario(protocol="text").router(SUBJECT, **subject, **told).router(RIPLAB, **settings)
    plan = make_plan(lab.network("lan", {SUBJECT: OWN, RIPLAB: OURS}, prefix="192.168.1.0/24"))
    routers = dict(plan.topology.routers)
    listed = {"lan": {"neighbours": tuple(map(IPv4Address, TextBench.neighbours))}}
    routers[SUBJECT] = replace(routers[SUBJECT], interfaces=listed)
    return replace(plan, topology=replace(plan.topology, routers=routers))


def _unfit(course: Course) -> dict[str, str]:
    unfit = {}
    if not course.type_to_chat:
        unfit["CHAT-4"] = "CHAT-4 needs `type_to_chat` in a course file"
    if course.settings.get("split_horizon") == "none":
        unfit["UPDATE-4"] = "UPDATE-4 is about split horizon, which this course turns off"
    return unfit


SYLLABUS = Syllabus(
    _plan,
    TextBench,
    speed=4,
    longest=100,
    left_out={
        "sending chat": "the assignment does not say how a user types a message; "
        "with `type_to_chat` in a course file, CHAT-4 grades it",
        "wording": "how a program marks a changed route, or says that a message was forwarded or "
        "has arrived, is its own choice",
    },
    unfit=_unfit,
    on_request=("CHAT-4",),
)


def rule(label: str, takes: float, level: Level = "MUST", **start: Any) -> Callable[[Any], Any]:
    return SYLLABUS.rule(label, level, takes, **start)
