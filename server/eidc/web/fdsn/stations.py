"""The fdsnws-station service describes networks, stations, channels and responses."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from eidc.centre.core.context import Centre
from eidc.centre.queries.sites import find_sites, networks_of, stations_changed_after
from eidc.centre.queries.waveforms import find_streams, span_of
from eidc.formats.fdsn.station_tree import StationBranch
from eidc.formats.miniseed import seed_codes
from eidc.model.instruments.epochs import overlaps
from eidc.model.problems import InputError
from eidc.model.requests.matching import matches, within, within_longitudes
from eidc.model.requests.orders import Constraints, Range
from eidc.model.stations import Channel, Station, StreamId
from eidc.store.waveforms import holdings
from eidc.web.fdsn import station_documents
from eidc.web.fdsn.parameters import AREA, BOOLEAN, NO_DATA, TIME, Parameter, Values, area_of, choice
from eidc.web.fdsn.selections import candidates, station_patterns
from eidc.web.fdsn.service import NOTHING, PLAIN, XML, Answer, Query, Service

_PARAMETERS = (
    Parameter("startbefore", TIME, "Epochs that start before this time."),
    Parameter("startafter", TIME, "Epochs that start after this time."),
    Parameter("endbefore", TIME, "Epochs that end before this time."),
    Parameter("endafter", TIME, "Epochs that end after this time, or have not ended."),
    *AREA,
    Parameter("level", choice("network", "station", "channel", "response"), "How much detail.", default="station"),
    Parameter("includerestricted", BOOLEAN, "Either gives the same: nothing is restricted.", default="true"),
    Parameter("updatedafter", TIME, "Only stations whose description has changed since this time."),
    Parameter("matchtimeseries", BOOLEAN, "Only channels that have waveforms in the span.", default="false"),
    Parameter("format", choice("xml", "text"), "StationXML 1.2, or a line for each epoch.", default="xml"),
    NO_DATA,
)
_EVER = datetime.min.replace(tzinfo=UTC)
_NEVER = datetime.max.replace(tzinfo=UTC)


def _answer(centre: Centre, query: Query) -> Answer:
    values = query.values
    level, as_text = values["level"], values["format"] == "text"
    if as_text and level == "response":
        raise InputError("level=response needs format=xml")
    area = area_of(values)
    sites = [site for site in find_sites(centre, station_patterns(query.selections)) if _lies_in(site.station, area)]
    if values["updatedafter"]:
        changed = defaultdict(list)
        for station in stations_changed_after(centre, values["updatedafter"]):
            changed[station.code].append(station)
        sites = [site for site in sites if any(map(site.station.id.may_be, changed[site.station.code]))]
    recorded = find_streams(centre, Constraints()) if values["matchtimeseries"] else None
    chosen = _Chooser(centre, values, recorded).chosen(sites, query.selections)
    if not chosen or (as_text and level == "channel" and not any(site.channels for site in chosen)):
        return NOTHING
    networks = networks_of(centre, (site.station for site in chosen))
    if as_text and level == "network":
        # A network's row tells of all its stations, and not only of the selected ones.
        chosen = _sites_of(centre, {network.code for network in networks})
    if as_text:
        return Answer(PLAIN, station_documents.text(networks, chosen, level))
    return Answer(XML, station_documents.xml(networks, chosen, level, centre.settings.code, centre.now()))


def _sites_of(centre: Centre, networks: set[str]) -> list[StationBranch]:
    """A site counts under its network's code as it is held, and as miniSEED has it."""
    named = ((site, name) for site in find_sites(centre, ()) for name in dict(_names(site.station)[::-1]).items())
    return [_part_of(site, name, set()) for site, name in named if name[0] in networks]


def _lies_in(station: Station, area: Constraints) -> bool:
    if ring := area.ring:
        from obspy.geodetics import locations2degrees

        distance_deg = float(locations2degrees(ring.latitude, ring.longitude, station.latitude, station.longitude))
        if not within(distance_deg, ring.distance_deg):
            return False
    return within(station.latitude, area.latitude) and within_longitudes(station.longitude, area.longitude)


@dataclass(frozen=True, slots=True)
class _Chooser:
    centre: Centre
    values: Values
    recorded: dict[StreamId, list[int]] | None
    """The streams with waveforms, if only those are wanted."""

    def chosen(self, sites: Sequence[StationBranch], selections: Sequence[Constraints]) -> list[StationBranch]:
        """Returns each site with its wanted channels. One that matches only by its miniSEED codes takes those."""
        held = ((code, place) for place, site in enumerate(sites) for _, code in dict.fromkeys(_names(site.station)))
        wanted: dict[tuple[str, str, int], set[int]] = defaultdict(set)
        for selection, place in candidates(selections, dict.fromkeys(held)):
            site = sites[place]
            name = next((each for each in _names(site.station) if _is_named(each, selection)), None)
            if name is None:
                continue
            channels = set(self._channels(site, selection))
            if channels or self._needs_no_channel(site, selection):
                wanted[*name, place] |= channels
        return [_part_of(sites[place], name, channels) for (*name, place), channels in sorted(wanted.items())]

    @property
    def _lists_channels(self) -> bool:
        return self.values["level"] in ("channel", "response")

    def _channels(self, site: StationBranch, selection: Constraints) -> Iterator[int]:
        if not (self._lists_channels or self._is_timely(site.station, selection)):
            return
        for place, (channel, _) in enumerate(site.channels):
            stream = channel.stream
            is_timely = self._is_timely(channel, selection) if self._lists_channels else _in_span(channel, selection)
            is_named = matches(stream.location, selection.locations) and matches(stream.channel, selection.channels)
            if is_timely and is_named and self._has_waveforms(channel, selection):
                yield place

    def _needs_no_channel(self, site: StationBranch, selection: Constraints) -> bool:
        if selection.locations or selection.channels or self.recorded is not None:
            return False
        return self._is_timely(site.station, selection) and not (self._lists_channels and site.channels)

    def _is_timely(self, epoch: Station | Channel, selection: Constraints) -> bool:
        start, end, values = epoch.start or _EVER, epoch.end or _NEVER, self.values
        return (
            _in_span(epoch, selection)
            and (values["startbefore"] is None or start < values["startbefore"])
            and (values["startafter"] is None or start > values["startafter"])
            and (values["endbefore"] is None or end < values["endbefore"])
            and (values["endafter"] is None or end > values["endafter"])
        )

    def _has_waveforms(self, channel: Channel, selection: Constraints) -> bool:
        if self.recorded is None:
            return True
        if channel.stream not in self.recorded:
            return False
        span = span_of(selection)
        start, end = max(span.start, channel.start or _EVER), min(span.end, channel.end or _NEVER)
        with self.centre.transaction() as connection:
            return holdings.count_samples(connection, self.recorded[channel.stream], start, end) > 0


def _in_span(epoch: Station | Channel, selection: Constraints) -> bool:
    time: Range[datetime] = selection.time or Range()
    return overlaps(epoch, time.low, time.high)


def _names(station: Station) -> list[tuple[str, str]]:
    """Returns its network and code as they are held, and as miniSEED has them."""
    short = seed_codes(StreamId(station.network, station.code, "", ""))
    return [(station.network, station.code), (short.network, short.station)]


def _is_named(name: tuple[str, str], selection: Constraints) -> bool:
    return matches(name[0], selection.networks) and matches(name[1], selection.stations)


def _part_of(site: StationBranch, name: Sequence[str], places: set[int]) -> StationBranch:
    network, code = name
    part = StationBranch(replace(site.station, network=network, code=code))
    for channel, response in (site.channels[place] for place in sorted(places)):
        stream = replace(channel.stream, network=network, station=code)
        part.channels.append((replace(channel, stream=stream), response and replace(response, stream=stream)))
    return part


SERVICE = Service(
    name="station",
    version="1.1.0",
    media_types=(XML, PLAIN),
    parameters=_PARAMETERS,
    answer=_answer,
    selects_streams=True,
)
