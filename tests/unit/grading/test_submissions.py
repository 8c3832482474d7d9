"""Submissions are found and unpacked as course sites give them, and bad archives are refused."""

import stat
import sys
import zipfile

import pytest

from helpers.zips import lay_out, zipped
from riplab.errors import BadInputError
from riplab.grading.skeletons import skeleton
from riplab.grading.submissions import find_submissions
from support import invoke

COMMAND = ["python3", "router.py"]
ANA, ZE = "Ana Lúcia_101_assignsubmission_file_", "Zé_102_assignsubmission_file_"
MOODLE = {
    f"{ANA}/t2.zip": zipped({"t2/router.py": "ana", "__MACOSX/t2/._router.py": "", "t2.pdf": ""}),
    f"{ANA}/relatório.pdf": "",
    f"{ZE}/router.py": "zé",
}
CANVAS = {
    "ana_11_501_t2.ZIP": zipped({"t2\\router.py": "ana", "t2\\.DS_Store": ""}),
    "ze_late_12_502_t2-1.zip": zipped({"final.zip": zipped({"router.py": "zé"})}),
}
IN_MOODLE = {ANA: "ana", ZE: "zé"}
IN_CANVAS = {"ana_11_501_t2": "ana", "ze_late_12_502_t2-1": "zé"}


def routers_in(place, command=COMMAND):
    found = {}
    for each in find_submissions(place, command)[0]:
        try:
            with each.opened(command) as (home, words):
                found[each.name] = (home / words[-1]).read_text("utf-8")
        except BadInputError as error:
            found[each.name] = str(error)
    return found


@pytest.mark.parametrize(("files", "expected"), [(MOODLE, IN_MOODLE), (CANVAS, IN_CANVAS)])
def test_a_class_reads_the_same_however_it_is_packed(tmp_path, files, expected):
    wrapped = {f"turma/{name}": content for name, content in files.items()}
    assert routers_in(lay_out(tmp_path / "loose", files)) == expected
    for name, packed in {"flat": zipped(files), "wrapped": zipped(wrapped)}.items():
        folder = lay_out(tmp_path / name, {"class.zip": packed})
        assert routers_in(folder) == routers_in(folder / "class.zip") == expected


@pytest.mark.parametrize("written", ["João".encode("cp850"), "João".encode(), "Joa\u0303o"])
def test_a_name_is_read_in_any_usual_encoding(tmp_path, written):
    tail = "/router.py" if isinstance(written, str) else b"/router.py"
    lay_out(tmp_path, {"class.zip": zipped({written + tail: "a", "Bia/router.py": "b"})})
    assert routers_in(tmp_path / "class.zip") == {"João": "a", "Bia": "b"}


def test_each_file_of_a_zip_can_be_a_submission(tmp_path):
    lay_out(tmp_path, {"class.zip": zipped({"ana.py": "a", "bia.py": "b"})})
    assert routers_in(tmp_path / "class.zip", ["python3", "{}"]) == {"ana.py": "a", "bia.py": "b"}


def test_nobody_is_dropped_in_silence(tmp_path):
    files = {"a/router.py": "1", "a.zip": zipped({"router.py": "2"}), "b.rar": "", "c.py": ""}
    assert routers_in(lay_out(tmp_path, files)) == {
        "a": "1",
        "a (2)": "2",
        "b.rar": "riplab opens only zip files, and this is a .rar",
    }
    assert find_submissions(tmp_path, COMMAND)[1] == ["c.py"]


def with_mode(name, mode):
    member = zipfile.ZipInfo(name)
    member.external_attr = mode << 16
    return member


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no mode for this")
def test_a_program_stays_executable_and_gains_no_privilege(tmp_path):
    lay_out(tmp_path, {"a.zip": zipped({with_mode("router", 0o104777): ""})})
    with find_submissions(tmp_path, ["./router"])[0][0].opened(["./router"]) as (home, _):
        assert stat.S_IMODE((home / "router").stat().st_mode) == 0o755


def nested(depth):
    return zipped({"a.zip": nested(depth - 1)} if depth else {"router.py": ""})


def with_byte(data, after, offset, value):
    at = data.index(after) + offset
    return data[:at] + bytes([value]) + data[at + 1 :]


PLAIN, DIRECTORY = zipped({"router.py": "x" * 99}), b"PK\1\2"
BAD = {
    "leaves its folder: ../escaped": lambda: zipped({"../escaped": ""}),
    "leaves its folder: a/../../escaped": lambda: zipped({"a\\..\\..\\escaped": ""}),
    "leaves its folder: /escaped": lambda: zipped({"/escaped": ""}),
    "holds a link: up": lambda: zipped({with_mode("up", stat.S_IFLNK | 0o777): ".."}),
    "more than 5,000 files": lambda: zipped({str(n): "" for n in range(5001)}),
    "more than 200 times its size": lambda: zipped({"zeros": bytes(11_000_000)}),
    "more than 200 MB": lambda: with_byte(PLAIN, DIRECTORY, 27, 0x10),
    "needs a password": lambda: with_byte(PLAIN, DIRECTORY, 8, 1),
    "Python cannot read": lambda: with_byte(PLAIN, DIRECTORY, 10, 9),
    "is damaged": lambda: with_byte(PLAIN, DIRECTORY, 16, 0),
    "is no zip file": lambda: PLAIN[:40],
    "more than 3 deep": lambda: nested(3),
    "cannot be unpacked": lambda: zipped({"a": "", "a/b": ""}),
}


@pytest.mark.parametrize("reason", BAD)
def test_a_bad_archive_costs_only_its_own_submission(tmp_path, monkeypatch, reason):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    lay_out(tmp_path, {"class.zip": zipped({"bad.zip": BAD[reason](), "good.zip": PLAIN})})
    found = routers_in(tmp_path / "class.zip")
    assert reason in found["bad"]
    assert (found["good"], list(scratch.iterdir())) == ("x" * 99, [])


def test_new_writes_the_rip_skeleton_that_the_class_test_grades(tmp_path):
    assert invoke("new", "--router", "rip", cwd=tmp_path).returncode == 0
    assert (tmp_path / "router.py").read_text("utf-8") == skeleton("rip")
