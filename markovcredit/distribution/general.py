"""Laws that are not listed: that of n names, and one that is too large to write with symbols."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NoReturn

from .. import parameters as read
from ..arithmetic import (
    Arithmetic,
    Array,
    Digits,
    Number,
    NumberLike,
    Scalar,
    Symbols,
    assuming,
    has_symbols,
    resolve_digits,
)
from ..formatting import latex, show
from .law import MAX_MOMENT, Distribution, OneOrMany, Verb
from .states import Origin

if TYPE_CHECKING:
    from sympy import Basic, Expr, Symbol

    from .formulas import CountFormulas


class GeneralLaw(Distribution):
    """The law of a count among n names, where n is a symbol. Every answer is a formula.

    ``with_names`` gives the same model's law for a whole number of names.
    """

    def __init__(
        self, formulas: "CountFormulas", with_names: Callable[[int], Distribution], digits: Digits
    ) -> None:
        self._general = formulas
        self._with_names = with_names
        self._describe(Origin(self._refuse, formulas), digits, unit=1)

    def __getattr__(self, name: str) -> NoReturn:
        if name in ("probabilities", "_size"):
            self._refuse()
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    @property
    def conditions(self) -> tuple["Basic", ...]:
        return self._general.conditions()

    def mean(self, *, digits: Digits = None) -> Scalar:
        resolve_digits(digits, self._inputs)
        return self._guarded(self._general.mean())

    def var(self, *, digits: Digits = None) -> Scalar:
        resolve_digits(digits, self._inputs)
        return self._guarded(self._general.var())

    def std(self, *, digits: Digits = None) -> Scalar:
        return Symbols().sqrt(self.var(digits=digits))

    def moment(self, n: int, *, digits: Digits = None) -> Scalar:
        order = read.integer(n, "n", 0, MAX_MOMENT)
        resolve_digits(digits, self._inputs)
        if order == 1:
            return self.mean()
        return self._guarded(self._general.expect(lambda m: m**order))

    def pgf(self, z: NumberLike, *, digits: Digits = None) -> Scalar:
        resolve_digits(digits, self._inputs)
        return self._guarded(self._general.pgf(Symbols().number(read.real(z, "z"))))

    def at_least(self, i: OneOrMany, *, digits: Digits = None) -> Scalar:
        if read.is_sequence(i):
            return [self.at_least(x, digits=digits) for x in read.sequence(i, "i", read.real)]
        first = Symbols().number(read.real(i, "i"))
        first = first if has_symbols(first) else Symbols().apply("ceiling", first)
        return self.sf(first - 1, digits=digits)

    def _formulas_of_count(self) -> "CountFormulas":
        return self._general

    def _is_formula(self, points: object) -> bool:
        return True

    def _formula(self, verb: Verb, k: "Expr") -> "Expr":
        from .formulas import written_out

        if has_symbols(k):
            return self._guarded(super()._formula(verb, k))
        whole = Symbols().apply("floor", k)
        if verb == "sf":
            return 1 - self._formula("cdf", k)
        if whole < 0 or (verb == "pmf" and whole != k):
            return Symbols().number(0)
        return self._guarded(written_out(getattr(self._general, verb)(whole)))

    def _guarded(self, formula: "Expr") -> "Expr":
        """Undefined for a number of names that the model would refuse, as under a negative ρ."""
        n = self._general.names
        return assuming(formula, (x for x in self._general.assumptions if x.has(n)))

    def _refuse(self, ar: Arithmetic | None = None) -> NoReturn:
        raise read.needs_whole_names(self._general.names, "a list of all the probabilities")

    def _need_numbers(self, what: str) -> None:
        raise read.needs_whole_names(self._general.names, what)

    def _statement(self) -> tuple["Symbol", "Expr", list["Basic"]]:
        """A variable k, P(N = k), and the conditions with the range of k before them."""
        k = self._general.index("k")
        return k, self._general.pmf(k), [k >= 0, k <= self._general.names, *self.conditions]

    def __repr__(self) -> str:
        k, chance, conditions = self._statement()
        title = f"Distribution: {self._general.names} + 1 points, exact"
        return f"{title}\nP(X = {k}) = {show(chance)}\nif {', '.join(map(show, conditions))}"

    def _repr_latex_(self) -> str:
        k, chance, conditions = self._statement()
        relations = r",\ ".join(map(latex, conditions))
        return (
            rf"$\displaystyle P(X = {latex(k)}) = {latex(chance)} \quad \text{{if }} {relations}$"
        )


class LargeLaw(Distribution):
    """A count with too many states for symbols, whose lowest states need none of the others.

    ``lowest(ar, m)`` is the chance of each count under m. The whole law is refused when asked for.
    """

    def __init__(
        self, origin: Origin, size: int, lowest: Callable[[Arithmetic, int], Array]
    ) -> None:
        self._describe(origin, "exact", unit=1)
        self._size = size
        self._lowest = lowest

    def __getattr__(self, name: str) -> Scalar:
        if name == "probabilities":
            return self._evaluate(self._source, None)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    @property
    def conditions(self) -> tuple["Basic", ...]:
        formulas = self._formulas_of_count()
        return tuple(self._assumptions()) if formulas is None else formulas.conditions()

    def _chance(self, ar: Arithmetic, place: Number) -> Scalar:
        if not (0 <= place < self._size and place == int(place)):
            return ar.number(0)
        return self._lowest(ar, int(place) + 1)[-1]

    def _mass(self, ar: Arithmetic, begin: int, end: int) -> Scalar:
        if begin == end or end - begin == self._size:
            return super()._mass(ar, begin, end)
        if end == self._size:
            return 1 - self._lowest(ar, begin).sum()
        return self._lowest(ar, end)[begin:].sum()

    def __repr__(self) -> str:
        return f"Distribution: {self._size:,} points, exact; too many to list, so ask for pmf(k)"

    def _repr_latex_(self) -> str:
        return rf"$\text{{{self!r}}}$"
