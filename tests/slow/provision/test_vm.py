"""./lab vm, short of booting Linux. provision/prove-vm.sh does that."""

import hashlib
import io
import json
import os
import shutil
import signal
import subprocess
import sys
import tarfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from provision.vm.archives import unpack_results
from provision.vm.download import cached_download
from provision.vm.errors import VmError
from provision.vm.seed import thesis_seed
from support import ROOT, descendants, is_alive, needs, wait_until

# A boot sector that halts: cli, hlt, and the signature.
DISK = bytes.fromhex("faf4").ljust(510, b"\0") + b"\x55\xaa" + bytes(1 << 20)
VM = [sys.executable, ROOT / "provision" / "vm", "--accel", "tcg", "--arch", "amd64"]


class Mirror(SimpleHTTPRequestHandler):
    def log_request(self, *_):
        self.server.asked.append(self.path)

    def copyfile(self, source, destination):
        is_cut = self.server.hangs_up and self.path.endswith(".img")
        destination.write(source.read(1000 if is_cut else -1))


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "cache"


def publish(folder, contents):
    (folder / "disk.img").write_bytes(contents)
    (folder / "SHA512SUMS").write_text(f"{hashlib.sha512(contents).hexdigest()}  disk.img\n")


@pytest.fixture
def mirror(tmp_path):
    publish(tmp_path, DISK)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Mirror, directory=tmp_path)) as server:
        server.asked, server.hangs_up = [], False
        server.url = f"http://127.0.0.1:{server.server_port}/disk.img"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def files_in(folder):
    return [each for each in folder.rglob("*") if each.is_file()]


def vm(*arguments, **options):
    return subprocess.run([*VM, *arguments], capture_output=True, text=True, timeout=120, **options)


def test_an_image_is_downloaded_once(mirror):
    assert cached_download(mirror.url).read_bytes() == DISK
    assert cached_download(mirror.url).read_bytes() == DISK
    assert mirror.asked == ["/SHA512SUMS", "/disk.img"]


def test_a_damaged_copy_is_replaced_and_a_newer_image_on_request(mirror, tmp_path, cache):
    cached_download(mirror.url).write_bytes(b"rotten")
    assert cached_download(mirror.url).read_bytes() == DISK
    publish(tmp_path, b"newer")
    assert cached_download(mirror.url, refresh=True).read_bytes() == b"newer"
    assert len(files_in(cache)) == 1


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("changed", "does not match its SHA-512 checksum"),
        ("cut", "ended after 1000 of"),
        ("no sums", "404.*--sha512"),
        ("not listed", "does not list disk.img"),
    ],
)
def test_a_bad_download_is_never_kept(mirror, tmp_path, cache, fault, words):
    mirror.hangs_up = fault == "cut"
    if fault == "changed":
        (tmp_path / "disk.img").write_bytes(DISK + b"more")
    elif fault == "no sums":
        (tmp_path / "SHA512SUMS").unlink()
    elif fault == "not listed":
        (tmp_path / "SHA512SUMS").write_text(f"{'0' * 128}  other-disk.img\n")
    with pytest.raises(VmError, match=words):
        cached_download(mirror.url)
    assert files_in(cache) == []


def test_a_missing_qemu_is_named_with_its_install_command(tmp_path):
    done = vm("--image", "disk.img", env=os.environ | {"PATH": str(tmp_path)})
    assert done.returncode == 3
    assert "qemu-system-x86_64 is not installed" in done.stderr
    assert not shutil.which("apt") or "apt install qemu-utils qemu-system-x86" in done.stderr


@pytest.mark.parametrize(
    ("image", "words"), [("absent.img", "no image file"), ("SHA512SUMS", "is no disk image")]
)
def test_a_wrong_image_is_refused_at_once(tmp_path, image, words):
    needs("qemu-system-x86_64")
    publish(tmp_path, DISK)
    done = vm("--image", image)
    assert (done.returncode, words in done.stderr, done.stderr.count("\n")) == (2, True, 1)


def test_an_image_that_never_answers_is_given_up(mirror, cache):
    needs("qemu-system-x86_64")
    done = vm("--image", mirror.url, "--patience", "1", "--memory", "64")
    assert (done.returncode, "must have cloud-init" in done.stderr) == (3, True)
    assert [each.read_bytes() for each in files_in(cache)] == [DISK]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_or_disk_is_left(tmp_path, cache, ending):
    needs("qemu-system-x86_64")
    publish(tmp_path, DISK)
    with subprocess.Popen([*VM, "--image", "disk.img", "--memory", "64"]) as launcher:
        wait_until(lambda: "qemu-system-x86" in descendants(launcher.pid).values(), "QEMU runs")
        processes = descendants(launcher.pid)
        launcher.send_signal(ending)
    assert launcher.returncode == (-ending if ending == signal.SIGKILL else 128 + ending)
    wait_until(lambda: not any(map(is_alive, processes)), "its processes have ended")
    assert files_in(cache) == []


def test_the_seed_is_a_disk_that_cloud_init_would_find(tmp_path):
    (tmp_path / "seed").write_bytes(thesis_seed(["--seed=3"], None))
    found = subprocess.check_output([needs("blkid"), "-p", "-o", "export", "seed"], text=True)
    assert {"LABEL=cidata", "TYPE=iso9660"} <= set(found.split())


def test_a_box_holds_the_image_and_a_seed_with_the_key(tmp_path):
    needs("qemu-system-x86_64")
    publish(tmp_path, DISK)
    (tmp_path / "keys").write_text("ssh-ed25519 AAAA test\n")
    assert vm("--image", "disk.img", "--box", "box", "--authorized-keys", "keys").returncode == 0
    subprocess.run(["tar", "-xf", "box"], check=True)
    system, seed = json.loads((tmp_path / "metadata.json").read_text())["disks"]
    assert subprocess.run(["qemu-img", "compare", system["path"], "disk.img"]).returncode == 0
    assert b"ssh-ed25519 AAAA test" in (tmp_path / seed["path"]).read_bytes()


@pytest.mark.parametrize(
    ("name", "kind"),
    [("../up", tarfile.REGTYPE), ("/root", tarfile.REGTYPE), ("link", tarfile.SYMTYPE)],
)
def test_results_cannot_leave_their_folder(tmp_path, name, kind):
    member = tarfile.TarInfo(name)
    member.type, member.linkname = kind, ".."
    with tarfile.open("results.tgz", "w:gz") as archive:
        archive.addfile(member, io.BytesIO())
    (tmp_path / "out").mkdir()
    with pytest.raises(VmError, match="no plain file"):
        unpack_results(tmp_path / "results.tgz", tmp_path / "out")
    assert [each.name for each in files_in(tmp_path)] == ["results.tgz"]
