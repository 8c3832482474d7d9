"""RIPng and IPv6 in Kathará labs and in FRR's files."""

import pytest

from helpers.kathara import learned, write_lab
from helpers.ripng_labs import A1, ALL, LABS, chain
from riplab import load
from riplab.scenario.builder import document_of, make_plan


def with_host(files, startup="", conf=""):
    return files | {"lab.conf": f"{files['lab.conf']}h[0]=A1\n{conf}", "h.startup": startup}


def document(tmp_path, files):
    scenario = load(write_lab(tmp_path / "lab", files))
    make_plan(scenario)
    return document_of(scenario)


@pytest.mark.parametrize("name", LABS)
def test_the_routers_learn_what_ripngd_does(tmp_path, simulate, name):
    files, expected = LABS[name]
    result = simulate(scenario := load(write_lab(tmp_path / "lab", files)))
    found = learned(result)
    own = {str(each.to) for each in make_plan(scenario).topology.routers["a"].static}
    found["a"] = {to: metric for to, metric in found["a"].items() if to not in own}
    assert found == expected
    assert result["passed"]
    assert not result["left_out"]


def test_a_neighbour_learns_a_subnet_of_their_link_that_it_lacks(tmp_path, simulate):
    files = chain(on_a="ip a a fd00:77::1/64 dev eth0")
    result = simulate(load(write_lab(tmp_path / "lab", files)))
    assert [learned(result)[each]["fd00:77::/64"] for each in "bc"] == [2, 3]
    assert result["passed"]


def test_rip_and_ripng_keep_their_own_settings(tmp_path):
    rip = "router rip; network eth0; timers basic 5 20 10; passive-interface eth0; allow-ecmp"
    files = chain(
        f"interface eth0; no ip rip split-horizon; {rip}; {ALL}; passive-interface eth1",
        f"{ALL}; timers basic 7 70 50; router rip; network eth0",
        on_a="ip address add 10.0.0.1/24 dev eth0",
        on_b="ip address add 10.0.0.2/24 dev eth0",
    )
    plan = make_plan(load(write_lab(tmp_path, files)))
    ipv4, ipv6 = (each.routers for each in plan.topology.stacks)

    def gist(own):
        return own.update, own.garbage, own.paths, own.passive, own.on("X").split_horizon

    assert gist(ipv4["a"]) == (5, 10, 16, ("X",), "none")
    assert gist(ipv6["a"]) == (30, 120, 1, ("A1",), "simple")
    assert (ipv4["b"].update, ipv6["b"].update) == (30, 7)
    assert (list(ipv4), list(ipv6), plan.left_out) == (["a", "b"], ["a", "b", "c"], ())


def test_a_lab_with_both_protocols_can_run_either_alone(tmp_path, simulate):
    rip = "router rip; network eth0; timers basic 5 20 10"
    files = chain(
        f"{rip}; redistribute connected; {ALL}",
        f"{rip}; {ALL}; timers basic 7 70 50",
        on_a="ip a a 10.0.0.1/24 dev eth0\nip a a 10.0.1.1/24 dev eth1",
        on_b="ip a a 10.0.0.2/24 dev eth0",
    )
    folder = write_lab(tmp_path / "lab", files)
    ipv4, ipv6 = (simulate(load(folder).configure(protocol=each)) for each in ("rip", "ripng"))
    assert learned(ipv4) == {"a": {}, "b": {"10.0.1.0/24": 2}}
    assert "IPv6, with A2, C1, C2, Y, c: only RIP runs." in ipv4["left_out"]
    assert learned(ipv6)["c"][A1] == 3
    routers = make_plan(load(folder).configure(protocol="ripng")).topology.routers
    assert (routers["a"].update, routers["b"].update) == (30, 7)


def test_a_lab_of_one_ip_version_can_run_the_others_protocol(tmp_path, simulate):
    files = with_host(chain(), "ip a a fd00:a:1::9/64 dev eth0\nip -6 r a default via fd00:a:1::1")
    lab = load(write_lab(tmp_path / "lab", files)).configure(protocol="rip")
    result = simulate(lab.ping("h", "c"))
    assert sorted(learned(result)["c"].values()) == [2, 3, 3]
    assert result["pings"][0]["packets"][0]["outcome"] == "answered"
    assert any("RIP runs in place of RIPng" in each for each in result["left_out"])


def test_ipv6_is_passed_over_where_ripng_does_not_run(tmp_path):
    rip = "router rip; network eth0"
    both = chain(f"{rip}; {ALL}", rip, rip, on_a="ip a a 10.0.0.1/24 dev eth0")
    both["a/etc/frr/daemons"] = "ripd=yes\nripngd=no\n"
    found = document(tmp_path, both)
    assert "fd00" not in str(found)
    assert not found.get("left_out")


def test_ripngd_that_is_never_started_is_noted(tmp_path):
    files = {k: text.replace("systemctl start frr", "") for k, text in chain().items()}
    found = document(tmp_path, files)
    assert found["defaults"]["protocol"] == "ripng"
    assert "RIPng is configured, but ripngd is never started, on: a, b, c." in found["notes"]


INTERFACES = (
    "auto eth0\niface eth0 inet6 static\n address fd00:a:1::7\n netmask 64\n gateway fe80::1\n"
)
RADVD = "interface eth1 { AdvSendAdvert on; prefix fd00:a:1::/64 { }; };"


@pytest.mark.parametrize(
    ("on_host", "on_router"),
    [
        ("ip a a fd00:a:1::7/64 dev eth0; ip route add default via fd00:a:1::1", ""),
        ("ip -6 a a fd00:a:1::7/64 dev eth0; ip -6 r a ::/0 via fe80::1 dev eth0", ""),
        ("ifconfig eth0 add fd00:a:1::7/64 up; route -6 add default gw fd00:a:1::1", ""),
        ("ifup eth0", ""),
        ("", "systemctl start radvd"),
        ("", "systemctl start frr; vtysh -c 'conf t' -c 'int eth1' -c 'no ipv6 nd suppress-ra'"),
    ],
)
def test_a_host_gets_its_address_and_gateway(tmp_path, on_host, on_router):
    files = with_host(chain(on_a=f"ip a a fe80::1/64 dev eth1; {on_router}"), on_host)
    files |= {"a/etc/radvd.conf": RADVD}
    files |= {"h/etc/network/interfaces": INTERFACES} if "ifup" in on_host else {}
    plan = make_plan(load(write_lab(tmp_path, files)))
    (address,) = plan.topology.networks["A1"].addresses_of("h")
    assert (str(address.network), str(plan.topology.hosts["h"])) == (A1, "fd00:a:1::1")
    assert str(address.ip).endswith("::7") == bool(on_host)
    assert any("SLAAC" in each for each in plan.notes) != bool(on_host)
    assert plan.left_out == ()


@pytest.mark.parametrize(
    ("conf", "on_router"),
    [
        ("", ""),
        ("h[ipv6]=false", "radvd"),
        ('h[sysctl]="net.ipv6.conf.eth0.accept_ra=0"', "radvd"),
    ],
)
def test_a_host_that_takes_no_advertisement_has_no_address(tmp_path, conf, on_router):
    files = with_host(chain(on_a=on_router), conf=conf) | {"a/etc/radvd.conf": RADVD}
    assert not document(tmp_path, files)["hosts"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("ip -6 route add fd77::/32 via fe80::2", "a link-local gateway needs an interface"),
        ("ip route add fd77::/32 via fd88::1", "on none of the machine's subnets"),
        ("ip route add fd77::/32 via fd00:ab::1", "the machine's own address"),
        ("ip a a fd00:ab::1/80 dev eth0", "with another length"),
        ("ifconfig eth0 fd77::1/64", "needs `add`"),
        ("route add fd77::/32 gw fd00:ab::2", "needs `-6`"),
        ("ip a a fd77:::1/64 dev eth0", "is not an IPv6 address"),
    ],
)
def test_a_command_that_linux_refuses_has_no_effect(tmp_path, command, cause):
    found = document(tmp_path, chain(on_a=command))
    assert cause in " ".join(found["notes"])
    assert "fd77" not in str((found["routers"], found["networks"]))


@pytest.mark.parametrize(
    ("files", "named"),
    [
        (chain(on_a="ip6tables -A FORWARD -j DROP"), "a.startup, line 4: `ip6tables`"),
        (chain(on_a="ip -6 rule add from fd00::/8 table 3"), "a.startup, line 4: `ip -6 rule`"),
        (chain(on_a="ip -6 route add fd77::/32 dev eth0"), "`route to fd77::/32 via eth0`"),
        (chain(on_a="ip a a fd77::/64 dev eth1"), "`address fd77::/64`"),
        (chain(on_a="sysctl net.ipv6.conf.all.forwarding=0"), "`net.ipv6.conf.all.forwarding=0`"),
        (chain(f"no ipv6 forwarding; {ALL}"), "frr.conf, line 1: `no ipv6 forwarding`"),
        (chain(f"{ALL}; aggregate-address fd00:c::/32"), "line 3: `aggregate-address fd00:c::/32`"),
        (
            chain(
                f"route-map m permit 1; match ipv6 address x; {ALL}; "
                "redistribute connected route-map m"
            ),
            "frr.conf, line 2: `match ipv6 address`",
        ),
        (chain(f"{ALL}; version 2"), "frr.conf, line 3: `version ...`"),
        (chain(f"{ALL}; int eth0; ipv6 adress fd77::1/64"), "line 4: `ipv6 adress ...`"),
    ],
)
def test_what_is_not_honoured_is_named(tmp_path, files, named):
    (only,) = document(tmp_path, files)["left_out"]
    assert named in only


def test_a_plain_folder_is_wired_by_its_ipv6_subnets(tmp_path, simulate):
    files = {}
    for n in (1, 2):
        addresses = f"int eth0\n ipv6 address fd00::{n}/64\nint eth1\n ipv6 address fd0{n}::1/64\n"
        files[f"r{n}/zebra.conf"] = addresses
        files[f"r{n}/ripngd.conf"] = "hostname ripngd\nrouter ripng\n network ::/0\n"
    files["r3/zebra.conf"] = "interface eth0\n ipv6 address fd00::3/64\n"
    result = simulate(load(write_lab(tmp_path / "lab", files)))
    assert learned(result) == {"r1": {"fd02::/64": 2}, "r2": {"fd01::/64": 2}, "r3": {}}


def test_ipv4_shows_where_a_network_of_link_local_addresses_runs(tmp_path, simulate):
    """Each router has a link to the other, and a LAN with no IPv6 address that joins nothing."""
    files = {
        f"r{n}/frr.conf": f"int eth0\n ip address 10.0.0.{n}/24\n"
        f"int eth1\n ip address 10.{n}.0.1/24\n"
        f"int eth2\n ipv6 address fd0{n}::1/64\nrouter ripng\n network ::/0\n"
        for n in (1, 2)
    }
    scenario = load(write_lab(tmp_path / "lab", files))
    assert list(document_of(scenario)["networks"]) == ["r1-eth2", "r2-eth2", "r1-r2"]
    assert learned(simulate(scenario)) == {"r1": {"fd02::/64": 2}, "r2": {"fd01::/64": 2}}


def test_a_static_route_crosses_a_link_with_only_link_local_addresses(tmp_path, simulate):
    files = chain(
        "ipv6 route ::/0 fe80::b eth0",
        f"int eth0; ipv6 address fe80::b/64; ipv6 route {A1} fe80::a eth0; "
        f"{ALL}; redistribute static",
        bare="X",
        on_a="ip a a fe80::a/64 dev eth0",
    )
    result = simulate(load(write_lab(tmp_path / "lab", files)).ping("c", "fd00:a:1::1"))
    assert learned(result)["c"] == {A1: 2}
    assert result["pings"][0]["packets"][0]["outcome"] == "answered"
    assert not result["left_out"]


SCRIPT = """
from mininet.net import Mininet

net = Mininet(controller=None)
h1, r1, r2, h2 = (net.addHost(name) for name in ("h1", "r1", "r2", "h2"))
for pair in ((r1, r2), (h1, r1), (h2, r2)):
    net.addLink(*pair)
net.start()
for n, (host, router) in enumerate(((h1, r1), (h2, r2)), 1):
    router.cmd("sysctl -w net.ipv6.conf.all.forwarding=1")
    router.cmd(f"ifconfig r{n}-eth1 inet6 add fd0{n}::1/64")
    router.cmd("/usr/lib/frr/zebra -d -f zebra.conf; /usr/lib/frr/ripngd -d -f ripngd.conf")
    host.cmd(f"ip -6 addr add fd0{n}::2/64 dev h{n}-eth0; ip -6 route add default via fd0{n}::1")
"""


def test_a_mininet_script_that_starts_ripngd(tmp_path, simulate):
    files = {"lab.py": SCRIPT, "zebra.conf": "!\n", "ripngd.conf": "router ripng\n network ::/0\n"}
    result = simulate(load(write_lab(tmp_path / "lab", files) / "lab.py").ping("h1", "fd02::2"))
    assert learned(result) == {"r1": {"fd02::/64": 2}, "r2": {"fd01::/64": 2}}
    assert result["pings"][0]["packets"][0]["outcome"] == "answered"
    assert not result["left_out"]
