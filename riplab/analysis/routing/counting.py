"""Finds counting to infinity in a series of changes."""

from collections.abc import Iterable

from riplab.analysis.routing.advertised import Change


def counts(
    before: Iterable[Change], changes: Iterable[Change], infinity: int
) -> set[tuple[str, str]]:
    """Each router and prefix whose finite metric rose twice running in `changes`.

    A loss in between does not end the count: on a ring, a stale route follows the withdrawal round.
    """
    last = {(r, prefix): (metric, 0) for _, r, prefix, metric, _ in before if metric < infinity}
    found = set()
    for _, router, prefix, metric, _ in changes:
        if metric < infinity:
            previous, rises = last.get((router, prefix), (metric, 0))
            rises = rises + 1 if previous < metric else 0
            last[router, prefix] = (metric, rises)
            if rises == 2:
                found.add((router, prefix))
    return found
