"""The daemon's own file."""

import pytest

from riplab.errors import BadInputError
from riplab.standalone.config import read_config


def read(tmp_path, text, **more):
    path = tmp_path / "rip.yaml"
    path.write_text(text)
    return read_config(path, [], [], **more)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("config: frr.conf", "config is for a lab"),
        ("implementation: bird", "implementation is for a lab"),
        ("kind: software-router", "kind is for a lab"),
        ("arp_timeout: 5", "arp_timeout is for a lab"),
        ("static: [{to: default, network: ppp0}]", "a static route needs `via`"),
        ("kernel_metric: 0", "greater than or equal to 1"),
        ("kernel_metric: 4294967296", "less than 4294967296"),
        ("distance: 200", "write `kernel_metric`"),
        ("interfaces: {eth0: {shutdown: true}}", "use `ip`"),
        ("interfaces: {wg*: {cost: 2}}", "wg* is a pattern"),
        ("originate: [2001:db8::/32]", "with `protocol: ripng`"),
        ("ripng: {update: 10}", "write `protocol: [rip, ripng]`"),
        ("protocol: [rip, text]", "only rip and ripng can run together"),
    ],
)
def test_what_a_host_cannot_honour_is_refused_by_name(tmp_path, line, said):
    with pytest.raises(BadInputError, match=r"rip\.yaml, line 2: ") as refusal:
        read(tmp_path, f"update: 30\n{line}\n")
    assert said in str(refusal.value)


def test_a_profile_and_a_cost_reach_the_router(tmp_path):
    settings = read(tmp_path, "profile: cisco\ninterfaces: {eth0: {cost: 3}}").settings
    assert (settings.hold_down, settings.version, settings.costs) == (180, 1, {"eth0": 3})


def test_a_keys_dates_are_by_the_wall_clock_at_any_speed(tmp_path):
    text = "keys: [{key: abc, until: '1970-01-01T00:02Z'}]"
    (key,) = read(tmp_path, text, started=60, speed=10).settings.keys
    assert key.end == 600


def test_the_text_protocol_has_no_kernel_metric(tmp_path):
    with pytest.raises(BadInputError, match="line 2: kernel_metric is for a protocol that"):
        read(tmp_path, "protocol: text\nkernel_metric: 5")


BOTH = """
protocol: [rip, ripng]
password: abc
update: 20
interfaces: {eth0: {cost: 3}, eth1: }
originate: [default, 10.8.0.0/16, 2001:db8:8::/48]
static:
  - {to: default, via: 192.0.2.1}
  - {to: 2001:db8:9::/48, via: fe80::1, network: eth0}
ripng: {update: 10, interfaces: {eth1: {cost: 5}}}
"""


def test_with_both_protocols_each_setting_goes_to_its_own(tmp_path):
    def told(each):
        ways = [(str(route.to), str(route.via)) for route in each.static]
        return each.update, each.costs, len(each.keys), [*map(str, each.originate)], ways

    assert [told(each) for each in read(tmp_path, BOTH).stacks] == [
        (20, {"eth0": 3}, 1, ["0.0.0.0/0", "10.8.0.0/16"], [("0.0.0.0/0", "192.0.2.1")]),
        (10, {"eth1": 5}, 0, ["::/0", "2001:db8:8::/48"], [("2001:db8:9::/48", "fe80::1")]),
    ]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("password: abc", "password is no setting of the ripng protocol"),
        ("originate: [10.0.0.0/8]", "only IPv6 is routed here"),
        ("infinity: 255", "at most 254"),
        ("static: [{to: default, via: fe80::1}]", "must name its network"),
        ("ripng: {static: [{to: default, via: fe80::1}]}", "must name its network"),
        ("ripng: {static: [{to: default, network: eth0}]}", "a static route needs `via`"),
        ("static: [{to: default, via: fe80::1%eth0}]", "`via: fe80::1, network: eth0`"),
        ("static: [{to: default, via: ff02::2}]", "cannot be a neighbour's address"),
        ("static: [{to: default, via: 2001:db8::1, third_party: true}]", "only a link-local"),
        ("ripng: {interfaces: {eth1: {cost: 2}}}", "list it under `interfaces` too"),
    ],
)
def test_what_ripng_cannot_honour_is_refused_by_name(tmp_path, line, said):
    with pytest.raises(BadInputError, match=r"rip\.yaml, line 3: ") as refusal:
        read(tmp_path, f"protocol: ripng\ninterfaces: [eth0]\n{line}\n")
    assert said in str(refusal.value)
