"""Other versions of FRR and BIRD. provision/prove.sh runs the real ones of Debian 12 and 13."""

from pathlib import Path

import pytest

from riplab import load
from riplab.backends.mininet.external_routers.bird import may_exceed_paths
from riplab.backends.mininet.external_routers.frr_console import Handshakes
from riplab.backends.mininet.external_routers.frr_launcher import folders
from riplab.backends.mininet.external_routers.installed import Version
from riplab.scenario.builder import make_plan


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


def test_bird_3_is_known_to_exceed_its_limit_on_paths():
    lab = load("grid:3").configure(implementation="bird", paths=3)
    topology = make_plan(lab).topology
    (centre,) = (name for name, each in topology.routers.items() if len(each.costs) >= 4)
    assert list(may_exceed_paths(topology, Version((3, 1), ""))) == [centre]
    assert list(may_exceed_paths(topology, Version((2, 17), ""))) == []
