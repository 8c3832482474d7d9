"""A host on a source-routed ring (section 3). Its first frame to another is the explorer."""

from typing import NamedTuple

from riplab_router.switching.bridges import rif
from riplab_router.switching.bridges.rif import Route
from riplab_router.switching.ethernet.core import ARP, IPV4, NodeConfig
from riplab_router.switching.ethernet.host import Host
from riplab_router.switching.ethernet.settings import StationSettings

_MOST_ROUTES = 1024
_DISCOVERY_S = 10  # for so long, further frames are taken for copies that came by slower routes


class _Known(NamedTuple):
    route: Route
    chosen_at: float
    heard_at: float


class Station(Host):
    def __init__(self, settings: StationSettings, config: NodeConfig, now: float) -> None:
        super().__init__(config, now)
        self._strategy, self._ageing = rif.STRATEGIES[settings.discovery], settings.ageing
        self._known: dict[bytes, _Known] = {}
        self._asked_at: dict[bytes, float] = {}
        self._answering: dict[bytes, Route] = {}  # while an explorer is being dealt with

    def _receive(self, frame: bytes, port: str, now: float) -> None:
        plug, (plain, route) = self._plugs[port], rif.remove(frame)
        source, route = frame[6:12], route or Route(rif.SPECIFIC)
        is_ours = frame[:6] == plug.mac or (frame[0] & 1 and plain[12:14] in (ARP, IPV4))
        if not is_ours or source == plug.mac or not route.ends_on(plug.ring):
            return
        is_answer = now - self._asked_at.get(source, -_DISCOVERY_S) < _DISCOVERY_S
        if route.mode == rif.SINGLE_THEN_ALL:
            self._answering = {source: Route(rif.ALL_ROUTES)}  # and the asker chooses
        else:
            self._answering = {source: route.back()} if route.mode and not is_answer else {}
            if not (frame[0] & 1 and self._route_to(source, now)):
                self._learn(source, route.back(), now)
        try:
            super()._receive(plain, port, now)
        finally:
            self._answering = {}

    def _learn(self, mac: bytes, route: Route, now: float) -> None:
        """The first to arrive is the quickest. Later, the other station's choice is followed."""
        known = self._route_to(mac, now) and self._known[mac]
        if known and (now - known.chosen_at < _DISCOVERY_S or known.route == route):
            self._known[mac] = known._replace(heard_at=now)
            return
        self._known[mac] = _Known(route, now, now)
        self.log_entry("routes", mac.hex(":"), f"{route}, frames up to {min(route.largest, 1500)}")
        if len(self._known) > _MOST_ROUTES:
            self._forget(next(iter(self._known)))

    def _route_to(self, mac: bytes, now: float) -> Route | None:
        if mac in self._known and now - self._known[mac].heard_at >= self._ageing:
            self._forget(mac)
        return self._known[mac].route if mac in self._known else None

    def _forget(self, mac: bytes) -> None:
        del self._known[mac]
        self.log_entry("routes", mac.hex(":"), None)

    def _send_frame(self, network: str, frame: bytes, now: float) -> None:
        to = frame[:6]
        route = self._answering.get(to) or self._route_to(to, now)
        if route is None:
            recent = {m: t for m, t in self._asked_at.items() if now - t < _DISCOVERY_S}
            self._asked_at = recent | {to: now}
        super()._send_frame(network, rif.insert(frame, route or Route(self._strategy)), now)

    def _mtu_towards(self, network: str, mac: bytes) -> int:
        """An explorer must fit through any bridge."""
        route = self._answering.get(mac) or (self._known[mac].route if mac in self._known else None)
        largest = route.largest if route and route.mode == rif.SPECIFIC else rif.FRAME_SIZES[0]
        return min(super()._mtu_towards(network, mac), largest)
