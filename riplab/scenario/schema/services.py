"""Services as they are written in a file, made from what each service declares."""

from typing import Any, ClassVar, Self

from pydantic import Field, create_model, model_validator

from riplab.scenario.schema.forms import section_of
from riplab.scenario.syntax.sections import Section
from riplab.services import SERVICES

_FIELDS: dict[str, Any] = {
    kind: (section_of(f"{each.__name__}Section", each.keys), Field(None, description=each.about))
    for kind, each in SERVICES.items()
}


class ServiceSection(create_model("_Service", __base__=Section, **_FIELDS)):  # type: ignore[misc]
    key_kind: ClassVar = "service"

    @property
    def kinds(self) -> list[str]:
        return [kind for kind in SERVICES if getattr(self, kind)]

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if not self.kinds:
            raise ValueError(f"a service must be one of {', '.join(SERVICES)}")
        if len(self.kinds) > 1:
            raise ValueError(f"{' and '.join(self.kinds)} must be separate services; add a `-`")
        return self
