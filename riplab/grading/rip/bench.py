"""The bench for RIP and RIPng. The subject is taught on `left`, and overheard on `right`.

A, B - left - subject - right - C
                 |
              outside - riplab - beyond
"""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import chain
from typing import Any

from riplab.grading.bench import Bench
from riplab.grading.checks import RIPLAB, assume, require
from riplab.grading.datagrams import Datagram
from riplab.grading.rip.wire import INFINITY, RESPONSE, RouteEntry, Wire, no_mask
from riplab.model.plan import Plan
from riplab_router.protocols.rip.settings import RipSettings

STEP = 45  # what a wait for a change to be announced may take, for sharing out the checks
LONGEST_WAIT = 5  # of a triggered update
SUSPECT = 11  # the metric of offers that are to be refused, and of no others
TOOL_PORT = 40520  # a diagnostic program's
_ASKINGS = 3
_FRR_PERIOD = 1.25  # at most, in update times, which is more than RIP allows


class RipBench(Bench):
    settings: RipSettings
    _controls, _last_offer = 0, 0.0
    sign: Callable[[bytes], bytes] | None = None  # for what `offer` sends

    def __init__(self, wire: Wire, plan: Plan, speed: float) -> None:
        super().__init__(plan, speed)
        self.wire, self.networks = wire, wire.networks
        self.a, self.b, self.c = wire.neighbours
        self.neighbours = (*wire.neighbours, self.address_of(RIPLAB, "outside"))
        self.stretch = max(1, (1 + wire.jitter) / _FRR_PERIOD)

    @property
    def period(self) -> float:
        """The longest wait for a regular update."""
        return self.settings.update * _FRR_PERIOD * self.stretch + self.slack

    def start(self, **changes: Any) -> None:
        self.sign, self._last_offer = None, -math.inf
        super().start(**changes)

    def network_of(self, address: str) -> str:
        return self.wire.neighbours.get(address) or super().network_of(address)

    def prefix(self, n: int = 1) -> str:
        return self.wire.prefix(self.number, n)

    def respond(self, payload: bytes, sender: str = "", **options: Any) -> Datagram:
        """From A, unless another is named. So it is with the other methods."""
        self._last_offer = self.now()
        return self.send(sender or self.a, payload, to=self.wire.group, **options)

    def offer(self, prefix: str, metric: int, sender: str = "", **fields: Any) -> Datagram:
        payload = self.wire.message(self.wire.entry(prefix, metric, **fields))
        return self.respond(self.sign(payload) if self.sign else payload, sender)

    def routes_in(self, answer: Iterable[Datagram]) -> dict[str, int]:
        return {each.prefix: each.metric for part in answer for each in self.wire.entries_in(part)}

    def updates(self, on: str = "right", since: float = 0) -> list[Datagram]:
        """Responses to everyone, as opposed to answers."""
        return [
            each
            for each in self.heard
            if each.network == on and each.t >= since and each.payload[:1] == bytes([RESPONSE])
            if each.destination not in (*self.wire.neighbours, *self.wire.tools)
        ]

    def entries(self, prefix: str, on: str = "right", since: float = 0) -> list[RouteEntry]:
        every = chain.from_iterable(map(self.wire.entries_in, self.updates(on, since)))
        return [each for each in every if each.prefix == prefix]

    def announced(
        self, prefix: str, metric: int, since: float, on: str = "right", within: float = 0
    ) -> RouteEntry | None:
        """Waits for a message that gives the prefix this metric and no other.

        What was said last is cited, whether it is right or not.
        """

        def found() -> RouteEntry | None:
            said = self.entries(prefix, on, since)
            wrong = {each.frame for each in said if each.metric != metric}
            return next((each for each in said if each.frame not in wrong), None)

        route = self.until(found, within or self.period)
        self.cite(*([route] if route else self.entries(prefix, on, since)[-1:]))
        return route

    def last_word(self, prefix: str, since: float, on: str = "right") -> str:
        """What it did with the prefix, for a finding."""
        said = self.entries(prefix, on, since)
        metrics = [str(each.metric) for each in said if each.frame == said[-1].frame]
        if metrics:
            return f"announces it at {' and '.join(metrics)}"
        return "leaves it out" if self.updates(on, since) else "sends no update"

    def expect(self, prefix: str, metric: int, cause: Datagram, after: str) -> RouteEntry:
        """A violation unless the subject comes to announce that metric."""
        route = self.announced(prefix, metric, cause.t)
        done = self.last_word(prefix, cause.t)
        require(route, f"{after}, it should announce {prefix} at {metric}, but {done}")
        assert route
        return route

    def assume_taken(
        self, prefix: str, metric: int, cause: Datagram, what: str, on: str = "right"
    ) -> str:
        """A precondition: the subject passes on a sound offer of `metric`. Returns `what`."""
        wanted = min(metric + 1, INFINITY)
        told = self.announced(prefix, wanted, cause.t, on)
        done = self.last_word(prefix, cause.t, on)
        assume(told, f"given {what}, it should first announce {prefix} at {wanted}, but {done}")
        return what

    def teach(self, prefix: str, metric: int = 3, sender: str = "", **fields: Any) -> Datagram:
        """A precondition: the subject takes an offer, and passes it on."""
        sent = self.offer(prefix, metric, sender, **fields)
        sender, on = sent.source, "left" if sent.network == "right" else "right"
        self.assume_taken(prefix, metric, sent, f"a sound offer of {metric} from {sender}", on)
        return sent

    def sound_twin(self, what: str) -> str:
        """A precondition of a refusal: the subject takes a plain offer, which `what` describes."""
        prefix = self._control()
        return self.assume_taken(prefix, 3, self.offer(prefix, 3), what)

    def catch_up(self, after: str) -> None:
        """Once it has passed on a later offer, it has dealt with the earlier ones.

        It has been seen to take such offers, so it is at fault if it takes no more.
        """
        prefix = self._control()
        self.expect(prefix, 4, self.offer(prefix, 3), f"given a sound offer of 3 after {after}")
        self.wait(self.slack / 4)

    def wrongly_taken(self, cases: Mapping[str, str]) -> str | None:
        """A finding if it took one. `cases` says in words how each prefix was sent.

        One that was offered at SUSPECT shows even if the subject misread its address.
        """
        self.catch_up(_listed(cases.values()))
        said = (self.wire.entries_in(each, any_family=True) for each in self.updates())
        for route in chain.from_iterable(said):
            how = [how for prefix, how in cases.items() if no_mask(prefix) == no_mask(route.prefix)]
            if route.metric < INFINITY and (how or route.metric == SUSPECT + 1):
                self.cite(route)
                done = f"announces {route.prefix} at {route.metric}"
                return f"it should ignore {_listed(how or cases.values())}, but {done}"
        for prefix, what in cases.items():
            if hops := self.next_hops(prefix):
                return f"it should ignore {what}, but its kernel sends {prefix} to {hops[0]}"
        return None

    def expect_ignored(self, cases: Mapping[str, str], twin: str) -> str:
        """`twin` is what it was seen to take, which differs only in being sound."""
        finding = self.wrongly_taken(cases)
        require(not finding, finding or "")
        return f"it took {twin}, and ignored {_listed(cases.values())}"

    def expect_unchanged(self, prefix: str, metric: int, cause: Datagram, after: str) -> None:
        self.until(
            lambda: self.entries(prefix, since=cause.t + self.slack), self.slack + self.period
        )
        said = self.entries(prefix, since=cause.t)
        assume(said, f"it does not repeat {prefix} in regular updates")
        wrong = next((each for each in said if each.metric != metric), None)
        self.cite(wrong or said[-1])
        done = f"announces it at {wrong and wrong.metric}"
        require(not wrong, f"{after}, it should keep {prefix} at {metric}, but {done}")

    def regular_update(self, on: str = "right") -> Datagram:
        """The next one, known by a connected network.

        A triggered update may hold the whole table too, so the time for those passes first.
        """
        self.wait_for(self._last_offer + LONGEST_WAIT + self.slack)
        since, connected = self.now(), no_mask(self.networks["outside" if on == "left" else "left"])

        def found() -> Datagram | None:
            updates = self.updates(on, since)
            regular = (
                u
                for u in updates
                for m in self.wire.entries_in(u)
                if no_mask(m.prefix) == connected
            )
            return next(regular, None)

        update = self.until(found, self.period)
        wanted = f"that holds {connected} on {self.networks[on]} in {self.period:.0f} s"
        assume(update, f"it sends no regular update {wanted}")
        assert update
        self.wait(self.slack / 4)  # for the update's other messages
        self.cite(update)
        return update

    def in_regular_update(self, prefix: str, on: str = "right") -> list[RouteEntry]:
        """What the next one says of the prefix."""
        return self.beside(self.regular_update(on), prefix)

    def beside(self, update: Datagram, prefix: str) -> list[RouteEntry]:
        """What any message of that update says of the prefix."""
        said = self.entries(prefix, update.network, update.t - self.slack)
        self.cite(*said)
        return said

    def ask(self, payload: bytes, sender: str = "", port: int = 0) -> list[Datagram]:
        """The answer's messages. Without a `port`, it is a router that asks.

        One that is sent to everyone is told from an update by coming each time, and only then.
        One of the askings may meet a real update as well.
        """
        to_everyone: list[Datagram] = []
        disturbed, to = 0, self.wire.group if self.wire.routers_ask_everyone and not port else None
        for _ in range(_ASKINGS):
            sent = self.send(sender or self.a, payload, to=to, sport=port or self.wire.port)
            self.until(partial(self._sent_back, sent), 2 * self.slack + 2)
            self.wait(self.slack / 4)
            if answer := self._sent_back(sent):
                self.cite(*answer)
                return answer
            updates = self.updates(sent.network, sent.t)
            to_everyone = [each for each in updates if each.t <= sent.t + self.slack]
            disturbed += len(updates) > len(to_everyone)
            if not to_everyone or disturbed > 1:
                return []
        self.cite(*to_everyone)
        return to_everyone

    def forwards(self, prefix: str, hops: list[str]) -> bool:
        """Some routers write to the kernel only when they send an update."""
        return self.until(lambda: self.next_hops(prefix) == hops, self.period)

    def way_to(self, prefix: str) -> str:
        """For a finding."""
        hops = " and ".join(self.next_hops(prefix))
        return f"its kernel sends them to {hops}" if hops else "its kernel has no route for them"

    def expect_way(self, prefix: str, hop: str, after: str) -> None:
        is_right = self.forwards(prefix, [hop])
        require(
            is_right, f"{after}, packets for {prefix} should go to {hop}, but {self.way_to(prefix)}"
        )

    def assume_installed(self, prefix: str) -> None:
        is_right, wanted = self.forwards(prefix, [self.a]), f"should first go to {self.a}"
        assume(is_right, f"packets for {prefix} {wanted}, but {self.way_to(prefix)}")

    def _sent_back(self, asked: Datagram) -> list[Datagram]:
        return [e for e in self.heard if e.t >= asked.t and e.destination == asked.source]

    def _control(self) -> str:
        self._controls += 1
        return self.prefix(200 + self._controls % 50)


def _listed(phrases: Iterable[str]) -> str:
    return " and ".join(dict.fromkeys(phrases))
