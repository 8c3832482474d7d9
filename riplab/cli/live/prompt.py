"""Mininet's own CLI, with the lab's commands added."""

import shlex
import shutil
import sys
from collections import deque
from collections.abc import Sequence
from typing import Any

from mininet.cli import CLI
from mininet.log import lg

from riplab.analysis.phases import Timeline
from riplab.analysis.state_logs import StateLog, read_state_logs
from riplab.backends.driver import Driver
from riplab.backends.mininet.backend import MininetBackend
from riplab.cli.live.watch import watch
from riplab.cli.output.terminal import console, rows_table, table
from riplab.errors import BadInputError
from riplab.model.events import Probe
from riplab.protocols import EVENTS
from riplab.report.ios_routes import show_ip_route
from riplab.runfolder.reading import read_run
from riplab.scenario.resolving.events import resolve_event
from riplab.scenario.schema.event_text import read_event, usage
from riplab.scenario.syntax.names import find, find_destination
from riplab.scenario.syntax.places import FaultError

_IP_VERSIONS = {"ip": 4, "ipv6": 6}
_HELP = """\
table [NODE...]        routing tables with their timers; a switch's tables and counters
show ip route [NODE]   the same routes, in the layout of Cisco IOS; also show ipv6 route
watch [NETWORK...]     a live view of all tables; any key ends it
next                   the scenario's next event, with its own timing
wait [SECONDS]         until the network has settled, or for so many protocol seconds
NODE COMMAND           run a program on a node, such as: r1 ip route
exit                   write the run folder and its replay

Events, which are recorded in the results:
{events}

From Mininet: nodes, net, links, ports, intfs, dump, pingall, pingpair, iperfudp, xterm, py, sh,
source, link A B up|down, switch NETWORK start|stop"""


class Prompt(CLI):
    identchars = CLI.identchars + "-."

    def __init__(self, driver: Driver, backend: MininetBackend, planned: Sequence[Any]) -> None:
        """Returns when the user leaves."""
        self._driver, self._backend, self._planned = driver, backend, deque(planned)
        self._topology = backend.state.topology
        for handler in lg.handlers:
            handler.setStream(sys.stdout)
        super().__init__(backend.network)

    def onecmd(self, line: str) -> Any:
        try:
            if line.split(" ", 1)[0].rstrip(":") in EVENTS:
                return self._play(read_event(line, "riplab"), at_once=True)
            return super().onecmd(line)
        except (BadInputError, FaultError, ValueError) as error:
            print(f"*** {str(error).removeprefix('riplab: ')}")
        except (AttributeError, FileNotFoundError):
            print("*** that needs a program or a kind of switch that this lab does not have")
        finally:
            sys.stdout.flush()
        return None

    def completenames(self, text: str, *_: Any) -> list[str]:
        names = [*super().completenames(text), *EVENTS, *self._topology.nodes]
        return [name for name in names if name.startswith(text)]

    def completedefault(self, text: str, *_: Any) -> list[str]:
        return [name for name in self.mn if name.startswith(text)]

    def do_help(self, line: str) -> None:
        if line and line not in EVENTS:
            super().do_help(line)
        else:
            events = (f"{usage(verb)}\n    {each.verbs[verb]}" for verb, each in EVENTS.items())
            print(_HELP.format(events="\n".join(events)))

    def do_table(self, line: str) -> None:
        """table [NODE...]: routing tables with their timers; a switch's tables and counters."""
        backend, routers = self._backend, self._topology.routers
        nodes = [*{**routers, **self._topology.frame_nodes}]
        backend.activities()  # on which each writes its counters down
        state_logs = read_state_logs(read_run(backend.folder))
        for node in [find("router", name, nodes) for name in shlex.split(line)] or nodes:
            state = "is stopped" if node in backend.state.stopped else f"at {backend.now():.0f} s"
            console().print(f"{node} {state}", style="bold")
            if node in routers:
                console().print(rows_table(backend.rows(node), backend.now(), self._topology), "")
            state_log = state_logs.get(node, StateLog())
            counters = {name: str(count) for name, count in state_log.counters().items()}
            for name, entries in {**state_log.tables(), "counters": counters}.items():
                if entries:
                    console().print(table(name, "", rows=entries.items()), "")

    def do_show(self, line: str) -> None:
        """show ip|ipv6 route [NODE...]: routing tables in the layout of Cisco IOS."""
        words = shlex.split(line)
        if len(words) < 2 or words[0] not in _IP_VERSIONS or not "route".startswith(words[1]):
            raise ValueError("expected: show ip route [NODE...], or show ipv6 route")
        self._backend.activities()  # on which the capture so far is written out
        run = read_run(self._backend.folder)
        run.end = self._backend.now()
        print(show_ip_route(Timeline(run), words[2:], version=_IP_VERSIONS[words[0]]))

    def do_watch(self, line: str) -> None:
        """watch [NETWORK...]: a live view of all tables. Any key ends it."""
        chosen = [find_destination(name, self._topology) for name in shlex.split(line)]
        watch(self._backend, list(map(str, chosen)))

    def do_wait(self, line: str) -> None:
        """wait [SECONDS]: until the network has settled, or for so many protocol seconds."""
        if not line:
            self._driver.settle()
        elif line.replace(".", "", 1).isdigit():
            self._driver.wait(float(line))
        else:
            raise ValueError("expected: wait [SECONDS]")
        print(f"It is now {self._backend.now():.0f} s.")

    def do_next(self, _: str) -> None:
        """next: the scenario's next event, with its own timing."""
        if not self._planned:
            raise ValueError("the scenario has no more events")
        self._play(self._planned.popleft(), at_once=False)

    def do_link(self, line: str) -> None:
        """link A B up|down: the link between a node and a network, or between two nodes."""
        *ends, change = shlex.split(line) or [""]
        if len(ends) != 2 or change not in ("up", "down"):
            raise ValueError("expected: link A B up|down")
        names = {find("node or network", end, self.mn.keys()) for end in ends}
        links: list[str] = []
        for network in self._topology.networks.values():
            ports = [port for port in network.ports if port.node in names]
            bridge = self.mn.link_at[network.ports[0]].intf2.node.name
            if len(ports) + (bridge in names) == 2:
                links += [network.name] if len(ports) == len(network.members) else map(str, ports)
        if not links:
            raise ValueError(f"{' and '.join(ends)} are not connected")
        for link in links:
            self._play({change: link}, at_once=True)

    def do_switch(self, line: str) -> None:
        """switch NETWORK start|stop: as `mend` and `cut`."""
        *name, change = shlex.split(line) or [""]
        if len(name) != 1 or change not in ("start", "stop"):
            raise ValueError("expected: switch NETWORK start|stop")
        self._play({"mend" if change == "start" else "cut": name[0]}, at_once=True)

    def do_pingall(self, line: str) -> None:
        """pingall [TIMEOUT]: ping between all nodes."""
        if not shutil.which("ping"):
            raise ValueError("pingall needs the ping program (Debian: iputils-ping)")
        self.mn.pingAll(float(line or 1))

    def waitForNode(self, node: Any) -> None:  # noqa: N802
        if self.isatty():
            super().waitForNode(node)
        else:  # Mininet would feed the rest of a piped script to the node's program
            print(node.waitOutput().replace("\r\n", "\n"), end="")

    def _play(self, document: Any, *, at_once: bool) -> None:
        event = resolve_event(document, self._backend.state.copy())
        if at_once and event.after:
            self._driver.wait(event.after)
        self._driver.play(event, at_once=at_once)
        print(f"{event.text}, at {self._backend.now():.0f} s")
        if event.warning:
            print(event.warning)
        if isinstance(event, Probe) and not event.is_endless:
            self._driver.await_answer()
            self._backend.activities()  # on which the capture so far is written out
            outcomes = event.outcomes(Timeline(read_run(self._backend.folder)))
            print(event.describe(outcomes[-1], self._topology))
