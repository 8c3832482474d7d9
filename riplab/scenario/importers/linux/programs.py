"""What is known of the programs that startup files run."""

import difflib
import posixpath
import re
from collections.abc import Iterable

from riplab.scenario.importers.linux.daemons import SUITES
from riplab.scenario.importers.linux.files import Files
from riplab.scenario.importers.linux.iproute2 import is_ipv6
from riplab.scenario.importers.linux.shell import UNKNOWN
from riplab.scenario.importers.router_configs.frr_commands import DAEMONS
from riplab.scenario.importers.router_configs.frr_ipv6 import FrrIpv6Reader

# None of these changes which way a packet goes.
HARMLESS = frozenset(
    """
    : [ [[ a2dissite a2enmod a2ensite adduser alias apache2 apache2ctl apachectl apt apt-get arp
    arping awk bind9 chgrp chmod chown chpasswd clear cron curl cut date dhcpd dhcrelay dig
    dnsmasq dovecot dpkg easyrsa ethtool exim4 false grep groupadd head host hostname hostnamectl
    httpd inetd iperf iperf3 kill logger ls mgmtd mkdir mkfifo mknod modprobe
    mount mtr mysql named nc ncat netcat netstat nginx nslookup openssl passwd pgrep php
    ping ping6 pip pip3 pki postfix proftpd ps pwd read rndc rsyslogd set sleep snmpd
    ss ssh-keygen sshd stty tail tcpdump telnet test touch tr traceroute true tshark ulimit umask
    umount unset update-alternatives update-ca-certificates useradd usermod vsftpd wait watchfrr
    wc wget which whoami wireshark xinetd xterm
    """.split()  # noqa: SIM905
)
_WHY = {
    "firewalls and NAT are not modelled": (
        "iptables iptables-legacy iptables-restore nft ebtables ufw firewall-cmd firewalld "
        "nftables netfilter-persistent"
    ),
    "network managers are not followed": "netplan nmcli NetworkManager systemd-networkd ifdown",
    "traffic control is not modelled": "tc",
    "addresses from DHCP are not modelled": "dhclient dhcpcd udhcpc pump",
    "tunnels are not modelled": (
        "openvpn wg wg-quick ipsec swanctl strongswan strongswan-starter racoon pppd iptunnel"
    ),
    "what programs do is not followed": "python python2 python3 perl eval xargs rc.local rc-local",
    "such switches are not modelled": "ovs-vsctl ovs-ofctl simple_switch openvswitch-switch",
    "BIRD's configurations are not read": "bird bird2 birdc",
    "this routing daemon is not run": "openbgpd gobgpd exabgp xorp routed keepalived",
}
UNFOLLOWED = {name: why for why, names in _WHY.items() for name in names.split()}

_FOR_IPV6 = ("ripngd", "ospf6d", "radvd", "ip6tables", "bird6")
_FOR_IPV4_ALONE = set(DAEMONS) - set(FrrIpv6Reader.all_daemons)
UNFOLLOWED |= {"ip6tables": UNFOLLOWED["iptables"], "bird6": UNFOLLOWED["bird"]}

# Files whose contents decide the routing.
ROUTING_FILE = re.compile(
    r"^/etc/(frr|quagga|bird|network)(/|$)|(rip(ng)?d|zebra|frr)[^/]{0,99}\.conf$"
)
EDITORS = ("cp", "mv", "ln", "install", "rm", "sed")
ROUTING_SERVICES = (*SUITES, *DAEMONS, *_FOR_IPV6, "networking", "procps", *UNFOLLOWED)
FORWARDING = re.compile(r"net[./]ipv[46][./](ip_forward|conf[./]all[./]forwarding)")
# By IP version.
KERNEL_SETTINGS = {
    4: re.compile(r"net[./]ipv4[./](ip_forward|conf[./][\w-]{1,15}[./](forwarding|proxy_arp))\b"),
    6: re.compile(
        r"net[./]ipv6[./]conf[./]([\w-]{1,15})[./]"
        r"(forwarding|proxy_ndp|disable_ipv6|accept_ra|autoconf)\b"
    ),
}


def is_harmless(words: list[str], files: Files, version: int) -> bool:
    """Whether it leaves the routing of that IP version as it is."""
    name, rest = posixpath.basename(words[0]), words[1:]
    service = service_of(words)
    if (service[0] if service else name) in (_FOR_IPV6 if version == 4 else _FOR_IPV4_ALONE):
        return True
    if service:
        return service[0] not in ROUTING_SERVICES and not likely_meant(service[0], SUITES)
    if name in EDITORS:
        paths = [files.absolute(word) for word in rest]
        is_anywhere = name in ("cp", "mv") and paths[-1:] in (["/"], ["/etc"])
        is_many = any(re.match(r"-\w*[rRa]|.*\*", word) for word in rest)
        return not (is_anywhere and is_many) and not any(map(ROUTING_FILE.search, paths))
    if name in ("killall", "pkill"):
        return not set(rest) & {*DAEMONS, "bird", *_FOR_IPV6 * (version == 6)}
    if name == "sysctl":
        return not any(KERNEL_SETTINGS[version].search(w) or w in ("-p", "--system") for w in rest)
    if name.startswith("python"):
        return bool({"http.server", "SimpleHTTPServer"} & set(rest))
    if name in ("iptables", "ip6tables"):
        return bool({"-F", "--flush", "-X", "-L"} & set(rest))
    return name in HARMLESS or (
        version == 4 and name in ("ip", "ifconfig", "route") and is_ipv6(rest)
    )


def service_of(words: list[str]) -> tuple[str, str] | None:
    """The service and what is done to it."""
    name = posixpath.basename(words[0])
    rest = [*(word for word in words[1:] if not word.startswith("-")), "", ""]
    if name == "systemctl":
        return rest[1].removesuffix(".service"), "start" if "--now" in words else rest[0]
    if name in ("service", "invoke-rc.d", "rc-service"):
        return rest[0], rest[1]
    if name in ("frrinit.sh", "frr"):
        return "frr", rest[0]
    return (name, rest[0]) if "/init.d/" in words[0] else None


def likely_meant(word: str, choices: Iterable[str]) -> str:
    return "".join(difflib.get_close_matches(word[:20].lower(), list(choices), 1, 0.8))


def first_words(words: list[str]) -> str:
    """Only its first words, since the rest may be a secret."""
    name = posixpath.basename("".join(words[:1]))
    count = (
        3
        if name in ("ip", "ifconfig", "route", "brctl", "vconfig", "systemctl", "service", "tc")
        else 1
    )
    return " ".join(words[:count]).replace(UNKNOWN, "$...")[:60] or ">"
