"""The commands that define IOS's access lists and keys."""

import re

from riplab.scenario.importers.router_configs import list_commands
from riplab.scenario.importers.router_configs.config import ListKind, Omission, RuleList
from riplab.scenario.importers.router_configs.reader import Reader
from riplab.scenario.importers.router_configs.rules import any_rule
from riplab.scenario.importers.router_configs.words import MismatchError, Words

_STANDARD_LISTS = (range(1, 100), range(1300, 2000))
# Type 7 is no encryption: each byte is XORed with this fixed text, from a stated position on.
_TYPE_7_PAD = b"dsfd;kfoA,.iyewrkldJKDHSUBsgvca69834ncxv9873254k;fg87"
_TYPE_7 = re.compile(r"([0-4][0-9])((?:[0-9A-Fa-f]{2})+)")


def numbered_list(reader: Reader, words: Words) -> None:
    number = words.number(1, 2699)
    key: tuple[ListKind, str] = ("access-list", str(number))
    if words.is_negated:  # whatever follows, the whole list goes
        reader.config.lists.pop(key, None)
        return
    rule_list = reader.config.lists.get(key, RuleList())
    rule_list.is_extended = not any(number in each for each in _STANDARD_LISTS)
    _add_entry(reader, words, rule_list, None)
    reader.config.lists[key] = rule_list


def named_list(reader: Reader, words: Words) -> None:
    key: tuple[ListKind, str] = ("access-list", words.word())
    if words.is_negated:
        reader.config.lists.pop(key, None)
    else:
        new = RuleList(is_extended=words.keywords.endswith("extended"))
        reader.rule_list, reader.mode = reader.config.lists.setdefault(key, new), "access-list"


def list_entry(reader: Reader, words: Words) -> None:
    """IosReader puts `seq` before an entry that begins with its number."""
    sequence = words.number() if words.keywords == "seq" else None
    if sequence is None:
        words.rest.insert(0, words.keywords)
    if words.is_negated and sequence is not None:
        reader.rule_list.rules.pop(sequence, None)
    else:
        _add_entry(reader, words, reader.rule_list, sequence)


def _add_entry(reader: Reader, words: Words, rule_list: RuleList, sequence: int | None) -> None:
    if words.accept("remark"):
        return
    permits = list_commands.is_permit(words)
    if not rule_list.is_extended:
        rule = list_commands.wildcard_rule(words, permits)
        words.accept("log")
        words.end()
    elif words.accept("ip") and words.accept("any") and words.accept("any"):
        rule = any_rule(permits)
    else:
        why = "Of an extended list, only `ip any any` is evaluated."
        rule_list.omissions.append(Omission(words.place, "access-list", why))
        return
    list_commands.change_list(reader, words, rule_list, rule, sequence, 10)


def key_string(reader: Reader, words: Words) -> None:
    kind = words.accept("0", "6", "7") if len(words.rest) > 1 else ""
    if kind == "6":
        reader.omit(words, "A type 6 key cannot be read, so it matches only the same text.")
    if kind == "7":
        if not (match := _TYPE_7.fullmatch(words.word())):
            raise MismatchError
        pairs = enumerate(bytes.fromhex(match[2]), int(match[1]))
        plain = bytes(byte ^ _TYPE_7_PAD[index % len(_TYPE_7_PAD)] for index, byte in pairs)
        words.rest = [plain.decode("latin-1")]
    list_commands.key_string(reader, words)
