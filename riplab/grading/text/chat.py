"""Routed text messages (the assignment's part 6)."""

from riplab.grading.checks import RIPLAB, assume, require
from riplab.grading.text.bench import FAR, OURS, OWN, STEP, A, B, TextBench, rule


def _forwarded(bench: TextBench, words: str) -> None:
    bench.teach({FAR: 2})
    payload = f"!{B};{FAR};{words}".encode()
    sent = bench.send(B, payload)
    chats = bench.until(lambda: bench.chats(sent.t), 2 * bench.slack)
    bench.cite(*chats)
    require(chats, "it did not forward a message for a router in its table")
    require(
        chats[0].destination == A, f"it sent it to {chats[0].destination}, not its next hop {A}"
    )
    require(chats[0].payload == payload, f"it changed it into {chats[0].payload[:80]!r}")


@rule("CHAT-1", STEP + 5)
def forwards(bench: TextBench) -> str:
    """Forwards another router's message to the next hop, and prints it with both addresses."""
    _forwarded(bench, "passing through")
    require(bench.has_printed("passing through", B, FAR), "it did not print it with its addresses")
    return "it forwarded the message unchanged, and printed it"


@rule("CHAT-2", 10)
def arrives(bench: TextBench) -> str:
    """Prints a message for itself with its source, and does not forward it."""
    sent = bench.send(A, f"!{FAR};{OWN};for you".encode())
    require(bench.has_printed("for you", FAR, OWN), "it did not print it with its addresses")
    bench.wait(bench.slack)
    onward = bench.chats(sent.t)
    bench.cite(*onward)
    require(not onward, "it forwarded a message that was for itself")
    return "it printed the message, and kept it"


@rule("CHAT-3", STEP + 5)
def any_text(bench: TextBench) -> str:
    """The text may hold semicolons and accents."""
    _forwarded(bench, "Olá; tudo bem? Ação; fim")
    return "it forwarded a text with semicolons and accents unchanged"


@rule("PEER", 3 * STEP)
def with_our_router(bench: TextBench) -> str:
    """Exchanges routes and messages with riplab's router as its neighbour."""
    bench.teach({FAR: 2})
    bench.start_our_router()
    bench.expect(OURS, 1, bench.now(), f"once riplab's router, {OURS}, has joined")
    has_learned = bench.until(lambda: bench.next_hops(f"{FAR}/32", RIPLAB), bench.period)
    require(has_learned, "riplab's router learned nothing from it; riplab.jsonl says why")
    bench.send(A, f"!{A};{OURS};across".encode())
    arrived = bench.until(lambda: any("chat" in each for each in bench.printed(RIPLAB)), STEP)
    assume(arrived, "it did not forward a message to riplab's router")
    return "each learned the other's routes, and a message got across"
