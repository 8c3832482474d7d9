"""Evaluates a router's access lists, prefix lists and route maps."""

from collections.abc import Iterable
from typing import NamedTuple

from riplab.errors import BadInputError
from riplab.model.addresses import IPNetwork
from riplab.scenario.importers.draft import Draft
from riplab.scenario.importers.router_configs.config import (
    Clause,
    Omission,
    Redistribution,
    Reference,
    RouterConfig,
)
from riplab.scenario.importers.router_configs.rules import (
    MAX_RULES,
    Rules,
    TooManyRulesError,
    any_rule,
    both,
    branch,
    permits,
)

MAX_EVALUATED = 100_000


class Announcement(NamedTuple):
    metric: int
    tag: int = 0


class Policy:
    """As IOS does it. Another dialect overrides `permits_if_undefined`."""

    def __init__(self, config: RouterConfig, draft: Draft) -> None:
        self.config, self.draft = config, draft
        self._omitted: set[Omission] = set()
        self._evaluated = 0
        bits = 32 if config.version == 4 else 128
        self.permit_all: Rules = (any_rule(True, bits),)
        self.deny_all: Rules = (any_rule(False, bits),)

    def permits_if_undefined(self, reference: Reference, user: str) -> bool:
        """`user` is distribute-list, offset-list, match or redistribute."""
        return reference.kind != "route-map"

    def lists_match(self, results: list[bool]) -> bool:
        """Whether a route map's entry matches, given what each of its lists says."""
        return any(results or [True])

    def rules(self, reference: Reference, user: str) -> Rules:
        if reference.kind == "route-map" and self.config.route_maps.get(reference.name):
            return self._route_map_rules(reference)
        found = self.config.lists.get((reference.kind, reference.name))
        if found and (found.rules or found.omissions):
            self.omit(found.omissions)
            self._evaluated += len(found.rules)
            if self._evaluated > MAX_EVALUATED:
                raise BadInputError(
                    f"{reference.place}: counted once for each interface or route that they apply "
                    f"to, this router's lists pass the limit of {MAX_EVALUATED} entries"
                )
            return [rule for _, rule in sorted(found.rules.items())] or self.permit_all
        return self.permit_all if self._undefined(reference, user) else self.deny_all

    def all_of(self, references: Iterable[Reference]) -> Rules:
        """The filter that distribute lists make together."""
        rules = self.permit_all
        for reference in references:
            try:
                rules = both(rules, self.rules(reference, "distribute-list"))
            except TooManyRulesError:
                raise BadInputError(
                    f"{reference.place}: together, the filters here need more than the limit of "
                    f"{MAX_RULES} rules"
                ) from None
        return rules

    def redistributed(
        self, rule: Redistribution, prefix: IPNetwork, device: str, offer: Announcement
    ) -> Announcement | None:
        """What the route map, if there is one, makes of one of the router's own routes."""
        if not rule.route_map:
            return offer
        if not self.config.route_maps.get(rule.route_map):
            reference = Reference(rule.place, "route-map", rule.route_map)
            return offer if self._undefined(reference, "redistribute") else None
        for clause in self._clauses(rule.route_map):
            lists = [permits(self.rules(each, "match"), prefix) for each in clause.lists]
            if (
                self.lists_match(lists)
                and device in (clause.interfaces or [device])
                and offer.tag in (clause.tags or [offer.tag])
            ):
                metric = offer.metric if clause.metric is None else clause.metric
                tag = offer.tag if clause.tag is None else clause.tag
                return Announcement(metric, tag) if clause.permits else None
        return None

    def _route_map_rules(self, reference: Reference) -> Rules:
        """Of a route map that filters routes as they come and go."""
        rules = self.deny_all
        for clause in reversed(self._clauses(reference.name)):
            if clause.interfaces or clause.tags or (clause.metric, clause.tag) != (None, None):
                why = "On learned routes, only its matches of addresses are evaluated."
                self.draft.omit(clause.place, f"route-map {reference.name}", why)
            verdict = self.permit_all if clause.permits else self.deny_all
            for test in [self.rules(each, "match") for each in clause.lists] or [self.permit_all]:
                rules = branch(test, verdict, rules)
        return rules

    def _clauses(self, name: str) -> list[Clause]:
        clauses = [clause for _, clause in sorted(self.config.route_maps[name].items())]
        for clause in clauses:
            self.omit(clause.omissions)
        return clauses

    def _undefined(self, reference: Reference, user: str) -> bool:
        is_permitted = self.permits_if_undefined(reference, user)
        self.draft.note(
            f"Used but not defined, and so matching {'every' if is_permitted else 'no'} route",
            f"{reference.kind} {reference.name} of {self.config.hostname}",
        )
        return is_permitted

    def omit(self, omissions: Iterable[Omission]) -> None:
        """Each only once, though its list may be used many times."""
        for omission in omissions:
            if omission not in self._omitted:
                self._omitted.add(omission)
                self.draft.omit(*omission)
