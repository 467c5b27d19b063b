"""The values of ``key=value``. They are parsed by hand, and never evaluated.

The grammar, in which ``(…)`` and ``{…}`` also serve as brackets, and ``=`` as a colon::

    items = item, item, …  |  item: item, item: item, …
    item  = word  |  [items]
"""

import re
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import click

from ..errors import ParameterError

WordReader: TypeAlias = Callable[[str], object]

_CLOSERS = {"[": "]", "(": ")", "{": "}"}
_MARKS = set("[](){},:=")
_TOKEN = re.compile(r"[\[\](){},:=]|[^\[\](){},:=]+")  # a mark, or all up to the next one
_END = ""
_TRUTHS = {"true": True, "false": False}
_MAX_DEPTH = 20  # far more than a model needs, and far less than Python's stack holds


def parse_value(text: str, word: WordReader = str) -> Any:
    """A word, a list or a table, for its taker to check. The outer brackets may be left out.

    >>> parse_value("1%,2%"), parse_value("1:16bp,7:84bp"), parse_value("{(0,1):2}")
    (['1%', '2%'], {'1': '16bp', '7': '84bp'}, {('0', '1'): '2'})
    """
    value = _Parser(text, word).items(_END, depth=0)
    ends_in_comma = text.rstrip().endswith(",")  # "1%," is a list of one
    if isinstance(value, list) and len(value) == 1 and not ends_in_comma:
        return value[0]
    return value


def by_column(pairs: Sequence[str], form: str) -> dict[str | int, str]:
    """``TITLE=VALUE`` pairs. A title of digits is the column's number."""
    if not all("=" in pair for pair in pairs):
        raise click.BadParameter(f"write it as {form}")
    chosen: dict[str | int, str] = {}
    for pair in pairs:
        title, _equals, value = pair.rpartition("=")
        key = int(title) if re.fullmatch("[0-9]{1,9}", title) else title
        if chosen.setdefault(key, value) != value:
            raise click.BadParameter(f"{title} is both {chosen[key]} and {value}: give it once")
    return chosen


class _Parser:
    """A recursive descent, which uses up ``tokens``."""

    def __init__(self, text: str, word: WordReader) -> None:
        self.text = text
        self.word = word
        pieces = [piece.strip() for piece in _TOKEN.findall(text)]
        self.tokens = deque(piece for piece in pieces if piece)
        self.tokens.append(_END)

    def items(self, closer: str, depth: int) -> list[object] | dict[object, object]:
        entries: list[object] = []
        table: dict[object, object] = {}
        while self.tokens[0] != closer:
            entry = self._item(depth)
            if self.tokens[0] in (":", "="):
                self.tokens.popleft()
                key = self._key(entry)
                if key in table:
                    raise self._error()
                value = self._item(depth)
                table[key] = value if key == "model" else self._meaning(value)
            else:
                entries.append(self._meaning(entry))
            if self.tokens[0] != closer and self.tokens.popleft() != ",":
                raise self._error()
        self.tokens.popleft()
        if entries and table:
            raise self._error()
        if entries:
            return entries
        return table if table or closer == "}" else []

    def _item(self, depth: int) -> object:
        token = self.tokens.popleft()
        if token in _CLOSERS and depth < _MAX_DEPTH:
            return self.items(_CLOSERS[token], depth + 1)
        if token == _END or token in _MARKS:
            raise self._error()
        return token.strip("'\"")

    def _key(self, entry: object) -> str | tuple[str, ...]:
        if isinstance(entry, str):
            return entry
        if isinstance(entry, list) and all(isinstance(part, str) for part in entry):
            return tuple(entry)
        raise self._error()

    def _meaning(self, item: object) -> object:
        if not isinstance(item, str):
            return item
        if item.lower() in _TRUTHS:
            return _TRUTHS[item.lower()]
        return self.word(item)

    def _error(self) -> ParameterError:
        return ParameterError(
            f"{self.text[:60]!r} cannot be read: write a number, a list as 1,2,3, or a table as "
            "1:2,3:4"
        )
