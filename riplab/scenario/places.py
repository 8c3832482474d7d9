"""Where each part of a scenario was written, for error messages."""

from collections.abc import Sequence

Path = tuple[str | int, ...]


class FaultError(Exception):
    """Something wrong at a path in the document, such as ("routers", "r1", "update")."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path = path


def keyword(text: str) -> str:
    """`Split-Horizon` and `split horizon` both mean `split_horizon`."""
    return text.strip().lower().replace("-", "_").replace(" ", "_")


class Places:
    def __init__(self, whole: str) -> None:
        self._places: dict[tuple[str, ...], str] = {(): whole}

    def note(self, path: Sequence[str | int], place: str) -> None:
        self._places[tuple(keyword(str(step)) for step in path)] = place

    def find(self, path: Sequence[str | int]) -> str:
        """The nearest known place. Steps that a shorthand left out are passed over."""
        known: tuple[str, ...] = ()
        for step in path:
            if (longer := (*known, keyword(str(step)))) in self._places:
                known = longer
        return self._places[known]
