"""provision/packages.sh, against an apt that only keeps a record. prove.sh uses the real one."""

import os
import subprocess

from support import ROOT

DPKG = 'case "$*" in *bird3) echo install ok installed ;; esac'
APT = """echo "$*" >>"$(dirname "$0")/asked"
case "$*" in *--simulate*rival*) echo "Remv bird3 [3.1]" ;; esac"""


def install(folder, *packages):
    for name, script in {"dpkg-query": DPKG, "apt-get": APT, "id": "echo 0"}.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    (folder / "asked").touch()
    done = subprocess.run(
        ["sh", ROOT / "provision" / "packages.sh", *packages],
        env=os.environ | {"PATH": f"{folder}:{os.environ['PATH']}"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    return done, [line for line in (folder / "asked").read_text().splitlines() if " -y " in line]


def test_bird_3_does_for_bird_2(tmp_path):
    done, installs = install(tmp_path, "bird2")
    assert (done.returncode, installs) == (0, [])


def test_a_package_that_would_remove_another_is_left_out(tmp_path):
    done, (asked,) = install(tmp_path, "rival", "tshark")
    assert (done.returncode, "it would remove bird3" in done.stderr) == (1, True)
    assert (asked.split()[-1], "rival" in asked, "--no-remove" in asked) == ("tshark", False, True)
