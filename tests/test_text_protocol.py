"""The course assignment's protocol: its core, in labs, and as a program on loopback."""

import socket
import subprocess
import sys
from contextlib import ExitStack
from ipaddress import IPv4Address
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench import number
from riplab import BadInputError, Scenario, load
from riplab.scenario.builder import make_plan
from riplab.standalone.neighbours_file import read_neighbours
from riplab_router.core import Interface, Send
from riplab_router.ip import DEFAULT, dotted
from riplab_router.protocols.text.router import TextCore
from riplab_router.settings import Settings
from support import (
    RIPLAB,
    needs_namespaces,
    riplab,
    run_together,
    simulate_scenario,
    tshark,
    wait_until,
)

OWN, A, B, FAR = (f"192.168.1.{n}" for n in (1, 2, 3, 50))


class Bench:
    def __init__(self, **settings):
        listed = {"lan": {"neighbours": (IPv4Address(A), IPv4Address(B))}}
        own = {"protocol": "text", "address": IPv4Address(OWN), "interfaces": listed, "phase": 10}
        self.core = TextCore(Settings.of(**own, **settings), Random(0), 0)
        self.now, self.sent = 0, []
        self.take(self.core.set_interfaces([Interface("lan", number(OWN), DEFAULT)], 0))
        self.run(0)

    def take(self, outputs):
        sends = (each for each in outputs if isinstance(each, Send))
        self.sent += [(self.now, dotted(each.destination), each.payloads[0]) for each in sends]

    def hear(self, payload, source=A):
        self.take(self.core.receive(payload, "lan", number(source), 6000, number(OWN), self.now))
        self.run(self.now)

    def run(self, until):
        while self.core.deadline <= until:
            self.now = max(self.now, self.core.deadline)
            self.take(self.core.tick(self.now))
        self.now = until

    def table(self):
        return {dotted(r.prefix.address): (r.metric, dotted(r.next_hop)) for r in self.core.rows()}

    def told(self, neighbour):
        return [(t, payload.decode()) for t, to, payload in self.sent if to == neighbour]


def test_it_joins_then_updates_at_once_and_every_ten_seconds_with_split_horizon():
    bench = Bench()
    bench.run(4)
    bench.hear(f"*{FAR};2*{OWN};1".encode())
    bench.run(10)
    both = f"*{A};1*{FAR};3"
    assert bench.told(B) == [(0, f"@{OWN}"), (0, f"*{A};1"), (4, both), (10, both)]
    assert bench.told(A)[-1] == (10, f"*{B};1")


def test_a_neighbour_is_dead_after_fifteen_seconds_with_its_routes():
    bench = Bench()
    bench.hear(f"*{FAR};2".encode())
    bench.run(14.9)
    bench.hear(b"*", B)
    assert bench.table() == {A: (1, A), B: (1, B), FAR: (3, A)}
    bench.run(15)
    assert (bench.table(), bench.told(B)[-1]) == ({B: (1, B)}, (15, "*"))


@pytest.mark.parametrize(
    "payload",
    [
        b"**192.168.1.50;2",
        b"*192.168.1.50;2\r\n",
        b"*192.168.1.50;2\0\0junk",
        b"*/192.168.1.50; 2*",
    ],
)
def test_it_reads_what_students_programs_send(payload):
    bench = Bench()
    bench.hear(payload)
    assert bench.table()[FAR] == (3, A)


@pytest.mark.parametrize(("payload", "withdraws"), [(b"", True), (b"*", True), (b"*x;y", False)])
def test_an_empty_update_withdraws_and_an_unreadable_one_does_not(payload, withdraws):
    bench = Bench()
    bench.hear(f"*{FAR};2".encode())
    bench.hear(payload)
    assert (FAR not in bench.table()) == withdraws


@given(st.lists(st.binary(max_size=30) | st.text("*;@!.0129 \n", max_size=30).map(str.encode)))
def test_no_bytes_stop_it_or_give_it_a_route_to_itself(payloads):
    bench = Bench()
    for payload in payloads:
        bench.hear(payload)
    assert OWN not in bench.table()


def square():
    lab = load("ring:4").configure(protocol="text").chat("r1", "r2", "direct").stop("r2")
    return lab.chat("r1", "r3", "Olá; tudo bem?").start("r2").cut("net3")


def with_a_command():
    lab = load("chain:3").configure(protocol="text", port=7000, update=5, timeout=8)
    return lab.configure("r2", command=[*RIPLAB, "router"]).chat("r2", "r3", "a").stop("r3")


@pytest.fixture(scope="module")
def labs(tmp_path_factory):
    needs_namespaces()
    in_rip = load("chain:3").configure("r2", command=[*RIPLAB, "router"]).down("r1/net1")
    scenarios = {"mininet": square(), "command": with_a_command(), "rip": in_rip}
    results = run_together(scenarios, tmp_path_factory.mktemp("real"))
    return results | {"sim": simulate_scenario(square(), tmp_path_factory.mktemp("sim"))}


@pytest.mark.parametrize("backend", ["sim", "mininet"])
def test_four_routers_deliver_a_message_round_a_failed_one(labs, backend):
    result = labs[backend]
    assert result.failures() == []
    assert [each["path"] for each in result["chats"]] == [["r1", "r2"], ["r1", "r4", "r3"]]
    # The last update came at most 10 s before the crash, and the timeout is 15 s.
    assert 5 - 1 <= result["phases"][1]["convergence_s"] <= 15 + 10 + 1
    last = f"frame.number == {result['chats'][1]['frames'][-1]} && udp.dstport == 6000"
    ((data,),) = tshark(result.folder / "capture.pcapng", "udp.payload", only=last)
    assert bytes.fromhex(data).decode().endswith(";Olá; tudo bem?")


def test_any_program_can_be_a_router(labs):
    assert labs["command"].failures() == labs["rip"].failures() == []
    assert labs["command"]["chats"][0]["outcome"] == "delivered"
    assert labs["rip"].metrics("r2") == [2, 16]
    assert sys.executable not in (labs["rip"].folder / "scenario.json").read_text()


@pytest.mark.parametrize(
    ("lab", "cause"),
    [
        (load("ring:3").configure(protocol="text", hold_down=5), "no setting of the text protocol"),
        (load("ring:3").configure("r2", protocol="text"), "need the same protocol"),
        (load("ring:3").chat("r1", "r2", "hi"), "chat needs `protocol: text`"),
        (Scenario(command="x", jitter=1).router("r").network("n", ["r"]), "not told this setting"),
    ],
)
def test_what_would_be_ignored_is_refused(lab, cause):
    with pytest.raises(BadInputError, match=cause):
        make_plan(lab)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_neighbours_file_as_notepad_saves_it(tmp_path, encoding):
    (tmp_path / "r").write_bytes(f"{A} \r\n\r\n# não\r\n192.168.001.003".encode(encoding))
    assert list(map(str, read_neighbours(tmp_path / "r"))) == [A, B]


def test_a_mistake_in_it_names_its_line(tmp_path):
    (tmp_path / "roteadores.txt").write_text("127.0.0.2\n127.0.0.300\n")
    done = riplab("router", "--protocol", "text", cwd=tmp_path)
    assert (done.returncode, "roteadores.txt, line 2" in done.stderr) == (2, True)


def test_programs_on_one_machine_pass_a_message_on_and_print_no_control_codes(tmp_path):
    def start(own, neighbours):
        (tmp_path / f"{own}.txt").write_text("\n".join(f"127.0.0.{n}" for n in neighbours))
        options = ["--protocol", "text", "--address", f"127.0.0.{own}", "--set", f"port={port}"]
        command = [*RIPLAB, "router", *options, "--neighbours", tmp_path / f"{own}.txt"]
        out = stack.enter_context((tmp_path / f"{own}.out").open("w"))
        process = stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=out))
        stack.callback(process.kill)
        return process

    def printed(own):
        return (tmp_path / f"{own}.out").read_text()

    with ExitStack() as stack:
        holder = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        holder.bind(("127.0.0.1", 0))
        port = holder.getsockname()[1]
        first, _, _ = start(2, [3]), start(3, [2, 4]), start(4, [3])
        # A listed neighbour has a route before it has a socket.
        wait_until(lambda: "on UDP port" in printed(4), "the last one listens")
        wait_until(lambda: "+ 127.0.0.4             2  127.0.0.3" in printed(2), "a route is new")
        first.stdin.write("127.0.0.4 Olá; \x1b[2Jfim\n".encode())
        first.stdin.flush()
        wait_until(lambda: "has arrived" in printed(4) and "Olá" in printed(3), "it arrives")
    assert "from 127.0.0.2 to 127.0.0.4, forwarded to 127.0.0.4" in printed(3)
    assert r"has arrived: Olá; \x1b[2Jfim" in printed(4)
