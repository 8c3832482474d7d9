"""Passwords (RFC 2453 section 4.1), keyed MD5 and HMAC-SHA (RFC 4822).

Messages are signed after they are encoded and verified before they are decoded, so the rest of the
router never sees authentication. No reason given here quotes a key.
"""

import hashlib
import hmac
import struct
from collections.abc import Sequence

from riplab_router.protocols.rip.packet import FAMILY_AUTHENTICATION, MAX_ENTRIES, PacketError
from riplab_router.protocols.rip.settings import Key

_PASSWORD, _CRYPTOGRAPHIC = 2, 3
_ENTRY = struct.Struct("!HHHBBI8x")
_HEADER_END, _ROUTES_START = 4, 24
_TRAILER = b"\xff\xff\x00\x01"
_APAD = b"\x87\x8f\xe1\xf3"
_DIGEST_BYTES = {"md5": 16, "sha1": 20, "sha256": 32, "sha384": 48, "sha512": 64}
_LARGEST_MESSAGE = 512


def routes_per_message(keys: Sequence[Key], mtu: int = 1500) -> int:
    """OUT-2: what fits in 512 bytes under each of the keys."""
    if not keys:
        return MAX_ENTRIES
    digest = max(_DIGEST_BYTES.get(key.algorithm, 0) for key in keys)
    return (_LARGEST_MESSAGE - _ROUTES_START - (digest and len(_TRAILER) + digest)) // 20


def keys_in_force(keys: Sequence[Key], now: float) -> list[Key]:
    """AU-10: once all have expired, the last stays in use. There is no falling back to none."""
    valid = [key for key in keys if key.start <= now < key.end]
    expired = [key for key in keys if key.end <= now]
    return valid or sorted(expired, key=lambda key: key.end)[-1:]


def sign(payload: bytes, key: Key, sequence: int) -> bytes:
    header, routes = payload[:_HEADER_END], payload[_HEADER_END:]
    if key.algorithm == "password":
        return header + struct.pack("!HH16s", FAMILY_AUTHENTICATION, _PASSWORD, key.secret) + routes
    trailer_at, length = _ROUTES_START + len(routes), _DIGEST_BYTES[key.algorithm]
    entry = _ENTRY.pack(FAMILY_AUTHENTICATION, _CRYPTOGRAPHIC, trailer_at, key.id, length, sequence)
    covered = header + entry + routes + _TRAILER
    return covered + _digest(covered, key)


def verify(payload: bytes, keys: Sequence[Key]) -> tuple[bytes, tuple[int, int] | None]:
    """The bare message, and its key id and sequence number. Raises PacketError."""
    if len(payload) < _ROUTES_START or payload[1] < 2 or payload[4:6] != b"\xff\xff":  # AU-1
        raise PacketError("AU-3", "the message is not authenticated")
    _, kind, trailer_at, key_id, length, sequence = _ENTRY.unpack_from(payload, _HEADER_END)
    if kind == _PASSWORD:
        passwords = (key.secret.ljust(16, b"\0") for key in keys if key.algorithm == "password")
        if not sum(hmac.compare_digest(payload[8:_ROUTES_START], each) for each in passwords):
            raise PacketError("AU-3", "the password is wrong")
        return payload[:_HEADER_END] + payload[_ROUTES_START:], None
    if kind != _CRYPTOGRAPHIC:
        raise PacketError("AU-3", f"authentication type {kind} is unknown")
    key = next((each for each in keys if each.id == key_id and each.algorithm != "password"), None)
    if key is None:
        raise PacketError("AU-6", f"no key with id {key_id} is in force")
    covered, digest = payload[: trailer_at + 4], payload[trailer_at + 4 :]
    # FRR and BIRD count the trailer's marker in the length of an MD5 digest.
    fits = length in (len(digest), len(digest) + len(_TRAILER)) and trailer_at >= _ROUTES_START
    if not (
        fits and covered.endswith(_TRAILER) and hmac.compare_digest(digest, _digest(covered, key))
    ):
        raise PacketError("AU-6", f"the digest under key {key_id} is wrong")
    return payload[:_HEADER_END] + payload[_ROUTES_START:trailer_at], (key_id, sequence)  # AU-9


def _digest(covered: bytes, key: Key) -> bytes:
    if key.algorithm == "md5":
        return hashlib.md5(covered + key.secret.ljust(16, b"\0")).digest()
    # Ordinary HMAC key handling, as real routers have it, not the RFC's hashing of long keys.
    return hmac.digest(
        key.secret, covered + _APAD * (_DIGEST_BYTES[key.algorithm] // 4), key.algorithm
    )


class Sequences:
    """AU-8: refuses a message that is older than the last one from its sender."""

    def __init__(self) -> None:
        self._last: dict[tuple[int, int], tuple[int, float]] = {}

    def accept(self, sender: int, key_id: int, sequence: int, now: float, timeout: float) -> None:
        last, heard = self._last.get((sender, key_id), (0, now))
        # Once its routes have timed out, a sender may have restarted and lost its count.
        if sequence < last and now - heard < timeout:
            raise PacketError("AU-8", f"sequence number {sequence} comes after {last}")
        self._last[sender, key_id] = (sequence, now)
