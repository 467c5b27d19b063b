"""``MODEL key=value …`` on the command line."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..arithmetic import Digits
from ..errors import ParameterError
from ..files.model_files import Description, build, fields_of, find_model, read_description
from ..models import Model
from .output import warn_unused
from .values import WordReader, parse_value

_TABLES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".json"}
_ARCHIVES = {".gz", ".zip"}
_MARGINALS = {"p", "hazard"}  # a model takes one of them, so to set one drops the other


def is_table(word: str) -> bool:
    """By its name. An archive holds a table, unless its name says that it holds a model."""
    path = Path(word.lower())
    if path.suffix in _ARCHIVES:
        return not path.stem.endswith(".toml")
    return path.suffix in _TABLES


def key_of(setting: str) -> str:
    return setting.partition("=")[0].strip()


def read_model(source: str, settings: Sequence[str], word: WordReader = str) -> Model:
    return build(describe_model(source, settings, word))


def describe_model(source: str, settings: Sequence[str], word: WordReader = str) -> Description:
    """A model's name or file, with the settings laid over it."""
    description = _description_in(source)
    keys = [key_of(setting) for setting in settings]
    if _MARGINALS.intersection(keys) and "p" in fields_of(find_model(description["model"])):
        for replaced in _MARGINALS.difference(keys):
            description.pop(replaced, None)
    for i, (key, setting) in enumerate(zip(keys, settings, strict=True)):
        _, equals, text = setting.partition("=")
        if not equals:
            raise ParameterError(f"{setting!r} is no setting: write key=value, such as rho=0.3")
        for earlier in sorted(set(keys[:i])):
            if earlier == key or earlier.startswith(f"{key}."):
                warn_unused(f"{earlier}=", f"a later {key}= replaces it")
        value = parse_value(text, str if key == "model" else word)
        _assign(description, key, value)
    return description


def read_digits(text: str | None) -> Digits:
    if text is None:
        return None
    if text == "exact":
        return "exact"
    if not re.fullmatch("[0-9]{1,18}", text):
        raise ParameterError(f"--digits is {text!r}: give a positive whole number, or exact")
    return int(text)


def _description_in(source: str) -> Description:
    if is_table(source):
        raise ParameterError(
            f"{source} is a table, not a model: give a name or a TOML file, or use the commands "
            "risk and price"
        )
    if source.lower().endswith(".toml") or Path(source).is_file() or "/" in source:
        return read_description(source)
    find_model(source)  # a wrong name is refused before its settings are
    return {"model": source}


def _assign(description: Description, path: str, value: object) -> None:
    """Set ``rho``, or a part such as ``first.rho``, ``jumps.7`` or ``sectors.0.p``."""
    *parents, last = path.split(".")
    part: Any = description  # a table or a list, unless the path is wrong
    try:
        for parent in parents:
            part = part[int(parent)] if isinstance(part, list) else part.setdefault(parent, {})
        key = int(last) if isinstance(part, list) else last
        part[key] = value
    except (AttributeError, IndexError, TypeError, ValueError):
        raise ParameterError(
            f"the model has no part {path}: set {path.split('.')[0]} whole"
        ) from None
