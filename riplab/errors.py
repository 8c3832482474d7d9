"""Failures that the user is told about in words, each with its exit status."""

import difflib
import re
from collections.abc import Iterable

_ALIKE = 0.74  # two letters swapped in a word of four
_SHORTEST_STEM = 3
_NUMBER = re.compile(r"\d+")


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
    words = re.split(r"[,\s]+", name.strip())
    if len(words) > 1 and all(word.lower() in by_lower_case for word in words):
        return f"{message}; for several, write a list: [{', '.join(words)[:120]}]"
    if near := _meant(name[:120].lower(), list(by_lower_case)):
        return f"{message}; did you mean {by_lower_case[near]!r}?"
    if 0 < len(by_lower_case) <= 20:
        return f"{message}; choose from {', '.join(by_lower_case.values())}"
    return message


def _meant(name: str, known: list[str]) -> str | None:
    """The one word that `name` misspells or cuts short. net9 is no misspelling of net1."""
    known = [each for each in known if _NUMBER.split(each) != _NUMBER.split(name)]
    near = difflib.get_close_matches(name, known, n=2, cutoff=_ALIKE)
    ratios = [difflib.SequenceMatcher(None, each, name).ratio() for each in near]
    if near and ratios.count(ratios[0]) == 1:
        return near[0]
    longer = [each for each in known if len(name) >= _SHORTEST_STEM and each.startswith(name)]
    return longer[0] if len(longer) == 1 else None
