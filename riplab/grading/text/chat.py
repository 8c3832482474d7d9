"""Routed text messages (the assignment's part 6)."""

import secrets

from riplab.grading.checks import RIPLAB, assume, require
from riplab.grading.datagrams import Datagram
from riplab.grading.text.bench import (
    FAR,
    OURS,
    OWN,
    STEP,
    A,
    B,
    TextBench,
    fresh_address,
    fresh_routers,
    rule,
)
from riplab.grading.text.printing import figures_in


def _fresh_text() -> str:
    return " ".join("".join(secrets.choice("bcdfghjklmnprstvz") for _ in range(6)) for _ in "12")


def _onward(bench: TextBench, since: float, within: float = 0) -> list[Datagram]:
    chats = bench.until(lambda: bench.chats(since), within or 2 * bench.slack)
    bench.cite(*chats)
    return chats


def _require_sent(chats: list[Datagram], payload: bytes) -> None:
    for chat in chats:
        require(chat.destination == A, f"it sent it to {chat.destination}, not its next hop {A}")
        require(chat.payload == payload, f"it sent {chat.payload[:80]!r}, not {payload!r}")


def _require_forwarded(bench: TextBench, sent: Datagram) -> None:
    chats = _onward(bench, sent.t)
    require(chats, "it did not forward a message for a router in its table")
    _require_sent(chats, sent.payload)


def _deliver(bench: TextBench, destination: str) -> tuple[Datagram, list[str]]:
    """Sends a message, and wants its text and source printed. Returns the figures printed."""
    source, text, output = fresh_address(), _fresh_text(), bench.output_from_now()
    sent = bench.send(B, bench.chat_of(source, destination, text))
    is_printed = bench.until(lambda: text in output(), 2 * bench.slack)
    require(is_printed, f"it did not print the text of a message for {destination}")
    bench.wait(bench.slack / 2)
    figures = figures_in(output())
    require(source in figures, f"it printed the message, but not its source, {source}")
    return sent, figures


@rule("CHAT-1", STEP + 5)
def forwards(bench: TextBench) -> str:
    """Forwards another router's message to the next hop, and prints it with both addresses."""
    lower, to, higher = fresh_routers(3)
    bench.teach({lower: 2, to: 2, higher: 2})
    _require_forwarded(bench, bench.send(B, bench.chat_of(B, to, _fresh_text())))
    bench.wait(bench.slack)
    _, figures = _deliver(bench, to)
    # A table that it prints meanwhile names the other two as often.
    is_named = figures.count(to) > min(figures.count(lower), figures.count(higher))
    require(is_named, f"it printed the message, but not its destination, {to}")
    return "it forwarded the message unchanged, and printed it"


@rule("CHAT-2", STEP + 15)
def arrives(bench: TextBench) -> str:
    """Prints a message for itself with both addresses, and does not forward it."""
    for _ in range(2):  # once, a table's heading might happen to name it
        sent, figures = _deliver(bench, OWN)
        require(OWN in figures, f"it printed the message, but not its destination, {OWN}")
        require(not _onward(bench, sent.t, bench.slack), "it forwarded a message for itself")
    twin = bench.send(B, bench.chat_of(B, A, _fresh_text()))
    assume(_onward(bench, twin.t), "it does not forward a message for its neighbour either")
    return "it printed the message and kept it, and forwarded one for its neighbour"


@rule("CHAT-3", STEP + 5)
def any_text(bench: TextBench) -> str:
    """The text may hold accents, and the mark that separates a message's fields."""
    bench.teach({FAR: 2})
    twin = bench.send(B, bench.chat_of(B, FAR, _fresh_text()))
    assume(_onward(bench, twin.t), "it does not forward a plain message either")
    bench.wait(bench.slack / 2)
    mark = bench.marks.text.decode()
    text = f"Olá{mark} tudo bem? Ação{mark} {_fresh_text()}"
    _require_forwarded(bench, bench.send(B, bench.chat_of(B, FAR, text)))
    return f"it forwarded a text with accents and {mark} unchanged"


@rule("CHAT-4", STEP + 10)
def sends(bench: TextBench) -> str:
    """Sends a message that its user types to the next hop."""
    (to,), text = fresh_routers(1), _fresh_text()
    bench.teach({to: 2})
    since = bench.now()
    typed = bench.type(bench.course.type_to_chat, destination=to, text=text)
    chats = _onward(bench, since, (2 + len(typed)) * bench.slack)
    require(chats, f"it sent no message after {', '.join(map(repr, typed))} was typed")
    _require_sent(chats, bench.chat_of(OWN, to, text))
    return "it sent the typed message to the next hop"


@rule("PEER", 3 * STEP)
def with_our_router(bench: TextBench) -> str:
    """Exchanges routes and messages with riplab's router as its neighbour."""
    bench.teach({FAR: 2})
    bench.start_our_router()
    bench.expect(OURS, 1, bench.now(), f"once riplab's router, {OURS}, has joined")
    has_learned = bench.until(lambda: bench.next_hops(f"{FAR}/32", RIPLAB), bench.period)
    told = bench.updates(OURS)
    bench.cite(*told[-1:])
    why = f"its last update was {told[-1].payload[:120]!r}" if told else "it sent it no update"
    require(has_learned, f"riplab's router learned nothing from it about {FAR}: {why}")
    bench.send(A, bench.chat_of(A, OURS, _fresh_text()))
    arrived = bench.until(lambda: any("chat" in each for each in bench.printed(RIPLAB)), STEP)
    assume(arrived, "it did not forward a message to riplab's router")
    return "each learned the other's routes, and a message got across"
