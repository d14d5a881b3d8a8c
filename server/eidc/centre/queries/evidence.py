"""The evidence is all that events are formed and judged by, gathered from the database."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cached_property, lru_cache

from eidc.centre.core.context import Centre
from eidc.centre.queries.local_earth import local_earth
from eidc.formats.earth.attenuation import read_attenuation
from eidc.model.archive import Span
from eidc.model.earth import AttenuationTable
from eidc.model.events import Arrival, Event, Origin, reading_ids
from eidc.model.observations import Observations
from eidc.model.readings import Noise, Reading, StoredReading
from eidc.model.stations import Interval, Outage, Station, StationId
from eidc.seismology.association.forming import labelled
from eidc.seismology.identification.first_motions import with_mechanism
from eidc.seismology.location import explain, locate
from eidc.seismology.magnitudes import NetworkMagnitudes
from eidc.seismology.network import StationIndex
from eidc.seismology.profiles import EARTH_MODELS, Profile, profile_named
from eidc.store.postgres.database import Connection
from eidc.store.reports import readings, statements
from eidc.store.stations import local_tables

CODA = timedelta(hours=1)
"""Readings from this long before an origin are read too, so that earlier events can claim their later phases."""
SURFACE_WAVES = timedelta(hours=2)
"""The longest that any phase travels."""
OWN_MINUTES = timedelta(minutes=2)
"""Picks this long before a local event's origin, or after its last arrival, may still be its own."""
_BUSY, _BUSY_DAY = 2000, 20_000
"""A centre is busy if it has more readings than the first in the hours around an event, or the second in a day."""
LOCAL_MODEL = "local"
"""This names the operator's layers and curves, beside the global models."""

_read_attenuation = lru_cache(maxsize=1)(read_attenuation)


@dataclass(frozen=True)
class Evidence:
    observations: Observations
    profile: Profile
    attenuation: AttenuationTable | None
    author: str
    by_day: Callable[[date], NetworkMagnitudes] | None = None
    """Where the observations span less than a day, this brings what the whole day says of the stations."""
    is_partial: bool = False
    """It was gathered at a busy centre, and has all the readings only of one event's own minutes."""
    _in_models: dict[str, "Evidence"] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def earth_models(self) -> list[str]:
        """Lists the models that an analyst can locate with. The first is the one that the centre uses by itself."""
        local = self.observations.model
        has_own = self.observations.curves or (local and (local.layers or local.delays))
        return list(dict.fromkeys([*([LOCAL_MODEL] if has_own else []), self.profile.earth_model, *EARTH_MODELS]))

    def in_model_of(self, origin: Origin) -> "Evidence":
        """Gives the evidence with the travel times that an analyst chose for the origin. Magnitude terms stay."""
        name, local = origin.earth_model, self.observations.model
        if name not in EARTH_MODELS or name == self.earth_models[0]:
            return self
        if name not in self._in_models:
            bare = replace(self.observations, curves=(), model=local and replace(local, layers=(), delays=()))
            self._in_models[name] = replace(self, observations=bare, profile=self.profile.in_earth_model(name))
        return self._in_models[name]

    @cached_property
    def reported(self) -> dict[int | None, Reading]:
        return {reading.id: reading for reading in self.observations.readings}

    @cached_property
    def stations(self) -> StationIndex:
        return StationIndex(self.observations)

    def station_of(self, arrival: Arrival) -> StationId:
        """Arrivals of one station can come with and without its network, so rules compare them by this id."""
        return self.stations.id_of(self._with_network(arrival.reading))

    def section_of(self, reading: Reading) -> list[Reading]:
        """Returns the readings of a reading's section in order of time, so that the primary one comes first."""
        reported = self.reported.get(reading.id)
        return self._sections[reported.section] if reported and reported.section else [reading]

    def explain(self, origin: Origin, reading: Reading, phase: str | None = None) -> Arrival:
        reading, stations = self._with_network(reading), self._epochs.get(reading.station)
        if not stations:
            return Arrival(reading=reading, phase=phase, reason="its station has no coordinates")
        earth = self.in_model_of(origin)
        own = replace(earth.observations, readings=self.section_of(reading), stations=stations)
        return explain(origin, reading, own, phase=phase, profile=earth.profile)

    def fits(self, arrival: Arrival) -> bool:
        """B.6: an arrival fits if it is near enough to its predicted time to be associated."""
        early_s, late_s = self.profile.association_window_s
        return arrival.time_residual_s is not None and early_s <= arrival.time_residual_s <= late_s

    def named(self, origin: Origin, reading: Reading) -> Arrival:
        """Explains a reading by the phase that fits best, or leaves it as it was reported if none does."""
        arrival = self.explain(origin, reading)
        if self.fits(arrival):
            return arrival
        return Arrival(
            reading=reading,
            phase=reading.phase,
            distance_deg=arrival.distance_deg,
            event_azimuth=arrival.event_azimuth,
            reason="Not defining: it fits no predicted phase",
        )

    def relocated(self, event: Event) -> Event:
        """Locates the event again from its arrivals as they stand. InputError says why that cannot be done."""
        event, old, earth = self._with_networks(event), event.origin, self.in_model_of(event.origin)
        depth_km = old.depth_km if old.depth_held else None
        located = locate(event.arrivals, earth.observations, start=old, depth_km=depth_km, profile=earth.profile)
        chosen = {name: getattr(old, name) for name in ("comments", "depth_held", "event_type", "earth_model")}
        moved = replace(event, origin=replace(located.origin, **chosen), arrivals=located.arrivals)
        return self.completed(_with_bounds_of(old, moved) if self.is_partial else moved)

    def completed(self, event: Event) -> Event:
        """Gives the event the magnitudes, the mechanism and the labels that follow from its origin and arrivals."""
        event = self._with_networks(event)
        event = labelled(self.sized(event), self.author)
        earth = self.in_model_of(event.origin)
        return with_mechanism(event, earth.observations, profile=earth.profile)

    def sized(self, event: Event) -> Event:
        """Works out the event's magnitudes afresh. One that has only local magnitudes needs no other hours."""
        measured = self._magnitudes.measured(event)
        both = (*event.origin.magnitudes, *measured.origin.magnitudes)
        distant = [each for each in both if each.type in ("mb", "Ms")]
        if (
            self.is_partial
            and all(each.bound for each in distant)
            and all(each.phase != "LR" for each in event.arrivals)
        ):
            # A mere bound hardly changes with an edit, and is not worth the seconds that a busy day takes to read.
            return _with_bounds_of(event.origin, measured)
        if self.by_day and distant:
            return self._magnitudes.measured(event, self.by_day(event.origin.time.date()))
        return measured

    def _with_network(self, reading: Reading) -> Reading:
        """A reading in an earlier solution can lack the network that it has been given since."""
        reported = self.reported.get(reading.id) if reading.station_id.is_bare else None
        return replace(reading, network=reported.network) if reported and reported.network else reading

    def _with_networks(self, event: Event) -> Event:
        arrivals = (replace(each, reading=self._with_network(each.reading)) for each in event.arrivals)
        return replace(event, arrivals=tuple(arrivals))

    @cached_property
    def _magnitudes(self) -> NetworkMagnitudes:
        return NetworkMagnitudes(self.observations, attenuation=self.attenuation)

    @cached_property
    def _sections(self) -> dict[int | None, list[Reading]]:
        sections = defaultdict(list)
        for reading in self.observations.readings:
            sections[reading.section].append(reading)
        return sections

    @cached_property
    def _epochs(self) -> dict[str, list[Station]]:
        epochs = defaultdict(list)
        for station in self.observations.stations:
            epochs[station.code].append(station)
        return epochs


def _with_bounds_of(origin: Origin, event: Event) -> Event:
    values = [each for each in event.origin.magnitudes if not each.bound]
    bounds = [each for each in origin.magnitudes if each.bound]
    return replace(event, origin=replace(event.origin, magnitudes=(*bounds, *values)))


def gather(centre: Centre, connection: Connection, start: datetime, end: datetime, *more_stations: str) -> Evidence:
    """Gathers for origins from `start` to `end`. Only stations that were heard from are read, of maybe thousands."""
    return gather_between(centre, connection, Span(start - CODA, end + SURFACE_WAVES), *more_stations)


def gather_for(centre: Centre, event: Event) -> Evidence:
    """Gathers for one event, which may be another agency's."""
    with centre.transaction() as connection:
        time = event.origin.time
        return gather(centre, connection, time, time, *{each.reading.station for each in event.arrivals})


def gather_around(centre: Centre, connection: Connection, event: Event, *more_stations: str) -> Evidence:
    """Gathers for showing or editing one event.

    A busy network has tens of thousands of picks in the usual hours. Of those outside the event's own minutes, only
    the ones in a section can bear on it. Its mb and Ms need the rest, and must take them from `Evidence.by_day`.
    """
    time = event.origin.time
    span = Span(time - CODA, time + SURFACE_WAVES)
    stations, core = {*more_stations, *(each.reading.station for each in event.arrivals)}, None
    if readings.are_more_than(connection, _BUSY, span):
        # An analyst may have moved an arrival far from the time at which it is reported.
        reported = readings.times_of(connection, reading_ids(event))
        times = [time, *reported, *(each.reading.time for each in event.arrivals)]
        core = Span(min(times) - OWN_MINUTES, max(times) + OWN_MINUTES)
    return replace(gather_between(centre, connection, span, *stations, core=core), is_partial=core is not None)


def gather_between(
    centre: Centre, connection: Connection, span: Span, *more_stations: str, core: Span | None = None
) -> Evidence:
    """Gathers the readings within a span. Outside a `core`, noise and the readings of no section are left out."""
    stored = readings.reported_near(connection, span, core) if core else readings.reported_between(connection, *span)
    noise = statements.between(connection, Noise, *(core or span))
    return _evidence(centre, connection, span, stored, noise, more_stations)


def gather_day(centre: Centre, connection: Connection, start: datetime, end: datetime) -> Evidence:
    """Gathers what a day says of its stations' thresholds. A busy day is sampled once an hour at each station."""
    span = Span(start - CODA, end + SURFACE_WAVES)
    if not readings.are_more_than(connection, _BUSY_DAY, span):
        return gather_between(centre, connection, span)
    stored, noise = readings.reported_hourly(connection, span), statements.hourly_noise(connection, span)
    return _evidence(centre, connection, span, stored, noise, ())


def _evidence(
    centre: Centre,
    connection: Connection,
    span: Span,
    stored: Sequence[StoredReading],
    noise: Sequence[Noise],
    more_stations: Collection[str],
) -> Evidence:
    start, end = span
    reported = [each.reading for each in stored]
    intervals = statements.between(connection, Interval, start, end)
    codes = {each.station for each in reported} | {each.station for each in intervals} | set(more_stations)
    attenuation = local_tables.get(connection, "attenuation")
    observations = replace(
        local_earth(connection, codes),
        readings=reported,
        intervals=intervals,
        outages=statements.between(connection, Outage, start, end),
        noise=noise,
        scales=centre.settings.scales,
    )
    profile = profile_named(centre.settings.profile)
    return Evidence(
        observations, profile, _read_attenuation(attenuation) if attenuation else None, centre.settings.code
    )
