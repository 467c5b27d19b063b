"""From the words of a command to its quotes, its model and the terms of pricing."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal, Self

from ..curves.hazard import Hazard
from ..errors import FileFormatError, ParameterError
from ..files.model_files import Description, find_model
from ..files.portfolio_reader import read_portfolio
from ..files.quote_reader import Days, Quotes, read_quotes
from ..files.recoveries import USUAL_RECOVERY
from ..models import Contagion, DavisLo, SystematicDefault
from ..pricing.contract import Instrument
from ..pricing.quotes import Quote
from ..risk.portfolio import Portfolio
from ..tables.options import FILE_FLAG, flag_of
from .days import read_as_of
from .options import FileOptions, TermOptions, Terms
from .output import tell, tell_notes, warn_unused
from .pools import LIKE_NAMES, averaged, with_hazards
from .settings import describe_model, is_table
from .values import parse_value

USUAL_NAMES = 125  # as in iTraxx Europe and CDX.NA.IG


@dataclass(frozen=True)
class Market:
    """What a command about prices was given. ``model`` is a name, a model file or a portfolio."""

    model: str
    settings: Sequence[str]
    quotes_path: str | None
    options: TermOptions
    files: FileOptions
    _portfolios: dict[datetime.date | None, Portfolio] = field(default_factory=dict)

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

    @property
    def has_portfolio(self) -> bool:
        return is_table(self.model) or bool(self.options.portfolio)

    @property
    def portfolio(self) -> Portfolio | None:
        """As it was last read."""
        return self._portfolio_on(next(reversed(self._portfolios), None))

    def _portfolio_on(self, day: datetime.date | None) -> Portfolio | None:
        """A file of several dates gives the rows of the day."""
        _, path = self._model_and_portfolio()
        if path is None:
            return None
        for known in (None, day):  # one that needed no day serves for all
            if known in self._portfolios:
                return self._portfolios[known]
        options = self.options
        reader = partial(read_portfolio, path, recovery=options.recovery, ratings=options.ratings)
        with self._reading("portfolio") as files:
            portfolio = read_as_of(day, reader, files)
        if not self._portfolios:
            tell_notes(portfolio.notes)
        self._portfolios[day] = portfolio
        return portfolio

    def model_and_terms(self, instruments: Sequence[Instrument]) -> tuple[Description, Terms]:
        """The model's description and the terms of pricing, each with what a portfolio adds."""
        description, terms, hazards = self.parts(instruments)
        if hazards is None:
            return description, terms
        kind = find_model(description["model"])
        if kind in LIKE_NAMES:
            return averaged(description, terms, hazards, instruments, is_guess=False)
        if kind is SystematicDefault:
            if "systematic" not in description:
                raise ParameterError(
                    "a portfolio does not tell which part of a hazard is systematic: fit that "
                    "with calibrate systematic-default QUOTES --portfolio NAMES --save fit.toml, "
                    "and give fit.toml as the model"
                )
            tell("the model keeps its hazards; the portfolio gives the notionals and recoveries")
            return description, terms
        return with_hazards(description, hazards), terms

    def parts(
        self, instruments: Sequence[Instrument]
    ) -> tuple[Description, Terms, Sequence[Hazard] | None]:
        """The model as it was given, the terms, and the hazards of the portfolio's names, if any.

        The rates and the portfolio are taken as of the instruments that are to be priced.
        """
        options = self.options
        day = min((x.trade_date for x in instruments if x.trade_date), default=None)
        recovery = parse_value(options.recovery) if options.recovery else USUAL_RECOVERY
        rate = options.rate.on(day)
        terms = Terms(rate=rate, convention=options.convention, recovery=recovery)
        model, path = self._model_and_portfolio()
        description = describe_model(model, self.settings)
        if path is None:
            if options.ratings:
                warn_unused("--ratings", "no portfolio is read")
            if not self.quotes_path:
                self._warn_of_no_file(instruments)
            return description, terms, None

        check_takes_marginals(description, path)
        has_own_rate = find_model(description["model"]) is Contagion  # no name's whole hazard
        for key in ("names", "p") if has_own_rate else ("names", "p", "hazard"):
            if key in description:
                warn_unused(f"{key}=", f"the names and their hazards come from {path}")
                del description[key]
        portfolio = self._portfolio_on(day)
        assert portfolio is not None
        portfolio = portfolio._dated_as(instruments)
        terms["recovery"] = portfolio.terms["recovery"]
        terms["notionals"] = portfolio.terms["notionals"]
        return description, terms, portfolio._each(portfolio.curves(rate, options.convention))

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
        return self.has_portfolio and bool(self.quotes_path)

    @contextmanager
    def _reading(self, file: Literal["quotes", "portfolio"]) -> Iterator[FileOptions]:
        """The options for a file. A remedy that is one of them may need ``--for`` as well."""
        try:
            yield self._options_for(file)
        except FileFormatError as error:
            target = self.options.target
            if not self._has_two_files or target == file or not re.search(FILE_FLAG, str(error)):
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
        if target is None and list(self.files) == ["date"]:
            return self.files if file == "quotes" else {}  # the portfolio follows the quotes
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
