"""A download is judged by what arrives, however slow the machine is."""

import hashlib
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import chain, repeat
from threading import Thread
from types import SimpleNamespace

import pytest

from riplab.backends.mininet.programs import transfer

CONTENT = bytes(range(256)) * 1000


class File(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(CONTENT)


@pytest.mark.parametrize(
    ("takes_s", "problem"), [(40, ""), (301, "still arriving after 300 real seconds")]
)
def test_a_slow_download_is_given_five_minutes(monkeypatch, takes_s, problem):
    clock = chain([0], repeat(takes_s))
    monkeypatch.setattr(transfer, "time", SimpleNamespace(monotonic=clock.__next__))
    said = {}
    with HTTPServer(("127.0.0.1", 0), File) as server:
        monkeypatch.setattr(transfer, "_PORT", server.server_port)
        serving = Thread(target=server.handle_request, daemon=True)
        serving.start()
        transfer.download(SimpleNamespace(target="127.0.0.1"), SimpleNamespace(send=said.update))
        serving.join()
    assert said["problem"] == problem
    assert (said["sha256"] == hashlib.sha256(CONTENT).hexdigest()) == (not problem)
