"""A real HTTP download between two nodes, from Python's own server to its own client."""

import hashlib
import time
from http.client import HTTPConnection, HTTPException
from http.server import BaseHTTPRequestHandler
from multiprocessing.connection import Connection
from socket import AF_INET, AF_INET6
from socketserver import TCPServer

from riplab.events import Fetch

_PORT, _SILENCE_WALL_S = 80, 5
_LONGEST_WALL_S = 300  # on an emulated machine, a switch in Python can need 50 s for 10 MB
ANSWERS_WITHIN_S = _LONGEST_WALL_S + 4 * _SILENCE_WALL_S


def serve_file(fetch: Fetch, lab: Connection) -> None:
    content = fetch.content()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

        def log_message(self, format: str, *arguments: object) -> None:
            pass

    class Server(TCPServer):  # HTTPServer would first wait for a name server
        allow_reuse_address = True
        address_family = AF_INET if fetch.target.version == 4 else AF_INET6

        def handle_error(self, request: object, client_address: object) -> None:
            """The client says what went wrong."""

    with Server(("", _PORT), Handler) as server:
        lab.send("listening")
        server.serve_forever()


def download(fetch: Fetch, lab: Connection) -> None:
    digest, size, problem, start = hashlib.sha256(), 0, "", time.monotonic()
    try:
        connection = HTTPConnection(str(fetch.target), _PORT, _SILENCE_WALL_S)
        connection.request("GET", "/file")
        response = connection.getresponse()
        while part := response.read1(1 << 16):
            digest.update(part)
            size += len(part)
            if time.monotonic() - start > _LONGEST_WALL_S:
                raise TimeoutError(f"still arriving after {_LONGEST_WALL_S} real seconds")
    except (OSError, HTTPException) as error:
        problem = getattr(error, "strerror", None) or str(error)
    wall_s = round(time.monotonic() - start, 4)
    lab.send({"bytes": size, "sha256": digest.hexdigest(), "wall_s": wall_s, "problem": problem})
