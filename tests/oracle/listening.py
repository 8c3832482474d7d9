"""The routers' messages, and which of them told of a new metric.

From outside, a loss can look like a poisoned reverse. So a change is either sure to be seen, or
only may be.
"""

import struct
from collections import defaultdict
from ipaddress import IPv4Address
from typing import NamedTuple


class Message(NamedTuple):
    frame: int
    t: float
    length: int
    network: int
    source: str
    payload: bytes


class News(NamedTuple):
    t: float
    frame: int
    series: tuple  # a router and a destination
    metric: int | None  # None: it is lost
    is_sure: bool


def messages(capture, port):
    data, at, frames = capture.read_bytes(), 0, 0
    while at < len(data):
        kind, size = struct.unpack_from("<II", data, at)
        if kind == 6:
            frames += 1
            network, high, low, _, length = struct.unpack_from("<5I", data, at + 8)
            frame = data[at + 28 : at + 28 + length]
            if frame[12:14] == b"\x08\x00" and frame[23] == 17:
                ports, udp_length = struct.unpack_from("!HH", frame, 34), frame[38:40]
                payload = frame[42 : 34 + int.from_bytes(udp_length)]
                if ports == (port, port) and not payload.startswith(b"!"):  # that is chat
                    source, t = str(IPv4Address(frame[26:30])), round((high << 32 | low) / 1e9, 6)
                    yield Message(frames, t, length, network, source, payload)
        at += size


def rip_entries(payload):
    for at in range(4, len(payload) - 19, 20) if payload[0] == 2 else ():
        family, _, address, _, _, metric = struct.unpack_from("!HHIIII", payload, at)
        if family == 2:
            yield IPv4Address(address), metric
        elif at > 4:  # the digest
            return


def rip_news(sent, infinity, routes_at, poisons, was_filtered, summaries):
    """`sent` pairs each message with its sender. `summaries` are the addresses that may be one."""
    held, last_finite, said = {}, {}, defaultdict(lambda: infinity)
    for router, message in sent:
        for address, metric in rip_entries(message.payload):
            series, where = (router, address), (router, address, message.network)
            is_new_here, said[where] = said[where] != metric, metric
            if metric < infinity:
                is_sure = last_finite.get(series) != metric
                is_news = held.get(series) != metric
                held[series] = last_finite[series] = metric
            else:
                routes = routes_at(router, address, message.t)
                is_lost = not all(each and each.is_usable for each in routes)
                is_news = is_lost or (is_new_here and was_filtered(router, message.t))
                is_sure = (
                    is_lost and held.get(series) != infinity and not poisons(router, message.t)
                )
                held[series] = infinity if is_lost else held.get(series)
            if address in summaries:
                is_news, is_sure = is_news or is_new_here, is_sure and is_new_here
            if is_news or is_sure:
                finite = metric if metric < infinity else None
                yield News(message.t, message.frame, series, finite, is_sure)
