"""Runs a plan on the simulator, and writes down each router's own table whenever it changes."""

import math
from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network
from typing import NamedTuple

from oracle.walking import DISCARD
from riplab.backends.driver import Driver
from riplab.backends.sim.backend import Simulator
from riplab.events import Speak

LEFT_ALONE_S = 3600
_CALLS = ("set_interfaces", "configure", "receive", "tick", "announce")


class Route(NamedTuple):
    metric: int
    state: str
    hops: tuple  # networks and addresses that packets are sent to

    @property
    def is_usable(self):
        return self.state not in ("hold-down", "garbage")


class Sight(NamedTuple):
    t: float
    router: str
    table: dict  # of `Route`s, by prefix


class Watched(Simulator):
    def __init__(self, topology, seed):
        super().__init__(topology, None, seed)
        self.sights, self._rows = [], {}

    def boot(self, router):
        super().boot(router)
        if router in self.state.settings:
            core = self._core(router)
            for name in _CALLS:
                setattr(core, name, self._watched(getattr(core, name), router, core))
            self._look(router, core)

    def halt(self, router):
        super().halt(router)
        self._rows[router] = None
        self.sights.append(Sight(self.moment(), router, {}))

    def moment(self):
        """A run folder's times are in microseconds."""
        return round(self.now(), 6)

    def lose_no_more(self):
        for impairment in self._wires._impairments.values():
            for losses in impairment._protocols.values():
                losses._doomed.clear()
                losses._loss = 0

    def _watched(self, call, router, core):
        def watched(*arguments):
            outputs = call(*arguments)
            self._look(router, core)
            return outputs

        return watched

    def _look(self, router, core):
        rows = [
            (*row[:5], _forwards(core, row)) for row in core.rows() if row.state != "originated"
        ]
        if rows != self._rows.get(router):
            self._rows[router], table = rows, {}
            for prefix, metric, network, hop, state, forwards in rows:
                prefix = IPv4Network(tuple(prefix))
                hops = table[prefix].hops if prefix in table else ()
                hops += ((network, str(IPv4Address(hop))),) * bool(forwards and hop)
                hops += (DISCARD,) * (state == "discard")
                table[prefix] = Route(metric, state, hops)
            self.sights.append(Sight(self.moment(), router, table))


def _forwards(core, row):
    if row.state == "hold-down":
        return core.table.routes[row.prefix].held_forwards
    return row.state != "garbage"


def whole_run(plan, seed):
    """All that was seen, the time of each event, and the end."""
    simulator, times = Watched(plan.topology, seed), []
    driver = Driver(plan, simulator, None)
    driver.start()
    for event in plan.events:
        driver.play(event)
        times.append(simulator.moment())
    driver.finish()
    return simulator.sights, times, simulator.moment()


def left_alone(plan, seed, events, since, end):
    """What is seen if, from `since` on, no event comes and no message is lost.

    Keys begin and expire until the phase's `end`, as they did.
    """
    routers = {name: _keys_stay(each, end) for name, each in plan.topology.routers.items()}
    plan = replace(plan, topology=replace(plan.topology, routers=routers))
    simulator = Watched(plan.topology, seed)
    driver = Driver(plan, simulator, None)
    driver.start()
    for event in plan.events[:events]:
        driver.play(event)
    driver.wait(since + 1e-6 - simulator.now())
    simulator.lose_no_more()
    for _ in range(40 * plan.stepped):
        driver.play(Speak(text="", document={}, after=None, routers=tuple(routers)))
    driver.wait(end + LEFT_ALONE_S - simulator.now())
    return simulator.sights


def _keys_stay(settings, t):
    if not hasattr(settings, "keys"):
        return settings

    def kept(keys):
        def late(moment):
            return moment if moment <= t else math.inf

        return tuple(replace(key, start=late(key.start), end=late(key.end)) for key in keys)

    interfaces = {
        name: {**own, "keys": kept(own["keys"])} if "keys" in own else own
        for name, own in settings.interfaces.items()
    }
    return replace(settings, keys=kept(settings.keys), interfaces=interfaces)
