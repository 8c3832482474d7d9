"""The one place where a user's file becomes text, however it was saved."""

import codecs
import re
from pathlib import Path

from riplab.errors import BadInputError

MAX_FILE_BYTES = 2_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_PYTHON_DECLARATION = re.compile(rb"(?:.*\n)?[ \t]*#.*?coding[:=][ \t]*([\w.-]+)")


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """The file's text, with plain newlines and plain spaces."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise BadInputError(f"{path}: {error.strerror}") from None
    if len(data) > limit:
        raise BadInputError(f"{path}: the file is larger than the limit of {limit // 10**6} MB")
    text = _decode(data, path).replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " ")
    # Ctrl-Z ends a DOS file, and some tools pad with NULs.
    text = re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a\0")
    if control := re.search(r"[\x00-\x08\x0e-\x1f]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise BadInputError(f"{path}, line {line}: this is not text; it holds {control[0]!r}")
    return text


def _declared(data: bytes, path: Path) -> list[str]:
    """The encoding that an XML file or a Python script names, if it is one that we know."""
    pattern = _PYTHON_DECLARATION if path.suffix.lower() == ".py" else _XML_DECLARATION
    if not (declaration := pattern.match(data[:1000])):
        return []
    encoding = declaration[1].decode()
    try:
        # Files that say Latin-1 hold Windows-1252's quotes and dashes, as browsers assume.
        is_usable = b"<a#".decode(encoding) == "<a#" and codecs.lookup(encoding).name != "iso8859-1"
    except (LookupError, UnicodeError):
        return []
    return [encoding] if is_usable else []


def _decode(data: bytes, path: Path) -> str:
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if not marked and len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        marked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    # UTF-8 comes first, since editors change a file's encoding and leave its declaration.
    for encoding in [marked] if marked else ["utf-8", *_declared(data, path), "cp1252"]:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
    raise BadInputError(
        f"{path}, line {line}: this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8"
    )
