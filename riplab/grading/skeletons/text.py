"""A router for the text protocol, to finish. So far it joins, and announces its neighbours.

On a LAN:    python3 router.py        (with roteadores.txt beside it)
Grade it:    riplab grade --protocol text -- python3 router.py

Start with `Router.on_update`. In a lab, RIPLAB_ variables take the place of the defaults.
"""

import os
import socket
import time
from dataclasses import dataclass
from pathlib import Path

SPEED = float(os.environ.get("RIPLAB_SPEED", 1))
PORT = int(os.environ.get("RIPLAB_PORT", 6000))
UPDATE = float(os.environ.get("RIPLAB_UPDATE", 10))
TIMEOUT = float(os.environ.get("RIPLAB_TIMEOUT", 15))
NEIGHBOURS = Path("roteadores.txt").read_text(encoding="utf-8-sig").split()


def now() -> float:
    """Protocol seconds. Take all times from here, and the lab can run the router fast."""
    return time.monotonic() * SPEED


def own_address() -> str:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect((NEIGHBOURS[0], PORT))  # this sends nothing
        return os.environ.get("RIPLAB_ADDRESS") or str(probe.getsockname()[0])


@dataclass
class Route:
    metric: int
    next_hop: str


class Router:
    def __init__(self) -> None:
        self.address = own_address()
        self.table = {neighbour: Route(1, neighbour) for neighbour in NEIGHBOURS}
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("", PORT))
        self.socket.settimeout(0.2 / SPEED)

    def run(self) -> None:
        for neighbour in NEIGHBOURS:
            self.send(neighbour, f"@{self.address}")
        update_due = now()
        while True:
            if now() >= update_due:
                update_due += UPDATE
                self.send_table()
            self.check_timers()
            try:
                data, (sender, _) = self.socket.recvfrom(65535)
            except (TimeoutError, ConnectionResetError):
                continue
            self.on_message(data.decode(errors="replace"), sender)

    def send(self, to: str, message: str) -> None:
        self.socket.sendto(message.encode(), (to, PORT))

    def send_table(self) -> None:
        # TODO: split horizon, and printing the table.
        update = "".join(f"*{to};{route.metric}" for to, route in self.table.items())
        for neighbour in NEIGHBOURS:
            self.send(neighbour, update)

    def on_message(self, message: str, sender: str) -> None:
        # TODO: "@IP" is a router that joins, and "!SOURCE;DESTINATION;TEXT" is chat.
        if message.startswith("*"):
            entries = (entry.split(";") for entry in message[1:].split("*"))
            self.on_update({to: int(metric) for to, metric in entries}, sender)

    def on_update(self, offers: dict[str, int], sender: str) -> None:
        # TODO: add, shorten and remove routes, and tell the neighbours of a change at once.
        print(f"{sender} offers {offers}")

    def check_timers(self) -> None:
        """TODO: forget a neighbour that has been silent for TIMEOUT, and the routes through it."""


if __name__ == "__main__":
    Router().run()
