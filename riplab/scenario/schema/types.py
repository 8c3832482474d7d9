"""The types of the values in a scenario file, each with the readers of its shorthands."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from riplab.scenario.syntax import values as v
from riplab.scenario.syntax.places import keyword


def integer(least: float, most: float) -> Any:
    return Annotated[int, Field(ge=least, le=most)]


def seconds(least: float, most: float = v.MAX_SECONDS) -> Any:
    bounds = Field(ge=least, le=most, allow_inf_nan=False)
    return Annotated[float, bounds, BeforeValidator(v.read_seconds)]


def one_of(*words: str) -> Any:
    tidied = BeforeValidator(lambda value: keyword(str(value)).replace("_", "-"))
    return Annotated[Literal[words], tidied]


def _at_most_one(value: float) -> float:
    if value > 1:
        raise ValueError(f"{value:g} is not a fraction from 0 to 1; for a percentage, write 10%")
    return value


Name = Annotated[
    str, BeforeValidator(v.clean_name), WithJsonSchema({"type": ["string", "integer"]})
]
Names = Annotated[list[Name], BeforeValidator(v.as_list)]
AddressText = Annotated[str, BeforeValidator(v.address_text)]
Bound = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(v.read_seconds)]
Fraction = Annotated[
    float,
    Field(ge=0, allow_inf_nan=False),
    BeforeValidator(v.read_fraction),
    AfterValidator(_at_most_one),
]
Metric = Annotated[int, Field(ge=1, le=255), BeforeValidator(v.read_number)]
Count = Annotated[int, Field(ge=1, le=10_000), BeforeValidator(v.read_number)]
Delay = Annotated[float, Field(ge=0, le=10, allow_inf_nan=False), BeforeValidator(v.read_seconds)]
Timer = Annotated[
    float, Field(ge=1, le=v.MAX_SECONDS, allow_inf_nan=False), BeforeValidator(v.read_seconds)
]
