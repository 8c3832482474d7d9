"""Which datagrams and entries a router must not believe."""

from riplab.grading.checks import assume, require
from riplab.grading.rip.bench import INFINITY, STEP, RipBench, entry, message, no_mask, rule


@rule("IN-1", "MUST", STEP)
def version_zero(bench: RipBench) -> str:
    """Drops messages of version 0."""
    bench.respond(message(entry(no_mask(bench.prefix()), 1), version=0))
    return bench.expect_ignored({bench.prefix(): "a message of version 0"})


@rule("IN-2", "MUST", 2 * STEP)
def filled_zero_fields(bench: RipBench) -> str:
    """Drops version 1 entries whose must-be-zero fields are not."""
    tagged, masked, sound = map(bench.prefix, (1, 2, 3))
    bench.respond(message(entry(no_mask(tagged), 1, RouteTag=7), version=1))
    bench.respond(message(entry(masked, 1), version=1))
    sent = bench.respond(message(entry(no_mask(sound), 1), version=1))
    assume(bench.announced(sound, 2, sent.t), "it takes no version 1 message at all")
    cases = {tagged: "a version 1 entry with a tag", masked: "a version 1 entry with a mask"}
    return bench.expect_ignored(cases)


@rule("IN-3", "MUST", 2 * STEP)
def unused_fields(bench: RipBench) -> str:
    """Above version 1, content in those fields is no reason to drop a message."""
    bench.catch_up()
    sent = bench.respond(message(entry(bench.prefix(), 1), null=0x1234))
    bench.expect(bench.prefix(), 2, sent, "offered 1 in a version 2 message with a filled header")
    return "it took a version 2 message whose unused header field was filled"


@rule("IN-4", "MUST", STEP)
def obsolete_commands(bench: RipBench) -> str:
    """Ignores commands 3 and 4."""
    for command in (3, 4):
        bench.respond(message(entry(bench.prefix(command), 1), command=command))
    return bench.expect_ignored({bench.prefix(n): f"command {n}" for n in (3, 4)})


@rule("IN-5", "MUST", STEP)
def wrong_port(bench: RipBench) -> str:
    """Ignores a response that is not from port 520."""
    bench.respond(message(entry(bench.prefix(), 1)), sport=5520)
    return bench.expect_ignored({bench.prefix(): "a response sent from port 5520"})


@rule("IN-6", "MUST", STEP)
def distant_sender(bench: RipBench) -> str:
    """Ignores a response whose sender is not on a connected network."""
    bench.respond(message(entry(bench.prefix(), 1)), "203.0.113.9", network="left")
    return bench.expect_ignored({bench.prefix(): "a sender on no connected network"})


@rule("IN-7", "MUST", 2 * STEP)
def checksums(bench: RipBench) -> str:
    """Drops a datagram with a wrong UDP checksum, and accepts one that has none."""
    bench.respond(message(entry(bench.prefix(1), 1)), chksum=0xBAD)
    ignored = bench.expect_ignored({bench.prefix(1): "a datagram with a wrong checksum"})
    sent = bench.respond(message(entry(bench.prefix(2), 1)), chksum=0)
    bench.expect(bench.prefix(2), 2, sent, "offered 1 in a datagram with no checksum")
    return f"{ignored}, and took one with none"


@rule("IN-8", "ADVICE", STEP)
def lengths(bench: RipBench) -> str:
    """Drops a message that is not a header and whole entries."""
    whole = message(entry(bench.prefix(1), 1), entry(bench.prefix(2), 1))
    for length in (0, 1, 3, 11, len(whole) - 3):
        bench.respond(whole[:length])
    return bench.expect_ignored({bench.prefix(n): "a truncated message" for n in (1, 2)})


@rule("IN-9", "MUST", 2 * STEP)
def other_family(bench: RipBench) -> str:
    """Skips an entry of another address family, and goes on with the next."""
    sent = bench.respond(message(entry(bench.prefix(1), 1, AF=7), entry(bench.prefix(2), 1)))
    ignored = bench.expect_ignored({bench.prefix(1): "an entry of address family 7"})
    bench.expect(bench.prefix(2), 2, sent, "offered 1 in the entry after one of another family")
    return f"{ignored}, and took the next"


@rule("IN-10", "MUST", 3 * STEP)
def metric_range(bench: RipBench) -> str:
    """Skips an entry whose metric is not from 1 to 16, and no other."""
    known, zero, huge, sound = map(bench.prefix, (1, 2, 3, 4))
    bench.teach(known)
    entries = (entry(known, INFINITY + 1), entry(zero, 0), entry(huge, 2**32 - 1), entry(sound, 1))
    sent = bench.respond(message(*entries))
    bench.expect_ignored({zero: "an entry of metric 0", huge: "an entry of metric 4294967295"})
    require(bench.entries(sound), "it dropped a sound entry along with the bad ones")
    bench.expect_unchanged(known, 4, sent, "given metric 17 by its next hop")
    return "it skipped metrics 0, 17 and 4294967295, and took the entry after them"


@rule("IN-11", "MUST", STEP)
def reserved_destinations(bench: RipBench) -> str:
    """Skips destinations in 0/8, in 127/8, and from 224.0.0.0 up."""
    reserved = ("0.9.0.0/16", "127.9.0.0/16", "225.0.9.0/24", "240.0.9.0/24")
    bench.respond(message(*(entry(prefix, 1) for prefix in reserved)))
    return bench.expect_ignored(dict.fromkeys(reserved, "entries for reserved addresses"))


@rule("IN-12", "MUST", STEP)
def broadcast_destinations(bench: RipBench) -> str:
    """Skips a destination that is a broadcast address."""
    bench.respond(message(entry("172.16.1.255/32", 1)))
    return bench.expect_ignored({"172.16.1.255": "an entry for its network's broadcast address"})


@rule("IN-13", "ADVICE", STEP)
def bad_masks(bench: RipBench) -> str:
    """Skips an entry whose mask has gaps, or whose address has bits outside the mask."""
    gapped, stray = f"201.0.{bench.number}.0", no_mask(bench.prefix()).removesuffix("0") + "77"
    bench.respond(message(entry(gapped, 1, mask="255.0.255.0"), entry(f"{stray}/24", 1)))
    outside = "an entry with bits outside its mask"
    cases = {gapped: "an entry whose mask has a gap", stray: outside, bench.prefix(): outside}
    return bench.expect_ignored(cases)
