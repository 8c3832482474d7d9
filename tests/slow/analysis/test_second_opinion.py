"""Analysis against an oracle that reads the routers' own state. second_opinion.py tries more."""

import ast

import pytest

import second_opinion
from oracle.judging import disagreements
from riplab.scenario.schema.file import EventSection
from riplab.scenario.schema.settings import SettingsSection
from support import ROOT

SEEDS = list(range(-20, 48))
NEED_MININET = {"command", "implementation", "config", "described", "fetch", "udp", "lease"}
OF_RIPNG = {"ripng"}  # test_ripng_twins.py holds RIPng to the runs that are judged here


@pytest.mark.parametrize("seed", SEEDS)
def test_they_agree(seed):
    found, _ = second_opinion.examine(seed)
    assert found == []


def keys_in(value):
    if isinstance(value, dict):
        return {*value, *(key for each in value.values() for key in keys_in(each))}
    return {key for each in value for key in keys_in(each)} if isinstance(value, list) else set()


def test_the_scenarios_use_every_setting_and_event():
    fields = {**SettingsSection.model_fields, **EventSection.model_fields}
    written = {field.alias or name for name, field in fields.items()}
    assert (
        written - keys_in([second_opinion.scenario_of(seed) for seed in SEEDS])
        == NEED_MININET | OF_RIPNG
    )


def test_the_oracle_imports_nothing_of_the_analysis():
    sources = (each.read_text() for each in (ROOT / "tests" / "oracle").glob("*.py"))
    nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
    modules = {each.module for each in nodes if isinstance(each, ast.ImportFrom)}
    modules |= {name.name for each in nodes if isinstance(each, ast.Import) for name in each.names}
    ours = {each.split(".")[1] for each in modules if each.startswith("riplab")}
    assert ours == {"backends", "events"}


COUNTING = {
    "defaults": {"protocol": "rip", "split_horizon": "none", "triggered_updates": False},
    "routers": {"a": {"phase": 2.5, "jitter": 0}, "b": {"phase": 7.25, "jitter": 0}},
    "networks": {
        "link": {"prefix": "10.1.1.0/24", "members": {"a": "10.1.1.1", "b": "10.1.1.2"}},
        "lan": {"prefix": "10.1.2.0/24", "members": {"b": "10.1.2.1"}},
    },
    "events": [{"down": "lan"}, {"up": "lan", "after": 100}],
}


@pytest.mark.parametrize(
    ("phase", "key", "wrong"),
    [
        *((1, key, 1.25) for key in ("convergence_s", "advertised_s", "forwarding_s", "loop_s")),
        (2, "blackhole_s", 1.25),
        (1, "messages", 1),
        (1, "bytes", 1),
        (1, "counted", False),
        (2, "counted", True),
        (1, "ongoing", []),
        (1, "cut_short", None),
        (2, "differences", ["a to lan: has b 2, should have none"]),
        (2, "tables", {"a": {}, "b": {}}),
    ],
)
def test_the_oracle_notices_a_wrong_figure(tmp_path, phase, key, wrong):
    plan, result, capture = second_opinion.run(COUNTING, 0, tmp_path)
    assert disagreements(COUNTING, plan, 0, result, capture) == []
    result["phases"][phase][key] = wrong
    assert disagreements(COUNTING, plan, 0, result, capture) != []
