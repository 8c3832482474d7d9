"""Locating a station (section 4.5): the search outwards, and the consolidation back.

A bridge holds a search for a while, and then passes it only into internetworks where it has not
been heard. So it spreads in waves, and no route crosses an internetwork twice.
"""

import math

from riplab_router.switching.bridges import bpdu, rif
from riplab_router.switching.bridges.hybrid import control
from riplab_router.switching.bridges.hybrid.broadcasts import Broadcasts
from riplab_router.switching.bridges.hybrid.control import Control, Flag, Kind
from riplab_router.switching.bridges.hybrid.outbox import Outbox
from riplab_router.switching.bridges.hybrid.ports import Arrival, Place, Ports
from riplab_router.switching.bridges.hybrid.tables import Bridge, Pair, Stage, Tables
from riplab_router.switching.ethernet.core import DropError, FrameCore, NodeConfig
from riplab_router.switching.ethernet.settings import SwitchSettings

_DECIDES_AFTER_HOLDS = 1.5  # time for a lost RB to come again
_MENDS_AFTER_HOLDS, _COPIES_WITHIN_HOLDS, _SEARCH_LASTS_HOLDS = 3, 6, 30
_UNANSWERED = (Stage.EXPECTING, Stage.WAITING, Stage.SEARCHING)


class HybridBridge(FrameCore):
    def __init__(self, settings: SwitchSettings, config: NodeConfig, now: float) -> None:
        super().__init__(config, now)
        self._address, self._hold, self._ageing = config.address, settings.hold, settings.ageing
        self._ports, self._tables = Ports(self, config, settings.discovery), Tables(self)
        self._broadcasts = Broadcasts(self._ports, self._address, self._hold)
        self._outbox = Outbox(self._ports, self._address, self._hold)
        self._pairs_due = math.inf

    @property
    def deadline(self) -> float:
        return min(self._pairs_due, self._broadcasts.deadline, self._outbox.deadline)

    def _follow_ports(self, now: float) -> None:
        for pair in list(self._tables.pairs.values()):
            if any(e and e.sender.port not in self._up for e in (pair.first, pair.reply)):
                self._tables.remove(pair)

    def _receive(self, frame: bytes, port: str, now: float) -> None:
        arrival = None if bpdu.is_for_bridges(frame) else self._ports.take(frame, port)
        if arrival is None or frame[6:12] == self._address:
            return
        if arrival.frame[12:14] == control.ETHERTYPE:
            if frame[:6] in (self._address, control.ALL_HYBRIDS):
                self._on_control(control.decode(arrival.frame), arrival, now)
        elif frame[0] & 1:
            self._broadcasts.receive(arrival, self._up, now)
        else:
            self._on_data(arrival, now)

    def _tick(self, now: float) -> None:
        self._broadcasts.tick(self._up, now)
        self._outbox.tick(now)
        if self._pairs_due > now:
            return
        for pair in list(self._tables.pairs.values()):
            if pair.mends_at <= now:
                self._mend(pair, now)
            if pair.due <= now:
                self._on_timeout(pair, now)
            elif pair.heard_at + self._ageing <= now and pair.due == math.inf:
                self._tables.remove(pair)
        looks = (pair.next_deadline(self._ageing) for pair in self._tables.pairs.values())
        self._pairs_due = min(looks, default=math.inf)

    def _enter(self, pair: Pair, stage: Stage, now: float, holds: float = math.inf) -> None:
        pair.stage, pair.due = stage, now + holds * self._hold
        self._pairs_due = min(self._pairs_due, pair.next_deadline(self._ageing))
        self._tables.log_pair(pair)

    def _on_timeout(self, pair: Pair, now: float) -> None:
        if pair.stage == Stage.WAITING:
            self._search(pair, now)
        elif pair.stage == Stage.ANSWERED:
            self._decide(pair, now)
        elif pair.stage == Stage.CLOSING:
            self._pass_reply(pair, now)
        elif pair.is_origin or pair.first is None:
            self._cancel(pair, now)
        else:
            self._enter(pair, Stage.ASIDE, now)

    # Stations' frames.

    def _on_data(self, arrival: Arrival, now: float) -> None:
        to, sender = arrival.frame[:6], arrival.frame[6:12]
        pair = self._tables.get(sender, to)
        # The paper never repairs a route. Here the source's bridges seek it anew when it is old.
        is_old = (
            pair and pair.is_origin and sender == pair.source and now - pair.began > self._ageing
        )
        if pair is None or is_old:
            pair = self._tables.begin(sender, to, arrival.digest, now)
            if self._ports.last_sent(arrival.sender.port, to) > now - 2 * self._ageing:
                # The frame may have come to us alone, so the others here do not know of it.
                self._outbox.send(self._scout(pair, Flag.HERE), Place(arrival.sender.port), now)
        pair.heard_at = now
        is_settled = pair.stage in (Stage.ROUTED, Stage.ASIDE)
        spent = (pair.rival_digest, pair.digest if is_settled else None)
        if arrival.digest in spent and now - pair.began < _SEARCH_LASTS_HOLDS * self._hold:
            return
        if is_settled:
            self._carry(pair, arrival, now)
        elif sender == pair.sought:
            self._on_reply(pair, arrival, now)
        elif arrival.digest != pair.digest:
            raise DropError("a search is under way")
        else:
            pair.searched.add(arrival.sender.port)
            if pair.first is None:
                pair.first, pair.age = arrival, round(now * 1e6)
                pair.largest = min(pair.largest, _largest(arrival))
                self._enter(pair, Stage.WAITING, now, 1)

    def _carry(self, pair: Pair, arrival: Arrival, now: float) -> None:
        to, sender, port = arrival.frame[:6], arrival.frame[6:12], arrival.sender.port
        near, far = (pair.first, pair.reply) if sender == pair.source else (pair.reply, pair.first)
        if pair.stage == Stage.ROUTED and near and far and port == near.sender.port:
            if sender == pair.sought and arrival.sender.route and not near.sender.route:
                pair.reply = arrival  # the first reply came in an RR, without its route
                self._tables.log_pair(pair)
            if self._is_new(arrival, now):
                self.counters["forwarded"] += 1
                self._ports.send(arrival.frame, far.sender, now, pair.largest)
            return
        pair.overheard[port, sender] = now
        carrier = pair.carriers.get((port, to)) or (to == pair.source and self._elder(pair, port))
        if carrier and self._may_have_missed(carrier, pair, arrival) and self._is_new(arrival, now):
            self._outbox.send(self._redirection(pair, arrival), carrier.place, now, carrier.address)

    def _may_have_missed(self, carrier: Bridge, pair: Pair, arrival: Arrival) -> bool:
        """Our copy of an earlier frame may have drawn this one here, and away from its carrier."""
        way, drawn = carrier.place.route, (arrival.sender.port, arrival.frame[:6])
        if way and not way.hops:  # it is on this ring
            return False
        overheard = -math.inf if way else pair.overheard.get(drawn, -math.inf)
        return self._ports.last_sent(*drawn) > overheard

    def _is_new(self, arrival: Arrival, now: float) -> bool:
        return self._ports.is_new(arrival, now, _COPIES_WITHIN_HOLDS * self._hold)

    # The search.

    def _scout(self, pair: Pair, flag: Flag = Flag.NONE) -> Control:
        facts = (pair.largest, pair.age, pair.digest, flag)
        return Control(Kind.BR, pair.source, pair.sought, bytes(6), *facts)

    def _search(self, pair: Pair, now: float) -> None:
        assert pair.first
        pair.sent_on = [port for port in self._up if port not in pair.searched]
        for port in pair.sent_on:
            self._ports.explore(self._scout(pair).frame(self._address), port, now)
            self._ports.explore(pair.first.frame, port, now, pair.largest)
        pair.mends_at = now + _MENDS_AFTER_HOLDS * self._hold
        self._enter(pair, Stage.SEARCHING, now, _SEARCH_LASTS_HOLDS)

    def _mend(self, pair: Pair, now: float) -> None:
        """Where two copies crossed, transparent bridges may now point at each other."""
        assert pair.first
        pair.mends_at = math.inf
        on_route = {pair.reply and pair.reply.sender.port, *(port for port, _ in pair.carriers)}
        for port in (each for each in pair.sent_on if each in pair.predecessors):
            if self._ports.is_ring(port) or port in on_route or self._elder(pair, port):
                continue
            if pair.stage == Stage.SEARCHING:
                self._ports.send(pair.first.frame, Place(port), now)
            else:
                self._point(pair, port, now)

    def _point(self, pair: Pair, port: str, now: float) -> None:
        self._ports.send(self._scout(pair, Flag.POINTER).frame(pair.source), Place(port), now)

    def _cancel(self, pair: Pair, now: float) -> None:
        for port in pair.sent_on:
            self._outbox.send(self._scout(pair, Flag.CANCEL), Place(port), now)
        self._tables.remove(pair)

    def _on_scout(self, scout: Control, sender: Bridge, now: float) -> None:
        pair, port = self._tables.get(scout.source, scout.sought), sender.place.port
        is_known = pair and (pair.source, pair.digest) == (scout.source, scout.digest)
        if scout.flag == Flag.CANCEL:
            if pair and is_known:
                self._cancel(pair, now)
            return
        if pair is None or not is_known or now - pair.began > _SEARCH_LASTS_HOLDS * self._hold:
            # A quick reply can outrun a BR, so a search that has not left yet always gives way.
            is_unsent = pair and pair.is_origin and pair.stage == Stage.WAITING
            if pair and pair.stage in _UNANSWERED and not is_unsent and pair.source < scout.source:
                pair.rival_digest = scout.digest  # the two seek each other; the lower one's goes on
                return
            rival = pair.digest if pair and pair.source != scout.source else None
            pair = self._tables.begin(scout.source, scout.sought, scout.digest, now)
            pair.largest, pair.rival_digest = scout.largest or pair.largest, rival
            self._enter(pair, Stage.EXPECTING, now, _SEARCH_LASTS_HOLDS)
        pair.searched.add(port)
        is_way_back = pair.first is None or port == pair.first.sender.port
        if scout.flag == Flag.NONE and not (is_way_back and pair.is_origin):
            known = pair.predecessors.setdefault(port, sender)
            if not is_way_back and sender[:2] < known[:2]:
                pair.predecessors[port] = sender
            self._tables.log_pair(pair)

    # The consolidation.

    def _on_reply(self, pair: Pair, arrival: Arrival, now: float) -> None:
        port = arrival.sender.port
        if pair.stage == Stage.CHOSEN and port == pair.chosen_on:
            pair.reply, pair.reply_age = arrival, round(now * 1e6)
            self._consolidate(pair, now)
        elif pair.stage == Stage.SEARCHING and port in pair.sent_on:
            pair.reply, pair.reply_age = arrival, round(now * 1e6)
            self._enter(pair, Stage.ANSWERED, now, _DECIDES_AFTER_HOLDS)
        elif pair.stage in _UNANSWERED and port in pair.searched:
            self._enter(pair, Stage.ASIDE, now)  # the station is nearer the source than we are
            self._carry(pair, arrival, now)

    def _elder(self, pair: Pair, port: str) -> Bridge | None:
        """Of the bridges that sent the search into an internetwork, the one that had it first."""
        other = pair.predecessors.get(port)
        is_ours = other and port in pair.sent_on and (pair.age, self._address) < other[:2]
        return None if is_ours else other

    def _decide(self, pair: Pair, now: float) -> None:
        assert pair.reply
        if elder := self._elder(pair, pair.reply.sender.port):
            self._outbox.send_acked(
                self._redirection(pair, pair.reply), elder.place, now, elder.address
            )
            self._enter(pair, Stage.ASIDE, now)
        else:
            self._consolidate(pair, now)

    def _redirection(self, pair: Pair, arrival: Arrival) -> Control:
        self.counters["redirected"] += 1
        return Control(Kind.RR, pair.source, pair.sought, carried=arrival.frame)

    def _consolidate(self, pair: Pair, now: float) -> None:
        assert pair.first
        assert pair.reply
        pair.largest, port = min(pair.largest, _largest(pair.reply)), pair.first.sender.port
        if pair.is_origin:
            closing = Control(Kind.RC, pair.source, pair.sought, age=pair.reply_age)
            self._outbox.send(closing, Place(port), now)
            self._enter(pair, Stage.CLOSING, now, 1)
            return
        choice = Control(
            Kind.RB, pair.source, pair.sought, pair.predecessors[port].address, pair.largest
        )
        if self._ports.is_ring(port):
            # By all routes, since it must not arrive after the reply, which takes the shortest.
            self._outbox.send_acked(choice, Place(port, rif.Route(rif.ALL_ROUTES)), now)
            self._pass_reply(pair, now)
        else:  # the transparent bridges may not know the way to the predecessor yet
            self._outbox.send_acked(choice._replace(carried=pair.reply.frame), Place(port), now)
            self._is_new(pair.reply._replace(may_be_copy=True), now)
            self._enter(pair, Stage.ROUTED, now)

    def _pass_reply(self, pair: Pair, now: float) -> None:
        assert pair.first
        assert pair.reply
        way = pair.first.sender
        if pair.first.wants_all_routes:
            way = way._replace(route=rif.Route(rif.ALL_ROUTES))
        self._is_new(pair.reply._replace(may_be_copy=True), now)
        self._ports.send(pair.reply.frame, way, now, pair.largest)
        self._enter(pair, Stage.ROUTED, now)

    def _on_control(self, message: Control, arrival: Arrival, now: float) -> None:
        sender = Bridge(message.age, arrival.frame[6:12], arrival.sender)
        pair = self._tables.get(message.source, message.sought)
        if message.flag == Flag.BID:
            self._broadcasts.receive_bid(message, sender.address, sender.place.port, now)
        elif message.flag == Flag.POINTER:
            if pair:
                pair.overheard[sender.place.port, message.source] = now
        elif message.kind == Kind.BR:
            self._on_scout(message, sender, now)
        elif message.kind in (Kind.RRB, Kind.RRR):
            self._outbox.acknowledged(message)
        elif pair is None or pair.source != message.source:
            raise DropError("no such search")
        elif message.kind == Kind.RR:
            self._on_redirection(pair, message, sender, now)
        elif message.kind == Kind.RC:
            self._on_closing(pair, sender, now)
        elif self._ports.is_new(arrival, now, self._hold / 2):
            self._on_choice(pair, message, sender, now)

    def _on_redirection(self, pair: Pair, message: Control, sender: Bridge, now: float) -> None:
        self._outbox.answer(message, sender.place, now, sender.address)
        self._on_data(Arrival(message.carried, Place(sender.place.port), may_be_copy=True), now)
        if pair.stage == Stage.ANSWERED:
            self._decide(pair, now)

    def _on_choice(self, pair: Pair, choice: Control, sender: Bridge, now: float) -> None:
        port = sender.place.port
        if choice.predecessor != self._address or port not in pair.sent_on:
            pair.carriers[port, pair.source] = Bridge(0, choice.predecessor, Place(port))
            pair.carriers[port, pair.sought] = sender
            self._enter(pair, Stage.ASIDE, now)
            return
        self._outbox.answer(choice, sender.place, now, sender.address)
        pair.largest, pair.chosen_on = min(pair.largest, choice.largest or pair.largest), port
        if pair.stage == Stage.ANSWERED:  # the first RB was lost
            self._consolidate(pair, now)
        elif pair.stage not in (Stage.CLOSING, Stage.ROUTED):
            self._enter(pair, Stage.CHOSEN, now, _SEARCH_LASTS_HOLDS)
        if choice.carried:
            if port in pair.predecessors:  # it had a rival there
                self._point(pair, port, now)
            self._on_data(Arrival(choice.carried, Place(port), may_be_copy=True), now)

    def _on_closing(self, pair: Pair, sender: Bridge, now: float) -> None:
        if sender.place.port in pair.sent_on:
            return  # it missed our BR, and takes itself for the last; its reply will come to us
        if pair.stage != Stage.CLOSING or sender[:2] < (pair.reply_age, self._address):
            pair.carriers[sender.place.port, pair.sought] = sender
            self._enter(pair, Stage.ASIDE, now)


def _largest(arrival: Arrival) -> int:
    return arrival.sender.route.largest if arrival.sender.route else rif.FRAME_SIZES[-1]
