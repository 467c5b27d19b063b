"""From the words of a command to its quotes, its model and the terms of pricing."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, NotRequired, Self, TypedDict

from ..arithmetic import NumberLike
from ..errors import FileFormatError, ParameterError
from ..files.model_files import Description, find_model
from ..files.portfolio_reader import read_portfolio
from ..files.quote_reader import Days, Quotes, read_quotes
from ..models import DavisLo
from ..pricing.contract import Instrument
from ..pricing.quotes import Quote
from ..risk.portfolio import Portfolio
from ..tables.options import flag_of
from .options import FileOptions, Rate, TermOptions
from .output import tell_notes, warn_unused
from .settings import describe_model, is_table
from .values import parse_value

USUAL_NAMES = 125  # as in iTraxx Europe and CDX.NA.IG
_USUAL_RECOVERY = 0.4
_FILE_FLAG = re.compile(r"\(--(column|unit|skip-row|decimal|encoding|sheet|date)\b")


class Terms(TypedDict):
    """The keywords that `price`, `calibrate` and `implied_correlations` share."""

    rate: Rate
    convention: str
    recovery: NumberLike | Sequence[NumberLike]
    notionals: NotRequired[Sequence[NumberLike]]


@dataclass(frozen=True)
class Market:
    """What a command about prices was given. ``model`` is a name, a model file or a portfolio."""

    model: str
    settings: Sequence[str]
    quotes_path: str | None
    options: TermOptions
    files: FileOptions

    @classmethod
    def of_words(cls, words: Sequence[str], options: TermOptions, files: FileOptions) -> Self:
        """From a model, a file of quotes and settings, in any order."""
        settings = [word for word in words if "=" in word and not Path(word).exists()]
        others = [word for word in words if word not in settings]
        if len(others) != 2:
            raise ParameterError(
                f"got {' '.join(others) or 'only settings'}: give a model and a file of quotes, "
                "such as contagion quotes.csv"
            )
        model, quotes_path = sorted(others, key=is_table)
        return cls(model, settings, quotes_path, options, files)

    def quotes(self) -> Sequence[Quote]:
        if not self.quotes_path:
            return []
        with self._reading("quotes") as files:
            quotes = read_quotes(
                self.quotes_path,
                coupon=self.options.coupon,
                maturity=self.options.maturity,
                **files,
            )
        tell_notes(quotes.notes)
        return quotes

    def quotes_by_date(self) -> Days:
        """The notes are those of the first day that can be read."""
        with self._reading("quotes") as files:
            days = read_quotes(
                self.quotes_path or "",
                coupon=self.options.coupon,
                maturity=self.options.maturity,
                by_date=True,
                **files,
            )
        tell_notes(next(x.notes for x in days.values() if isinstance(x, Quotes)))
        return days

    @cached_property
    def portfolio(self) -> Portfolio | None:
        _, path = self._model_and_portfolio()
        if path is None:
            return None
        options = self.options
        recovery = parse_value(options.recovery) if options.recovery else options.recovery
        with self._reading("portfolio") as files:
            portfolio = read_portfolio(path, recovery=recovery, ratings=options.ratings, **files)
        tell_notes(portfolio.notes)
        return portfolio

    def model_and_terms(self, instruments: Sequence[Instrument]) -> tuple[Description, Terms]:
        """The model's description and the terms of pricing, each with what a portfolio adds.

        Its spreads are bootstrapped as of the instruments that are to be priced.
        """
        options = self.options
        recovery = parse_value(options.recovery) if options.recovery else options.recovery
        terms = Terms(
            rate=options.rate, convention=options.convention, recovery=recovery or _USUAL_RECOVERY
        )
        model, path = self._model_and_portfolio()
        description = describe_model(model, self.settings)
        if path is None:
            if options.ratings:
                warn_unused("--ratings", "no portfolio is read")
            if not self.quotes_path:
                self._warn_of_no_file(instruments)
            return description, terms

        check_takes_marginals(description, path)
        for key in ("names", "p", "hazard"):
            if key in description:
                warn_unused(f"{key}=", f"the names and their hazards come from {path}")
        assert self.portfolio is not None
        portfolio = self.portfolio._dated_as(instruments)
        hazards = portfolio._each(portfolio.curves(options.rate, options.convention))
        description.pop("p", None)
        description |= {"names": len(hazards), "hazard": hazards}
        terms["recovery"] = portfolio.terms["recovery"]
        terms["notionals"] = portfolio.terms["notionals"]
        return description, terms

    def _model_and_portfolio(self) -> tuple[str, str | None]:
        """A portfolio in the model's place means a Gaussian copula on its names."""
        portfolio = self.options.portfolio
        if not is_table(self.model):
            return self.model, portfolio
        if portfolio is not None:
            raise ParameterError(
                f"{self.model} and --portfolio {portfolio} are both portfolios: give one"
            )
        return "gaussian-copula", self.model

    @property
    def _has_two_files(self) -> bool:
        has_portfolio = is_table(self.model) or bool(self.options.portfolio)
        return has_portfolio and bool(self.quotes_path)

    @contextmanager
    def _reading(self, file: Literal["quotes", "portfolio"]) -> Iterator[FileOptions]:
        """The options for a file. A remedy that is one of them may need ``--for`` as well."""
        try:
            yield self._options_for(file)
        except FileFormatError as error:
            target = self.options.target
            if not self._has_two_files or target == file or not _FILE_FLAG.search(str(error)):
                raise
            if self.files:
                remedy = f"the file options are for the {target}, so change this file itself"
            else:
                remedy = f"with that flag, add --for {file}"
            raise FileFormatError(f"{error}; {remedy}") from None

    def _options_for(self, file: Literal["quotes", "portfolio"]) -> FileOptions:
        """The options for reading a file. With two files, ``--for`` tells whose they are."""
        target = self.options.target
        if not self._has_two_files:
            if target not in (None, file):
                warn_unused("--for", f"the only file to read is the {file}")
            return self.files
        if self.files and target is None:
            raise ParameterError(
                "there are two files to read: add --for quotes or --for portfolio, to say which "
                "the file options are for"
            )
        return self.files if target == file else {}

    def _warn_of_no_file(self, instruments: Sequence[Instrument]) -> None:
        """Name each option that is about a table. ``--date`` is also the trade date."""
        flags = [flag_of(name) for name in self.files if name != "date"]
        if self.options.target:
            flags.append("--for")
        for flag in flags:
            warn_unused(flag, "no portfolio or file of quotes is read")
        is_dated = any(instrument.trade_date for instrument in instruments)
        if "date" in self.files and not is_dated:
            warn_unused("--date", "no file is read, and no tenor can roll from it")


def check_takes_marginals(description: Description, source: str) -> None:
    """Refuse to take the market's hazards for a parameter that means something else."""
    if find_model(description["model"]) is DavisLo:
        raise ParameterError(
            f"the hazard of davis-lo is that of direct default, not the whole of what {source} "
            "gives: set names= and hazard= yourself"
        )
