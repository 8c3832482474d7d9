"""Passwords and digests (RFC 2453 section 4.1, RFC 4822)."""

import hashlib
import hmac
import struct
from functools import partial

from riplab.grading.checks import InconclusiveError, assume, require
from riplab.grading.rip.bench import STEP, RipBench, entry, message, rule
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


def _offer(bench: RipBench, n: int) -> bytes:
    return message(entry(bench.prefix(n), 1))


@rule("AU-1", "MUST", STEP, fresh=True, keys=(_PASSWORD,))
def first_entry_only(bench: RipBench) -> str:
    """Takes a password from the first entry only."""
    bench.sign = partial(_with_password, _PASSWORD.secret)
    first, last = entry(bench.prefix(1), 1), entry(bench.prefix(2), 1)
    bench.respond(message(first, _password_entry(_PASSWORD.secret), last))
    how = "a message whose password was its second entry"
    return bench.expect_ignored({bench.prefix(1): how, bench.prefix(2): how})


@rule("AU-2", "MUST", STEP)
def unexpected_authentication(bench: RipBench) -> str:
    """With authentication off, drops authenticated messages."""
    bench.respond(_with_password(b"anything", _offer(bench, 1)))
    return bench.expect_ignored({bench.prefix(1): "a message with a password"})


@rule("AU-3", "MUST", STEP, fresh=True, keys=(_PASSWORD,))
def passwords(bench: RipBench) -> str:
    """With a password, drops messages that lack it."""
    bench.sign = partial(_with_password, _PASSWORD.secret)
    bench.respond(_offer(bench, 1))
    bench.respond(_with_password(_PASSWORD.secret[:-1], _offer(bench, 2)))
    cases = {bench.prefix(1): "a message with no password", bench.prefix(2): "a wrong password"}
    return bench.expect_ignored(cases)


@rule("AU-4", "MUST", 2 * STEP + 30, fresh=True, keys=(_MD5,))
def digests(bench: RipBench) -> str:
    """Has keyed MD5 and HMAC-SHA-1."""
    for key, name in ((_MD5, "keyed MD5"), (_SHA1, "HMAC-SHA-1")):
        if key is _SHA1:
            bench.start(keys=(key,))
        sent = bench.respond(_signed(key, 100, _offer(bench, 1)))
        bench.expect(bench.prefix(1), 2, sent, f"offered 1 under {name}")
        payload = bench.updates()[-1].payload
        covered = payload[: int.from_bytes(payload[8:10]) + 4]
        require(payload == covered + _digest(key, covered), f"its own {name} digest is wrong")
    return "it took and sent both"


@rule("AU-5", "MUST", 2 * STEP, fresh=True, keys=(_MD5, _OTHER_MD5))
def two_keys(bench: RipBench) -> str:
    """Holds two keys at once."""
    keys = (_MD5, _OTHER_MD5)
    sent = [bench.respond(_signed(key, 100, _offer(bench, key.id))) for key in keys]
    taken = [key for key in keys if bench.announced(bench.prefix(key.id), 2, sent[0].t)]
    assume(taken, "it takes no message under keyed MD5")
    require(len(taken) == 2, f"it takes messages under key {taken[0].id} only")
    return "it took messages under both keys"


@rule("AU-6", "MUST", STEP, fresh=True, keys=(_MD5,))
def key_by_id(bench: RipBench) -> str:
    """Drops a message with an unknown key id or a wrong digest."""
    bench.sign = partial(_signed, _MD5, 100)
    bench.respond(_signed(Key(9, "md5", _MD5.secret), 100, _offer(bench, 1)))
    bench.respond(_signed(Key(1, "md5", b"a-guess"), 100, _offer(bench, 2)))
    cases = {bench.prefix(1): "an unknown key id", bench.prefix(2): "a wrong digest"}
    return bench.expect_ignored(cases)


@rule("AU-7", "MUST", 3 * STEP, fresh=True, keys=(_MD5,))
def own_sequence(bench: RipBench) -> str:
    """Its sequence number never decreases."""
    for _ in range(3):
        bench.regular_update()
    signed = [each for each in bench.updates() if each.payload[4:8] == b"\xff\xff\x00\x03"]
    assume(len(signed) >= 3, "it does not sign its updates")
    numbers = [int.from_bytes(each.payload[12:16]) for each in signed]
    require(numbers == sorted(numbers), f"its sequence numbers were {numbers}")
    return f"{len(numbers)} updates had numbers that never fell"


@rule("AU-8", "MUST", 2 * STEP, fresh=True, keys=(_MD5,))
def replays(bench: RipBench) -> str:
    """Drops a message numbered below the last that it took from that neighbour."""
    bench.sign = partial(_signed, _MD5, 500)
    bench.catch_up()
    bench.respond(_signed(_MD5, 499, _offer(bench, 1)))
    return bench.expect_ignored({bench.prefix(1): "a message numbered 499 after one of 500"})


@rule("AU-9", "MUST", 2 * STEP, fresh=True, keys=(_MD5,))
def number_after_digest(bench: RipBench) -> str:
    """Records a sequence number only once the digest has been checked."""
    bench.sign = partial(_signed, _MD5, 100)
    bench.catch_up()
    bench.respond(_signed(Key(1, "md5", b"a-guess"), 10**6, _offer(bench, 1)))
    try:
        bench.catch_up()
    except InconclusiveError:
        require(False, "a forged message with a high number locked its neighbour out")
    return "a forged message with a high number did not lock its neighbour out"
