"""Talks to the router of this network namespace.

The socket's name is abstract: it belongs to the namespace, as port 520 does, and leaves no file.
"""

import contextlib
import errno
import json
import os
import socket
import struct
from collections.abc import Callable
from typing import Any

from riplab.errors import CannotRunError, RiplabError

_NAME = "\0riplab-router"
_CLIENT_PATIENCE_S, _SERVER_PATIENCE_S = 30, 0.2


def listen() -> socket.socket:
    server = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM)
    try:
        server.bind(_NAME)
    except OSError as error:
        is_taken = error.errno == errno.EADDRINUSE
        advice = "; one router can run both protocols, with `--protocol rip,ripng`" * is_taken
        message = f"cannot open the socket @{_NAME[1:]} ({error.strerror}){advice}"
        raise CannotRunError(message) from None
    server.listen()
    return server


def answer(server: socket.socket, obey: Callable[[str, bool], Any]) -> None:
    """`obey` gets the command, and whether the asker is root or the router's own user."""
    with contextlib.suppress(OSError), server.accept()[0] as client:
        client.settimeout(_SERVER_PATIENCE_S)  # a stuck client must not stop the routing
        _, uid, _ = struct.unpack(
            "=iII", client.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
        )
        command = client.recv(64).decode(errors="replace")
        client.sendall(json.dumps(obey(command, uid in (0, os.geteuid()))).encode())


def ask(command: str) -> Any:
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_STREAM) as client:
            client.settimeout(_CLIENT_PATIENCE_S)
            client.connect(_NAME)
            client.sendall(command.encode())
            return json.load(client.makefile("rb"))
    except (OSError, ValueError):
        raise RiplabError("no router answers in this network namespace") from None
