"""A RIP router that shares no code with riplab's: python faulty_rip_router.py [HABIT ...].

With no habit it keeps every rule. A habit is the name of the one rule to break, or one of:

    raw           no UDP socket; it reads and writes raw IP
    table         its routes go to kernel table 77, with a rule that leads there
    whole         a triggered update holds the whole table
    to-everyone   it answers requests by multicast
    no-keys       it knows nothing of authentication, and skips such entries
    no-numbers    it checks digests, but no sequence numbers
    no-hosts      it refuses every host route
    no-timeout    its routes never expire
    first-only    it never leaves a route's first next hop
    stubborn      it takes no route from 172.16.2.2
    chatty        it has no triggered updates, and a regular one every 4 s
    both          having found a better route, it announces the old one too
    as-default    it takes a version 0 message, and with no mask as the default route
"""

import hashlib
import hmac
import os
import select
import signal
import socket
import struct
import subprocess
import sys
import time
from ipaddress import IPv4Address, IPv4Network, ip_interface
from types import SimpleNamespace

HABITS, SPEED = set(sys.argv[1:]), float(os.environ["RIPLAB_SPEED"])
ENTRY, GROUP = struct.Struct("!HHIIII"), "224.0.0.9"


def has(*habits):
    return not HABITS.isdisjoint(habits)


def words(name, separator=None):
    found = os.environ[f"RIPLAB_{name}"].split()
    return [each.split(separator) for each in found] if separator else found


def now():
    return time.monotonic() * SPEED


OWN = {device: ip_interface(address) for device, address in words("INTERFACES", "=")}
COSTS = {device: 1 if has("RS-2") else int(cost) for device, cost in words("COSTS", "=")}
PASSIVE = [] if has("RQ-8") else words("PASSIVE")
VERSION = 2 if has("CO-1") else int(*words("VERSION"))
KEYS = {int(n): (kind, key.encode()) for n, kind, key in words("KEYS", ",") if not has("no-keys")}
UPDATE = 4 if has("chatty") else 15 if has("TM-1") else float(*words("UPDATE"))
TIMEOUT = 1e9 if has("no-timeout") else float(*words("TIMEOUT")) / (2 if has("TM-3") else 1)
GARBAGE = float(*words("GARBAGE")) / (4 if has("TM-5") else 1)
IS_RAW, TABLE = has("raw", "IN-7"), "77" if has("table") else "main"
table, changed, numbers, leaving = {}, set(), {}, []


def route(metric, device, speaker=None, hop=None, tag=0, family=2):
    return SimpleNamespace(**locals(), since=now(), old=None)


def ip(*arguments):
    subprocess.run(["ip", *map(str, arguments)], check=False)


def classful(address):
    first = int(address) >> 24
    return IPv4Network((address, 8 if first < 128 else 16 if first < 192 else 24), strict=False)


def digest(kind, key, covered):
    if kind == "md5":
        return hashlib.md5(covered + key.ljust(16, b"\0")).digest()
    padding = bytes(20) if has("AU-4") else bytes.fromhex("878fe1f3") * 5
    return hmac.digest(key, covered + padding, kind)


def signed(message):
    number, (kind, key) = next(iter(KEYS.items()))
    if kind == "password":
        return message[:4] + struct.pack("!HH16s", 0xFFFF, 2, key) + message[4:]
    sequence = 2**31 - int(now()) if has("AU-7") else int(now())
    fields = (0xFFFF, 3, len(message) + 20, number, len(digest(kind, key, b"")), sequence)
    covered = message[:4] + struct.pack("!HHHBBI8x", *fields) + message[4:] + b"\xff\xff\0\1"
    return covered + digest(kind, key, covered)


def verified(message, sender):
    """Without its authentication; or nothing, if it is to be dropped."""
    if not KEYS:
        return b"" if message[4:6] == b"\xff\xff" and not has("AU-2", "no-keys") else message
    kind, key = next(iter(KEYS.values()))
    if kind == "password":
        password = struct.pack("!HH16s", 0xFFFF, 2, key)
        is_right = password in (message if has("AU-1") else message[4:24])
        return message if is_right or (has("AU-3") and message[4:6] == b"\xff\xff") else b""
    if message[4:8] != b"\xff\xff\0\3":
        return b""
    end, number, _, sequence = struct.unpack_from("!HBBI", message, 8)
    if has("AU-5") and number != min(KEYS):
        return b""
    if number not in KEYS and not has("AU-6"):
        return b""
    if sequence < numbers.get(sender, 0) and not has("AU-8", "no-numbers"):
        return b""
    is_right = message[end + 4 :] == digest(*KEYS.get(number, (kind, key)), message[: end + 4])
    if is_right or has("AU-9"):
        numbers[sender] = sequence
    return message[:4] + message[24:end] if is_right else b""


def send(device, entries, to=None, port=520, command=2):
    own, most = OWN[device], 40 if has("OUT-2") else 23 if KEYS else 25
    everyone = str(own.network.broadcast_address) if VERSION == 1 or has("OUT-1") else GROUP
    source = next(iter(OWN.values())) if has("OUT-3") else own
    origin = [(socket.IPPROTO_IP, 8, struct.pack("=I4s4x", 0, source.ip.packed))]  # IP_PKTINFO
    for at in range(0, len(entries), most):
        message = bytes([command, VERSION, 0, 0]) + b"".join(entries[at : at + most])
        message = signed(message) if KEYS else message
        header = struct.pack("!4H", 520, port, 8 + len(message), 0) if IS_RAW else b""
        sockets[device].sendmsg([header + message], origin, 0, (to or everyone, port))


def as_seen_on(device, network):
    """What stands for the network there, if anything."""
    whole = classful(network.network_address)
    if OWN[device].ip in whole or not network.prefixlen or (VERSION == 2 and not has("CO-4")):
        return network
    if network.prefixlen == 32:
        return network if has("AD-5") else None
    return network if has("AD-4") else whole


def entries_for(device, networks, is_split=True):
    entries = []
    for network in networks:
        each, shown = table[network], as_seen_on(device, network)
        metric = 15 if leaving else each.metric
        is_learned_here = each.hop and each.device == device and (each.speaker or not has("OUT-7"))
        if is_learned_here and is_split:
            metric, shown = 16, None if has("OUT-6") else shown
        if not shown or (has("PEER") and each.speaker and device == max(OWN)):
            continue
        mask, tag = (int(shown.netmask), each.tag) if VERSION == 2 else (0, 0)
        hop = int(each.hop) if has("OUT-8") and each.hop else 0
        for said in [metric, *filter(None, [each.old])]:
            entries.append(
                ENTRY.pack(each.family, tag, int(shown.network_address), mask, hop, said)
            )
    return entries


def announce(networks, is_split):
    for device in OWN.keys() - set(PASSIVE):
        send(device, entries_for(device, networks, is_split))
    changed.clear()


def answer(device, sender, port, version, entries):
    if (version == 1 and VERSION == 2 and not has("RQ-9")) or (device in PASSIVE and port == 520):
        return
    if not entries and not has("RQ-2"):
        return
    if not entries or (len(entries) == 1 and (entries[0][0], entries[0][5]) == (0, 16)):
        networks = [n for n, each in table.items() if each.speaker or not has("RQ-3")]
        said = entries_for(device, networks, not has("RQ-4"))
    else:
        said = []
        for *fields, _ in entries:
            each = table.get(IPv4Network((fields[2], fields[3].bit_count())))
            is_hidden = not each or (has("RQ-6") and each.hop and each.device == device)
            if each or not has("RQ-5"):
                said.append(ENTRY.pack(*fields, 16 if is_hidden else each.metric))
    to = None if has("to-everyone") else str(sender)
    send(device, said, to, 520 if has("RQ-7", "to-everyone") else port)


def unmasked(address, version):
    if version == 0 and has("as-default"):
        return IPv4Network("0.0.0.0/0")
    if version == 2 and has("AD-9"):
        return IPv4Network(address)
    network = classful(address)
    if (any(own.ip in network for own in OWN.values()) and not has("AD-2")) or has("AD-1"):
        network = IPv4Network((address, 24), strict=False)
    return network if address == network.network_address or has("AD-3") else IPv4Network(address)


def destination(address, mask, version):
    """None if it is not to be used."""
    if not mask:
        network = unmasked(IPv4Address(address), version) if address else IPv4Network("0.0.0.0/0")
    else:
        network = IPv4Network((address, mask.bit_count()), strict=False)
        if (int(network.network_address), int(network.netmask)) != (address, mask):
            return network if has("IN-13") else None
    if address and (address >> 24 in (0, 127) or address >> 24 >= 224) and not has("IN-11"):
        return None
    if any(address == int(own.network.broadcast_address) for own in OWN.values()):
        return network if has("IN-12") else None
    return None if network.prefixlen == 32 and has("AD-6", "no-hosts") else network


def change(network, new, *, in_kernel=True):
    old, table[network] = table.get(network), new
    changed.add(network)
    if has("AD-8") and any(network != other and network.subnet_of(other) for other in table):
        return
    if new.metric < 16 and not (old and old.metric < 16 and old.hop == new.hop):
        link = ("dev", new.device) if network.version == 6 else ()
        ip("route", "replace", network, "via", new.hop, *link, "table", TABLE)
    elif new.metric == 16 and in_kernel:
        ip("route", "delete", network, "table", TABLE)


def consider(network, new):
    old = table.get(network)
    if not old:
        if new.metric < 16 or has("RS-3"):
            change(network, new)
    elif old.speaker:
        compare(network, old, new)


def compare(network, old, new):
    if old.metric == 16:
        if new.metric < 16 and not has("RS-11"):
            change(network, new)
        elif has("RS-10"):
            old.since = now()
    elif new.speaker == (old.hop if has("RS-13") else old.speaker):
        if new.metric == old.metric:
            old.since = old.since if has("RS-4") else now()
        elif not has("RS-9") if new.metric == 16 else new.metric < old.metric or not has("RS-5"):
            change(network, new)
    elif new.metric < old.metric:
        new.old = old.metric if has("both") else None
        if not has("RS-6", "first-only"):
            change(network, new)
    elif has("RS-8") if new.metric == old.metric else has("RS-7") and new.metric < 16:
        change(network, new)


def receive(device, sender, port, message):
    if len(message := verified(message, sender)) < 4 or any(sender == e.ip for e in OWN.values()):
        return
    command, version, cut = message[0], message[1], (len(message) - 4) % 20
    if (cut and not has("IN-8")) or (version == 0 and not has("IN-1", "as-default")):
        return
    if any(message[2:4]) and (version == 1 or has("IN-3")):
        return
    entries = list(ENTRY.iter_unpack(message[4 : len(message) - cut]))
    if command == 1:
        answer(device, sender, port, version, entries)
        return
    if (command != 2 and not has("IN-4")) or (port != 520 and not has("IN-5")):
        return
    if sender not in OWN[device].network and not has("IN-6"):
        return
    if has("stubborn") and str(sender) == "172.16.2.2":
        return
    learn(device, sender, version, entries)


def learn(device, sender, version, entries):
    for family, tag, address, mask, hop, offer in entries:
        if family == 0xFFFF or (family != 2 and not has("IN-9")):
            continue
        if version == 1 and (tag or mask or hop) and not has("IN-2"):
            continue
        if (has("as-default") and version == 0 and mask) or not (1 <= offer <= 16 or has("IN-10")):
            continue
        is_near = IPv4Address(hop) in OWN[device].network and not has("RS-12")
        metric = min(offer + COSTS[device] * (not has("RS-1")), 16)
        via, tag = IPv4Address(hop) if is_near else sender, 0 if has("RS-14") else tag
        if network := destination(address, mask, version):
            consider(network, route(metric, device, sender, via, tag, family))


def expire():
    for network, each in list(table.items()):
        if each.speaker and each.metric < 16 and now() - each.since > TIMEOUT:
            change(
                network, route(16, each.device, each.speaker, each.hop), in_kernel=not has("TM-4")
            )
        elif each.metric == 16 and now() - each.since > GARBAGE:
            del table[network]
            changed.discard(network)


def open_socket(device):
    opened = socket.socket(type=socket.SOCK_RAW if IS_RAW else socket.SOCK_DGRAM, proto=17)
    opened.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device.encode())
    opened.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    opened.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 64 if has("OUT-9") else 1)
    membership = socket.inet_aton(GROUP) + OWN[device].ip.packed
    opened.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
    if not IS_RAW:
        opened.bind(("", 520))
    return opened


def listen(seconds):
    ready = select.select(list(sockets.values()), [], [], max(seconds, 0) / SPEED)[0]
    for device in (device for device, each in sockets.items() if each in ready):
        message, (sender, port) = sockets[device].recvfrom(65535)
        if IS_RAW:
            port, message = int.from_bytes(message[20:22]), message[28:]
        receive(device, IPv4Address(sender), port, message)


def offset(periods):
    return 14 * (-1) ** periods if has("TM-2") else 0


def run():
    due, quiet_until, periods = now(), 0, 0
    while not leaving:
        expire()
        if now() >= due:
            periods += 1
            due += UPDATE + offset(periods)
            said = [n for n, each in table.items() if each.metric < 16 or not has("OUT-4")]
            announce(said, not has("OUT-5"))
        elif changed and now() >= quiet_until and not has("TR-1", "chatty"):
            said = table if has("whole") else sorted(changed)[: 1 if has("TR-5") else None]
            announce(said, not has("TR-7"))
            quiet_until = now() + (0 if has("TR-2") else 3)
        elif has("TR-3"):
            changed.clear()
        listen(min(due - now(), 1))
    for _ in range(1 if has("OUT-10") else 4):
        announce(table, True)
        time.sleep(2 / SPEED)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: leaving.append(True))
    if has("table"):
        ip("rule", "add", "priority", 100, "table", TABLE)
    table.update({own.network: route(COSTS[device], device) for device, own in OWN.items()})
    for to, via, metric in words("STATIC", ","):
        way = next(device for device, own in OWN.items() if IPv4Address(via) in own.network)
        if to != "0.0.0.0/0" or not has("AD-7"):
            table[IPv4Network(to)] = route(int(metric), way, hop=IPv4Address(via))
    sockets = {device: open_socket(device) for device in OWN}
    for device in [] if has("RQ-1") else OWN.keys() - set(PASSIVE):
        send(device, [ENTRY.pack(0, 0, 0, 0, 0, 16)], command=1)
    run()
