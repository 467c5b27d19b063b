"""``markovcredit verify``: the checks of the catalogue."""

import click

from ...errors import MarkovCreditError
from ..options import format_option
from ..output import Style, tell, working, write_json, write_records


@click.command()
@format_option
@click.pass_context
def verify(context: click.Context, style: Style) -> None:
    """Check published identities, and the routes against each other.

    Published formulas that are wrong are expected to be refuted. The exit status is 1 if any check
    has another outcome than it should.

    \b
    Example:
      markovcredit verify
    """
    from ...catalogue import CHECKS

    records = []
    with working("Checking", len(CHECKS)) as advance:
        for title, expected, run in CHECKS:
            try:
                outcome, remark = run()
            except MarkovCreditError as error:
                outcome, remark = "error", str(error)
            result = "ok" if outcome == expected else "FAILED"
            records.append({"result": result, "outcome": outcome, "check": title, "remark": remark})
            advance()
    failures = sum(record["result"] != "ok" for record in records)
    if style == "json":
        write_json({"checks": records, "failures": failures})
    else:
        write_records(style, records)
    tell(f"{len(records) - failures} of {len(records)} checks came out as they should")
    context.exit(1 if failures else 0)
