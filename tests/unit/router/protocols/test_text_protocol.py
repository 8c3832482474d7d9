"""The course assignment's protocol: its core, in labs, and as a program on loopback."""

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
from riplab_router.protocols.text.settings import TextSettings

OWN, A, B, FAR = (f"192.168.1.{n}" for n in (1, 2, 3, 50))


class Bench:
    def __init__(self, **settings):
        listed = {"lan": {"neighbours": (IPv4Address(A), IPv4Address(B))}}
        own = {
            "protocol": "text",
            "address": IPv4Address(OWN),
            "interfaces": listed,
            "update_offset": 10,
        }
        self.core = TextCore(TextSettings.of(**own, **settings), Random(0), 0)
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
