"""RIPv2's further settings, from scenario to verdict."""

import pytest

from riplab import BadInputError, load
from riplab.scenario.builder import make_plan
from support import NET1


@pytest.mark.parametrize(
    ("r1", "r2", "is_heard"),
    [
        ({"password": "a"}, {"password": "a"}, True),
        ({"password": "a"}, {"password": "b"}, False),
        ({"password": "a" * 16 + "b"}, {"password": "a" * 16 + "c"}, True),
        ({"keys": "a"}, {}, False),
        ({"keys": {"key": "a", "algorithm": "sha1"}}, {"keys": "a"}, False),
        ({"version": 1}, {"receive": "v2"}, False),
        ({"send": "v2-broadcast"}, {"receive": "v2"}, True),
        ({"send": "none"}, {}, False),
        ({"export": {"deny": "net1"}}, {}, False),
        ({}, {"import": {"allow": "10.0.0.0/8"}}, False),
        ({"neighbours": "192.168.2.99"}, {}, False),
    ],
)
def test_the_oracle_and_the_router_agree_on_who_is_heard(simulate, r1, r2, is_heard):
    result = simulate(load("chain:2").configure("r1", **r1).configure("r2", **r2))
    assert (result["passed"], NET1 in result["phases"][0]["tables"]["r2"]) == (True, is_heard)


def test_a_summary_follows_its_parts(simulate):
    lab = load("chain:3").configure("r2", interfaces={"net3": {"summarise": "192.168.0.0/22"}})
    result = simulate(lab.down("net2"))
    assert result["passed"]
    assert result.metrics("r3", "192.168.0.0/22") == [2, 16]


def test_a_second_path_leaves_no_black_hole(simulate):
    lab = load("ring:4").network("lan", ["r3"]).configure(paths=2).down("net1")
    result = simulate(lab)
    lan = result["networks"]["lan"]
    assert [sorted(phase["tables"]["r1"][lan]["via"]) for phase in result["phases"]] == [
        ["r2", "r4"],
        ["r4"],
    ]
    assert result["passed"]


def test_keys_cannot_be_set_by_an_event():
    with pytest.raises(BadInputError, match="from"):
        make_plan(load("ring:3").set(password="x"))
