"""What every part of a scenario file shares: tidy keys, shorthands and error messages."""

from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from riplab.errors import unknown
from riplab.scenario.syntax import values as v
from riplab.scenario.syntax.places import FaultError, keyword, stored_key


def _fault(message: str, key: object) -> PydanticCustomError:
    return PydanticCustomError("fault", "{message}", {"message": message, "key": str(key)})


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)
    key_kind: ClassVar[str] = "key"
    # Words that people try, which mean something else or nothing here, and what to do instead.
    hints: ClassVar[Mapping[str, str]] = {}

    @classmethod
    def expand(cls, written: Any) -> Any:
        """Turn a shorthand into a mapping."""
        return {} if written is None else written

    @classmethod
    @cache
    def known_keys(cls) -> list[str]:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        return keys + [name for name in cls.model_fields if stored_key(name) != name]

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, written: Any) -> Any:
        written = cls.expand(written)
        known = cls.known_keys()
        if not isinstance(written, Mapping):
            raise ValueError(
                f"expected a mapping with keys such as {', '.join(known[:4])}, "
                f"not {v.describe(written)}"
            )
        tidied = {}
        for key, value in written.items():
            word = stored_key(str(key)) if "update_offset" in known else keyword(str(key))
            if word in cls.hints:
                raise _fault(f"there is no {cls.key_kind} {word!r}; {cls.hints[word]}", key)
            if word not in known:
                raise _fault(unknown(cls.key_kind, str(key), known), key)
            if word in tidied:
                raise _fault(f"{keyword(str(key))} is given twice", key)
            tidied[word] = value
        return tidied


def by_name(written: Any) -> dict[str, Any]:
    """Takes a mapping, a list of names, a list of mappings with a `name`, or a mixture."""
    named: dict[str, Any] = {}
    for item in map(_under_its_name, written) if isinstance(written, list) else v.as_list(written):
        for key, value in item.items() if isinstance(item, Mapping) else [(item, None)]:
            try:
                name = v.clean_name(key)
            except ValueError as error:
                raise _fault(str(error), key) from None
            if name in named:
                raise _fault(f"{name} is listed twice", key)
            named[name] = value
    return named


def _under_its_name(item: Any) -> Any:
    if isinstance(item, Mapping) and isinstance(item.get("name"), str | int):
        return {item["name"]: {key: item[key] for key in item if key != "name"} or None}
    return item


S = TypeVar("S", bound=Section)


def read_section(kind: type[S], document: Any) -> S:
    """Raises FaultError for the first thing that is wrong."""
    try:
        return kind.model_validate(document)
    except ValidationError as failure:
        error = failure.errors()[0]
    path, context = error["loc"], error.get("ctx", {})
    subject = next((f"{step}" for step in reversed(path) if isinstance(step, str)), "the scenario")
    match error["type"]:
        case "fault":
            raise FaultError(context["message"], *path, context["key"])
        case "value_error":
            message = f"{subject}: {context['error']}"
        case "missing":
            message = f"`{subject}` is missing"
        case "too_short":
            message = f"`{subject}` is empty"
        case "too_long":
            message = f"there are too many {subject}; the limit is {context['max_length']}"
        case _:
            wanted = error["msg"].removeprefix("Input ").split(", unable")[0]
            message = f"{subject} {wanted}, not {v.describe(error['input'])}"
    raise FaultError(message, *path)


def as_document(section: Section) -> dict[str, Any]:
    return section.model_dump(mode="json", by_alias=True, exclude_unset=True)
