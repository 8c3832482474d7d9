"""riplab new and riplab schema."""

from pathlib import Path
from typing import Annotated

import typer

from riplab.cli.options import ProtocolChoice
from riplab.errors import BadInputError
from riplab.shell_words import riplab_command


def new(
    file: Annotated[
        Path | None, typer.Argument(help="Default: scenario.yaml, or router.py.")
    ] = None,
    router: Annotated[
        ProtocolChoice | None,
        typer.Option(case_sensitive=False, help="Write the skeleton of a router instead."),
    ] = None,
) -> None:
    """Write a commented scenario file, or a router's skeleton, to start from."""
    from importlib.resources import files

    if router:
        from riplab.grading.skeletons import skeleton

        file = file or Path("router.py")
        _write(file, skeleton(router).encode())
        grade = riplab_command("grade", "--protocol", router, "--", "python3", file)
        print(f"Wrote {file}. Fill in each TODO, and grade it with: {grade}")
        return
    file = file or Path("scenario.yaml")
    if file.suffix.lower() not in (".yaml", ".yml", ""):
        raise BadInputError(f"{file}: the new scenario is YAML, so end its name in .yaml")
    _write(file, files("riplab.scenario").joinpath("starter.yaml").read_bytes())
    # A bare word could be taken for a built-in topology.
    target = file if file.suffix or file.is_absolute() else f"./{file}"
    print(f"Wrote {file}. Edit it, and run it with: {riplab_command('run', target)}")


def _write(file: Path, starter: bytes) -> None:
    try:
        with file.open("xb") as out:
            out.write(starter)
    except FileExistsError:
        raise BadInputError(f"{file} already exists; name another file") from None
    except (FileNotFoundError, NotADirectoryError):
        raise BadInputError(f"{file}: there is no folder {file.parent}") from None


def schema() -> None:
    """Print the JSON Schema of scenario files, for editors."""
    import json

    from riplab.scenario.schema.json_schema import scenario_schema

    print(json.dumps(scenario_schema(), indent=2))
