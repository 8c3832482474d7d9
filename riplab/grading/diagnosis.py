"""Names the one reason why a program was not heard, from what it was seen to do and to print."""

import re
from collections.abc import Sequence
from functools import partial

from riplab.grading.causes import DID_NOT_RUN, UNGRADABLE, Cause
from riplab.grading.sighting import Sighting

LINES_SHOWN, _LONGEST_LINE = 12, 200
_BY_HAND = "Grade it by hand, or with its course's own tools."
# What Tk, Java, Qt, GTK, Xlib and SDL say when there is no display.
_DISPLAY = re.compile(
    r"no display name|HeadlessException|No X11 DISPLAY|No available video device"
    r"|(could not|couldn't|can't|cannot|unable to) (open|connect to) "
    r"(the )?(X11? |X server|display)",
    re.IGNORECASE,
)
_MISSING = re.compile(
    r"No module named '?([\w.]+)|Cannot find module '([^']+)|NoClassDefFoundError: ([\w/]+)"
    r"|error while loading shared libraries: ([^:]+)"
)
_FRAMEWORKS = {
    "sim": "Berkeley's CS 168 simulator",
    "pox": "the POX controller",
    "ryu": "the Ryu controller",
    "os_ken": "the OS-Ken controller",
    "switchyard": "Switchyard",
    "ns": "ns-3",
    "cnet": "the cnet simulator",
}
_USAGE = re.compile(r"\busage\b|\buso\b|arguments are required|argv|ArrayIndexOutOfBounds", re.I)
_NO_FILE = re.compile(r"No such file|FileNotFound|ENOENT|can't open|Could not find or load", re.I)
_NO_ADDRESS = re.compile(r"Cannot assign requested address|EADDRNOTAVAIL", re.I)
_NO_IPV4 = re.compile(r"Expected 4 octets|illegal IP address string|Address family for hostname")
_NO_IPV6 = re.compile(r"At least 3 parts expected")
_TABLES = re.compile(r"(distance|routing) (table|vector)|tabela de roteamento|converge", re.I)
_LEAST_TABLES, _RIPNG_PORT = 3, 521


def is_hopeless(seen: Sighting, port: int, ip_version: int = 4) -> bool:
    """If this lasts a few seconds, waiting for the program's first update is of no use."""
    if seen.only_reads_terminal:
        return True
    is_elsewhere = bool(seen.udp or _uses_tcp(seen)) and not _is_reachable(seen, port)
    is_elsewhere |= _lacks_ipv6(seen, ip_version)
    return is_elsewhere and not seen.is_busy


def has_ended(problem: str) -> bool:
    return bool(re.search("ended with|has ended|was killed|cannot be started", problem))


def diagnose(
    problem: str, seen: Sighting, output: Sequence[str], port: int, ip_version: int = 4
) -> Cause:
    """`problem` is how the bench put it, and `seen` is from the program's last moments."""
    printed, is_over = "\n".join(output), has_ended(problem)
    problem = problem.partition(", after printing")[0]
    last = last_lines(output)
    cannot, failed = (
        partial(Cause, UNGRADABLE, output=last),
        partial(Cause, DID_NOT_RUN, output=last),
    )
    found = _MISSING.search(printed) if is_over else None
    missing = next(filter(None, found.groups())) if found else ""
    ports = _ports([each.port for each in seen.udp])
    if _DISPLAY.search(printed):
        finding = "it needs a graphical display, and a node has none"
        return cannot("display", finding, f"Start it without its window, if it can. Or: {_BY_HAND}")
    if framework := _FRAMEWORKS.get(missing.partition(".")[0]):
        return cannot("framework", f"it is a part for {framework}, not a whole program", _BY_HAND)
    if missing:
        advice = "Install it where riplab runs, or add it to the submission."
        return failed("missing library", f"it needs {missing}, which is not there", advice)
    if "floods" in problem:
        return failed("flood", problem, "Look for a loop that sends without waiting.")
    if seen.only_reads_terminal and not is_over:
        return _waits_for_input(last)
    if elsewhere := _talks_elsewhere(seen, port, ip_version):
        return cannot(*elsewhere)
    if is_over:
        has_finished = problem.endswith("status 0") and not (seen.udp or seen.udp_sent)
        if has_finished and len(_TABLES.findall(printed)) >= _LEAST_TABLES:
            finding = "it printed routing tables and ended with no packet sent, as a simulator does"
            return cannot("simulator", finding, _BY_HAND)
        return failed("ended", problem, _after_ending(printed, has_finished, ip_version))
    if seen.udp and not _is_reachable(seen, port):
        advice = "If the course asks for that port, give it in a course file. Or grade it by hand."
        if ip_version == 4 and any(each.is_ipv6 and each.port == _RIPNG_PORT for each in seen.udp):
            advice = f"Port {_RIPNG_PORT} is RIPng's, so try --protocol ripng."
        return cannot("port", f"it opened UDP {ports}, and not port {port}", advice)
    if seen.reads_terminal:
        return _waits_for_input(last)
    advice = "A router speaks first: check that it sends its updates, and to which addresses."
    return failed("silent", problem, advice)


def last_lines(output: Sequence[str]) -> list[str]:
    return [line[:_LONGEST_LINE] for line in output[-LINES_SHOWN:]]


def _talks_elsewhere(seen: Sighting, port: int, ip_version: int) -> tuple[str, str, str] | None:
    """A cause's kind, finding and advice."""
    ports = _ports([each.port for each in seen.udp])
    is_local = seen.udp and all(each.is_on_localhost for each in seen.udp)
    sends_locally = seen.udp and 0 < seen.udp_sent <= seen.localhost_packets
    if (is_local or sends_locally) and not _is_reachable(seen, port):
        where = f" (UDP {ports})"
        finding = f"it talks over localhost{where}, where no neighbour on a network can hear it"
        advice = f"If it can be given the addresses to use, name them in a course file. {_BY_HAND}"
        return "localhost", finding, advice
    if _lacks_ipv6(seen, ip_version):
        finding = f"it listens on IPv4 only (UDP {ports}), and the protocol runs over IPv6"
        advice = f"Open an AF_INET6 socket on port {port}. Or, for RIP, give --protocol rip."
        return "ipv4", finding, advice
    if _uses_tcp(seen):
        does = f"listens on {_ports(seen.tcp_ports)}" if seen.tcp_ports else "connects to a server"
        finding = f"it talks over TCP (it {does}), and the protocol is UDP on port {port}"
        return "tcp", finding, f"It may need its course's own server. {_BY_HAND}"
    return None


def _is_reachable(seen: Sighting, port: int) -> bool:
    return seen.has_raw_socket or any(e.port == port and not e.is_on_localhost for e in seen.udp)


def _lacks_ipv6(seen: Sighting, ip_version: int) -> bool:
    is_ipv4_only = bool(seen.udp) and not any(each.is_ipv6 for each in seen.udp)
    return ip_version == 6 and is_ipv4_only and not seen.has_raw_socket


def _uses_tcp(seen: Sighting) -> bool:
    return bool(seen.tcp_ports or seen.has_dialled) and not (seen.udp or seen.has_raw_socket)


def _ports(ports: Sequence[int]) -> str:
    listed = sorted(set(ports))
    return f"port{'s' * (len(listed) > 1)} {', '.join(map(str, listed[:6]))}"


def _waits_for_input(output: Sequence[str]) -> Cause:
    finding = "it waits for something to be typed, and has sent nothing"
    advice = "Give the lines that it expects as type_at_start in a course file."
    return Cause(DID_NOT_RUN, "waits for input", finding, advice, output)


def _after_ending(printed: str, has_finished: bool, ip_version: int) -> str:
    if ip_version == 6 and _NO_IPV4.search(printed):
        return "It seems to use IPv4, and its node has only IPv6. For RIP, give --protocol rip."
    if ip_version == 4 and _NO_IPV6.search(printed):
        return "It seems to use IPv6, and its node has only IPv4. For RIPng, give --protocol ripng."
    if _NO_ADDRESS.search(printed):
        instead = "::" if ip_version == 6 else "0.0.0.0, or RIPLAB_ADDRESS"
        return f"It binds an address that its node does not have. Bind {instead}."
    if _NO_FILE.search(printed):
        return "It lacks a file. Check the name in the command, or give the file in a course file."
    if _USAGE.search(printed):
        return "It seems to want arguments. Put them after the command, or in a course file."
    if has_finished:
        return (
            "A router must keep running, in the foreground. If this is a part for a course's own "
            "framework, riplab cannot grade it."
        )
    return "Run the same command by hand in the submission's folder, and mend what it reports."
