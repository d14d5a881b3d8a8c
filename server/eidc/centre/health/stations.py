"""This module judges how each station did on a data day."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime, timedelta
from statistics import median
from typing import TypeVar

from eidc.centre.core.context import Centre
from eidc.centre.core.timetable import cycle_start
from eidc.centre.health import spans
from eidc.centre.health.headers import header_findings
from eidc.centre.health.spans import Span
from eidc.centre.health.timing import Listing, best_recorded, timing_faults
from eidc.centre.queries.evidence import SURFACE_WAVES
from eidc.centre.queries.inventory import station_namer
from eidc.model.health.stations import StationHealth
from eidc.model.instruments.responses import Response
from eidc.model.observations import Observations
from eidc.model.stations import Outage, Station, StationId
from eidc.model.times import DAY, midnight
from eidc.seismology.network import StationIndex
from eidc.seismology.quality.health import diagnose
from eidc.store.bulletins import days, events, summaries
from eidc.store.postgres.database import Connection
from eidc.store.reports import reporting, statements, tallies
from eidc.store.reports.reporting import Recorded, Reported, SerialGap
from eidc.store.reports.tallies import Tally
from eidc.store.stations import inventory

K = TypeVar("K")
T = TypeVar("T")

EXPECTED_FOR = timedelta(days=7)
"""After its last report, a station's silence is remarked on for this long."""
_UNREPORTED = timedelta(minutes=5)
"""Reports that end at 23:59 leave no gap."""
_FEWEST_ZEROS = 3


@dataclass(frozen=True, slots=True, kw_only=True)
class StationDay(StationHealth):
    name: str
    """It is NET.STA if another network uses the code too, and otherwise the bare code."""
    readings: int = 0
    associated: int = 0
    ndc: str = ""
    """The centre that last reported it; empty for the operator's own files."""
    has_reported: bool = True
    outage_s: float = 0.0
    """For which the whole station was said to be down."""
    outages: tuple[Outage, ...] = ()
    delay_s: float | None = None
    """The median, from an onset to the first receipt of its reading."""
    late_readings: int = 0
    """Those that came after the deadline for reports."""
    timing_finding: str = ""
    """It is the one of its findings that names a wrong clock or place."""
    has_faulty_data: bool = False
    """It has a finding other than that its reports are late or missing."""

    @property
    def share_associated(self) -> float | None:
        return self.associated / self.readings if self.readings else None


def station_health(centre: Centre, day: date, listing: Listing = summaries.working_list) -> list[StationDay]:
    """Judges by a list of events each station heard from on the day, or in the week before it, in order of code."""
    untimely = timing_faults(centre, [day], listing)[day]
    whole_day = start, end = midnight(day), midnight(day) + DAY
    deadlines = centre.settings.deadlines
    with centre.transaction() as connection:
        data_day = days.fetch(connection, day)
        due = (cycle_start(data_day, deadlines) if data_day else end) + timedelta(hours=deadlines.reports)
        latest = reporting.last_reported(connection, start - EXPECTED_FOR, end)
        segments = reporting.recorded(connection, start, end, None)
        epochs = inventory.epochs(connection, Station, {each.station for each in (*latest, *segments)})
        index = StationIndex(Observations((), epochs))

        def station_of(data: Reported | Recorded | Outage | Tally) -> StationId:
            return index.resolve(data.station_id, data.start)

        reporters, recorded = {station_of(each): each.ndc for each in latest}, by(station_of, segments)
        senders = {station: each[-1].ndc for station, each in recorded.items()} | reporters
        covered = by(station_of, reporting.covered(connection, start, end))
        late = by(station_of, reporting.late(connection, start, end, due))
        outages = by(station_of, _outages(connection, whole_day))
        read = by(station_of, tallies.between(connection, start, end, _shared_codes(epochs)))
        onsets = {station: sorted(time for each in own for time in each.times) for station, own in read.items()}
        listed = [
            each
            for each in (*listing(connection, day - DAY), *listing(connection, day))
            if each.time >= start - SURFACE_WAVES
        ]
        held = summaries.readings_of(connection, [each.solution_id for each in listed])
        last_read = {station: times[-1] for station, times in onsets.items()}
        diagnosed = diagnose(events.solutions(connection, best_recorded(listed)), index, last_read, untimely)
        of_headers = _of_headers(connection, recorded, epochs, onsets)
        name_of = station_namer(connection)

    def judged(station: StationId) -> StationDay:
        health = diagnosed.get(station) or StationHealth(station=station.code, network=station.network)
        down = spans.joined(((each.start, each.end) for each in outages[station] if not each.channel), whole_day)
        delays_s = [delay_s for each in read[station] for delay_s in each.delays_s]
        faults = (*health.findings, *_zeros_for_unknowns(read[station]), *of_headers.get(station, ()))
        # Readings that come without an interval are taken to be the whole day's.
        is_overdue = station in reporters and centre.now() >= due and (covered[station] or not read[station])
        missing = _missing_reports(covered[station], down, whole_day) if is_overdue else ()
        return StationDay(
            **asdict(replace(health, findings=(*faults, *missing, *_lateness(late[station], due)))),
            name=name_of(station),
            readings=len(delays_s),
            associated=sum(len(held.intersection(each.ids)) for each in read[station]),
            ndc=senders[station],
            has_reported=bool(read[station] or covered[station] or outages[station] or station not in reporters),
            outage_s=spans.seconds(down),
            outages=tuple(outages[station]),
            delay_s=median(delays_s) if delays_s else None,
            late_readings=sum(each.is_reading for each in late[station]),
            timing_finding=untimely[station].finding if station in untimely else "",
            has_faulty_data=bool(faults),
        )

    return [judged(station) for station in sorted(senders)]


def missing_serials(centre: Centre, day: date) -> list[SerialGap]:
    """A centre numbers the reports of all its stations in one series, so a gap is the centre's, and no station's."""
    with centre.transaction() as connection:
        return reporting.serial_gaps(connection, day)


def describe_gap(gap: SerialGap) -> str:
    serials = f"Report {gap.first}" if gap.first == gap.last else f"Reports {gap.first} to {gap.last}"
    sender = f" from {gap.sender or gap.ndc}" if gap.sender or gap.ndc else ""
    return f"{serials} of {gap.year}{sender} {'has' if gap.first == gap.last else 'have'} not come."


def by(key: Callable[[T], K], things: Iterable[T]) -> defaultdict[K, list[T]]:
    grouped = defaultdict(list)
    for thing in things:
        grouped[key(thing)].append(thing)
    return grouped


def _outages(connection: Connection, day: Span) -> list[Outage]:
    start, end = day
    return [each for each in statements.between(connection, Outage, *day) if each.end > start and each.start < end]


def _shared_codes(epochs: Sequence[Station]) -> list[str]:
    networks = Counter(station.code for station in {each.id for each in epochs})
    return [code for code, count in networks.items() if count > 1]


def _of_headers(
    connection: Connection,
    recorded: dict[StationId, list[Recorded]],
    stations: Sequence[Station],
    onsets: dict[StationId, list[datetime]],
) -> dict[StationId, list[str]]:
    described = inventory.epochs(connection, Response, {station.code for station in recorded})
    responses = by(lambda each: each.stream.station, described)
    epochs = by(lambda each: each.id, stations)
    findings = {}
    for station, held in recorded.items():
        epoch = next((each for each in epochs[station] if each.stood_at(held[-1].start)), None)
        of_epoch = [each for each in held if not epoch or epoch.stood_at(each.start)]
        own = [each for each in responses[station.code] if each.stream.station_id.may_be(station)]
        findings[station] = list(header_findings(connection, of_epoch, epoch, own, onsets.get(station, ())))
    return findings


def _missing_reports(covered: Sequence[Reported], down: Sequence[Span], day: Span) -> Iterator[str]:
    explained = spans.joined([*((each.start, each.end) for each in covered), *down], day)
    gaps = [gap for gap in spans.gaps(explained, day) if gap[1] - gap[0] > _UNREPORTED]
    if gaps == [day]:
        yield "No report has come for this day."
    elif gaps:
        times = (f"{start:%H:%M} to {'24:00' if end == day[1] else f'{end:%H:%M}'}" for start, end in gaps)
        yield f"No report covers {', '.join(times)}."


def _lateness(late: Sequence[Reported], due: datetime) -> Iterator[str]:
    if late:
        hours = max(0.1, (max(each.received_at for each in late) - due) / timedelta(hours=1))
        count = len({each.message_id for each in late})
        yield f"{count} of its reports came late, up to {hours:.1f} h after the deadline of {due:%Y-%m-%d %H:%M}."


def _zeros_for_unknowns(read: Sequence[Tally]) -> Iterator[str]:
    zeros = sum(each.zeros for each in read)
    if zeros >= _FEWEST_ZEROS:
        yield f"Azimuth and slowness are both 0 in {zeros} of its readings: leave out what was not measured."
