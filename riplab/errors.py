"""Failures that the user is told about in words, each with its exit status."""

import difflib
from collections.abc import Iterable


class RiplabError(Exception):
    """A run went wrong: a router crashed, say, or its files could not be written."""

    exit_status = 1


class BadInputError(RiplabError):
    """A file, a name or an option is wrong. Nothing was started."""

    exit_status = 2


class CannotRunError(RiplabError):
    """This machine lacks something. The message names the remedy."""

    exit_status = 3


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Says that there is no such thing, and what may have been meant."""
    by_lower_case = {each.lower(): each for each in known}
    message = f"there is no {kind} {name[:120]!r}"
    if near := difflib.get_close_matches(name[:120].lower(), by_lower_case, n=1):
        return f"{message}; did you mean {by_lower_case[near[0]]!r}?"
    if 0 < len(by_lower_case) <= 20:
        return f"{message}; choose from {', '.join(by_lower_case.values())}"
    return message
