"""Downloads an image into the cache. Only a whole, verified file is ever given a cached name."""

from __future__ import annotations

import hashlib
import os
import re
import ssl
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from typing import IO
from urllib.error import HTTPError, URLError
from urllib.parse import unquote, urljoin, urlsplit
from urllib.request import urlopen

from provision.vm.errors import BadInputError, VmError
from provision.vm.terminal import say, show_status

_BLOCK, _PATIENCE_S, _ABANDONED_AFTER_S = 1 << 20, 60, 3600
_DIGITS_IN_NAME = 32


def cache_folder() -> Path:
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    return Path(os.environ.get(variable) or Path.home() / ".cache").absolute() / "riplab"


def sha512_of(file: Path) -> str:
    digest = hashlib.sha512()
    with file.open("rb") as stream:
        while block := stream.read(_BLOCK):
            digest.update(block)
    return digest.hexdigest()


def cached_download(url: str, sha512: str | None = None, *, refresh: bool = False) -> Path:
    """The file at `url`. A sound copy in the cache is used without asking the server.

    Args:
        sha512: its checksum. By default, the one in the SHA512SUMS beside it.
        refresh: ask the server whether the file has changed.
    """
    try:
        name = unquote(urlsplit(url).path.rpartition("/")[2])
    except ValueError as error:
        raise BadInputError(f"{url} is no URL: {error}") from None
    if not name:
        raise BadInputError(f"{url} names no file")
    folder = cache_folder() / "images" / hashlib.sha256(url.encode()).hexdigest()[:16]
    if refresh and not sha512:
        sha512 = _published_checksum(url, name)
    # A copy is named for its checksum, so the two cannot be stored out of step.
    copies = sorted(folder.glob("*.img"))
    for copy in copies:
        if not sha512 or sha512.startswith(copy.stem):
            if sha512_of(copy)[:_DIGITS_IN_NAME] == copy.stem:
                say(f"using {name} from the cache, {copy}")
                return copy
            say(f"the cached copy of {name} is damaged")
    sha512 = sha512 or _published_checksum(url, name)
    file = folder / f"{sha512[:_DIGITS_IN_NAME]}.img"
    _download(url, sha512, file)
    for copy in set(copies) - {file}:
        with suppress(OSError):  # Windows keeps a file that another VM is using
            copy.unlink()
    return file


def _published_checksum(url: str, name: str) -> str:
    sums = urljoin(url, "SHA512SUMS")
    with _opened(sums, "; without it, give the checksum with --sha512") as response:
        text = response.read(16 * _BLOCK).decode(errors="replace")
    line = rf"(?m)^([0-9a-fA-F]{{128}}) [ *](?:\./)?{re.escape(name)}\r?$"
    if found := re.search(line, text):
        return found[1].lower()
    raise VmError(f"{sums} does not list {name}; check the URL, or give --sha512")


def _download(url: str, sha512: str, file: Path) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    for part in file.parent.glob("*.part"):  # of downloads that were killed
        with suppress(OSError):
            if time.time() - part.stat().st_mtime > _ABANDONED_AFTER_S:
                part.unlink()
    say(f"downloading {url}")
    descriptor, name = tempfile.mkstemp(".part", dir=file.parent)
    try:
        with os.fdopen(descriptor, "wb") as stream, _opened(url) as response:
            _copy(response, stream)
        if sha512_of(Path(name)) != sha512:
            raise VmError(f"{url} does not match its SHA-512 checksum, so it was discarded")
        Path(name).replace(file)
    finally:
        Path(name).unlink(missing_ok=True)
    say(f"the checksum is right; cached as {file}")


def _copy(response: HTTPResponse, stream: IO[bytes]) -> None:
    size, done = response.length, 0
    while block := response.read1(_BLOCK):
        done += stream.write(block)
        whole = f" of {size / 1e6:.0f} MB, {done / size:.0%}" if size else " MB"
        show_status(f"     {done / 1e6:.0f}{whole}")
    if size and done < size:
        raise HTTPException(f"the connection ended after {done} of {size} bytes")


@contextmanager
def _opened(url: str, if_missing: str = "") -> Iterator[HTTPResponse]:
    try:
        with urlopen(url, timeout=_PATIENCE_S) as response:
            yield response
    except HTTPError as error:
        remedy = if_missing if error.code == 404 else ""
        raise VmError(f"cannot download {url}: {error.code} {error.reason}{remedy}") from None
    except (OSError, HTTPException, ValueError) as error:
        cause = error.reason if isinstance(error, URLError) else error
        text = getattr(cause, "strerror", None) or str(cause)
        if isinstance(cause, ssl.SSLCertVerificationError):
            text += "; download it with a browser, and name the file with --image"
        raise VmError(f"cannot download {url}: {text}") from None
