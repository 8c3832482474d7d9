"""The text protocol on a LAN. It needs one UDP socket, so it runs on any system, as any user."""

import contextlib
import io
import queue
import re
import signal
import socket
import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from ipaddress import IPv4Address
from random import Random

from riplab.errors import BadInputError, CannotRunError
from riplab.standalone.neighbours_file import read_address
from riplab.standalone.text_display import TextDisplay
from riplab_router.clock import Clock
from riplab_router.core import Interface, Output, Problem, RouteChange, Send
from riplab_router.ip import DEFAULT, dotted
from riplab_router.protocols.text.messages import decode_body
from riplab_router.protocols.text.router import TextCore
from riplab_router.protocols.text.settings import TextSettings

_LAN = "lan"
_MOST_WAITING = 1000
_LONGEST_WAIT_S = 0.5  # on Windows, Ctrl-C does not end a wait
_USAGE = "To send a message, type the destination's address, a space and the text."


class TextService:
    def __init__(
        self,
        settings: TextSettings,
        neighbours: Sequence[IPv4Address],
        address: IPv4Address | None,
        speed: float,
        seed: int | None,
    ) -> None:
        """Given an `address`, it listens there alone, so that several can share a machine."""
        own = address or _own_address(neighbours, settings.port)
        others = tuple(each for each in neighbours if each != own)
        self._settings = replace(settings, address=own, interfaces={_LAN: {"neighbours": others}})
        self._clock = Clock(time.monotonic(), speed)
        self._core = TextCore(self._settings, Random(seed), 0)
        self._display = TextDisplay(int(own))
        self._socket = _bind(address, settings.port)
        self._inbox: queue.Queue[tuple[bytes, str | None]] = queue.Queue(_MOST_WAITING)
        self._unreachable: set[int] = set()

    def run(self) -> None:
        settings, clock, core = self._settings, self._clock, self._core
        if hasattr(signal, "SIGTTIN"):  # as a background job it routes on, and reads nothing
            signal.signal(signal.SIGTTIN, signal.SIG_IGN)
        self._display.line(f"Router {settings.address} on UDP port {settings.port}. {_USAGE}")
        self._perform(core.set_interfaces([Interface(_LAN, int(settings.address), DEFAULT)], 0))
        for work in (self._listen, self._read_keyboard):
            threading.Thread(target=work, daemon=True).start()
        printing_due = settings.update
        while True:
            wait = clock.wall_seconds_until(min(core.deadline, printing_due))
            with contextlib.suppress(queue.Empty):
                self._take(*self._inbox.get(timeout=min(wait, _LONGEST_WAIT_S)))
            if core.deadline <= (now := clock.now()):
                self._perform(core.tick(now))
            if printing_due <= now:
                printing_due = now + settings.update
                self._display.table(core.rows())

    def _listen(self) -> None:
        while True:
            with contextlib.suppress(OSError):  # Windows reports a neighbour's closed port here
                payload, (source, _) = self._socket.recvfrom(65535)
                self._inbox.put((payload, source))

    def _read_keyboard(self) -> None:
        # Unbuffered, since a thread that holds a buffer's lock would crash Python as it ends.
        buffered = getattr(sys.stdin, "buffer", None)
        if isinstance(buffered, io.BufferedReader):
            with contextlib.suppress(OSError):
                for line in buffered.raw:
                    self._inbox.put((line, None))

    def _take(self, data: bytes, source: str | None) -> None:
        core, now = self._core, self._clock.now()
        if source:
            self._perform(core.receive(data, _LAN, int(IPv4Address(source)), core.port, 0, now))
        elif line := decode_body(data).strip():
            to, words = [*re.split(r"\s*[\s;]\s*", line, maxsplit=1), ""][:2]
            try:
                self._perform(core.say(int(read_address(to)), words, now))
            except ValueError as error:
                self._display.line(f"{error}. {_USAGE}", "yellow")

    def _perform(self, outputs: Sequence[Output]) -> None:
        problems = [self._send(each) for each in outputs if isinstance(each, Send)]
        self._display.tell([*outputs, *filter(None, problems)])
        if changes := [each for each in outputs if isinstance(each, RouteChange)]:
            self._display.table(self._core.rows(), changes)

    def _send(self, send: Send) -> Problem | None:
        """A lasting failure is reported once."""
        try:
            for payload in send.payloads:
                self._socket.sendto(payload, (dotted(send.destination), send.port))
        except OSError as error:
            is_new = send.destination not in self._unreachable
            self._unreachable.add(send.destination)
            text = f"Cannot send to {dotted(send.destination)}: {error.strerror}"
            return Problem(text) if is_new else None
        self._unreachable.discard(send.destination)
        return None


def _own_address(neighbours: Sequence[IPv4Address], port: int) -> IPv4Address:
    """The one that the system would send from. Connecting a UDP socket sends nothing."""
    for neighbour in neighbours:
        with (
            socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe,
            contextlib.suppress(OSError),
        ):
            probe.connect((str(neighbour), port))
            return IPv4Address(probe.getsockname()[0])
    raise BadInputError("no neighbour can be reached, so name this router's address with --address")


def _bind(address: IPv4Address | None, port: int) -> socket.socket:
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.bind((str(address or ""), port))
    except OSError as error:
        raise CannotRunError(
            f"cannot open UDP port {port} on {address or 'this machine'}: {error.strerror}. "
            "Several routers on one machine need an --address each, such as 127.0.0.2"
        ) from None
    return udp
