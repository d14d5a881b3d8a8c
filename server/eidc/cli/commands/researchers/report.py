"""`eidc report` writes one page on one event, for someone who must decide."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from eidc.cli.options import EventInFile, EventSource
from eidc.model.problems import InputError

app = typer.Typer()
_Paths = list[Path] | None


@app.command()
def report(
    source: EventSource,
    output: Annotated[Path | None, typer.Option(help="The page; by default event-ID.html or event-TIME.html.")] = None,
    event: EventInFile = None,
    stations: Annotated[Path | None, typer.Option(help="Where a file's stations stand, and their responses.")] = None,
    waveforms: Annotated[_Paths, typer.Option(metavar="PATH", help="Files or folders of records. Repeatable.")] = None,
    others: Annotated[_Paths, typer.Option(help="Other agencies' lists, or lists of past events. Repeatable.")] = None,
    model: Annotated[str | None, typer.Option(help="The Earth of a file's event: ak135, jb or a file.")] = None,
) -> None:
    """Write one event's report, with its figures and a verdict, as a single HTML page that prints well."""
    from eidc.centre.core.context import open_centre
    from eidc.centre.desk.event.dossier import dossier_at
    from eidc.cli.one_event.choosing import centre_id
    from eidc.cli.one_event.from_files import dossier_from
    from eidc.formats.files.whole_files import check_destination, replacing
    from eidc.web.report.page import report_page

    if output and output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: a report is an HTML page, so its name must end in .html; a browser prints the PDF")
    if output:
        check_destination(output, [Path(source)])
    event_id = centre_id(source, event=event, stations=stations, waveforms=waveforms, others=others, model=model)
    if event_id is None:
        dossier = dossier_from(
            Path(source),
            event,
            stations=stations,
            waveforms=waveforms or (),
            other_lists=others or (),
            model=model,
            warn=partial(typer.echo, err=True),
        )
    else:
        with open_centre() as centre:
            dossier = dossier_at(centre, event_id)
    page = report_page(dossier)
    output = output or Path(f"event-{dossier.event.id or format(dossier.event.origin.time, '%Y%m%dT%H%M%S')}.html")
    with replacing(output) as file:
        file.write(page.encode(errors="replace"))
    typer.echo(f"{output}: {dossier.screening.category}. {dossier.screening.reason}")
