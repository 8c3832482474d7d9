"""The combinations of varied values that a sweep goes through."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from riplab.errors import BadInputError
from riplab.events import Ping
from riplab.model.claims import FRAME_MEASURES
from riplab.model.plan import Plan
from riplab.running.jobs import Overrides
from riplab.scenario.syntax.yaml_file import read_value
from riplab.scenario.targets import SOLE_VARIANT, find_target, split_size

MAX_CASES = 1_000


class Case(NamedTuple):
    values: Mapping[str, str]  # by varied key, as they were written
    plan: Plan


def make_cases(
    target: str, variants: list[str], vary: Mapping[str, Sequence[str]], overrides: Overrides
) -> list[Case]:
    """`vary` may hold `size` and `variant` besides settings. Every case is checked at once."""
    sizes = {size: find_target(_sized(target, size)) for size in vary.get("size", [""])}
    chosen = next(iter(sizes.values())).chosen([*variants, *vary.get("variant", ())])
    axes = {**({} if chosen == [SOLE_VARIANT] else {"variant": chosen}), **vary}
    if math.prod(map(len, axes.values())) > MAX_CASES:
        raise BadInputError(f"--vary gives more than the limit of {MAX_CASES:,} combinations")
    cases = []
    for combination in itertools.product(*axes.values()):
        values = dict(zip(axes, combination, strict=True))
        varied = [
            (place := f"--vary {key}={text}", {key: read_value(text, place)})
            for key, text in values.items()
            if key not in ("size", "variant")
        ]
        plan = replace(overrides, settings=[*overrides.settings, *varied]).plan(
            sizes[values.get("size", "")], values.get("variant", SOLE_VARIANT)
        )
        cases.append(Case(values, _without_streams(plan)))
    return cases


def _sized(target: str, size: str) -> str:
    sized = f"{split_size(target)[0]}:{size}"
    if size and not split_size(sized)[1]:
        raise BadInputError(f"--vary size={size}: a size is a whole number, or two as in 3x4")
    return sized if size else target


def _without_streams(plan: Plan) -> Plan:
    """Unless a claim needs them. A single ping in each stream's place keeps the timing the same."""
    if any(claim.measure in ("ping", "outage_s", *FRAME_MEASURES) for claim in plan.claims):
        return plan
    events = (replace(each, every=None) if isinstance(each, Ping) else each for each in plan.events)
    return replace(plan, events=tuple(events))
