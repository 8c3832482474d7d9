"""RIPng on a real kernel, with duplicate address detection left on, as a host has it."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from bench6 import FAR, WHOLE_TABLE, entries_in, entry, message, next_hop
from support import needs, riplab, wait_until

pytestmark = pytest.mark.skipif(not Path("/proc/sys/net/ipv6").exists(), reason="needs IPv6")

# It sends each line that it reads, and prints what it hears with its source and hop limit.
NEIGHBOUR = """
import select, signal, socket, struct, sys
signal.alarm(100)  # so that no test waits for ever
s, V6 = socket.socket(socket.AF_INET6, socket.SOCK_DGRAM), socket.IPPROTO_IPV6
s.bind(("::", int(sys.argv[1])))
s.setsockopt(V6, socket.IPV6_RECVHOPLIMIT, 1)
s.setsockopt(V6, socket.IPV6_MULTICAST_LOOP, 0)
far = struct.pack("i", socket.if_nametoindex("far"))
s.setsockopt(V6, socket.IPV6_JOIN_GROUP, socket.inet_pton(socket.AF_INET6, "ff02::9") + far)
lines = open(0, "rb", 0)
while True:
    if s in select.select([s, lines], [], [])[0]:
        payload, ((_, _, limit),), _, source = s.recvmsg(9000, 99)
        print(source[0], *struct.unpack("i", limit), payload.hex(), flush=True)
    else:
        device, to, limit, payload = lines.readline().decode().split()
        s.setsockopt(V6, socket.IPV6_MULTICAST_HOPS, int(limit))
        s.sendto(bytes.fromhex(payload), (to, 521, 0, socket.if_nametoindex(device)))
"""


class Neighbour:
    def __init__(self, host, port=521):
        command = [*host.there, sys.executable, "-c", NEIGHBOUR, str(port)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = host.spawn(*command, text=True, **pipes)

    def send(self, payload, device="far", to="ff02::9", hop_limit=255):
        print(device, to, hop_limit, payload.hex(), file=self._process.stdin, flush=True)

    def responses(self):
        for source, hop_limit, text in map(str.split, self._process.stdout):
            if text.startswith("02"):
                yield source, int(hop_limit), bytes.fromhex(text)


def routes(host, which=f"root {FAR}"):
    text = host.run_program(host.ip, "-6", "-o", "route", "show", *which.split())
    text = text.replace(" pref medium", "")
    return [" ".join(line.split()) for line in text.splitlines()]


def hops(host, prefix=FAR):
    words = " ".join(routes(host, f"exact {prefix}")).split()
    return sorted(f"{words[at + 1]}%{words[at + 3]}" for at, e in enumerate(words) if e == "via")


def plug(host, near, far):
    """Every link has the same two link-local addresses. Only the router's must pass detection."""
    host.run(f"link add {near} type veth peer {far} netns {host.far_pid}")
    host.run(f"link set {near} addrgenmode none; link set {near} up")
    host.run(
        f"link set {far} addrgenmode none; link set {far} up; "
        f"address add fe80::2/64 dev {far} nodad",
        host.there,
    )
    host.run(f"address add fe80::1/64 dev {near}")


@pytest.fixture
def host6(host):
    host.run("link del eth0; link set lo up")
    plug(host, "eth0", "far")
    host.run("address add 10.0.1.1/24 dev eth0; address add 2001:db8:1::1/64 dev eth0")
    host.run(
        "address add 10.0.1.2/24 dev far; address add 2001:db8:1::2/64 dev far nodad", host.there
    )
    return host


def names_its_network(update):
    return any(to == "2001:db8:1::/64" for *_, payload in update for to, _ in entries_in(payload))


def test_what_it_sends_and_which_addresses_it_trusts(host6, tmp_path):
    host, own = host6, [f"2001:db8:a:{n:x}::/64" for n in range(1, 80)]
    host.run("address add 2001:db8:7::1/64 dev far nodad", host.there)
    host.run("address add 2001:db8:7::1/64 dev eth0")
    neighbour = Neighbour(host)
    static = f"{{to: {FAR}, via: fe80::9, network: eth0, third_party: true}}"
    file = host.configure(f"protocol: ripng\noriginate: [{', '.join(own)}]\nstatic: [{static}]")
    host.start("--config", file, "--speed", 50, once_it_logs='"2001:db8:1::/64"')
    wait_until(lambda: "dadfailed" in host.run("address show"), "the duplicate is found")
    wait_until(lambda: hops(host), "its link-local address has passed detection too")
    assert set(host.table()) == {"2001:db8:1::/64", FAR, *own}
    assert hops(host) == ["fe80::9%eth0"]
    assert "net.ipv6.conf.all.forwarding is 0" in host.log()
    assert "ip_forward" not in host.log()
    assert ":0208 " not in host.run_program("cat", "/proc/net/udp")  # port 520

    heard = neighbour.responses()
    # The first updates may have left while its global address was still being tried.
    updates = ((each, next(heard)) for each in heard if len(each[2]) == 4 + 72 * 20)
    full, rest = next(each for each in updates if names_its_network(each))
    assert full[:2] == rest[:2] == ("fe80::1", 255)
    assert entries_in(rest[2])[-2:] == [("fe80::9", 255), (FAR, 1)]
    host.run("link set eth0 mtu 1280")
    assert any(len(each[2]) == 4 + 61 * 20 for each in heard)

    asker = Neighbour(host, 4000)
    asker.send(WHOLE_TABLE, to="fe80::1")
    assert next(asker.responses())[0] == "2001:db8:1::1"
    assert "could not send" not in host.log()
    assert dissected(tmp_path, full[2], rest[2], WHOLE_TABLE) == [(72, ""), (10, ""), (1, "")]


def dissected(folder, *payloads):
    """For each message, how many entries tshark finds, and what it complains of."""
    from scapy.layers.inet6 import UDP, IPv6
    from scapy.utils import wrpcap

    around = IPv6(src="fe80::1", dst="ff02::9", hlim=255) / UDP(sport=521, dport=521)
    wrpcap(str(folder / "heard.pcap"), [around / each for each in payloads])
    fields = ["-Tfields", "-eripng.rte.metric", "-e_ws.expert"]
    text = subprocess.check_output(
        [needs("tshark"), "-r", folder / "heard.pcap", *fields], text=True
    )
    lines = (line.split("\t") for line in text.splitlines())
    return [(len(metrics.split(",")), complaint) for metrics, complaint in lines]


def test_its_ipv6_routes_in_a_kernel_that_it_shares(host6):
    host, other = host6, "2001:db8:6::/64"
    plug(host, "eth1", "far1")
    theirs = f"{other} via fe80::7 dev eth0 proto static metric 120"
    left = f"route append {other} via fe80::8 dev eth0 proto rip metric 120"
    host.run(f"route add {theirs}; {left}; {left.replace(other, FAR)}")
    text = "protocol: [rip, ripng]\ntimeout: 9000\nripng: {paths: 2, static: [%s]}"
    file = host.configure(text % f"{{to: {FAR}, via: discard, distance: 200}}")
    host.start("--config", file, "--speed", 50)
    discard = f"blackhole {FAR} dev lo proto rip metric 120"
    wait_until(lambda: routes(host) == [discard], "an earlier run's route is gone")
    assert hops(host, other) == ["fe80::7%eth0"]
    host.teach()
    neighbour = Neighbour(host)

    def offer(expected, *entries, device="far"):
        wait_until(
            lambda: neighbour.send(message(*entries), device) or hops(host) == expected,
            f"the next hops are {expected}",
        )

    offer(["fe80::2%eth0"], entry(other, 2), entry(FAR, 2))
    offer(["fe80::2%eth0", "fe80::2%eth1"], entry(FAR, 2), device="far1")
    neighbour.send(message(entry(FAR, 1)), hop_limit=254)
    offer(["fe80::2%eth1", "fe80::3%eth0"], next_hop("fe80::3"), entry(FAR, 2))
    assert '"NG-4"' in host.log()
    assert len(routes(host)) == 1
    table = host.table()
    assert (table[FAR]["interfaces"], table["172.16.5.0/24"]["metric"]) == (["eth1", "eth0"], 2)

    host.run(f"route del {FAR} via fe80::2 dev eth1")
    offer(["fe80::2%eth1", "fe80::3%eth0"])
    host.run("link set eth1 down")  # which takes its IPv6 addresses
    offer(["fe80::3%eth0"])
    host.run("link set eth1 up; address add fe80::1/64 dev eth1")
    offer(["fe80::2%eth1"], entry(FAR, 1), device="far1")
    host.run("link set far1 down", host.there)
    wait_until(lambda: routes(host) == [discard], "the discard route stands in")

    host.configure("protocol: rip")
    assert "the protocol cannot change" in riplab("router", "--reload", before=host.here).stderr
    assert hops(host, other) == ["fe80::2%eth0", "fe80::7%eth0"]
    host.router.send_signal(signal.SIGTERM)
    assert host.router.wait(timeout=60) == 0
    assert (routes(host, "root 2001:db8:4::/46"), host.routes()) == ([theirs], [])
    assert "refused" not in host.log()
