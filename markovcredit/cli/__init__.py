"""The ``markovcredit`` command. Data goes to standard output, and messages to standard error."""

import io
import sys
import warnings
from collections.abc import Sequence

import click

from ..errors import MarkovCreditError
from . import formulas, laws, markets, risk
from .output import tell


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="markovcredit")
def command() -> None:
    """Portfolio credit risk as formulas, fast floats and proven digits.

    \b
    Example:
      markovcredit defaults contagion names=125 hazard=33bp jumps=16bp --t 5 --digits 30
    """


for subcommand in (
    laws.defaults,
    laws.models,
    formulas.formula,
    formulas.verify,
    markets.price,
    markets.calibrate,
    markets.implied,
    risk.risk,
):
    command.add_command(subcommand)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and turn each foreseen failure into one line and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows code page has no ρ
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        try:
            return command.main(arguments, "markovcredit", standalone_mode=False) or 0
        except click.exceptions.NoArgsIsHelpError as error:
            print(error.format_message(), file=sys.stderr)
        except click.ClickException as error:
            tell(f"error: {error.format_message()}")
        except MarkovCreditError as error:
            tell(f"error: {error}")
        except OSError as error:
            tell(f"error: {error.filename or 'output'}: {error.strerror or error}")
        except click.Abort:
            return 130
    return 2
