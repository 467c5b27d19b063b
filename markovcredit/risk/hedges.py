"""The swaps that offset the hazards in an instrument."""

import dataclasses
import re
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias, overload

import numpy as np

from .. import parameters as read
from ..arithmetic import Array, Digits, Scalar, resolve_digits
from ..curves.discount import RateLike
from ..errors import ParameterError
from ..models.base import Model, read_model
from ..pricing.book import Book
from ..pricing.contract import Instrument, read_instruments
from ..pricing.instruments import CDS, Index
from ..pricing.pool import OneOrEach
from ..slopes.names import Place, numbers_of
from .sensitivities import slopes_by

Ratios: TypeAlias = dict[int | str, Scalar]

_OWN = ("hazard", "p", "own", "idiosyncratic")  # the parameters that are a name's own risk
_PIECE = re.compile(r"\.rates\[\d+\]$")
_LONE_SHOCK = re.compile(r"shocks\[(\d+)\]$")
_SPARE_DIGITS = 10  # for what the solving cancels
_WORST_CONDITION = 1e8  # past which the slopes' errors would be all of a ratio


class _Risk(NamedTuple):
    """Some numbers of a model that move together, and the names whose own risk they are."""

    numbers: list[str]
    names: range


@overload
def hedge_ratios(
    instrument: Instrument,
    model: Model,
    rate: RateLike = ...,
    recovery: OneOrEach = ...,
    convention: str = ...,
    digits: Digits = ...,
    *,
    notionals: OneOrEach = ...,
) -> Ratios: ...
@overload
def hedge_ratios(
    instrument: Iterable[Instrument],
    model: Model,
    rate: RateLike = ...,
    recovery: OneOrEach = ...,
    convention: str = ...,
    digits: Digits = ...,
    *,
    notionals: OneOrEach = ...,
) -> list[Ratios]: ...
def hedge_ratios(
    instrument: Instrument | Iterable[Instrument],
    model: Model,
    rate: RateLike = 0.03,
    recovery: OneOrEach = 0.4,
    convention: str = "midpoint",
    digits: Digits = None,
    *,
    notionals: OneOrEach = 1,
) -> Ratios | list[Ratios]:
    """``{name: CDS notional}`` that offsets each name's hazard, per unit of the instrument.

    The notionals x solve Σ_j x_j ∂CDS_j/∂λ_i = ∂upfront/∂λ_i for each name i, whose curve moves in
    parallel. Who buys protection by the instrument sells so much by the swaps, which have its
    maturity, coupon and frequency. Where one hazard stands for all the names, the result is
    ``{"index": notional}``. The arguments are those of `price`.

    Examples:
        >>> import markovcredit as mc
        >>> model = mc.GaussianCopula(names=2, hazard=[0.01, 0.02], rho=0.3)
        >>> {name: round(x, 6) for name, x in hedge_ratios(mc.Index(5), model).items()}
        {0: 0.5, 1: 0.5}
        >>> like = mc.GaussianCopula(names=125, hazard="80bp", rho=0.3)
        >>> round(hedge_ratios(mc.Tranche(0, "3%", 5, coupon="5%"), like)["index"], 1)
        12.0
    """
    instruments = read_instruments(instrument)
    read_model(model, "model")._need_names("a hedge")
    risks = _risks(model)
    names = [name for risk in risks for name in risk.numbers]
    firsts = np.cumsum([0, *(len(risk.numbers) for risk in risks[:-1])])
    by_index = len(risks) == 1
    groups = [range(1)] if by_index else [risk.names for risk in risks]  # of the swaps
    found = []
    for one in instruments:
        swaps = _swaps(one, None if by_index else model.names)
        book = Book([one, *swaps.values()], model, rate, recovery, convention, notionals)
        wanted = resolve_digits(digits, model, book.inputs)
        working = wanted + _SPARE_DIGITS if isinstance(wanted, int) else wanted
        slopes = slopes_by(names, book, model, "upfront", working)
        ratios = _solved(slopes, firsts, groups, working)
        for_each_swap = [x for group, x in zip(groups, ratios, strict=True) for _ in group]
        found.append(dict(zip(swaps, for_each_swap, strict=True)))
    return found if read.is_sequence(instrument) else found[0]


def _swaps(instrument: Instrument, names: int | None) -> dict[int | str, Instrument]:
    """A CDS on each of so many names, or else the index."""
    terms = {field.name: getattr(instrument, field.name) for field in dataclasses.fields(Index)}
    if names is None:
        return {"index": Index(**terms)}
    return {name: CDS(name=name, **terms) for name in range(names)}


def _risks(model: Model) -> list[_Risk]:
    """Each name's own hazard, or that of a group of like names."""
    places = [place for place, _ in numbers_of(model)]
    entries: dict[str, list[Place]] = {}
    for place in places:
        entry = _PIECE.sub("", place.name)
        if place.parameter in _OWN or _LONE_SHOCK.search(entry):
            entries.setdefault(entry, []).append(place)
    risks = []
    first = 0
    for entry, pieces in entries.items():
        stop = first + _names_behind(entry, pieces[0])
        risks.append(_Risk([piece.name for piece in pieces], range(first, stop)))
        first = stop
    if first == model.names:
        return risks
    if places and model._is_exchangeable:  # a chain on the count: all its rates rise alike
        return [_Risk([place.name for place in places], range(model.names))]
    raise ParameterError(
        f"this {type(model).__name__} has no hazard of its own for each name, so there is none to "
        "offset: give each name one, even of 0, or divide two results of sensitivities"
    )


def _names_behind(entry: str, place: Place) -> int:
    """How many names one entry of a parameter stands for."""
    if not entry.endswith("]"):
        return place.owner.names
    sizes = getattr(place.owner, "sizes", None)
    return sizes[int(entry[entry.rindex("[") + 1 : -1])] if sizes else 1


def _solved(slopes: Array, firsts: Array, groups: list[range], digits: Digits) -> list[Scalar]:
    """The notional for each group of swaps. The first row of slopes is the instrument's."""
    if isinstance(digits, int):
        import mpmath

        context = mpmath.mp.clone()
        context.dps = digits
        slopes = np.frompyfunc(context.mpf, 1, 1)(slopes)
    by_risk = np.add.reduceat(slopes, firsts, axis=1)
    wanted = by_risk[0]
    matrix = np.array([by_risk[1:][list(group)].sum(axis=0) for group in groups]).T
    if digits == "exact":
        import sympy

        if not all(any(x != 0 for x in column) for column in matrix.T):
            raise _no_hedge()
        return list(sympy.Matrix(matrix.tolist()).LUsolve(sympy.Matrix(wanted.tolist())))
    if np.isnan(by_risk.astype(float)).any():
        raise ParameterError(
            "the slope by a hazard is out of reach, as it can be at a hazard of 0, so no hedge "
            "offsets it: move the hazard that the warning names a little"
        )
    rough = matrix.astype(float)
    sizes = abs(rough).max(axis=0)
    if not (sizes > 0).all() or np.linalg.cond(rough / sizes) > _WORST_CONDITION:
        raise _no_hedge()
    if digits is None:
        return np.linalg.solve(matrix, wanted).tolist()
    ratios = context.lu_solve(context.matrix(matrix.tolist()), context.matrix(wanted.tolist()))
    return [mpmath.mp.make_mpf(ratio._mpf_) for ratio in ratios]


def _no_hedge() -> ParameterError:
    return ParameterError(
        "the swaps do not move with the hazards, as when a recovery is 1 and there is no coupon, "
        "so they offset nothing: give a lower recovery, or a coupon"
    )
