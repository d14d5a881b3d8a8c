"""This module relocates an event for `eidc locate`, and sets the new solution beside the old."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from eidc.centre.desk.day.differences import km_apart
from eidc.centre.queries.evidence import Evidence
from eidc.model.events import Arrival, Event, Origin
from eidc.model.problems import InputError, printable
from eidc.model.requests.matching import station_matches
from eidc.model.stations import StationId
from eidc.model.times import iso
from eidc.seismology.identification.first_motions import with_mechanism
from eidc.seismology.location.trials import located_again


def stations_named(event: Event, evidence: Evidence, patterns: Sequence[str]) -> set[StationId]:
    """A name that fits none of the event's stations is refused, since a misspelt one would silently stay in."""
    heard = {evidence.station_of(each) for each in event.arrivals}
    found = {pattern: {each for each in heard if station_matches(each, [pattern])} for pattern in patterns}
    if unknown := [printable(pattern) for pattern, stations in found.items() if not stations]:
        raise InputError(f"the event has no reading from {', '.join(unknown)}")
    return set().union(*found.values())


def relocated(event: Event, evidence: Evidence, depth_km: float | None, without: Collection[StationId]) -> Event:
    """Gives the new solution with its magnitudes, and with the old origin among its others."""
    observations, profile = evidence.observations, evidence.profile
    found = located_again(event, observations, profile=profile, depth_km=depth_km, without=without)
    is_kept = [evidence.station_of(each) not in without for each in found.arrivals]
    # A station that is left out gives no magnitude, and does not count as silent either.
    others = replace(observations, stations=[each for each in observations.stations if each.id not in without])
    kept = tuple(each for each, keep in zip(found.arrivals, is_kept, strict=True) if keep)
    authored = replace(found.origin, author=evidence.author)
    sized = replace(evidence, observations=others).completed(replace(found, origin=authored, arrivals=kept))
    in_turn = iter(sized.arrivals)
    arrivals = (
        next(in_turn) if keep else replace(each, magnitudes=(), reason="Not defining: its station was left out")
        for each, keep in zip(found.arrivals, is_kept, strict=True)
    )
    earlier = tuple(
        replace(each, magnitudes=tuple(replace(size, preferred=False) for size in each.magnitudes))
        for each in (event.origin, *event.other_origins)
    )
    whole = replace(sized, arrivals=tuple(arrivals), other_origins=earlier, id=event.id, reported_id=event.reported_id)
    return with_mechanism(whole.with_type_of(event), observations, profile=profile)


def account(old: Event, new: Event, left_out: Sequence[bool]) -> Iterator[str]:
    """Yields the lines that compare the two origins, and then each arrival's two residuals."""
    hypocentre = f"{'time':24}{'lat':>9}{'lon':>10}{'depth km':>15}"
    yield f"{'':4}{hypocentre}{'ellipse km':>15}{'rms s':>7}{'phases':>7}  magnitudes"
    yield f"old {_origin_line(old.origin)}".rstrip()
    yield f"new {_origin_line(new.origin)}".rstrip()
    if (moved_km := km_apart(old.origin, new.origin)) is not None:
        late_s = (new.origin.time - old.origin.time).total_seconds()
        yield f"The epicentre moved by {moved_km:.1f} km, and the origin time by {late_s:+z.2f} s."
    yield ""
    yield f"{'station':12}{'phase':9}{'time':24}{'deg':>8}{'azimuth':>8}{'old s':>9} {'new s':>9}"
    rows = zip(old.arrivals, new.arrivals, left_out, strict=True)
    for before, after, is_out in sorted(rows, key=lambda row: (row[1].distance_deg or 0, row[1].reading.time)):
        reading = after.reading
        names = printable(f"{reading.station_id!s:11} {after.phase or reading.phase or '':8} ")
        path = _cell(after.distance_deg, 8, 2) + _cell(after.event_azimuth, 8, 0)
        note = "left out" if is_out else "no coordinates" if after.distance_deg is None else ""
        yield f"{names}{iso(reading.time)}{path}{_residual(before)}{_residual(after)} {note}".rstrip()
    yield "A star marks a time that defines the origin."


def _origin_line(origin: Origin) -> str:
    depth = _cell(origin.depth_km, 0, 1)
    if depth and origin.depth_kind == "fixed":
        depth += " fixed"
    elif depth and origin.depth_error_km:
        depth += f" +- {origin.depth_error_km:.1f}"
    axes = f"{origin.ellipse.major_km:.1f} x {origin.ellipse.minor_km:.1f}" if origin.ellipse else ""
    sizes = ", ".join(f"{printable(each.type)} {each.bound}{each.value:.1f}" for each in origin.magnitudes)
    place = _cell(origin.latitude, 9, 4) + _cell(origin.longitude, 10, 4)
    fit = _cell(origin.rms_s, 7, 2) + _cell(origin.defining_phases, 7, 0)
    return f"{iso(origin.time)}{place}{depth:>15}{axes:>15}{fit}  {sizes}"


def _residual(arrival: Arrival) -> str:
    return _cell(arrival.time_residual_s, 9, 2) + ("*" if arrival.time_defining else " ")


def _cell(value: float | None, width: int, decimals: int) -> str:
    return ("" if value is None else f"{value:z.{decimals}f}").rjust(width)
