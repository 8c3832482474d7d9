"""The commands that define prefix lists, route maps and key chains."""

from riplab.scenario.importers.router_configs.config import (
    Clause,
    KeyChain,
    ListKind,
    Reference,
    RuleList,
)
from riplab.scenario.importers.router_configs.reader import (
    GLOBAL,
    Commands,
    Reader,
    each,
    ignore,
    omit,
)
from riplab.scenario.importers.router_configs.rules import (
    MAX_RULES,
    Rule,
    address_rule,
    any_rule,
    prefix_rule,
)
from riplab.scenario.importers.router_configs.words import MismatchError, Words


def is_permit(words: Words) -> bool:
    return words.keyword("permit", "deny") == "permit"


def wildcard_rule(words: Words, permits: bool) -> Rule:
    """Takes `any`, `host ADDRESS`, or an address and perhaps a wildcard."""
    word = words.accept("any", "host")
    if word == "any":
        return any_rule(permits, words.bits)
    if words.version == 6:
        raise MismatchError
    address = int(words.address())
    wildcard = int(words.address()) if not word and words.has_address() else 0
    return address_rule(permits, address, wildcard)


def change_list(
    reader: Reader, words: Words, rule_list: RuleList, rule: Rule, sequence: int | None, step: int
) -> None:
    """Adds the rule, or removes it. With no sequence number it goes last, at a multiple of step."""
    rules = rule_list.rules
    if words.is_negated:
        rule_list.rules = {number: old for number, old in rules.items() if old != rule}
        return
    reader.require_room(words.place, "entries in one list", len(rules), MAX_RULES)
    rules[(max(rules, default=0) // step + 1) * step if sequence is None else sequence] = rule


def prefix_list(reader: Reader, words: Words) -> None:
    lists = reader.config.lists
    name = words.word()
    if name == "sequence-number" or words.accept("description"):
        return
    sequence = words.number() if words.accept("seq") else None
    if words.is_negated and not words:
        if sequence is None:
            lists.pop(("prefix-list", name), None)
        else:
            lists.get(("prefix-list", name), RuleList()).rules.pop(sequence, None)
        return
    rule = _prefix_rule(words)
    change_list(
        reader, words, lists.setdefault(("prefix-list", name), RuleList()), rule, sequence, 5
    )


def _prefix_rule(words: Words) -> Rule:
    permits = is_permit(words)
    if words.accept("any"):
        return any_rule(permits, words.bits)
    prefix = words.masked_address().network
    bounds = {}
    while words:
        bound = words.keyword("ge", "le")
        bounds[bound] = words.number(prefix.prefixlen, words.bits)
    shortest = bounds.get("ge", prefix.prefixlen)
    longest = bounds.get("le", words.bits if bounds else prefix.prefixlen)
    if shortest > longest:
        raise MismatchError
    return prefix_rule(permits, prefix, shortest, longest)


def route_map(reader: Reader, words: Words) -> None:
    maps = reader.config.route_maps
    name = words.word()
    permits = words.accept("permit", "deny") != "deny"
    sequence = words.number() if words else None
    words.end()
    if words.is_negated:
        if sequence is None:
            maps.pop(name, None)
        else:
            maps.get(name, {}).pop(sequence, None)
        return
    clauses = maps.setdefault(name, {})
    reader.require_room(words.place, "entries in one route map", len(clauses), MAX_RULES)
    new = Clause(permits, place=words.place)
    reader.clause = clauses.setdefault(10 if sequence is None else sequence, new)
    reader.clause.permits = permits
    reader.mode = "route-map"


def match_address(reader: Reader, words: Words) -> None:
    if words.rest[:1] == ["prefix-len"]:
        reader.omit(words, "A match on the prefix length alone is not evaluated.")
        return
    is_prefix = len(words.rest) > 1 and words.accept("prefix-list")
    kind: ListKind = "prefix-list" if is_prefix else "access-list"
    lists = reader.clause.lists
    if words.is_negated:
        lists[:] = [old for old in lists if words and old.name not in words.rest]
    else:
        lists.extend(Reference(words.place, kind, name) for name in (words.word(), *words.rest))


def match_interface(reader: Reader, words: Words) -> None:
    names = []
    while words:
        names.append(reader.interface_name(words))
    old = reader.clause.interfaces
    kept = [name for name in old if names and name not in names]
    reader.clause.interfaces = kept if words.is_negated else old + names


def match_tag(reader: Reader, words: Words) -> None:
    tags = []
    while words:
        tags.append(words.number())
    old = reader.clause.tags
    kept = [tag for tag in old if tags and tag not in tags]
    reader.clause.tags = kept if words.is_negated else old + tags


def set_metric(reader: Reader, words: Words) -> None:
    if words.is_negated:
        reader.clause.metric = None
    elif words.has_number():
        reader.clause.metric = min(words.number(), 16)
    else:
        reader.omit(words, "Only a plain number is understood.")


def set_tag(reader: Reader, words: Words) -> None:
    reader.clause.tag = None if words.is_negated else words.number()


def key_chain(reader: Reader, words: Words) -> None:
    name = words.word()
    if words.is_negated:
        reader.config.key_chains.pop(name, None)
    else:
        reader.key_chain = reader.config.key_chains.setdefault(name, KeyChain())
        reader.mode = "key chain"


def key(reader: Reader, words: Words) -> None:
    number = words.number()
    if words.is_negated:
        reader.key_chain.keys.pop(number, None)
    else:
        reader.key_id, reader.mode = number, "key"


def key_string(reader: Reader, words: Words) -> None:
    if words.is_negated:
        reader.key_chain.keys.pop(reader.key_id, None)
    else:
        reader.key_chain.keys[reader.key_id] = " ".join([words.word(), *words.rest])


COMMANDS: Commands = {
    GLOBAL: {"ip prefix-list": prefix_list, "route-map": route_map, "key chain": key_chain},
    "route-map": {
        "match ip address": match_address,
        "match interface": match_interface,
        "match tag": match_tag,
        "set metric": set_metric,
        "set tag": set_tag,
        **each("match, set, call, continue, on-match", omit("It is not evaluated.")),
        # RIP has no use for these.
        **each(
            "description, set metric-type, set local-preference, set community, set as-path, "
            "set weight, set origin",
            ignore,
        ),
    },
    "key chain": {"key": key, "description": ignore},
    "key": {
        "key-string": key_string,
        **each("accept-lifetime, send-lifetime", omit("A lab has no calendar; keys never expire.")),
        "cryptographic-algorithm": ignore,  # RIP's is chosen on the interface
    },
}
