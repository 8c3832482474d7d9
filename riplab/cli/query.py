"""riplab query: the thesis's route query."""

import json
import socket
from typing import Annotated

import typer

from riplab.cli import options as o
from riplab.errors import BadInputError, RiplabError

_MORE_WITHIN_S = 0.3


def query(
    router: Annotated[str, typer.Argument(help="The router's address.")],
    routes: Annotated[
        list[str] | None, typer.Argument(help="Prefixes to ask about. Default: its whole table.")
    ] = None,
    *,
    version: Annotated[int, typer.Option(min=1, max=2, help="The RIP version to ask in.")] = 2,
    timeout: Annotated[float, typer.Option(min=0.01, max=3600, help="Seconds to wait.")] = 3,
    as_json: o.Json = False,
) -> None:
    """Ask a RIP router for its metrics."""
    request = _request(routes or [], version)
    from riplab.cli.output.dissect import dissect, entry_text

    entries = [
        entry for each in _ask(router, request, timeout) for entry in dissect(each)["entries"]
    ]
    if as_json:
        print(json.dumps({"router": router, "entries": entries}))
    else:
        print("\n".join(entry_text(entry, "response") for entry in entries))


def _request(routes: list[str], version: int) -> bytes:
    from riplab.scenario.syntax.values import has_mask, read_interface
    from riplab_router.ip import Prefix
    from riplab_router.protocols.rip import packet

    if len(routes) > packet.MAX_ENTRIES:
        raise BadInputError(f"a query holds at most {packet.MAX_ENTRIES} routes")
    entries = []
    for text in ("0.0.0.0/0" if each == "default" else each for each in routes):
        try:
            prefix = Prefix.of(read_interface(text).network)
        except ValueError as error:
            raise BadInputError(str(error)) from None
        # With no mask given, the router infers one as it does for RIPv1.
        entries.append(packet.encode_route(version if has_mask(text) else 1, prefix, 16))
    return packet.encode(packet.REQUEST, version, entries or [packet.WHOLE_TABLE])[0]


def _ask(router: str, request: bytes, timeout: float) -> list[bytes]:
    from riplab_router.protocols.rip.packet import PORT

    answers: list[bytes] = []
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        try:
            udp.settimeout(timeout)
            udp.sendto(request, (router, PORT))
            while True:
                answer, (_, port) = udp.recvfrom(65535)
                if port == PORT:
                    answers.append(answer)
                    udp.settimeout(_MORE_WITHIN_S)
        except TimeoutError:
            if not answers:
                raise RiplabError(f"{router} did not answer within {timeout:g} s") from None
        except (socket.gaierror, UnicodeError):
            raise BadInputError(f"{router!r} is not an address or a known host") from None
        except OSError as error:
            raise RiplabError(f"cannot reach {router}: {error.strerror}") from None
    return answers
