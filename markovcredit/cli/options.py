"""Options that several commands share. A group of them reaches a command as one object."""

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NotRequired, TypeAlias, TypedDict

import click

from ..arithmetic import NumberLike
from ..curves.conventions import CONVENTIONS
from ..curves.discount import RateLike
from ..files.contracts import Maturity, maturity_of
from .rates import GivenRate
from .values import by_column

Command: TypeAlias = Callable[..., None]
Decorator: TypeAlias = Callable[[Command], Command]

_PICTURES = (".png", ".svg", ".pdf")
_RATE_OPTIONS = "markovcredit.rate_options"  # their key in the context
_USUAL_MATURITY = "5Y"


@dataclass(frozen=True)
class TermOptions:
    """What `term_options` gives a command, as ``terms``."""

    rate: GivenRate
    recovery: str | None
    convention: str
    portfolio: str | None
    ratings: str | None
    target: Literal["quotes", "portfolio"] | None
    maturity: str | None
    coupon: str | None

    def maturities(self) -> list[Maturity]:
        return [maturity_of(text) for text in (self.maturity or _USUAL_MATURITY).split(",")]


class Terms(TypedDict):
    """The keywords that `price`, `calibrate` and `implied_correlations` share."""

    rate: RateLike
    convention: str
    recovery: NumberLike | Sequence[NumberLike]
    notionals: NotRequired[Sequence[NumberLike]]


class FileOptions(TypedDict, total=False):
    """What `file_options` gives a command, as ``files``: the readers' keywords that were set."""

    columns: dict[str | int, str]
    units: dict[str | int, str]
    decimal: Literal[".", ","]
    encoding: str
    sheet: str
    date: str
    skip_rows: Sequence[int]


def _together(*options: Decorator) -> Decorator:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _gathered(argument: str, make: Callable[..., object], names: Iterable[str]) -> Decorator:
    """Hand a command the options ``names`` as one argument, which ``make`` builds from them."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**values: object) -> None:
            group = {name: values.pop(name) for name in names}
            values[argument] = make(**group)
            command(**values)

        return run

    return decorate


def _those_set(**values: object) -> dict[str, object]:
    return {name: value for name, value in values.items() if value}


def _by_column(
    _: click.Context, option: click.Parameter, pairs: Sequence[str]
) -> dict[str | int, str]:
    return by_column(pairs, str(option.metavar))


def _keep(context: click.Context, _: click.Parameter, pairs: Sequence[str]) -> None:
    context.meta[_RATE_OPTIONS] = pairs


def _rate(context: click.Context, _: click.Parameter, text: str) -> GivenRate:
    return GivenRate(text, context.meta[_RATE_OPTIONS])


def _writable(_: click.Context, option: click.Parameter, path: str | None) -> str | None:
    """Checked first, so that long work is not lost to a slip in the name."""
    if path is None:
        return None
    file = Path(path)
    if file.is_dir() or not file.parent.is_dir():
        raise click.BadParameter(f"{path} cannot be written: give a file in a folder that exists")
    if option.name == "plot" and file.suffix.lower() not in _PICTURES:
        raise click.BadParameter(f"give a file that ends in {', '.join(_PICTURES)}")
    return path


format_option = click.option(
    "--format",
    "style",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    help="The form of the output; a table by default.",
)
digits_option = click.option(
    "--digits", metavar="N|exact", help="N proven digits, or exact numbers; floats by default."
)
model_arguments = _together(
    click.argument("model"), click.argument("settings", nargs=-1, metavar="[KEY=VALUE]...")
)
plot_option = click.option(
    "--plot",
    metavar="FILE",
    callback=_writable,
    help="Draw the result to a .png, .svg or .pdf file.",
)
save_option = click.option(
    "--save", metavar="FILE", callback=_writable, help="Write the fitted model to a TOML file."
)
rate_option = _together(
    click.option(
        "--rate",
        default="3%",
        metavar="R|FILE",
        callback=_rate,
        help="The interest rate, 3% by default; zero rates by year, as 1:2%,5:3%; or a file.",
    ),
    click.option(
        "--rate-option",
        multiple=True,
        metavar="KEY=VALUE",
        is_eager=True,  # so that it is there when --rate is read
        expose_value=False,
        callback=_keep,
        help="How to read that file, such as kind=swap, frequency=2, unit=bp or sheet=USD.",
    ),
)
ratings_option = click.option(
    "--ratings", metavar="FILE|SHEET", help="A table that gives the PD of each rating."
)
term_options = _together(
    _gathered("terms", TermOptions, TermOptions.__annotations__),
    rate_option,
    click.option(
        "--recovery",
        metavar="R",
        help="The recovery, or a list of them; the portfolio's, or else 40%, by default.",
    ),
    click.option(
        "--convention",
        type=click.Choice(CONVENTIONS),
        default="midpoint",
        help="How the legs are valued; midpoint by default.",
    ),
    click.option(
        "--portfolio",
        metavar="FILE",
        help="Take the names, their hazards, exposures and recoveries from this file.",
    ),
    ratings_option,
    click.option(
        "--for",
        "target",
        type=click.Choice(["quotes", "portfolio"]),
        help="With both files, the one that the file options are for.",
    ),
    click.option(
        "--maturity",
        metavar="T",
        help="The maturity, such as 5 or 5Y, where none is given; price takes a list.",
    ),
    click.option("--coupon", metavar="C", help="The running coupon of upfronts, such as 500bp."),
)
file_options = _together(
    _gathered("files", _those_set, FileOptions.__annotations__),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="TITLE=ROLE",
        callback=_by_column,
        help="Give a column its role, or ignore.",
    ),
    click.option(
        "--unit",
        "units",
        multiple=True,
        metavar="TITLE=UNIT",
        callback=_by_column,
        help="Give a column its unit: %, bp or fraction.",
    ),
    click.option("--decimal", type=click.Choice([".", ","]), help="The file's decimal mark."),
    click.option("--encoding", metavar="NAME", help="The file's encoding, such as cp1250."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option(
        "--date", metavar="DATE", help="The date of the rows to read; also the trade date."
    ),
    click.option(
        "--skip-row", "skip_rows", multiple=True, type=int, metavar="N", help="Leave out this row."
    ),
)
