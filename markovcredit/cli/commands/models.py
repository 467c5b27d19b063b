"""``markovcredit models``: the models and their parameters, from their docstrings."""

import dataclasses
import inspect
import re
import textwrap

import click

from ...files.model_files import fields_of
from ...models import MODELS

# A line "name: meaning" of a docstring's section, with the deeper lines that go on from it.
_ENTRY = re.compile(r"^    (\w+): (.*(?:\n {8}.*)*)", re.MULTILINE)
_LINE_WIDTH = 100
_NAME_WIDTH = 17


@click.command()
def models() -> None:
    """List the models and their parameters.

    \b
    Example:
      markovcredit models
    """
    for name, kind in MODELS.items():
        manual = inspect.getdoc(kind) or ""
        summary = manual.splitlines()[0].replace("``", "")
        print(f"{name}: {summary}")
        meanings = dict(_ENTRY.findall(manual))
        for parameter, field in fields_of(kind).items():
            print(_paragraph(parameter, meanings.get(parameter, ""), field.default))
        print()


def _paragraph(parameter: str, meaning: str, default: object) -> str:
    text = " ".join(meaning.replace("`", "").split())
    if default not in (dataclasses.MISSING, None):
        text += f" Default: {str(default).lower()}."
    name = f"  {parameter}".ljust(_NAME_WIDTH)
    return textwrap.fill(name + text, _LINE_WIDTH, subsequent_indent=" " * _NAME_WIDTH)
