"""Any name gives a file that Windows and macOS can hold, and stored runs still open."""

import json

from helpers.file_names import AWKWARD, assert_usable, suffix
from riplab import Scenario
from riplab.runfolder.file_names import file_names
from riplab.runfolder.layout import log_path
from riplab.runfolder.reading import read_run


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


def test_a_run_json_cannot_lead_out_of_its_folder(simulate):
    folder = simulate(Scenario().router("aux").network("a", ["aux"])).folder
    manifest = json.loads((folder / "run.json").read_bytes())
    assert manifest["files"] == {"aux": f"aux-{suffix('aux')}"}
    for damage in ({"aux": "../../x"}, {"aux": 3}, []):
        (folder / "run.json").write_text(json.dumps(manifest | {"files": damage}))
        assert log_path(read_run(folder).folder, "aux").parent == folder / "logs"
