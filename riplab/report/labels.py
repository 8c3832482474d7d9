"""What the plots and the pages must show alike. It loads no matplotlib."""

from collections.abc import Iterable

from riplab.analysis.result import Result

_LARGEST_COUNTED_TO = 256  # as the setting `infinity` allows


def ceiling_of(infinity: int, metrics: Iterable[int]) -> int:
    """Where infinity is drawn. One that nobody counts to goes just above the finite metrics."""
    if infinity <= _LARGEST_COUNTED_TO:
        return infinity
    return 4 * (max((each for each in metrics if each < infinity), default=0) * 9 // 32 + 1)


def label_of(result: Result) -> str:
    return str(result["name"] if result["variant"] == "default" else result["variant"])
