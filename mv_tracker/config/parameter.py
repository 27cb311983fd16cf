"""How a parameter is defined, once, for YAML files, ROS and the docs alike."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from mv_tracker.core.errors import InputError


class Section(BaseModel):
    """An immutable group of parameters. An unknown key or a bad value raises `InputError`."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True
    )

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            faults = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())
            raise InputError(f"{type(self).__name__}: {'; '.join(faults)}") from error

    # Keeps `model_validate` from going through the above, so the YAML reader can name the line.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]


def parameter(
    default: Any, meaning: str, unit: str = "", low: float | None = None, high: float | None = None
) -> Any:
    """A field of a `Section`, with inclusive bounds."""
    extra: dict[str, Any] = {"unit": unit, "low": low, "high": high}
    return Field(default, description=meaning, ge=low, le=high, json_schema_extra=extra)


@dataclass(frozen=True)
class Parameter:
    """One parameter's definition and value, under its dotted name."""

    name: str
    value: Any
    meaning: str
    unit: str
    low: float | None
    high: float | None
    choices: tuple[str, ...]


def parameters(section: Section, prefix: str = "") -> Iterator[Parameter]:
    """Every parameter in a section and in the sections within it."""
    for name, definition in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, Section):
            yield from parameters(value, f"{prefix}{name}.")
            continue
        extra: Any = definition.json_schema_extra
        kind = definition.annotation
        choices = get_args(kind) if get_origin(kind) is Literal else ()
        meaning = definition.description or ""
        yield Parameter(prefix + name, value, meaning, choices=choices, **extra)
