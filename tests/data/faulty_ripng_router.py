"""faulty_rip_router.py's table and timers under RIPng: python faulty_ripng_router.py [HABIT ...].

A habit is one of that router's, the name of a rule to break, or a rule and another way to break
it, such as NG-3.port. There are also:

    wide   its periods are 15 s and 45 s in turn, the extremes that RIPng allows
    deaf   it joins ff02::9 only on its first interface
"""

import os
import select
import socket
import struct
import sys
from ipaddress import IPv6Address, IPv6Network
from pathlib import Path

sys.path.insert(0, str(Path.cwd()))
import faulty_rip_router as rip
from faulty_rip_router import COSTS, OWN, PASSIVE, has, route, table

ENTRY, GROUP, NEXT_HOP = struct.Struct("!16sHBB"), "ff02::9", 255
EVERYTHING = (bytes(16), 0, 0, 16)
SPLIT = (
    "poison" if has("NG-10") else "simple" if has("OUT-6") else os.environ["RIPLAB_SPLIT_HORIZON"]
)
V6 = socket.IPPROTO_IPV6
ADDRESSES = map(str.split, Path("/proc/net/if_inet6").read_text().splitlines())
LOCAL = {row[5]: IPv6Address(int(row[0], 16)) for row in ADDRESSES if row[3] == "20"}
last_named = {}


def room(device):
    mtu = 1500 if has("NG-7") else int(Path(f"/sys/class/net/{device}/mtu").read_text())
    return (mtu - 52) // 20


def send(device, entries, to=None, port=521, command=2):
    is_global = has("NG-2") or (port != 521 and not has("NG-2.answer"))
    source = OWN[device].ip if is_global else LOCAL[device]
    index = socket.if_nametoindex(device)
    origin = [(V6, socket.IPV6_PKTINFO, struct.pack("16sI", source.packed, index))]
    header = bytes([command, 2 if has("NG-1") else 1, 0, 0])
    for at in range(0, len(entries), most := room(device)):
        message = header + b"".join(entries[at : at + most])
        sockets[device].sendmsg([message], origin, 0, (to or GROUP, port, 0, index))


def entries_for(device, networks, is_split=True):
    entries = []
    for network in networks:
        each = table[network]
        is_hidden = each.hop and each.device == device and is_split and SPLIT != "none"
        if (is_hidden and SPLIT == "simple") or (
            has("PEER") and each.speaker and device == max(OWN)
        ):
            continue
        if has("OUT-8"):
            entries.append(ENTRY.pack((each.hop or IPv6Address(0)).packed, 0, 0, NEXT_HOP))
        fields = (network.network_address.packed, each.tag, network.prefixlen)
        entries.append(ENTRY.pack(*fields, 16 if is_hidden else each.metric))
    return entries


def answer(device, sender, port, entries):
    if (device in PASSIVE and port == 521) or (not entries and not has("RQ-2")):
        return
    is_default = len(entries) == 1 and entries[0][:3] == EVERYTHING[:3]
    if entries in ([], [EVERYTHING]) or (is_default and has("NG-8.request")):
        networks = [n for n, each in table.items() if each.speaker or not has("RQ-3")]
        said = entries_for(device, networks, not has("RQ-4"))
    else:
        said = []
        for address, tag, length, _ in entries:
            each = table.get(IPv6Network((address, length)))
            is_hidden = not each or (has("RQ-6") and each.hop and each.device == device)
            if each or not has("RQ-5"):
                said.append(ENTRY.pack(address, tag, length, 16 if is_hidden else each.metric))
    send(device, said, str(sender), 521 if has("RQ-7") else port)


def destination(address, length, metric):
    """None if it is not to be used."""
    if length > 128 and not has("NG-5.length"):
        return None
    network = IPv6Network((address, min(length, 128)), strict=False)
    is_unroutable = network.is_multicast or (network.is_link_local and not has("NG-5"))
    is_refused = has("NG-8") and not length and any(address)
    is_in_range = 1 <= metric <= 16 or (metric > 16 and has("NG-5.metric"))
    return None if is_unroutable or is_refused or not is_in_range else network


def learn(device, sender, entries):
    hop = last_named.get(sender, sender) if has("NG-6.message") else sender
    for address, tag, length, offer in entries:
        if offer == NEXT_HOP:
            is_usable = IPv6Address(address).is_link_local and not has("RS-12")
            last_named[sender] = hop = IPv6Address(address) if is_usable else sender
        elif network := destination(address, length, offer):
            metric = min(offer + COSTS[device] * (not has("RS-1")), 16)
            rip.consider(network, route(metric, device, sender, hop, 0 if has("RS-14") else tag))
            hop = sender if has("NG-6") else hop


def is_believed(device, sender, port, hop_limit):
    return (
        (port == 521 or has("NG-3.port"))
        and (sender.is_link_local or has("NG-3"))
        and (sender != LOCAL[device] or has("NG-3.own"))
        and (hop_limit == 255 or has("NG-4.input"))
    )


def listen(seconds):
    ready = select.select(list(sockets.values()), [], [], max(seconds, 0) / rip.SPEED)[0]
    for device in (device for device, each in sockets.items() if each in ready):
        size = 504 if has("NG-7.buffer") else 65535
        message, ((_, _, hops),), _, (sender, port, _, _) = sockets[device].recvmsg(size, 64)
        sender, entries = IPv6Address(sender), list(ENTRY.iter_unpack(message[4:]))
        if message[0] == 1:
            answer(device, sender, port, entries)
        elif is_believed(device, sender, port, int.from_bytes(hops, sys.byteorder)):
            learn(device, sender, entries)


def offset(periods):
    return (24 if has("NG-9") else 15 if has("wide") else 0) * (-1) ** periods


def open_socket(device):
    opened = socket.socket(socket.AF_INET6, socket.SOCK_DGRAM)
    opened.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device.encode())
    opened.setsockopt(V6, socket.IPV6_MULTICAST_HOPS, 1 if has("NG-4") else 255)
    opened.setsockopt(V6, socket.IPV6_MULTICAST_LOOP, 0)
    opened.setsockopt(V6, socket.IPV6_RECVHOPLIMIT, 1)
    if device == min(OWN) or not has("deaf"):
        group = struct.pack("16sI", IPv6Address(GROUP).packed, socket.if_nametoindex(device))
        opened.setsockopt(V6, socket.IPV6_JOIN_GROUP, group)
    opened.bind(("", 521))
    return opened


rip.send, rip.entries_for, rip.listen, rip.offset = send, entries_for, listen, offset
table.update({own.network: route(COSTS[device], device) for device, own in OWN.items()})
if has("NG-5.own"):
    table[IPv6Network("fe80::/64")] = route(1, min(OWN))
sockets = {device: open_socket(device) for device in OWN}
for device in [] if has("RQ-1") else OWN.keys() - set(PASSIVE):
    send(device, [ENTRY.pack(*EVERYTHING)], command=1)
rip.run()
