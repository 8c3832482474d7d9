"""A RIP router to finish (RFC 2453). So far it announces its own networks, and learns nothing.

Grade it:            riplab grade --protocol rip -- python3 router.py
Only some rules:     riplab grade --protocol rip --rules RS,TM-1 -- python3 router.py

Start with `Router.on_response`. The lab tells the router about itself in RIPLAB_ variables.
"""

import os
import select
import socket
import struct
import subprocess
import time
from dataclasses import dataclass
from ipaddress import IPv4Interface, IPv4Network

PORT, GROUP = 520, "224.0.0.9"
REQUEST, RESPONSE, INFINITY = 1, 2, 16
HEADER = struct.Struct("!BBH")  # command, version, zero
ENTRY = struct.Struct("!HH4s4s4sI")  # family, tag, address, mask, next hop, metric

SPEED = float(os.environ["RIPLAB_SPEED"])
UPDATE, TIMEOUT = float(os.environ["RIPLAB_UPDATE"]), float(os.environ["RIPLAB_TIMEOUT"])
GARBAGE = float(os.environ["RIPLAB_GARBAGE"])
INTERFACES = {
    device: IPv4Interface(address)
    for device, address in (word.split("=") for word in os.environ["RIPLAB_INTERFACES"].split())
}


def now() -> float:
    """Protocol seconds. Take all times from here, and the lab can run the router fast."""
    return time.monotonic() * SPEED


def open_socket(device: str) -> socket.socket:
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device.encode())
    udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_LOOP, 0)
    membership = socket.inet_aton(GROUP) + INTERFACES[device].ip.packed
    udp.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
    udp.bind(("", PORT))
    return udp


def forward(network: IPv4Network, next_hop: str | None) -> None:
    """Tell the kernel where to send a network's packets. None removes the route."""
    action = ["replace", str(network), "via", next_hop] if next_hop else ["delete", str(network)]
    subprocess.run(["ip", "route", *action], check=False)


@dataclass
class Route:
    metric: int
    device: str
    next_hop: str | None = None  # None: directly connected
    heard: float = 0


class Router:
    def __init__(self) -> None:
        self.sockets = {device: open_socket(device) for device in INTERFACES}
        self.table = {own.network: Route(1, device) for device, own in INTERFACES.items()}

    def run(self) -> None:
        update_due = now()
        while True:
            if now() >= update_due:
                update_due += UPDATE
                for device in self.sockets:
                    self.send_table(device, GROUP, PORT)
            self.check_timers()
            wait = min(max(update_due - now(), 0), 0.5) / SPEED
            ready = select.select(list(self.sockets.values()), [], [], wait)[0]
            for device, udp in self.sockets.items():
                if udp in ready:
                    message, (sender, port) = udp.recvfrom(65535)
                    self.on_message(message, device, sender, port)

    def send_table(self, device: str, to: str, port: int) -> None:
        # TODO: split horizon (section 3.4.3), and at most 25 entries in a message (3.10.2).
        message = HEADER.pack(RESPONSE, 2, 0)
        for network, route in self.table.items():
            address, mask = network.network_address.packed, network.netmask.packed
            message += ENTRY.pack(socket.AF_INET, 0, address, mask, bytes(4), route.metric)
        self.sockets[device].sendto(message, (to, port))

    def on_message(self, message: bytes, device: str, sender: str, port: int) -> None:
        # TODO: answer requests (3.9.1), and drop what must not be believed (3.9.2).
        if message[:1] == bytes([RESPONSE]):
            for _, _, address, mask, _, metric in ENTRY.iter_unpack(message[HEADER.size :]):
                network = IPv4Network((address, socket.inet_ntoa(mask)), strict=False)
                self.on_response(network, metric, device, sender)

    def on_response(self, network: IPv4Network, metric: int, device: str, sender: str) -> None:
        # TODO: the update rule (3.9.2), `forward`, and triggered updates (3.10.1).
        print(f"{sender} offers {network} at {metric}")

    def check_timers(self) -> None:
        """TODO: TIMEOUT and GARBAGE (3.8)."""


if __name__ == "__main__":
    Router().run()
