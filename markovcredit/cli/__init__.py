"""The ``markovcredit`` command. Data goes to standard output, and messages to standard error."""

import io
import sys
import warnings
from collections.abc import Sequence

import click

from ..errors import MarkovCreditError
from .commands import COMMANDS
from .compiling import announcing_compiles
from .output import tell

_BAD_INPUT = 2
_INTERRUPTED = 130  # as a shell reports Ctrl+C: 128 + SIGINT


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="markovcredit")
def command() -> None:
    """Portfolio credit risk as formulas, fast floats and proven digits.

    \b
    Example:
      markovcredit defaults contagion names=125 hazard=33bp jumps=16bp --t 5 --digits 30
    """


for subcommand in COMMANDS:
    command.add_command(subcommand)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and turn each foreseen failure into one line and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows code page has no ρ
    with warnings.catch_warnings(), announcing_compiles():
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
            return _INTERRUPTED
    return _BAD_INPUT
