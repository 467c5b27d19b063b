"""The errors. A message names the value, the rule it breaks, and what to do."""

import os
import sys
import warnings
from pathlib import Path
from types import FrameType

_PACKAGE = f"{Path(__file__).parent}{os.sep}"  # and no folder whose name only starts alike


class MarkovCreditError(Exception):
    """The base of every error that markovcredit raises."""


class ParameterError(MarkovCreditError, ValueError):
    """A parameter is of the wrong kind or out of its range."""


class InadmissibleError(ParameterError):
    """The parameters are each in range, but together define no probability distribution."""


class LimitError(MarkovCreditError):
    """The request is past a stated size, and is refused before the work starts."""

    # If the limit is that of one arithmetic: the message, without the arithmetic and the remedy.
    _excess: str | None = None


class PrecisionError(MarkovCreditError):
    """The promised accuracy could not be reached, so no number is given."""


class FileFormatError(MarkovCreditError):
    """A file cannot be read, or could be read in more than one way."""


def warn(message: str) -> None:
    """Give a ``UserWarning`` that points at the user's own line, however deep it arises."""
    frame: FrameType | None = sys._getframe()
    level = outermost = 1
    while frame is not None:
        if frame.f_code.co_filename.startswith(_PACKAGE):
            outermost = level
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=outermost + 1)
