"""Options that several commands share, and the files that they name."""

import functools
import io
import itertools
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from ..curves.conventions import CONVENTIONS
from ..curves.discount import DiscountCurve
from ..errors import ParameterError
from ..files.disk import write_bytes
from ..files.tables.options import NO_EFFECT, Options, flag_of
from ..plots import plot
from .output import tell
from .settings import parse_value

_PICTURES = (".png", ".svg", ".pdf")


def _together(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda command: functools.reduce(lambda f, option: option(f), reversed(options), command)


def _by_column(_: Any, option: click.Parameter, pairs: Sequence[str]) -> dict[Any, str]:
    if not all("=" in pair for pair in pairs):
        raise click.BadParameter(f"write it as {option.metavar}")
    chosen: dict[Any, str] = {}
    for pair in pairs:
        title, _, value = pair.rpartition("=")
        key = int(title) if re.fullmatch("[0-9]{1,9}", title) else title
        if chosen.setdefault(key, value) != value:
            raise click.BadParameter(f"{title} is both {chosen[key]} and {value}: give it once")
    return chosen


def _rate(_: Any, __: Any, text: str) -> Any:
    rate = parse_value(text)
    return DiscountCurve.from_zero_rates(rate) if isinstance(rate, dict) else rate


def _writable(_: Any, option: click.Parameter, path: str | None) -> str | None:
    """Checked first, so that long work is not lost to a slip in the name."""
    if path is not None and (not Path(path).parent.is_dir() or Path(path).is_dir()):
        raise click.BadParameter(f"{path} cannot be written: give a file in a folder that exists")
    if path is not None and option.name == "plot" and Path(path).suffix.lower() not in _PICTURES:
        raise click.BadParameter(f"give a file that ends in {', '.join(_PICTURES)}")
    return path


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
rate_option = click.option(
    "--rate",
    default="3%",
    metavar="R",
    callback=_rate,
    help="The interest rate, 3% by default; or zero rates by year, as 1:2%,5:3%.",
)
term_options = _together(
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


def for_file(
    options: dict[str, Any], file: str | None = None, is_one_of_two: bool = False
) -> dict[str, Any]:
    """The options for reading a file. With two files, ``--for`` tells whose they are."""
    given = {name: options[name] for name in Options.__dataclass_fields__ if options[name]}
    if is_one_of_two and given and options["target"] is None:
        raise ParameterError(
            "there are two files to read: add --for quotes or --for portfolio, to say which the "
            "file options are for"
        )
    if file and not is_one_of_two and options["target"] not in (None, file):
        warn_unused("--for", f"the only file to read is the {file}")
    return {} if is_one_of_two and options["target"] != file else given


def warn_unused(option: str, reason: str) -> None:
    tell(f"warning: {option} {NO_EFFECT}: {reason}")


def warn_of_no_file(options: dict[str, Any]) -> None:
    """Name each option that is about a table, when none is read. ``--date`` has another use."""
    flags = [flag_of(name) for name in for_file(options) if name != "date"]
    if options["target"]:
        flags.append("--for")
    for flag in flags:
        warn_unused(flag, "no portfolio or file of quotes is read")


def told(result: Any) -> Any:
    """What a reader returned, after saying how it was read."""
    for note in result.notes:
        if NO_EFFECT not in note:  # that came as a warning
            tell(note)
    return result


def draw(
    result: Any,
    path: str | None,
    title: str = "",
    marks: dict[str, float] | None = None,
    **limits: Any,
) -> None:
    if path is None:
        return
    from matplotlib.figure import Figure

    figure, picture = Figure(figsize=(7, 4.3), layout="constrained"), io.BytesIO()
    ax = figure.subplots()
    ax.set_title(title, parse_math=False)
    for (label, x), style in zip((marks or {}).items(), itertools.cycle(["--", ":", "-."])):
        ax.axvline(x, color="gray", linestyle=style, gid=label)
    plot(result, ax).set(**limits)
    figure.savefig(picture, format=Path(path).suffix[1:].lower(), dpi=150)
    write_bytes(path, picture.getvalue())
    tell(f"drew {path}")
