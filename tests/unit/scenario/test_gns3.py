"""GNS3 projects. Each is made here, in the form in which GNS3 saves one."""

import json
import shutil

import pytest

from helpers.importers import SAMPLES
from helpers.ios import CHAIN, notes, routes
from riplab import BadInputError, load
from riplab.scenario.builder import make_plan
from support import simulate_scenario

C3725 = {"platform": "c3725", "slot0": "GT96100-FE", "slot1": "NM-16ESW", "slot2": "NM-4T"}
SWITCH_IMAGE = "i86bi-linux-l2-adventerprisek9-15.1a.bin"


def interface(name, *lines):
    """A line that starts with a digit is an address in a /24."""
    told = (f"ip address {each} 255.255.255.0" if each[0].isdigit() else each for each in lines)
    return f"interface {name}\n" + "".join(f" {line}\n" for line in told) + "!\n"


class Project:
    def __init__(self, folder):
        self.path, self.nodes, self.links = folder / "lab.gns3", [], []

    def node(self, name, kind, file=None, text="", **properties):
        self.nodes.append(
            {"name": name, "node_id": name, "node_type": kind, "properties": properties}
        )
        if file:
            path = self.path.parent / "project-files" / kind / name / file
            path.parent.mkdir(parents=True)
            path.write_text(text)

    def router(self, name, *parts, **properties):
        text = "!\nhostname %h\n!\n" + "".join(parts) + "end\n"
        properties = C3725 | properties | {"dynamips_id": 7}
        self.node(name, "dynamips", "configs/i7_startup-config.cfg", text, **properties)

    def iou(self, name, *parts, path=SWITCH_IMAGE):
        self.node(name, "iou", "startup-config.cfg", "!\n" + "".join(parts) + "end\n", path=path)

    def host(self, name, address):
        self.node(name, "vpcs", "startup.vpc", f"# dhcp\nset pcname {name}\nip {address}\n")

    def switch(self, name, *ports, kind="ethernet_switch"):
        mapping = [{"port_number": n, "type": t, "vlan": vlan} for n, (t, vlan) in enumerate(ports)]
        self.node(name, kind, ports_mapping=mapping)

    def cables(self, text, **more):
        """Such as "R1 0/0 R2 0/1, R1 0/1 PC 0/0"."""
        for words in (each.replace("/", " ").split() for each in text.split(",")):
            ends = [
                {"node_id": node, "adapter_number": int(adapter), "port_number": int(port)}
                for node, adapter, port in (words[:3], words[3:])
            ]
            self.links.append({"nodes": ends, **more})

    def plan(self):
        topology = {"links": self.links, "nodes": self.nodes}
        self.path.write_text(json.dumps({"revision": 9, "topology": topology}, indent=4))
        return make_plan(load(self.path))

    def lans(self):
        """The addresses on each network."""
        networks = self.plan().topology.networks.values()
        return sorted(" ".join(sorted(map(str, each.members.values()))) for each in networks)


@pytest.fixture
def lab(tmp_path):
    return Project(tmp_path)


def two_routers(lab, name="FastEthernet0/0", *more, **properties):
    for n in (1, 2):
        rip = "router rip\n version 2\n network 10.0.0.0\n!\n"
        loopback = interface("Loopback0", f"10.{n}.0.1")
        lab.router(f"R{n}", interface(name, f"10.0.0.{n}", *more), loopback, rip, **properties)


def learned(lab, simulate):
    lab.plan()
    tables = simulate(load(lab.path))["phases"][0]["tables"]
    return {prefix: route["metric"] for prefix, route in tables["R1"].items() if route["via"]}


@pytest.mark.parametrize("target", ["gns3", "gns3/two-sites.gns3"])
def test_a_project_runs_with_its_hosts(simulate, target):
    scenario = load(SAMPLES / target)
    plan = make_plan(scenario)
    assert {name: str(each) for name, each in plan.topology.hosts.items()} == {"PC1": "10.1.0.1"}
    assert plan.left_out == ()
    result = simulate(scenario.ping("PC1", "10.2.0.1"))
    assert result["phases"][0]["tables"]["R1"]["10.2.0.0/24"] == {"metric": 2, "via": ["R2"]}
    assert result["pings"][0]["packets"][0]["outcome"] == "answered"


@pytest.mark.parametrize(
    ("name", "socket", "properties"),
    [
        ("FastEthernet0/1", "0/1", {}),
        ("Serial2/3", "2/3", {}),
        ("Serial0/1", "0/17", {"wic0": "WIC-2T"}),
        ("Serial0/2", "0/32", {"wic0": "WIC-2T", "wic1": "WIC-1T"}),
        ("GigabitEthernet0/0", "0/0", {"platform": "c7200", "slot0": "C7200-IO-GE-E"}),
        ("Ethernet1/2", "1/2", {"platform": "c7200", "slot1": "PA-4E"}),
        ("FastEthernet0", "0/0", {"platform": "c1700", "slot0": "C1700-MB-1FE"}),
    ],
)
def test_a_cable_finds_its_interface(lab, simulate, name, socket, properties):
    two_routers(lab, name, **properties)
    lab.cables(f"R1 {socket} R2 {socket}")
    assert learned(lab, simulate) == {"10.2.0.0/24": 2}


def test_an_iou_routers_serial_adapters_follow_its_ethernet_ones(lab):
    for n in (1, 2):
        ports = interface("Ethernet1/3", f"10.0.0.{n}"), interface("Serial2/0", f"10.0.1.{n}")
        lab.iou(f"R{n}", *ports, path="i86bi-linux-l3-adventerprisek9-15.4.1T.bin")
    lab.cables("R1 1/3 R2 1/3, R1 2/0 R2 2/0")
    assert lab.lans() == ["10.0.0.1 10.0.0.2", "10.0.1.1 10.0.1.2"]


@pytest.mark.parametrize(
    ("cable", "more"), [("R1 0/0 R2 0/1", {}), ("R1 0/0 R2 0/0", {"suspend": True})]
)
def test_a_shared_subnet_is_no_link_without_a_working_cable(lab, simulate, cable, more):
    two_routers(lab)
    lab.cables(cable, **more)
    assert learned(lab, simulate) == {}


def test_with_no_cable_ethernet_is_up_and_a_serial_line_is_down(lab, simulate):
    rip = "router rip\n version 2\n network 10.0.0.0\n"
    spare = interface("FastEthernet0/1", "10.5.0.1"), interface("Serial2/0", "10.6.0.1")
    lab.router("R1", interface("FastEthernet0/0", "10.0.0.1"), rip)
    lab.router("R2", interface("FastEthernet0/0", "10.0.0.2"), *spare, rip)
    lab.cables("R1 0/0 R2 0/0")
    assert learned(lab, simulate) == {"10.5.0.0/24": 2}


def on_a_stick(lab):
    lab.router(
        "R1",
        interface("FastEthernet0/0.1", "encapsulation dot1Q 1", "10.1.0.1"),
        interface("FastEthernet0/0.2", "encapsulation dot1Q 10", "10.10.0.1"),
        interface("FastEthernet0/0.3", "encapsulation dot1Q 20", "10.20.0.1"),
    )
    for name, vlan in zip("ABC", (1, 10, 20), strict=True):
        lab.host(name, f"10.{vlan}.0.9 10.{vlan}.0.1 24")


EACH_WITH_ITS_HOST = ["10.1.0.1 10.1.0.9", "10.10.0.1 10.10.0.9", "10.20.0.1 10.20.0.9"]


def test_vlans_cross_trunks_and_hubs(lab):
    on_a_stick(lab)
    lab.switch("S1", ("dot1q", 1), ("access", 1), ("access", 10), ("dot1q", 1))
    lab.switch("Hub", kind="ethernet_hub")
    # S2 calls the untagged VLAN 5, which joins it to S1's VLAN 1.
    lab.switch("S2", ("dot1q", 5), ("access", 20), ("access", 5))
    lab.cables("R1 0/0 S1 0/0, B 0/0 S1 0/2, S1 0/3 Hub 0/0, Hub 0/1 S2 0/0")
    lab.cables("C 0/0 S2 0/1, A 0/0 S2 0/2")
    assert lab.lans() == EACH_WITH_ITS_HOST


def test_an_access_port_passes_no_tags(lab):
    on_a_stick(lab)
    lab.switch("S1", ("access", 10), ("access", 10))
    lab.cables("R1 0/0 S1 0/0, B 0/0 S1 0/1")
    assert "10.1.0.1 10.10.0.9" in lab.lans()


@pytest.mark.parametrize(
    ("allowed", "is_c_reached"), [("all", True), ("1-15,1002-1005", False), ("remove 20", False)]
)
def test_an_etherswitch_card_switches(lab, allowed, is_c_reached):
    on_a_stick(lab)
    trunk = "switchport mode trunk", f"switchport trunk allowed vlan {allowed}"
    access = [interface(f"FastEthernet1/{n}", f"switchport access vlan {n}0") for n in (1, 2)]
    lab.router("ESW", "no ip routing\n", interface("FastEthernet1/0", *trunk), *access)
    lab.cables("R1 0/0 ESW 1/0, A 0/0 ESW 1/9, B 0/0 ESW 1/1, C 0/0 ESW 1/2")
    assert [each in lab.lans() for each in EACH_WITH_ITS_HOST] == [True, True, is_c_reached]
    assert lab.plan().left_out == ()


@pytest.mark.parametrize(
    ("mode", "is_trunk", "doubts"),
    [
        ("switchport mode trunk", True, 0),
        ("switchport mode access", False, 0),
        ("duplex", False, 1),
    ],
)
def test_iou_switches_route_between_vlans_and_negotiate_trunks(lab, mode, is_trunk, doubts):
    lab.iou(
        "Core",
        interface("Ethernet0/0", mode),
        interface("Ethernet0/1", "no switchport", "10.0.0.1"),
        interface("Ethernet0/2", "switchport access vlan 10"),
        interface("Vlan10", "10.10.0.1"),
        interface("Vlan20", "10.20.0.1"),
    )
    lab.iou("Edge", interface("Ethernet0/1", "switchport access vlan 10"))
    lab.host("B", "10.10.0.9/24 10.10.0.1")
    lab.host("C", "10.10.0.8/24 10.10.0.1")
    lab.cables("Core 0/0 Edge 0/0, B 0/0 Edge 0/1, C 0/0 Core 0/2")
    plan = lab.plan()
    assert ("10.10.0.1 10.10.0.8 10.10.0.9" in lab.lans()) == is_trunk
    assert (list(plan.topology.routers), len(plan.left_out)) == (["Core"], doubts)
    assert ("VLAN has a cable: Core Vlan20" in " ".join(plan.notes)) != is_trunk


def test_a_routed_etherchannel_is_one_link(lab):
    ports = [interface(f"Ethernet0/{n}", "no switchport", "channel-group 1 mode on") for n in "01"]
    for n in (1, 2):
        lab.iou(f"S{n}", interface("Port-channel1", f"10.0.0.{n}"), *ports)
    lab.cables("S1 0/1 S2 0/0")
    assert lab.lans() == ["10.0.0.1 10.0.0.2"]


def test_an_iou_switch_with_no_saved_configuration_is_a_plain_one(lab):
    two_routers(lab)
    lab.node("S", "iou", path=SWITCH_IMAGE)
    lab.cables("R1 0/0 S 0/0, R2 0/0 S 1/2")
    assert "10.0.0.1 10.0.0.2" in lab.lans()
    assert "only VLAN 1" in lab.plan().left_out[0]


def test_two_ports_of_one_router_may_be_on_one_switch(lab):
    lab.router("R1", *(interface(f"FastEthernet0/{n}", f"10.{n}.0.1") for n in (0, 1)))
    lab.host("A", "10.0.0.9 10.0.0.1")
    lab.host("B", "10.1.0.9 10.1.0.1")
    lab.switch("S")
    lab.cables("R1 0/0 S 0/0, R1 0/1 S 0/1, A 0/0 S 0/2, B 0/0 S 0/3")
    assert lab.lans() == ["10.0.0.1 10.0.0.9", "10.1.0.1 10.1.0.9"]


@pytest.mark.parametrize(
    ("written", "address", "gateway"),
    [
        ("10.0.0.9 10.0.0.1 26", "10.0.0.9/26", "10.0.0.1"),
        ("10.0.0.9 /26 10.0.0.1", "10.0.0.9/26", "10.0.0.1"),
        ("10.0.0.9 255.255.255.192 10.0.0.1", "10.0.0.9/26", "10.0.0.1"),
        ("10.0.0.9", "10.0.0.9/24", "None"),
    ],
)
def test_forms_of_a_vpcs_address(lab, written, address, gateway):
    two_routers(lab)
    lab.host("PC", written)
    plan = lab.plan()
    (network,) = plan.topology.networks_of["PC"]
    assert f"{network.members['PC']}/{network.prefix.prefixlen}" == address
    assert str(plan.topology.hosts["PC"]) == gateway


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("dhcp", "the address is not known"),
        ("10.0.0.200/26 10.0.0.1", "VPCS would refuse it: the gateway"),
        ("10.0.0.256", "VPCS would refuse it"),
        ("10.0.0.1", "R1 has that address too"),
    ],
)
def test_a_host_that_gets_no_address_is_named_with_its_line(lab, written, words):
    two_routers(lab)
    lab.host("PC", written)
    lab.cables("R1 0/0 PC 0/0")
    plan = lab.plan()
    (omission,) = plan.left_out
    assert omission.startswith("project-files/vpcs/PC/startup.vpc, line 3: ")
    assert words in omission
    assert not plan.topology.hosts


def test_other_hosts_are_docker_containers_and_routers_that_do_not_route(lab):
    two_routers(lab)
    stanza = "auto eth0\niface eth0 inet static\n address 10.0.0.8\n netmask 255.255.255.0\n"
    lab.node("Web", "docker", "etc/network/interfaces", f"{stanza} gateway 10.0.0.2\n")
    port = interface("FastEthernet0/0", "10.0.0.9")
    lab.router("PC", "no ip routing\n", port, "ip default-gateway 10.0.0.1\n")
    lab.switch("S")
    lab.cables("R1 0/0 S 0/0, R2 0/0 S 0/1, Web 0/0 S 0/2, PC 0/0 S 0/3")
    hosts = lab.plan().topology.hosts
    assert {name: str(each) for name, each in hosts.items()} == {
        "PC": "10.0.0.1",
        "Web": "10.0.0.2",
    }
    assert "10.0.0.1 10.0.0.2 10.0.0.8 10.0.0.9" in lab.lans()


@pytest.mark.parametrize("kind", ["cloud", "nat", "qemu", "docker", "virtualbox", "dynamips"])
def test_a_node_that_cannot_be_read_is_named_with_its_line(lab, kind):
    two_routers(lab)
    lab.node("X", kind)
    lab.cables("R1 0/0 X 0/0, R2 0/0 X 1/0")
    (omission,) = lab.plan().left_out
    line = lab.path.read_text().split("\n").index(" " * 16 + '"name": "X",')
    assert omission.startswith(f"lab.gns3, line {line}: `{kind} X`: ")
    assert "10.0.0.1" in lab.lans()


def test_frame_relay_and_link_filters_are_named(lab, simulate):
    two_routers(lab, "Serial2/0", "encapsulation frame-relay")
    lab.node("FR", "frame_relay_switch")
    lab.cables("R1 2/0 FR 0/1")
    lab.cables("R2 2/0 FR 0/2", filters={"packet_loss": [50]})
    circuits, loss = lab.plan().left_out
    assert "circuits are not read" in circuits
    assert "`packet_loss`" in loss
    assert learned(lab, simulate) == {"10.2.0.0/24": 2}


def test_an_interface_on_a_card_that_was_removed_is_named(lab):
    lab.router("R1", interface("FastEthernet0/0", "10.0.0.1"), interface("Serial3/0", "10.3.0.1"))
    assert lab.lans() == ["10.0.0.1"]
    assert "R1 has no such port" in lab.plan().left_out[0]


def test_a_project_of_version_1_is_read(tmp_path):
    configs = tmp_path / "project-files" / "dynamips" / "configs"
    configs.mkdir(parents=True)
    nodes = []
    for n in (1, 2):
        (configs / f"i{n}_startup-config.cfg").write_text(
            interface("FastEthernet0/1", f"10.0.0.{n}")
        )
        port = {"id": 10 + n, "adapter_number": 0, "port_number": 1}
        properties = {"name": f"R{n}", **C3725}
        nodes.append(
            {"id": n, "type": "C3725", "dynamips_id": n, "ports": [port], "properties": properties}
        )
    link = {"source_node_id": 1, "source_port_id": 11}
    link |= {"destination_node_id": 2, "destination_port_id": 12}
    (tmp_path / "old.gns3").write_text(json.dumps({"topology": {"nodes": nodes, "links": [link]}}))
    assert list(make_plan(load(tmp_path)).topology.networks) == ["R1-R2"]


def test_a_project_with_nothing_to_run_says_why(lab):
    lab.node("MikroTik", "qemu")
    with pytest.raises(BadInputError, match="no Dynamips or IOU router"):
        lab.plan()
    lab.node("R1", "dynamips")
    with pytest.raises(BadInputError, match="project-files, which must be beside this file"):
        lab.plan()
    lab.router("R2", interface("FastEthernet0/0", "shutdown"))
    with pytest.raises(BadInputError, match="type `write` on each router"):
        lab.plan()


@pytest.mark.parametrize("is_blank", [False, True])
def test_the_commands_beside_a_project_that_was_never_saved_are_run(lab, tmp_path, is_blank):
    lab.router("R1") if is_blank else lab.node("R1", "dynamips")
    (tmp_path / "README.md").write_text(CHAIN["R1"])
    with pytest.raises(BadInputError):
        lab.plan()
    with pytest.raises(BadInputError, match=r"lab\.gns3"):
        load(tmp_path)
    (tmp_path / "commands.txt").write_text("".join(CHAIN.values()))
    result = simulate_scenario(load(tmp_path), tmp_path / "run")
    assert routes(result, "R3") == {"10.1.0.0/24": "2 R2", "10.0.12.0/24": "1 R2"}
    assert "cables and hosts are not used" in notes(result)


def test_a_packed_project_runs_once_it_is_unpacked(tmp_path):
    packed = tmp_path / "lab.gns3project"
    shutil.move(shutil.make_archive(tmp_path / "lab", "zip", SAMPLES / "gns3"), packed)
    with pytest.raises(BadInputError, match="zipfile -e"):
        load(packed)
    shutil.unpack_archive(packed, tmp_path / "lab", "zip")
    assert list(make_plan(load(tmp_path / "lab")).topology.routers) == ["R1", "R2"]
    shutil.copy(tmp_path / "lab" / "two-sites.gns3", tmp_path / "lab" / "copy.gns3")
    with pytest.raises(BadInputError, match="several GNS3 projects here; name one"):
        load(tmp_path / "lab")


@pytest.mark.parametrize(
    ("topology", "words"),
    [
        ('{"nodes": [}', "not JSON"),
        ('{"nodes": 3}', "nodes should be a list"),
        ('{"nodes": [], "nodes": []}', "given twice"),
        ('{"nodes": [{"node_id": "../../etc"}]}', "node_id should be a UUID"),
        ('{"links": [{"nodes": [{"node_id": "a"}]}]}', "no node with the id 'a'"),
        ('{"nodes": [' + "{}," * 5000 + "{}]}", "too many nodes; the limit is 5000"),
        ("[" * 9999, "nested more than 20"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_project_is_refused_with_its_line(lab, topology, words):
    lab.path.write_text(f'{{"topology":\n{topology}}}')
    with pytest.raises(BadInputError, match=f"lab.gns3, line 2: .*{words}"):
        load(lab.path)


@pytest.mark.parametrize("with_rip", [False, True])
def test_ripng_runs_over_the_cables_and_hosts_autoconfigure(lab, simulate, with_rip):
    for n in (1, 2):
        ripng = "ipv6 rip P enable"
        link = interface("FastEthernet0/0", "ipv6 enable", ripng, *[f"10.0.0.{n}"] * with_rip)
        lan = interface("FastEthernet0/1", f"ipv6 address FD0{n}::/64 eui-64", ripng, f"10.{n}.0.1")
        rip = "router rip\n version 2\n network 10.0.0.0\n!\n" * with_rip
        lab.router(f"R{n}", "ipv6 unicast-routing\n", link, lan, rip)
    lab.host("PC1", "10.1.0.9/24 10.1.0.1")
    lab.host("PC2", "fd02::9/64")
    stanza = "auto eth0\niface eth0 inet6 static\n address fd02::8/64\n"
    lab.node("box", "docker", "etc/network/interfaces", stanza, image="alpine", adapters=1)
    lab.switch("S", kind="ethernet_hub")
    lab.cables("R1 0/0 R2 0/0, R1 0/1 PC1 0/0, R2 0/1 S 0/0, S 0/1 PC2 0/0, S 0/2 box 0/0")
    assert lab.plan().left_out == ()
    result = simulate(load(lab.path).ping("PC1", "fd02::9").ping("PC1", "fd02::8"))
    table = result["phases"][0]["tables"]["R1"]
    expected = ["10.2.0.0/24"] * with_rip + ["fd02::/64"]
    assert sorted(to for to, route in table.items() if route["via"]) == expected
    assert [each["packets"][0]["outcome"] for each in result["pings"]] == ["answered"] * 2
    assert "no saved address" not in notes(result)
