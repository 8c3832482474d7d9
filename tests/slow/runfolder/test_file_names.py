"""Any name gives a file that Windows and macOS can hold, and stored runs still open."""

import json
import re
import tarfile

from hypothesis import given
from hypothesis import strategies as st

from helpers.file_names import AWKWARD, DEVICES, assert_usable
from helpers.stored import as_far_as
from riplab.runfolder.file_names import file_names
from support import DATA, invoke, only_result, read_results, riplab


def recording(folder):
    page = (folder / "replay.html").read_text("utf-8")
    return json.loads(re.search('class="recording">(.*?)</script>', page)[1])


@given(st.sets(st.text() | st.sampled_from([*AWKWARD, *sorted(DEVICES), "x" * 300, "\udce9"])))
def test_any_names_can_share_a_folder(names):
    assert_usable(list(file_names(names).values()))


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
    assert invoke("analyze", old.folder).returncode == 0
    assert as_far_as(old, only_result(tmp_path)) == old
    shown = recording(old.folder)
    assert shown["unlogged"] == []
    assert {node for node, *_ in shown["stateLogs"]} == {"aux", "dot."}
