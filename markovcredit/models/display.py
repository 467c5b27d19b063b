"""A model and its parameters in LaTeX, for notebooks."""

import dataclasses
import itertools
from collections.abc import Mapping

from ..arithmetic import is_expression
from ..formatting import escape_latex, latex
from ..markov import MarkovChain
from .contract import Contract

_MOST_SHOWN = 12  # entries of a list; dots stand for the rest


def as_latex(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = itertools.islice(value.items(), _MOST_SHOWN + 1)
        return _listed([f"{key}: {as_latex(item)}" for key, item in pairs], r"\{", r"\}")
    if isinstance(value, tuple):
        return _listed([as_latex(item) for item in value[: _MOST_SHOWN + 1]], "[", "]")
    if isinstance(value, MarkovChain):
        return as_latex(f"chain of {len(value.states):,} states")
    if dataclasses.is_dataclass(value):
        given = value._parameters() if isinstance(value, Contract) else vars(value)
        shown = {name: item for name, item in given.items() if not _is_code(item)}
        parts = [f"{as_latex(name)} = {as_latex(item)}" for name, item in shown.items()]
        return rf"\operatorname{{{escape_latex(type(value).__name__)}}}" + _listed(parts, "(", ")")
    if isinstance(value, (bool, str)):
        return rf"\text{{{escape_latex(str(value))}}}"
    return latex(value)


def _is_code(value: object) -> bool:
    """A Python function has no LaTeX, but a SymPy ``Lambda`` has."""
    return callable(value) and not is_expression(value)


def _listed(parts: list[str], left: str, right: str) -> str:
    if len(parts) > _MOST_SHOWN:
        parts = [*parts[:_MOST_SHOWN], r"\ldots"]
    return rf"\left{left}" + r",\ ".join(parts) + rf"\right{right}"
