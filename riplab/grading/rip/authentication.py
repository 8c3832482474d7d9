"""Passwords and digests (RFC 2453 section 4.1, RFC 4822)."""

import hashlib
import hmac
import struct
from functools import partial

from riplab.grading.checks import assume, require
from riplab.grading.rip.bench import STEP, SUSPECT, RipBench
from riplab.grading.rip.ipv4 import entry, message
from riplab.grading.rip.syllabi import rip_rule as rule
from riplab_router.protocols.rip.settings import Key

_PASSWORD = Key(0, "password", b"open-sesame")
_MD5, _OTHER_MD5 = Key(1, "md5", b"first-secret"), Key(2, "md5", b"second-secret")
_SHA1 = Key(1, "sha1", b"third-secret")
_APAD = bytes.fromhex("878fe1f3")


def _password_entry(secret: bytes) -> bytes:
    return struct.pack("!HH16s", 0xFFFF, 2, secret)


def _with_password(secret: bytes, payload: bytes) -> bytes:
    return payload[:4] + _password_entry(secret) + payload[4:]


def _digest(key: Key, covered: bytes) -> bytes:
    if key.algorithm == "md5":
        return hashlib.md5(covered + key.secret.ljust(16, b"\0")).digest()
    return hmac.digest(key.secret, covered + _APAD * 5, "sha1")


def _signed(key: Key, sequence: int, payload: bytes) -> bytes:
    length = len(_digest(key, b""))
    head = struct.pack("!HHHBBI8x", 0xFFFF, 3, len(payload) + 20, key.id, length, sequence)
    covered = payload[:4] + head + payload[4:] + b"\xff\xff\x00\x01"
    return covered + _digest(key, covered)


def _is_signed(key: Key, payload: bytes) -> bool:
    covered = payload[: int.from_bytes(payload[8:10]) + 4]
    is_labelled = payload[4:8] == b"\xff\xff\x00\x03" and payload[10:11] == bytes([key.id])
    return is_labelled and payload == covered + _digest(key, covered)


def _offer(bench: RipBench, n: int, metric: int = SUSPECT) -> bytes:
    return message(entry(bench.prefix(n), metric))


def _forged(bench: RipBench, key: Key, sequence: int, n: int) -> dict[str, str]:
    bench.respond(_signed(Key(key.id, "md5", b"a-guess"), sequence, _offer(bench, n)))
    return {bench.prefix(n): "a message with a wrong digest"}


def _replayed(bench: RipBench, last: int, n: int) -> dict[str, str]:
    bench.respond(_signed(_MD5, last - 1, _offer(bench, n)))
    return {bench.prefix(n): f"a message numbered {last - 1} after one of {last}"}


def _assume_ignored(bench: RipBench, cases: dict[str, str]) -> None:
    """A router that takes anything shows nothing by taking what is sound."""
    finding = bench.wrongly_taken(cases)
    assume(not finding, f"first of all, {finding}")


@rule("AU-1", "MUST", 2 * STEP, keys=(_PASSWORD,))
def first_entry_only(bench: RipBench) -> str:
    """Takes a password from the first entry only."""
    bench.sign = partial(_with_password, _PASSWORD.secret)
    twin = bench.sound_twin("a message whose password was its first entry")
    first, last = entry(bench.prefix(1), SUSPECT), entry(bench.prefix(2), SUSPECT)
    bench.respond(message(first, _password_entry(_PASSWORD.secret), last))
    how = "a message whose password was its second entry"
    return bench.expect_ignored({bench.prefix(1): how, bench.prefix(2): how}, twin)


@rule("AU-2", "MUST", 2 * STEP)
def unexpected_authentication(bench: RipBench) -> str:
    """With authentication off, drops authenticated messages."""
    twin = bench.sound_twin("a message with no password")
    bench.respond(_with_password(b"anything", _offer(bench, 1)))
    return bench.expect_ignored({bench.prefix(1): "a message with a password"}, twin)


@rule("AU-3", "MUST", 2 * STEP, keys=(_PASSWORD,))
def passwords(bench: RipBench) -> str:
    """With a password, drops messages that lack it."""
    bench.sign = partial(_with_password, _PASSWORD.secret)
    twin = bench.sound_twin("the right password")
    bench.respond(_offer(bench, 1))
    bench.respond(_with_password(_PASSWORD.secret[:-1], _offer(bench, 2)))
    cases = {bench.prefix(1): "a message with no password", bench.prefix(2): "a wrong password"}
    return bench.expect_ignored(cases, twin)


@rule("AU-4", "MUST", 2 * STEP + 30, keys=(_MD5,))
def digests(bench: RipBench) -> str:
    """Has keyed MD5 and HMAC-SHA-1."""
    for key, name in ((_MD5, "keyed MD5"), (_SHA1, "HMAC-SHA-1")):
        if key is _SHA1:
            bench.start(keys=(key,))
        sent = bench.respond(_signed(key, 100, _offer(bench, 1, 1)))
        bench.expect(bench.prefix(1), 2, sent, f"offered 1 under {name}")
        is_signed = _is_signed(key, bench.updates()[-1].payload)
        require(is_signed, f"its update should have a right {name} digest, but has none")
    return "it took and sent both"


@rule("AU-5", "MUST", 3 * STEP, keys=(_MD5, _OTHER_MD5))
def two_keys(bench: RipBench) -> str:
    """Holds two keys at once."""
    keys = (_MD5, _OTHER_MD5)
    sent = [bench.respond(_signed(key, 100, _offer(bench, key.id, 1))) for key in keys]
    taken = [key for key in keys if bench.announced(bench.prefix(key.id), 2, sent[0].t)]
    assume(taken, "it should first take an offer under keyed MD5, but passes none on")
    bench.sign = partial(_signed, taken[0], 100)
    _assume_ignored(bench, _forged(bench, _MD5, 100, 3) | _forged(bench, _OTHER_MD5, 100, 4))
    finding = f"it should take offers under keys 1 and 2, but takes only key {taken[0].id}"
    require(len(taken) == 2, finding)
    return "it took messages under both keys, and forgeries under neither"


@rule("AU-6", "MUST", 2 * STEP, keys=(_MD5,))
def key_by_id(bench: RipBench) -> str:
    """Drops a message with an unknown key id or a wrong digest."""
    bench.sign = partial(_signed, _MD5, 100)
    twin = bench.sound_twin("a message with the right key and digest")
    bench.respond(_signed(Key(9, "md5", _MD5.secret), 100, _offer(bench, 1)))
    cases = {bench.prefix(1): "an unknown key id", **_forged(bench, _MD5, 100, 2)}
    return bench.expect_ignored(cases, twin)


@rule("AU-7", "MUST", 3 * STEP, keys=(_MD5,))
def own_sequence(bench: RipBench) -> str:
    """Its sequence number never decreases."""
    for _ in range(3):
        bench.regular_update()
    signed = [each for each in bench.updates() if _is_signed(_MD5, each.payload)]
    assume(len(signed) >= 3, "it should first sign its updates with keyed MD5, but does not")
    numbers = [int.from_bytes(each.payload[12:16]) for each in signed]
    require(
        numbers == sorted(numbers), f"its sequence numbers should never fall, but were {numbers}"
    )
    return f"{len(numbers)} updates had numbers that never fell"


@rule("AU-8", "MUST", 2 * STEP, keys=(_MD5,))
def replays(bench: RipBench) -> str:
    """Drops a message numbered below the last that it took from that neighbour."""
    bench.sign = partial(_signed, _MD5, 500)
    twin = bench.sound_twin("a message numbered 500")
    return bench.expect_ignored(_replayed(bench, 500, 1), twin)


@rule("AU-9", "MUST", 3 * STEP, keys=(_MD5,))
def number_after_digest(bench: RipBench) -> str:
    """Records a sequence number only once the digest has been checked."""
    bench.sign = partial(_signed, _MD5, 100)
    bench.sound_twin("a message numbered 100")
    _assume_ignored(bench, _replayed(bench, 100, 1))  # or it records no number at all
    forged = _forged(bench, _MD5, 10**6, 2)
    _assume_ignored(bench, dict.fromkeys(forged, "a forged message numbered 1000000"))
    return "a forged message with a high number did not lock its neighbour out"
