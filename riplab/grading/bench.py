"""One copy of the router under test, on networks where every other neighbour is crafted."""

import contextlib
import json
import math
import os
import select
import shutil
import socket
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from ipaddress import ip_address, ip_network
from pathlib import Path
from typing import Any, TypeVar

from riplab.backends.mininet.isolation.children import Child
from riplab.backends.mininet.isolation.namespaces import NetworkNamespace
from riplab.backends.mininet.network import LabNetwork
from riplab.backends.mininet.programs.tap import open_device
from riplab.backends.mininet.routers import dormant_router
from riplab.errors import RiplabError
from riplab.grading.checks import RIPLAB, SUBJECT, RouterError, ViolationError
from riplab.grading.course import course_of, subject_node
from riplab.grading.course_templates import Template
from riplab.grading.crafting import resolution, udp_frame
from riplab.grading.datagrams import Datagram, datagram_in
from riplab.model.plan import Plan
from riplab.model.topology import Port
from riplab.runfolder.writing import CaptureWriter
from riplab_router.clock import Clock
from riplab_router.ip import dotted
from riplab_router.linux.arrival import arrival_ns

T = TypeVar("T")

_MOST_FRAMES = 3000  # in one check; a sound router sends a few dozen
_STARTS_WITHIN_WALL_S, _POLL_WALL_S, _LATE_BY_WALL_S = 20, 0.02, 0.25
_LEAST_SHARE = 0.1  # so that a program that never starts is given up on any machine


class Bench:
    neighbours: tuple[str, ...] = ()  # those that a program may be told of
    stretch = 1.0  # how many times longer than under RIP a sound period may be

    def __init__(self, plan: Plan, speed: float) -> None:
        self._plan, self._topology = plan, plan.topology
        self._clock, self._epoch_ns = Clock(time.monotonic(), speed), time.time_ns()
        # How much later than its timers say a sound router may be seen to act.
        self.slack = 1 + _LATE_BY_WALL_S * speed
        self.settings = plan.topology.routers[SUBJECT]
        self.course, self.ip_version = course_of(plan), plan.topology.ip_version
        self.log: Path | None = None
        self.watch: Callable[[], None] = lambda: None  # called as it listens, and may raise
        self._routers: dict[str, Child] = {}
        self._taps: dict[socket.socket, str] = {}
        self._used: list[object] = []  # removing a network holds a lock that other benches need

    def begin(self, folder: Path, number: int) -> None:
        """Start a check's own capture. `number` is for prefixes that no other check uses."""
        shutil.rmtree(folder, ignore_errors=True)  # of an attempt that stalled
        folder.mkdir(parents=True)
        self.has_stalled, self._looked = False, self.now()
        self.folder, self.number = folder, number
        self.heard: list[Datagram] = []  # from the subject
        self.evidence: list[int] = []
        self._capture, self._frames = CaptureWriter(folder, self._topology.networks), 0

    def end(self) -> None:
        self._capture.file.close()
        self._stop(SUBJECT)
        self._stop(RIPLAB)

    def start(self, **changes: Any) -> None:
        """Start the subject in a new node, and wait until it listens."""
        self.stop()
        self._build_network()
        self.heard.clear()
        self._looked = math.inf  # until it listens, a stall does it no harm
        self.settings = replace(self._topology.routers[SUBJECT], **changes)
        devices = self._network.devices(SUBJECT)
        neighbours = {each: self.network_of(each) for each in self.neighbours}
        self._node = subject_node(self._topology, self.settings, devices, neighbours)
        self.log = self._boot(SUBJECT, self.course.applied(self.settings, self._node))
        self.type(self.course.type_at_start)
        waited, asked = 0.0, time.monotonic()
        while not self._ask("listening"):
            previous, asked = asked, time.monotonic()
            waited += (asked - previous) * _processor_share()
            if waited > _STARTS_WITHIN_WALL_S:
                port, patience = self.settings.port, _STARTS_WITHIN_WALL_S
                raise RouterError(f"it did not open UDP port {port} within {patience} s")
            self.wait(_POLL_WALL_S * self._clock.speed)
        self.started = self._looked = self.now()
        self.until(lambda: self.heard, 3 * self.slack)
        self.wait(self.slack / 2)

    def stop(self) -> None:
        self._stop(SUBJECT)

    def start_our_router(self) -> None:
        self._boot(RIPLAB, self._topology.routers[RIPLAB])

    def flush_log(self) -> None:
        with contextlib.suppress(RouterError):  # it has ended, and so all is there
            self._ask("flush")

    def in_node(self) -> contextlib.AbstractContextManager[None]:
        namespace: NetworkNamespace = self._network[SUBJECT].namespace
        return namespace.visited()

    def signal(self, number: int) -> None:
        self._routers[SUBJECT].tell("signal", number)

    def type(self, template: Template, **fields: str) -> list[str]:
        """At the subject's terminal. Returns the lines."""
        lines = self._node.fill(template, **fields)
        with self._router_errors():
            for line in lines:
                self._routers[SUBJECT].tell("type", line)
        return lines

    def now(self) -> float:
        return self._clock.now()

    def wait(self, seconds: float) -> None:
        self.until(lambda: False, seconds)

    def wait_for(self, moment: float) -> None:
        self.wait(moment - self.now())

    def until(self, condition: Callable[[], T], within: float) -> T:
        """Listens until the condition holds or the time is up, and returns its last value."""
        end, subject = self.now() + within, self._routers[SUBJECT]
        is_over = False  # only after a look, or a bench that is behind would hear nothing
        while not (value := condition()) and not is_over:
            self._keep_alive()
            self.watch()
            is_over = self.now() >= end
            wait = min(self._clock.wall_seconds_until(end), 5 * _POLL_WALL_S)
            sources: list[Any] = [subject.connection, *self._taps]
            ready = select.select(sources, [], [], wait)[0]
            for tap in self._taps:
                for time_ns, frame in _pending(tap, 256) if tap in ready else ():
                    self._see(self._taps[tap], time_ns, frame)
            if subject.connection in ready:
                with self._router_errors():
                    subject.answer()
            self._await_network_lock()
            unexplained = self.now() - self._looked - wait * self._clock.speed
            self.has_stalled |= unexplained > self.slack / 2
            self._looked = max(self._looked, self.now())
        return value

    def cite(self, *datagrams: Any) -> None:
        self.evidence += [each.frame for each in datagrams]

    def require(self, condition: object, proof: Any, finding: str) -> None:
        """For one of many messages, which is cited only if it breaks the rule."""
        if not condition:
            self.cite(proof)
            raise ViolationError(finding)

    def network_of(self, address: str) -> str:
        """Empty if the address is on none."""
        parsed = ip_address(address)
        if owner := self._topology.port_at.get(int(parsed)):
            return owner.network
        return next((n for n, each in self._topology.networks.items() if parsed in each.prefix), "")

    def address_of(self, router: str, network: str) -> str:
        """The one that its neighbours know it by."""
        link = self._topology.networks[network]
        return str(link.link_local.get(router, link.members[router]))

    def send(
        self,
        source: str,
        payload: bytes,
        *,
        to: str | None = None,
        network: str | None = None,
        ttl: int | None = None,
        **udp: int,
    ) -> Datagram:
        """From a crafted neighbour. By default it goes to the subject, from and to its port."""
        network = network or self.network_of(source)
        subject = Port(SUBJECT, network)
        to, mac = to or str(self._topology.address(subject)), self._topology.mac(subject)
        fields = {"sport": self.settings.port, "dport": self.settings.port, **udp}
        sent = self._transmit(network, udp_frame(source, to, mac, payload, ttl, **fields))
        assert sent
        self.cite(sent)
        return sent

    def next_hops(self, prefix: str, router: str = SUBJECT) -> list[str]:
        """Where the kernel would send a packet for the prefix's last host."""
        network = ip_network(prefix, strict=False)
        host = network[-2 if network.num_addresses > 2 else -1]
        return list(map(dotted, self._network.gateways(router, int(host))))

    def printed(self, router: str = SUBJECT) -> list[dict[str, Any]]:
        log = self.log if router == SUBJECT else self.folder / f"{router}.jsonl"
        lines = log.read_text().split("\n")[:-1] if log and log.exists() else []
        return [json.loads(line) for line in lines]

    def _build_network(self) -> None:
        """All of it anew, so that nothing is left of what a program did to the last."""
        NetworkNamespace().enter()
        is_program = self._topology.routers[SUBJECT].command
        self._network = LabNetwork(self._topology, plainly_named=[SUBJECT] if is_program else [])
        networks = enumerate(self._topology.networks)
        self._taps = {open_device(f"br{n}", 1 << 20): name for n, name in networks}
        self._used += [self._network, self._taps]

    def _await_network_lock(self) -> None:
        """All namespaces share one lock, which a router needs to join a group or to add a route.

        Leaving a group takes it too, even one that was never joined.
        """
        with socket.socket(type=socket.SOCK_DGRAM) as probe, contextlib.suppress(OSError):
            probe.setsockopt(socket.IPPROTO_IP, socket.IP_DROP_MEMBERSHIP, bytes(8))

    def _keep_alive(self) -> None:
        """For crafted neighbours that must go on speaking."""

    def _boot(self, router: str, settings: Any) -> Path:
        log = self.folder / f"{router}.jsonl"
        child = dormant_router(
            self._network, router, log, self._plan.home, self._clock.speed, 0, is_sealed=True
        )
        self._routers[router] = child
        with self._router_errors():
            child.tell("boot", settings, self._clock, self.now())
        return log

    def _stop(self, router: str) -> None:
        if child := self._routers.pop(router, None):
            child.kill()

    def _ask(self, question: str) -> Any:
        with self._router_errors():
            return self._routers[SUBJECT].ask(question)

    @contextlib.contextmanager
    def _router_errors(self) -> Iterator[None]:
        try:
            yield
        except RiplabError as error:
            how = str(error).partition("\n")[0].removeprefix(f"router {SUBJECT} ")
            last_words = [each["problem"].partition(": ")[2] for each in self.printed()[-1:]]
            finding = how.removeprefix("crashed: ")
            raise RouterError(", after printing: ".join([finding, *last_words])[:300]) from None

    def _transmit(self, network: str, frame: bytes) -> Datagram | None:
        recorded = self._record(network, time.time_ns(), frame)
        next(tap for tap, name in self._taps.items() if name == network).send(frame)
        return recorded

    def _record(self, network: str, time_ns: int, frame: bytes) -> Datagram | None:
        self._frames += 1
        self._capture.write(
            list(self._topology.networks).index(network), time_ns, frame, len(frame)
        )
        t = (time_ns - self._epoch_ns) / 1e9 * self._clock.speed
        return datagram_in(frame, self._frames, t, network)

    def _see(self, network: str, time_ns: int, frame: bytes) -> None:
        datagram = self._record(network, time_ns, frame)
        if self._frames > _MOST_FRAMES:
            self.evidence += [self._frames - 1, self._frames]
            raise RouterError(f"it floods the network, with over {_MOST_FRAMES:,} frames")
        if SUBJECT not in self._topology.networks[network].members:
            return
        if datagram and frame[6:12] == self._topology.mac(Port(SUBJECT, network)):
            if ip_address(datagram.source).version == self.ip_version:
                self.heard.append(datagram)
        elif answer := resolution(frame, self._topology.port_at):
            self._transmit(network, answer)


def _processor_share() -> float:
    """How much of a processor a program gets now. All the benches start theirs at once."""
    runnable = int(Path("/proc/loadavg").read_text().split()[3].partition("/")[0])
    return max(_LEAST_SHARE, min(1, len(os.sched_getaffinity(0)) / max(1, runnable - 1)))


def _pending(tap: socket.socket, most: int) -> Iterator[tuple[int, bytes]]:
    for _ in range(most):
        try:
            frame, ((_, _, stamp),), _, _ = tap.recvmsg(65535, 64, socket.MSG_DONTWAIT)
        except BlockingIOError:
            return
        yield arrival_ns(stamp), frame
