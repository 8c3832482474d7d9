"""`Experiment`: several scenarios that are run side by side and compared."""

import inspect
from collections.abc import Callable

from riplab.errors import BadInputError
from riplab.scenario.builder import Scenario

Build = Callable[..., Scenario]


class Experiment:
    """Scenarios that are run side by side, and compared in one report.

    Args:
        title: the report's heading.
        source: where its claims come from, such as "thesis 5.2".
    """

    def __init__(self, title: str, *, source: str = "") -> None:
        self.title = title
        self.source = source
        self.variants: dict[str, Build] = {}
        self._optional: set[str] = set()
        self._controls: set[str] = set()

    def variant(
        self, name: str, *, optional: bool = False, control: bool = False
    ) -> Callable[[Build], Build]:
        """Decorates a function that builds a Scenario. Its docstring describes the variant.

        Args:
            name: as `--variant` takes it.
            optional: leave it out, with a note, where it cannot run.
            control: it is only there to be compared with, so leave it out if all the others are.
        """

        def register(build: Build) -> Build:
            if name in self.variants:
                place = f"{inspect.getfile(build)}, line {build.__code__.co_firstlineno}"
                raise BadInputError(f"{place}: there is already a variant {name!r}")
            self.variants[name] = build
            if optional:
                self._optional.add(name)
            if control:
                self._controls.add(name)
            return build

        return register
