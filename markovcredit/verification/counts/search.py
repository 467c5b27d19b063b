"""The verdict on a claim: a proof for all k and n, a counterexample, or just what was shown."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import sympy
from sympy import Expr

from ...distribution import Distribution, GeneralLaw, LargeLaw
from ...errors import LimitError, ParameterError
from ..budget import SYMPY_FAILURES, OverBudgetError
from ..comparison import glance, refuse_undefined, settle
from ..domain import Domain
from ..ranges import Range
from ..sides import Pair, conditions_of
from ..substitution import has_gaps
from ..variables import allows
from ..verdict import Verdict
from .claim import Claim, read_claim
from .equations import prove

_SMALL = range(1, 13)  # numbers of names whose laws are listed and compared exactly
_BEFORE_PROOF = 3  # most false formulas fail at so many names, which saves the algebra
_LARGE = (20, 50, 101)  # numbers of names at which a few counts are tried in balls
_LOWEST = 4  # counts that are compared in a law that is too large to list
_MOST_CONSTANTS = 4  # of the formula, near each of which it may change its ways
_LARGEST_CONSTANT = 10**6


class _Table(NamedTuple):
    """Both sides of a claim for one number of names."""

    names: int
    pairs: list[Pair]
    domain: Domain


def compare_with_rule(
    law: object, rule: sympy.Lambda, where: Mapping[sympy.Symbol, object], digits: int | None
) -> Verdict:
    claim = read_claim(law, rule, where)
    narrowed = _for_its_only_size(claim)
    verdict = _decide(narrowed, digits)
    if verdict.counterexample is None:
        return verdict
    found = ({} if narrowed is claim else {claim.n: narrowed.n}) | dict(verdict.counterexample)
    point = {rule.variables[0] if x == claim.k else x: value for x, value in found.items()}
    return dataclasses.replace(verdict, counterexample=point)


def _for_its_only_size(claim: Claim) -> Claim:
    """Where n was given a value, the same claim about the law of so many names, if that is had."""
    names = claim.only_size
    if names is None or not isinstance(claim.law, GeneralLaw):
        return claim
    try:
        law = claim.law._with_names(names)
    except LimitError:
        return claim
    size = {claim.n: sympy.Integer(names)}
    bounds = [[x.xreplace(size) for x in side] for side in (claim.floors, claim.ceilings)]
    floors, ceilings = ([x for x in side if x is not sympy.true] for side in bounds)
    where = {x: _at_size(claim, limit, names) for x, limit in claim.where.items()}
    formula = claim.formula.subs(size)
    general = law._formulas_of_count()
    return Claim(law, general, formula, claim.k, size[claim.n], floors, ceilings, where)


def _decide(claim: Claim, digits: int | None) -> Verdict:
    first = None
    if isinstance(claim.law, GeneralLaw):
        first = next(_tables(claim, [_BEFORE_PROOF, *_SMALL]), None)
    if first is not None and (verdict := glance(first.pairs, first.domain, digits)) is not None:
        return _placed(verdict, claim, first.names)
    is_listed = not isinstance(claim.law, (GeneralLaw, LargeLaw))
    if is_listed and not _counts(claim, int(claim.n)):
        raise _nothing_claimed(claim)
    method = prove(claim)
    if method is not None and (is_listed or first is not None or _has_large_case(claim)):
        if first is not None:
            refuse_undefined(first.pairs, first.domain)
        return Verdict("proved", method=f"{_scope(claim)}, by {method}")
    if is_listed:
        with suppress(LimitError):
            table = _table(claim, claim.law, int(claim.n))
            return _placed(settle(table.pairs, table.domain, digits), claim, table.names)
    return _search(claim, digits)


def _search(claim: Claim, digits: int | None) -> Verdict:
    """Exact comparisons of small laws, as far as they succeed, and then balls in large ones."""
    exact: list[int] = []
    tested: dict[int, Verdict] = {}
    for table in _tables(claim, _SMALL):
        if tested:  # the algebra has failed once, and larger laws are harder
            verdict = glance(table.pairs, table.domain, digits, keeps_evidence=True)
        else:
            verdict = settle(table.pairs, table.domain, digits)
        if verdict is None:
            continue
        if verdict.status == "refuted":
            return _placed(verdict, claim, table.names)
        if verdict.status == "proved":
            exact.append(table.names)
        else:
            tested[table.names] = verdict
    probed: dict[int, Verdict] = {}
    for names, count in _large_cases(claim):
        verdict = _probe(claim, names, count, digits)
        if verdict is not None and verdict.status == "refuted":
            return _placed(verdict, claim, names)
        if verdict is not None:
            probed[names] = verdict
    return _what_was_shown(claim, exact, tested, probed)


def _what_was_shown(
    claim: Claim, exact: list[int], tested: dict[int, Verdict], probed: dict[int, Verdict]
) -> Verdict:
    evidence = [*tested.values(), *probed.values()]
    if not exact and not evidence:
        raise _nothing_claimed(claim)
    n = claim.n if claim.n.is_Symbol else "n"
    lowest = "" if claim.n.is_Symbol else f" at {claim.k} < {_LOWEST}"
    agreeing = min((verdict.digits for verdict in evidence), default=0)
    shown = []
    if exact:
        shown.append(f"exact for {n} = {_listed(exact)}{lowest}")
    if tested:
        shown.append(f"equal to {agreeing} digits at points with {n} = {_listed(tested)}{lowest}")
    if probed:
        shown.append(f"equal to {agreeing} digits at some {claim.k} for {n} = {_listed(probed)}")
    points = sum(verdict.points for verdict in evidence)
    return Verdict("tested", points=points, digits=agreeing, method="; ".join(shown))


def _tables(claim: Claim, sizes: Sequence[int]) -> Iterator[_Table]:
    """For those of the sizes that the model takes; or for the law's own, if that is a number."""
    law = claim.law
    if not isinstance(law, GeneralLaw):
        with suppress(LimitError):
            counts = [k for k in _counts(claim, int(claim.n)) if k < _LOWEST]
            if counts:
                yield _table(claim, law, int(claim.n), counts)
        return
    for names in sizes:
        if _counts(claim, names):
            try:
                listed = law._with_names(names)
            except (ParameterError, LimitError):
                continue
            yield _table(claim, listed, names)


def _table(claim: Claim, law: Distribution, names: int, counts: list[int] | None = None) -> _Table:
    counts = counts or _counts(claim, names)
    chances = law.pmf(counts, digits="exact")
    claimed = _claimed(claim, counts, names)
    pairs = list(map(Pair, counts, chances, claimed))
    where = {x: _at_size(claim, limit, names) for x, limit in claim.where.items()}
    return _Table(names, pairs, Domain(where, [*chances, *claimed], conditions_of(law)))


def _claimed(claim: Claim, counts: list[int], names: int) -> list[Expr]:
    """The formula at each count; written out, unless that is costly or would fill in its gaps."""
    if not has_gaps(claim.formula):
        with suppress(OverBudgetError, *SYMPY_FAILURES):
            return [claim.at(claim.formula, k, names) for k in counts]
    return [claim.formula.subs(claim.point(k, names)) for k in counts]


def _at_size(claim: Claim, limit: Range | Expr, names: int) -> Range | Expr:
    if isinstance(limit, Range):
        return Range(*(claim.at(end, 0, names) for end in limit))
    return claim.at(limit, 0, names)


def _counts(claim: Claim, names: int) -> list[int]:
    if claim.n.is_Symbol and not allows(claim.n, sympy.Integer(names)):
        return []
    return [k for k in range(names + 1) if claim.covers(k, names)]


def _large_cases(claim: Claim) -> Iterator[tuple[int, int]]:
    """The ends and the middle of some large laws, and the places that the claim itself names."""
    stated = sympy.Tuple(claim.formula, *claim.floors, *claim.ceilings).atoms(sympy.Rational)
    wholes = {abs(int(part)) for x in stated for part in (x.p, x.q)}
    constants = sorted(x for x in wholes if _SMALL[-1] <= x <= _LARGEST_CONSTANT)
    constants = constants[:_MOST_CONSTANTS]
    near = [x + step for x in constants for step in (-1, 0, 1)]
    sizes = [claim.n]
    if claim.n.is_Symbol:
        roomy = [x + 3 for x in constants]  # in these, the counts near x are all below n - 1
        large = {*_LARGE, *near, *roomy}.difference(_SMALL)
        sizes = sorted(x for x in large if allows(claim.n, sympy.Integer(x)))
    for names in map(int, sizes):
        counts = {0, 1, names // 2, names - 1, names, *near}
        yield from ((names, k) for k in sorted(counts) if claim.covers(k, names))


def _has_large_case(claim: Claim) -> bool:
    return next(_large_cases(claim), None) is not None


def _probe(claim: Claim, names: int, count: int, digits: int | None) -> Verdict | None:
    if claim.general is None:
        return None
    pair = Pair(count, claim.general.pmf(claim.k), claim.formula)
    where = claim.point(count, names) | claim.where
    domain = Domain(where, [pair.left, pair.right], claim.general.assumptions)
    return glance([pair], domain, digits, keeps_evidence=True)


def _placed(verdict: Verdict, claim: Claim, names: int) -> Verdict:
    """A refutation, with its n and k among the symbols of the counterexample."""
    if verdict.counterexample is None:
        return verdict
    point = claim.point(verdict.entry, names) | dict(verdict.counterexample)
    return dataclasses.replace(verdict, counterexample=point)


def _scope(claim: Claim) -> str:
    symbols = f"{claim.k} and {claim.n}" if claim.n.is_Symbol else claim.k
    return f"for every {symbols}" + (" in range" if claim.floors or claim.ceilings else "")


def _listed(sizes: Sequence[int] | Mapping[int, Verdict]) -> str:
    first = min(sizes)
    last = max(sizes)
    is_run = len(sizes) > 2 and last - first == len(sizes) - 1
    return f"{first} … {last}" if is_run else ", ".join(map(str, sizes))


def _nothing_claimed(claim: Claim) -> ParameterError:
    return ParameterError(
        f"the sides could be compared at no {claim.k} from 0 to {claim.n}: check the ranges in "
        "where=, whose ends are left out, and that the formula is defined in them"
    )
