"""riplab sniff: the thesis's sniffer."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from riplab.cli import options as o
from riplab.errors import BadInputError, CannotRunError, unknown


def sniff(
    file: Annotated[
        Path | None, typer.Argument(help="A capture to read. Default: listen on the network.")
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
    """Show each RIP message on the wire, or in a capture, as it passes."""
    printer = _Printer(count, as_json)
    if file:
        _read(file, printer)
    else:
        _listen(interfaces, timeout, printer)


class _Printer:
    def __init__(self, count: int, as_json: bool) -> None:
        from riplab.cli import dissect

        self._dissect, self._as_json = dissect, as_json
        self._left = count or float("inf")
        self._frames = 0
        self._first_time: Any = None

    def take(self, frame: Any) -> bool:
        """Returns whether enough has been shown."""
        self._frames += 1
        self._first_time = frame.time if self._first_time is None else self._first_time
        udp = frame.getlayer("UDP") if frame.haslayer("IP") else None
        if self._left and udp and 520 in (udp.sport, udp.dport):
            self._left -= 1
            print(self._text(frame, udp), flush=True)
        return not self._left

    def _text(self, frame: Any, udp: Any) -> str:
        message, t = (
            self._dissect.dissect(bytes(udp)[8 : udp.len]),
            float(frame.time - self._first_time),
        )
        ends = {"from": f"{frame['IP'].src}:{udp.sport}", "to": f"{frame['IP'].dst}:{udp.dport}"}
        where = "".join(filter(str.isprintable, frame.sniffed_on or ""))
        if self._as_json:
            return json.dumps(
                {"frame": self._frames, "t": t, "interface": where, **ends, **message}
            )
        kind = f"RIPv{message['version']} {message['command']}"
        entries = (
            self._dissect.entry_text(each, message["command"]) for each in message["entries"]
        )
        heading = f"#{self._frames} {t:.3f} s {where} {ends['from']} > {ends['to']} {kind}"
        return "\n    ".join([heading, *entries])


def _read(file: Path, printer: _Printer) -> None:
    from scapy.error import Scapy_Exception
    from scapy.utils import PcapReader

    try:
        reader = PcapReader(str(file))
    except (OSError, Scapy_Exception) as error:
        cause = getattr(error, "strerror", "this is not a pcap or pcapng file")
        raise BadInputError(f"{file}: {cause}") from None
    with reader:
        any(map(printer.take, reader))


def _listen(interfaces: list[str] | None, timeout: float | None, printer: _Printer) -> None:
    from scapy.error import Scapy_Exception
    from scapy.interfaces import get_if_list
    from scapy.sendrecv import sniff as listen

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
            stop_filter=printer.take,
            started_callback=lambda: print(f"Listening on {', '.join(chosen)}", file=sys.stderr),
        )
    except (OSError, Scapy_Exception) as error:
        raise CannotRunError(
            f"cannot listen ({error}). Run this as root, or on a node of a lab"
        ) from None
