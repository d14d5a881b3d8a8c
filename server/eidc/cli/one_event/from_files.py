"""This module makes up an event's dossier from a bulletin, a station list and waveform files."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from eidc.centre.desk.event import dossier
from eidc.centre.desk.waveforms.record_section import evenly_chosen, section_from
from eidc.centre.desk.waveforms.traces import Trace
from eidc.centre.live.alerts.gazetteer import Gazetteer
from eidc.cli.one_event import choosing
from eidc.cli.picking.archive import ArchiveReader
from eidc.cli.picking.runs import index_files
from eidc.formats.files.inputs import Warn, read_event_list
from eidc.model.identification.screening import Indicator, Thresholds
from eidc.model.instruments.responses import Response
from eidc.model.segments import Segment
from eidc.model.stations import StationId
from eidc.progress import no_progress
from eidc.seismology.identification.measuring import measured_indicators
from eidc.seismology.identification.screening import screen_event


def dossier_from(
    bulletin: Path,
    wanted: str | None,
    *,
    stations: Path | None,
    waveforms: Sequence[Path],
    other_lists: Sequence[Path],
    model: str | None,
    warn: Warn,
) -> dossier.Dossier:
    own, listed = read_event_list(bulletin, warn).events, choosing.station_list(stations, warn)
    event = choosing.chosen_event(bulletin, own, wanted)
    evidence, roughly_placed = dossier.with_stations_placed(event, choosing.evidence_in(event, listed))
    evidence = choosing.in_model(model, evidence)
    event = dossier.with_paths(event, evidence)

    others, earlier = list(event.other_origins), [own]
    for other in (read_event_list(path, warn) for path in other_lists):
        same = dossier.same_event_in(other.events, event)
        others += [replace(each.origin, author=each.origin.author or other.agency) for each in same]
        earlier.append(tuple(each for each in other.events if each not in same))

    traces, indicators = list[Trace](), list[Indicator]()
    read = ArchiveReader(index_files(waveforms, None, warn, no_progress) if waveforms else ())

    def records(station: StationId, start: datetime, end: datetime) -> tuple[list[Segment], Sequence[Response]]:
        return list(read(station, start, end)), listed.responses

    if waveforms and event.origin.latitude is not None:
        view = dossier.reach_of(event).view
        traces = section_from(read, event.origin, evidence.observations, evidence.profile, view)
        indicators = measured_indicators(event, records)
    for problem in read.problems:
        warn(problem)
    return dossier.Dossier(
        event=event,
        evidence=evidence,
        thresholds=Thresholds(),
        screening=screen_event(event, indicators=indicators),
        place=Gazetteer().place_of(event),
        source=f"the file {bulletin.name}",
        made_at=datetime.now(UTC),
        roughly_placed=roughly_placed,
        traces=evenly_chosen(traces, dossier.MOST_TRACES),
        recorded=len(traces),
        others=others,
        earlier=dossier.earlier_nearby(earlier, event),
    )
