"""Progress on standard error: a line for each stage, and on a terminal one that keeps changing."""

from __future__ import annotations

import shutil
import sys

_status_width = 0


def show_status(text: str) -> None:
    """Replaces the last status. Spaces erase it, since not every console knows escape codes."""
    global _status_width
    if sys.stderr.isatty() and (text or _status_width):
        text = text[: shutil.get_terminal_size().columns - 1]
        sys.stderr.write(f"\r{text:<{_status_width}}\r")
        sys.stderr.flush()
        _status_width = len(text)


def show_line(text: str) -> None:
    show_status("")
    print(text, file=sys.stderr, flush=True)


def say(text: str) -> None:
    show_line(f"lab: {text}")


def minutes(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02}"
