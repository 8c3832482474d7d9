"""Every name that was released goes on working. tests/released_names.py made the list."""

import json
import re

import pytest

import riplab
from helpers.released import RELEASED, broken_calls, broken_members, broken_promises
from released_names import attributes_of_instances, keys_in, parameters_of, scenario
from riplab.scenario.builder import make_plan
from support import invoke

NEEDS_MININET = "RipRouter"  # tests/lab/standalone holds it to the list


@pytest.mark.parametrize("name", [name for name in RELEASED["python"] if name != NEEDS_MININET])
def test_a_function_or_class_takes_the_calls_that_it_took(name):
    assert broken_promises(name) == []


def test_instances_keep_their_attributes(tmp_path):
    now = attributes_of_instances(riplab, tmp_path)
    assert [
        f"{name}.{attribute}"
        for name, released in RELEASED["python"].items()
        for attribute in released.get("attributes", ())
        if attribute not in now[name]
    ] == []


def listed_in_help(heading, *command):
    """The words in the first column under a heading."""
    done = invoke(*command, "--help")
    assert done.returncode == 0, done.stderr
    section = done.stdout.partition(f"\n{heading}:\n")[2].partition("\n\n")[0]
    firsts = re.findall(r"(?m)^  (\S.*?)(?:  |$)", section)
    return {word for first in firsts for word in re.split(r"[, /]+", first)}


def test_every_command_is_in_the_help():
    assert set(RELEASED["commands"]) - listed_in_help("Commands") == {""}


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_every_flag_is_in_its_commands_help(command):
    assert set(RELEASED["commands"][command]) - listed_in_help("Options", *command.split()) == set()


@pytest.mark.parametrize("kind", ["settings", "events", "measures"])
def test_a_scenario_may_still_use_each(tmp_path, kind):
    refused = {}
    for name, use in RELEASED[kind].items():
        (tmp_path / "use.json").write_text(json.dumps(scenario(**use)))
        try:
            make_plan(riplab.load(tmp_path / "use.json"))
        except riplab.BadInputError as error:
            refused[name] = str(error)
    assert refused == {}


def test_the_schema_still_allows_every_key_and_word():
    assert set(RELEASED["schema"]) - set(keys_in(json.loads(invoke("schema").stdout))) == set()


def test_the_plugin_keeps_its_options_markers_and_fixtures(request):
    plugin, config, absent = RELEASED["plugin"], request.config, object()
    markers = [line.partition("(")[0] for line in config.getini("markers")]
    assert [each for each in plugin["options"] if config.getoption(each, absent) is absent] == []
    assert [each for each in plugin["markers"] if each not in markers] == []
    fixtures = {name: type(request.getfixturevalue(name)) for name in plugin["fixtures"]}
    assert fixtures == {"lab": riplab.Lab, "riplab_seed": int}


@pytest.mark.parametrize(
    ("changed", "complaints"),
    [
        (lambda a, b=1, new=2, *, c=3, also=4, **others: 0, []),
        (lambda a, b=1, c=3, **rest: 0, []),
        (lambda a, b=1, **rest: 0, ["c has gone"]),
        (lambda a, b=1, *, c=3: 0, ["*rest has gone or moved"]),
        (lambda a, new=2, b=1, *, c=3, **rest: 0, ["b has moved"]),
        (lambda a, *, b=1, c=3, **rest: 0, ["b has become KEYWORD_ONLY"]),
        (lambda a, b, *, c=3, **rest: 0, ["the default of b was 1"]),
        (lambda a, b=1, *, c=3, new, **rest: 0, ["new is new and has no default"]),
    ],
)
def test_a_changed_signature_is_noticed(changed, complaints):
    released = parameters_of(lambda a, b=1, *, c=3, **rest: 0)
    assert list(broken_calls(released, parameters_of(changed))) == complaints


def test_a_method_that_only_getattr_supplies_is_noticed():
    class Scenario:
        def __getattr__(self, name):
            return lambda *_: self

    assert "down has gone" in broken_members(Scenario, RELEASED["python"]["Scenario"])
