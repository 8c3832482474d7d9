"""A host for `riplab router`, in namespaces of the test's own, with the test as its neighbour."""

import json
import subprocess
import sys

from bench import entry, message
from support import RIPLAB, inside, needs, riplab, wait_until

FAR, VIA = "172.16.5.0/24", "172.16.5.0/24 via 10.0.1.2 dev eth0 metric 120"
SEND = (
    "import socket, sys; s = socket.socket(type=socket.SOCK_DGRAM); s.bind((sys.argv[1], 520))\n"
    "for line in sys.stdin: s.sendto(bytes.fromhex(line), (sys.argv[2], 520))"
)
LISTEN = """
import signal, socket
s = socket.socket(type=socket.SOCK_DGRAM)
s.bind(("224.0.0.9", 520))
signal.alarm(60)  # so that no test waits for ever
s.setsockopt(0, socket.IP_ADD_MEMBERSHIP, bytes([224, 0, 0, 9, 10, 0, 1, 2]))
print(flush=True)
while True:
    payload, (source, _) = s.recvfrom(2000)
    print(source, payload.hex(), flush=True)
"""


class Machines:
    """The router's namespace, and its neighbour's."""

    def __init__(self, stack, folder):
        self.stack, self.folder, self.ip = stack, folder, needs("ip")
        self.here = inside(self._hold("unshare", "-rn"))
        self.far_pid = self._hold(*self.here, "unshare", "-n")
        self.there = inside(self.far_pid)
        self.plug()

    def _hold(self, *prefix):
        holder = self.spawn(
            *prefix, "sh", "-c", "echo; exec cat", stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        holder.stdout.readline()
        return holder.pid

    def spawn(self, *command, **options):
        process = self.stack.enter_context(subprocess.Popen(command, **options))
        self.stack.callback(process.kill)
        return process

    def run(self, commands, where=None):
        batch = {"input": commands.replace("; ", "\n"), "text": True, "check": True}
        return subprocess.run(
            [*(where or self.here), self.ip, "-batch", "-"], stdout=subprocess.PIPE, **batch
        ).stdout

    def run_program(self, *command):
        return subprocess.check_output([*self.here, *command], text=True)

    def plug(self):
        self.run(
            f"link add eth0 type veth peer far netns {self.far_pid}; "
            "link set eth0 up; address add 10.0.1.1/24 dev eth0"
        )
        self.run("link set far up; address add 10.0.1.2/24 dev far", self.there)

    def add_stub(self, device, address):
        self.run(
            f"link add {device} type veth peer {device}-end; link set {device}-end up; "
            f"link set {device} up; address add {address} dev {device}"
        )

    def start(self, *arguments, once_it_logs='"10.0.1.0/24"'):
        log = self.stack.enter_context((self.folder / "log").open("a"))
        earlier = len(self.log())
        self.router = self.spawn(*self.here, *RIPLAB, "router", *map(str, arguments), stderr=log)
        wait_until(lambda: once_it_logs in self.log()[earlier:], "the router is up")

    def table(self):
        shown = riplab("router", "--show", "--json", before=self.here)
        return json.loads(shown.stdout)["routes"] if shown.returncode == 0 else {}

    def log(self):
        return (self.folder / "log").read_text()

    def routes(self, which="proto rip"):
        return [line.strip() for line in self.run(f"route show {which}").splitlines()]

    def await_routes(self, expected, which="proto rip"):
        wait_until(lambda: self.routes(which) == expected, f"the kernel has {expected}")

    def send(self, *payloads, source="10.0.1.2", to="10.0.1.1"):
        lines = "\n".join(payload.hex() for payload in payloads)
        subprocess.run(
            [*self.there, sys.executable, "-c", SEND, source, to],
            input=lines,
            text=True,
            check=True,
        )

    def listen(self):
        """The source and payload of each update that the neighbour hears from now on."""
        command = [*self.there, sys.executable, "-c", LISTEN]
        listener = self.spawn(*command, stdout=subprocess.PIPE, text=True)
        listener.stdout.readline()
        heard = (line.split() for line in listener.stdout)
        return ((source, bytes.fromhex(text)) for source, text in heard if text.startswith("02"))

    def configure(self, text):
        path = self.folder / "rip.yaml"
        path.write_text(text)
        return path

    def teach(self, expected=VIA):
        wait_until(
            lambda: self.send(message(entry(FAR, 1))) or expected in self.routes(),
            "the route is in the kernel",
        )
