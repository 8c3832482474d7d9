"""riplab query: the thesis's route query."""

import json
import socket
from ipaddress import IPv6Address, IPv6Network
from typing import Annotated, Any

import typer

from riplab.cli import options as o
from riplab.errors import BadInputError, RiplabError, unknown

_MORE_WITHIN_S = 0.3
_RIPNG_ENTRIES = 61  # what fits the least MTU of IPv6


def query(
    router: Annotated[
        str, typer.Argument(help="The router's address. An IPv6 one is asked in RIPng.")
    ],
    routes: Annotated[
        list[str] | None, typer.Argument(help="Prefixes to ask about. Default: its whole table.")
    ] = None,
    *,
    version: Annotated[
        int | None, typer.Option(min=1, max=2, help="The RIP version to ask in. Default: 2.")
    ] = None,
    timeout: Annotated[float, typer.Option(min=0.01, max=3600, help="Seconds to wait.")] = 3,
    as_json: o.Json = False,
) -> None:
    """Ask a RIP or RIPng router for its metrics."""
    routes = routes or []
    family, address = _resolve(router, prefers_ipv6=any(":" in each for each in routes))
    is_ripng = family == socket.AF_INET6
    for each in routes:
        if each != "default" and (":" in each) != is_ripng:
            speaks = (
                "RIPng, which carries only IPv6" if is_ripng else "RIP, which carries only IPv4"
            )
            raise BadInputError(f"cannot ask for {each[:80]!r}: {address[0]} is asked in {speaks}")
    request = _ripng_request(routes, version) if is_ripng else _request(routes, version or 2)
    from riplab.cli.output.dissect import dissect, entry_text

    answers = _ask(router, family, address, request, timeout)
    entries = [entry for each in answers for entry in dissect(each, is_ripng)["entries"]]
    if is_ripng:  # each route names its own next hop
        entries = [each for each in entries if "destination" in each]
    if as_json:
        print(json.dumps({"router": router, "entries": entries}))
    else:
        print("\n".join(entry_text(entry, "response") for entry in entries))


def _resolve(router: str, prefers_ipv6: bool) -> tuple[int, tuple[Any, ...]]:
    """The family and the socket address. A name may have an address in each family."""
    from riplab.analysis.capture import ripng
    from riplab_router.protocols.rip.packet import PORT

    host, _, zone = router.strip("[]").partition("%")
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_DGRAM)
    except (socket.gaierror, UnicodeError):
        raise BadInputError(f"{router!r} is not an address or a known host") from None
    family, *_, (text, *_) = min(found, key=lambda e: (e[0] == socket.AF_INET6) != prefers_ipv6)
    if family != socket.AF_INET6:
        if zone:
            raise BadInputError(f"{router}: only an IPv6 address takes an interface")
        return family, (text, PORT)
    address, indexes = IPv6Address(text), {name: at for at, name in socket.if_nameindex()}
    if not zone and (address.is_link_local or address.is_multicast):
        example = next((name for name in indexes if name != "lo"), "eth0")
        raise BadInputError(f"{router} may be on any link; name one, as in {address}%{example}")
    index = indexes.get(zone) or next((at for at in indexes.values() if str(at) == zone), 0)
    if zone and not index:
        raise BadInputError(unknown("interface", zone, list(indexes)))
    return family, (text, ripng.PORT, 0, index)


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


def _ripng_request(routes: list[str], version: int | None) -> bytes:
    from riplab.analysis.capture.ripng import ENTRY, WHOLE_TABLE

    if version not in (None, 1):
        raise BadInputError("an IPv6 address is asked in RIPng, which has no version 2")
    if len(routes) > _RIPNG_ENTRIES:
        raise BadInputError(f"a query holds at most {_RIPNG_ENTRIES} routes")
    entries = []
    for text in ("::/0" if each == "default" else each for each in routes):
        try:
            prefix = IPv6Network(text.strip(), strict=False)
        except ValueError as error:
            raise BadInputError(f"{text[:80]!r} is not an IPv6 prefix: {error}") from None
        # Not 16, with which the default route alone stands for the whole table.
        entries.append(ENTRY.pack(prefix.network_address.packed, 0, prefix.prefixlen, 0))
    return WHOLE_TABLE[:4] + b"".join(entries) if entries else WHOLE_TABLE


def _ask(
    router: str, family: int, address: tuple[Any, ...], request: bytes, timeout: float
) -> list[bytes]:
    answers: list[bytes] = []
    try:
        with socket.socket(family, socket.SOCK_DGRAM) as udp:
            if family == socket.AF_INET6:  # some routers want 255 of a request too
                for option in (socket.IPV6_UNICAST_HOPS, socket.IPV6_MULTICAST_HOPS):
                    udp.setsockopt(socket.IPPROTO_IPV6, option, 255)
            udp.settimeout(timeout)
            udp.sendto(request, address)
            while True:
                answer, sender = udp.recvfrom(65535)
                if sender[1] == address[1]:
                    answers.append(answer)
                    udp.settimeout(_MORE_WITHIN_S)
    except TimeoutError:
        if not answers:
            raise RiplabError(f"{router} did not answer within {timeout:g} s") from None
    except OSError as error:
        raise RiplabError(f"cannot reach {router}: {error.strerror}") from None
    return answers
