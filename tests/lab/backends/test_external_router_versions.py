"""Other versions of FRR and BIRD. provision/prove.sh runs the real ones of Debian 12 and 13."""

import json
import os
from pathlib import Path

import pytest

from riplab.backends.mininet.external_routers.frr_console import Handshakes
from riplab.backends.mininet.external_routers.frr_launcher import folders
from riplab.backends.mininet.external_routers.installed import Version
from support import needs_frr_and_bird, riplab

WITH_BIRD = (
    "from riplab import Experiment, load\n"
    "experiment = Experiment('Two')\n"
    "quick = lambda: load('chain:2').configure(update=5, timeout=30)\n"
    "experiment.variant('ours')(lambda: quick().configure(jitter=0))\n"
    "@experiment.variant('theirs', optional=True)\n"
    "def theirs():\n"
    "    return quick().configure('r2', implementation='bird')\n"
)
SAYS_VERSION = '[ "$1" != --version ] || { echo BIRD version 3.1.2; exit; }; '


def with_bird(folder, script):
    needs_frr_and_bird()
    (folder / "bird").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "bird").chmod(0o755)
    return {"cwd": folder, "env": os.environ | {"PATH": f"{folder}:{os.environ['PATH']}"}}


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        ("echo no libssh.so.4 >&2; exit 127", "--version ended with status 127: no libssh.so.4"),
        ("echo BIRD version 1.6.8", "BIRD 1.6.8 is too old"),
        (f"{SAYS_VERSION}echo bad syntax; exit 1", "ended with status 1: bad syntax"),
        (f"{SAYS_VERSION}kill -SEGV $$", "BIRD 3.1.2 does not work: bird was killed by signal 11"),
    ],
)
def test_an_optional_daemon_that_cannot_start_is_left_out(tmp_path, script, reason):
    (tmp_path / "two.py").write_text(WITH_BIRD)
    done = riplab("run", "two.py", "--json", **with_bird(tmp_path, script))
    assert done.returncode == 0, done.stderr
    assert [run["variant"] for run in json.loads(done.stdout)["runs"]] == ["ours"]
    assert "Left out: two theirs" in done.stderr
    assert reason in done.stderr


def test_a_daemon_that_was_asked_for_is_not_left_out(tmp_path):
    options = with_bird(tmp_path, f"{SAYS_VERSION}echo bad syntax; exit 1")
    done = riplab("run", "chain:2", "--set", "implementation=bird", **options)
    assert (done.returncode, "bad syntax" in done.stdout) == (1, True)


def test_the_doctor_names_the_versions_or_the_fault(tmp_path):
    done = riplab("doctor", **with_bird(tmp_path, f"{SAYS_VERSION}exit 1"))
    assert done.returncode == 0
    assert "Optional frr: can run, in version " in done.stdout
    assert "Optional bird: BIRD 3.1.2 does not work" in done.stdout


@pytest.mark.parametrize("looks_every", [1, 5, 40, 500])
@pytest.mark.parametrize(
    "greetings",
    [
        [(70, 72)],
        [(70, 300)],
        [(70, 90), (120, 125)],  # the second was tried at 70 too, and again 50 ms later
        [],  # there is nothing to tell it
    ],
)
def test_frr_is_configured_only_when_mgmtd_has_greeted_its_daemons(greetings, looks_every):
    """In milliseconds. ripd joins at 20, and FRR's source puts its greeting 50 later."""

    def ask(command):
        if "transaction" in command:
            return "Type: CONFIG" * any(start <= now < end for start, end in greetings)
        messages = sum(now >= moment for greeting in greetings for moment in greeting)
        return f"Client: {'ripd' if now >= 20 else 'Unknown-FD-9'} Msg-Sent: {messages}"

    now = 0
    watched = Handshakes(ask, ["ripd"], lambda: now / 1000)
    last = max([20, *(end for _, end in greetings)])
    while not watched.are_over():
        now += looks_every
        assert now <= last + 100 + 2 * looks_every
    assert now >= max(last, 70)


@pytest.mark.parametrize(
    ("number", "options", "expected"),
    [
        # Debian 13's build, a build of 9 after FRR's manual, and one with no options.
        ((10, 3), "--prefix=/usr --sysconfdir=/etc --localstatedir=/var", "/etc/frr /var/lib/frr"),
        ((9, 1), "--sysconfdir=/etc/frr --localstatedir=/run/frr", "/etc/frr"),
        ((10, 0), "", "/usr/local/etc/frr /usr/local/var/run/frr /usr/local/var/lib/frr"),
    ],
)
def test_frr_is_kept_from_the_machines_own_files(number, options, expected):
    found = folders(Version(number, f"zebra version\nconfigured with:\n\t{options}"))
    assert found == {Path(each) for each in [*expected.split(), "/run/frr"]}
