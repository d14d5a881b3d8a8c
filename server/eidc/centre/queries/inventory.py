"""These queries find stations and what belongs to them. Whatever has no network is given its station's, or IR."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

from eidc.centre.core.context import Centre
from eidc.model.instruments.beams import Beam
from eidc.model.instruments.epochs import in_network, overlaps
from eidc.model.instruments.responses import Response
from eidc.model.requests.matching import (
    code_patterns,
    matches,
    station_matches,
    stream_matches,
    within,
    within_longitudes,
)
from eidc.model.requests.orders import Constraints, Range
from eidc.model.stations import DEFAULT_NETWORK, Channel, Network, Outage, Station, StationId, overlap
from eidc.store.postgres.database import Connection
from eidc.store.reports import statements
from eidc.store.stations import bare_codes, inventory
from eidc.store.stations.inventory import E


def find_networks(centre: Centre, constraints: Constraints) -> list[Network]:
    with centre.transaction() as connection:
        described = {network.code: network for network in inventory.networks(connection)}
    codes = described.keys() | {station.network for station in find_stations(centre, Constraints())}
    return [described.get(code, Network(code)) for code in sorted(codes) if matches(code, constraints.networks)]


def find_stations(centre: Centre, constraints: Constraints) -> list[Station]:
    """Returns every epoch within the time, if one is given."""
    with centre.transaction() as connection:
        epochs = _epochs(connection, Station, constraints.stations, constraints)
    stations = (in_network(station, station.network or DEFAULT_NETWORK) for station in epochs)
    found = (each for each in stations if is_named(each.id, constraints) and _placed(each, constraints))
    return sorted(found, key=lambda station: (station.network, station.code))


def find_channels(centre: Centre, constraints: Constraints) -> list[Channel]:
    """A channel without coordinates of its own has its station's, and so an epoch for each of the station's."""
    with centre.transaction() as connection:
        epochs = _epochs(connection, Channel, constraints.stations, constraints)
        stations = inventory.namesakes(connection, {channel.stream.station for channel in epochs})
    time = constraints.time or Range()
    pieces = (piece for channel in epochs for piece in _completed(channel, stations[channel.stream.station]))
    channels = (piece for piece in pieces if overlaps(piece, time.low, time.high))
    found = (each for each in channels if stream_matches(each.stream, constraints) and _placed(each, constraints))
    return sorted(found, key=lambda channel: channel.stream)


def find_responses(centre: Centre, constraints: Constraints) -> list[Response]:
    with centre.transaction() as connection:
        epochs = _epochs(connection, Response, constraints.stations, constraints)
        stations = latest_stations(connection, {response.stream.station for response in epochs})
    responses = (in_network(each, each.stream.network or network_at(each.stream.station, stations)) for each in epochs)
    return sorted(
        (each for each in responses if stream_matches(each.stream, constraints)), key=lambda each: each.stream
    )


def find_beams(centre: Centre, constraints: Constraints) -> list[Beam]:
    with centre.transaction() as connection:
        return _epochs(connection, Beam, constraints.beams, constraints)


def find_outages(centre: Centre, constraints: Constraints) -> list[Outage]:
    """An outage of a whole station matches any channel."""
    time = constraints.time or Range()
    with centre.transaction() as connection:
        stated = statements.between(connection, Outage, time.low, time.high)
        stations = latest_stations(connection, {outage.station for outage in stated})
    outages = (replace(each, network=each.network or network_at(each.station, stations)) for each in stated)
    return [
        outage
        for outage in outages
        if is_named(outage.station_id, constraints)
        and (not outage.channel or matches(outage.channel, constraints.channels))
        and (not outage.channel or matches(outage.location, constraints.locations))
    ]


def is_named(station: StationId, constraints: Constraints) -> bool:
    """A station must match both STA_LIST, by its code or as NET.STA, and NET_LIST."""
    return station_matches(station, constraints.stations) and matches(station.network, constraints.networks)


def latest_stations(connection: Connection, codes: Collection[str]) -> dict[str, Station]:
    """Returns the last epoch for each code that only one network uses."""
    return {
        code: epochs[-1] for code, epochs in inventory.namesakes(connection, codes).items() if not _is_shared(epochs)
    }


def station_namer(connection: Connection) -> Callable[[StationId], str]:
    """Returns a function that writes a station as NET.STA if its code is shared, and as its bare code if not."""
    shared = bare_codes.shared_codes(connection)
    return lambda station: str(station) if station.code in shared else station.code


def _is_shared(namesakes: Sequence[Station]) -> bool:
    return len({each.network for each in namesakes}) > 1


def network_at(code: str, stations: dict[str, Station]) -> str:
    return (stations[code].network if code in stations else "") or DEFAULT_NETWORK


def _epochs(connection: Connection, kind: type[E], patterns: tuple[str, ...], constraints: Constraints) -> list[E]:
    wanted = patterns if kind is Beam else code_patterns(patterns)
    codes = [code for code in inventory.codes(connection, kind) if matches(code, wanted)] if wanted else None
    time = constraints.time or Range()
    return [epoch for epoch in inventory.epochs(connection, kind, codes) if overlaps(epoch, time.low, time.high)]


def _completed(channel: Channel, namesakes: Sequence[Station]) -> Iterator[Channel]:
    if _is_shared(namesakes):
        namesakes = [each for each in namesakes if each.network == channel.stream.network]
    namesakes = [each for each in namesakes if each.id.may_be(channel.stream.station_id)]
    listed_in = namesakes[-1].network if namesakes else ""
    channel = in_network(channel, channel.stream.network or listed_in or DEFAULT_NETWORK)
    if channel.latitude is not None or not namesakes:
        yield channel
        return
    network = channel.stream.network if any(each.network == channel.stream.network for each in namesakes) else listed_in
    homes = _during(channel, [each for each in namesakes if each.network == network])
    moves = [home.start for home in homes[1:]]
    for home, start, end in zip(homes, [channel.start, *moves], [*moves, channel.end], strict=True):
        yield replace(
            channel,
            latitude=home.latitude,
            longitude=home.longitude,
            elevation_m=home.elevation_m,
            start=start,
            end=end,
        )


def _during(channel: Channel, epochs: Sequence[Station]) -> Sequence[Station]:
    """Returns the station's epochs that overlap the channel's, or else the last before it, or else the first."""
    begun = [each for each in epochs if overlap(each, None, channel.end)]
    return [each for each in begun if overlap(each, channel.start, None)] or begun[-1:] or epochs[:1]


def _placed(place: Station | Channel, constraints: Constraints) -> bool:
    ring = constraints.ring
    if place.latitude is None or place.longitude is None:
        return not (constraints.latitude or constraints.longitude or ring)
    if ring:
        from obspy.geodetics import locations2degrees

        distance = float(locations2degrees(ring.latitude, ring.longitude, place.latitude, place.longitude))
        if not within(distance, ring.distance_deg):
            return False
    return within(place.latitude, constraints.latitude) and within_longitudes(place.longitude, constraints.longitude)
