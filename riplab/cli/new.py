"""riplab new and riplab schema."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from riplab.errors import BadInputError


def new(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("scenario.yaml"),
) -> None:
    """Write a commented scenario file to start from."""
    from importlib.resources import files

    if file.suffix.lower() not in (".yaml", ".yml", ""):
        raise BadInputError(f"{file}: the new scenario is YAML, so end its name in .yaml")
    starter = files("riplab.scenario").joinpath("starter.yaml").read_bytes()
    try:
        with file.open("xb") as out:
            out.write(starter)
    except FileExistsError:
        raise BadInputError(f"{file} already exists; name another file") from None
    except (FileNotFoundError, NotADirectoryError):
        raise BadInputError(f"{file}: there is no folder {file.parent}") from None
    # A bare word could be taken for a built-in topology.
    target = str(file) if file.suffix or file.is_absolute() else f"./{file}"
    print(f"Wrote {file}. Edit it, and run it with: riplab run {shlex.quote(target)}")


def schema() -> None:
    """Print the JSON Schema of scenario files, for editors."""
    import json

    from riplab.scenario.json_schema import scenario_schema

    print(json.dumps(scenario_schema(), indent=2))
