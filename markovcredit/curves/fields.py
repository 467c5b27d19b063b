"""Dataclasses whose fields take one kind of value and store another."""

from dataclasses import dataclass, field
from typing import TypeVar, dataclass_transform

Class = TypeVar("Class")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(cls: type[Class]) -> type[Class]:
    """``dataclass(frozen=True)``. Under that name, mypy ignores a `Parameter` with no default."""
    return dataclass(frozen=True)(cls)
