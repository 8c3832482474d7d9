"""Which datagrams and entries a router must not believe.

Each check first shows that the router takes the same thing without the flaw.
"""

from riplab.grading.rip.bench import STEP, SUSPECT, RipBench
from riplab.grading.rip.ipv4 import entry, message
from riplab.grading.rip.syllabi import rip_rule as rule
from riplab.grading.rip.wire import INFINITY, no_mask


@rule("IN-1", "MUST", 2 * STEP)
def version_zero(bench: RipBench) -> str:
    """Drops messages of version 0."""
    twin = bench.sound_twin("a message of version 2")
    masked, bare = bench.prefix(1), bench.prefix(2)
    for prefix in (masked, no_mask(bare)):  # in the form of each later version
        bench.respond(message(entry(prefix, SUSPECT), version=0))
    return bench.expect_ignored(dict.fromkeys((masked, bare), "a message of version 0"), twin)


@rule("IN-2", "MUST", 2 * STEP)
def filled_zero_fields(bench: RipBench) -> str:
    """Drops version 1 entries whose must-be-zero fields are not."""
    tagged, masked, sound = map(bench.prefix, (1, 2, 3))
    sent = bench.respond(message(entry(no_mask(sound), 1), version=1))
    twin = bench.assume_taken(sound, 1, sent, "a sound version 1 entry")
    bench.respond(message(entry(no_mask(tagged), SUSPECT, RouteTag=7), version=1))
    bench.respond(message(entry(masked, SUSPECT), version=1))
    cases = {tagged: "a version 1 entry with a tag", masked: "a version 1 entry with a mask"}
    return bench.expect_ignored(cases, twin)


@rule("IN-3", "MUST", 2 * STEP)
def unused_fields(bench: RipBench) -> str:
    """Above version 1, content in those fields is no reason to drop a message."""
    bench.sound_twin("a sound offer of 3")
    sent = bench.respond(message(entry(bench.prefix(), 1), null=0x1234))
    bench.expect(bench.prefix(), 2, sent, "offered 1 in a version 2 message with a filled header")
    return "it took a version 2 message whose unused header field was filled"


@rule("IN-4", "MUST", 2 * STEP)
def obsolete_commands(bench: RipBench) -> str:
    """Ignores commands 3 and 4."""
    twin = bench.sound_twin("command 2")
    for command in (3, 4):
        bench.respond(message(entry(bench.prefix(command), SUSPECT), command=command))
    return bench.expect_ignored({bench.prefix(n): f"command {n}" for n in (3, 4)}, twin)


@rule("IN-5", "MUST", 2 * STEP)
def wrong_port(bench: RipBench) -> str:
    """Ignores a response that is not from port 520."""
    twin = bench.sound_twin("a response from port 520")
    bench.respond(message(entry(bench.prefix(), SUSPECT)), sport=5520)
    return bench.expect_ignored({bench.prefix(): "a response from port 5520"}, twin)


@rule("IN-6", "MUST", 2 * STEP)
def distant_sender(bench: RipBench) -> str:
    """Ignores a response whose sender is not on a connected network."""
    twin = bench.sound_twin("a neighbour's response")
    bench.respond(message(entry(bench.prefix(), SUSPECT)), "203.0.113.9", network="left")
    how = "a response from 203.0.113.9, which is on none of its networks"
    return bench.expect_ignored({bench.prefix(): how}, twin)


@rule("IN-7", "MUST", 3 * STEP)
def checksums(bench: RipBench) -> str:
    """Drops a datagram with a wrong UDP checksum, and accepts one that has none."""
    twin = bench.sound_twin("a datagram with the right checksum")
    bench.respond(message(entry(bench.prefix(1), SUSPECT)), chksum=0xBAD)
    ignored = bench.expect_ignored({bench.prefix(1): "a datagram with a wrong checksum"}, twin)
    sent = bench.respond(message(entry(bench.prefix(2), 1)), chksum=0)
    bench.expect(bench.prefix(2), 2, sent, "offered 1 in a datagram with no checksum")
    return f"{ignored}; it also took one with none"


@rule("IN-8", "ADVICE", 2 * STEP)
def lengths(bench: RipBench) -> str:
    """Drops a message that is not a header and whole entries."""
    sent = bench.respond(message(entry(bench.prefix(3), 1), entry(bench.prefix(4), 1)))
    twin = bench.assume_taken(bench.prefix(4), 1, sent, "a message of two whole entries")
    whole = message(entry(bench.prefix(1), SUSPECT), entry(bench.prefix(2), SUSPECT))
    for length in (0, 1, 3, 11, len(whole) - 3):
        bench.respond(whole[:length])
    return bench.expect_ignored({bench.prefix(n): "a truncated message" for n in (1, 2)}, twin)


@rule("IN-9", "MUST", 2 * STEP)
def other_family(bench: RipBench) -> str:
    """Skips an entry of another address family, and goes on with the next."""
    twin = bench.sound_twin("an entry of address family 2")
    sent = bench.respond(message(entry(bench.prefix(1), SUSPECT, AF=7), entry(bench.prefix(2), 1)))
    ignored = bench.expect_ignored({bench.prefix(1): "an entry of address family 7"}, twin)
    bench.expect(bench.prefix(2), 2, sent, "offered 1 in the entry after one of another family")
    return f"{ignored}, but not the next"


@rule("IN-10", "MUST", 3 * STEP)
def metric_range(bench: RipBench) -> str:
    """Skips an entry whose metric is not from 1 to 16, and no other."""
    known, zero, huge, sound = map(bench.prefix, (1, 2, 3, 4))
    twin = bench.assume_taken(known, 3, bench.offer(known, 3), "an entry of metric 3")
    entries = (entry(known, INFINITY + 1), entry(zero, 0), entry(huge, 2**32 - 1), entry(sound, 1))
    sent = bench.respond(message(*entries))
    cases = {zero: "an entry of metric 0", huge: "an entry of metric 4294967295"}
    bench.expect_ignored(cases, twin)
    bench.expect(sound, 2, sent, "offered 1 in the entry after three with bad metrics")
    bench.expect_unchanged(known, 4, sent, "given metric 17 by its next hop")
    return "it skipped metrics 0, 17 and 4294967295, and took the entry after them"


@rule("IN-11", "MUST", 2 * STEP)
def reserved_destinations(bench: RipBench) -> str:
    """Skips destinations in 0/8, in 127/8, and from 224.0.0.0 up."""
    ordinary = ("126.9.0.0/16", "223.0.9.0/24")
    sent = bench.respond(message(*(entry(prefix, 1) for prefix in ordinary)))
    twins = [bench.assume_taken(each, 1, sent, f"an entry for {each}") for each in ordinary]
    reserved = ("0.9.0.0/16", "127.9.0.0/16", "225.0.9.0/24", "240.0.9.0/24")
    for prefix in reserved:
        bench.offer(prefix, SUSPECT)
    return bench.expect_ignored({each: f"an entry for {each}" for each in reserved}, twins[0])


@rule("IN-12", "MUST", 2 * STEP)
def broadcast_destinations(bench: RipBench) -> str:
    """Skips a destination that is a broadcast address."""
    host, broadcast = "172.16.9.254/32", "172.16.1.255/32"
    twin = bench.assume_taken(host, 1, bench.offer(host, 1), "an entry for a host")
    bench.offer(broadcast, SUSPECT)
    return bench.expect_ignored({broadcast: "an entry for its network's broadcast address"}, twin)


@rule("IN-13", "ADVICE", 2 * STEP)
def bad_masks(bench: RipBench) -> str:
    """Skips an entry whose mask has gaps, or whose address has bits outside the mask."""
    twin = bench.sound_twin("an entry with a sound mask")
    gapped, stray = f"201.0.{bench.number}.0", no_mask(bench.prefix()).removesuffix("0") + "77"
    bench.respond(message(entry(gapped, SUSPECT, mask="255.0.255.0")))
    bench.offer(f"{stray}/24", SUSPECT)
    outside = "an entry with bits outside its mask"
    cases = {gapped: "an entry whose mask has a gap", stray: outside, bench.prefix(): outside}
    return bench.expect_ignored(cases, twin)
