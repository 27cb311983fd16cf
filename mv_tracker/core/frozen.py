"""Frozen dataclasses that are made for every person in every frame."""

from typing import Any, TypeVar

_Kind = TypeVar("_Kind")


def frozen(kind: type[_Kind], fields: dict[str, Any]) -> _Kind:
    """As `kind(**fields)`, in a third of the time, for a class with no checks of its own."""
    instance = object.__new__(kind)
    object.__setattr__(instance, "__dict__", fields)
    return instance
