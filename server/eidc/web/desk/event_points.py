"""These are the marks of one event's figures: its arrivals, its stations' magnitudes and its epicentres."""

from collections.abc import Iterator

from eidc.centre.desk.event.dossier import reach_of
from eidc.centre.desk.event.sheets import EventSheet
from eidc.model.events import Arrival, Event
from eidc.seismology.phases import is_local_amplitude
from eidc.web.desk.points import DISTANT, LOCAL, Namer, Point, Units, epicentre, place_of, point, residual_look
from eidc.web.desk.rendering import fixed, signed

MAGNITUDE_LOOKS = {"mb": "accent circle", "ml": "good diamond", "md": "plain up"}


def units_for(event: Event) -> Units:
    return LOCAL if reach_of(event).is_local else DISTANT


def arrivals(sheet: EventSheet, name_of: Namer) -> list[Point]:
    """The map shows each station once: by its first defining arrival, if it has one."""
    event, units = sheet.shown.event, units_for(sheet.shown.event)
    on_map = {each.reading.station_id: each for each in sorted(event.arrivals, key=_precedence, reverse=True)}
    points = [
        point(label=f"{name_of(each.id)}: listening, but silent", look="faint cross", size=3, **place_of(each))
        for each in sheet.silent
    ]
    for position, arrival in enumerate(event.arrivals):
        reading = arrival.reading
        station = sheet.stations.get(reading.station_id)
        name = name_of(station.id if station else reading.station_id)
        is_onset = arrival.phase not in ("LR", "LQ") and not is_local_amplitude(arrival.phase)
        points.append(
            point(
                key=reading.id or -position,
                label=f"{name} {arrival.phase or ''} {signed(arrival.time_residual_s, 2 if units is LOCAL else 1)}",
                look=residual_look(arrival.time_residual_s, arrival.time_defining, units),
                station=name,
                phase=arrival.phase or reading.phase or "?",
                time=reading.time.timestamp(),
                distance=units.of_distance(arrival.distance_deg),
                azimuth=arrival.event_azimuth,
                residual=arrival.time_residual_s if is_onset else None,
                travel=(reading.time - event.origin.time).total_seconds() / units.travel_s if is_onset else None,
                **(place_of(station) if station and on_map[reading.station_id] is arrival else {}),
            )
        )
    return points


def flags(event: Event) -> dict[int, dict[str, object]]:
    """Gives what a pick's flag shows beyond the arrival's point, under that point's key."""
    found: dict[int, dict[str, object]] = {}
    for position, arrival in enumerate(event.arrivals):
        reading = arrival.reading
        if is_local_amplitude(arrival.phase):
            flag = {"isAmplitude": True, "channel": reading.channel, "amplitude": reading.amplitude_nm}
        else:
            flag = {"motion": reading.first_motion[:1], "error": reading.time_error_s}
        found[reading.id or -position] = {name: value for name, value in flag.items() if value}
    return found


def curves(sheet: EventSheet) -> dict[str, list[tuple[float, float]]]:
    units = units_for(sheet.shown.event)
    return {
        phase: [(round(degrees * units.per_degree, 2), round(time_s / units.travel_s, 3)) for degrees, time_s in curve]
        for phase, curve in sheet.curves.items()
    }


def station_magnitudes(sheet: EventSheet, name_of: Namer) -> list[Point]:
    units = units_for(sheet.shown.event)
    return [
        point(
            key=arrival.reading.id,
            label=f"{name_of(arrival.reading.station_id)} {each.type} {fixed(each.value)}",
            look=MAGNITUDE_LOOKS.get(each.type.lower(), "warn square"),
            distance=units.of_distance(arrival.distance_deg),
            magnitude=each.value,
        )
        for arrival in sheet.shown.event.arrivals
        for each in arrival.magnitudes
    ]


def epicentres(sheet: EventSheet) -> Iterator[Point]:
    yield from (epicentre(each, "good square hollow", each.agency) for each, _ in sheet.others)
    yield epicentre(sheet.shown.event.origin, "ink star", "Epicentre, with its 90% ellipse")


def _precedence(arrival: Arrival) -> tuple[bool, float]:
    return not arrival.time_defining, arrival.reading.time.timestamp()
