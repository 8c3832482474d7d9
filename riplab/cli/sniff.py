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
    from riplab.cli.dissect import dissect, entry_text  # isort: skip (it quietens scapy)
    from scapy.error import Scapy_Exception
    from scapy.layers.inet import IP, UDP
    from scapy.sendrecv import sniff as listen

    frames, first_time = 0, None

    def is_rip(frame: Any) -> bool:
        nonlocal frames, first_time
        frames += 1
        first_time = frame.time if first_time is None else first_time
        return IP in frame and UDP in frame and 520 in (frame[UDP].sport, frame[UDP].dport)

    def show(frame: Any) -> None:
        udp, t = frame[UDP], float(frame.time - first_time)
        message = dissect(bytes(udp)[8 : udp.len])
        ends = {"from": f"{frame[IP].src}:{udp.sport}", "to": f"{frame[IP].dst}:{udp.dport}"}
        where = "".join(filter(str.isprintable, frame.sniffed_on or ""))
        if as_json:
            lines = [json.dumps({"frame": frames, "t": t, "interface": where, **ends, **message})]
        else:
            kind = f"RIPv{message['version']} {message['command']}"
            lines = [f"#{frames} {t:.3f} s {where} {ends['from']} > {ends['to']} {kind}"]
            lines += [f"    {entry_text(each, message['command'])}" for each in message["entries"]]
        print("\n".join(lines), flush=True)

    try:
        source = {"offline": file.open("rb")} if file else _live(interfaces)
        listen(**source, lfilter=is_rip, prn=show, count=count, timeout=timeout, store=False)
    except (OSError, Scapy_Exception) as error:
        if file:
            cause = getattr(error, "strerror", "this is not a pcap or pcapng file")
            raise BadInputError(f"{file}: {cause}") from None
        raise CannotRunError(
            f"cannot listen ({error}). Run this as root, or on a node of a lab"
        ) from None


def _live(interfaces: list[str] | None) -> dict[str, Any]:
    from scapy.interfaces import get_if_list

    present = get_if_list()
    for name in interfaces or ():
        if name not in present:
            raise BadInputError(unknown("interface", name, present))
    chosen = interfaces or present
    return {
        "iface": chosen,
        "promisc": False,
        "started_callback": lambda: print(f"Listening on {', '.join(chosen)}", file=sys.stderr),
    }
