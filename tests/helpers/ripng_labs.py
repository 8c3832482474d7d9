"""Small Kathará labs with RIPng, and what FRR 8.4's ripngd learns in each."""

PORTS = {
    "a": {"X": "fd00:ab::1/64", "A1": "fd00:a:1::1/64", "A2": "fd00:a:2::1/64"},
    "b": {"X": "fd00:ab::2/64", "Y": "fd00:bc::2/64"},
    "c": {"Y": "fd00:bc::3/64", "C1": "fd00:c:1::1/64", "C2": "fd00:c:2::1/80"},
}
AB, BC = "fd00:ab::/64", "fd00:bc::/64"
A1, A2, C1, C2 = "fd00:a:1::/64", "fd00:a:2::/64", "fd00:c:1::/64", "fd00:c:2::/80"
ALL = "router ripng; network fd00::/16"


def chain(a=ALL, b=ALL, c=ALL, *, bare="", **startup):
    """a - b - c. The collision domains in `bare` have only link-local addresses."""
    files = {"lab.conf": ""}
    for (name, own), text in zip(PORTS.items(), (a, b, c), strict=True):
        files["lab.conf"] += "".join(f"{name}[{n}]={domain}\n" for n, domain in enumerate(own))
        commands = [
            f"ip a a {address} dev eth{n}"
            for n, (domain, address) in enumerate(own.items())
            if domain not in bare
        ]
        commands += [startup.get(f"on_{name}", ""), "systemctl start frr"]
        files[f"{name}.startup"] = "\n".join(commands)
        files[f"{name}/etc/frr/daemons"] = "ripd=yes\nripngd=yes\n"
        files[f"{name}/etc/frr/frr.conf"] = text.replace("; ", "\n") + "\n"
    return files


# Each with the metrics of what a, b and c learn.
LABS = {
    "sources": (
        chain(
            "ipv6 route fd20::/32 fd00:a:1::9; ipv6 route fd21::/32 blackhole; "
            "ipv6 route fd22::/32 fd00:a:1::9 tag 7; "
            "route-map k permit 10; match interface eth1; set metric 6; "
            "route-map s deny 10; match tag 7; route-map s permit 20; "
            "router ripng; network eth0; default-metric 4; redistribute static route-map s; "
            "redistribute kernel route-map k; redistribute connected metric 2; route fd40::/32",
            f"{ALL}; default-information originate",
            "router ripng; network fd00:bc::3/128; network eth1; network lo",
            on_a="ip -6 route add fd30::/32 via fd00:a:1::9\n"
            "route -A inet6 add fd31::/32 gw fd00:a:2::9",
            on_c="ip address add fd00:c::1/128 dev lo",
        ),
        {
            "a": {"::/0": 2, BC: 2, C1: 3},
            "b": {A1: 3, A2: 3, C1: 2, "fd20::/32": 5, "fd21::/32": 5, "fd30::/32": 7}
            | {"fd40::/32": 2},
            "c": {"::/0": 2, AB: 2, A1: 4, A2: 4, "fd20::/32": 6, "fd21::/32": 6}
            | {"fd30::/32": 8, "fd40::/32": 3},
        },
    ),
    "filters": (
        chain(
            f"ipv6 access-list one permit {A1} exact-match; {ALL}; offset-list one out 3 eth0",
            "ipv6 prefix-list p deny fd00::/16 ge 65; ipv6 prefix-list p permit any; "
            f"ip prefix-list p deny any; ipv6 access-list all permit any; {ALL}; "
            "ipv6 distribute-list prefix p out eth0; offset-list all in 4 eth1",
            f"interface eth0; ipv6 ripng split-horizon poisoned-reverse; {ALL}; "
            "timers basic 10 60 40; passive-interface eth1",
        ),
        {
            "a": {BC: 2, C1: 6},
            "b": {A1: 5, A2: 2, C1: 5, C2: 5},
            "c": {AB: 2, A1: 6, A2: 3},
        },
    ),
    "aggregate": (
        chain(f"{ALL}; aggregate-address fd00:a::/32", ALL, f"{ALL}; passive-interface eth0"),
        {"a": {BC: 2}, "b": {"fd00:a::/32": 2}, "c": {AB: 2, "fd00:a::/32": 3}},
    ),
    "link-local": (
        chain(f"{ALL}; network eth0", "router ripng; network ::/0", ALL, bare="X"),
        {"a": {BC: 2, C1: 3, C2: 3}, "b": {A1: 2, A2: 2, C1: 2, C2: 2}, "c": {A1: 3, A2: 3}},
    ),
    "other subnets": (
        chain(
            f"{ALL}; network eth0",
            bare="X",
            on_b="ifconfig eth0 inet6 add fd00:99::2/64",
            on_c="ip link set eth2 down\nip link set eth2 up",
        ),
        {
            "a": {"fd00:99::/64": 2, BC: 2, C1: 3},
            "b": {A1: 2, A2: 2, C1: 2},
            "c": {"fd00:99::/64": 2, A1: 3, A2: 3},
        },
    ),
}
