"""Any name gives a file that Windows and macOS can hold, and stored runs still open."""

import json
import re
import tarfile
from hashlib import sha256

from hypothesis import given
from hypothesis import strategies as st

from riplab import Scenario
from riplab.runfolder.file_names import file_names
from riplab.runfolder.layout import log_path
from riplab.runfolder.reading import read_run
from support import DATA, only_result, read_results, riplab
from test_format_1 import as_far_as

# From Microsoft's "Naming Files, Paths, and Namespaces".
DEVICES = {"CON", "PRN", "AUX", "NUL", *(k + n for k in ("COM", "LPT") for n in "123456789¹²³")}
FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]|[. ]$')


def suffix(name):
    return sha256(name.encode()).hexdigest()[:6]


def twins():
    """Two names with no Latin letter, whose digests begin alike."""
    seen = {}
    for name in map(chr, range(0x4E00, 0x9FFF)):
        if (other := seen.setdefault(suffix(name), name)) != name:
            return [other, name]
    raise AssertionError


AWKWARD = ["aux", "NUL", "con.txt", "com1.a.b", "r.", "r", "R", f"r-{suffix('R')}", *twins()]


def assert_usable(names):
    for name in names:
        assert name.partition(".")[0].rstrip().upper() not in DEVICES
        assert not FORBIDDEN.search(name)
        assert name.isascii()  # so macOS has nothing to normalize
        assert 0 < len(name) <= 100
    assert len({name.lower() for name in names}) == len(names)


def recording(folder):
    page = (folder / "replay.html").read_text("utf-8")
    return json.loads(re.search('class="recording">(.*?)</script>', page)[1])


@given(st.sets(st.text() | st.sampled_from([*AWKWARD, *sorted(DEVICES), "x" * 300, "\udce9"])))
def test_any_names_can_share_a_folder(names):
    assert_usable(list(file_names(names).values()))


def test_names_that_were_usable_keep_their_files():
    assert file_names(["r1", "a.b", "auxiliary", "com10", "São Paulo"]) == {
        "r1": "r1",
        "a.b": "a.b",
        "auxiliary": "auxiliary",
        "com10": "com10",
        "São Paulo": "S-o-Paulo-f00fd8",  # as in the stored run
    }


def test_each_router_has_its_own_log(simulate):
    lab = Scenario()
    for name in AWKWARD:
        lab.router(name).network(f"of {name}", [name])
    folder = simulate(lab.network("con", AWKWARD)).folder
    files = [each.name for each in (folder / "logs").iterdir()]
    assert len(files) == len(AWKWARD)
    assert_usable(files)
    for name in AWKWARD:
        lines = log_path(folder, name).read_text().splitlines()
        heard = {json.loads(line).get("from") for line in lines}
        assert heard - {None} == set(AWKWARD) - {name}


def test_each_variant_has_its_own_folder(tmp_path):
    variants = ["default", "aux", "v.", "index.html"]
    (tmp_path / "aux.py").write_text(
        "from riplab import Experiment, load\n"
        "experiment = Experiment('Names')\n"
        f"for name in {variants}:\n"
        "    experiment.variant(name)(lambda: load('chain:2'))\n"
    )
    done = riplab("run", "aux.py", "--backend", "sim", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert {variant for _, variant in read_results(tmp_path)} == set(variants)
    for folder in (tmp_path / "results").glob("**/"):
        assert_usable([each.name for each in folder.iterdir()])


def test_a_stored_run_with_files_named_for_devices_opens_whole(tmp_path):
    with tarfile.open(DATA / "format-1" / "names.tar.gz") as archive:
        for member in (each for each in archive if each.isfile()):
            (tmp_path / member.name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / member.name).write_bytes(archive.extractfile(member).read())
    old = only_result(tmp_path)
    assert riplab("analyze", old.folder).returncode == 0
    assert as_far_as(old, only_result(tmp_path)) == old
    shown = recording(old.folder)
    assert shown["unlogged"] == []
    assert {node for node, *_ in shown["accounts"]} == {"aux", "dot."}


def test_a_run_json_cannot_lead_out_of_its_folder(simulate):
    folder = simulate(Scenario().router("aux").network("a", ["aux"])).folder
    manifest = json.loads((folder / "run.json").read_bytes())
    assert manifest["files"] == {"aux": f"aux-{suffix('aux')}"}
    for damage in ({"aux": "../../x"}, {"aux": 3}, []):
        (folder / "run.json").write_text(json.dumps(manifest | {"files": damage}))
        assert log_path(read_run(folder).folder, "aux").parent == folder / "logs"
