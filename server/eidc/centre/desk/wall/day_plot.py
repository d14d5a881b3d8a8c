"""A day plot, or helicorder, shows one channel's day in lines, with its gaps and the day's events."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from eidc.centre.core.context import Centre
from eidc.centre.desk import NotFoundError
from eidc.centre.desk.wall.columns import Columns, Extremes, extremes
from eidc.centre.queries.gaps import find_gaps
from eidc.centre.queries.waveforms import find_streams, stream_segments
from eidc.model.archive import Span
from eidc.model.problems import printable
from eidc.model.requests.orders import Constraints
from eidc.model.stations import StationId, StreamId
from eidc.model.times import DAY, midnight
from eidc.seismology.signal.filters import Band
from eidc.store.bulletins import summaries
from eidc.store.bulletins.summaries import Outline
from eidc.store.waveforms import holdings

LINE_MINUTES = ("30", "15", "60")


@dataclass(frozen=True, slots=True)
class DayPlot:
    extremes: Extremes
    """The lines follow each other, from the first that was asked for."""
    gaps: list[Span]
    """The last one ends with the day, or now."""
    events: list[tuple[Outline, datetime | None]]
    """Each event has its first onset at the station, if one was read."""


def held_streams(centre: Centre) -> list[str]:
    """Names every stream that the centre has samples of, streamed or mailed."""
    return list(map(str, find_streams(centre, Constraints())))


def last_day(centre: Centre, name: str) -> date | None:
    """Gives the day of the stream's last sample."""
    _, keys = _named(centre, name)
    with centre.transaction() as connection:
        held = holdings.span(connection, keys)
    return held[1].date() if held else None


def day_plot(
    centre: Centre, name: str, day: date, *, line_s: int, width: int, band: Band | None, first_line: int = 0
) -> DayPlot:
    stream, keys = _named(centre, name)
    start, lines = midnight(day), DAY // timedelta(seconds=line_s)
    columns = Columns(start.timestamp() + first_line * line_s, line_s / width, max(0, lines - first_line) * width)
    segments = stream_segments(centre, stream, keys, *columns.span_for(band))
    past = Span(start, min(start + DAY - timedelta(microseconds=1), centre.now()))
    gaps = find_gaps(centre, stream, past) if past.start < past.end else []
    return DayPlot(extremes(segments, columns, band), gaps, _events(centre, stream, day))


def _named(centre: Centre, name: str) -> tuple[StreamId, list[int]]:
    for stream, keys in find_streams(centre, Constraints()).items():
        if str(stream) == name:
            return stream, keys
    raise NotFoundError(f"The centre has no samples of {printable(name)[:40]}.")


def _events(centre: Centre, stream: StreamId, day: date) -> list[tuple[Outline, datetime | None]]:
    """The waves of an event of the day before can arrive after midnight."""
    with centre.transaction() as connection:
        listed = summaries.working_list(connection, day)
        before = summaries.working_list(connection, day - DAY)
        listed += [each for each in before if midnight(day) - each.time < timedelta(hours=1)]
        names = {stream.station_id, StationId(stream.station)}
        arrivals = summaries.residuals(connection, names, [each.solution_id for each in listed])
    onsets = {each.event_id: each.time for each in reversed(arrivals)}
    marked = ((each, onsets.get(each.event_id)) for each in listed)
    return [(each, onset) for each, onset in marked if (onset or each.time).date() == day]
