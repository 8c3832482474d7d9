"""riplab compare."""

from pathlib import Path
from typing import Annotated

import typer

from riplab.cli import options as o

_STYLES = {"regression": "bold red", "improvement": "green"}


def compare(
    old: Annotated[Path, typer.Argument(help="The baseline: a result, a sweep, or their folder.")],
    new: Path,
    *,
    tolerance: Annotated[
        float, typer.Option(min=0, max=1000, help="The percentage by which a figure may grow.")
    ] = 5,
    as_json: o.Json = False,
) -> None:
    """Report what changed from OLD to NEW, and exit 1 on a regression."""
    from rich.text import Text

    from riplab.cli.terminal import console, print_json, table
    from riplab.studies import compare as comparing
    from riplab.studies.baselines import read_baseline

    baseline = read_baseline(old)
    found = comparing.compare(baseline, read_baseline(new), tolerance / 100)
    regressions = sum(each.verdict == "regression" for each in found)
    if as_json:
        differences = [each._asdict() for each in found]
        print_json({"format": 1, "passed": not regressions, "differences": differences})
    else:
        rows = ([Text(e.verdict, _STYLES.get(e.verdict, "")), *map(Text, e[1:])] for e in found)
        if found:
            console().print(table("", "Where", "What", "Old", "New", rows=rows, right=3), "")
        console().print(f"{len(baseline.phases)} phases compared; regressions: {regressions}.")
    raise typer.Exit(int(regressions > 0))
