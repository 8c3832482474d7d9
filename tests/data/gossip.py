"""A protocol and an event from outside riplab, loaded with RIPLAB_EXTENSIONS=gossip.

Every period each router says "address/length metric" for its routes, and believes any better offer.
"""

import math
from dataclasses import dataclass
from ipaddress import IPv4Network
from typing import ClassVar

from riplab.model.descriptor import ProtocolDescriptor
from riplab.model.events import Event
from riplab.scenario.syntax.names import find
from riplab_router.core import Activity, RouteChange, Send
from riplab_router.ip import Prefix
from riplab_router.options import Option, setting
from riplab_router.schedule import Schedule
from riplab_router.settings import Settings


@dataclass(frozen=True)
class GossipSettings(Settings):
    protocol: str = "gossip"
    port: int = 4999
    update: float = 5
    jitter: float = 0
    greeting: str = setting("hello", "text", "The first line of each message.")


class GossipCore:
    multicast_group = 0xE0000063

    def __init__(self, settings, random, now):
        self.port, self._settings = settings.port, settings
        self._schedule = Schedule(settings, random, now)
        self._interfaces, self._learned, self._last_change = (), {}, now

    @property
    def deadline(self):
        return self._schedule.regular_due

    def set_interfaces(self, interfaces, now):
        self._interfaces = interfaces
        return ()

    def configure(self, settings, now):
        self._settings = settings
        return ()

    def tick(self, now):
        if now < self.deadline:
            return ()
        self._schedule.sent_regular(self._settings, now)
        return self.announce(now)

    def announce(self, now):
        lines = [self._settings.greeting, *(f"{p} {m}" for p, m in self._metrics().items())]
        payloads = ["\n".join(lines).encode()]
        return [
            Send(each.name, each.address, self.multicast_group, self.port, payloads)
            for each in self._interfaces
        ]

    def receive(self, payload, interface, source, port, destination, now):
        changes = []
        for line in payload.decode().split("\n")[1:]:
            text, offer = line.split()
            prefix, metric = Prefix.of(IPv4Network(text)), int(offer) + 1
            if metric < self._metrics().get(prefix, math.inf):
                change = RouteChange(prefix, metric, True, interface, source, None, "", "gossip")
                self._learned[prefix], self._last_change = change, now
                changes.append(change)
        return changes

    def forget(self, now):
        lost, self._learned, self._last_change = self._learned, {}, now
        return [each._replace(metric=None, usable=False) for each in lost.values()]

    def activity(self):
        return Activity(self._last_change, math.inf)

    def _metrics(self):
        learned = {prefix: change.metric for prefix, change in self._learned.items()}
        return learned | {each.prefix: 1 for each in self._interfaces}


@dataclass(frozen=True, kw_only=True)
class Forget(Event):
    verbs: ClassVar = {"forget": "A router drops all that it has learned."}
    keys: ClassVar = {"router": Option("name", "Which one.")}

    router: str

    @classmethod
    def resolve(cls, verb, written, state):
        router = find("running router", written.router, state.running)
        return cls(text=f"forget {router}", router=router)

    def perform(self, lab):
        lab.call(self.router, "forget")


class Gossip(ProtocolDescriptor):
    settings = GossipSettings
    events = (Forget,)
    core = "gossip:GossipCore"
