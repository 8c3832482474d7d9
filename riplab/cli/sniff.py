"""riplab sniff: the thesis's sniffer."""

import itertools
import json
import sys
from ipaddress import IPv4Address, IPv6Address
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from riplab.cli import options as o
from riplab.errors import BadInputError, CannotRunError, unknown

if TYPE_CHECKING:
    from riplab.analysis.capture.datagrams import Datagram
    from riplab.analysis.capture.files import Frame


def sniff(
    file: Annotated[
        Path | None,
        typer.Argument(help="A capture or a run folder. Default: listen on the network."),
    ] = None,
    *,
    interfaces: Annotated[
        list[str] | None, typer.Option("--interface", "-i", help="Default: all of them.")
    ] = None,
    count: Annotated[int, typer.Option("--count", "-c", min=0, help="Stop after so many.")] = 0,
    timeout: Annotated[
        float | None, typer.Option(min=0, help="Stop after so many seconds.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Show each RIP or RIPng message on the wire, or in a capture, as it passes."""
    printer = _Printer(count, as_json)
    if file:
        _read(_capture_in(file) if file.is_dir() else file, printer)
    else:
        _listen(interfaces, timeout, printer)


class _Printer:
    def __init__(self, count: int, as_json: bool) -> None:
        from riplab.analysis.capture.datagrams import RipFilter
        from riplab.cli.output import dissect

        self.sieve = RipFilter()
        self._dissect, self._as_json = dissect, as_json
        self._left = count or float("inf")
        self._first_ns: int | None = None

    def take(self, frame: "Frame") -> bool:
        """Returns whether enough has been shown."""
        from riplab.analysis.capture.files import UNTIMED

        t = None
        if frame.time_ns != UNTIMED:
            self._first_ns = frame.time_ns if self._first_ns is None else self._first_ns
            t = (frame.time_ns - self._first_ns) / 1e9
        if self._left and (datagram := self.sieve.datagram(frame)):
            self._left -= 1
            print(self._text(frame.number, t, datagram), flush=True)
        return not self._left

    def _text(self, number: int, t: float | None, datagram: "Datagram") -> str:
        message = self._dissect.dissect(datagram.payload, datagram.is_ripng)
        message["protocol"] = "ripng" if datagram.is_ripng else "rip"
        if datagram.is_ripng:
            message |= {"hop_limit": datagram.hop_limit, "ignored": datagram.fault}
        ends = {
            "from": _endpoint(datagram.source, datagram.source_port, datagram.is_ripng),
            "to": _endpoint(datagram.destination, datagram.destination_port, datagram.is_ripng),
        }
        where = "".join(filter(str.isprintable, datagram.interface))
        if self._as_json:
            return json.dumps({"frame": number, "t": t, "interface": where, **ends, **message})
        name = "RIPng" if datagram.is_ripng else f"RIPv{message['version']}"
        kind = f"{name} {message['command']}"
        if fault := datagram.fault:
            kind += f" (routers ignore it: {fault})"
        entries = (
            self._dissect.entry_text(each, message["command"]) for each in message["entries"]
        )
        when = "(no time)" if t is None else f"{t:.3f} s"
        heading = f"#{number} {when} {where} {ends['from']} > {ends['to']} {kind}"
        return "\n    ".join([heading, *entries])


def _endpoint(address: int, port: int, is_ipv6: bool) -> str:
    return f"[{IPv6Address(address)}]:{port}" if is_ipv6 else f"{IPv4Address(address)}:{port}"


def _capture_in(folder: Path) -> Path:
    from riplab.runfolder.layout import CAPTURE
    from riplab.runfolder.reading import find_runs

    first, *others = find_runs(folder)
    if others:
        raise BadInputError(f"{folder} holds {len(others) + 1} runs; name one, such as {first}")
    return first / CAPTURE


def _read(file: Path, printer: _Printer) -> None:
    from riplab.analysis.capture.files import Capture

    capture = Capture(file)
    any(map(printer.take, capture))
    for warning in printer.sieve.warnings(capture):
        print(f"Warning: {warning}", file=sys.stderr)


def _listen(interfaces: list[str] | None, timeout: float | None, printer: _Printer) -> None:
    from scapy.config import conf
    from scapy.error import Scapy_Exception
    from scapy.interfaces import get_if_list
    from scapy.sendrecv import sniff as listen

    from riplab.analysis.capture.files import Frame

    numbers = itertools.count(1)

    def take(packet: Any) -> bool:
        data, link_type = bytes(packet), conf.l2types.layer2num.get(type(packet), -1)
        heard = (int(packet.time * 10**9), packet.sniffed_on or "")
        return printer.take(Frame(next(numbers), *heard, data, len(data), link_type))

    present = get_if_list()
    for name in interfaces or ():
        if name not in present:
            raise BadInputError(unknown("interface", name, present))
    chosen = interfaces or present
    try:
        listen(
            iface=chosen,
            promisc=False,
            store=False,
            timeout=timeout,
            chainCC=True,
            stop_filter=take,
            started_callback=lambda: print(f"Listening on {', '.join(chosen)}", file=sys.stderr),
        )
    except (OSError, Scapy_Exception) as error:
        raise CannotRunError(
            f"cannot listen ({error}). Run this as root, or on a node of a lab"
        ) from None
