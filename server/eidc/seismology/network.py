"""Where each station stood, and when it was listening."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import chain

from eidc.model.observations import Observations
from eidc.model.stations import Interval, Outage, Station

Span = tuple[datetime, datetime]

_SIGN_OF_LIFE = timedelta(hours=6)
"""A station that reports no intervals is taken to be listening for this long on either side of a reading."""
_EVER = datetime.min.replace(tzinfo=UTC)


class StationIndex:
    def __init__(self, observations: Observations) -> None:
        self._observations = observations
        self._epochs: dict[str, list[Station]] = {}
        for station in observations.stations:
            self._epochs.setdefault(station.code, []).append(station)
        for epochs in self._epochs.values():
            if len(epochs) > 1:
                epochs.sort(key=_precedence, reverse=True)

    def at(self, code: str, time: datetime) -> Station | None:
        """The epoch in force, or else the nearest: a stale date in a station list should cost no reading."""
        epochs = self._epochs.get(code)
        if not epochs:
            return None
        return epochs[0] if len(epochs) == 1 else min(epochs, key=lambda epoch: _time_outside(epoch, time))

    def listening(self, code: str, time: datetime) -> bool:
        """Whether the station's silence at that time would mean that it saw nothing."""
        if _within(self.outages(code), time):
            return False
        if intervals := self.intervals(code):
            return _within(intervals, time)
        signs = self._signs_of_life.get(code, [])
        following = bisect_left(signs, time)
        return any(abs(sign - time) <= _SIGN_OF_LIFE for sign in signs[max(0, following - 1) : following + 1])

    def intervals(self, code: str) -> list[Span]:
        """What the station's reports cover, in order and without overlaps."""
        return self._intervals.get(code, [])

    def outages(self, code: str) -> list[Span]:
        """When the station or a vertical channel of it was down, in order and without overlaps."""
        return self._outages.get(code, [])

    @cached_property
    def _intervals(self) -> dict[str, list[Span]]:
        return _joined_spans(self._observations.intervals)

    @cached_property
    def _outages(self) -> dict[str, list[Span]]:
        return _joined_spans(each for each in self._observations.outages if each.channel[-1:].upper() in ("", "Z"))

    @cached_property
    def _signs_of_life(self) -> dict[str, list[datetime]]:
        readings = ((each.station, each.time) for each in self._observations.readings)
        noise = ((each.station, each.time) for each in self._observations.noise)
        times = defaultdict(list)
        for code, time in chain(readings, noise):
            times[code].append(time)
        return {code: sorted(each) for code, each in times.items()}


def _precedence(epoch: Station) -> tuple[object, ...]:
    """Where epochs overlap the latest counts, whatever order they were listed in."""
    return epoch.start or _EVER, epoch.network, epoch.latitude, epoch.longitude, epoch.elevation_m, epoch.kind


def _time_outside(epoch: Station, time: datetime) -> timedelta:
    if epoch.stood_at(time):
        return timedelta.min
    return min(abs(edge - time) for edge in (epoch.start, epoch.end) if edge)


def _joined_spans(reports: Iterable[Interval | Outage]) -> dict[str, list[Span]]:
    joined: dict[str, list[Span]] = {}
    for report in sorted(reports, key=lambda each: each.start):
        spans = joined.setdefault(report.station, [])
        if spans and report.start <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(spans[-1][1], report.end)
        else:
            spans.append((report.start, report.end))
    return joined


def _within(spans: list[Span], time: datetime) -> bool:
    first = bisect_left(spans, time, key=lambda span: span[1])
    return first < len(spans) and spans[first][0] <= time
