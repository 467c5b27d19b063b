"""The work of `verify`: look for a counterexample, try for a proof, and then test in earnest."""

import itertools
import math
import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import arb

from ..arithmetic import Symbols, balls_at, evaluate, read_number
from ..arithmetic.balls import to_mpf
from ..distribution import Distribution
from ..errors import ParameterError, PrecisionError
from .domain import Domain, Point
from .enclosure import Enclosure, spell_out
from .proof import vanishes
from .verdict import Verdict

_SECONDS = 10  # for the proof, and again for the tests
_POINTS, _LEAST_DIGITS = 48, 45


class Pair(NamedTuple):
    entry: Any
    left: Any
    right: Any


def compare(left: Any, right: Any, where: Any) -> Verdict:
    pairs, conditions = _pairs(left, right)
    formulas = [*conditions, *(side for pair in pairs for side in pair[1:])]
    symbols = set().union(*(formula.free_symbols for formula in formulas))
    domain = Domain({} if where is None else where, symbols, conditions)
    pairs = [pair for pair in pairs if pair.left != pair.right]
    if (
        verdict := _test(pairs, itertools.islice(domain.points(), 2), 256)
    ) is not None and not verdict:
        return verdict
    deadline = time.monotonic() + _SECONDS
    pairs = [
        x for x in pairs if time.monotonic() > deadline or not vanishes(x.left - x.right, domain)
    ]
    if not pairs:
        return Verdict("proved")
    if (verdict := _test(pairs, domain.points(), 2048)) is None:
        raise PrecisionError(
            "the sides can be neither proved equal nor compared at any point: check that both are "
            "real and finite in the ranges given with where=, or work out what is left unevaluated"
        )
    return verdict


def _test(pairs: Sequence[Pair], points: Iterable[Point], bits: int) -> Verdict | None:
    """Refuted or tested; ``None`` if no point could be used."""
    deadline, agreements = time.monotonic() + _SECONDS, []
    for point in points if pairs else ():
        worst = math.inf
        with balls_at(bits) as ar:
            for entry, *sides in pairs:
                enclosure = Enclosure(ar, point)
                x, y = map(enclosure, sides)
                if (x - y).is_finite() and not (x - y).contains(0):
                    values = tuple(map(to_mpf, (x, y, x - y)))
                    verdict = Verdict("refuted", point, entry, values)
                    if enclosure.proven:
                        return verdict
                    raise PrecisionError(
                        f"the sides look different{verdict._evidence}. But an integral or function "
                        "in them has no proven bound, so this refutes nothing: work it out first"
                    )
                worst = min(worst, _digits(x, y, bits) if time.monotonic() < deadline else 0)
                if worst < _LEAST_DIGITS and time.monotonic() > deadline:
                    break
        agreements += [worst] if worst >= _LEAST_DIGITS else []
        if len(agreements) == _POINTS or time.monotonic() > deadline:
            break
    return (
        Verdict("tested", points=len(agreements), digits=int(min(agreements)))
        if agreements
        else None
    )


def _digits(x: arb, y: arb, bits: int) -> float:
    """The digits in which two balls surely agree; decimals, if they hold 0 or pass 1."""
    gap = (x - y).abs_upper()
    if not gap.is_finite():
        return 0
    scale = arb(1) if x.contains(0) or y.contains(0) else x.abs_lower().min(arb(1))
    return min(
        bits * math.log10(2), math.inf if gap.is_zero() else float((scale / gap).log_base(10))
    )


def _pairs(left: Any, right: Any) -> tuple[list[Pair], list[Any]]:
    sides = left, right
    if all(isinstance(side, Distribution) for side in sides):
        x, y = (_by_point(side) for side in sides)
        pairs = [Pair(k, x.get(k, sympy.S.Zero), y.get(k, sympy.S.Zero)) for k in {**x, **y}]
    else:
        a, b = _array(left, "left"), _array(right, "right")
        if a.squeeze().shape != b.squeeze().shape or (a.ndim == b.ndim and a.shape != b.shape):
            raise ParameterError(
                f"left has the shape {a.shape} and right {b.shape}: give like shapes"
            )
        places = (None if not i else i[0] if len(i) == 1 else i for i in np.ndindex(a.shape))
        pairs = list(map(Pair, places, a.flat, b.flat))
    laws = (side for side in sides if isinstance(side, Distribution))
    return pairs, [relation for law in laws for relation in law._assumptions()]


def _by_point(law: Distribution) -> dict[Any, Any]:
    unit = Symbols().number(law.unit)
    return {k * unit: p for k, p in enumerate(_array(law, "the law"))}


def _array(value: Any, name: str) -> Any:
    if isinstance(value, Distribution):
        value = evaluate(value._source, "exact", value._inputs)
    if hasattr(value, "rows") and not hasattr(value, "tolist"):
        raise ParameterError(f"{name} is {value}: write its entries out with .as_explicit()")
    entries = np.array(value.tolist() if hasattr(value, "rows") else value, dtype=object)
    for place in np.ndindex(entries.shape):
        label = name + "".join(f"[{i}]" for i in place)
        entries[place] = spell_out(Symbols().number(read_number(entries[place], label)))
    return entries
