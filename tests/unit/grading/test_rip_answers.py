"""Telling an answer that is sent to everyone from the updates around it."""

import pytest

from riplab.grading.datagrams import Datagram
from riplab.grading.rip.bench import RipBench
from riplab.grading.rip.ipv4 import GROUP, PORT, C, RipWire, entry, message

UPDATE = message(entry("172.16.1.0/24", 1))


class ScriptedBench(RipBench):
    """For each request, the script has the delays of the updates that follow it."""

    wire = RipWire()

    def __init__(self, script):
        self.script, self.heard, self.evidence, self.slack, self.t = list(script), [], [], 1, 0

    def send(self, source, payload, **_):
        self.t += 10
        for delay in self.script.pop(0):
            own = ("right", "172.16.2.1", GROUP, PORT, PORT, 1, UPDATE)
            self.heard.append(Datagram(len(self.heard), self.t + delay, *own))
        return Datagram(0, self.t, "right", source, "172.16.2.1", PORT, PORT, 64, payload)

    def until(self, condition, within):
        return condition()


@pytest.mark.parametrize(
    ("script", "answers"),
    [
        ([[0.1], [0.1], [0.1]], 1),
        ([[0.1, 3], [0.1], [0.1]], 1),
        ([[0.1], [0.1], [0.1, 3]], 1),
        ([[0.1], [3], [0.1]], 0),
        ([[0.5, 3], [0.5, 3], [0.5, 3]], 0),
    ],
)
def test_one_update_among_the_answers_does_not_hide_them(script, answers):
    assert len(ScriptedBench(script).ask(b"", C)) == answers
