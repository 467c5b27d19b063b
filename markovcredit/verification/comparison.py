"""The work of `verify`: look for a counterexample, try for a proof, and then test in earnest."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import mpmath
import sympy

from .. import parameters as read
from ..arithmetic import balls_at
from ..errors import ParameterError, PrecisionError
from .budget import SYMPY_FAILURES
from .domain import Domain
from .exact.matrices import ExponentialEntry, is_exponential
from .points import cell_points, random_points, small_whole_points
from .proof import vanishes
from .sides import Pair, conditions_of, holds_floats, read_pairs
from .switches import edges_in
from .trial import Trial, never_defined
from .variables import Point, parts, refuse_twins
from .verdict import Verdict

_GLANCE_POINTS = 2  # of each kind; most false identities fail at once, which saves the algebra
_GLANCE_BITS = 256
_TEST_POINTS = 48
_TEST_BITS = 2_048  # about 600 digits, of which most may cancel
_MOST_DIGITS = 500  # of `digits`, which the bits of a test must hold
_ROUNDING_DIGITS = range(6, 18)  # floats that agree so far probably differ by their rounding
_SUGGESTED_DIGITS = 12  # a calculation in floats loses a few of its 16


def compare(left: object, right: object, where: object, digits: int | None) -> Verdict:
    pairs = read_pairs(left, right)
    domain = Domain(where, _formulas(pairs), conditions_of(left, right))
    verdict = settle(pairs, domain, digits)
    if verdict or digits is not None or not (holds_floats(left) or holds_floats(right)):
        return verdict
    first, _, gap = verdict.values
    agreeing = int(mpmath.log10(abs(first / gap))) if first else 0
    if agreeing not in _ROUNDING_DIGITS:
        return verdict
    hint = f"if the floats are rounded, pass digits={min(agreeing, _SUGGESTED_DIGITS)}"
    return dataclasses.replace(verdict, _hint=hint)


def read_digits(digits: object) -> int | None:
    return None if digits is None else read.integer(digits, "digits", 1, _MOST_DIGITS)


def settle(pairs: Sequence[Pair], domain: Domain, digits: int | None) -> Verdict:
    """The verdict on all the pairs together."""
    unproved = [pair for pair in pairs if pair.left != pair.right]
    refutation = glance(unproved, domain, digits)
    if refutation is None and _is_matrix_exponential(pairs):
        unproved = []
    elif refutation is None:
        # A proof that fails may spend its whole budget, so the first failure ends the algebra.
        unproved = list(itertools.dropwhile(lambda pair: _is_proved(pair, domain), unproved))
    if unproved:
        refuse_twins([*_formulas(pairs), *domain.variables], tied=domain.values)
    if refutation is not None:
        return refutation
    verdict = _test(unproved, domain, digits) if unproved else Verdict("proved")
    if verdict:
        refuse_undefined([pair for pair in pairs if pair not in unproved], domain)
    return verdict


def _is_proved(pair: Pair, domain: Domain) -> bool:
    return vanishes(pair.left - pair.right, domain)


def _is_matrix_exponential(pairs: Sequence[Pair]) -> bool:
    """Whether one side is an unevaluated exp(Qt), and the other solves its equation."""
    lefts = [pair.left for pair in pairs]
    rights = [pair.right for pair in pairs]
    for entries, others in ((lefts, rights), (rights, lefts)):
        if entries and all(isinstance(x, ExponentialEntry) for x in entries):
            with suppress(*SYMPY_FAILURES):
                return is_exponential(others, entries[0].args[1:], math.isqrt(len(entries)))
    return False


def glance(
    pairs: Sequence[Pair], domain: Domain, digits: int | None, keeps_evidence: bool = False
) -> Verdict | None:
    """A refutation at one of a few points; or else, if it is kept, the evidence of those."""
    kinds = (random_points(domain), small_whole_points(domain))
    points = (point for kind in kinds for point in itertools.islice(kind, _GLANCE_POINTS))
    bits = _TEST_BITS if keeps_evidence else _GLANCE_BITS
    # An estimate that looks different must not stand in the way of a proof.
    with balls_at(bits), suppress(PrecisionError):
        trial = Trial(pairs, bits, digits)
        refutation = trial.refute(points)
        return trial.tested() if refutation is None and keeps_evidence else refutation
    return None


def _test(pairs: Sequence[Pair], domain: Domain, digits: int | None) -> Verdict:
    with balls_at(_TEST_BITS):
        trial = Trial(pairs, _TEST_BITS, digits)
        refutation = trial.refute(cell_points(domain, _formulas(pairs)))
        if refutation is None:
            refutation = trial.refute(small_whole_points(domain))
        if refutation is None:
            refutation = trial.refute(random_points(domain), enough=_TEST_POINTS)
        verdict = trial.tested() if refutation is None else refutation
        if verdict is not None:
            return verdict
        _refuse_empty(pairs, domain)
    _refuse_multiple_integrals(pairs)
    raise PrecisionError(
        "the sides can be neither proved equal nor compared at any point: check that both are "
        "defined, real and finite in the ranges given with where=, or work out what is left "
        "unevaluated"
    )


def _refuse_multiple_integrals(pairs: Sequence[Pair]) -> None:
    for part in parts(*_formulas(pairs)):
        is_integral = isinstance(part, sympy.Integral)
        if is_integral and (len(part.limits) > 1 or part.function.has(sympy.Integral)):
            raise PrecisionError(
                f"the sides hold the multiple integral {read.brief(part)}, and were neither proved "
                "equal nor compared: such an integral needs a closed form. Check that it "
                "converges, cut its region at each kink so that no Max, Min or Abs is left, or "
                "work out the inner integral"
            )


def refuse_undefined(pairs: Sequence[Pair], domain: Domain) -> None:
    """Algebra shows that sides are equal wherever both are defined, which may be nowhere."""
    with balls_at(_TEST_BITS):
        undefined = never_defined(pairs, _all_points(pairs, domain))
        if not undefined:
            return
        _refuse_empty(pairs, domain)
    entry = undefined[0].entry
    place = "" if entry is None else f" of entry {entry}"
    raise PrecisionError(
        f"a side{place} is undefined or not real at every point tried, so nothing is proved: "
        "look for 0/0 or log(0), and check the ranges and values given with where="
    )


def _refuse_empty(pairs: Sequence[Pair], domain: Domain) -> None:
    if next(_all_points(pairs, domain), None) is None:
        raise ParameterError(
            "no point was found that meets the ranges in where=, the assumptions of the symbols "
            "and the conditions of the laws: check that they do not contradict each other"
        )


def _all_points(pairs: Sequence[Pair], domain: Domain) -> Iterator[Point]:
    yield from random_points(domain)
    formulas = _formulas(pairs)
    yield from cell_points(domain, formulas, edges_in(*formulas))


def _formulas(pairs: Sequence[Pair]) -> list[sympy.Expr]:
    return [side for pair in pairs for side in (pair.left, pair.right)]
