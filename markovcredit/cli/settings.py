"""``MODEL key=value …`` on the command line. Values are parsed by hand, never evaluated."""

import re
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..arithmetic import Digits
from ..errors import ParameterError
from ..files.model_files import build, find_model, read_description
from ..models import Model
from .output import tell

_CLOSERS = {"[": "]", "(": ")", "{": "}"}
_MARKS = set("[](){},:=")
_TABLES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".json"}
_MAX_DEPTH = 20


def is_table(word: str) -> bool:
    return Path(word).suffix.lower() in _TABLES


def describe_model(
    source: str, settings: Sequence[str], word: Callable[[str], Any] = str
) -> dict[str, Any]:
    """A model's name or file, with the settings laid over it."""
    if is_table(source):
        raise ParameterError(
            f"{source} is a table, not a model: give a name or a TOML file, or use the commands "
            "risk and price"
        )
    if source.lower().endswith(".toml") or Path(source).is_file() or "/" in source:
        description = read_description(source)
    else:
        find_model(source)
        description = {"model": source}
    given = {setting.partition("=")[0].strip() for setting in settings}
    if given & {"p", "hazard"} and hasattr(find_model(description["model"]), "p"):
        for replaced in {"p", "hazard"} - given:
            description.pop(replaced, None)
    seen: set[str] = set()
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals:
            raise ParameterError(f"{setting!r} is no setting: write key=value, such as rho=0.3")
        key = key.strip()
        for earlier in sorted(seen):
            if earlier == key or earlier.startswith(f"{key}."):
                tell(f"warning: {earlier}= has no effect: a later {key}= replaces it")
        seen.add(key)
        _assign(description, key, parse_value(text, str if key == "model" else word))
    return description


def read_model(source: str, settings: Sequence[str], word: Callable[[str], Any] = str) -> Model:
    return build(describe_model(source, settings, word))


def read_digits(text: str | None) -> Digits:
    if text is None or text == "exact":
        return "exact" if text else None
    if not re.fullmatch("[0-9]{1,18}", text):
        raise ParameterError(f"--digits is {text!r}: give a positive whole number, or exact")
    return int(text)


def parse_value(text: str, word: Callable[[str], Any] = str) -> Any:
    """A word, a list or a table. The outer brackets may be left out.

    >>> parse_value("1%,2%"), parse_value("1:16bp,7:84bp"), parse_value("{(0,1):2}")
    (['1%', '2%'], {'1': '16bp', '7': '84bp'}, {('0', '1'): '2'})
    """
    pieces = (piece.strip() for piece in re.findall(r"[\[\](){},:=]|[^\[\](){},:=]+", text))
    tokens = deque([*filter(None, pieces), ""])

    def fail() -> ParameterError:
        return ParameterError(
            f"{text[:60]!r} cannot be read: write a number, a list as 1,2,3, or a table as 1:2,3:4"
        )

    def item(depth: int) -> Any:
        token = tokens.popleft()
        if token in _CLOSERS and depth < _MAX_DEPTH:
            return items(_CLOSERS[token], depth + 1)
        if not token or token in _MARKS:
            raise fail()
        return token.strip("'\"")

    def items(closer: str, depth: int) -> Any:
        entries, table = [], {}
        while tokens[0] != closer:
            entry = item(depth)
            if tokens[0] in (":", "="):
                tokens.popleft()
                key = tuple(entry) if isinstance(entry, list) else entry
                if (
                    not all(isinstance(part, str) for part in key)
                    or isinstance(key, dict)
                    or key in table
                ):
                    raise fail()
                value = item(depth)
                table[key] = value if key == "model" else meaning(value)
            else:
                entries.append(meaning(entry))
            if tokens[0] != closer and tokens.popleft() != ",":
                raise fail()
        tokens.popleft()
        if entries and table:
            raise fail()
        return table if table or (closer == "}" and not entries) else entries

    def meaning(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        return value.lower() == "true" if value.lower() in ("true", "false") else word(value)

    listed = tokens[-2] == "," if len(tokens) > 1 else True
    value = items("", 0)
    return value[0] if isinstance(value, list) and len(value) == 1 and not listed else value


def _assign(description: dict[str, Any], path: str, value: Any) -> None:
    """Set ``rho``, or a part such as ``first.rho``, ``jumps.7`` or ``sectors.0.p``."""
    *parents, key = path.split(".")
    table: Any = description
    try:
        for parent in parents:
            table = table[int(parent)] if isinstance(table, list) else table.setdefault(parent, {})
        table[int(key) if isinstance(table, list) else key] = value
    except (AttributeError, IndexError, TypeError, ValueError):
        raise ParameterError(
            f"the model has no part {path}: set {path.split('.')[0]} whole"
        ) from None
