"""Models as TOML files, with every parameter exact."""

import dataclasses
import difflib
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from ..arithmetic import is_expression
from ..arithmetic.numbers import MAX_EXPONENT
from ..curves.hazard import HazardCurve
from ..errors import FileFormatError, LimitError, MarkovCreditError, ParameterError
from ..formatting import show, show_key
from ..markov import MarkovChain
from ..models import MODELS, Model
from ..models.base import read_any_model
from ..models.chains.chain_model import Counts
from ..parameters import brief
from ..tables.cells import read_decimal
from ..tables.disk import PathLike, decode, read_bytes, write_bytes
from . import chain_tables, formulas

# A model as its file has it: its name under "model", and its parameters, not yet checked.
Description: TypeAlias = dict[str, object]

FORMAT = 1

# A host program may limit the integers that Python reads to 640 digits, but not the decimals.
_LONG_INTEGER = re.compile(r"([=,\[\n][ \t]*[-+]?[1-9][0-9_]{600,})(?=\s*(?:[,\]}#\n]|$))")


def save(model: Model, path: PathLike) -> None:
    """Write a model to a TOML file, from which `load` gives back an equal model.

    If the save fails, a file that was there stays whole.

    Examples:
        >>> import markovcredit as mc
        >>> model = mc.Contagion(names=125, hazard="1/300", jumps={1: 0.002, 7: 0.01})
        >>> mc.save(model, "model.toml")
        >>> mc.load("model.toml") == model
        True
    """
    import tomli_w

    text = tomli_w.dumps({"format": FORMAT, **describe(read_any_model(model, "model"))})
    write_bytes(path, text.encode())


def load(path: PathLike) -> Model:
    """Read a model from a TOML file that `save` or a person wrote.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("pool.toml").write_text(
        ...     'format = 1\\nmodel = "beta-binomial"\\nnames = 50\\np = "2%"\\nrho = 0.1'
        ... )
        >>> load("pool.toml").p
        0.02
    """
    description = read_description(path)
    try:
        return build(description)
    except MarkovCreditError as error:
        raise type(error)(f"{path}: {error}") from None


def read_description(path: PathLike) -> Description:
    text, _ = decode(read_bytes(path), path)
    try:
        description = tomllib.loads(_LONG_INTEGER.sub(r"\1.0", text), parse_float=_read_float)
    except LimitError as error:
        raise LimitError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise FileFormatError(f"{path} is not valid TOML ({error}): correct that line") from None
    version = description.pop("format", None)
    if version is None:
        raise FileFormatError(
            f"{path} states no format: begin it with the line `format = {FORMAT}`"
        )
    if type(version) is not int or version != FORMAT:
        raise FileFormatError(
            f"{path} has format = {brief(version)}, but this version reads format = {FORMAT}: "
            "correct it, or upgrade markovcredit"
        )
    if "model" not in description:
        raise FileFormatError(f'{path} names no model: add a line such as `model = "contagion"`')
    return description


def _read_float(text: str) -> Decimal:
    try:
        return read_decimal(text)
    except ArithmeticError:
        raise LimitError(
            f"the number {text[:40]} is past the limit of 1e±{MAX_EXPONENT}: check its exponent"
        ) from None


def describe(model: Model) -> Description:
    """A model as the tables, lists, numbers and strings of its file."""
    name = next((name for name, kind in MODELS.items() if kind is type(model)), None)
    if name is None:
        raise FileFormatError(f"{type(model).__name__} cannot be saved: add it to MODELS first")
    parameters = {key: _encode(value) for key, value in model._parameters().items()}
    return {"model": name, **parameters}


def build(description: Mapping[str, object]) -> Model:
    """The model that `describe` described. A table with no ``model`` is a correlated binomial."""
    given = dict(description)
    name = given.pop("model", "correlated-binomial")
    kind = find_model(name)
    fields = fields_of(kind)
    for key in given:
        if key not in fields:
            raise ParameterError(f"{name} has no parameter {key!r}: it takes {', '.join(fields)}")
    for key, field in fields.items():
        if key not in given and field.default is dataclasses.MISSING:
            raise ParameterError(f"{name} needs the parameter {key}: it takes {', '.join(fields)}")
    try:
        parameters = {key: _decode_parameter(key, value) for key, value in given.items()}
    except RecursionError:
        raise FileFormatError("the tables are nested too deeply: simplify the model") from None
    try:
        return kind(**parameters)
    except ValueError as error:
        if "integer string conversion" not in str(error):
            raise
        # The model refused a number, and Python then refused to write it into the message.
        raise ParameterError(
            f"{name} cannot take one of its numbers, which has thousands of digits: check the "
            "exponents"
        ) from None


def fields_of(kind: type) -> dict[str, "dataclasses.Field[object]"]:
    """The parameters of a kind of model, by name."""
    return {field.name: field for field in dataclasses.fields(kind)}


def find_model(name: object) -> type[Model]:
    """A model by its name, in any case, with or without hyphens."""
    name = name if isinstance(name, str) else brief(name)
    letters = re.sub("[-_ ]", "", name).lower()
    for known, kind in MODELS.items():
        if letters == known.replace("-", ""):
            return kind
    near = difflib.get_close_matches(name, MODELS, 1)
    hint = f"did you mean {near[0]}?" if near else f"give one of {', '.join(MODELS)}"
    raise ParameterError(f"there is no model {name!r}: {hint}")


def _encode(value: object) -> object:
    if isinstance(value, Model):
        return describe(value)
    if isinstance(value, MarkovChain):
        return chain_tables.encode_chain(value, _encode)
    if isinstance(value, Counts):
        return chain_tables.encode_counts(value)
    if isinstance(value, HazardCurve):
        return {"times": _encode(value.times), "rates": _encode(value.rates)}
    if isinstance(value, Mapping):
        return {show_key(key): _encode(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_encode(item) for item in value]
    if is_expression(value):
        return formulas.to_tree(value)
    is_large = isinstance(value, int) and abs(value) >= chain_tables.TOML_INTEGERS
    return show(value) if is_large or isinstance(value, Fraction) else value


def _decode_parameter(name: str, value: object) -> Any:
    """States may look like anything else, so the parameters that hold them are known by name."""
    if name == "chain":
        return chain_tables.decode_chain(value, _decode)
    if name == "count":
        return chain_tables.decode_counts(value)
    return _decode(value)


def _decode(value: object) -> Any:
    """The inverse of `_encode`. The model or the curve that takes the result checks it."""
    if isinstance(value, list):
        return [_decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "model" in value or "names" in value:
        return build(value)
    if value.keys() == {"times", "rates"}:
        return HazardCurve(_decode(value["times"]), _decode(value["rates"]))
    if value.keys() & formulas.KEYS:
        try:
            return formulas.from_tree(value)
        except (TypeError, ValueError, IndexError, KeyError) as error:
            raise FileFormatError(f"a formula is malformed ({error}): correct it") from None
    return {_decode_key(key): _decode(item) for key, item in value.items()}


def _decode_key(key: object) -> object:
    """A pair of states, or a set of names, is saved as ``"0,1"``."""
    return tuple(key.split(",")) if isinstance(key, str) and "," in key else key
