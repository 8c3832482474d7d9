"""Each parser that we wrote, with sound inputs to start from. It may refuse, but never crash."""

import contextlib
import functools
import json
import shutil
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import NamedTuple

from ruamel.yaml import YAML

import bench6
from helpers.kathara import LABS
from helpers.shell_cases import CASES, START
from riplab import BadInputError, load
from riplab.analysis.capture.files import Capture
from riplab.analysis.protocols.records import records_of
from riplab.analysis.routing.survey import survey
from riplab.backends.frame_nodes import config_of, make_frame_core
from riplab.protocols import PROTOCOLS
from riplab.running.batch import simulate
from riplab.running.jobs import Job
from riplab.scenario.builder import make_plan
from riplab.scenario.importers.mininet_script import python2
from riplab.scenario.importers.mininet_script.doubts import Doubts
from riplab_router.protocols.rip.settings import Key, RipSettings

CORES = {name: each.load("core") for name, each in PROTOCOLS.items() if each.core}

DATA = Path(__file__).parent / "data"
_GNS3 = DATA / "imports" / "gns3" / "two-sites.gns3"
FRAME_NODES = [
    ("ipswitch", "l3-detour", "r2"),
    ("bridges", "spanning-tree", "b1"),
    *(("bridges", "source-routing", node) for node in ("b12", "to1")),
    ("bridges", "hybrid", "PH1"),
]


class Target(NamedTuple):
    seeds: Callable
    feed: Callable


def _capture(lab, scratch):
    simulate(Job(make_plan(lab), scratch / "run", "seed"))
    return scratch / "run" / "capture.pcapng"


def _varied_frames(lab, scratch):
    frames = {
        (len(each.data), each.data[12:16]): each.data for each in Capture(_capture(lab, scratch))
    }
    return list(frames.values())


def message_seeds(scratch):
    labs = [load("ring:3").configure(protocol=name) for name in CORES if name != "ripng"]
    labs.append(load("ring:3").configure(keys=["secret"]))
    return [frame[42:] for lab in labs for frame in _varied_frames(lab, scratch)]


@functools.cache
def _topology(*target):
    return make_plan(load(*target)).topology


def feed_message(data, _):
    records_of(data)
    interfaces = config_of("r1", _topology("ring:3")).interfaces
    keyed = RipSettings(keys=(Key(1, "md5", b"secret"),))
    for settings in (*(PROTOCOLS[name].settings() for name in CORES), keyed):
        core = CORES[settings.protocol](settings, Random(0), 0)
        core.set_interfaces(interfaces, 0)
        core.receive(data, "net1", interfaces[0].address + 1, core.port, interfaces[0].address, 0)
        core.tick(31)


def ripng_seeds(_):
    routes = [bench6.entry(each, 2) for each in (bench6.FAR, "::/0", "2001:db8:1::9/128")]
    named = bench6.message(routes[0], bench6.next_hop(bench6.B), *routes[1:])
    return [bench6.WHOLE_TABLE, named, bench6.message(*routes, command=1)]


def feed_ripng(data, _):
    """Whatever it hears, it keeps its own networks, and sends only what it would itself accept."""
    records_of(data)
    bench, listener = bench6.Bench6(paths=1 + len(data) // 20 % 2), bench6.Bench6()
    for link in ("left", "right"):
        bench.hear(data, link=link)
        bench.hear(data, "2001:db8:7::1", 4000, link, to="2001:db8:1::1")
    for send in bench.core.announce(0):
        for payload in send.payloads:
            listener.hear(payload)
    assert listener.ignored == []
    bench.run(301)
    assert sorted(bench.routes) == ["2001:db8:1::/64", "2001:db8:2::/64"]


def frame_seeds(scratch):
    return [f for *target, _ in FRAME_NODES for f in _varied_frames(load(*target), scratch)]


def feed_frame(data, _):
    for *target, node in FRAME_NODES:
        topology = _topology(*target)
        core = make_frame_core(node, topology, topology.routers.get(node), 0, 0)
        ports = [each.name for each in topology.segments_of[node]]
        core.set_ports(ports, 0)
        for port in ports:
            core.receive(data, port, 0)
        core.tick(13)


def capture_seeds(scratch):
    ours = _capture(load("chain:2").configure(password="x"), scratch).read_bytes()[:1500]
    frame = next(iter(Capture(scratch / "run" / "capture.pcapng"))).data
    header = bytes.fromhex("d4c3b2a1 02000400 00000000 00000000 ffff0000 01000000")
    return [ours, header + (bytes(8) + len(frame).to_bytes(4, "little") * 2 + frame) * 3]


def feed_capture(data, scratch):
    (scratch / "input.pcap").write_bytes(data)
    with contextlib.suppress(BadInputError):
        survey([scratch / "input.pcap"])


def _file(sample, *more, target=None):
    def feed(data, scratch):
        path = scratch / sample.relative_to(DATA)
        if not path.exists():
            shutil.copytree(DATA, scratch, dirs_exist_ok=True)
        path.write_bytes(data)
        with contextlib.suppress(BadInputError):
            make_plan(load(scratch / target.relative_to(DATA) if target else path))

    return Target(lambda _: [sample.read_bytes(), *more], feed)


def _frr(lab):
    def feed(data, scratch):
        copy = shutil.copytree(lab, scratch / lab.name, dirs_exist_ok=True)
        (copy / "r1" / "etc" / "frr" / "frr.conf").write_bytes(data)
        with contextlib.suppress(BadInputError):
            make_plan(load(copy))

    files = [each for lab in LABS.values() for each in lab.items()]
    return Target(lambda _: [text.encode() for name, text in files if "/frr.conf" in name], feed)


_SWITCHED = b"""{
"switches": {"t": {"kind": "transparent", "costs": {"a": 4}}, "p": {"kind": "hybrid"}},
"hosts": {"h": {}, "s": {"kind": "station"}}, "routers": {"r": {"kind": "l3-switch"}},
"networks": {"n": {"segments": {"a": ["h", "t", "p", "r"],
  "b": {"members": ["p", "s"], "ring": 1}}}},
"events": [{"poll": {"from": "h", "to": ["s"]}}, {"down": "t/a"}, {"stop": "t"}]}"""
_ODD_VALUES = [
    *(None, True, -1, 0, 0.5, 1, 16, 255, 70000, 1e308, 10**30, "", "x", "é/", "r1", "t", "h", "a"),
    *("r1/a", "t/b", "default", "0.0.0.0/0", "10.0.0.1/32", "10.0.1.1", "::1", "text", "hybrid"),
    *(
        [],
        [[]],
        ["r1"],
        ["h", "h"],
        {},
        {"": {}},
        {"kind": "l3-switch"},
        {"protocol": "link-state"},
    ),
]


def _places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from _places(value[key])


@functools.cache
def _sound_scenarios():
    texts = [(DATA / "format-1" / "scenario.yaml").read_bytes(), _SWITCHED]
    return [json.dumps(YAML(typ="safe", pure=True).load(text)) for text in texts]


def feed_values(data, scratch):
    """Bytes seldom get past YAML. Here each pair of them puts an odd value in a sound scenario."""
    document = json.loads(_sound_scenarios()[len(data) % 2])
    for place, value in zip(data[0:6:2], data[1:6:2], strict=False):
        places = list(_places(document))
        holder, key = places[place % len(places)]
        holder[key] = json.loads(json.dumps(_ODD_VALUES[value % len(_ODD_VALUES)]))
    (scratch / "values.json").write_text(json.dumps(document))
    with contextlib.suppress(BadInputError):
        make_plan(load(scratch / "values.json"))


def feed_script(data, _):
    """The source is only read, since running it is the script's own affair."""
    with contextlib.suppress(SyntaxError):
        tree, _ = python2.parse(data.decode("latin-1").replace("\0", ""), "s.py")
        Doubts({"s.py": tree}, {(f"s.py, line {n}", "command") for n in range(60)}).found()


_OLD_SCRIPT = (
    b"import commands\ndef f(h):\n\tprint >>log, [s for s in 'a', 'b'], 1 / 2; print\n"
    b"        try: return h.cmd('ls %s' % h)\n\texcept OSError, e: pass\n"
    b"if f(h): h.setIP(map(f, d.iteritems()))\n"
)

TARGETS = {
    "mininet": Target(lambda _: [_OLD_SCRIPT], feed_script),
    "values": Target(lambda _: [b"ab", b"abc"], feed_values),
    "messages": Target(message_seeds, feed_message),
    "ripng": Target(ripng_seeds, feed_ripng),
    "frames": Target(frame_seeds, feed_frame),
    "captures": Target(capture_seeds, feed_capture),
    "scenarios": _file(DATA / "campus.yaml", _SWITCHED),
    **{
        kind: _file(DATA / "imports" / f"cities.{kind}")
        for kind in ("csv", "edges", "gml", "graphml")
    },
    "matrix": _file(
        DATA / "imports" / "matrix.csv",
        b"Costs\n3\n,a,b,c\na,0,1,inf\nb,2,0,999\nc,-1,,0\n",
        b"m = np.array([[0., 1, float('inf')],\n [1, 0, 2], [3, 2, 0]])",
        b"0\n1 0\n4 2 0\n",
        b"3 2\nx -- y 1\ny z {'weight': 2}\n",
    ),
    "ios": _file(
        DATA / "imports" / "ios-campus" / "lab.txt",
        (DATA / "imports" / "ios-features.txt").read_bytes(),
    ),
    "gns3": _file(_GNS3),
    "vpcs": _file(_GNS3.parent / "project-files/vpcs/PC1/startup.vpc", target=_GNS3),
    "switchports": _file(_GNS3.parent / "project-files/iou/Core/startup-config.cfg", target=_GNS3),
    "own-frr": _file(DATA / "own_files" / "frr.conf", target=DATA / "own_files" / "frr.yaml"),
    "own-bird": _file(
        DATA / "own_files" / "my.conf",
        b'log "x" all; define T = (2 + 3) * 4; include "no*"; /**/ template direct d { ipv4; }\n'
        b"protocol direct from d {} protocol static { route 10.9.0.0/16 via 192.168.1.1; }\n"
        b'protocol rip { infinity 20; ecmp on limit 2; interface -"eth1", "e*" 192.168.0.0/16 {\n'
        b"metric 3; version 2; update time T; passive; authentication cryptographic;\n"
        b'password "k" { id 2; algorithm hmac sha1; }; }; } protocol bgp {}',
        target=DATA / "own_files" / "net.yaml",
    ),
    "lab.conf": _file(DATA / "imports" / "kathara" / "lab.conf"),
    "startup": _file(
        DATA / "imports" / "kathara" / "r1.startup",
        *((START + "\n".join(list(CASES)[first::4])).encode() for first in range(4)),
        b"brctl addbr b; ip link add link eth0 name v type vlan id 2; brctl addif b v eth1\n"
        b"cat >/etc/network/interfaces <<E\nauto b\niface b inet static\naddress 1.0.0.1\nE\n"
        b"ifup -a; sed -i s/ripd=no/ripd=yes/ /etc/frr/daemons; service frr start\n"
        b"vtysh -c 'conf t' -c 'router rip' -c 'network b'; case $a in x|y) :;; esac",
    ),
    "frr": _frr(DATA / "imports" / "kathara-rip-scope"),
}
