"""Files as people save them, the schema for their editors, and the file to start from."""

import json
import re
import unicodedata

import pytest
from jsonschema import Draft202012Validator
from ruamel.yaml import YAML

from riplab import BadInputError, load
from riplab.cli.new import new, schema
from riplab.scenario.builder import make_plan
from support import DATA, ROOT, simulate_scenario

SCHEMA = ROOT / "docs" / "scenario.schema.json"
SMALL = "routers: [r1, r2]\nnetworks:\n  a: [r1, r2]\n"
SAVERS = {
    "utf-8": str.encode,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "padded": lambda text: ("\n" + text.replace("\n", "  \n\n")).encode(),
}


@pytest.mark.parametrize("saver", SAVERS)
@pytest.mark.parametrize("suffix", ["yaml", "graphml", "gml", "csv", "edges"])
def test_every_format_reads_the_same_however_it_is_saved(tmp_path, suffix, saver):
    path = tmp_path / f"CITIES.{suffix.upper()}"
    path.write_bytes(SAVERS[saver]((DATA / "imports" / f"cities.{suffix}").read_text("utf-8")))
    networks = make_plan(load(path)).topology.networks
    costs = {name: each.cost for name, each in networks.items()}
    assert costs == {"Zürich-New York": 3, "New York-Oslo": 1}


def test_a_declared_encoding_is_used(tmp_path):
    text = (DATA / "imports" / "cities.graphml").read_text("utf-8")
    text = text.replace("UTF-8", "ISO-8859-2").replace("Oslo", "Łódź")
    (tmp_path / "g.graphml").write_bytes(text.encode("iso-8859-2"))
    assert "Łódź" in make_plan(load(tmp_path / "g.graphml")).topology.routers


@pytest.mark.parametrize("name", ["lab.txt", "lab.conf", "lab.yaml.txt", "lab"])
def test_a_scenario_may_have_any_name(tmp_path, name):
    (tmp_path / name).write_text(SMALL)
    assert list(make_plan(load(tmp_path / name)).topology.networks) == ["a"]


def complaints(text):
    validator = Draft202012Validator(json.loads(SCHEMA.read_text()))
    return [error.message for error in validator.iter_errors(YAML(typ="safe").load(text))]


def test_the_committed_schema_is_current(capsys):
    schema()
    printed = json.loads(capsys.readouterr().out)
    Draft202012Validator.check_schema(printed)
    assert printed == json.loads(SCHEMA.read_text()), f"run `riplab schema > {SCHEMA}`"


def test_the_schema_accepts_the_examples_and_shorthands():
    pages = [path.read_text("utf-8") for path in (ROOT / "docs").glob("*.md")]
    blocks = [block for page in pages for block in re.findall(r"(?s)```yaml\n(.*?)```", page)]
    examples = [block for block in blocks if "routers:" in block]
    assert examples
    shorthands = (
        SMALL + "  b: {members: r1, loss: 10%, delay: 200ms}\nhosts:\nevents: {lose: r1/a}\n"
        "defaults: {hold_down: off, split_horizon: off, phase: random, passive: a, version: v1}"
    )
    for text in [*examples, (DATA / "campus.yaml").read_text(), shorthands]:
        assert complaints(text) == []


@pytest.mark.parametrize(
    "mistake",
    [
        "defaults: {split_horizen: none}",
        "event: []",
        "events: [{dwon: a}]",
        "  b: {members: [r1], cots: 2}",
        "  b: {members: [r1], cost: 0}",
        "  b: {members: [r1], delay: 11}",
    ],
)
def test_the_schema_rejects_mistakes(mistake):
    assert complaints(SMALL + mistake)


def test_a_new_file_passes_and_is_never_overwritten(tmp_path):
    path = tmp_path / "mine.yaml"
    new(path)
    assert complaints(path.read_text()) == []
    assert simulate_scenario(load(path), tmp_path / "run").failures() == []
    path.write_text("mine")
    with pytest.raises(BadInputError, match="already exists"):
        new(path)
    assert path.read_text() == "mine"
