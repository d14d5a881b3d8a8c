"""Options that several commands share."""

from datetime import date, datetime
from typing import Annotated

import typer

from eidc.model.times import as_utc


def parse_time(text: str) -> datetime:
    """ISO 8601, or with GSE's slashes; UTC unless it names a zone."""
    try:
        return as_utc(datetime.fromisoformat(text.strip().replace("/", "-")))
    except (ValueError, OverflowError):
        raise typer.BadParameter(f"{text!r} is not a time; write one such as 1991-05-31T13:42") from None


def parse_day(text: str) -> date:
    try:
        return date.fromisoformat(text.strip().replace("/", "-"))
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a day; write one such as 1991-05-30") from None


Received = Annotated[
    datetime | None,
    typer.Option("--received", parser=parse_time, metavar="TIME", help="When it was received, in UTC; by default now."),
]
Day = Annotated[date, typer.Option("--day", parser=parse_day, metavar="YYYY-MM-DD", help="The data day.")]
