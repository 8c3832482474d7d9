"""The bench for the text protocol: one LAN, on which the subject lists A and B as neighbours."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from ipaddress import IPv4Address
from typing import Any

from riplab.analysis.protocols.text import routes_in
from riplab.grading.bench import Bench, Datagram
from riplab.grading.checks import RIPLAB, SUBJECT, Level, Syllabus, assume, require
from riplab.model.plan import Plan
from riplab.scenario.builder import Scenario, make_plan

OWN, A, B, STRANGER, OURS = (f"192.168.1.{n}" for n in (1, 2, 3, 4, 9))
FAR, FURTHER = "192.168.1.50", "192.168.1.60"
STEP = 15  # the longest wait for a change to be announced
# Each crafted neighbour announces a router of its own, so that it never has an empty update.
_FILLERS = {A: "192.168.1.102", B: "192.168.1.103"}
_SPEAK_EVERY_S = 5


def routes_of(update: Datagram) -> dict[str, int]:
    return {p.removesuffix("/32"): metric for p, metric in routes_in(update.payload).items()}


class TextBench(Bench):
    def start(self, **changes: Any) -> None:
        self._standing: dict[str, tuple[bytes, float]] = {}  # each one's update, and when it went
        super().start(**changes)
        for neighbour in (A, B):
            self.offer(neighbour, {})
        self.evidence.clear()

    @property
    def period(self) -> float:
        return self.settings.update + 2 * self.slack

    def offer(self, sender: str, routes: Mapping[str, int]) -> Datagram:
        """The neighbour goes on saying this until it is told otherwise."""
        entries = {_FILLERS[sender]: 1, **routes}
        payload = "".join(f"*{to};{metric}" for to, metric in entries.items()).encode()
        self._standing[sender] = (payload, self.now())
        return self.send(sender, payload)

    def silence(self, sender: str) -> None:
        del self._standing[sender]

    def sent_to(self, neighbour: str, since: float = 0) -> list[Datagram]:
        return [each for each in self.heard if each.destination == neighbour and each.t >= since]

    def updates(self, to: str = B, since: float = 0) -> list[Datagram]:
        return [each for each in self.sent_to(to, since) if each.payload[:1] not in (b"@", b"!")]

    def chats(self, since: float) -> list[Datagram]:
        return [each for each in self.heard if each.t >= since and each.payload[:1] == b"!"]

    def update_where(
        self, holds: Callable[[dict[str, int]], bool], since: float, to: str = B, within: float = 0
    ) -> Datagram | None:
        """Waits for it. What was said last is cited, whether it is right or not."""

        def found() -> Datagram | None:
            return next((each for each in self.updates(to, since) if holds(routes_of(each))), None)

        update = self.until(found, within or self.period)
        self.cite(*([update] if update else self.updates(to, since)[-1:]))
        return update

    def expect(self, to: str, metric: int | None, since: float, after: str, told: str = B) -> None:
        update = self.update_where(lambda routes: routes.get(to) == metric, since, told)
        assume(self.updates(told, since), f"it sends {told} no updates")
        said = routes_of(self.updates(told, since)[-1]).get(to)
        wanted = "no longer announce it" if metric is None else f"announce it at {metric}"
        done = "leaves it out" if said is None else f"says {said}"
        require(update, f"{after}, it should {wanted}, but {done}")

    def teach(self, routes: Mapping[str, int]) -> Datagram:
        """A precondition: the subject takes the offers, and passes them on."""
        sent, passed_on = self.offer(A, routes), {to: n + 1 for to, n in routes.items()}
        update = self.update_where(lambda said: passed_on.items() <= said.items(), sent.t)
        assume(update, "it does not pass a sound offer on with one added")
        return sent

    def next_update(self) -> Datagram:
        update = self.update_where(lambda _: True, self.now() + self.slack, B, STEP + self.slack)
        assume(update, f"it sends {B} no regular updates")
        assert update
        return update

    def has_printed(self, *words: str) -> bool:
        def found() -> bool:
            output = "\n".join(each["problem"] for each in self.printed())
            return all(word in output for word in words)

        return self.until(found, 2 * self.slack)

    def _keep_alive(self) -> None:
        for sender, (payload, said) in self._standing.items():
            if self.now() - said >= _SPEAK_EVERY_S:
                self._standing[sender] = (payload, self.now())
                self.send(sender, payload)
                self.evidence.pop()


def _plan(subject: Mapping[str, Any]) -> Plan:
    lab = Scenario(protocol="text").router(SUBJECT, **subject).router(RIPLAB)
    plan = make_plan(lab.network("lan", {SUBJECT: OWN, RIPLAB: OURS}, prefix="192.168.1.0/24"))
    routers = dict(plan.topology.routers)
    listed = {"lan": {"neighbours": (IPv4Address(A), IPv4Address(B))}}
    routers[SUBJECT] = replace(routers[SUBJECT], interfaces=listed)
    return replace(plan, topology=replace(plan.topology, routers=routers))


SYLLABUS = Syllabus(
    _plan,
    TextBench,
    speed=4,
    longest=100,
    left_out={"sending chat": "the assignment does not say how a user types a message"},
)


def rule(label: str, takes: float, level: Level = "MUST") -> Callable[[Any], Any]:
    return SYLLABUS.rule(label, level, takes, fresh=True)
