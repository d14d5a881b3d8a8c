"""`eidc locate` relocates one event under other assumptions, and changes nothing at the centre."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from eidc.cli.options import EventInFile, EventSource
from eidc.model.problems import InputError

app = typer.Typer()


@app.command()
def locate(
    source: EventSource,
    event: EventInFile = None,
    stations: Annotated[Path | None, typer.Option(help="Where a file's stations stand.")] = None,
    depth_km: Annotated[float | None, typer.Option("--depth-km", "--depth", help="Fix the depth here.")] = None,
    free_depth: Annotated[bool, typer.Option("--free-depth", help="Free a depth that an analyst has fixed.")] = False,
    model: Annotated[str | None, typer.Option(help="ak135, jb, or the file of a layered model.")] = None,
    without: Annotated[
        list[str] | None, typer.Option(metavar="CODES", help="Stations to leave out, between commas, with * and ?.")
    ] = None,
    profile: Annotated[str | None, typer.Option(help="modern or gsett2; for an id, by default the centre's.")] = None,
    ml_scale: Annotated[str | None, typer.Option(help="For a file's ML, as in associate.")] = None,
    md_scale: Annotated[str | None, typer.Option(help="For a file's Md, as in associate.")] = None,
    output: Annotated[Path | None, typer.Option(help="The new event: .xml, .ims, .xb, .csv, .geojson or .kml.")] = None,
) -> None:
    """Relocate one event with a fixed depth, another model or fewer stations. Nothing stored is changed."""
    from dataclasses import replace

    from eidc.centre.core.context import open_centre
    from eidc.centre.desk.event.dossier import with_stations_placed
    from eidc.centre.queries.events import entry_with_id
    from eidc.centre.queries.evidence import gather_for
    from eidc.cli.one_event import choosing, relocating
    from eidc.formats.files.event_files import write_event_file
    from eidc.formats.files.inputs import check_output, read_event_list
    from eidc.model.events import Bulletin
    from eidc.seismology.identification.depth_phases import with_depth_evidence
    from eidc.seismology.profiles import profile_named

    warn = partial(typer.echo, err=True)
    if depth_km is not None and free_depth:
        raise InputError("give either --depth-km or --free-depth")
    if output:
        check_output(output, [Path(each) for each in (source, stations, model) if each])
    event_id = choosing.centre_id(source, event=event, stations=stations, ml_scale=ml_scale, md_scale=md_scale)
    if event_id is None:
        old = choosing.chosen_event(Path(source), read_event_list(Path(source), warn).events, event)
        evidence = choosing.evidence_in(old, choosing.station_list(stations, warn), ml_scale, md_scale)
    else:
        with open_centre() as centre:
            old = entry_with_id(centre, event_id).event
            evidence = gather_for(centre, old)
        if old.id != event_id:
            warn(f"Event {event_id} is now part of event {old.id}.")

    evidence, placed = with_stations_placed(old, evidence)
    if placed:
        warn(f"Stations placed only roughly, by the bulletin's distances and azimuths: {placed:,}.")
    if old.arrivals and not evidence.observations.stations:
        raise InputError("none of the event's stations has coordinates" + "; give --stations" * (event_id is None))
    evidence = choosing.in_model(model, replace(evidence, profile=profile_named(profile or evidence.profile.name)))
    left_out = relocating.stations_named(old, evidence, " ".join(without or ()).replace(",", " ").split())
    if depth_km is None and old.origin.depth_held and not free_depth:
        depth_km = old.origin.depth_km
    new = relocating.relocated(old, evidence, depth_km, left_out)
    if output:
        write_event_file(output, Bulletin(events=(with_depth_evidence(new),), agency=evidence.author, unofficial=True))
    typer.echo("\n".join(relocating.account(old, new, [evidence.station_of(a) in left_out for a in old.arrivals])))
