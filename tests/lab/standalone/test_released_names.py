"""The released name that tests/unit cannot check, since it imports Mininet."""

from helpers.released import broken_promises


def test_rip_router_takes_the_calls_that_it_took():
    assert broken_promises("RipRouter") == []
