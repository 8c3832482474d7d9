"""RIPng, alone and beside RIP, against the RIP runs that the second opinion judges."""

import pytest

from helpers import ripng_twins
from riplab_router.protocols.rip.ripng import RipngCore

# 227 passes a class A route on, from a router that has a passive interface.
DOCUMENTS = {seed: each for seed in [*range(-8, 8), 227] if (each := ripng_twins.comparable(seed))}


@pytest.mark.parametrize("seed", DOCUMENTS)
def test_they_take_the_same_course(seed):
    assert ripng_twins.differences(DOCUMENTS[seed], seed) == []


def test_a_ripng_router_that_ignores_requests_is_noticed(monkeypatch):
    monkeypatch.setattr(RipngCore, "_answer", lambda *_: [])
    found = ripng_twins.differences(DOCUMENTS[227], 227)
    assert {each.partition(",")[0] for each in found} == {"RIPng", "both"}
