"""The other files of a command follow the date of its quotes."""

import datetime
from collections.abc import Callable, Mapping
from typing import TypeVar

from ..errors import FileFormatError

Read = TypeVar("Read")


def read_as_of(
    day: datetime.date | None, reader: Callable[..., Read], options: Mapping[str, object]
) -> Read:
    """The file as it is; or if it asks for a date that the user did not give, as of the day."""
    try:
        return reader(**options)
    except FileFormatError as error:
        if day is None or "date" in options or "(--date" not in str(error):
            raise
    return reader(**options, date=day)
