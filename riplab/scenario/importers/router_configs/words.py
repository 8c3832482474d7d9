"""The words of one command, taken from left to right."""

import re
from collections.abc import Sequence
from ipaddress import IPv4Address, IPv6Address

from riplab.model.addresses import IPAddress, IPInterface
from riplab.scenario.importers.subnets import with_length

_NUMBER = re.compile(r"[0-9]{1,10}")


class MismatchError(Exception):
    """The words do not fit this command. Another command may take them."""


class Words:
    """Each method that takes words raises MismatchError if they are not what it is named for."""

    def __init__(
        self, place: str, keywords: str, rest: Sequence[str], is_negated: bool, version: int = 4
    ) -> None:
        self.version, self.bits = version, 32 if version == 4 else 128  # of its addresses
        self.place = place
        self.keywords = keywords  # the command's own, in full
        self.is_negated = is_negated  # it began with `no`
        self.rest = list(rest)

    def __bool__(self) -> bool:
        return bool(self.rest)

    def word(self) -> str:
        if not self.rest:
            raise MismatchError
        return self.rest.pop(0)

    def accept(self, *keywords: str) -> str:
        """Takes the next word if it is one of these, or short for just one. Else gives ""."""
        typed = self.rest[0].lower() if self.rest else None
        found = [each for each in keywords if typed and each.startswith(typed)]
        found = [each for each in found if each == typed] or found
        if len(found) != 1:
            return ""
        del self.rest[0]
        return found[0]

    def keyword(self, *keywords: str) -> str:
        if not (found := self.accept(*keywords)):
            raise MismatchError
        return found

    def has_number(self) -> bool:
        return bool(self.rest and _NUMBER.fullmatch(self.rest[0]))

    def number(self, least: int = 0, most: int = 2**32 - 1) -> int:
        if not self.has_number() or not least <= int(self.rest[0]) <= most:
            raise MismatchError
        return int(self.word())

    def has_address(self) -> bool:
        if self.version == 6:
            return bool(self.rest) and self.rest[0].count(":") > 1
        return bool(self.rest) and self.rest[0].count(".") == 3 and self.rest[0][0].isdigit()

    def address(self) -> IPAddress:
        return self._address(self.word())

    def masked_address(self) -> IPInterface:
        """10.0.0.1/24, 10.0.0.1 255.255.255.0, or 2001:db8::1/64."""
        address, slash, length = self.word().partition("/")
        if not slash and self.version == 4:
            mask = int(self.address())
            length = str(mask.bit_count())
            if mask << mask.bit_count() & 0xFFFFFFFF:
                raise MismatchError
        if not _NUMBER.fullmatch(length) or int(length) > self.bits:
            raise MismatchError
        return with_length(self._address(address), int(length))

    def end(self) -> None:
        if self.rest:
            raise MismatchError

    def _address(self, text: str) -> IPAddress:
        if self.version == 4:
            return _dotted(text)
        try:
            return IPv6Address(text.replace("%", "?"))  # Python would take a zone
        except ValueError:
            raise MismatchError from None


def _dotted(text: str) -> IPv4Address:
    # Routers take leading zeros, which ipaddress refuses.
    parts = text.split(".")
    if len(parts) != 4 or not all(_NUMBER.fullmatch(each) and int(each) < 256 for each in parts):
        raise MismatchError
    return IPv4Address(bytes(map(int, parts)))
