"""Other people's text, made safe for a terminal."""

import unicodedata

_JOINERS = "\u200c\u200d"  # ordinary in emoji and in some scripts


def printable(text: str) -> str:
    """Control codes, and the marks that reverse text, are spelled out."""
    return "".join(
        each.encode("unicode_escape").decode()
        if unicodedata.category(each) in ("Cc", "Cf", "Cs", "Zl", "Zp") and each not in _JOINERS
        else each
        for each in text
    )
