"""The picker shows one station at a time, with all three components."""

from dataclasses import replace

from eidc.centre.core.context import Centre
from eidc.centre.desk import NotFoundError
from eidc.centre.desk.waveforms.recordings import Recordings
from eidc.centre.desk.waveforms.traces import Trace
from eidc.centre.desk.waveforms.views import Scale, View
from eidc.model.events import Event
from eidc.model.problems import printable
from eidc.model.stations import StationId
from eidc.seismology.geometry import KM_PER_DEGREE


def recorded_stations(centre: Centre, event: Event, view: View) -> list[Trace]:
    """Returns a trace without samples for each station that the picker can show, whether or not it has a reading."""
    return [each.bare for each in Recordings(centre, event.origin, replace(view, components="")).stations]


def station_traces(
    centre: Centre, event: Event, view: View, station: StationId, sensor: str
) -> tuple[list[Trace], list[str], Scale]:
    """Returns the traces of the named sensor or else of the best, the station's sensors, and the traces' scale."""
    recordings = Recordings(centre, event.origin, view, (station.code,))
    for each in recordings.stations:
        if each.bare.station.id.may_be(station):
            if view.reach_km is not None:
                view = replace(view, reach_km=each.bare.distance_deg * KM_PER_DEGREE)
            return recordings.traces([each], view, sensor), list(each.sensors), view.scale
    raise NotFoundError(f"{printable(str(station))[:20] or 'That station'} has no samples around this phase.")
