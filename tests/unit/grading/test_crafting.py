"""Crafted neighbours take part in neighbour discovery, and never in duplicate address detection."""

import sys
from ipaddress import IPv6Address

import pytest

if sys.platform != "linux":
    pytest.skip("grading needs Linux", allow_module_level=True)

from scapy.layers.inet6 import ICMPv6ND_NA, ICMPv6ND_NS, IPv6
from scapy.layers.l2 import Ether

from riplab.grading.crafting import resolution


def answer_to(asker, wanted):
    ethernet = Ether(src="02:06:00:00:00:01", dst="33:33:ff:00:00:00")
    asked = ethernet / IPv6(src=asker, dst="ff02::1:ff00:0") / ICMPv6ND_NS(tgt=wanted)
    return resolution(bytes(asked), {int(IPv6Address("fe80::2"))})


def test_a_solicitation_is_answered_for_a_crafted_neighbour():
    answer = Ether(answer_to("fe80::1", "fe80::ff:a"))
    assert (answer.dst, answer[IPv6].dst, answer.hlim) == ("02:06:00:00:00:01", "fe80::1", 255)
    assert (answer[ICMPv6ND_NA].tgt, answer.lladdr) == ("fe80::ff:a", answer.src)


@pytest.mark.parametrize(("asker", "wanted"), [("fe80::1", "fe80::2"), ("::", "fe80::99")])
def test_a_real_routers_address_and_a_search_for_duplicates_get_no_answer(asker, wanted):
    assert answer_to(asker, wanted) is None
