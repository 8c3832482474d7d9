"""The fuzzer's targets, on inputs that are cut short or have a byte changed. See fuzz.py."""

from random import Random

import pytest

from fuzz_targets import TARGETS


def damaged(seed, random):
    for _ in range(6):
        place = random.randrange(len(seed))
        yield seed[:place]
        yield seed[:place] + random.randbytes(1) + seed[place + 1 :]


@pytest.mark.parametrize("name", TARGETS)
def test_a_parser_may_refuse_but_never_crashes(name, tmp_path):
    target, random, crashes = TARGETS[name], Random(0), []
    for data in (each for seed in target.seeds(tmp_path) for each in damaged(seed, random)):
        try:
            target.feed(data, tmp_path)
        except Exception as error:
            crashes.append((data, error))
    assert crashes == []
