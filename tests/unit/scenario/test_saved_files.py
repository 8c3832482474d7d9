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


def saved(tmp_path, data, name="lab.yaml"):
    (tmp_path / name).write_bytes(data)
    return make_plan(load(tmp_path / name))


@pytest.mark.parametrize(
    "text",
    [
        "São João, Conceição, Jyväskylä, Hämeenkylää, Þórshöfn, Besançon, lanÉvry",
        "“CAFÉ” „Gruß“ l\u2019été à Paris — ¿qué? ¡Sí! 1º 2ª",
        "© 2020, 5 €, £3, 20 °C ±2, 80 µs, 3 m², ½ • fin…",
    ],
)
def test_western_text_is_read_as_windows_1252(tmp_path, text):
    assert saved(tmp_path, f"{SMALL}description: {text}".encode("cp1252")).description == text


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Zürich", "gbk"),
        ("北京", "gbk"),
        ("上海", "gbk"),
        ("Уфа", "cp1251"),
        ("東京", "cp932"),
        ("서울", "cp949"),
        ("Łódź", "cp1250"),
        ("Köln", "cp850"),
        ("Zürich", "mac-roman"),
    ],
)
def test_other_code_pages_are_refused(tmp_path, name, encoding):
    with pytest.raises(BadInputError, match=r"line 2: .*save it as UTF-8"):
        saved(tmp_path, f"a b\nb {name}\n".encode(encoding), "g.edges")


@pytest.mark.parametrize("start", ["Zürich b", "東京 b", "Iași b", "\ufeffa b"])
@pytest.mark.parametrize("end", ["\n", "\r"])
def test_a_stray_byte_in_utf_8_is_refused_at_its_line(tmp_path, start, end):
    with pytest.raises(BadInputError, match=r"line 2: the byte 0xE9 .*UTF-8"):
        saved(tmp_path, f"{start}{end}".encode() + b"b caf\xe9", "g.edges")


@pytest.mark.parametrize("spaces", ["\t", "  ", "    ", "        "])
def test_tabs_are_read_where_only_one_width_fits(tmp_path, spaces):
    text = f"routers: [r1]\nnetworks:\n\ta: [r1]\n{spaces}b: [r1]\n"
    assert list(saved(tmp_path, text.encode()).topology.networks) == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("routers:\n  - r1\n\t- r2\n", "line 3: tabs and spaces are mixed"),
        ("networks:\n\ta: [r1]\n     b: [r1]\n", "line 2: tabs and spaces are mixed"),
        (f"```yaml\n{SMALL}```\n", "line 1: .*Markdown code fence"),
    ],
)
def test_unclear_yaml_is_refused_with_the_cause(tmp_path, text, words):
    with pytest.raises(BadInputError, match=words):
        saved(tmp_path, text.encode())


def test_gml_takes_decomposed_keys_and_blames_a_stray_word(tmp_path):
    text = "graph [ node [ id 0 ] node [ id 1 ] {}\nedge [ source 0 target 1 ] ]"
    plan = saved(tmp_path, text.format("ho\u0308he 3").encode(), "g.gml")
    assert list(plan.topology.networks) == ["0-1"]
    with pytest.raises(BadInputError, match="line 1: Oslo has no value"):
        saved(tmp_path, text.format("Oslo").encode(), "g.gml")


def test_json_may_have_comments(tmp_path):
    text = """// A lab
    { /* over
    two lines */ "description": "a // b /* c */", // "quoted
    "routers": ["r1"], "networks": {"a": {"members": ["r1"], "cost": COST}}}"""
    plan = saved(tmp_path, text.replace("COST", "2/* slow */").encode(), "lab.json")
    assert (plan.description, plan.topology.networks["a"].cost) == ("a // b /* c */", 2)
    with pytest.raises(BadInputError, match="line 4: cost"):
        saved(tmp_path, text.encode(), "lab.json")


@pytest.mark.parametrize("text", [b"source,target,cost\na,b,1.2E+01", b"a b 1.200000e+01"])
def test_a_cost_may_have_an_exponent(tmp_path, text):
    assert saved(tmp_path, text, "g.csv").topology.networks["a-b"].cost == 12


def test_half_a_header_is_not_a_link(tmp_path):
    with pytest.raises(BadInputError, match="line 1: this header lacks a column"):
        saved(tmp_path, b"Source,Cost\na,3\n", "g.csv")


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
        "  b: {members: [r1], cost: -1}",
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
