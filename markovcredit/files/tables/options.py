"""The options that all readers of tables take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ... import parameters as read
from ...errors import ParameterError
from .labels import UNITS, tidy_text

NO_EFFECT = "has no effect"
_FLAGS = {"columns": "column", "units": "unit", "skip_rows": "skip-row", "pool_p": "pool-p"}


@dataclass(frozen=True)
class Options:
    """How to settle what a file leaves open. Each has a command-line flag of the same name."""

    columns: Mapping[Any, str] = field(default_factory=dict)
    units: Mapping[Any, str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    date: Any = None
    skip_rows: Sequence[int] = ()

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        for name in given.keys() - cls.__dataclass_fields__.keys():
            raise ParameterError(
                f"there is no option {name}: give {', '.join(cls.__dataclass_fields__)}"
            )
        stated = {name: value for name, value in given.items() if value is not None}
        for name in stated.keys() & {"columns", "units"}:
            if not hasattr(stated[name], "items"):
                raise ParameterError(f"{name} is {read.brief(stated[name])}: give a dictionary")
            stated[name] = dict(stated[name].items())
        stated["skip_rows"] = read.sequence(stated.get("skip_rows", ()), "skip_rows", read.integer)
        options = cls(**stated)
        for unit in options.units.values():
            read.choice(unit, "a unit", UNITS)
        read.choice(options.decimal or ".", "decimal", [".", ","])
        return options


def flag_of(option: str) -> str:
    return "--" + _FLAGS.get(option, option)


def means(key: Any, title: str, place: int) -> bool:
    """A column is named by its title in any case, or by its number from 1."""
    return key == place + 1 if isinstance(key, int) else tidy_text(key).lower() == title.lower()
